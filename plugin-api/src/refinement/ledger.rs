//! A bounded record of a simpler protocol's run.

use std::sync::Arc;

use serde::{Serialize, Serializer};

use super::{Fact, State};
use crate::{ProcessId, ProcessSet, Round, wire};

const PAGE_BYTES: usize = 1024;
const MOST_PAGES: usize = 256;

/// The inputs and steps of a simpler protocol that a process has accepted. Keep one in its state.
///
/// It adds nothing to the fingerprint, clones share most of it, and it stops growing at 256 KiB.
/// Write each step after the steps that it heard, and a process's own before deciding on it.
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    full_pages: Vec<Arc<[u8]>>,
    open_page: Vec<u8>,
    dropped_a_fact: bool,
}

impl Ledger {
    /// Notes that `process` began with `value`.
    pub fn input(&mut self, process: ProcessId, value: f64) {
        self.write(&Fact::Input { process, value });
    }

    /// Notes that `process` ended `round` on the messages of `heard`, and reached `state`: a Standard
    /// protocol's new state, or a Rounds process's fingerprint just after it received.
    pub fn step(&mut self, process: ProcessId, round: Round, heard: &ProcessSet, state: &[u8]) {
        self.write(&Fact::Step {
            process,
            round,
            heard: heard.clone(),
            state: State::of(state),
        });
    }

    /// Whether it has had to drop a fact. It drops all later ones too.
    pub fn is_full(&self) -> bool {
        self.dropped_a_fact
    }

    fn write(&mut self, fact: &Fact) {
        if self.full_pages.len() == MOST_PAGES {
            self.dropped_a_fact = true;
            return;
        }
        self.open_page.extend_from_slice(&wire::encode(fact));
        if self.open_page.len() >= PAGE_BYTES {
            self.full_pages.push(Arc::from(self.open_page.as_slice()));
            self.open_page.clear();
        }
    }

    pub(super) fn facts(&self) -> impl Iterator<Item = Fact> + '_ {
        let full_pages = self.full_pages.iter().map(|page| &**page);
        let pages = full_pages.chain([self.open_page.as_slice()]);
        pages.flat_map(|mut rest| {
            std::iter::from_fn(move || {
                let (fact, after) = postcard::take_from_bytes(rest).ok()?;
                rest = after;
                Some(fact)
            })
        })
    }
}

/// Nothing: the past has no bearing on how a process will behave.
impl Serialize for Ledger {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_unit()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ledger_of(steps: u32) -> Ledger {
        let mut ledger = Ledger::default();
        for round in 1..=steps {
            ledger.step(ProcessId(1), Round(round), &ProcessSet::new(), &[7; 100]);
        }
        ledger
    }

    #[test]
    fn it_gives_back_every_fact_across_pages() {
        let ledger = ledger_of(1000);
        assert!(!ledger.is_full());
        let rounds = ledger.facts().map(|fact| match fact {
            Fact::Step { round, .. } => round.0,
            _ => 0,
        });
        assert!(rounds.eq(1..=1000));
    }

    #[test]
    fn it_stops_growing_and_says_so() {
        let (long, longer) = (ledger_of(30_000), ledger_of(60_000));
        assert!(long.is_full());
        assert_eq!(long.facts().count(), longer.facts().count());
    }

    #[test]
    fn it_adds_nothing_to_a_fingerprint() {
        assert!(wire::encode(&ledger_of(10)).is_empty());
    }
}
