//! Each check fails on a protocol that deserves it, and a plugin's bug is placed.

use byzlab_engine::report::{Outcome, Verdict};
use byzlab_engine::scenario::Property;

use super::BENCH;

fn violations(fields: &str) -> Vec<Property> {
    BENCH.run(&format!("Lab({fields})")).violations().collect()
}

#[test]
fn each_property_is_violated_where_it_should_be() {
    assert_eq!(violations("protocol: Toy"), []);
    assert_eq!(
        violations("protocol: Toy(slip: Invent), inputs: All(1)"),
        [Property::Validity]
    );
    assert_eq!(
        violations("protocol: Toy(slip: Mute)"),
        [Property::Termination]
    );
    assert_eq!(
        violations("protocol: Toy(slip: Slander)"),
        [Property::Accuracy]
    );
    assert_eq!(
        violations("protocol: Toy(slip: Slander), faults: [(who: [1], does: Silent)]"),
        []
    );
    assert_eq!(
        violations(
            "protocol: Toy, inputs: [1, 2, 3, 4], faults: [(does: Script([Change(to: [0], into: \"(value: 0)\")]))]"
        ),
        [Property::Agreement, Property::Validity]
    );
}

#[test]
fn a_faulty_input_is_not_valid_against_liars() {
    assert_eq!(
        violations("protocol: Toy, inputs: [1, 1, 1, 0], faults: [(does: Script([]))]"),
        [Property::Validity]
    );
    assert_eq!(
        violations(
            "protocol: FloodSet, t: 1, inputs: [1, 1, 1, 0], faults: [(does: Crash(round: 2, reaches: []))]"
        ),
        []
    );
}

#[test]
fn a_limit_leaves_the_verdict_open() {
    for limits in ["rounds: 50", "deliveries: 800"] {
        let report = BENCH.run(&format!(
            "Lab(protocol: Toy(slip: Endless), limits: ({limits}))"
        ));
        assert!(
            report
                .properties
                .values()
                .all(|&verdict| verdict == Verdict::Unknown)
        );
        assert_eq!(
            (
                report.outcome(),
                report.cost.deliveries,
                report.waiting.len()
            ),
            (Outcome::Unsettled, 800, 4)
        );
    }
}

#[test]
fn messages_in_flight_count_against_the_memory_limit() {
    let report = BENCH.run("Lab(protocol: Paxos(timeout: 0.01), n: 200, limits: (memory_mib: 1))");
    assert!(
        report
            .warnings
            .iter()
            .any(|warning| warning.contains("memory_mib")),
        "{:?}",
        report.warnings
    );
}

#[test]
fn expectations_are_met_only_when_true() {
    let outcome = |expect: &str| {
        BENCH
            .run(&format!(
                "Lab(protocol: Toy, inputs: [3, 2, 5, 4], expect: [{expect}])"
            ))
            .outcome()
    };
    for (true_one, false_one) in [
        ("Decides(2)", "Decides(3)"),
        ("Rounds(2)", "Rounds(3)"),
        ("Accused([])", "Accused([1])"),
        ("Holds(Validity)", "Violated(Validity)"),
        (
            "Equals(\"cost.messages\", 32)",
            "Equals(\"cost.messages\", 33)",
        ),
        (
            "AtMost(\"cost.messages\", 32)",
            "AtMost(\"cost.messages\", 31)",
        ),
        (
            "AtLeast(\"decisions.0.value\", 2)",
            "AtLeast(\"decisions.4.value\", 2)",
        ),
    ] {
        assert_eq!(
            (outcome(true_one), outcome(false_one)),
            (Outcome::AsExpected, Outcome::Unexpected),
            "{true_one}"
        );
    }
    assert!(
        !BENCH
            .run("Lab(protocol: Toy(slip: Slander), expect: [Rounds(2)])")
            .ok,
        "an unexpected violation fails a lab"
    );
}

#[test]
fn a_plugins_bug_names_protocol_process_and_event() {
    for (slip, expected) in [
        (
            "Panic",
            ["in process 2, while sending round 2", "out of coffee"],
        ),
        (
            "Stranger",
            [
                "in process 0, while sending round 1",
                "process 99, which does not exist",
            ],
        ),
        (
            "Waver",
            [
                "in process 0, while receiving round 2",
                "two different decisions: 1, then 2",
            ],
        ),
        (
            "Flood",
            ["in process 0, while sending round 1", "sends without end"],
        ),
        (
            "Late",
            [
                "in process 0, while receiving round 1",
                "sends only in `send`",
            ],
        ),
    ] {
        let error =
            byzlab_engine::run(&BENCH.scenario(&format!("Lab(protocol: Toy(slip: {slip}))")))
                .unwrap_err()
                .to_string();
        assert!(
            error.starts_with("Toy failed") && expected.iter().all(|part| error.contains(part)),
            "{error}"
        );
    }
}
