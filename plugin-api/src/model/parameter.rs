//! Typed parameters, which the host checks before a protocol sees them.

use serde::{Deserialize, Serialize};

use super::Shape;

/// A parameter of a protocol or an attack.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name, in snake_case.
    pub name: String,
    /// What it means, in a line.
    #[serde(default)]
    pub help: String,
    /// The values that it takes.
    pub kind: Kind,
    /// Words that it takes as well, such as `All`.
    #[serde(default)]
    pub words: Vec<String>,
    /// Its default, as a lab would write it.
    pub default: String,
}

/// The values that a parameter takes, besides its words.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Kind {
    /// None but its words.
    Choice,
    /// `true` or `false`.
    Flag,
    /// A whole number.
    Integer {
        /// The least.
        min: u32,
        /// The greatest.
        max: u32,
    },
    /// A finite number.
    Real {
        /// The least. `f64::MIN_POSITIVE` reads as "above 0".
        min: f64,
        /// The greatest.
        max: f64,
    },
    /// A list of whole numbers.
    Integers {
        /// The least of each.
        min: u32,
        /// The greatest of each.
        max: u32,
    },
    /// A list of distinct processes.
    Processes,
    /// Another protocol, from any plugin.
    Protocol {
        /// The shape that it must be able to run as.
        shape: Shape,
    },
}

impl Parameter {
    /// A parameter of any kind.
    pub fn new(name: &str, kind: Kind, default: &str, help: &str) -> Self {
        Self {
            name: name.to_owned(),
            help: help.to_owned(),
            kind,
            words: Vec::new(),
            default: default.to_owned(),
        }
    }

    /// One of some words, by default the first.
    pub fn choice(name: &str, words: &[&str], help: &str) -> Self {
        let default = words.first().copied().unwrap_or_default();
        Self::new(name, Kind::Choice, default, help).or_words(words)
    }

    /// A number above 0.
    pub fn positive(name: &str, default: f64, help: &str) -> Self {
        let kind = Kind::Real {
            min: f64::MIN_POSITIVE,
            max: f64::MAX,
        };
        Self::new(name, kind, &format!("{default:?}"), help)
    }

    /// Another protocol, which must be able to run as `shape`.
    pub fn protocol(name: &str, shape: Shape, default: &str, help: &str) -> Self {
        Self::new(name, Kind::Protocol { shape }, default, help)
    }

    /// Takes these words too.
    #[must_use]
    pub fn or_words(mut self, words: &[&str]) -> Self {
        self.words.extend(words.iter().map(|&word| word.to_owned()));
        self
    }
}
