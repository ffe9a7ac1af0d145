//! Bracha's broadcast from process 0.

use std::collections::BTreeMap;

use byzlab_plugin_api::prelude::*;
use serde::{Deserialize, Serialize};

use super::Slip;

pub(super) const SLIPS: &[&str] = &[
    "EchoQuorumOffByOne",
    "NoAmplification",
    "AmplifiesOnT",
    "DeliversOnTPlusOne",
    "EchoCountedTwice",
    "SenderNotChecked",
    "EchoesEverySend",
];

const SENDER: ProcessId = ProcessId(0);

pub(super) struct Echo(System, Slip);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Message {
    Send(Real),
    Echo(Real),
    Ready(Real),
}

#[derive(Clone, Serialize)]
pub(super) struct State {
    input: Real,
    has_echoed: bool,
    is_ready: bool,
    has_delivered: bool,
    echoes: Voters,
    readies: Voters,
}

type Voters = BTreeMap<Real, Vec<ProcessId>>;

/// Records a vote, and returns the number for its value.
fn vote(voters: &mut Voters, value: Real, from: ProcessId, counts_repeats: bool) -> usize {
    let voters = voters.entry(value).or_default();
    if counts_repeats || !voters.contains(&from) {
        voters.push(from);
    }
    voters.len()
}

impl Protocol for Echo {
    fn manifest() -> Manifest {
        let senders = Some(ProcessSet::from_iter([SENDER]));
        Manifest::new(
            "Echo",
            Problem::Broadcast { senders },
            FaultModel::Byzantine,
            3,
        )
        .parameter(Slip::parameter(SLIPS))
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        Ok(Self(setup.system, Slip::of(setup, SLIPS)))
    }
}

impl StateMachine for Echo {
    type Process = State;
    type Message = Message;

    fn spawn(&self, _: ProcessId, input: f64) -> State {
        State {
            input: Real::saturating(input),
            has_echoed: false,
            is_ready: false,
            has_delivered: false,
            echoes: Voters::new(),
            readies: Voters::new(),
        }
    }
}

impl Reactive for Echo {
    fn start(&self, state: &mut State, context: &mut Context<'_, Self>) {
        if context.me() == SENDER {
            context.broadcast(&Message::Send(state.input));
        }
    }

    fn deliver(
        &self,
        state: &mut State,
        from: ProcessId,
        message: Message,
        context: &mut Context<'_, Self>,
    ) {
        let Self(System { n, t }, slip) = self;
        let (value, is_convinced) = match message {
            Message::Send(value) => {
                let is_due = !state.has_echoed || slip.is("EchoesEverySend");
                if is_due && (from == SENDER || slip.is("SenderNotChecked")) {
                    state.has_echoed = true;
                    context.broadcast(&Message::Echo(value));
                }
                return;
            }
            Message::Echo(value) => {
                let echoes = vote(&mut state.echoes, value, from, slip.is("EchoCountedTwice"));
                let quorum = (n + t) / 2 + 1 - usize::from(slip.is("EchoQuorumOffByOne"));
                (value, echoes >= quorum)
            }
            Message::Ready(value) => {
                let readies = vote(&mut state.readies, value, from, false);
                let is_hasty = slip.is("DeliversOnTPlusOne");
                if readies > if is_hasty { *t } else { 2 * t } && !state.has_delivered {
                    state.has_delivered = true;
                    context.deliver(SENDER, value.get());
                }
                let enough = t + 1 - usize::from(slip.is("AmplifiesOnT"));
                (value, readies >= enough && !slip.is("NoAmplification"))
            }
        };
        if is_convinced && !state.is_ready {
            state.is_ready = true;
            context.broadcast(&Message::Ready(value));
        }
    }
}
