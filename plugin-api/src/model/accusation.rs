//! Charges against faulty processes.

use serde::Serialize;

use super::{Payload, ProcessId, Round};
use crate::wire;

/// A charge that a process is faulty. The engine checks that none names a correct process.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Accusation {
    /// The process.
    pub accused: ProcessId,
    /// The round of the offence.
    pub round: Round,
    /// One word for the offence, such as `equivocation`. A process makes each charge once.
    pub kind: String,
    /// The proof, as a sentence.
    pub evidence: String,
    /// Received messages that make up the proof, with their senders. An empty message stands for
    /// all that its sender sent in `round`, and no exhibits for all that the accused did.
    pub exhibits: Vec<(ProcessId, Payload)>,
}

impl Accusation {
    /// A charge with its proof.
    pub fn new(accused: ProcessId, round: Round, kind: &str, evidence: impl Into<String>) -> Self {
        Self {
            accused,
            round,
            kind: kind.to_owned(),
            evidence: evidence.into(),
            exhibits: Vec::new(),
        }
    }

    /// Points to a received message that is part of the proof.
    #[must_use]
    pub fn citing(mut self, from: ProcessId, message: &impl Serialize) -> Self {
        self.exhibits.push((from, wire::encode(message)));
        self
    }

    /// Points to all that `from` sent in the round of the offence.
    #[must_use]
    pub fn citing_all_from(mut self, from: ProcessId) -> Self {
        self.exhibits.push((from, Payload::default()));
        self
    }
}
