//! The example in C: compiled, loaded, attacked, and used as the base of Committee.

use std::sync::LazyLock;

use serde_json::{Value, json};

use crate::c_compiler::compile;
use crate::support::{Home, Outcome, byzlab, byzlab_on, repository};

static KING: LazyLock<String> = LazyLock::new(|| {
    let source = "plugins/examples/c/king.c";
    // Hidden by default, to show that the header exports the entry point.
    let flags = ["-Wextra", "-fvisibility=hidden", "-Iplugin-api/include"];
    compile("king", &[&flags[..], &[source]].concat())
});

const LIES: [&str; 6] = [
    "Silent",
    "Crash(after_sends: 2)",
    "TwoFaced(0, 1)",
    "Mutate(0.7)",
    "Garbage",
    "Replay",
];

fn run(lab: &str) -> Outcome {
    byzlab_on(lab, &["run", "--json", "-", "--plugin", &KING])
}

/// Runs `protocol` against every kind of liar, and checks that it holds and that they did lie.
fn withstands_liars(protocol: &str, t: usize, seeds: u64) -> Vec<Value> {
    let home = Home::new();
    let mut labs = 0;
    for does in LIES {
        for seed in 0..seeds {
            // The first processes are the kings.
            let who = ["First", "Pick"][seed as usize % 2];
            let inputs = ["inputs: Split(0, 1),", "inputs: All(1),", ""][seed as usize % 3];
            let faults = format!("[(who: {who}({t}), does: {does})]");
            let lab = format!(
                "Lab(protocol: {protocol}, t: {t}, {inputs} faults: {faults}, seed: {seed})"
            );
            home.write(&format!("labs/{labs:03}.ron"), lab);
            labs += 1;
        }
    }
    let run = home.run(&["run", "--json", "labs", "--plugin", &KING]);
    let reports = run.exits(0).json();
    assert_eq!(reports.len(), labs);
    for (does, reports) in LIES.iter().zip(reports.chunks(seeds as usize)) {
        let has_tampered = |report: &Value| {
            let mut counts = report["tampering"].as_object().unwrap().values();
            counts.any(|count| count != 0)
        };
        assert!(reports.iter().any(has_tampered), "{does} did nothing");
        assert!(reports.iter().all(|report| report["within_model"] == true));
    }
    reports
}

#[test]
fn it_holds_against_every_liar_in_three_rounds_a_phase() {
    for t in 1..=3 {
        let reports = withstands_liars("King", t, 12);
        let takes_its_rounds = |report: &Value| report["cost"]["rounds"] == 3 * (t + 1);
        assert!(reports.iter().all(takes_its_rounds));
        let accuses = |report: &Value| report["accusations"][0]["kind"] == "malformed";
        assert!(reports.iter().any(accuses));
    }
}

#[test]
fn its_lab_holds_and_breaks_with_one_king_too_few() {
    let lab = repository().join("plugins/examples/c/king.ron");
    let run = ["run", "--json", lab.to_str().unwrap(), "--plugin", &KING];
    byzlab(&run).exits(0);
    let short = byzlab(&[&run[..], &["--set", "protocol.phases=1"]].concat())
        .exits(1)
        .complains("every king may be faulty");
    assert_eq!(short.json()[0]["properties"]["agreement"], "violated");
}

#[test]
fn a_hunt_finds_nothing_unless_a_king_is_missing() {
    let hunt = [
        "hunt",
        "-",
        "--runs",
        "500",
        "--threads",
        "2",
        "--plugin",
        &KING,
    ];
    byzlab_on("Lab(protocol: King, t: 2)", &hunt).exits(0);
    byzlab_on("Lab(protocol: King(phases: 2), t: 2)", &hunt)
        .exits(1)
        .prints("Agreement");
}

#[test]
fn a_check_tries_its_alphabet_and_finds_nothing_unless_a_king_is_missing() {
    let check = |protocol: &str| {
        let lab = format!("Lab(protocol: {protocol}, faults: [(who: [0], does: Byzantine)])");
        byzlab_on(&lab, &["check", "-", "--time", "600", "--plugin", &KING])
    };
    check("King").exits(0);
    check("King(phases: 1)").exits(1).prints("Agreement");
}

#[test]
fn it_breaks_with_one_process_too_few() {
    run("Lab(protocol: King, n: 3, t: 1, inputs: [0, 1, 0],
        faults: [(who: [2], does: TwoFaced(0, 1))], expect: [Violated(Agreement)])")
    .exits(0);
}

#[test]
fn a_script_speaks_its_text_and_a_stopped_process_says_what_it_waits_for() {
    let forging = |message: &str| {
        run(&format!(
            "Lab(protocol: King, inputs: All(1), faults: [(who: [3],
                does: Script([Forge(round: 3, to: [1], message: \"{message}\")]))])"
        ))
    };
    let report = forging("King(0)").exits(0).json().remove(0);
    let accusation = &report["accusations"][0];
    assert_eq!(
        (&accusation["by"], &accusation["accused"]),
        (&json!(1), &json!(3))
    );
    forging("Queen(0)").exits(2).complains("where b is 0 or 1");

    run("Lab(protocol: King, limits: (rounds: 2))")
        .exits(4)
        .prints("the end of round 6");
}

#[test]
fn it_serves_as_the_base_of_committee() {
    for t in [3, 7] {
        withstands_liars("Committee(base: King)", t, 3);
    }
    // Each of the two committees runs it, so a third phase adds three rounds twice.
    let rounds = |phases: u32| {
        let lab = format!("Lab(protocol: Committee(base: King(phases: {phases})), t: 3)");
        run(&lab).exits(0).json()[0]["cost"]["rounds"]
            .as_u64()
            .unwrap()
    };
    assert_eq!(rounds(3), rounds(2) + 6);
}
