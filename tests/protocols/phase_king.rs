//! PhaseKing against its theorem.

use byzlab_plugin_api::{FaultModel, ProcessId, Round};
use byzlab_tests::{Trial, json, scenario};
use serde_json::json;

#[test]
fn keeps_every_property_in_exactly_three_rounds_a_king() {
    Trial::of("PhaseKing", FaultModel::Byzantine)
        .sizes(&[(1, 0), (3, 0), (4, 1), (6, 1), (7, 2), (10, 3), (13, 4)])
        .seeds(10)
        .check_each(|scenario, report| {
            assert_eq!(report["cost"]["rounds"], 3 * (scenario.system.t + 1));
        });
}

#[test]
fn costs_what_it_forecasts() {
    let lab = "Lab(protocol: PhaseKing, t: 2, inputs: All(1))";
    let cost = &json(lab)["cost"];
    assert_eq!(cost["bits"], 3 * (2 * 49 + 7));
    assert_eq!(cost["largest_message_bits"], 1);
    let forecast = scenario(lab).protocol.instance.forecast();
    assert_eq!(forecast.bits, cost["bits"].as_f64());
    assert_eq!(forecast.rounds, Some(Round(9)));
}

#[test]
fn three_processes_cannot_survive_a_liar() {
    let report = json(
        "Lab(protocol: PhaseKing, n: 3, t: 1, inputs: Split(0, 1), faults: [(does: TwoFaced(0, 1))])",
    );
    assert_eq!(report["properties"]["agreement"], "violated");
    assert_eq!(report["within_model"], false);
}

#[test]
fn when_every_king_lies_they_choose_the_decision() {
    let report = json(
        "Lab(protocol: PhaseKing, n: 4, t: 1, inputs: All(0), faults: [(who: [0, 1], does: Trojan(1))])",
    );
    assert_eq!(report["properties"]["validity"], "holds", "a tie goes to 0");
    let report = json(
        "Lab(protocol: PhaseKing, n: 4, t: 1, inputs: All(1), faults: [(who: [0, 1], does: Trojan(0))])",
    );
    assert_eq!(report["properties"]["validity"], "violated");
}

#[test]
fn silence_is_proof_except_in_a_second_vote() {
    let charge = |who: usize, round: u32| {
        let report = json(&format!(
            "Lab(protocol: PhaseKing, t: 1, inputs: All(1), faults: [(who: [{who}], does: Script([Drop(round: {round})]))])"
        ));
        let first = &report["accusations"][0];
        json!([first["accused"], first["kind"], first["round"]])
    };
    assert_eq!(charge(3, 1), json!([3, "silence", 1]));
    assert_eq!(charge(3, 2), json!([null, null, null]));
    assert_eq!(charge(0, 3), json!([0, "silence", 3]));
}

#[test]
fn only_the_king_has_anything_to_say_in_its_round() {
    let scenario = scenario("Lab(protocol: PhaseKing, t: 1)");
    let instance = &scenario.protocol.instance;
    let texts = |from: u32, round: u32| -> Vec<String> {
        let alphabet = instance.alphabet(ProcessId(from), Round(round)).unwrap();
        alphabet.iter().map(|it| instance.to_text(it)).collect()
    };
    assert_eq!(texts(3, 5), ["Favor(0)", "Favor(1)"]);
    assert_eq!(texts(1, 6), ["King(0)", "King(1)"]);
    assert!(texts(0, 6).is_empty());
}
