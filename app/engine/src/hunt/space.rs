//! What a lab fixes, and what it leaves for the hunt to choose.

use byzlab_plugin_api::{FaultModel, ProcessSet, Round, Shape};

use crate::lab::{self, Inputs, Kind, Lab, LabError, Who};
use crate::registry::Registry;
use crate::scenario::{Behaviour, Scenario};
use crate::validate::{broken_assumptions, validate};

/// Who plays a part.
pub(super) enum Cast {
    These(ProcessSet),
    /// This many of those that no other entry names.
    Any(usize),
}

/// What they do.
pub(super) enum Conduct {
    Fixed(Behaviour),
    Open(FaultModel),
}

/// An entry of the lab's `faults`.
pub(super) struct Entry {
    pub(super) cast: Cast,
    pub(super) conduct: Conduct,
    pub(super) during: Option<(Round, Round)>,
}

pub(super) struct Space {
    /// The lab, without the parts that a hunt ignores.
    pub(super) lab: Lab,
    /// One of its runs, with honest processes in the place of open behaviours.
    pub(super) base: Scenario,
    /// The same in rounds that may lose messages, if the hunt is free to try those.
    pub(super) lossy_base: Option<Scenario>,
    /// With `None`, up to t faults of the protocol's own model.
    pub(super) entries: Option<Vec<Entry>>,
    /// The plugin's attacks, with their default arguments.
    pub(super) attacks: Vec<Behaviour>,
    /// The lab's own run, if it has one and states its faults. It is tried first.
    pub(super) as_written: Option<Scenario>,
    pub(super) broken_assumptions: Vec<String>,
}

impl Space {
    pub(super) fn new(lab: &Lab, registry: &Registry) -> Result<Self, LabError> {
        let lab = Lab {
            title: String::new(),
            about: String::new(),
            expect: Vec::new(),
            ..lab.clone()
        };
        let as_written = validate(&lab, registry).ok();
        let size = match &as_written {
            Some(scenario) => scenario.system,
            None => validate(&unopposed(&lab), registry)?.system,
        };
        let t = size.t as u32;
        let mut closed = lab.clone();
        for fault in closed.faults.iter_mut().flatten() {
            if fault.does.is_open() {
                fault.does = lab::Behaviour::Script(Vec::new());
            }
            // Moves name their processes, and so rest on the usual default.
            let anyone = match lab.moves.is_empty() {
                true => Who::Pick(t),
                false => Who::Last(t),
            };
            fault.who.get_or_insert(anyone);
        }
        // A fault that the lab wrote may fit only the processes that a plain run would give it.
        let base = validate(&closed, registry).or_else(|error| as_written.clone().ok_or(error))?;
        let stated = lab.faults.as_deref().zip(closed.faults.as_deref());
        let mut space = Self {
            entries: stated.map(|(stated, closed)| entries(stated, closed, &base)),
            lossy_base: lossy_base(&lab, &base, registry),
            attacks: attacks(&lab, &base, registry),
            as_written: as_written.filter(|_| lab.faults.is_some()),
            broken_assumptions: Vec::new(),
            base,
            lab,
        };
        space.broken_assumptions = space.assumptions_at_risk();
        Ok(space)
    }

    pub(super) fn are_inputs_open(&self) -> bool {
        self.lab.inputs.is_none()
    }

    pub(super) fn is_network_open(&self) -> bool {
        self.lab.network.is_none() && self.lab.moves.is_empty()
    }

    /// Whether messages may arrive in any order at all.
    pub(super) fn is_order_open(&self) -> bool {
        use lab::Network::{Random, Shuffle};
        self.lab.moves.is_empty() && matches!(self.lab.network, None | Some(Random | Shuffle))
    }

