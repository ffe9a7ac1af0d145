//! Phase king: a vote, a second vote on any clear winner, and a king for those still unsure.

use byzlab_plugin_api::prelude::*;
use serde::Serialize;

use super::Slip;

pub(super) const SLIPS: &[&str] = &[
    "QuorumOffByOne",
    "PhaseTooFew",
    "VoteCountedTwice",
    "AnyoneSpeaksAsKing",
    "KingAlwaysObeyed",
    "KingNeverChanges",
];

pub(super) struct King(System, Slip);

#[derive(Clone, Serialize)]
pub(super) struct State {
    value: Bit,
    /// The bit that had n − t votes in the last round, if one did.
    winner: Option<Bit>,
}

impl King {
    fn king(&self, round: Round) -> ProcessId {
        ProcessId::at(if self.1.is("KingNeverChanges") {
            0
        } else {
            round.index() / 3
        })
    }

    fn count(&self, inbox: &Inbox<'_, Bit>, bit: Bit) -> usize {
        let is_for_it = |&(_, vote): &(ProcessId, Bit)| vote == bit;
        match self.1.is("VoteCountedTwice") {
            true => inbox.with_repeats().filter(is_for_it).count(),
            false => inbox.messages().filter(is_for_it).count(),
        }
    }
}

impl Protocol for King {
    fn manifest() -> Manifest {
        Manifest::new("King", Problem::Consensus, FaultModel::Byzantine, 3)
            .binary()
            .parameter(Slip::parameter(SLIPS))
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        Ok(Self(setup.system, Slip::of(setup, SLIPS)))
    }
}

impl StateMachine for King {
    type Process = State;
    type Message = Bit;

    fn spawn(&self, _: ProcessId, input: f64) -> State {
        State {
            value: Bit::from_value(input),
            winner: None,
        }
    }
}

impl Rounds for King {
    fn send(&self, state: &mut State, round: Round, context: &mut Context<'_, Self>) {
        let vote = match round.index() % 3 {
            0 => Some(state.value),
            1 => state.winner,
            _ => (context.me() == self.king(round)).then_some(state.value),
        };
        if let Some(vote) = vote {
            context.broadcast(&vote);
        }
    }

    fn receive(
        &self,
        state: &mut State,
        round: Round,
        inbox: Inbox<'_, Bit>,
        context: &mut Context<'_, Self>,
    ) {
        let Self(system, slip) = self;
        let with_votes = |least| {
            Bit::BOTH
                .into_iter()
                .find(|&bit| self.count(&inbox, bit) >= least)
        };
        if round.index() % 3 < 2 {
            state.winner = with_votes(system.quorum() - usize::from(slip.is("QuorumOffByOne")));
            state.value = state
                .winner
                .or(with_votes(system.t + 1))
                .unwrap_or(state.value);
            return;
        }
        let decree = match slip.is("AnyoneSpeaksAsKing") {
            true => inbox.messages().last().map(|(_, bit)| bit),
            false => inbox.get(self.king(round)),
        };
        if state.winner.is_none() || slip.is("KingAlwaysObeyed") {
            state.value = decree.unwrap_or(state.value);
        }
        let phases = system.t + 1 - usize::from(slip.is("PhaseTooFew"));
        if round.0 as usize >= 3 * phases {
            context.decide(state.value.value());
            context.halt();
        }
    }
}
