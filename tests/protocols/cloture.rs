//! Esfm and Cloture: their theorems, and the filibuster that tells them apart.

use byzlab_engine::random::{Random, Stream};
use byzlab_plugin_api::{FaultModel, Mark, Node, ProcessId, View};
use byzlab_tests::{Trial, json, refusal, scenario};
use serde_json::Value;

use crate::eig::{announce, play};

const TIGHT: &str = "Cloture(threshold: Tight)";
const SIZES: [(usize, usize); 6] = [(1, 0), (3, 0), (5, 1), (7, 1), (9, 2), (13, 3)];

/// n = 4t+1, the last t faulty, and input 1 at the first ⌊n/2⌋.
pub fn filibuster(protocol: &str, groups: &[usize]) -> String {
    let t: usize = groups.iter().sum();
    format!(
        "Lab(protocol: {protocol}, t: {t}, inputs: Blocks([({}, 1), ({}, 0)]),
            faults: [(does: Attack(Filibuster(groups: {groups:?})))])",
        2 * t,
        2 * t + 1
    )
}

fn metric(report: &Value, name: &str) -> Vec<u64> {
    let entries = report["metrics"][name].as_array().into_iter().flatten();
    entries
        .map(|entry| entry.as_f64().unwrap() as u64)
        .collect()
}

fn first_vote(report: &Value) -> Option<usize> {
    Some(
        1 + metric(report, "cloture_votes")
            .iter()
            .position(|&votes| votes == 1)?,
    )
}

fn assert_filibuster(protocol: &str, groups: &[usize], vote: Option<usize>, nodes: &[u64]) {
    let report = json(&filibuster(protocol, groups));
    assert_eq!(report["ok"], true, "{}", report["properties"]);
    assert_eq!(report["cost"]["rounds"], nodes.len());
    assert_eq!(metric(&report, "tree_nodes"), nodes);
    assert_eq!(first_vote(&report), vote);
    assert!(
        report["decisions"]
            .as_array()
            .unwrap()
            .iter()
            .all(|decision| decision["value"] == 0.0)
    );
    // The liars leave nothing out: each is caught by its split alone, and by everyone.
    let t: usize = groups.iter().sum();
    let exposed: usize = groups.iter().take(nodes.len() - 1).sum();
    let accusations = report["accusations"].as_array().unwrap();
    assert!(
        accusations
            .iter()
            .all(|accusation| accusation["kind"] == "equivocation")
    );
    assert_eq!(accusations.len(), exposed * (3 * t + 1));
}

#[test]
fn a_filibuster_grows_the_tree_of_esfm() {
    assert_filibuster("Esfm", &[2, 2], None, &[17, 272, 480, 840]);
    assert_filibuster(
        "Esfm",
        &[3, 3, 3, 3],
        None,
        &[49, 2352, 6768, 19458, 55890, 160_380],
    );
}

#[test]
fn cloture_ends_a_filibuster_at_either_threshold() {
    assert_filibuster(
        TIGHT,
        &[3, 3, 3, 3],
        Some(4),
        &[49, 2352, 6768, 19458, 55890],
    );
    assert_filibuster(
        "Cloture",
        &[3, 3, 4, 4],
        Some(6),
        &[57, 3192, 9240, 26730, 103_032, 396_864],
    );
}

const LARGEST: [usize; 6] = [4, 4, 4, 3, 2, 2];
const LARGEST_NODES: [u64; 8] = [
    77, 5852, 22800, 88800, 345_728, 1_009_152, 1_963_008, 3_816_960,
];

#[test]
fn the_largest_filibuster_lasts_eight_rounds_against_esfm() {
    assert_filibuster("Esfm", &LARGEST, None, &LARGEST_NODES);
}

#[test]
fn the_largest_filibuster_lasts_seven_rounds_against_cloture() {
    assert_filibuster("Cloture", &LARGEST, Some(6), &LARGEST_NODES[..7]);
}

