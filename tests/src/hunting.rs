//! What the hunt's tests and its benchmark share.

use std::sync::atomic::AtomicBool;

use byzlab_engine::hunt::{Hunt, HuntReport, Settings};

use crate::Bench;

/// Labs that leave a protocol's model, and in which a hunt with default settings must succeed.
pub const DOOMED: [&str; 6] = [
    "Lab(protocol: Eig, n: 3, t: 1)",
    "Lab(protocol: PhaseKing, n: 3, t: 1)",
    "Lab(protocol: Eig, n: 6, t: 2)",
    "Lab(protocol: Bracha, n: 3, t: 1)",
    "Lab(protocol: CrashApprox, faults: [(does: Byzantine)])",
    "Lab(protocol: FloodSet, n: 4, t: 1, faults: [(does: Byzantine)])",
];

impl Bench {
    /// A hunt in the lab, not yet started.
    pub fn prepare_hunt(&self, lab: &str, settings: Settings) -> Hunt {
        lab.parse()
            .and_then(|lab| Hunt::new(&lab, &self.registry, settings))
            .unwrap_or_else(|error| panic!("{error}\nin {lab}"))
    }

    /// The report of a hunt of at most this many runs.
    pub fn hunt(&self, lab: &str, runs: u64) -> HuntReport {
        let settings = Settings {
            runs,
            ..Settings::default()
        };
        self.hunt_with(lab, settings)
    }

    /// The report of a hunt with these settings.
    pub fn hunt_with(&self, lab: &str, settings: Settings) -> HuntReport {
        let hunt = self.prepare_hunt(lab, settings);
        hunt.run(&AtomicBool::new(false), |_| {})
    }
}
