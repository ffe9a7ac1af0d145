//! What an adversary played by hand.

use byzlab_plugin_api::{ProcessId, Round};

/// A message that a lab spells out.
#[derive(Clone, Debug)]
pub struct Message {
    /// As the protocol prints it.
    pub text: String,
    /// As the protocol sends it.
    pub bytes: Vec<u8>,
}

/// A move played by hand. A message is named by its sender, its recipient and, if need be, its text.
#[derive(Clone, Debug)]
pub enum Move {
    /// `Steps(14)`: let the network take this many steps.
    Steps(u64),
    /// `Round(2)`: run until this round's messages are sent and none has arrived (rounds only).
    Round(Round),
    /// `Deliver(from: 1, to: 2, message: "…")`: it arrives next (asynchronous only).
    Deliver(Target),
    /// `Hold(from: …)`: it waits until delivered, released, or nothing else is in flight (asynchronous only).
    Hold(Target),
    /// `Release(from: …)`: a held message is in flight again.
    Release(Target),
    /// `Drop(from: …)`: a faulty process's message is not sent after all.
    Drop(Target),
    /// `Edit(from: …, to: …, message: "…", into: "…")`: a faulty process sends this instead.
    Edit(Target, Message),
    /// `Forge(from: 3, to: 0, message: "…")`: a faulty process sends this too.
    Forge {
        /// The faulty sender.
        from: ProcessId,
        /// The recipient.
        to: ProcessId,
        /// What it sends.
        message: Message,
    },
    /// `Crash(3)`: a faulty process takes no further step.
    Crash(ProcessId),
}

/// Names a message in flight: the earliest sent that fits.
#[derive(Clone, Debug)]
pub struct Target {
    /// Its sender.
    pub from: ProcessId,
    /// Its recipient.
    pub to: ProcessId,
    /// Its content; with `None`, any.
    pub message: Option<Message>,
}
