//! Draws inputs, and values for liars to claim.

use byzlab_plugin_api::{Manifest, Problem, ProcessId, Real, Values};

use super::Draw;
use crate::scenario::Scenario;
use crate::simulation::ledger::Span;

impl Draw<'_> {
    /// All equal, the camp against the rest, one odd one out, or each its own.
    pub(super) fn inputs(&mut self, manifest: &Manifest) -> Vec<f64> {
        let (low, high, levels) = self.scale(manifest);
        let (one, other) = self.one_of([(low, high), (high, low)]);
        let (pattern, odd) = (self.random.below(10), self.random.below(self.system.n));
        let processes = self.system.processes();
        let input = |process: ProcessId| match pattern {
            0 | 1 => one,
            2..=4 if self.camp.contains(process) => one,
            5 | 6 if process.index() == odd => one,
            2..=6 => other,
            _ => {
                let level = self.random.below(levels + 1) as f64;
                Real::saturating(low + (high - low) * level / levels as f64).get()
            }
        };
        processes.map(input).collect()
    }

    /// The least and the greatest input, and the number of steps between them.
    fn scale(&mut self, manifest: &Manifest) -> (f64, f64, usize) {
        match (manifest.values, &manifest.problem) {
            (Values::Bits, _) => (0.0, 1.0, 1),
            (_, &Problem::Approximate { epsilon }) => {
                let near = (epsilon * self.one_of([2.0, 5.0, 20.0, 100.0])).min(1e300);
                let (low, high) = self.one_of([
                    (0.0, 1.0),
                    (0.0, 1.0),
                    (0.0, 10.0),
                    (-100.0, 100.0),
                    (0.0, near),
                    (0.1, 0.1 + near),
                ]);
                (low, high, self.one_of([2, 10, 1000]))
            }
            _ => {
                let top = self.one_of([1, 1, 2, self.system.n]);
                (0.0, top as f64, top)
            }
        }
    }

    /// A value for a liar to start from: an input, one just outside them, or one far away.
    pub(super) fn claim(&mut self, scenario: &Scenario) -> f64 {
        if scenario.protocol.manifest.values == Values::Bits {
            return self.one_of([0.0, 1.0]);
        }
        let Span { low, high } = Span::of(scenario.inputs.iter().copied());
        let distance = match self.random.below(20) {
            0..=7 => 0.0,
            8..=12 => 1.0,
            13..=16 => 100.0,
            17 | 18 => 1e9,
            _ => self.one_of([1e30, f64::MAX]),
        };
        // Adding 0 turns -0 into 0.
        Real::saturating(self.one_of([low - distance, high + distance])).get() + 0.0
    }
}
