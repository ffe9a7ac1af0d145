//! The process that carries out an attack on ApproxAsync.

use byzlab_plugin_api::prelude::*;

use super::Message;
use crate::lies::Lies;

/// It keeps a round ahead of the correct processes, to be among the first n − t that they hear.
pub(super) struct Liar {
    pub(super) system: System,
    pub(super) lies: Lies,
    pub(super) faulty: ProcessSet,
}

impl Liar {
    fn lie_in(&self, round: Round, context: &mut Context<'_, Self>) {
        context.enter_round(round);
        for to in self.system.processes() {
            let value = self.lies.told(to, round);
            context.send(to, &Message::Estimate { round, value });
        }
    }
}

impl StateMachine for Liar {
    /// The last round that it has lied in.
    type Process = Round;
    type Message = Message;

    fn spawn(&self, _: ProcessId, _: f64) -> Round {
        Round::FIRST
    }
}

impl Reactive for Liar {
    fn start(&self, _: &mut Round, context: &mut Context<'_, Self>) {
        self.lie_in(Round::FIRST, context);
    }

    fn deliver(
        &self,
        latest: &mut Round,
        from: ProcessId,
        message: Message,
        context: &mut Context<'_, Self>,
    ) {
        let (Message::Estimate { round, .. } | Message::Planned { round, .. }) = message else {
            return;
        };
        // Liars who followed each other would never stop.
        while *latest <= round && !self.faulty.contains(from) {
            *latest = latest.next();
            self.lie_in(*latest, context);
        }
    }
}
