//! What a lab expects of its run.

use std::fmt;

use byzlab_plugin_api::{ProcessSet, Round};
use serde::{Deserialize, Serialize};

/// Something that a lab expects of its run.
#[derive(Clone, Debug, PartialEq)]
pub enum Expectation {
    /// The property holds.
    Holds(Property),
    /// The property is violated.
    Violated(Property),
    /// Every correct process decides this, within ε.
    Decides(f64),
    /// The last correct process decides in this round.
    Rounds(Round),
    /// Correct processes accuse exactly these.
    Accused(ProcessSet),
    /// `Equals`, `AtMost` or `AtLeast` on a field of the JSON report.
    Field {
        /// Such as `cost.bits` or `metrics.tree_nodes.2`.
        path: String,
        /// How the field compares with `value`.
        comparison: Comparison,
        /// A number; for `Equals`, anything.
        value: serde_json::Value,
    },
}

/// How a field of the report compares with a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// It is the value.
    Equals,
    /// It is no greater.
    AtMost,
    /// It is no less.
    AtLeast,
}

/// What a run is checked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Property {
    /// Correct processes decide alike.
    Agreement,
    /// What they decide comes from the inputs.
    Validity,
    /// They all decide.
    Termination,
    /// No correct process accuses a correct one.
    Accuracy,
    /// The run is one of the simpler protocol that this one refines.
    Refinement,
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}"))
    }
}

/// As a lab writes it.
impl fmt::Display for Expectation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Holds(property) => write!(f, "Holds({property})"),
            Self::Violated(property) => write!(f, "Violated({property})"),
            Self::Decides(value) => write!(
                f,
                "Decides({})",
                byzlab_plugin_api::Real::saturating(*value)
            ),
            Self::Rounds(round) => write!(f, "Rounds({round})"),
            Self::Accused(set) => write!(
                f,
                "Accused({:?})",
                set.iter().map(|process| process.0).collect::<Vec<_>>()
            ),
            Self::Field {
                path,
                comparison,
                value,
            } => write!(f, "{comparison:?}({path:?}, {value})"),
        }
    }
}
