//! A RON value that remembers its names and its place, which `ron::Value` does not.

use std::str::FromStr;

use super::error::abridged;
use super::{LabError, Place, Source, parse, slips};

/// A value as a lab writes it. Equality ignores places.
#[derive(Clone, Debug)]
pub struct Node {
    /// What it is.
    pub kind: Kind,
    /// Where it stands, unless a program made it.
    pub place: Option<Place>,
}

/// The forms of a [`Node`].
#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// `true`, `false`.
    Bool(bool),
    /// `7`.
    Integer(i128),
    /// `0.5`. Always finite.
    Real(f64),
    /// `"text"`.
    Text(String),
    /// `[a, b]`.
    List(Vec<Node>),
    /// `Name(a, b)` or, with an empty name, `(a, b)`. Never empty.
    Tuple(String, Vec<Node>),
    /// `Name(field: a)`, a bare `Name` or, with an empty name, `(field: a)`.
    Record(String, Vec<Field>),
}

/// `name: value`.
#[derive(Clone, Debug)]
pub struct Field {
    /// The name, in the letter case in which it was written.
    pub name: String,
    /// The value.
    pub value: Node,
    /// Where the name stands.
    pub place: Option<Place>,
}

impl Field {
    /// A field that stands in no file.
    pub fn new(name: &str, value: Node) -> Self {
        Self {
            name: name.to_owned(),
            value,
            place: None,
        }
    }

    pub(crate) fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub(crate) fn error(&self, message: impl AsRef<str>) -> LabError {
        LabError::new(message).at(self.place.clone())
    }
}

impl Node {
    /// The name before the bracket; empty if there is none.
    pub fn name(&self) -> &str {
        match &self.kind {
            Kind::Tuple(name, _) | Kind::Record(name, _) => name,
            _ => "",
        }
    }

    /// The node at a dotted path of field names and positions, or the last one on the way that exists.
    pub(crate) fn at(&self, path: &str) -> &Node {
        let mut node = self;
        for step in path.split('.') {
            let child = match &node.kind {
                Kind::Record(_, fields) => fields.iter().find(|f| f.is(step)).map(|f| &f.value),
                Kind::List(items) | Kind::Tuple(_, items) => {
                    step.parse().ok().and_then(|index: usize| items.get(index))
                }
                _ => None,
            };
            let Some(child) = child else { break };
            node = child;
        }
        node
    }

    /// As [`Node::at`], for one position.
    pub(crate) fn item(&self, index: usize) -> &Node {
        self.at(&index.to_string())
    }

    /// An error that points here.
    pub(crate) fn error(&self, message: impl AsRef<str>) -> LabError {
        LabError::new(message).at(self.place.clone())
    }

    /// An error that points at the name alone.
    pub(crate) fn name_error(&self, message: impl AsRef<str>) -> LabError {
        let name = |place: &Place| {
            let start = place.range.start;
            let length = place.text().find(|c| !parse::is_name_char(c));
            place
                .source
                .place(start..length.map_or(place.range.end, |length| start + length))
        };
        LabError::new(message).at(self.place.as_ref().map(name))
    }

    /// The error for a value of the wrong kind.
    pub(crate) fn expected(&self, what: &str) -> LabError {
        let error = self.error(format!(
            "expected {what}, found `{}`",
            abridged(&self.to_string())
        ));
        match &self.kind {
            Kind::Text(text) if !text.is_empty() && !text.contains(' ') => error.help(format!(
                "names and numbers take no quotes: {}",
                abridged(text)
            )),
            _ => error,
        }
    }

    /// The error for a list or tuple of the wrong length, which a decimal comma may explain.
    pub(crate) fn miscounted(&self, message: &str, help: &str) -> LabError {
        let comma = match &self.kind {
            Kind::List(items) | Kind::Tuple(_, items) => {
                items.windows(2).find_map(slips::joined_by_comma)
            }
            _ => None,
        };
        match comma {
            Some(place) => self.error(message).help(format!(
                "{help}; if `{}` is one number with a decimal comma, write `{}`",
                place.text(),
                place.text().replace(',', ".")
            )),
            None => self.error(message).help(help),
        }
    }
}

impl From<Kind> for Node {
    fn from(kind: Kind) -> Self {
        Self { kind, place: None }
    }
}

impl FromStr for Node {
    type Err = LabError;

    fn from_str(text: &str) -> Result<Self, LabError> {
        parse::value(&Source::new("text", text), 0)
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.value == other.value
    }
}
