//! The traits that an author implements, and what their methods are given.

mod inbox;
mod machine;
mod protocol;
mod standard;

pub use inbox::Inbox;
pub use machine::{Plot, Reactive, Rounds, StateMachine};
pub use protocol::{Protocol, Refusal, Setup};
pub use standard::Standard;
