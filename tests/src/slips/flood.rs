//! Flooding the least value, with early stopping: a process that hears from the same processes
//! twice running has missed nothing, so it relays once more and stops.

use byzlab_plugin_api::prelude::*;
use serde::Serialize;

use super::Slip;

pub(super) const SLIPS: &[&str] = &[
    "RoundTooFew",
    "NoRelayAfterStopping",
    "StopsWhenNothingIsNew",
    "RelaysOnlyItsInput",
];

pub(super) struct Flood(System, Slip);

#[derive(Clone, Serialize)]
pub(super) struct State {
    input: Real,
    least: Real,
    senders: usize,
    is_sure: bool,
}

impl Protocol for Flood {
    fn manifest() -> Manifest {
        Manifest::new("Flood", Problem::Consensus, FaultModel::Crash, 1)
            .parameter(Slip::parameter(SLIPS))
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        Ok(Self(setup.system, Slip::of(setup, SLIPS)))
    }
}

impl StateMachine for Flood {
    type Process = State;
    type Message = Real;

    fn spawn(&self, _: ProcessId, input: f64) -> State {
        State {
            input: Real::saturating(input),
            least: Real::saturating(input),
            senders: self.0.n,
            is_sure: false,
        }
    }
}

impl Rounds for Flood {
    fn send(&self, state: &mut State, _: Round, context: &mut Context<'_, Self>) {
        context.broadcast(match self.1.is("RelaysOnlyItsInput") {
            true => &state.input,
            false => &state.least,
        });
    }

    fn receive(
        &self,
        state: &mut State,
        round: Round,
        inbox: Inbox<'_, Real>,
        context: &mut Context<'_, Self>,
    ) {
        let Self(system, slip) = self;
        let (was_sure, before) = (state.is_sure, state.least);
        let senders = inbox.messages().count();
        state.least = inbox
            .messages()
            .map(|(_, value)| value)
            .fold(before, Real::min);
        state.is_sure =
            senders == state.senders || (slip.is("StopsWhenNothingIsNew") && state.least == before);
        state.senders = senders;
        let last_round = system.t + 1 - usize::from(slip.is("RoundTooFew"));
        let skips_relay = state.is_sure && slip.is("NoRelayAfterStopping");
        if was_sure || skips_relay || round.0 as usize >= last_round {
            context.decide(state.least.get());
            context.halt();
        }
    }
}
