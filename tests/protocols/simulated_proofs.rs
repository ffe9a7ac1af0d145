//! What Simulated takes as proof of a fault.

use std::collections::BTreeSet;

use byzlab_tests::json;
use serde_json::Value;

/// The accusations against a scripted p3, as (kind, evidence).
fn charges(protocol: &str, n: usize, script: &str) -> BTreeSet<(String, String)> {
    let report = json(&format!(
        "Lab(protocol: {protocol}, n: {n}, t: 1, network: Lockstep, \
         faults: [(who: [3], does: Script([{script}]))], expect: [Accused([3])])"
    ));
    assert_eq!(report["ok"], true, "{report}");
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let accusations = report["accusations"].as_array().unwrap().iter();
    accusations
        .map(|charge| (text(&charge["kind"]), text(&charge["evidence"])))
        .collect()
}

fn forge(message: &str) -> String {
    format!("Forge(round: 1, message: {message:?})")
}

#[test]
fn an_impossible_claim_convicts_its_origin_and_not_those_who_echo_it() {
    for set in ["0, 1, 2", "2, 3", "0, 1, 3, 9"] {
        let claim = forge(&format!("Send(round: 2, origin: 3, says: Heard([{set}]))"));
        let evidence = format!(
            "p3 broadcast the claim {{{set}}} in round 2, but a process hears 3 or more of the 4, \
             itself among them."
        );
        assert!(charges("Simulated", 4, &claim).contains(&("illegal".to_owned(), evidence)));
    }
}

#[test]
fn an_illegal_input_never_starts_a_machine() {
    let script = r#"Change(matching: "Send(round: 1, origin: 3, says: Input",
                           into: "Send(round: 1, origin: 3, says: Input(7.0))")"#;
    let evidence = "p3 broadcast input 7 in round 1, but that is not an input of BenOr.";
    assert_eq!(
        charges("Simulated(source: BenOr)", 5, script),
        BTreeSet::from([("illegal".to_owned(), evidence.to_owned())])
    );
}

#[test]
fn a_message_that_no_correct_process_sends_convicts_its_sender() {
    for (core, message, kind) in [
        (
            "Paper",
            "Echo(round: 0, origin: 1, says: Heard([0, 1, 2]))",
            "malformed",
        ),
        (
            "Paper",
            "Echo(round: 1, origin: 4, says: Input(1.0))",
            "malformed",
        ),
        (
            "Paper",
            "Ready(round: 2, origin: 1, says: Input(1.0))",
            "malformed",
        ),
        (
            "Paper",
            "Send(round: 1, origin: 3, says: Pledge([1, 2, 3]))",
            "malformed",
        ),
        ("Paper", "Core(round: 1, step: 1, set: [3])", "malformed"),
        (
            "Paper",
            "Core(round: 1, step: 3, set: [1, 2, 3])",
            "malformed",
        ),
        (
            "Skip",
            "Core(round: 1, step: 1, set: [1, 2, 3])",
            "malformed",
        ),
        (
            "Verified",
            "Core(round: 1, step: 2, set: [1, 2, 3])",
            "malformed",
        ),
        (
            "Verified",
            "Core(round: 1, step: 1, set: [1, 2, 3])",
            "equivocation",
        ),
        (
            "Verified",
            "Send(round: 1, origin: 0, says: Input(1.0))",
            "impersonation",
        ),
    ] {
        let charges = charges(&format!("Simulated(core: {core})"), 4, &forge(message));
        assert!(
            charges.iter().all(|(made, _)| made == kind),
            "{message}: {charges:?}"
        );
    }
}

#[test]
fn a_claim_for_a_distant_round_does_no_harm() {
    let claim = forge("Send(round: 4294967295, origin: 3, says: Heard([1, 2, 3]))");
    let report = json(&format!(
        "Lab(protocol: Simulated, faults: [(does: Script([{claim}]))], expect: [Accused([])])"
    ));
    assert_eq!(report["ok"], true, "{report}");
}
