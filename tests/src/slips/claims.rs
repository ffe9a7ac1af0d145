//! One round of a compiler. Each process reliably broadcasts its input, and then the median of
//! the first n − t that it accepts, with their senders. A filter redoes each such claim, and a
//! process decides the middle of the first n − t that pass.
//!
//! It promises validity. Its ε is as wide as its lab's inputs.

use std::collections::BTreeMap;

use byzlab_plugin_api::prelude::*;
use byzlab_plugin_parts::broadcast::{Bracha, Broadcast, Level, Vote};
use serde::{Deserialize, Serialize};

use super::Slip;

pub(super) const SLIPS: &[&str] = &["NoFilter", "ClaimedSetNotChecked"];

pub(super) struct Claims(System, Slip);

/// An input has no `heard`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Claim {
    heard: Option<Vec<ProcessId>>,
    value: Real,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Message {
    origin: ProcessId,
    level: Level,
    claim: Claim,
}

#[derive(Clone, Serialize)]
pub(super) struct State {
    input: Real,
    /// By origin, and by whether it is the second.
    broadcasts: BTreeMap<(ProcessId, bool), Bracha<Claim>>,
    inputs: BTreeMap<ProcessId, Real>,
    claims: Vec<(Vec<ProcessId>, Real)>,
    has_decided: bool,
}

impl Claims {
    /// The value of a claim, once it has passed.
    fn filter(&self, state: &State, (heard, value): &(Vec<ProcessId>, Real)) -> Option<Real> {
        let Self(system, slip) = self;
        let distinct: ProcessSet = heard.iter().copied().collect();
        if slip.is("NoFilter") {
            Some(*value)
        } else if distinct.len() >= system.quorum() || slip.is("ClaimedSetNotChecked") {
            median(state, &distinct)
        } else {
            None
        }
    }

    fn accept(
        &self,
        state: &mut State,
        origin: ProcessId,
        claim: Claim,
        context: &mut Context<'_, Self>,
    ) {
        if let Some(heard) = claim.heard {
            state.claims.push((heard, claim.value));
        } else {
            state.inputs.insert(origin, claim.value);
            let heard: ProcessSet = state.inputs.keys().copied().collect();
            if let Some(value) = median(state, &heard).filter(|_| heard.len() == self.0.quorum()) {
                announce(Some(heard.iter().collect()), value, context);
            }
        }
        let passed = state
            .claims
            .iter()
            .filter_map(|claim| self.filter(state, claim));
        let mut passed: Vec<Real> = passed.collect();
        if passed.len() >= self.0.quorum() && !state.has_decided {
            state.has_decided = true;
            passed.sort_unstable();
            context.decide(passed[0].get().midpoint(passed[passed.len() - 1].get()));
        }
    }
}

/// `None` until the inputs of all these have been accepted.
fn median(state: &State, heard: &ProcessSet) -> Option<Real> {
    let inputs = heard.iter().map(|from| state.inputs.get(&from).copied());
    let mut inputs: Vec<Real> = inputs.collect::<Option<_>>()?;
    inputs.sort_unstable();
    inputs.get(inputs.len() / 2).copied()
}

fn announce(heard: Option<Vec<ProcessId>>, value: Real, context: &mut Context<'_, Claims>) {
    context.broadcast(&Message {
        origin: context.me(),
        level: Level::SEND,
        claim: Claim { heard, value },
    });
}

impl Protocol for Claims {
    fn manifest() -> Manifest {
        let problem = Problem::Approximate { epsilon: 1.0 };
        Manifest::new("Claims", problem, FaultModel::Byzantine, 3).parameter(Slip::parameter(SLIPS))
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        Ok(Self(setup.system, Slip::of(setup, SLIPS)))
    }
}

impl StateMachine for Claims {
    type Process = State;
    type Message = Message;

    fn spawn(&self, _: ProcessId, input: f64) -> State {
        State {
            input: Real::saturating(input),
            broadcasts: BTreeMap::new(),
            inputs: BTreeMap::new(),
            claims: Vec::new(),
            has_decided: false,
        }
    }
}

impl Reactive for Claims {
    fn start(&self, state: &mut State, context: &mut Context<'_, Self>) {
        announce(None, state.input, context);
    }

    fn deliver(
        &self,
        state: &mut State,
        from: ProcessId,
        message: Message,
        context: &mut Context<'_, Self>,
    ) {
        let Message {
            origin,
            level,
            claim,
        } = message;
        if !self.0.contains(origin) {
            return;
        }
        let vote = Vote {
            origin,
            from,
            level,
            value: &claim,
        };
        let broadcast = state
            .broadcasts
            .entry((origin, claim.heard.is_some()))
            .or_default();
        let reaction = broadcast.receive(self.0, &vote);
        if let Some(level) = reaction.relay {
            let claim = claim.clone();
            context.broadcast(&Message {
                origin,
                level,
                claim,
            });
        }
        if reaction.accept {
            self.accept(state, origin, claim, context);
        }
    }
}
