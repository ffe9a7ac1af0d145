//! Approximate agreement on real numbers against liars (Dolev, Lynch, Pinter, Stark and Weihl).
//!
//! In each round a process broadcasts its value, drops the t least and the t greatest that it
//! hears, and averages an evenly spaced selection of the rest. The result lies among the correct
//! values, and their spread shrinks by a known rate. So from the spread that it sees at first,
//! each process can tell how many rounds bring all within ε.
//!
//! `ApproxSync` is the paper's Algorithm S, for n > 3t, and `ApproxAsync` its Algorithm A, for
//! n > 5t.

mod approximation;
mod asynchronous;
mod lies;
mod manifest;
mod synchronous;

use byzlab_plugin_api::Plugin;

/// This plugin's protocols.
pub fn plugin() -> Plugin {
    Plugin::new("approximate")
        .rounds::<synchronous::ApproxSync>()
        .reactive::<asynchronous::ApproxAsync>()
}
