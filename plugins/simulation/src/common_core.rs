//! COMMON_CORE (Algorithm 3): two exchanges of sets, after which some n − t processes are in the
//! set of every correct process.

use std::collections::BTreeMap;

use byzlab_plugin_api::prelude::*;
use serde::Serialize;

/// What comes between hearing n − t processes and claiming a set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Core {
    /// Nothing: Algorithm 1.
    Skip,
    /// COMMON_CORE: Algorithm 4. It binds the correct processes alone.
    Paper,
    /// The same, with step 2 by reliable broadcast, so that anyone can check any claim against it.
    Verified,
}

impl Core {
    /// Whether correct processes send the sets of this step as plain messages.
    pub(crate) fn has_plain_step(self, step: u8) -> bool {
        matches!((self, step), (Self::Paper, 1 | 2) | (Self::Verified, 1))
    }
}

/// The sets that came as plain messages, for the rounds that this process has not ended.
#[derive(Clone, Default, Serialize)]
pub(crate) struct Exchanges {
    sets: BTreeMap<(Round, u8), BTreeMap<ProcessId, ProcessSet>>,
}

impl Exchanges {
    /// Keeps a sender's first set for a step, and returns it.
    pub(crate) fn hear(
        &mut self,
        (round, step): (Round, u8),
        from: ProcessId,
        set: &ProcessSet,
    ) -> &ProcessSet {
        let sets = self.sets.entry((round, step)).or_default();
        sets.entry(from).or_insert_with(|| set.clone())
    }

    /// Lines 2 and 4: how many senders' sets of a step lie within `accept`.
    pub(crate) fn within(&self, round: Round, step: u8, accept: &ProcessSet) -> usize {
        let sets = self.sets.get(&(round, step)).into_iter().flatten();
        sets.filter(|(_, set)| set.is_subset(accept)).count()
    }

    pub(crate) fn forget(&mut self, round: Round) {
        self.sets.remove(&(round, 1));
        self.sets.remove(&(round, 2));
    }
}