#[test]
fn a_filibuster_that_cannot_be_staged_is_refused() {
    let lab = "Lab(protocol: Esfm, t: 2, faults: [(does: Attack(Filibuster(groups: [2, 1])))])";
    assert!(refusal(lab).to_string().contains("need 3 faulty processes"));
    assert!(
        refusal(&filibuster("Esfm", &[3; 12]))
            .to_string()
            .contains("would grow trees")
    );
    // Cloture cuts the same one short, so it fits.
    scenario(&filibuster(TIGHT, &[3; 12]));
}

#[test]
fn esfm_agrees_within_f_plus_two_rounds_whatever_the_liars_do() {
    let trial = Trial::of("Esfm", FaultModel::Byzantine)
        .sizes(&SIZES)
        .also("Attack(Filibuster)");
    trial.check_each(|scenario, report| {
        let bound = (scenario.faults.len() + 2).min(scenario.system.t + 1);
        assert!(
            report["cost"]["rounds"].as_u64().unwrap() <= bound as u64,
            "{report}"
        );
    });
}

#[test]
fn esfm_takes_a_round_more_for_each_liar() {
    let rounds = |lab: &str| json(lab)["cost"]["rounds"].clone();
    assert_eq!(rounds("Lab(protocol: Esfm, t: 5, inputs: All(1))"), 1);
    for f in 0..=5 {
        let lab = format!(
            "Lab(protocol: Esfm, t: 5, inputs: Blocks([(10, 1), (11, 0)]),
                faults: [(who: Last({f}), does: Attack(Filibuster(groups: {:?})))])",
            vec![1; f]
        );
        assert_eq!(rounds(&lab), (f + 2).min(6), "{f} liars");
    }
}

#[test]
fn cloture_agrees_whatever_the_liars_do() {
    for protocol in ["Cloture", TIGHT] {
        let trial = Trial::of(protocol, FaultModel::Byzantine)
            .sizes(&SIZES)
            .seeds(2);
        trial
            .also("Attack(Filibuster)")
            .check_each(|scenario, report| {
                if report["decisions"][0]["value"] == 1.0 {
                    assert_eq!(report["cost"]["rounds"], scenario.system.t + 1);
                }
            });
    }
}

/// Small systems never reach a threshold, so this one adds other liars to a filibuster.
#[test]
fn cloture_agrees_when_votes_are_cast_among_other_lies() {
    let (mut voted, mut overruled) = (0, 0);
    for seed in 0..24 {
        let mut random = Random::new(seed, Stream::Search(0));
        let mut audience = || random.sample(0..41, 20);
        let others = [
            "Trojan(1)".to_owned(),
            format!(
                "Twins(inputs: (1, 0), audiences: {:?})",
                [audience(), audience(), audience()]
            ),
            format!("Crash(round: {}, reaches: {:?})", 3 + seed % 3, audience()),
            format!("Omit(to: {:?})", audience()),
        ];
        let lab = |protocol: &str| {
            format!(
                "Lab(protocol: {protocol}, t: 10, inputs: Blocks([({}, 1), ({}, 0)]), seed: {seed},
                    faults: [(who: [31, 32, 33, 34, 35, 36, 37, 38, 39],
                              does: Attack(Filibuster(groups: [3, 3, 3]))),
                             (who: [40], does: {})])",
                18 + seed / 4,
                23 - seed / 4,
                others[seed as usize % 4]
            )
        };
        let report = json(&lab(TIGHT));
        assert_eq!(report["ok"], true, "{}", lab(TIGHT));
        voted += usize::from(first_vote(&report).is_some());
        overruled += usize::from(report["cost"]["rounds"] == 5);
    }
    assert!(voted >= 8 && overruled >= 8, "{voted} {overruled}");
}

#[test]
fn stopping_early_is_unsafe_at_n_equal_to_3t_plus_one() {
    for protocol in ["Esfm", "Cloture"] {
        let is_broken = |seed: u64| {
            let lab = format!(
                "Lab(protocol: {protocol}, n: 7, t: 2, faults: [(does: Mutate(0.6))], seed: {seed})"
            );
            let report = json(&lab);
            assert_eq!(report["within_model"], false);
            report["ok"] == false
        };
        assert!((0..500).any(is_broken), "{protocol}");
    }
}

