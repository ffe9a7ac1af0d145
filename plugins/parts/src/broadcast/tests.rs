//! Each rule at its exact threshold. The guarantees are tested on whole runs, with the protocols.

use byzlab_plugin_api::{Accusation, ProcessId, Round, System};

use super::*;

/// One process's view of a broadcast by p0, with t = 1.
struct Listener<B>(B, System);

impl<B: Broadcast<char>> Listener<B> {
    fn among(n: usize) -> Self {
        Self(B::default(), System { n, t: 1 })
    }

    fn react(&mut self, from: u32, level: u32, value: char) -> Reaction<char> {
        let vote = Vote {
            origin: ProcessId(0),
            from: ProcessId(from),
            level: Level(level),
            value: &value,
        };
        self.0.receive(self.1, &vote)
    }

    /// For each voter in turn, the level relayed and whether the value was accepted.
    fn hear(&mut self, voters: &[u32], level: u32) -> Vec<(Option<u32>, bool)> {
        let reactions = voters.iter().map(|&from| self.react(from, level, 'a'));
        reactions
            .map(|reaction| (reaction.relay.map(|level| level.0), reaction.accept))
            .collect()
    }

    fn charge(&mut self, from: u32, level: u32, value: char) -> Option<Accusation> {
        let proof = self.react(from, level, value).proof?;
        Some(proof.accusation(Round(1), char::to_string, |level, &value| (level, value)))
    }
}

const NOTHING: (Option<u32>, bool) = (None, false);
const ACCEPT: (Option<u32>, bool) = (None, true);

fn relay(level: u32) -> (Option<u32>, bool) {
    (Some(level), false)
}

#[test]
fn bracha_sends_each_level_once() {
    let mut process = Listener::<Bracha<char>>::among(4);
    assert_eq!(process.hear(&[0, 0], 0), [relay(1), NOTHING]);
    assert_eq!(
        process.hear(&[0, 1, 1, 2], 1),
        [NOTHING, NOTHING, NOTHING, relay(2)]
    );
    assert_eq!(
        process.hear(&[0, 1, 2, 3], 2),
        [NOTHING, NOTHING, ACCEPT, NOTHING]
    );
}

#[test]
fn bracha_joins_in_without_any_echo() {
    let mut process = Listener::<Bracha<char>>::among(4);
    assert_eq!(process.hear(&[1, 2, 3], 2), [NOTHING, relay(2), ACCEPT]);
}

#[test]
fn relay_stops_climbing_but_still_relays_lower_levels() {
    let mut process = Listener::<Relay<char>>::among(5);
    assert_eq!(process.hear(&[0, 1, 2, 3], 2)[2..], [relay(3), ACCEPT]);
    assert_eq!(process.hear(&[0, 1, 2, 3], 3), [NOTHING; 4]);
    assert_eq!(process.hear(&[0, 1, 2, 3], 1)[2..], [relay(2), NOTHING]);
}

#[test]
fn a_sender_answers_for_its_own_votes() {
    let mut process = Listener::<Bracha<char>>::among(4);
    assert_eq!(process.charge(2, 1, 'a'), None);
    for (level, kind) in [(0, "impersonation"), (1, "equivocation"), (3, "malformed")] {
        let charge = process.charge(2, level, 'b').unwrap();
        assert_eq!((charge.accused, &*charge.kind), (ProcessId(2), kind));
    }
}

#[test]
fn an_origin_is_exposed_by_t_plus_one_echoes_in_any_order() {
    let votes = [(0, 0, 'a'), (1, 1, 'b'), (2, 1, 'b')];
    for first in 0..3 {
        let mut process = Listener::<Bracha<char>>::among(4);
        let charges = [0, 1, 2].map(|step| {
            let (from, level, value) = votes[(first + step) % 3];
            process.charge(from, level, value)
        });
        let [None, None, Some(charge)] = charges else {
            panic!("expected a charge at the last vote only: {charges:?}");
        };
        assert_eq!((charge.accused, charge.exhibits.len()), (ProcessId(0), 3));
    }
}
