//! The faults that the votes of a broadcast can prove.

use byzlab_plugin_api::{Accusation, ProcessId, ProcessSet, Round};
use serde::Serialize;

use super::{Level, Vote};

/// Proof that a process is faulty, whatever the values mean.
#[derive(Debug)]
pub struct Proof<V> {
    accused: ProcessId,
    origin: ProcessId,
    /// The level and value of a vote that the accused sent to this process.
    level: Level,
    value: V,
    offence: Offence<V>,
}

/// What is wrong with that vote.
#[derive(Debug)]
enum Offence<V> {
    NoSuchLevel,
    Impersonation,
    DoubleVote { first: V },
    TwoFaces { echoed: V, voters: ProcessSet },
}

impl<V: Clone> Proof<V> {
    pub(super) fn no_such_level(vote: &Vote<'_, V>) -> Self {
        Self::against_sender(vote, Offence::NoSuchLevel)
    }

    pub(super) fn impersonation(vote: &Vote<'_, V>) -> Self {
        Self::against_sender(vote, Offence::Impersonation)
    }

    pub(super) fn double_vote(vote: &Vote<'_, V>, first: &V) -> Self {
        let first = first.clone();
        Self::against_sender(vote, Offence::DoubleVote { first })
    }

    pub(super) fn two_faces(origin: ProcessId, direct: &V, echoed: &V, by: &ProcessSet) -> Self {
        Self {
            accused: origin,
            origin,
            level: Level::SEND,
            value: direct.clone(),
            offence: Offence::TwoFaces {
                echoed: echoed.clone(),
                voters: by.clone(),
            },
        }
    }

    fn against_sender(vote: &Vote<'_, V>, offence: Offence<V>) -> Self {
        Self {
            accused: vote.from,
            origin: vote.origin,
            level: vote.level,
            value: vote.value.clone(),
            offence,
        }
    }

    /// The charge, of kind `malformed`, `impersonation` or `equivocation`, with its exhibits.
    /// `show` puts a value into words, and `message` rebuilds the message that carried a vote.
    pub fn accusation<M: Serialize>(
        &self,
        round: Round,
        show: impl Fn(&V) -> String,
        message: impl Fn(Level, &V) -> M,
    ) -> Accusation {
        let (accused, origin, level) = (self.accused, self.origin, self.level);
        let value = show(&self.value);
        let charge = |kind: &str, evidence: String| {
            Accusation::new(accused, round, kind, evidence)
                .citing(accused, &message(level, &self.value))
        };
        match &self.offence {
            Offence::NoSuchLevel => charge(
                "malformed",
                format!("{accused} voted at level {}, but the last is 2.", level.0),
            ),
            Offence::Impersonation => charge(
                "impersonation",
                format!("{accused} opened a broadcast of {value} in the name of {origin}."),
            ),
            Offence::DoubleVote { first } => {
                let earlier = show(first);
                let evidence = match level {
                    Level::SEND => format!("{accused} sent me both {earlier} and {value}."),
                    Level(number) => format!(
                        "{accused} voted for both {earlier} and {value} at level {number} of \
                         {origin}'s broadcast."
                    ),
                };
                charge("equivocation", evidence).citing(accused, &message(level, first))
            }
            Offence::TwoFaces { echoed, voters } => {
                let evidence = format!(
                    "{accused} sent me {value}, but {voters} echo {}, and they are too many to \
                     all be lying.",
                    show(echoed)
                );
                let echo = message(Level::ECHO, echoed);
                voters
                    .iter()
                    .fold(charge("equivocation", evidence), |charge, voter| {
                        charge.citing(voter, &echo)
                    })
            }
        }
    }
}
