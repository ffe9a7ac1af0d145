//! Everyone sends its input, waits for all of them, and decides the least. It tolerates no fault.

use std::collections::BTreeMap;

use byzlab_plugin_api::prelude::*;
use serde::Serialize;

use super::Slip;

pub(super) const SLIPS: &[&str] = &["TakesSlowForDead"];

/// Three times as long as a timely message takes.
const TIMEOUT: f64 = 3.0;

pub(super) struct Patient(System, Slip);

#[derive(Clone, Serialize)]
pub(super) struct State {
    input: Real,
    heard: BTreeMap<ProcessId, Real>,
}

fn decide(state: &State, context: &mut Context<'_, Patient>) {
    context.decide(
        state
            .heard
            .values()
            .copied()
            .fold(state.input, Real::min)
            .get(),
    );
    context.halt();
}

impl Protocol for Patient {
    fn manifest() -> Manifest {
        let mut manifest = Manifest::new("Patient", Problem::Consensus, FaultModel::Crash, 1);
        manifest.uses_timers = true;
        manifest.parameter(Slip::parameter(SLIPS))
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        Ok(Self(setup.system, Slip::of(setup, SLIPS)))
    }
}

impl StateMachine for Patient {
    type Process = State;
    type Message = Real;

    fn spawn(&self, _: ProcessId, input: f64) -> State {
        State {
            input: Real::saturating(input),
            heard: BTreeMap::new(),
        }
    }
}

impl Reactive for Patient {
    fn start(&self, state: &mut State, context: &mut Context<'_, Self>) {
        context.broadcast(&state.input);
        if self.1.is("TakesSlowForDead") {
            context.set_timer(0, TIMEOUT);
        }
    }

    fn deliver(
        &self,
        state: &mut State,
        from: ProcessId,
        value: Real,
        context: &mut Context<'_, Self>,
    ) {
        state.heard.insert(from, value);
        if state.heard.len() == self.0.n {
            decide(state, context);
        }
    }

    fn timeout(&self, state: &mut State, _: u32, context: &mut Context<'_, Self>) {
        decide(state, context);
    }
}
