//! The ceiling: one loop that delivers a random message in flight, and does nothing else.

use rand_pcg::Pcg64Mcg;

use crate::bracha::{Process, Vote, verify};

/// Sender, recipient and a vote's fields, in 16 bytes.
struct Flight(u8, u8, u8, u8, u64);

fn copies(from: u8, n: usize, vote: Vote) -> impl Iterator<Item = Flight> {
    (0..n as u8).map(move |to| Flight(from, to, vote.level, vote.origin, vote.value))
}

pub fn run(n: usize, seed: u64) -> usize {
    let mut random = Pcg64Mcg::new(u128::from(seed + 1) * 0x9e37_79b9_7f4a_7c15);
    let mut processes = vec![Process::new(n); n];
    let mut flights: Vec<Flight> = (0..n).flat_map(|origin| copies(origin as u8, n, Vote::opening(origin))).collect();
    let mut deliveries = 0;
    while !flights.is_empty() {
        let Flight(from, to, level, origin, value) = flights.swap_remove(crate::below(flights.len(), &mut random));
        deliveries += 1;
        if let Some(vote) = processes[usize::from(to)].hear(from.into(), Vote { level, origin, value }) {
            flights.extend(copies(to, n, vote));
        }
    }
    verify(processes.iter(), deliveries)
}
