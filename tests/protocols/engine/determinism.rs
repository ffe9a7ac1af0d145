//! A run is a pure function of its lab.

use byzlab_engine::random::{Random, Stream};
use byzlab_engine::simulation::{Event, Simulation};

use super::BENCH;

const LABS: [&str; 9] = [
    "Lab(protocol: Eig, t: 2, faults: [(does: Mutate(0.5))], seed: 1)",
    "Lab(protocol: Committee, t: 3, faults: [(who: Pick(3), does: Crash(after_sends: 20))], seed: 2)",
    "Lab(protocol: CrashApprox, n: 7, network: Lossy(2), seed: 3)",
    "Lab(protocol: BenOr, n: 5, network: Mobile(2), seed: 4)",
    "Lab(protocol: Compiled, faults: [(does: TwoFaced(-9, 9))], seed: 5)",
    "Lab(protocol: Bracha(senders: All), faults: [(does: Garbage)], network: Shuffle, seed: 6)",
    "Lab(protocol: Simulated, faults: [(does: Replay)], network: Partition(groups: [[0, 1]], until: 4), seed: 7)",
    "Lab(protocol: Paxos(timeout: 2), n: 5, faults: [(does: Crash(after_sends: 9))], network: Timely(after: 20), seed: 8)",
    "Lab(protocol: ApproxSync(recovery: true), faults: [(does: Garbage, during: (2, 3))], seed: 9)",
];

#[test]
fn stepping_cloning_and_watching_change_nothing() {
    for lab in LABS {
        let mut whole = Vec::new();
        let mut at_once = Simulation::new(BENCH.scenario(lab)).unwrap();
        at_once
            .advance(
                u64::MAX,
                Some(&mut |event: &Event<'_>| whole.push(format!("{event:?}"))),
            )
            .unwrap();
        assert_eq!(at_once.report(), BENCH.run(lab), "{lab}");

        let mut pieces = Vec::new();
        let mut random = Random::new(0, Stream::Search(0));
        let mut stepped = Simulation::new(BENCH.scenario(lab)).unwrap();
        while stepped.end().is_none() {
            let (before, steps) = (stepped.steps(), 1 + random.below(4) as u64);
            stepped = stepped.clone();
            let mut observer = |event: &Event<'_>| {
                assert!(
                    (before + 1..=before + steps).contains(&event.step),
                    "{event:?} after step {before} of {lab}"
                );
                pieces.push(format!("{event:?}"));
            };
            stepped.advance(steps, Some(&mut observer)).unwrap();
            assert!(
                stepped.steps() == before + steps || stepped.end().is_some(),
                "{lab}"
            );
        }
        assert_eq!(pieces, whole, "{lab}");
        assert_eq!(stepped.report(), at_once.report(), "{lab}");
    }
}

#[test]
fn the_seed_changes_the_run() {
    let digest = |seed: u64| {
        BENCH
            .run(&format!(
                "Lab(protocol: Bracha, inputs: All(1), seed: {seed})"
            ))
            .digest
    };
    assert_ne!(digest(1), digest(2));
}

#[test]
fn taking_over_a_process_changes_nothing_until_it_is_played() {
    let digest = |faults: &str| {
        super::arrivals(&format!(
            "Lab(protocol: Bracha(senders: All), faults: [{faults}])"
        ))
    };
    assert_eq!(digest(""), digest("(does: Script([]))"));
}

/// Saved labs name seeds, so these may never change.
#[test]
fn the_generator_and_the_networks_are_pinned() {
    let mut random = Random::new(7, Stream::Network);
    assert_eq!(
        [random.bits(), random.below(1000) as u64],
        [10_754_767_698_952_619_484, 595]
    );
    let digests = [
        "Random",
        "Shuffle",
        "Timely(after: 3)",
        "Lossy(1)",
        "Mobile(1)",
    ]
    .map(|network| {
        BENCH
            .run(&format!(
                "Lab(protocol: CrashApprox, network: {network}, seed: 7)"
            ))
            .digest
    });
    assert_eq!(
        digests,
        [
            "9cf316564ad86830",
            "2d7995dc8fa60b37",
            "0ee480fd30ae54b8",
            "b1e4a7e83339490c",
            "7c463ebbae095910"
        ]
    );
}
