//! What a check takes, with its default limit on memory. Each runs in a process of its own.

use std::process::Command;
use std::time::{Duration, Instant};

use byzlab_engine::check::{Check, Options, Watcher};
use byzlab_tests::Bench;

use crate::measure;

const LAB: &str = "BYZLAB_BENCH_CHECK";
const MOST_TIME: Duration = Duration::from_secs(60);

const LABS: &[&str] = &[
    "Eig, n: 3, t: 1",
    "Eig, n: 4, t: 1",
    "PhaseKing, n: 4, t: 1",
    "FloodSet, n: 4, t: 2",
    "Bracha, n: 4, t: 1, faults: []",
    "Bracha, n: 4, t: 1, faults: [(who: [0], does: Byzantine)]",
    "Bracha, n: 4, t: 1",
    "Bracha, n: 5, t: 1, faults: [(who: [0], does: Byzantine)]",
    "Bracha, n: 6, t: 1, faults: [(who: [0], does: Byzantine)]",
];

pub fn run() {
    println!("| Lab | Verdict | Cases | States | Seconds | Peak MiB |");
    println!("|---|---|---|---|---|---|");
    let this_program = std::env::current_exe().expect("this program has a path");
    for fields in LABS {
        let status = Command::new(&this_program).env(LAB, fields).status();
        assert!(status.expect("the child starts").success(), "{fields}");
    }
}

/// If this process was started by [`run`], prints the row of its lab.
pub fn serve_if_child() -> bool {
    let Ok(fields) = std::env::var(LAB) else {
        return false;
    };
    let lab = format!("Lab(protocol: {fields})");
    let (lab, bench) = (lab.parse().expect("the lab reads"), Bench::with([]));
    let options = Options {
        time: Some(MOST_TIME),
        ..Options::default()
    };
    let start = Instant::now();
    let outcome = Check::new(&lab, &bench.registry)
        .and_then(|check| check.run(&options, Watcher::default()))
        .expect("the lab can be checked");
    let depth = outcome.depth.map(|depth| format!(", to depth {depth}"));
    println!(
        "| `{fields}` | {:?}{} | {} | {} | {:.2} | {:.0} |",
        outcome.verdict,
        depth.unwrap_or_default(),
        outcome.cases,
        outcome.states,
        start.elapsed().as_secs_f64(),
        measure::peak_mib()
    );
    true
}
