//! Consensus in synchronous rounds, among processes that may crash: pass on the least value seen.

use byzlab_plugin_api::prelude::*;
use serde::{Deserialize, Serialize};

/// The fixed configuration, which all processes share.
struct MyProtocol {
    last_round: Round,
}

/// One process's state. The inspector shows its fields.
#[derive(Clone, Serialize)]
struct Process {
    least: Real,
}

/// byzlab shows it as `(least: 3.0)`, and a liar can send any such thing.
#[derive(Serialize, Deserialize)]
struct Message {
    least: Real,
}

impl Protocol for MyProtocol {
    fn manifest() -> Manifest {
        // The promise that byzlab checks: consensus, despite t crashes, if n > t.
        Manifest::new("MyProtocol", Problem::Consensus, FaultModel::Crash, 1)
            .summary("Floods the least value")
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        // One of t + 1 rounds has no crash, and after it everyone holds the same value.
        Ok(MyProtocol {
            last_round: Round(setup.system.t as u32 + 1),
        })
    }

    fn forecast(&self) -> Forecast {
        Forecast::default().rounds(self.last_round)
    }
}

impl StateMachine for MyProtocol {
    type Process = Process;
    type Message = Message;

    fn spawn(&self, _: ProcessId, input: f64) -> Process {
        Process {
            least: Real::saturating(input),
        }
    }
}

impl Rounds for MyProtocol {
    fn send(&self, process: &mut Process, _: Round, context: &mut Context<'_, Self>) {
        context.broadcast(&Message {
            least: process.least,
        });
    }

    fn receive(
        &self,
        process: &mut Process,
        round: Round,
        inbox: Inbox<'_, Message>,
        context: &mut Context<'_, Self>,
    ) {
        for (_sender, message) in inbox.messages() {
            process.least = process.least.min(message.least);
        }
        if round == self.last_round {
            context.decide(process.least.get());
            context.halt();
        }
    }
}

byzlab_plugin_api::export!(Plugin::new("my_protocol").rounds::<MyProtocol>());
