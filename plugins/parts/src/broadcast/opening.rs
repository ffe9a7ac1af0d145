//! Levels 0 and 1, which both broadcasts share, and in which a two-faced origin shows.

use byzlab_plugin_api::System;
use serde::Serialize;

use super::{Level, Proof, Reaction, Vote};
use crate::{Count, Tally};

/// The origin's direct message, and the echoes.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Opening<V> {
    pub(super) direct: Option<V>,
    pub(super) echoes: Tally<V>,
}

impl<V> Default for Opening<V> {
    fn default() -> Self {
        Self {
            direct: None,
            echoes: Tally::default(),
        }
    }
}

impl<V: Clone + Ord> Opening<V> {
    /// Level 0: echo the first value that the origin itself sends.
    #[inline(never)]
    pub(super) fn on_send(&mut self, system: System, vote: &Vote<'_, V>) -> Reaction<V> {
        if vote.from != vote.origin {
            return Reaction::proving(Proof::impersonation(vote));
        }
        match &self.direct {
            Some(first) if first == vote.value => Reaction::NONE,
            Some(first) => contradiction(vote, first),
            None => {
                self.direct = Some(vote.value.clone());
                Reaction {
                    relay: Some(Level::ECHO),
                    ..self.expose_origin(system, vote)
                }
            }
        }
    }

    /// Level 1: counts an echo. Returns how many its value now has, or 0 if it did not count.
    #[inline(always)]
    pub(super) fn on_echo(&mut self, system: System, vote: &Vote<'_, V>) -> (usize, Reaction<V>) {
        match count(&mut self.echoes, vote) {
            (echoes, _) if echoes == system.t + 1 => (echoes, self.expose_origin(system, vote)),
            counted => counted,
        }
    }

    /// One of t + 1 echoes is a correct process's, so the origin really sent what they repeat.
    #[inline(never)]
    fn expose_origin(&self, system: System, vote: &Vote<'_, V>) -> Reaction<V> {
        let Some(direct) = &self.direct else {
            return Reaction::NONE;
        };
        self.echoes
            .iter()
            .find(|&(echoed, voters)| voters.len() > system.t && echoed != direct)
            .map_or(Reaction::NONE, |(echoed, voters)| {
                Reaction::proving(Proof::two_faces(vote.origin, direct, echoed, voters))
            })
    }
}

/// Adds a vote to its level's tally. Returns how many its value now has, or 0 if it did not count.
#[inline(always)]
pub(super) fn count<V: Clone + Ord>(
    tally: &mut Tally<V>,
    vote: &Vote<'_, V>,
) -> (usize, Reaction<V>) {
    match tally.add(vote.from, vote.value) {
        Count::Reached(votes) => (votes, Reaction::NONE),
        Count::Repeated => (0, Reaction::NONE),
        Count::Contradicts(first) => (0, contradiction(vote, first)),
    }
}

#[cold]
fn contradiction<V: Clone>(vote: &Vote<'_, V>, first: &V) -> Reaction<V> {
    Reaction::proving(Proof::double_vote(vote, first))
}
