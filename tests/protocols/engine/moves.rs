//! Moves played by hand replay exactly, and only what the model allows can be played.

use std::sync::Arc;

use byzlab_engine::random::{Random, Stream};
use byzlab_engine::scenario::{Message, Move, Scenario, Target};
use byzlab_engine::simulation::Simulation;

use super::BENCH;

fn error_of(protocol: &str, moves: &str) -> String {
    let lab = format!(
        "Lab(protocol: {protocol}, inputs: All(1), faults: [(who: [3], does: Script([]))], moves: [{moves}])"
    );
    byzlab_engine::run(&BENCH.scenario(&lab))
        .unwrap_err()
        .to_string()
}

#[test]
fn a_move_that_does_not_apply_is_named() {
    assert_eq!(
        error_of("Bracha", "Steps(1), Deliver(from: 2, to: 1)"),
        "move 2, Deliver(from: 2, to: 1), does not apply: no such message is in flight at that point"
    );
    assert!(
        error_of("Bracha", "Steps(999), Crash(3)")
            .contains("move 1, Steps(999), does not apply: the run ends")
    );
    assert!(error_of("Toy", "Round(2), Round(1), Crash(3)").contains("move 2, Round(1)"));
    assert!(error_of("Toy", "Round(1), Crash(3), Crash(3)").contains("p3 has crashed"));
}

#[test]
fn a_held_message_arrives_in_the_end() {
    let arrivals = super::arrivals("Lab(protocol: Bracha, moves: [Hold(from: 0, to: 2)])");
    let last_from_the_start = arrivals
        .iter()
        .rposition(|arrival| arrival.sent_at == 0.0)
        .unwrap();
    assert_eq!((arrivals[last_from_the_start].to, arrivals.len()), (2, 36));
    assert!(
        last_from_the_start >= 31,
        "it waits until nothing else is in flight"
    );
}

fn any_move(simulation: &Simulation, random: &mut Random) -> Option<Move> {
    let pending: Vec<_> = simulation.pending().collect();
    let message = |bytes: &[u8]| Message {
        text: simulation.scenario().protocol.instance.to_text(bytes),
        bytes: bytes.to_vec(),
    };
    let (chosen, other) = (
        random.pick(&pending)?,
        message(random.pick(&pending)?.bytes),
    );
    let target = Target {
        from: chosen.from,
        to: chosen.to,
        message: Some(message(chosen.bytes)),
    };
    Some(match random.below(31) {
        0..5 => Move::Deliver(target),
        5..10 => Move::Hold(target),
        10..15 => Move::Release(target),
        15..20 => Move::Drop(target),
        20..25 => Move::Edit(target, other),
        25..30 => Move::Forge {
            from: chosen.from,
            to: chosen.to,
            message: other,
        },
        _ => Move::Crash(chosen.from),
    })
}

#[test]
fn any_play_keeps_the_theorems_and_replays_to_the_same_report() {
    let (mut played, mut refused) = (0, 0);
    for protocol in [
        "Eig",
        "PhaseKing",
        "Bracha(senders: All)",
        "Bracha, network: Shuffle",
        "Compiled(source: CrashApprox(epsilon: 5))",
    ] {
        for seed in 0..25 {
            let scenario = BENCH.scenario(&format!(
                "Lab(protocol: {protocol}, faults: [(who: [0], does: Script([]))], seed: {seed})"
            ));
            let mut random = Random::new(seed, Stream::Search(0));
            let mut simulation = Simulation::new(scenario.clone()).unwrap();
            while simulation.end().is_none() {
                simulation.advance(1, None).unwrap();
                for _ in 0..if simulation.takes_moves() && simulation.steps() < 150 {
                    random.below(4)
                } else {
                    0
                } {
                    let Some(chosen) = any_move(&simulation, &mut random) else {
                        break;
                    };
                    let before = simulation.report();
                    if simulation.play(chosen, None).is_ok() {
                        played += 1;
                    } else {
                        refused += 1;
                        assert_eq!(
                            simulation.report(),
                            before,
                            "a refused move changes nothing"
                        );
                    }
                }
            }
            let report = simulation.report();
            assert!(
                report.ok,
                "{:?} after {:?}",
                report.explanations,
                simulation.moves()
            );
            let saved = Arc::new(Scenario {
                moves: simulation.moves_played(),
                ..(*scenario).clone()
            });
            assert_eq!(byzlab_engine::run(&saved), Ok(report));
        }
    }
    assert!(
        played > 500 && refused > 500,
        "{played} played, {refused} refused"
    );
}
