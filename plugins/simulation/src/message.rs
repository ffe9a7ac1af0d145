//! The simulation's messages. None holds a message of the source.

use std::fmt;

use byzlab_plugin_api::prelude::*;
use byzlab_plugin_parts::broadcast::Level;
use byzlab_plugin_parts::width;
use serde::{Deserialize, Serialize};

/// What goes by reliable broadcast.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Statement {
    /// "This is my input", in round 1.
    Input(Real),
    /// A claim: "in this round I heard these".
    Heard(ProcessSet),
    /// The set of COMMON_CORE's step 2, under `core: Verified`.
    Pledge(ProcessSet),
}

/// The three levels of a broadcast by `origin`, and the plain messages of COMMON_CORE.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Message {
    Send {
        round: Round,
        origin: ProcessId,
        says: Statement,
    },
    Echo {
        round: Round,
        origin: ProcessId,
        says: Statement,
    },
    Ready {
        round: Round,
        origin: ProcessId,
        says: Statement,
    },
    Core {
        round: Round,
        step: u8,
        set: ProcessSet,
    },
}

/// What one broadcast is about.
pub(crate) struct Utterance {
    pub(crate) round: Round,
    pub(crate) origin: ProcessId,
    pub(crate) says: Statement,
}

impl Utterance {
    /// The vote for it at `level`.
    pub(crate) fn vote(&self, level: Level) -> Message {
        let (round, origin, says) = (self.round, self.origin, self.says.clone());
        match level {
            Level::SEND => Message::Send {
                round,
                origin,
                says,
            },
            Level::ECHO => Message::Echo {
                round,
                origin,
                says,
            },
            _ => Message::Ready {
                round,
                origin,
                says,
            },
        }
    }
}

impl Message {
    /// Two bits for the kind, the round, and the rest. A set takes n bits.
    pub(crate) fn bits(&self, system: System, inputs: Values) -> u64 {
        let set = system.n as u64;
        match self {
            Self::Send { round, says, .. }
            | Self::Echo { round, says, .. }
            | Self::Ready { round, says, .. } => {
                let content = match (says, inputs) {
                    (Statement::Input(_), Values::Bits) => 1,
                    (Statement::Input(_), _) => 64,
                    _ => set,
                };
                2 + width(round.0) + width(system.n as u32 - 1) + 2 + content
            }
            Self::Core { round, .. } => 2 + width(round.0) + 1 + set,
        }
    }
}

impl fmt::Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(input) => write!(f, "input {input}"),
            Self::Heard(set) => write!(f, "the claim {set}"),
            Self::Pledge(set) => write!(f, "the pledge {set}"),
        }
    }
}
