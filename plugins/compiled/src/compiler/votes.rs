//! The paper's array VOTE: one reliable broadcast for each round and origin.

use byzlab_plugin_api::prelude::*;
use byzlab_plugin_parts::Tally;
use byzlab_plugin_parts::broadcast::{Bracha, Broadcast, Level, Reaction, Relay, Vote};
use serde::Serialize;

use super::{Claim, Compiled};

/// The parameter `broadcast`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Primitive {
    /// Protocol 3.
    Bracha,
    /// Protocol 2.
    Relay,
}

/// One broadcast, by either primitive. It is not boxed: a vote costs little but its cache misses.
#[derive(Clone, Serialize)]
pub(super) enum Ballot {
    Bracha(Bracha<Claim>),
    Relay(Relay<Claim>),
}

impl Ballot {
    #[inline(never)]
    fn new(primitive: Primitive) -> Self {
        match primitive {
            Primitive::Bracha => Self::Bracha(Bracha::default()),
            Primitive::Relay => Self::Relay(Relay::default()),
        }
    }

    /// What the origin itself sent.
    pub(super) fn direct(&self) -> Option<&Claim> {
        match self {
            Self::Bracha(broadcast) => broadcast.direct(),
            Self::Relay(broadcast) => broadcast.direct(),
        }
    }

    /// Its entry in RAW.
    pub(super) fn accepted(&self) -> Option<&Claim> {
        match self {
            Self::Bracha(broadcast) => broadcast.accepted(),
            Self::Relay(broadcast) => broadcast.accepted(),
        }
    }

    /// The votes from level 1 up.
    pub(super) fn tallies(&self) -> Vec<(Level, &Tally<Claim>)> {
        match self {
            Self::Bracha(broadcast) => broadcast.tallies().collect(),
            Self::Relay(broadcast) => broadcast.tallies().collect(),
        }
    }
}

/// The rounds that anyone has voted in, ascending, each with a place for every origin.
#[derive(Clone, Default, Serialize)]
pub(super) struct Votes(Vec<(Round, Vec<Option<Ballot>>)>);

impl Votes {
    /// Hands a vote to its broadcast. Its origin must be a process of the system.
    #[inline]
    pub(super) fn receive(
        &mut self,
        compiled: &Compiled,
        round: Round,
        vote: &Vote<'_, Claim>,
    ) -> Reaction<Claim> {
        let place = self.place(round).unwrap_or_else(|place| {
            self.0.insert(place, (round, vec![None; compiled.system.n]));
            place
        });
        let ballot = &mut self.0[place].1[vote.origin.index()];
        match ballot.get_or_insert_with(|| Ballot::new(compiled.primitive)) {
            Ballot::Bracha(broadcast) => broadcast.receive(compiled.system, vote),
            Ballot::Relay(broadcast) => broadcast.receive(compiled.system, vote),
        }
    }

    pub(super) fn get(&self, round: Round, origin: ProcessId) -> Option<&Ballot> {
        let (_, ballots) = &self.0[self.place(round).ok()?];
        ballots.get(origin.index())?.as_ref()
    }

    pub(super) fn rounds(&self) -> impl Iterator<Item = Round> {
        self.0.iter().map(|(round, _)| *round)
    }

    /// A round is at its own index, unless it lies beyond a gap, where only a liar or a process
    /// far ahead puts one. So the list is as long as the rounds heard of, whatever their numbers.
    #[inline]
    fn place(&self, round: Round) -> Result<usize, usize> {
        match self.0.get(round.index()) {
            Some((found, _)) if *found == round => Ok(round.index()),
            _ => self.0.binary_search_by_key(&round, |(round, _)| *round),
        }
    }
}
