//! What the attacks say, to whom. Each protocol puts it in its own messages.

use byzlab_plugin_api::prelude::*;
use byzlab_plugin_parts::Multiset;

pub(crate) fn attacks() -> [Attack; 2] {
    let any_number = Kind::Real {
        min: f64::MIN,
        max: f64::MAX,
    };
    [
        Attack::new(
            "Camps",
            "Tells the low camp the least correct input and the high camp the greatest, in \
             every round",
        ),
        Attack::new(
            "Inflate",
            "Opens with a huge value, so that everyone plans for a long run, and then blends in",
        )
        .parameter(Parameter::new(
            "value",
            any_number,
            "1e30",
            "What it says in round 1",
        )),
    ]
}

pub(crate) enum Lies {
    Camps {
        low_camp: ProcessSet,
        least: Real,
        greatest: Real,
    },
    Inflate {
        opening: Real,
        afterwards: Real,
    },
}

impl Lies {
    pub(crate) fn new(plot: &Plot, system: System) -> Result<Self, Refusal> {
        let inputs = system.processes().zip(&plot.inputs);
        let correct: Multiset = inputs
            .filter(|&(process, _)| !plot.faulty.contains(process))
            .map(|(_, &input)| Real::saturating(input))
            .collect();
        match plot.attack.as_str() {
            "Camps" => Ok(Self::Camps {
                low_camp: system.low_camp(&plot.faulty),
                least: correct.values().first().copied().unwrap_or_default(),
                greatest: correct.values().last().copied().unwrap_or_default(),
            }),
            "Inflate" => Ok(Self::Inflate {
                opening: Real::saturating(plot.arguments.real("value")),
                afterwards: correct.median().unwrap_or_default(),
            }),
            other => Err(Refusal::new(format!("there is no attack named {other}"))),
        }
    }

    /// The value that `to` is told in `round`.
    pub(crate) fn told(&self, to: ProcessId, round: Round) -> Real {
        match self {
            Self::Camps {
                low_camp, least, ..
            } if low_camp.contains(to) => *least,
            Self::Camps { greatest, .. } => *greatest,
            Self::Inflate { opening, .. } if round == Round::FIRST => *opening,
            Self::Inflate { afterwards, .. } => *afterwards,
        }
    }
}
