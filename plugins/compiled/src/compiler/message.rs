//! The compiler's messages: their fields, their size and their text.

use byzlab_plugin_api::host::Instance;
use byzlab_plugin_api::prelude::*;
use byzlab_plugin_api::text::{self, Nested};
use byzlab_plugin_api::wire;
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

/// What a process says of itself in a round, as bytes. A broadcast compares it 2n times without
/// looking inside, so only the filter pays to decode it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Claim(Payload);

/// What a well-formed claim says.
#[derive(Serialize, Deserialize)]
pub(super) enum Content {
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
    pub(super) fn new(content: &Content) -> Self {
        Self(wire::encode(content))
    }

    /// What it says. A second spelling of the same content is malformed: its text would hide that
    /// it is a different vote.
    pub(super) fn open(&self) -> Option<Content> {
        wire::decode(&self.0).filter(|content| Self::new(content) == *self)
    }

    /// The claim in a few words, for a sentence or a table.
    pub(super) fn show(&self, source: &Instance) -> String {
        match self.open() {
            None => format!("the bytes {:?}", &*self.0),
            Some(Content::Input(input)) => format!("input {input}"),
            Some(Content::State { state, heard }) => {
                let basis = heard.as_ref().map(|heard| format!(" from {heard}"));
                source.to_text(&state) + &basis.unwrap_or_default()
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
    /// In place of the last three, for a malformed claim.
    #[serde(skip_serializing_if = "Option::is_none")]
    bytes: Option<Vec<u8>>,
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
        let claim = match &self.claim.open() {
            None => 8 * self.claim.0.len() as u64,
            Some(Content::Input(_)) => 64,
            Some(Content::State { state, heard }) => {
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
        let (input, state, heard, bytes) = match self.claim.open() {
            None => (None, None, None, Some(self.claim.0.to_vec())),
            Some(Content::Input(input)) => (Some(input), None, None, None),
            Some(Content::State { state, heard }) => {
                let state = Nested::new(&source.to_text(&state));
                (None, Some(state), heard, None)
            }
        };
        let fields = Fields {
            round: self.round,
            origin: self.origin,
            level,
            input,
            state,
            heard,
            bytes,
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
        let claim = match (fields.input, fields.state, fields.heard, fields.bytes) {
            (None, None, None, Some(bytes)) => Claim(Payload::from(&*bytes)),
            (Some(input), None, None, None) => Claim::new(&Content::Input(input)),
            (None, Some(state), heard, None) => {
                let state = source
                    .parse(&state.text())
                    .map_err(|refusal| Refusal::new(format!("in `state`: {refusal}")))?;
                Claim::new(&Content::State { state, heard })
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
