//! How soon the hunt finds what is there, and how it scales with threads.

use std::num::NonZeroUsize;
use std::time::Instant;

use byzlab_engine::hunt::{HuntReport, HuntVerdict, Settings};
use byzlab_tests::hunting::DOOMED;
use byzlab_tests::{Bench, slips};

/// Each hunt is repeated with the seeds from 0 up to this.
const SEEDS: usize = 11;

pub fn run() {
    let bench = Bench::with([slips::plugin()]);
    let doomed = DOOMED.map(|lab| (lab.to_owned(), lab.to_owned()));
    for (kind, labs) in [("Lab", doomed.to_vec()), ("Slip", slips::slipped())] {
        println!(
            "| {kind} | Found, of {SEEDS} seeds | Runs, median | Runs, most | Seconds, most |"
        );
        println!("|---|---|---|---|---|");
        labs.iter().for_each(|(name, lab)| row(&bench, name, lab));
        println!();
    }
    speed_up(&bench);
}

fn timed(bench: &Bench, lab: &str, settings: Settings) -> (HuntReport, f64) {
    let start = Instant::now();
    let report = bench.hunt_with(lab, settings);
    (report, start.elapsed().as_secs_f64())
}

/// Default settings. The time includes shrinking.
fn row(bench: &Bench, name: &str, lab: &str) {
    let (mut found, mut runs, mut slowest) = (0, Vec::new(), 0.0_f64);
    for seed in 0..SEEDS {
        let lab = lab.replacen("Lab(", &format!("Lab(seed: {seed}, "), 1);
        let (report, seconds) = timed(bench, &lab, Settings::default());
        found += usize::from(report.property.is_some());
        runs.push(report.counts.runs);
        slowest = slowest.max(seconds);
    }
    runs.sort_unstable();
    let (median, most) = (runs[SEEDS / 2], runs[SEEDS - 1]);
    println!("| `{name}` | {found} | {median} | {most} | {slowest:.2} |");
}

fn speed_up(bench: &Bench) {
    println!("| Protocol | Runs a second, one thread | Two threads | Ratio |");
    println!("|---|---|---|---|");
    for (protocol, runs) in [("Eig", 20_000), ("Bracha", 30_000), ("Compiled", 600)] {
        let lab = format!("Lab(protocol: {protocol})");
        let rate = |threads| {
            let settings = Settings {
                runs,
                threads: NonZeroUsize::new(threads).expect("there is a thread"),
                property: None,
            };
            runs as f64 / timed(bench, &lab, settings).1
        };
        let mut pairs = [(); 3].map(|()| (rate(1), rate(2)));
        pairs.sort_by(|a, b| (a.1 / a.0).total_cmp(&(b.1 / b.0)));
        let (one, two) = pairs[1];
        println!("| {protocol} | {one:.0} | {two:.0} | {:.2} |", two / one);
    }
}

/// Hunts every bundled protocol within its model, and panics at the end if anything was found.
pub fn soak() {
    const RUNS: u64 = 100_000;
    let bench = Bench::with([]);
    let mut broken = Vec::new();
    println!("| Protocol | n | Runs | Outcomes | Faults had an effect | Cut short | Seconds |");
    println!("|---|---|---|---|---|---|---|");
    for entry in bench.registry.entries() {
        let name = &entry.manifest().name;
        let settings = Settings {
            runs: RUNS,
            ..Settings::default()
        };
        let (report, seconds) = timed(&bench, &format!("Lab(protocol: {name})"), settings);
        let HuntReport { n, counts, .. } = report;
        println!(
            "| {name} | {n} | {} | {} | {} | {} | {seconds:.1} |",
            counts.runs, counts.outcomes, counts.faults_had_effect, counts.cut_short
        );
        if report.verdict != HuntVerdict::NoneFound {
            report
                .finding
                .inspect(|finding| eprintln!("{}", finding.lab));
            broken.push(name);
        }
    }
    assert!(broken.is_empty(), "these did not hold: {broken:?}");
}
