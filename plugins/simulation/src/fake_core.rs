//! The attack on Algorithm 4, in which nothing makes a faulty process's claim hold the common core.
//!
//! The attacker keeps its input back until every correct process has made its first claim, so that
//! they all miss it. Then it skips COMMON_CORE, and claims to have missed t others. That makes more
//! than t senders who lost messages in one round.

use byzlab_plugin_api::prelude::*;
use serde::Serialize;

use crate::message::{Message, Statement};
use crate::process::{Process, Wait};
use crate::simulated::Simulated;

pub(crate) struct FakeCore {
    victim: Simulated,
    correct: ProcessSet,
}

#[derive(Clone, Serialize)]
pub(crate) struct Plotter {
    process: Process,
    /// The correct processes whose first claim it has yet to see.
    yet_to_claim: ProcessSet,
}

impl FakeCore {
    pub(crate) const NAME: &str = "FakeCore";

    pub(crate) fn new(victim: &Simulated, plot: &Plot) -> Result<Self, Refusal> {
        if plot.attack != Self::NAME {
            let reason = format!("there is no attack named {}", plot.attack);
            return Err(Refusal::new(reason));
        }
        let processes = victim.system.processes();
        Ok(Self {
            victim: victim.clone(),
            correct: processes.filter(|&id| !plot.faulty.contains(id)).collect(),
        })
    }

    /// Claims the least that a claim may hold: itself, and the n − t − 1 lowest others of `known`.
    fn claim_without_core(
        &self,
        process: &mut Process,
        known: &ProcessSet,
        context: &mut Context<'_, Self>,
    ) {
        let others = known.iter().filter(|&other| other != process.me);
        let heard = std::iter::once(process.me).chain(others);
        let heard = heard.take(self.victim.system.quorum()).collect();
        process.announce(Statement::Heard(heard), context);
        process.awaits = Wait::OwnClaim;
    }
}

impl StateMachine for FakeCore {
    type Process = Plotter;
    type Message = Message;

    fn spawn(&self, me: ProcessId, input: f64) -> Plotter {
        Plotter {
            process: self.victim.spawn(me, input),
            yet_to_claim: self.correct.clone(),
        }
    }

    fn bits(&self, message: &Message) -> Option<u64> {
        self.victim.bits(message)
    }

    fn describe(&self, plotter: &Plotter) -> Vec<View> {
        self.victim.describe(&plotter.process)
    }
}

impl Reactive for FakeCore {
    fn start(&self, _: &mut Plotter, _: &mut Context<'_, Self>) {}

    fn deliver(
        &self,
        plotter: &mut Plotter,
        from: ProcessId,
        message: Message,
        context: &mut Context<'_, Self>,
    ) {
        let Plotter {
            process,
            yet_to_claim,
        } = plotter;
        let is_claim = matches!(
            message,
            Message::Send {
                says: Statement::Heard(_),
                ..
            }
        );
        if is_claim && yet_to_claim.remove(from) && yet_to_claim.is_empty() {
            // The claim goes out with the input, to get in before a short run ends.
            process.announce(Statement::Input(process.input), context);
            self.claim_without_core(process, &self.correct, context);
        }
        if self.victim.listen(process, from, message, context)
            && let Some(accept) = self.victim.end_of_wait(process)
        {
            self.claim_without_core(process, &accept, context);
        }
    }
}
