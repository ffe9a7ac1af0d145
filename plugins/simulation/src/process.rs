//! The state of one process of the simulation.

use byzlab_plugin_api::prelude::*;
use serde::Serialize;

use crate::charges;
use crate::claims::Claims;
use crate::co_send::CoSend;
use crate::common_core::Exchanges;
use crate::machines::Machines;
use crate::message::{Message, Statement};

#[derive(Clone, Serialize)]
pub(crate) struct Process {
    pub(crate) me: ProcessId,
    pub(crate) input: Real,
    pub(crate) round: Round,
    pub(crate) awaits: Wait,
    pub(crate) co_send: CoSend,
    pub(crate) exchanges: Exchanges,
    pub(crate) claims: Claims,
    pub(crate) machines: Machines,
}

/// Where the loop stands.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
pub(crate) enum Wait {
    Quorum,
    CoreStep(u8),
    OwnClaim,
}

/// A machine that sends the simulation's messages: the protocol itself, or its attack.
pub(crate) trait Speaker: StateMachine<Message = Message> {}

impl<M: StateMachine<Message = Message>> Speaker for M {}

impl Process {
    pub(crate) fn new(system: System, me: ProcessId, input: f64) -> Self {
        Self {
            me,
            input: Real::saturating(input),
            round: Round::FIRST,
            awaits: Wait::Quorum,
            co_send: CoSend::default(),
            exchanges: Exchanges::default(),
            claims: Claims::default(),
            machines: Machines::new(system),
        }
    }

    /// Moves on, once its own claim for `round` is processed.
    pub(crate) fn end_round(&mut self, round: Round, context: &mut Context<'_, impl Speaker>) {
        self.exchanges.forget(round);
        (self.round, self.awaits) = (round.next(), Wait::Quorum);
        context.enter_round(self.round);
    }

    /// Invokes CO_SEND.
    pub(crate) fn announce(&self, says: Statement, context: &mut Context<'_, impl Speaker>) {
        context.broadcast(&Message::Send {
            round: self.round,
            origin: self.me,
            says,
        });
    }

    /// Tells whether the set may end the present wait.
    pub(crate) fn on_core_set(
        &mut self,
        from: ProcessId,
        (round, step): (Round, u8),
        set: &ProcessSet,
        context: &mut Context<'_, impl Speaker>,
    ) -> bool {
        if round < self.round {
            return false;
        }
        let first = self.exchanges.hear((round, step), from, set);
        if first != set {
            context.accuse(&charges::two_sets(from, (round, step), [first, set]));
        }
        round == self.round && self.awaits == Wait::CoreStep(step)
    }
}
