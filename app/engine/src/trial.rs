//! Runs one scenario in a way that can be given up, and says what went wrong in it.

use std::sync::Arc;

use byzlab_plugin_api::host::{self, Instance};

use crate::report::{Report, Verdict};
use crate::scenario::{Message, Property, Scenario};
use crate::simulation::{Observer, RunError, Simulation};

/// How many steps go by between two looks at whether to give up.
const STRIDE: u64 = 2048;

/// How a run ended.
pub(crate) type Ending = Result<Report, RunError>;

/// What a hunt is after.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    Violation(Property),
    /// The plugin panicked, or did what no process may.
    Failure,
}

impl Flaw {
    /// The flaw that a run shows. Of violations, only one of `wanted` counts, if that is given.
    pub(crate) fn of(ending: &Ending, wanted: Option<Property>) -> Option<Self> {
        match ending {
            Ok(report) => report
                .violations()
                .find(|&property| wanted.is_none_or(|wanted| wanted == property))
                .map(Self::Violation),
            Err(RunError::Plugin { .. }) => Some(Self::Failure),
            Err(_) => None,
        }
    }

    pub(crate) fn property(self) -> Option<Property> {
        match self {
            Self::Violation(property) => Some(property),
            Self::Failure => None,
        }
    }

    pub(crate) fn shows_in(self, ending: &Ending) -> bool {
        Self::of(ending, self.property()) == Some(self)
    }
}

/// Runs a scenario to its end, or to `None` once `gives_up`.
pub(crate) fn run(
    scenario: &Arc<Scenario>,
    mut observer: Option<&mut dyn Observer>,
    gives_up: &dyn Fn() -> bool,
) -> Option<Ending> {
    guarded(|| {
        let mut simulation = Simulation::new(Arc::clone(scenario))?;
        while simulation.end().is_none() {
            if gives_up() {
                return Ok(None);
            }
            let observer = observer
                .as_mut()
                .map(|lent| &mut **lent as &mut dyn Observer);
            simulation.advance(STRIDE, observer)?;
        }
        Ok(Some(simulation.report()))
    })
    .transpose()
}

/// Turns a plugin's failure outside a step into an error too.
pub(crate) fn guarded<T>(body: impl FnOnce() -> Result<T, RunError>) -> Result<T, RunError> {
    host::catch(body)?
}

/// The first step after which the run's report shows `property` violated, if it ever does.
pub(crate) fn step_of_violation(
    scenario: &Arc<Scenario>,
    property: Property,
) -> Result<Option<u64>, RunError> {
    guarded(|| {
        let whole = crate::run(scenario)?;
        let decided = whole.decisions.iter().map(|decision| decision.step);
        let accused = whole.accusations.iter().map(|charge| charge.step);
        // A verdict changes only with an output, or with the end of the run.
        let mut moments: Vec<u64> = decided.chain(accused).chain([u64::MAX]).collect();
        moments.sort_unstable();
        moments.dedup();
        let mut simulation = Simulation::new(Arc::clone(scenario))?;
        for moment in moments {
            simulation.advance(moment.saturating_sub(simulation.steps()), None)?;
            if simulation.report().verdict(property) == Verdict::Violated {
                return Ok(Some(simulation.steps()));
            }
        }
        Ok(None)
    })
}

/// These bytes, with a text that a lab can hold and that reads back as exactly them.
pub(crate) fn spell(instance: &Instance, bytes: &[u8]) -> Message {
    let faithful = host::catch(|| {
        let text = instance.to_text(bytes);
        (*instance.parse(&text).ok()? == *bytes).then_some(text)
    });
    let text = faithful.ok().flatten().unwrap_or_else(|| {
        let digits: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        format!("Bytes(\"{digits}\")")
    });
    Message {
        text,
        bytes: bytes.to_vec(),
    }
}
