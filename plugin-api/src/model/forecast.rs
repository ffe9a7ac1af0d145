//! What a run will cost, known before it starts.

use super::Round;

/// What a configured protocol expects to cost. Start from `default()`, which promises nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// The most bytes that all processes together will hold. Past its limit, a run is refused.
    pub memory_bytes: Option<f64>,
    /// The bits sent in a run without faults.
    pub bits: Option<f64>,
    /// The round by which every correct process has decided, whatever happens.
    pub rounds: Option<Round>,
}

impl Forecast {
    /// Gives the most bytes that all processes together will hold.
    #[must_use]
    pub fn memory_bytes(mut self, bytes: impl Into<Option<f64>>) -> Self {
        self.memory_bytes = bytes.into();
        self
    }

    /// Gives the bits sent in a run without faults.
    #[must_use]
    pub fn bits(mut self, bits: impl Into<Option<f64>>) -> Self {
        self.bits = bits.into();
        self
    }

    /// Gives the round by which every correct process has decided.
    #[must_use]
    pub fn rounds(mut self, last: impl Into<Option<Round>>) -> Self {
        self.rounds = last.into();
        self
    }
}
