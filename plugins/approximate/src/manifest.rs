//! What both protocols declare.

use byzlab_plugin_api::prelude::*;

use crate::lies;

const DEFAULT_EPSILON: f64 = 0.001;

/// A manifest with the parameters `epsilon` and `recovery`, and both attacks.
pub(crate) fn new(name: &str, resilience: u32) -> Manifest {
    let problem = Problem::Approximate {
        epsilon: DEFAULT_EPSILON,
    };
    let manifest = Manifest::new(name, problem, FaultModel::Byzantine, resilience)
        .citation(
            "Dolev, Lynch, Pinter, Stark and Weihl, Reaching Approximate Agreement in the \
             Presence of Faults, 1985",
        )
        .parameter(Parameter::positive(
            "epsilon",
            DEFAULT_EPSILON,
            "How far apart two decisions may be",
        ))
        .parameter(Parameter::new(
            "recovery",
            Kind::Flag,
            "false",
            "Let a process rejoin after a fault, so that t bounds the faults in each round",
        ));
    lies::attacks().into_iter().fold(manifest, Manifest::attack)
}

pub(crate) fn adjust(manifest: &mut Manifest, arguments: &Arguments) {
    manifest.problem = Problem::Approximate {
        epsilon: arguments.real("epsilon"),
    };
    manifest.recovers = arguments.flag("recovery");
}
