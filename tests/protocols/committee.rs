//! Committee against Theorems 3 and 5 of Coan and Welch.

use byzlab_plugin_api::{FaultModel, Forecast, Mark, ProcessId, Round, View};
use byzlab_tests::{Trial, json, refusal, scenario};
use serde_json::{Value, json};

fn lab(arguments: &str, t: usize) -> String {
    format!("Lab(protocol: Committee({arguments}), t: {t}, inputs: All(1))")
}

fn forecast(arguments: &str, t: usize) -> Forecast {
    scenario(&lab(arguments, t)).protocol.instance.forecast()
}

fn rounds(arguments: &str, t: usize) -> usize {
    forecast(arguments, t).rounds.unwrap().0 as usize
}

/// The first accusation's accused, kind and round, or null.
fn first_charge(report: &Value) -> Value {
    let charge = report["accusations"].get(0);
    charge.map_or(Value::Null, |it| {
        json!([it["accused"], it["kind"], it["round"]])
    })
}

fn assert_costs(b: usize, l: usize, t: usize, [rounds, bits, largest]: [u32; 3]) {
    let arguments = format!("committees: {b}, base_faults: {l}");
    let report = json(&lab(&arguments, t));
    assert_eq!(report["ok"], true);
    assert_eq!(report["cost"]["rounds"], rounds);
    assert_eq!(report["cost"]["bits"], bits);
    assert_eq!(report["cost"]["largest_message_bits"], largest);
    let forecast = forecast(&arguments, t);
    assert_eq!(forecast.rounds, Some(Round(rounds)));
    assert_eq!(forecast.bits, Some(bits.into()));
}

#[test]
fn theorem_3_is_exact() {
    assert_costs(2, 1, 7, [26, 3_328, 3]);
    assert_costs(2, 1, 100, [287, 1_115_835, 504]);
    assert_costs(2, 0, 333, [1_864, 8_867_140, 3]);
    assert_costs(4, 3, 15, [28, 252_768, 504]);
    assert_costs(4, 3, 255, [508, 10_437_280, 504]);
}

#[test]
fn theorem_3_is_exact_among_3070_processes() {
    assert_costs(2, 1, 1_023, [4_090, 84_312_048, 3]);
}

#[test]
fn bits_grow_as_the_square_of_t() {
    for t in [7, 15, 31, 63, 127, 255, 511, 1_023] {
        let per_square = forecast("", t).bits.unwrap() / (t * t) as f64;
        assert!(
            (67.0..81.0).contains(&per_square),
            "{per_square} at t = {t}"
        );
    }
}

#[test]
fn four_committees_keep_the_rounds_below_twice_t_plus_one() {
    // The sizes whose base, Eig for at most 4 faults, fits in memory.
    for t in (0..=4)
        .chain(15..=19)
        .chain(63..=79)
        .chain([255, 319, 1_023])
    {
        assert!(rounds("committees: 4, base_faults: 3", t) < 2 * (t + 1));
    }
}

#[test]
fn the_papers_depth_is_its_formula() {
    for b in [2, 3, 4] {
        for t in (0..40).chain([100, 255, 256, 1_000]) {
            let real = t as f64;
            let f = match t {
                ..4 => 0.0,
                _ => (4.0 * real * real.log2().log2() / real.log2())
                    .log(b as f64)
                    .ceil(),
            };
            let with = |depth: &str| {
                let base = "base_faults: 0, base: PhaseKing";
                rounds(&format!("committees: {b}, depth: {depth}, {base}"), t)
            };
            assert_eq!(with("Paper"), with(&f.to_string()), "B = {b}, t = {t}");
        }
    }
    // Lemma 7, and a depth past the deepest.
    assert_eq!(rounds("depth: 1", 7), 8 + 3 * 2);
    assert_eq!(rounds("depth: 9", 7), 8 + 3 * (2 + 4));
}

#[test]
fn keeps_every_property_on_time() {
    let sizes = [(1, 0), (3, 0), (4, 1), (6, 1), (10, 3), (14, 4), (22, 7)];
    for arguments in [
        "",
        "base_faults: 0",
        "committees: 3, base_faults: 0",
        "base: PhaseKing",
        "depth: 1, base: Committee(base_faults: 0)",
    ] {
        Trial::of(&format!("Committee({arguments})"), FaultModel::Byzantine)
            .sizes(&sizes)
            .check_each(|scenario, report| {
                let Round(last) = scenario.protocol.instance.forecast().rounds.unwrap();
                assert_eq!(report["cost"]["rounds"], last);
            });
    }
}

#[test]
fn a_crash_base_makes_a_crash_protocol() {
    Trial::of("Committee(base: FloodSet)", FaultModel::Crash)
        .sizes(&[(4, 1), (10, 3), (23, 7)])
        .check();
}

