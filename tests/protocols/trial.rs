//! The shared trial can fail.

use byzlab_plugin_api::prelude::*;
use byzlab_tests::{Bench, Trial};

/// Claims consensus, and decides its own input.
struct Stubborn;

impl Protocol for Stubborn {
    fn manifest() -> Manifest {
        Manifest::new("Stubborn", Problem::Consensus, FaultModel::Crash, 2)
    }

    fn new(_: &Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }
}

impl Standard for Stubborn {
    type State = Real;

    fn initial(&self, _: ProcessId, input: f64) -> Real {
        Real::saturating(input)
    }

    fn transition(&self, me: ProcessId, _: Round, states: &[Option<Real>]) -> Real {
        states[me.index()].unwrap_or_default()
    }

    fn decision(&self, _: ProcessId, _: Round, state: &Real) -> Option<f64> {
        Some(state.get())
    }
}

#[test]
#[should_panic(expected = r#""agreement":"violated""#)]
fn a_wrong_protocol_fails_its_trial() {
    let bench = Bench::with([Plugin::new("wrong").standard::<Stubborn>()]);
    Trial::of("Stubborn", FaultModel::Crash).on(&bench).check();
}

#[test]
#[should_panic(expected = "never changed a run")]
fn a_fault_without_effect_fails_the_trial() {
    Trial::of("Eig", FaultModel::Byzantine)
        .sizes(&[(4, 1)])
        .also("Omit(to: [])")
        .check();
}
