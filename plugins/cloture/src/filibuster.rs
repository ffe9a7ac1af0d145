//! The attack that makes an early-stopping tree grow.
//!
//! A liar that splits the correct processes evenly keeps a node unresolved, and is found out in
//! the next round. So the liars take turns, a group to a round. Each keeps alive every node that
//! the groups before it did, and the open nodes multiply by the size of each group.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use byzlab_plugin_api::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::bundle::Bundle;
use crate::cloture::Threshold;
use crate::name::{self, Name};
use crate::report::{Report, Writer};
use crate::{bit_row, size};

const MIB: f64 = (1 << 20) as f64;

/// The attack, for a manifest.
pub(crate) fn declaration() -> Attack {
    let groups = Parameter::new(
        "groups",
        Kind::Integers {
            min: 1,
            max: System::MAX_N as u32,
        },
        "Pairs",
        "How many liars split the correct processes in round 1, in round 2, and so on",
    );
    Attack::new(
        "Filibuster",
        "The liars take turns to split the correct processes evenly, so that the tree keeps growing",
    )
    .parameter(groups.or_words(&["Pairs"]))
}

/// A victim's message.
pub(crate) trait Speech: Serialize + DeserializeOwned + 'static {
    /// The message with this report on debate 0, and with 0 for all that other debates can need.
    fn new(system: System, me: ProcessId, round: Round, report: Report) -> Self;

    fn size(&self, system: System) -> u64;
}

impl Speech for Report {
    fn new(_: System, _: ProcessId, _: Round, report: Report) -> Self {
        report
    }

    fn size(&self, system: System) -> u64 {
        self.bits_with_names(system)
    }
}

impl Speech for Bundle {
    fn new(system: System, me: ProcessId, round: Round, report: Report) -> Self {
        let mut reports = BTreeMap::from([(0, report)]);
        // Liars who tell everyone the same cannot make a debate last beyond two rounds.
        if round.index() >= 1 {
            reports.insert(round.index(), Report::Input(Bit::Zero));
        }
        if round.index() >= 2 {
            let mut writer = Writer::new(system, 0);
            writer.add_owed(me, &[], &vec![0; bit_row::width(system)]);
            reports.insert(round.index() - 1, writer.finish());
        }
        Self(reports)
    }

    fn size(&self, system: System) -> u64 {
        self.bits(system)
    }
}

pub(crate) struct Filibuster<M> {
    system: System,
    faulty: ProcessSet,
    groups: Vec<Vec<ProcessId>>,
    victim: PhantomData<fn() -> M>,
}

impl<M: Speech> Filibuster<M> {
    pub(crate) fn new(system: System, plot: &Plot) -> Result<Self, Refusal> {
        let liars: Vec<ProcessId> = plot.faulty.iter().collect();
        let sizes = match plot.arguments.word("groups") {
            Some(_) => liars.chunks(2).map(<[ProcessId]>::len).collect(),
            None => plot.arguments.integers("groups"),
        };
        let needed: usize = sizes.iter().sum();
        if needed > liars.len() {
            return Err(Refusal::new(format!(
                "the groups {sizes:?} need {needed} faulty processes, and the lab has {}",
                liars.len()
            )));
        }
        let mut unassigned = liars.into_iter();
        let groups = sizes
            .iter()
            .map(|&size| unassigned.by_ref().take(size).collect())
            .collect();
        Ok(Self {
            system,
            faulty: plot.faulty.clone(),
            groups,
            victim: PhantomData,
        })
    }

    /// The attacker, unless the trees that it would grow pass the memory limit.
    pub(crate) fn within(
        self,
        limit: u64,
        cloture: Option<Threshold>,
    ) -> Result<Attacker, Refusal> {
        let bytes = size::memory(
            self.system,
            self.branches(cloture).into_iter(),
            self.system.t,
        );
        if bytes <= limit as f64 {
            return Ok(Attacker::rounds(self));
        }
        Err(Refusal::new(format!(
            "this filibuster would grow trees of about {:.1e} MiB, and the limit is {:.0} MiB; \
             use fewer or smaller groups, Cloture(threshold: Tight), or a higher memory_mib",
            bytes / MIB,
            limit as f64 / MIB
        )))
    }

    /// The nodes that each victim expands in each round, if the attack works.
    fn branches(&self, cloture: Option<Threshold>) -> Vec<f64> {
        let mut branches = vec![1.0];
        let mut open = 1.0;
        for depth in 1..=self.system.t.min(self.groups.len() + 1) {
            let children = (self.system.n + 1 - depth) as f64;
            let created = branches[depth - 1] * children;
            branches.push(open * children);
            if cloture.is_some_and(|threshold| threshold.is_passed(self.system, created, open)) {
                break;
            }
            open = (open * self.group(depth - 1).len() as f64).min(f64::MAX);
        }
        branches
    }

    /// The group that acts in round `index` + 1.
    fn group(&self, index: usize) -> &[ProcessId] {
        self.groups.get(index).map_or(&[], Vec::as_slice)
    }

    /// The report of `me` on the nodes with names of `depth` labels: 0 for each that anyone can
    /// need, but `split` for those whose i-th label lies in group i, for every i.
    fn report(&self, me: ProcessId, depth: usize, split: Bit) -> Report {
        let Some(parent_depth) = depth.checked_sub(1) else {
            return Report::Input(split);
        };
        let ones = self
            .group(parent_depth)
            .iter()
            .filter(|_| split == Bit::One);
        let ones = bit_row::of(self.system, ones.copied());
        // The correct processes agree on any other node, so they resolve it at once.
        let parents: Vec<Name> = name::all(parent_depth, |index| self.group(index).iter().copied());
        let mut writer = Writer::new(self.system, parent_depth);
        for parent in &parents {
            writer.add_owed(me, parent, &ones);
        }
        writer.finish()
    }
}

impl<M: Speech> StateMachine for Filibuster<M> {
    type Process = ();
    type Message = M;

    fn spawn(&self, _: ProcessId, _: f64) {}

    fn bits(&self, message: &M) -> Option<u64> {
        Some(message.size(self.system))
    }

    fn describe(&self, (): &()) -> Vec<View> {
        let mut plan = Table::new("The filibuster", &["round", "who splits the others"]);
        for (round, group) in (1..).zip(&self.groups) {
            let group: ProcessSet = group.iter().copied().collect();
            plan.push(None, [Round(round).to_string(), group.to_string()]);
        }
        vec![View::Table(plan)]
    }
}

impl<M: Speech> Rounds for Filibuster<M> {
    fn send(&self, (): &mut (), round: Round, context: &mut Context<'_, Self>) {
        let (me, n) = (context.me(), self.system.n);
        let speech = |split| {
            M::new(
                self.system,
                me,
                round,
                self.report(me, round.index(), split),
            )
        };
        let mut told_one = 0;
        if self.group(round.index()).contains(&me) {
            told_one = n.saturating_sub(round.0 as usize) / 2;
        }
        if told_one > 0 {
            context.multicast(0..told_one, &speech(Bit::One));
        }
        context.multicast(told_one..n, &speech(Bit::Zero));
    }

    fn receive(
        &self,
        (): &mut (),
        round: Round,
        inbox: Inbox<'_, M>,
        context: &mut Context<'_, Self>,
    ) {
        let is_listening = |process| !self.faulty.contains(process) && inbox.heard_from(process);
        if round.index() >= self.system.t || !self.system.processes().any(is_listening) {
            context.halt();
        }
    }
}
