//! `peers NAME N` runs all-to-all Bracha broadcast without faults, and prints the seconds and the
//! deliveries of an average run. byzlab's benchmark starts it.

mod bare;
mod bracha;
mod on_stateright;
mod on_turmoil;

use std::time::{Duration, Instant};

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::Rng;

/// A short run is repeated, with new seeds, for at least this long.
const LEAST: Duration = Duration::from_millis(500);

fn below(bound: usize, random: &mut Pcg64Mcg) -> usize {
    ((u128::from(random.next_u64()) * bound as u128) >> 64) as usize
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [name, n] = &arguments[..] else {
        return eprintln!("run `cargo bench` at the root of the repository");
    };
    let n: usize = n.parse().ok().filter(|n| (1..=64).contains(n)).expect("n is 1 to 64");
    let run = match name.as_str() {
        "bare" => bare::run,
        "turmoil" => on_turmoil::run,
        "stateright" => on_stateright::run,
        other => panic!("there is no peer named {other}"),
    };
    let (start, mut runs, mut deliveries) = (Instant::now(), 0, 0);
    while start.elapsed() < LEAST {
        deliveries += run(n, runs);
        runs += 1;
    }
    println!("{} {}", start.elapsed().as_secs_f64() / runs as f64, deliveries as f64 / runs as f64);
}
