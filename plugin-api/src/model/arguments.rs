//! The values given for parameters.

use super::{ProcessId, ProcessSet};
use crate::host::Recipe;

/// The value of one parameter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Argument {
    /// An integer or a real.
    Number(f64),
    /// One of the parameter's words; for a flag, `true` or `false`.
    Word(String),
    /// Integers or processes.
    List(Vec<f64>),
    /// Another protocol.
    Protocol(Recipe),
}

/// A value for every parameter, defaults included, in the manifest's order.
///
/// # Panics
/// A getter panics if the manifest declares no parameter of that name and kind.
/// Where a parameter has words besides, ask [`word`](Self::word) first.
#[derive(Clone, Debug, Default)]
pub struct Arguments(pub Vec<(String, Argument)>);

impl Arguments {
    /// The word given, if it was one.
    pub fn word(&self, name: &str) -> Option<&str> {
        self.read(name, "declared", |argument| match argument {
            Argument::Word(word) => Some(Some(word.as_str())),
            _ => Some(None),
        })
    }

    /// A flag.
    pub fn flag(&self, name: &str) -> bool {
        self.word(name) == Some("true")
    }

    /// A real number.
    pub fn real(&self, name: &str) -> f64 {
        self.read(name, "a number", |argument| match argument {
            Argument::Number(number) => Some(*number),
            _ => None,
        })
    }

    /// A whole number.
    pub fn integer(&self, name: &str) -> usize {
        self.real(name) as usize
    }

    /// A list of whole numbers.
    pub fn integers(&self, name: &str) -> Vec<usize> {
        self.read(name, "a list", |argument| match argument {
            Argument::List(list) => Some(list.iter().map(|&number| number as usize).collect()),
            _ => None,
        })
    }

    /// A set of processes.
    pub fn processes(&self, name: &str) -> ProcessSet {
        self.integers(name).into_iter().map(ProcessId::at).collect()
    }

    /// Another protocol.
    pub fn protocol(&self, name: &str) -> &Recipe {
        self.read(name, "a protocol", |argument| match argument {
            Argument::Protocol(recipe) => Some(recipe),
            _ => None,
        })
    }

    fn read<'a, T>(
        &'a self,
        name: &str,
        kind: &str,
        pick: impl FnOnce(&'a Argument) -> Option<T>,
    ) -> T {
        let argument = self.0.iter().find(|(declared, _)| declared == name);
        argument
            .and_then(|(_, argument)| pick(argument))
            .unwrap_or_else(|| panic!("the parameter `{name}` is not {kind}"))
    }
}
