//! The refinement check passes right protocols, and finds the first step of each wrong one.

use byzlab_tests::json;
use serde_json::{Value, json};

use crate::refinement_variants::bench;

fn verdict(lab: &str) -> (String, String, Value) {
    let report = bench().json(lab);
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let outcome = text(&report["refinement"]["outcome"]);
    let verdict = outcome.replace("skipped", "unknown");
    assert_eq!(report["properties"]["refinement"], verdict);
    assert!(outcome != "violated" || report["ok"] == false, "{report}");
    (outcome, text(&report["refinement"]["detail"]), report)
}

fn runner(flaw: &str, rest: &str) -> (String, String, Value) {
    verdict(&format!(
        "Lab(protocol: Runner(flaw: {flaw}), inputs: [0, 1, 4, 10], {rest})"
    ))
}

#[test]
fn a_protocol_that_refines_nothing_has_no_such_property() {
    let report = json("Lab(protocol: FloodSet)");
    assert_eq!(report["properties"].get("refinement"), None);
}

#[test]
fn a_faithful_run_holds() {
    let (outcome, detail, _) = runner("Nothing", "");
    assert_eq!(outcome, "holds");
    assert_eq!(detail, "the 12 steps taken are a run of Sum under Lossy(1)");
}

#[test]
fn each_flaw_is_found_at_its_first_step() {
    for (flaw, round, process, detail) in [
        (
            "KeepsItsState",
            2,
            1,
            "in round 2, p1 has p1 reaching 15.0, but on hearing {0, 1, 2, 3} Sum reaches 60.0",
        ),
        (
            "HearsItselfAlone",
            2,
            1,
            "in round 2, p1 hears {1}, but under Lossy(1) it hears at least 3 processes, itself \
             among them",
        ),
        (
            "ChangesItsInput",
            0,
            1,
            "p0 has 2 as the input of p1, which really had 1",
        ),
        (
            "DecidesItsInput",
            3,
            1,
            "p1 decided 1, but in Sum it decides 240 in round 3",
        ),
        (
            "HidesAStep",
            2,
            1,
            "p1 decided 240, but in Sum it is undecided after round 2",
        ),
        (
            "HidesAnEarlyStep",
            3,
            0,
            "in round 3, p0 hears p1, which never got so far",
        ),
    ] {
        let (outcome, found, report) = runner(flaw, "");
        assert_eq!((&*outcome, &*found), ("violated", detail));
        let place = &report["refinement"];
        assert_eq!(
            (&place["round"], &place["process"]),
            (&json!(round), &json!(process))
        );
    }
}

#[test]
fn without_reliable_broadcast_a_liar_has_two_inputs() {
    let (outcome, detail, _) = runner("Nothing", "faults: [(does: TwoFaced(-5, 5))]");
    assert_eq!(outcome, "violated");
    assert_eq!(detail, "p1 has 5 as the input of p3, and p0 has -5");
}

#[test]
fn a_run_too_long_to_record_is_skipped_and_says_so() {
    let (outcome, detail, report) =
        verdict("Lab(protocol: Runner(source: Sum(rounds: 30000)), inputs: [0, 0], t: 0)");
    assert_eq!(outcome, "skipped");
    assert!(detail.starts_with("the run is too long"), "{detail}");
    assert_eq!(report["ok"], true);
}

#[test]
fn a_flaw_is_found_even_in_a_run_too_long_to_record() {
    let (outcome, ..) = verdict(
        "Lab(protocol: Runner(source: Sum(rounds: 30000), flaw: HearsItselfAlone), \
         inputs: [0, 0], t: 0)",
    );
    assert_eq!(outcome, "violated");
}

#[test]
fn a_short_cut_holds_only_while_it_gives_the_same_decisions() {
    let lab =
        |faults: &str| format!("Lab(protocol: OneFlood, inputs: [5, 6, 7, 1], t: 1, {faults})");
    assert_eq!(verdict(&lab("")).0, "holds");
    assert_eq!(verdict(&lab("faults: [(does: Silent)]")).0, "holds");
    let (outcome, detail, _) = verdict(&lab("faults: [(does: Crash(round: 1, reaches: [0]))]"));
    assert_eq!(outcome, "violated");
    assert_eq!(
        detail,
        "p1 decided 5, but in FloodSet it decides 1 in round 2"
    );
}

#[test]
fn a_witness_cannot_speak_for_a_correct_sender() {
    let (outcome, detail, _) = verdict("Lab(protocol: OneFlood(quotes_everyone: true), n: 3)");
    assert_eq!(outcome, "violated");
    assert_eq!(
        detail,
        "in round 1, p0 makes up a message of the correct p0"
    );
}

#[test]
fn a_simulation_without_its_common_core_is_not_mobile() {
    let violations = |core: &str| {
        let violated = (0..20).filter(|seed| {
            let lab = format!(
                "Lab(protocol: Boaster(inner: Simulated(core: {core})), n: 4, seed: {seed})"
            );
            verdict(&lab).0 == "violated"
        });
        violated.count()
    };
    assert!(violations("Skip") > 10);
    assert_eq!(violations("Paper"), 0);
}

#[test]
fn a_simulation_that_steps_its_machines_wrongly_is_found_out() {
    let (outcome, _, report) =
        verdict("Lab(protocol: Boaster(inner: Simulated(source: Sum)), inputs: [0, 1, 4, 10])");
    assert_eq!(outcome, "violated");
    assert_eq!(report["refinement"]["round"], 1);
}
