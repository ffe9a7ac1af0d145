//! Sets of processes.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use smallvec::SmallVec;

use super::{ProcessId, System};

type Words = SmallVec<[u64; 2]>;

/// A set of processes, one bit each. It prints as `{0, 2}`, and is a list in a message's text.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProcessSet {
    /// Never ends in 0, so that equal sets have equal words.
    words: Words,
}

impl ProcessSet {
    /// The empty set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a process, and tells whether it is new.
    #[inline]
    pub fn insert(&mut self, process: ProcessId) -> bool {
        let (index, bit) = locate(process);
        let Some(word) = self.words.get_mut(index) else {
            self.grow(index, bit);
            return true;
        };
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }

    /// Takes a process out, and tells whether it was there.
    pub fn remove(&mut self, process: ProcessId) -> bool {
        let was_there = self.contains(process);
        if was_there {
            let (index, bit) = locate(process);
            self.words[index] &= !bit;
            self.trim();
        }
        was_there
    }

    /// Whether the process is a member.
    #[inline]
    pub fn contains(&self, process: ProcessId) -> bool {
        let (index, bit) = locate(process);
        self.words.get(index).is_some_and(|word| word & bit != 0)
    }

    /// The number of members.
    #[inline]
    pub fn len(&self) -> usize {
        self.words
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum()
    }

    /// Whether it has no members.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Whether every member is in `other` too.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.words.len() <= other.words.len()
            && self
                .words
                .iter()
                .zip(&other.words)
                .all(|(mine, theirs)| mine & !theirs == 0)
    }

    /// Whether every member is a process of `system`.
    pub fn fits(&self, system: System) -> bool {
        let end = self.words.last().map_or(0, |top| {
            self.words.len() * 64 - top.leading_zeros() as usize
        });
        end <= system.n
    }

    /// The members, ascending.
    pub fn iter(&self) -> impl Iterator<Item = ProcessId> + Clone + '_ {
        self.words.iter().enumerate().flat_map(|(index, &word)| {
            let non_zero = |bits: u64| (bits != 0).then_some(bits);
            std::iter::successors(non_zero(word), move |&bits| non_zero(bits & (bits - 1)))
                .map(move |bits| ProcessId(index as u32 * 64 + bits.trailing_zeros()))
        })
    }

    #[inline(never)]
    fn grow(&mut self, index: usize, word: u64) {
        self.words.resize(index, 0);
        self.words.push(word);
    }

    fn trim(&mut self) {
        while self.words.last() == Some(&0) {
            self.words.pop();
        }
    }
}

#[inline]
fn locate(process: ProcessId) -> (usize, u64) {
    (process.index() / 64, 1 << (process.0 % 64))
}

impl Clone for ProcessSet {
    #[inline]
    fn clone(&self) -> Self {
        Self {
            words: Words::from_slice(&self.words),
        }
    }
}

impl Extend<ProcessId> for ProcessSet {
    fn extend<I: IntoIterator<Item = ProcessId>>(&mut self, processes: I) {
        for process in processes {
            self.insert(process);
        }
    }
}

impl FromIterator<ProcessId> for ProcessSet {
    fn from_iter<I: IntoIterator<Item = ProcessId>>(processes: I) -> Self {
        let mut set = Self::new();
        set.extend(processes);
        set
    }
}

impl fmt::Debug for ProcessSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for ProcessSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let members: Vec<String> = self.iter().map(|process| process.0.to_string()).collect();
        f.pad(&format!("{{{}}}", members.join(", ")))
    }
}

impl Serialize for ProcessSet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            return serializer.collect_seq(self.iter());
        }
        let mut bytes: SmallVec<[u8; 16]> = self
            .words
            .iter()
            .flat_map(|word| word.to_le_bytes())
            .collect();
        while bytes.last() == Some(&0) {
            bytes.pop();
        }
        serializer.serialize_bytes(&bytes)
    }
}

impl<'de> Deserialize<'de> for ProcessSet {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            return Ok(Vec::<ProcessId>::deserialize(deserializer)?
                .into_iter()
                .collect());
        }
        let bytes = <&[u8]>::deserialize(deserializer)?;
        if bytes.len() > System::MAX_N / 8 || bytes.last() == Some(&0) {
            return Err(de::Error::custom("not a set of processes"));
        }
        let word = |chunk: &[u8]| {
            chunk
                .iter()
                .rev()
                .fold(0, |word, &byte| word << 8 | u64::from(byte))
        };
        Ok(Self {
            words: bytes.chunks(8).map(word).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{text, wire};

    fn set(members: &[u32]) -> ProcessSet {
        members.iter().copied().map(ProcessId).collect()
    }

    #[test]
    fn equal_sets_are_equal_however_they_were_built() {
        let mut shrunk = set(&[1, 200]);
        assert!(shrunk.remove(ProcessId(200)));
        assert_eq!(shrunk, set(&[1]));
    }

    #[test]
    fn a_set_survives_the_wire_and_text() {
        let original = set(&[0, 63, 64, 300]);
        assert_eq!(
            wire::decode(&wire::encode(&original)),
            Some(original.clone())
        );
        assert_eq!(text::to_text(&original), "[0, 63, 64, 300]");
        assert_eq!(text::from_text("[300, 0, 63, 64]"), Ok(original));
    }

    #[test]
    fn a_claimed_id_cannot_size_a_set() {
        assert!(text::from_text::<ProcessSet>("[4000000000]").is_err());
    }

    #[test]
    fn fits_stops_at_n() {
        let system = System { n: 65, t: 0 };
        assert!(set(&[64]).fits(system));
        assert!(!set(&[65]).fits(system));
    }
}
