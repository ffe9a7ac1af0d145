//! Synchronous approximate agreement: drop the t least and t greatest values, and move to the
//! middle of the rest. That halves the spread.

use byzlab_plugin_api::prelude::*;

use super::Slip;

pub(super) const SLIPS: &[&str] = &[
    "NoTrimming",
    "TrimsOneTooFew",
    "TrimsOnlyTheTop",
    "TakesTheMedian",
];

const EPSILON: f64 = 0.01;
/// Enough for inputs up to 600 apart.
const LAST_ROUND: Round = Round(16);

pub(super) struct Trimmed(System, Slip);

impl Protocol for Trimmed {
    fn manifest() -> Manifest {
        let problem = Problem::Approximate { epsilon: EPSILON };
        Manifest::new("Trimmed", problem, FaultModel::Byzantine, 3)
            .parameter(Slip::parameter(SLIPS))
    }

    fn new(setup: &Setup) -> Result<Self, Refusal> {
        Ok(Self(setup.system, Slip::of(setup, SLIPS)))
    }
}

impl StateMachine for Trimmed {
    type Process = Real;
    type Message = Real;

    fn spawn(&self, _: ProcessId, input: f64) -> Real {
        Real::saturating(input)
    }
}

impl Rounds for Trimmed {
    fn send(&self, value: &mut Real, _: Round, context: &mut Context<'_, Self>) {
        context.broadcast(value);
    }

    fn receive(
        &self,
        value: &mut Real,
        round: Round,
        inbox: Inbox<'_, Real>,
        context: &mut Context<'_, Self>,
    ) {
        let Self(system @ System { n, t }, slip) = self;
        let heard = |from| inbox.get(from).unwrap_or(*value);
        let mut values: Vec<Real> = system.processes().map(heard).collect();
        values.sort_unstable();
        let (below, above) = match () {
            () if slip.is("NoTrimming") => (0, 0),
            () if slip.is("TrimsOneTooFew") => (t - 1, t - 1),
            () if slip.is("TrimsOnlyTheTop") => (0, *t),
            () if slip.is("TakesTheMedian") => ((n - 1) / 2, (n - 1) / 2),
            () => (*t, *t),
        };
        *value = Real::saturating(values[below].get().midpoint(values[n - 1 - above].get()));
        if round == LAST_ROUND {
            context.decide(value.get());
            context.halt();
        }
    }
}