    /// What differs from run to run, in words.
    pub(super) fn searched(&self) -> Vec<String> {
        let any_entry = |is_open: fn(&Entry) -> bool| match &self.entries {
            Some(entries) => entries.iter().any(is_open),
            None => self.base.system.t > 0,
        };
        let has_choice_of_network =
            self.base.protocol.instance.shape() != Shape::Rounds || self.lossy_base.is_some();
        let choices = [
            (
                any_entry(|entry| matches!(entry.cast, Cast::Any(1..))),
                "who is faulty",
            ),
            (
                any_entry(|entry| matches!(entry.conduct, Conduct::Open(_))),
                "what they do",
            ),
            (
                matches!(self.lab.inputs, None | Some(Inputs::Uniform(..))),
                "the inputs",
            ),
            (
                self.is_network_open() && has_choice_of_network,
                "the network",
            ),
            (true, "the seed"),
        ];
        let open = choices.into_iter().filter(|&(is_open, _)| is_open);
        open.map(|(_, words)| words.to_owned()).collect()
    }

    fn assumptions_at_risk(&self) -> Vec<String> {
        let manifest = &self.base.protocol.manifest;
        let name = &manifest.name;
        let is_opened = |model| {
            let mut entries = self.entries.iter().flatten();
            entries.any(|entry| matches!(entry.conduct, Conduct::Open(open) if open == model))
        };
        let mut broken = broken_assumptions(&self.base);
        broken.extend(match manifest.model {
            FaultModel::Crash if is_opened(FaultModel::Byzantine) => Some(format!(
                "{name} tolerates only crash faults, and this lab allows Byzantine ones."
            )),
            FaultModel::Talkative
                if is_opened(FaultModel::Byzantine) || is_opened(FaultModel::Crash) =>
            {
                Some(format!(
                    "{name} assumes that faulty processes keep sending, and this lab lets them stop."
                ))
            }
            _ => None,
        });
        broken
    }
}

fn unopposed(lab: &Lab) -> Lab {
    Lab {
        faults: None,
        inputs: lab.inputs.clone().map(|inputs| match inputs {
            // Only their number matters, and a faulty process's may be one that a correct one's may not.
            Inputs::List(values) => Inputs::List(vec![0.0; values.len()]),
            other => other,
        }),
        moves: Vec::new(),
        ..lab.clone()
    }
}

/// Validation lists the faults entry by entry, a process at a time.
fn entries(stated: &[lab::Fault], closed: &[lab::Fault], base: &Scenario) -> Vec<Entry> {
    let mut rest = base.faults.as_slice();
    let entry = |(stated, closed): (&lab::Fault, &lab::Fault)| {
        let count = match closed.who.as_ref()? {
            Who::List(ids) => ids.len(),
            Who::First(count) | Who::Last(count) | Who::Pick(count) => *count as usize,
        };
        let group = rest.split_off(..count)?;
        let first = group.first()?;
        Some(Entry {
            cast: match closed.who {
                Some(Who::Pick(_)) => Cast::Any(count),
                _ => Cast::These(group.iter().map(|fault| fault.who).collect()),
            },
            conduct: match stated.does {
                lab::Behaviour::Byzantine => Conduct::Open(FaultModel::Byzantine),
                lab::Behaviour::Crashing => Conduct::Open(FaultModel::Crash),
                _ => Conduct::Fixed(first.does.clone()),
            },
            during: first.during,
        })
    };
    stated.iter().zip(closed).filter_map(entry).collect()
}

/// Losses count against t, so they are tried only where the number of faults is open too.
fn lossy_base(lab: &Lab, base: &Scenario, registry: &Registry) -> Option<Scenario> {
    let is_free = lab.network.is_none() && lab.faults.is_none() && lab.moves.is_empty();
    if !is_free || !base.protocol.manifest.tolerates_loss || base.system.t == 0 {
        return None;
    }
    let lossy = Lab {
        network: Some(lab::Network::Lossy(1)),
        ..lab.clone()
    };
    validate(&lossy, registry).ok()
}

/// Those that fit this system.
fn attacks(lab: &Lab, base: &Scenario, registry: &Registry) -> Vec<Behaviour> {
    let mounted = |name: &String| {
        let fault = lab::Fault {
            who: None,
            does: lab::Behaviour::Attack(Kind::Record(name.clone(), Vec::new()).into()),
            during: None,
        };
        let attacked = Lab {
            faults: Some(vec![fault]),
            moves: Vec::new(),
            ..lab.clone()
        };
        Some(validate(&attacked, registry).ok()?.faults.pop()?.does)
    };
    let offered = base.protocol.manifest.attacks.iter();
    offered.filter_map(|attack| mounted(&attack.name)).collect()
}
