//! The papers' largest runs, with their peak memory.

use crate::measure::{self, Measured, median};
use crate::throughput::{bracha, peer};

fn row(name: &str, measured: Measured, remark: &str) {
    let Measured {
        seconds,
        deliveries,
        peak_mib,
    } = measured;
    println!(
        "| {name} | {deliveries:.0} | {seconds:.3} | {:.1} | {peak_mib:.0} | {remark} |",
        1e3 / measured.rate()
    );
}

pub fn run() {
    println!("| Run | Deliveries | Seconds | ns a delivery | Peak MiB | Compared |");
    println!("|---|---|---|---|---|---|");

    let bare = median(|| peer("bare", 64));
    let [small, large] = [100, 1023].map(|t| {
        median(|| measure::lab(&format!("Lab(protocol: Committee, t: {t}, inputs: All(1))")))
    });
    row("Committee, t = 100", small, "");
    let compared = format!(
        "{:.2} of the bare loop's rate; {:.2} of the time a message at t = 100",
        large.rate() / bare.rate(),
        small.rate() / large.rate()
    );
    row("Committee, t = 1,023", large, &compared);

    for protocol in ["Esfm", "Cloture"] {
        let filibuster = "faults: [(does: Attack(Filibuster(groups: [4, 4, 4, 3, 2, 2])))]";
        let lab = format!(
            "Lab(protocol: {protocol}, n: 77, t: 19, inputs: Blocks([(38, 1), (39, 0)]), {filibuster})"
        );
        row(
            &format!("{protocol}, largest filibuster"),
            measure::lab(&lab),
            "",
        );
    }

    let plain = median(|| bracha(64, "Random"));
    row("Bracha, n = 64", plain, "");
    for protocol in ["Compiled", "Simulated"] {
        let measured = median(|| {
            measure::lab(&format!(
                "Lab(protocol: {protocol}, n: 64, inputs: Uniform(0, 100))"
            ))
        });
        row(
            &format!("{protocol}, n = 64"),
            measured,
            &format!(
                "{:.2} of Bracha's time a delivery",
                plain.rate() / measured.rate()
            ),
        );
    }

    // Duelling proposers never stop, so the limit alone sets the run's length.
    for rounds in [1_000, 100_000] {
        let duel = "Paxos(proposers: [0, 1], timeout: 3.5, backoff: Fixed), n: 31, t: 1, network: Lockstep";
        let lab = format!(
            "Lab(protocol: {duel}, limits: (rounds: {rounds}), expect: [Equals(\"end\", \"limit\")])"
        );
        row(
            &format!("Paxos, a duel of {rounds} rounds"),
            measure::lab(&lab),
            "",
        );
    }
}
