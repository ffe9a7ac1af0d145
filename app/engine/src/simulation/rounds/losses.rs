//! Chooses what a round loses. Each network of rounds is defined here.

use byzlab_plugin_api::{ProcessSet, System};

use crate::random::Random;
use crate::scenario::Loss;

/// For each recipient, the senders that it does not hear. Empty if nothing is lost.
pub(super) fn draw(loss: Loss, system: System, random: &mut Random) -> Vec<ProcessSet> {
    match loss {
        Loss::Nothing => Vec::new(),
        Loss::Mobile(senders) => {
            let mut unheard = vec![ProcessSet::new(); system.n];
            for sender in random.sample(system.processes(), senders as usize) {
                // Losing about half splits the recipients; losing all looks like a crash.
                let rate = if random.chance(0.25) { 1.0 } else { 0.5 };
                for recipient in system
                    .processes()
                    .filter(|&other| other != sender && random.chance(rate))
                {
                    unheard[recipient.index()].insert(sender);
                }
            }
            unheard
        }
        Loss::Lossy(most) => {
            let unheard_by = |recipient| {
                let count = if random.chance(0.5) {
                    most as usize
                } else {
                    random.below(most as usize + 1)
                };
                let others = system.processes().filter(|&other| other != recipient);
                random.sample(others, count).into_iter().collect()
            };
            system.processes().map(unheard_by).collect()
        }
    }
}
