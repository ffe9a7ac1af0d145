//! Bracha's broadcast: Coan's Protocol 3, lines 5 to 11.

use byzlab_plugin_api::System;
use serde::Serialize;

use super::opening::{Opening, count};
use super::{Broadcast, Level, Proof, Reaction, Vote, sure_to_arrive};
use crate::Tally;

/// Send, echo, ready: reliable broadcast in three steps, for n > 3t.
#[derive(Clone, Debug, Serialize)]
pub struct Bracha<V> {
    opening: Opening<V>,
    readies: Tally<V>,
    is_ready: bool,
    accepted: Option<V>,
}

impl<V> Default for Bracha<V> {
    fn default() -> Self {
        Self {
            opening: Opening::default(),
            readies: Tally::default(),
            is_ready: false,
            accepted: None,
        }
    }
}

impl<V: Clone + Ord> Bracha<V> {
    #[inline]
    fn on_echo(&mut self, system: System, vote: &Vote<'_, V>) -> Reaction<V> {
        let (echoes, mut reaction) = self.opening.on_echo(system, vote);
        // Two sets of n − t share a correct process, which echoes once: no other value gets here.
        if echoes == system.quorum() {
            reaction.relay = self.become_ready();
        }
        reaction
    }

    #[inline]
    fn on_ready(&mut self, system: System, vote: &Vote<'_, V>) -> Reaction<V> {
        let (readies, mut reaction) = count(&mut self.readies, vote);
        // n − 2t > t, so a correct process is ready.
        if readies == sure_to_arrive(system) {
            reaction.relay = self.become_ready();
        }
        // n − 2t of these n − t reach everyone, so all become ready, and all accept.
        if readies == system.quorum() && self.accepted.is_none() {
            self.accepted = Some(vote.value.clone());
            reaction.accept = true;
        }
        reaction
    }

    /// Two rules lead here, but a level is sent once.
    fn become_ready(&mut self) -> Option<Level> {
        (!std::mem::replace(&mut self.is_ready, true)).then_some(Level::READY)
    }
}

impl<V: Clone + Ord> Broadcast<V> for Bracha<V> {
    #[inline]
    fn receive(&mut self, system: System, vote: &Vote<'_, V>) -> Reaction<V> {
        match vote.level {
            Level::SEND => self.opening.on_send(system, vote),
            Level::ECHO => self.on_echo(system, vote),
            Level::READY => self.on_ready(system, vote),
            _ => Reaction::proving(Proof::no_such_level(vote)),
        }
    }

    fn direct(&self) -> Option<&V> {
        self.opening.direct.as_ref()
    }

    fn accepted(&self) -> Option<&V> {
        self.accepted.as_ref()
    }

    fn tallies<'a>(&'a self) -> impl Iterator<Item = (Level, &'a Tally<V>)>
    where
        V: 'a,
    {
        [
            (Level::ECHO, &self.opening.echoes),
            (Level::READY, &self.readies),
        ]
        .into_iter()
    }
}
