//! Why a run cannot go on.

use std::fmt;

use byzlab_plugin_api::host::Failure;
use byzlab_plugin_api::{ProcessId, Round};

/// Why a run cannot go on.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum RunError {
    /// A plugin panicked, or did what no process may.
    #[error("{protocol} failed{}: {reason}", doing.as_ref().map(|doing| format!(" {doing}")).unwrap_or_default())]
    Plugin {
        /// The protocol.
        protocol: String,
        /// The process and event, such as "in p2, while sending round 3".
        doing: Option<String>,
        /// What it did.
        reason: String,
    },
    /// A move does not apply.
    #[error("move {number}, {text}, does not apply: {reason}")]
    Move {
        /// Its place in the lab's `moves`, from 1.
        number: usize,
        /// The move, as a lab writes it.
        text: String,
        /// Why not, as a sentence.
        reason: String,
    },
    /// The protocol refuses an attack that the lab names.
    #[error("Attack({attack}) cannot be mounted: {reason}")]
    Attack {
        /// The attack, as a lab writes it.
        attack: String,
        /// The protocol's reason.
        reason: String,
    },
}

impl From<Failure> for RunError {
    fn from(failure: Failure) -> Self {
        Self::Plugin {
            protocol: failure.culprit,
            doing: None,
            reason: failure.reason,
        }
    }
}

/// The handler that is running, kept so that its failure can be placed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Activity {
    pub(crate) process: ProcessId,
    pub(crate) handler: Handler,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Handler {
    Spawn,
    Start,
    Deliver { from: ProcessId },
    Timeout(u32),
    Send(Round),
    Receive(Round),
}

impl fmt::Display for Activity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "in process {}, ", self.process.0)?;
        match self.handler {
            Handler::Spawn => write!(f, "while being created"),
            Handler::Start => write!(f, "while starting"),
            Handler::Deliver { from } => write!(f, "on a message from {from}"),
            Handler::Timeout(tag) => write!(f, "when its timer {tag} ran out"),
            Handler::Send(round) => write!(f, "while sending round {round}"),
            Handler::Receive(round) => write!(f, "while receiving round {round}"),
        }
    }
}
