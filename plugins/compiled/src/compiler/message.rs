//! The compiler's messages: their fields, their size and their text.

use byzlab_plugin_api::host::Instance;
use byzlab_plugin_api::prelude::*;
use byzlab_plugin_api::text::{self, Nested};
use byzlab_plugin_parts::broadcast::Level;
use byzlab_plugin_parts::width;
use serde::{Deserialize, Serialize, Serializer};

use super::Primitive;

/// The paper's (l, q, i, m): a vote at `level` that `claim` is what `origin` sent in `round`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Message {
    pub(super) round: Round,
    pub(super) origin: ProcessId,
    pub(super) level: Level,
    pub(super) claim: Claim,
}

/// What a process says of itself in a round.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Claim {
    /// In round 1. Receivers derive the state, so that only initial states get in.
    Input(Real),
    /// In later rounds.
    State {
        state: Payload,
        /// The set G whose messages of the round before yield it. `filter: Search` sends none.
        heard: Option<ProcessSet>,
    },
}

impl Claim {
    /// The claim in a few words, for a sentence or a table.
    pub(super) fn show(&self, source: &Instance) -> String {
        match self {
            Self::Input(input) => format!("input {input}"),
            Self::State { state, heard } => {
                let basis = heard.as_ref().map(|heard| format!(" from {heard}"));
                source.to_text(state) + &basis.unwrap_or_default()
            }
        }
    }
}

/// What follows a message's name in its text, as in `Echo(round: 1, origin: 3, input: 20.5)`.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    round: Round,
    origin: ProcessId,
    #[serde(skip_serializing_if = "Option::is_none")]
    level: Option<Level>,
    #[serde(skip_serializing_if = "Option::is_none")]
    input: Option<Real>,
    #[serde(
        skip_serializing_if = "Option::is_none",
        serialize_with = "without_some"
    )]
    state: Option<Nested>,
    #[serde(skip_serializing_if = "Option::is_none")]
    heard: Option<ProcessSet>,
}

/// RON leaves out `Some` everywhere but around a nested text.
fn without_some<S: Serializer>(state: &Option<Nested>, serializer: S) -> Result<S::Ok, S::Error> {
    match state {
        Some(state) => state.serialize(serializer),
        None => serializer.serialize_none(),
    }
}

impl Message {
    /// The round, the origin and the level, then the claim. A set takes n bits.
    pub(super) fn bits(&self, source: &Instance) -> u64 {
        let n = source.system().n as u32;
        let claim = match &self.claim {
            Claim::Input(_) => 64,
            Claim::State { state, heard } => {
                let facts = source.examine(self.origin, Round(0), state);
                facts.map_or(8 * state.len() as u64, |facts| facts.bits)
                    + heard.as_ref().map_or(0, |_| u64::from(n))
            }
        };
        width(self.round.0) + width(n - 1) + width(self.level.0).max(2) + claim
    }

    pub(super) fn to_text(&self, source: &Instance, primitive: Primitive) -> String {
        let (name, level) = match (self.level, primitive) {
            (Level::SEND, _) => ("Send", None),
            (Level::ECHO, _) => ("Echo", None),
            (Level::READY, Primitive::Bracha) => ("Ready", None),
            (level, _) => ("Relay", Some(level)),
        };
        let (input, state, heard) = match &self.claim {
            Claim::Input(input) => (Some(*input), None, None),
            Claim::State { state, heard } => {
                let state = Nested::new(&source.to_text(state));
                (None, Some(state), heard.clone())
            }
        };
        let fields = Fields {
            round: self.round,
            origin: self.origin,
            level,
            input,
            state,
            heard,
        };
        name.to_owned() + &text::to_text(&fields)
    }

    pub(super) fn parse(text: &str, source: &Instance) -> Result<Self, Refusal> {
        let (name, rest) = text.split_at(text.find('(').unwrap_or(text.len()));
        let named_level = match name.trim() {
            "Send" => Some(Level::SEND),
            "Echo" => Some(Level::ECHO),
            "Ready" => Some(Level::READY),
            "Relay" => None,
            _ => {
                return Err(Refusal::new(
                    "a message is Send, Echo, Ready or Relay, as in \
                     Echo(round: 1, origin: 3, input: 20.5)",
                ));
            }
        };
        // Blanks in place of the name keep the positions in errors right.
        let fields: Fields = text::from_text(&(" ".repeat(name.chars().count()) + rest))?;
        let level = named_level
            .xor(fields.level)
            .ok_or_else(|| Refusal::new("Relay takes a `level`, and no other message does"))?;
        let claim = match (fields.input, fields.state, fields.heard) {
            (Some(input), None, None) => Claim::Input(input),
            (None, Some(state), heard) => {
                let state = source
                    .parse(&state.text())
                    .map_err(|refusal| Refusal::new(format!("in `state`: {refusal}")))?;
                Claim::State { state, heard }
            }
            _ => {
                return Err(Refusal::new(
                    "a message has either an `input`, or a `state` and perhaps the set `heard`",
                ));
            }
        };
        Ok(Self {
            round: fields.round,
            origin: fields.origin,
            level,
            claim,
        })
    }
}
