//! Coan's compiler from crash faults to Byzantine faults, and the reliable broadcast under it.

mod bracha;
mod compiler;

use byzlab_plugin_api::{Accusation, Plugin, ProcessId, Round};

/// This plugin's protocols.
pub fn plugin() -> Plugin {
    Plugin::new("compiled")
        .reactive::<compiler::Compiled>()
        .reactive::<bracha::Bracha>()
}

const PAPER: &str =
    "B. A. Coan, A Compiler that Increases the Fault Tolerance of Asynchronous Protocols, 1988";

/// The charge against a process that sent bytes which are no message.
fn undecodable(sender: ProcessId, round: Round) -> Accusation {
    let evidence = format!("{sender} sent bytes that are not a message.");
    Accusation::new(sender, round, "malformed", evidence)
}