#[test]
fn survives_every_placing_of_three_liars() {
    for placing in (0..1_u32 << 10).filter(|placing| placing.count_ones() == 3) {
        let who: Vec<u32> = (0..10).filter(|p| placing >> p & 1 == 1).collect();
        for does in ["TwoFaced(0, 1)", "Mutate(0.5)", "Silent"] {
            let lab = format!(
                "Lab(protocol: Committee, t: 3, inputs: Split(0, 1), faults: [(who: {who:?}, does: {does})], seed: {placing})"
            );
            assert_eq!(json(&lab)["ok"], true, "{lab}");
        }
    }
}

#[test]
fn runs_and_fails_below_the_bound_while_the_committees_have_seats() {
    let report = json(
        "Lab(protocol: Committee(base_faults: 0), n: 3, t: 1, inputs: Split(0, 1), faults: [(does: TwoFaced(0, 1))])",
    );
    assert_eq!(report["properties"]["agreement"], "violated");
    assert_eq!(report["properties"]["termination"], "holds");
    let error = refusal("Lab(protocol: Committee, n: 7, t: 3)").to_string();
    assert!(error.contains("8 seats"), "{error}");
}

#[test]
fn overrunning_every_committee_breaks_validity() {
    let report = json(
        "Lab(protocol: Committee, t: 3, inputs: All(1), faults: [(who: [0, 1, 4, 5], does: Trojan(0))])",
    );
    assert_eq!(report["properties"]["validity"], "violated");
    assert_eq!(report["cost"]["rounds"], 10);
}

#[test]
fn silence_is_proof_only_where_a_bit_is_owed() {
    let dropping = |round: u32| {
        json(&format!(
            "Lab(protocol: Committee, t: 3, inputs: All(1), faults: [(who: [0], does: Script([Drop(round: {round})]))])"
        ))
    };
    assert_eq!(first_charge(&dropping(1)), json!([0, "silence", 1]));
    // The second vote, and the base's two rounds.
    for round in 2..=4 {
        assert_eq!(first_charge(&dropping(round)), Value::Null);
    }
    let announcement = dropping(5);
    assert_eq!(first_charge(&announcement), json!([0, "silence", 5]));
    let accusations = announcement["accusations"].as_array().unwrap();
    let accusers: Vec<&Value> = accusations.iter().map(|it| &it["by"]).collect();
    assert_eq!(accusers, [4, 5, 6, 7, 8, 9]);
}

#[test]
fn processes_past_3t_plus_1_only_listen() {
    let report = json("Lab(protocol: Committee, n: 30, t: 7, inputs: Blocks([(22, 1), (8, 0)]))");
    assert_eq!(report["cost"]["rounds"], 26 + 1);
    assert_eq!(report["cost"]["bits"], 3_328 + 22 * 8);
    assert_eq!(report["decisions"][29]["value"], 1.0);
}

#[test]
fn a_base_too_large_is_refused_with_arguments_that_fit() {
    let error = refusal(&lab("committees: 4, base_faults: 3", 14)).to_string();
    assert!(error.contains("8.8e24 bits"), "{error}");
    let advice = error.split('`').nth(1).unwrap();
    assert_eq!(advice, "committees: 4, base_faults: 2, depth: Deepest");
    assert_eq!(json(&lab(advice, 14))["ok"], true);
}

#[test]
fn a_base_must_be_consensus_and_is_flagged_if_it_needs_more_processes() {
    let error = refusal(&lab("base: ApproxSync", 3)).to_string();
    assert!(error.contains("does not solve consensus"), "{error}");
    let warnings = &scenario(&lab("base: Esfm", 3)).broken_assumptions;
    assert!(warnings[0].contains("Esfm needs n > 4t"), "{warnings:?}");
}

#[test]
fn every_message_reads_back_from_its_text() {
    let scenario = scenario(&lab("", 3));
    let instance = &scenario.protocol.instance;
    let mut texts = Vec::new();
    for round in (1..=5).map(Round) {
        for message in instance.alphabet(ProcessId(0), round).unwrap() {
            let text = instance.to_text(&message);
            assert_eq!(instance.parse(&text), Ok(message), "{text}");
            texts.push(text);
        }
    }
    assert_eq!(texts[0], "Favor(0)");
    assert_eq!(texts[5], "Base(among: 4, says: (input: 1))");
    assert_eq!(texts.last().unwrap(), "Announce(1)");
}

#[test]
fn the_inspector_shows_the_nested_committees() {
    let scenario = scenario(&lab("", 7));
    let process = scenario.protocol.instance.spawn(ProcessId(0), 1.0);
    let View::Tree(everyone) = &process.describe()[1] else {
        panic!("the second view is the committees");
    };
    assert_eq!(everyone.mark, Some(Mark::Active));
    let last = &everyone.children[1].children[1];
    assert_eq!(last.label, "committee 2 (p14-p17)");
    assert_eq!(last.value, "tolerates 1, rounds 23-24");
    assert_eq!(last.mark, Some(Mark::Waiting));
}
