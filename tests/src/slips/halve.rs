//! Asynchronous approximate agreement against crashes: move to the middle of what was heard. Any
//! two quorums share a value, so that halves the spread.
//!
//! A crashed process's input can pull the middle out of the correct inputs' range, so its lab has
//! no faults: the network is the only enemy.

use byzlab_plugin_api::prelude::*;

use super::Slip;

pub(super) const SLIPS: &[&str] = &["StopsWhenAllHeardAgree"];

const EPSILON: f64 = 0.01;
/// Enough for inputs up to 600 apart.
const LAST_ROUND: Round = Round(16);

pub(super) struct Halve(Slip);

impl Protocol for Halve {
    fn manifest() -> Manifest {
        let problem = Problem::Approximate { epsilon: EPSILON };
        Manifest::new("Halve", problem, FaultModel::Crash, 2).parameter(Slip::parameter(SLIPS))
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        Ok(Self(Slip::of(setup, SLIPS)))
    }
}

impl Standard for Halve {
    /// The value, and whether all that were heard in the last round were the same.
    type State = (Real, bool);

    fn initial(&self, _: ProcessId, input: f64) -> (Real, bool) {
        (Real::saturating(input), false)
    }

    fn transition(&self, _: ProcessId, _: Round, states: &[Option<(Real, bool)>]) -> (Real, bool) {
        let heard = || states.iter().flatten().map(|(value, _)| value.get());
        let (low, high) = (
            heard().fold(f64::MAX, f64::min),
            heard().fold(f64::MIN, f64::max),
        );
        (Real::saturating(low.midpoint(high)), low == high)
    }

    fn decision(&self, _: ProcessId, round: Round, &(value, agreed): &(Real, bool)) -> Option<f64> {
        let is_hasty = agreed && self.0.is("StopsWhenAllHeardAgree");
        (round == LAST_ROUND || is_hasty).then(|| value.get())
    }
}
