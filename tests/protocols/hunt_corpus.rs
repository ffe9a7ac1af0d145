//! The hunt against the corpus of slips, and against protocols that it should not break.

use byzlab_engine::hunt::{HuntVerdict, Settings};
use byzlab_tests::{Bench, slips};

use crate::hunt::{BENCH, assert_minimal};

fn assert_nothing_found(lab: &str, runs: u64) {
    let report = BENCH.hunt(lab, runs);
    let story = report.finding.as_ref().map(|finding| &finding.lab);
    assert!(story.is_none(), "{lab} fails:\n{}", story.unwrap());
    assert_eq!(report.verdict, HuntVerdict::NoneFound, "{lab}");
    assert!(report.within_model, "{lab}");
    let counts = report.counts;
    assert!(counts.outcomes > 1, "{lab}: {counts:?}");
    assert!(
        counts.cut_short + counts.skipped <= runs / 10,
        "{lab}: {counts:?}"
    );
    assert!(
        lab.contains("faults: []") || counts.faults_had_effect >= runs / 3,
        "{lab}: {counts:?}"
    );
}

fn bundled() -> Vec<String> {
    let registry = Bench::with([]).registry;
    let names = registry
        .entries()
        .iter()
        .map(|entry| entry.manifest().name.clone());
    names.collect()
}

#[test]
fn nine_slips_in_ten_are_found_and_shrunk() {
    let corpus = slips::slipped();
    assert!(corpus.len() >= 15);
    let mut missed = Vec::new();
    for (slip, lab) in &corpus {
        let report = BENCH.hunt(lab, Settings::RUNS);
        assert!(report.within_model, "{slip}");
        match report.finding {
            Some(finding) => {
                assert!(BENCH.run(&finding.lab).within_model, "{}", finding.lab);
                assert_minimal(&finding);
            }
            None => missed.push(slip),
        }
    }
    assert!(missed.len() * 10 <= corpus.len(), "missed {missed:?}");
}

#[test]
fn the_same_protocols_without_their_slips_hold() {
    for (_, lab) in slips::sound() {
        assert_nothing_found(&lab, 1000);
    }
}

#[test]
fn every_bundled_protocol_holds_in_a_short_hunt() {
    for name in bundled() {
        assert_nothing_found(&format!("Lab(protocol: {name})"), 200);
    }
}

#[test]
fn so_do_their_variants() {
    for variant in [
        "Eig, t: 2",
        "FloodSet, n: 5, t: 3",
        "Bracha(senders: All)",
        "Compiled(broadcast: Relay)",
        "Compiled(filter: Search)",
        "Committee, t: 3",
        "Cloture(threshold: Tight), t: 2",
        "ApproxSync(halt: Early)",
        "ApproxSync(halt: Together)",
        "ApproxSync(recovery: true)",
        "ApproxAsync(recovery: true)",
        "Simulated(source: BenOr)",
    ] {
        assert_nothing_found(&format!("Lab(protocol: {variant})"), 60);
    }
}
