//! n, t and the limits.

use byzlab_plugin_api::{Manifest, Round, System};

use crate::lab::{self, Inputs, Lab, LabError, Node};
use crate::scenario::Limits;

/// With no t, the most that the protocol tolerates at n. With no n, the number of inputs, else the
/// least that t needs. With none of them, t is 1.
pub(super) fn system(lab: &Lab, manifest: &Manifest) -> Result<System, LabError> {
    let at = &lab.origin.tree;
    let resilience = u64::from(manifest.resilience.max(1));
    let stated_t = lab.t.map(u64::from);
    let (n, cause, n_at) = match (lab.n, input_count(lab.inputs.as_ref(), at.at("inputs"))?) {
        (Some(n), _) => (n.into(), "n is", at.at("n")),
        (None, Some(count)) => (count, "the inputs make n =", at.at("inputs")),
        (None, None) => (
            resilience * stated_t.unwrap_or(1) + 1,
            "this t needs n =",
            at.at("t"),
        ),
    };
    let most = System::MAX_N;
    if n == 0 {
        return Err(n_at
            .error(format!("{cause} 0"))
            .help("a system needs at least one process"));
    } else if n > most as u64 {
        return Err(n_at
            .error(format!("{cause} {n}, and the limit is {most} processes"))
            .help("choose a smaller system"));
    }
    let t = stated_t.unwrap_or((n - 1) / resilience);
    if t >= n {
        return Err(at
            .at("t")
            .error(format!(
                "t is {t}, which leaves none of the {n} processes correct"
            ))
            .help(format!(
                "make t less than n; {} tolerates t = {} here",
                manifest.name,
                (n - 1) / resilience
            )));
    }
    Ok(System {
        n: n as usize,
        t: t as usize,
    })
}

/// How many inputs the lab spells out, if it does.
pub(super) fn input_count(inputs: Option<&Inputs>, at: &Node) -> Result<Option<u64>, LabError> {
    match inputs {
        Some(Inputs::List(values)) => Ok(Some(values.len() as u64)),
        Some(Inputs::Blocks(blocks)) => {
            let sum = blocks
                .iter()
                .try_fold(0_u64, |sum, &(count, _)| sum.checked_add(count));
            sum.map(Some).ok_or_else(|| {
                at.error(format!(
                    "the blocks' counts overflow, and the limit is {} processes",
                    System::MAX_N
                ))
                .help("make the counts add up to n")
            })
        }
        _ => Ok(None),
    }
}

pub(super) fn limits(stated: &lab::Limits, at: &Node) -> Result<Limits, LabError> {
    let rounds = stated.rounds.map(u64::from);
    for (name, limit) in [
        ("deliveries", stated.deliveries),
        ("rounds", rounds),
        ("memory_mib", stated.memory_mib),
    ] {
        if limit == Some(0) {
            return Err(at
                .at(name)
                .error(format!("with a limit of 0 on `{name}`, nothing can run"))
                .help("raise it, or leave it out for the default"));
        }
    }
    let default = Limits::default();
    Ok(Limits {
        deliveries: stated.deliveries.unwrap_or(default.deliveries),
        rounds: stated.rounds.map_or(default.rounds, Round),
        memory_mib: stated.memory_mib.unwrap_or(default.memory_mib),
    })
}

/// "about 5.2 GiB".
pub(super) fn in_bytes(bytes: f64) -> String {
    let mut amount = bytes / 1024.0;
    for unit in ["KiB", "MiB", "GiB", "TiB", "PiB"] {
        if amount < 1024.0 {
            return format!("about {amount:.1} {unit}");
        }
        amount /= 1024.0;
    }
    if bytes < 1e308 {
        format!("about {bytes:.0e} bytes")
    } else {
        "over 1e308 bytes".to_owned()
    }
}
