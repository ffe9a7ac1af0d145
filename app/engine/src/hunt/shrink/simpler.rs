//! The ways in which a case can be simpler. Each leaves it smaller, so repeating them ends.

use byzlab_plugin_api::{ProcessId, ProcessSet};

use super::{Case, Shrinker};
use crate::scenario::{Action, Behaviour, Loss, Move, Network, Rule, Timing};

impl Shrinker<'_> {
    /// Fewer and plainer faults, a plainer network, and rounder inputs.
    pub(super) fn simplify_setting(&mut self) {
        let faults = self.best.scenario.faults.clone();
        self.thin_out(faults, |case, faults| case.scenario.faults = faults);
        self.simplify_network();
        for position in 0..self.best.scenario.faults.len() {
            for does in plainer(&self.best.scenario.faults[position].does) {
                if self.try_change(|case| case.scenario.faults[position].does = does) {
                    break;
                }
            }
        }
        if self.space.are_inputs_open() {
            self.simplify_inputs();
        }
    }

    /// All that, and fewer rules, delays and moves.
    pub(super) fn simplify(&mut self) {
        self.thin_out_order();
        for position in 0..self.best.scenario.faults.len() {
            self.simplify_script(position);
        }
        let moves = self.best.scenario.moves.clone();
        self.thin_out(moves, |case, moves| case.scenario.moves = joined(moves));
        self.simplify_setting();
    }

    pub(super) fn thin_out_order(&mut self) {
        if let Some(late) = self
            .best
            .order
            .as_ref()
            .and_then(|order| order.late.clone())
        {
            self.thin_out(late, |case, late| {
                if let Some(order) = &mut case.order {
                    order.late = Some(late);
                }
            });
        }
    }

    fn simplify_network(&mut self) {
        let plainer = match self.best.scenario.network {
            Network::Asynchronous(Timing::Lockstep) | Network::Rounds(Loss::Nothing) => return,
            Network::Asynchronous(_) if self.may_reorder() => {
                Network::Asynchronous(Timing::Lockstep)
            }
            _ if !self.space.is_network_open() => return,
            // A lab has no other way to ask for a Standard protocol in rounds that lose nothing.
            Network::Rounds(Loss::Mobile(m @ 1..)) => Network::Rounds(Loss::Mobile(m - 1)),
            Network::Rounds(Loss::Lossy(m @ 1..)) => Network::Rounds(Loss::Lossy(m - 1)),
            _ => return,
        };
        self.try_change(|case| case.scenario.network = plainer);
    }

    /// Brings inputs down to 0, or else to 1.
    fn simplify_inputs(&mut self) {
        for index in 0..self.best.scenario.system.n {
            for value in [0.0, 1.0] {
                if self.best.scenario.inputs[index] == value
                    || self.try_change(|case| case.scenario.inputs[index] = value)
                {
                    break;
                }
            }
        }
    }

    fn simplify_script(&mut self, position: usize) {
        let Behaviour::Script(rules) = self.best.scenario.faults[position].does.clone() else {
            return;
        };
        let install = |case: &mut Case, rules| {
            case.scenario.faults[position].does = Behaviour::Script(rules);
        };
        let mut rules = self.thin_out(rules, install);
        for index in 0..rules.len() {
            let recipients: Vec<ProcessId> =
                rules[index].to.iter().flat_map(ProcessSet::iter).collect();
            if recipients.len() > 1 {
                let addressed = |to: Vec<ProcessId>| {
                    let mut rules = rules.clone();
                    rules[index].to = Some(to.into_iter().collect());
                    rules
                };
                let left = self.thin_out(recipients, |case, to| install(case, addressed(to)));
                rules = addressed(left);
            }
        }
        let mut index = 1;
        while index < rules.len() {
            match fused(&rules[index - 1], &rules[index]) {
                Some(rule) => {
                    let fewer = [&rules[..index - 1], &[rule], &rules[index + 1..]].concat();
                    match self.try_change(|case| install(case, fewer.clone())) {
                        true => rules = fewer,
                        false => index += 1,
                    }
                }
                None => index += 1,
            }
        }
    }
}

/// One change in place of a message withheld and another forged.
fn fused(first: &Rule, second: &Rule) -> Option<Rule> {
    match (&first.action, &second.action) {
        (Action::Drop, Action::Forge(message)) if first.to == second.to => Some(Rule {
            action: Action::Change(message.clone()),
            ..first.clone()
        }),
        _ => None,
    }
}

/// The same moves, with neighbouring waits as one, and none at the end.
fn joined(moves: Vec<Move>) -> Vec<Move> {
    let mut joined: Vec<Move> = Vec::new();
    for played in moves {
        match (joined.last_mut(), played) {
            (Some(Move::Steps(earlier)), Move::Steps(steps)) => {
                *earlier = earlier.saturating_add(steps);
            }
            (_, played) => joined.push(played),
        }
    }
    while joined.pop_if(|last| last.is_wait()).is_some() {}
    joined
}

/// Behaviours that are easier to tell, the easiest first.
fn plainer(does: &Behaviour) -> Vec<Behaviour> {
    let without_each = |set: &ProcessSet| -> Vec<ProcessSet> {
        let without = |gone| set.iter().filter(|&p| p != gone).collect();
        set.iter().map(without).collect()
    };
    let mut plainer = vec![Behaviour::Silent];
    match does {
        // A script that is down to single lies says more than silence would.
        Behaviour::Silent | Behaviour::Script(_) => plainer.clear(),
        Behaviour::CrashInRound { round, reaches } => {
            let crash = |reaches| Behaviour::CrashInRound {
                round: *round,
                reaches,
            };
            plainer.extend(without_each(reaches).into_iter().map(crash));
        }
        &Behaviour::CrashAfterSends(sends @ 1..) => {
            plainer.extend([sends / 2, sends - 1].map(Behaviour::CrashAfterSends));
        }
        Behaviour::Omit(unheard) => {
            plainer = without_each(unheard)
                .into_iter()
                .map(Behaviour::Omit)
                .collect()
        }
        Behaviour::Twins { inputs, audiences } if audiences.len() > 1 => {
            let twins = |kept: usize| Behaviour::Twins {
                inputs: *inputs,
                audiences: audiences[..kept].to_vec(),
            };
            plainer.extend([1, audiences.len() - 1].map(twins));
        }
        _ => {}
    }
    plainer
}
