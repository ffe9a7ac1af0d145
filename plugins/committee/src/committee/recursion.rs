//! How often the transformation is applied (Section 5), and what to try when that does not fit.

use byzlab_plugin_api::prelude::*;

use super::Plan;

/// The number of committees B, and the depth i.
#[derive(Clone, Copy, Debug)]
pub(super) struct Recursion {
    pub(super) committees: usize,
    pub(super) depth: u32,
}

impl Recursion {
    /// The deepest recursion whose smallest committees still tolerate `base_faults`: the largest
    /// i with t ≥ (l + 1)·Bⁱ − 1, or 0.
    fn deepest(t: usize, committees: usize, base_faults: usize) -> Self {
        let room = (t + 1) / (base_faults + 1);
        Self {
            committees,
            depth: room.checked_ilog(committees).unwrap_or(0),
        }
    }

    /// The recursion that the arguments ask for.
    pub(super) fn chosen(System { n, t }: System, arguments: &Arguments) -> Result<Self, Refusal> {
        let committees = arguments.integer("committees");
        let deepest = Self::deepest(t, committees, arguments.integer("base_faults")).depth;
        let depth = match arguments.word("depth") {
            // The paper's f(t) is 0 below 4, and from there ⌈log_B(4t · log log t / log t)⌉.
            // That is at least ⌈log_B t⌉ up to t = 2¹⁶, and so never less than the deepest.
            Some("Paper") if t < 4 => 0,
            Some(_) => deepest,
            None => deepest.min(arguments.integer("depth") as u32),
        };
        let seats = (3 * (t + 1)).saturating_sub(2 * committees);
        if depth > 0 && n < seats {
            return Err(Refusal::new(format!(
                "at t = {t} the {committees} committees have {seats} seats, and there are only \
                 {n} processes; raise n, lower t, or set `depth: 0`"
            )));
        }
        Ok(Self { committees, depth })
    }
}

/// Adds to a refusal the arguments with the largest base that does fit, if there are any.
pub(super) fn with_advice(refusal: Refusal, chosen: Recursion, setup: &Setup) -> Refusal {
    let base = setup.arguments.protocol("base");
    // A Committee as the base has advised already, and a search at every level would multiply.
    if base.name() == super::NAME {
        return refusal;
    }
    let t = setup.system.t;
    let largest_fit = |committees: usize| {
        let fits = |&depth: &u32| {
            let recursion = Recursion { committees, depth };
            Plan::new(setup.system, recursion, base, setup.memory_limit).is_ok()
        };
        let deepest = Recursion::deepest(t, committees, 0).depth;
        let depth = (1..=deepest).rev().take_while(fits).last()?;
        Some((committees, (t + 1) / committees.pow(depth) - 1))
    };
    match largest_fit(chosen.committees).or_else(|| largest_fit(2)) {
        Some((committees, base_faults)) => Refusal::new(format!(
            "{refusal}. Smaller committees fit: use `committees: {committees}, \
             base_faults: {base_faults}, depth: Deepest`"
        )),
        None => refusal,
    }
}
