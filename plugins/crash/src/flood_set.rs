//! Synchronous consensus against crashes, by flooding.
//!
//! For t + 1 rounds everyone sends every value that it has seen. One of those rounds has no crash,
//! and from its end all who are left have seen the same values. They decide the least.

use std::collections::BTreeSet;

use byzlab_plugin_api::prelude::*;

pub(crate) struct FloodSet {
    system: System,
}

/// All that a process knows, and all that it sends.
type Seen = BTreeSet<Real>;

impl FloodSet {
    fn last_round(&self) -> Round {
        Round(self.system.t as u32 + 1)
    }
}

impl Protocol for FloodSet {
    fn manifest() -> Manifest {
        Manifest::new("FloodSet", Problem::Consensus, FaultModel::Crash, 1)
            .summary("Synchronous consensus in t+1 rounds, however many of the processes crash")
            .citation("N. A. Lynch, Distributed Algorithms, 1996")
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        Ok(Self {
            system: setup.system,
        })
    }

    fn forecast(&self) -> Forecast {
        // The bits depend on how many inputs differ. At worst all do, and everyone holds them all.
        let n = self.system.n as f64;
        Forecast::default()
            .memory_bytes(n * n * 24.0)
            .rounds(self.last_round())
    }
}

impl StateMachine for FloodSet {
    type Process = Seen;
    type Message = Seen;

    fn spawn(&self, _: ProcessId, input: f64) -> Seen {
        Seen::from([Real::saturating(input)])
    }

    fn bits(&self, values: &Seen) -> Option<u64> {
        Some(64 * values.len() as u64)
    }

    fn describe(&self, seen: &Seen) -> Vec<View> {
        let mut table = Table::new("Values seen", &["value", "note"]);
        for (rank, value) in seen.iter().enumerate() {
            let (mark, note) = match rank {
                0 => (Some(Mark::Active), "the least, and so the one to decide"),
                _ => (None, ""),
            };
            table.push(mark, [value.to_string(), note.to_owned()]);
        }
        vec![View::Table(table)]
    }

    fn waiting_for(&self, _: &Seen) -> Option<String> {
        Some(format!("the end of round {}", self.last_round()))
    }

    fn alphabet(&self, _: ProcessId, _: Round) -> Option<Vec<Seen>> {
        let [zero, one] = [0.0, 1.0].map(Real::saturating);
        Some(vec![[zero].into(), [one].into(), [zero, one].into()])
    }
}

impl Rounds for FloodSet {
    fn send(&self, seen: &mut Seen, _: Round, context: &mut Context<'_, Self>) {
        context.broadcast(seen);
    }

    fn receive(
        &self,
        seen: &mut Seen,
        round: Round,
        inbox: Inbox<'_, Seen>,
        context: &mut Context<'_, Self>,
    ) {
        seen.extend(inbox.messages().flat_map(|(_, values)| values));
        context.metric("values_seen", seen.len() as f64);
        if round == self.last_round() {
            let least = seen.first().expect("a process has seen its own input");
            context.decide(least.get());
            context.halt();
        }
    }
}
