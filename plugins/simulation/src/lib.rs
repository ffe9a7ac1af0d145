//! The simulation of Dolev and Gafni (2016): liars on an asynchronous network can do no more than
//! lose messages and replace their own inputs.
//!
//! Each process broadcasts its input, and from then on only the names of those it heard in each
//! round. Every process runs the state machines of all n, and so works out every message itself.
//!
//! | File | In the paper |
//! |---|---|
//! | `simulated.rs` | the main loop of Algorithms 1 and 4 |
//! | `co_send.rs`, `claims.rs` | Algorithm 2: the reliable broadcast, and the wait for causal order |
//! | `common_core.rs` | Algorithm 3 |
//! | `machines.rs` | the state machines SMᵢ, with the coins of Algorithm 5 |

mod charges;
mod claims;
mod co_send;
mod common_core;
mod fake_core;
mod inspect;
mod machines;
mod manifest;
mod message;
mod process;
mod simulated;

use byzlab_plugin_api::Plugin;

/// This plugin's protocols.
pub fn plugin() -> Plugin {
    Plugin::new("simulation").reactive::<simulated::Simulated>()
}
