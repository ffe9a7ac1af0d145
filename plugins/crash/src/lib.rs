//! Protocols that survive crashes, but not lies.

mod ben_or;
mod crash_approx;
mod flood_set;
mod paxos;

use byzlab_plugin_api::Plugin;

/// This plugin's protocols.
pub fn plugin() -> Plugin {
    Plugin::new("crash")
        .standard::<crash_approx::CrashApprox>()
        .rounds::<flood_set::FloodSet>()
        .rounds::<ben_or::BenOr>()
        .reactive::<paxos::Paxos>()
}
