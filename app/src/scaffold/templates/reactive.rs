//! Reliable broadcast on an asynchronous network, among processes that may crash: whoever hears
//! the value passes it on before delivering it.

use byzlab_plugin_api::prelude::*;
use serde::{Deserialize, Serialize};

const SENDER: ProcessId = ProcessId(0);

struct MyProtocol;

/// One process's state. The inspector shows its fields.
#[derive(Clone, Serialize)]
struct Process {
    input: Real,
}

/// byzlab shows it as `(value: 3.0)`, and a liar can send any such thing.
#[derive(Serialize, Deserialize)]
struct Message {
    value: Real,
}

impl Protocol for MyProtocol {
    fn manifest() -> Manifest {
        // The promise that byzlab checks: all or none deliver, despite t crashes, if n > t.
        let problem = Problem::Broadcast {
            senders: Some([SENDER].into_iter().collect()),
        };
        Manifest::new("MyProtocol", problem, FaultModel::Crash, 1).summary("Relays, then delivers")
    }

    fn new(_: &Setup) -> Result<Self, Refusal> {
        Ok(MyProtocol)
    }
}

impl StateMachine for MyProtocol {
    type Process = Process;
    type Message = Message;

    fn spawn(&self, _: ProcessId, input: f64) -> Process {
        Process {
            input: Real::saturating(input),
        }
    }
}

impl Reactive for MyProtocol {
    fn start(&self, process: &mut Process, context: &mut Context<'_, Self>) {
        if context.me() == SENDER {
            context.broadcast(&Message {
                value: process.input,
            });
        }
    }

    fn deliver(
        &self,
        _: &mut Process,
        from: ProcessId,
        message: Message,
        context: &mut Context<'_, Self>,
    ) {
        // Use this in place of println!, and read it in the UI.
        context.log(&format!("first heard the value from {from}"));
        // The sender may have crashed halfway, so this copy may be the only one.
        context.broadcast(&message);
        context.deliver(SENDER, message.value.get());
        context.halt();
    }
}

byzlab_plugin_api::export!(Plugin::new("my_protocol").reactive::<MyProtocol>());
