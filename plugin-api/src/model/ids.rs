//! Processes, rounds and the size of a system.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, de};

use super::ProcessSet;

/// A process, counted from 0. It prints as `p3`.
///
/// One that came in a message is below [`System::MAX_N`], but may be n or more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(transparent)]
pub struct ProcessId(pub u32);

impl ProcessId {
    /// The process at this position.
    #[inline]
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    /// Its position in a list of n items.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for ProcessId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("p{}", self.0))
    }
}

impl<'de> Deserialize<'de> for ProcessId {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // The bound keeps a liar from sizing a set by the id that it claims.
        match u32::deserialize(deserializer)? {
            id if (id as usize) < System::MAX_N => Ok(Self(id)),
            _ => Err(de::Error::custom("no system has such a process")),
        }
    }
}

/// A round, counted from 1.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct Round(pub u32);

impl Round {
    /// Round 1.
    pub const FIRST: Self = Self(1);

    /// The round after this one. It saturates, since a liar may claim any round.
    #[inline]
    #[must_use]
    pub fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }

    /// The round before this one, or round 0, which stands for the start.
    #[inline]
    #[must_use]
    pub fn previous(self) -> Self {
        Self(self.0.saturating_sub(1))
    }

    /// Its position in a list whose first item is round 1's.
    #[inline]
    pub fn index(self) -> usize {
        self.previous().0 as usize
    }
}

impl fmt::Display for Round {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The size of a system. A lab may break a protocol's bound on purpose, but t is below n.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct System {
    /// The number of processes.
    pub n: usize,
    /// The number of faults to tolerate.
    pub t: usize,
}

impl System {
    /// No system has more processes.
    pub const MAX_N: usize = 65_536;

    /// All processes, ascending.
    pub fn processes(
        self,
    ) -> impl DoubleEndedIterator<Item = ProcessId> + ExactSizeIterator + Clone {
        (0..self.n as u32).map(ProcessId)
    }

    /// Whether there is such a process.
    #[inline]
    pub fn contains(self, process: ProcessId) -> bool {
        process.index() < self.n
    }

    /// n − t: the most processes that one can wait for.
    #[inline]
    pub fn quorum(self) -> usize {
        self.n.saturating_sub(self.t)
    }

    /// The lower-numbered half of the correct processes, rounded down.
    pub fn low_camp(self, faulty: &ProcessSet) -> ProcessSet {
        let correct = self
            .processes()
            .filter(|&process| !faulty.contains(process));
        let size = correct.clone().count() / 2;
        correct.take(size).collect()
    }
}
