//! Why a run cannot go on.

use byzlab_plugin_api::host::Failure;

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
            doing: failure.activity.map(|activity| activity.to_string()),
            reason: failure.reason,
        }
    }
}
