//! The process that carries out an attack on ApproxSync.

use byzlab_plugin_api::prelude::*;

use super::Message;
use crate::lies::Lies;

pub(super) struct Liar {
    pub(super) system: System,
    pub(super) lies: Lies,
}

impl StateMachine for Liar {
    type Process = ();
    type Message = Message;

    fn spawn(&self, _: ProcessId, _: f64) {}
}

impl Rounds for Liar {
    fn send(&self, (): &mut (), round: Round, context: &mut Context<'_, Self>) {
        for to in self.system.processes() {
            let value = self.lies.told(to, round);
            context.send(to, &Message::Estimate { value });
        }
    }

    fn receive(&self, (): &mut (), _: Round, _: Inbox<'_, Message>, _: &mut Context<'_, Self>) {}
}
