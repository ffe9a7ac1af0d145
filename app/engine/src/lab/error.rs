//! Why a lab was refused: the cause, the place and the mend.

use std::fmt;

use super::source::{Place, printable};

/// A refusal to read or to run a lab. `Display` gives `file:line:column: cause` and the mend.
#[derive(Clone, Debug)]
pub struct LabError {
    /// The cause.
    pub message: String,
    /// The mend.
    pub help: Option<String>,
    /// The offending text.
    pub place: Option<Box<Place>>,
    /// Whether a plugin failed, so that the lab is not to blame.
    pub plugin_failed: bool,
}

impl LabError {
    /// An error with no place and no mend yet.
    pub fn new(message: impl AsRef<str>) -> Self {
        Self {
            message: printable(message.as_ref()),
            help: None,
            place: None,
            plugin_failed: false,
        }
    }

    /// Says how to mend it.
    #[must_use]
    pub fn help(self, help: impl AsRef<str>) -> Self {
        Self {
            help: Some(printable(help.as_ref())),
            ..self
        }
    }

    /// Offers the name nearest to `found`, and the others.
    #[must_use]
    pub fn suggest<'a>(self, found: &str, valid: impl IntoIterator<Item = &'a str>) -> Self {
        const MOST_LISTED: usize = 24;
        let valid: Vec<&str> = valid.into_iter().collect();
        let choices = valid.join(", ");
        match (nearest(found, &valid), valid.len()) {
            (_, 0) => self,
            (Some(name), 2..=MOST_LISTED) => {
                self.help(format!("did you mean `{name}`? The choices are: {choices}"))
            }
            (Some(name), _) => self.help(format!("did you mean `{name}`?")),
            (None, _) => self.help(format!("the choices are: {choices}")),
        }
    }

    pub(crate) fn at(self, place: impl Into<Option<Place>>) -> Self {
        Self {
            place: place.into().map(Box::new),
            ..self
        }
    }
}

/// The valid name that `found` was most likely meant to be, if any is near.
pub fn nearest<'a>(found: &str, valid: &[&'a str]) -> Option<&'a str> {
    let found = abridged(found).to_lowercase();
    let likeness = |name: &str| {
        let name = name.to_lowercase();
        let edits = strsim::normalized_damerau_levenshtein(&found, &name);
        let is_part =
            found.len().min(name.len()) >= 3 && (name.contains(&found) || found.contains(&name));
        if is_part { edits.max(0.5) } else { edits }
    };
    valid
        .iter()
        .rev()
        .map(|&name| (likeness(name), name))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .and_then(|(likeness, name)| (likeness >= 0.4).then_some(name))
}

/// The start of a text, short enough to quote in a message.
pub(crate) fn abridged(text: &str) -> String {
    let start: String = text.chars().take_while(|&c| c != '\n').take(60).collect();
    if start.len() < text.len() {
        start + "…"
    } else {
        start
    }
}

impl fmt::Display for LabError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(
                f,
                "{}:{}:{}: ",
                place.source.name(),
                place.line(),
                place.column()
            )?;
        }
        f.write_str(&self.message)?;
        self.help
            .iter()
            .try_for_each(|help| write!(f, "\nhelp: {help}"))
    }
}

impl std::error::Error for LabError {}
