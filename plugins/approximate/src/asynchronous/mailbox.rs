//! The values that have arrived for rounds that are not over.

use std::collections::BTreeMap;

use byzlab_plugin_api::prelude::*;
use serde::Serialize;

/// One process's value for one round.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Heard {
    pub(super) from: ProcessId,
    pub(super) value: Real,
    /// The round after which its sender means to decide, or round 0 if it did not say.
    pub(super) last: Round,
}

/// One round's values, in order of arrival, with one for each sender at most.
#[derive(Clone, Default, Serialize)]
struct Arrivals {
    senders: ProcessSet,
    values: Vec<Heard>,
}

#[derive(Clone, Default, Serialize)]
pub(super) struct Mailbox {
    rounds: BTreeMap<Round, Arrivals>,
    /// Each halted process's value, and the first round that it stands for.
    tags: BTreeMap<ProcessId, (Round, Real)>,
}

impl Mailbox {
    /// Keeps a sender's first value for `round`. If it had one already, returns that.
    pub(super) fn add(&mut self, round: Round, heard: Heard) -> Option<Real> {
        let arrivals = self.rounds.entry(round).or_default();
        if arrivals.senders.insert(heard.from) {
            arrivals.values.push(heard);
            return None;
        }
        let earlier = arrivals.values.iter().find(|it| it.from == heard.from);
        earlier.map(|earlier| earlier.value)
    }

    /// Keeps a sender's first halting tag, for `since` and every later round.
    pub(super) fn add_tag(&mut self, from: ProcessId, since: Round, value: Real) {
        self.tags.entry(from).or_insert((since, value));
    }

    /// Counts towards `round` the tags that stand for it.
    pub(super) fn apply_tags(&mut self, round: Round) {
        let arrivals = self.rounds.entry(round).or_default();
        for (&from, &(since, value)) in &self.tags {
            if since <= round && arrivals.senders.insert(from) {
                let last = since.previous();
                arrivals.values.push(Heard { from, value, last });
            }
        }
    }

    /// Ends `round` and returns its first `quorum` values, if it has that many.
    pub(super) fn take(&mut self, round: Round, quorum: usize) -> Option<Vec<Heard>> {
        if self.count(round) < quorum {
            return None;
        }
        let mut values = self.rounds.remove(&round)?.values;
        values.truncate(quorum);
        Some(values)
    }

    /// Forgets the rounds before `round`, and returns the values of that one.
    pub(super) fn skip_to(&mut self, round: Round) -> Vec<Heard> {
        self.rounds = self.rounds.split_off(&round);
        self.values()
            .map(|(_, heard)| heard)
            .take(self.count(round))
            .collect()
    }

    pub(super) fn count(&self, round: Round) -> usize {
        self.rounds.get(&round).map_or(0, |it| it.values.len())
    }

    /// Every value held, by round.
    pub(super) fn values(&self) -> impl Iterator<Item = (Round, Heard)> {
        let rounds = self.rounds.iter();
        rounds.flat_map(|(&round, it)| it.values.iter().map(move |&heard| (round, heard)))
    }

    /// The processes whose tags stand.
    pub(super) fn halted(&self) -> ProcessSet {
        self.tags.keys().copied().collect()
    }
}
