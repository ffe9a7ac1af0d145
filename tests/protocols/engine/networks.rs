//! Each network delays and loses what the manual says.

use std::collections::{BTreeMap, BTreeSet};

use super::{Arrival, arrivals};

fn asynchronous(network: &str) -> Vec<Arrival> {
    let arrivals = arrivals(&format!(
        "Lab(protocol: Bracha(senders: All), n: 7, network: {network}, seed: 3)"
    ));
    assert_eq!(
        arrivals.len(),
        7 * (7 + 2 * 49),
        "every message arrives under {network}"
    );
    arrivals
}

fn delay(arrival: &Arrival) -> f64 {
    arrival.time - arrival.sent_at
}

#[test]
fn fixed_delays_are_exact() {
    assert!(
        asynchronous("Lockstep")
            .iter()
            .all(|arrival| delay(arrival) == 1.0)
    );
    for arrival in asynchronous("Slow([2, 5])") {
        assert_eq!(
            delay(&arrival),
            if [2, 5].contains(&arrival.from) {
                1.0
            } else {
                0.125
            }
        );
    }
    for arrival in asynchronous("Camps") {
        let slow = if arrival.to < 3 { [3, 4] } else { [0, 1] };
        assert_eq!(
            delay(&arrival),
            if slow.contains(&arrival.from) {
                1.0
            } else {
                0.25
            }
        );
    }
}

#[test]
fn ties_go_in_the_order_sent() {
    let first: Vec<(u32, u32)> = asynchronous("Lockstep")[..49]
        .iter()
        .map(|arrival| (arrival.from, arrival.to))
        .collect();
    assert!(first.is_sorted());
}

#[test]
fn random_delays_are_uniform_up_to_one() {
    let arrivals = asynchronous("Random");
    assert!(arrivals.is_sorted_by(|a, b| a.time <= b.time));
    assert!(
        arrivals
            .iter()
            .all(|arrival| 0.0 < delay(arrival) && delay(arrival) <= 1.0)
    );
    let mean = arrivals.iter().map(delay).sum::<f64>() / arrivals.len() as f64;
    assert!((0.45..0.55).contains(&mean), "{mean}");
}

#[test]
fn shuffled_time_is_the_longest_causal_chain() {
    let mut clocks = [0.0f64; 7];
    for arrival in asynchronous("Shuffle") {
        let clock = &mut clocks[arrival.to as usize];
        *clock = clock.max(arrival.sent_at + 1.0);
        assert_eq!(arrival.time, *clock);
    }
}

#[test]
fn a_partition_holds_until_it_heals() {
    for arrival in asynchronous("Partition(groups: [[0, 1, 2]], until: 9)") {
        let crosses = (arrival.from < 3) != (arrival.to < 3);
        assert!(
            if crosses {
                arrival.time > 9.0
            } else {
                delay(&arrival) <= 1.0
            },
            "{arrival:?}"
        );
    }
}

#[test]
fn a_network_turns_timely() {
    let arrivals = asynchronous("Timely(after: 6)");
    assert!(arrivals.iter().any(|arrival| delay(arrival) > 3.0));
    assert!(
        arrivals
            .iter()
            .all(|arrival| arrival.time <= arrival.sent_at.max(6.0) + 1.0)
    );
}

/// For each round and recipient, the senders that it missed.
fn missed(network: &str, seed: u64) -> BTreeMap<(u32, u32), BTreeSet<u32>> {
    let mut missed = BTreeMap::new();
    for arrival in arrivals(&format!(
        "Lab(protocol: Toy, n: 7, network: {network}, seed: {seed})"
    )) {
        missed
            .entry((arrival.round, arrival.to))
            .or_insert_with(|| (0..7).collect::<BTreeSet<u32>>())
            .remove(&arrival.from);
    }
    assert!(
        missed
            .iter()
            .all(|((_, to), senders)| !senders.contains(to)),
        "a process always hears itself"
    );
    missed
}

#[test]
fn losses_meet_their_bounds_and_never_pass_them() {
    let (mut most_by_receiver, mut most_by_round) = (0, 0);
    for seed in 0..20 {
        most_by_receiver = missed("Lossy(2)", seed)
            .values()
            .map(BTreeSet::len)
            .fold(most_by_receiver, usize::max);
        let mobile = missed("Mobile(2)", seed);
        for round in [1, 2] {
            let senders: BTreeSet<&u32> = mobile
                .range((round, 0)..(round + 1, 0))
                .flat_map(|(_, senders)| senders)
                .collect();
            most_by_round = most_by_round.max(senders.len());
        }
    }
    assert_eq!((most_by_receiver, most_by_round), (2, 2));
}
