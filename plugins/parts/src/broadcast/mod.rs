//! Reliable broadcast: one origin's one value, as one process sees it.
//!
//! If the origin is correct, every correct process accepts its value. If it is not, they all
//! accept one value, or none accepts any. [`Bracha`] needs n > 3t; [`Relay`] is a step faster
//! and needs n > 4t. Levels and thresholds are those of Coan (1988), Protocols 3 and 2.
//!
//! An instance sends nothing itself. The origin broadcasts its value at [`Level::SEND`]. Every
//! process hands each vote to [`Broadcast::receive`], and does what the [`Reaction`] says.

mod bracha;
mod opening;
mod proof;
mod relay;
#[cfg(test)]
mod tests;

use byzlab_plugin_api::{ProcessId, System};
use serde::{Deserialize, Serialize};

pub use bracha::Bracha;
pub use proof::Proof;
pub use relay::Relay;

use crate::Tally;

/// How far a value has been passed on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Level(pub u32);

impl Level {
    /// "This is my value", from the origin.
    pub const SEND: Self = Self(0);
    /// "The origin sent me this value."
    pub const ECHO: Self = Self(1);
    /// "No other value can be accepted", the last level of [`Bracha`].
    pub const READY: Self = Self(2);
}

/// A message of a broadcast, as it arrives.
#[derive(Debug)]
pub struct Vote<'a, V> {
    /// Whose broadcast it belongs to.
    pub origin: ProcessId,
    /// Who sent it.
    pub from: ProcessId,
    /// Its level.
    pub level: Level,
    /// The value that it is for.
    pub value: &'a V,
}

/// What to do about a vote.
#[derive(Debug)]
#[must_use]
pub struct Reaction<V> {
    /// Broadcast the vote's value at this level.
    pub relay: Option<Level>,
    /// Accept the vote's value. This is set once at most.
    pub accept: bool,
    /// Someone is faulty.
    pub proof: Option<Box<Proof<V>>>,
}

impl<V> Reaction<V> {
    const NONE: Self = Self {
        relay: None,
        accept: false,
        proof: None,
    };

    #[cold]
    fn proving(proof: Proof<V>) -> Self {
        Self {
            proof: Some(Box::new(proof)),
            ..Self::NONE
        }
    }
}

/// One instance of a reliable broadcast, at one process.
pub trait Broadcast<V>: Default {
    /// Takes a vote. Every vote given to an instance must name the same origin.
    fn receive(&mut self, system: System, vote: &Vote<'_, V>) -> Reaction<V>;

    /// What the origin itself sent to this process.
    fn direct(&self) -> Option<&V>;

    /// The value accepted.
    fn accepted(&self) -> Option<&V>;

    /// The votes from level 1 up, for display.
    fn tallies<'a>(&'a self) -> impl Iterator<Item = (Level, &'a Tally<V>)>
    where
        V: 'a;
}

/// n − 2t: of the n − t votes on which one process accepts, this many reach everyone.
#[inline]
fn sure_to_arrive(system: System) -> usize {
    system.quorum().saturating_sub(system.t).max(1)
}
