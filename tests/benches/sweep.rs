//! How a sweep scales with threads.

use std::num::NonZeroUsize;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use byzlab_engine::shard::Shard;
use byzlab_engine::sweep::{Grid, Outcome, Sweep};
use byzlab_tests::Bench;

/// Few points of growing size, many alike, and very many tiny ones.
const SWEEPS: [(&str, &str); 3] = [
    ("Lab(protocol: Committee, inputs: All(1))", "t=1..=200"),
    ("Lab(protocol: Compiled, t: 3)", "seed=0..200"),
    ("Lab(protocol: Eig)", "seed=0..30000"),
];

pub fn run() {
    let registry = Bench::with([]).registry;
    println!("| Lab | Varied | Seconds, one thread | Two threads | Ratio (goal 1.7) |");
    println!("|---|---|---|---|---|");
    for (lab, axis) in SWEEPS {
        let axes = vec![axis.parse().expect("the axis reads")];
        let grid = Grid::new(lab.parse().expect("the lab reads"), &[], axes).expect("it is a grid");
        let seconds = |threads| {
            let threads = NonZeroUsize::new(threads).expect("there is a thread");
            let (mut sweep, start) = (Sweep::new(&grid, &registry, Shard::WHOLE), Instant::now());
            sweep.run(threads, &AtomicBool::new(false), |_| {});
            let seconds = start.elapsed().as_secs_f64();
            let rows = &sweep.results().rows;
            assert!(sweep.is_complete() && rows.iter().all(|row| row.outcome == Outcome::Holds));
            seconds
        };
        let mut pairs = [(); 3].map(|()| (seconds(1), seconds(2)));
        pairs.sort_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)));
        let (one, two) = pairs[1];
        println!(
            "| `{lab}` | `{axis}` | {one:.2} | {two:.2} | {:.2} |",
            one / two
        );
    }
}
