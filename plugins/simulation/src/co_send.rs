//! CO_SEND, lines 1 to 8: the reliable broadcasts that one process takes part in.
//!
//! Line 9, the wait for the causally prior messages, is in `claims.rs`.

use std::collections::BTreeMap;

use byzlab_plugin_api::prelude::*;
use byzlab_plugin_parts::broadcast::{Bracha, Broadcast, Level, Reaction, Vote};
use serde::Serialize;

use crate::message::{Statement, Utterance};

/// One broadcast for each round, kind of statement and origin.
#[derive(Clone, Default, Serialize)]
pub(crate) struct CoSend {
    /// A map, since a liar may name any round.
    rounds: BTreeMap<Round, [Vec<Slot>; 3]>,
}

#[derive(Clone, Serialize)]
enum Slot {
    Unopened,
    Open(Box<Bracha<Statement>>),
    /// Accepted, and echoed too: this process has nothing more to send or to learn.
    Closed,
}

impl CoSend {
    /// Counts a vote whose origin exists. A closed broadcast has no reaction.
    #[inline]
    pub(crate) fn receive(
        &mut self,
        system: System,
        from: ProcessId,
        level: Level,
        utterance: &Utterance,
    ) -> Option<Reaction<Statement>> {
        let slot = self.slot(system, utterance);
        if matches!(slot, Slot::Unopened) {
            *slot = Slot::Open(Box::default());
        }
        let Slot::Open(broadcast) = slot else {
            return None;
        };
        let vote = Vote {
            origin: utterance.origin,
            from,
            level,
            value: &utterance.says,
        };
        Some(broadcast.receive(system, &vote))
    }

    /// Those whose votes got this accepted. Ask before closing.
    pub(crate) fn backers(&mut self, system: System, utterance: &Utterance) -> ProcessSet {
        let Slot::Open(broadcast) = self.slot(system, utterance) else {
            return ProcessSet::new();
        };
        let readies = broadcast
            .tallies()
            .filter(|&(level, _)| level == Level::READY)
            .flat_map(|(_, tally)| tally.iter());
        readies
            .filter(|&(says, _)| *says == utterance.says)
            .flat_map(|(_, voters)| voters.iter())
            .collect()
    }

    /// Forgets the votes of a broadcast that is over. One whose origin told this process something
    /// else stays open, since late echoes may still convict it.
    pub(crate) fn close_if_over(&mut self, system: System, utterance: &Utterance) {
        let slot = self.slot(system, utterance);
        if let Slot::Open(broadcast) = slot
            && broadcast.accepted().is_some()
            && broadcast.accepted() == broadcast.direct()
        {
            *slot = Slot::Closed;
        }
    }

    #[inline]
    fn slot(&mut self, system: System, utterance: &Utterance) -> &mut Slot {
        let [inputs, claims, pledges] = self.rounds.entry(utterance.round).or_default();
        let slots = match utterance.says {
            Statement::Input(_) => inputs,
            Statement::Heard(_) => claims,
            Statement::Pledge(_) => pledges,
        };
        if slots.is_empty() {
            slots.resize(system.n, Slot::Unopened);
        }
        &mut slots[utterance.origin.index()]
    }
}
