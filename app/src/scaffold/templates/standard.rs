//! Approximate agreement among processes that may crash. It is in standard form: each round, a
//! process broadcasts its state, hears at least n − t states, and computes its next one.

use byzlab_plugin_api::prelude::*;
use serde::{Deserialize, Serialize};

const EPSILON: f64 = 0.001;

struct MyProtocol;

/// All that a process knows, and all that it sends.
#[derive(Serialize, Deserialize)]
struct State {
    value: Real,
    /// From round 2 on, all values lie in an interval of this radius.
    radius: Real,
}

impl Protocol for MyProtocol {
    fn manifest() -> Manifest {
        // The promise that byzlab checks: agreement within EPSILON, despite t crashes, if n > 3t.
        let problem = Problem::Approximate { epsilon: EPSILON };
        Manifest::new("MyProtocol", problem, FaultModel::Crash, 3).summary("Two medians, then midpoints")
    }

    fn new(_: &Setup) -> Result<Self, Refusal> {
        Ok(MyProtocol)
    }
}

impl Standard for MyProtocol {
    type State = State;

    fn initial(&self, _: ProcessId, input: f64) -> State {
        State { value: Real::saturating(input), radius: Real::default() }
    }

    fn transition(&self, me: ProcessId, round: Round, states: &[Option<State>]) -> State {
        let mut heard: Vec<f64> = states.iter().flatten().map(|state| state.value.get()).collect();
        heard.sort_by(f64::total_cmp);
        let (low, median, high) = (heard[0], heard[heard.len() / 2], heard[heard.len() - 1]);
        let radius = states[me.index()].as_ref().map_or(0.0, |own| own.radius.get());
        let (value, radius) = match round.0 {
            // A median ignores t wild inputs, and lands within the range that anyone else heard.
            1 | 2 => (median, high / 2.0 - low / 2.0),
            // Any two processes heard a value in common, so midpoints halve the spread.
            _ => (low.midpoint(high), radius / 2.0),
        };
        State { value: Real::saturating(value), radius: Real::saturating(radius) }
    }

    fn decision(&self, _: ProcessId, round: Round, state: &State) -> Option<f64> {
        (round.0 >= 2 && state.radius.get() <= EPSILON / 2.0).then(|| state.value.get())
    }

    fn estimate(&self, state: &State) -> Option<f64> {
        Some(state.value.get())
    }
}

byzlab_plugin_api::export!(Plugin::new("my_protocol").standard::<MyProtocol>());