#[test]
fn more_than_t_liars_break_agreement_and_validity() {
    for protocol in ["Esfm", "Cloture"] {
        let report = json(&format!(
            "Lab(protocol: {protocol}, n: 5, t: 1, inputs: All(1),
                faults: [(who: Last(3), does: TwoFaced(0, 1))])"
        ));
        assert_eq!(report["properties"]["agreement"], "violated", "{report}");
        assert_eq!(report["properties"]["validity"], "violated");
    }
}

#[test]
fn a_debate_is_reported_on_for_one_round_after_it_ends() {
    let instance = scenario("Lab(protocol: Cloture, n: 3, t: 2)")
        .protocol
        .instance
        .clone();
    let mut process = instance.spawn(ProcessId(0), 1.0);
    let mut said = |round, text| play(&instance, &mut process, round, &[text; 3]);
    assert_eq!(said(1, "(debate0: (input: 1))"), "(debate0: (input: 1))");
    assert_eq!(
        said(2, "(debate1: (input: 1))"),
        "(debate0: (p1: 1, p2: 1), debate1: (input: 1))"
    );
    assert_eq!(
        said(3, "()"),
        "(debate1: (p1: 1, p2: 1), debate2: (input: 1))"
    );
    assert!(
        instance
            .parse("(round0: (input: 1))")
            .unwrap_err()
            .to_string()
            .contains("no debate")
    );
}

#[test]
fn the_inspector_marks_masked_and_pruned_nodes() {
    let instance = scenario("Lab(protocol: Esfm, n: 9, t: 2)")
        .protocol
        .instance
        .clone();
    let mut process = instance.spawn(ProcessId(0), 1.0);
    // p8 is silent.
    play(&instance, &mut process, 1, &announce([1; 8]));
    let View::Tree(root) = &process.describe()[0] else {
        panic!("no tree")
    };
    let line = |node: &Node| (node.value.clone(), node.mark.unwrap());
    assert_eq!(
        line(root),
        ("input 1, resolves to 1".to_owned(), Mark::Done)
    );
    assert_eq!(
        line(&root.children[0]),
        ("heard 1, pruned".to_owned(), Mark::Pruned)
    );
    assert_eq!(
        line(&root.children[8]),
        ("masked to 0, pruned".to_owned(), Mark::Masked)
    );
}

#[test]
fn the_inspector_folds_a_large_tree_and_says_so() {
    fn lines(node: &Node) -> usize {
        1 + node.children.iter().map(lines).sum::<usize>()
    }
    let instance = scenario("Lab(protocol: Cloture, n: 100, t: 3)")
        .protocol
        .instance
        .clone();
    let mut process = instance.spawn(ProcessId(0), 1.0);
    let split = ["(debate0: (input: 0))", "(debate0: (input: 1))"].repeat(50);
    play(&instance, &mut process, 1, &split);
    let relays = play(&instance, &mut process, 2, &[]);
    assert!(relays.starts_with("(debate0: (p1: 1, p2: 0,"), "{relays}");
    let views = process.describe();
    let (View::Table(debates), View::Tree(root)) = (&views[0], &views[2]) else {
        panic!("{views:?}")
    };
    assert_eq!(
        debates.rows[0].cells,
        ["0", "1", "2 of 4", "9900", "0", "0"]
    );
    assert!((1000..2000).contains(&lines(root)));
    assert!(
        root.children[99]
            .value
            .ends_with("not shown: 99 children with 0, 0 with 1")
    );
    let long = play(&instance, &mut process, 3, &[]);
    assert!(
        long.starts_with("(debate0: (under_p1: \"--000"),
        "{}",
        &long[..40]
    );
    assert_eq!(instance.to_text(&instance.parse(&long).unwrap()), long);
}
