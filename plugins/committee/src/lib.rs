//! Binary Byzantine agreement by turns, for n > 3t, in synchronous rounds.
//!
//! Both protocols repeat one block: two rounds of voting, after which no two correct processes
//! favor different bits, and then a tie-break for those who favor neither. One honest tie-break
//! brings all to the same bit, and the voting keeps it there. `PhaseKing` gives the tie-break to
//! each of t + 1 single processes; `Committee` to a few committees, which agree in the same way.

mod committee;
mod phase_king;
mod vote;

use byzlab_plugin_api::Plugin;

/// This plugin's protocols.
pub fn plugin() -> Plugin {
    Plugin::new("committee")
        .rounds::<committee::Committee>()
        .rounds::<phase_king::PhaseKing>()
}
