//! Takes a round's reports into a process's trees, and finds out from them who is faulty.

use byzlab_plugin_api::prelude::*;
use byzlab_plugin_api::wire;

use crate::name::{self, Name};
use crate::report::Reports;
use crate::tree::{Growth, Place, Tree};

/// An accusation carries copies of the messages that prove it, up to this size each.
const LARGEST_EXHIBIT: usize = 1024;

/// One process's reading of one round.
pub(crate) struct Hearing<'a, M: StateMachine> {
    system: System,
    round: Round,
    inbox: Inbox<'a, M::Message>,
    /// The trees that are still growing, each with the number of its debate.
    trees: Vec<(usize, &'a mut Tree)>,
    /// The known faults, which all of a process's trees share.
    faults: &'a mut ProcessSet,
    accusations: Vec<Accusation>,
}

impl<'a, M: StateMachine<Message: Reports>> Hearing<'a, M> {
    /// Grows each unresolved tree by a level. A missing value is 0, and proves its sender faulty.
    pub(crate) fn gather(
        system: System,
        trees: &'a mut [Tree],
        faults: &'a mut ProcessSet,
        round: Round,
        inbox: Inbox<'a, M::Message>,
    ) -> Self {
        let unresolved = |(_, tree): &(usize, &mut Tree)| tree.result().is_none();
        let trees = trees.iter_mut().enumerate().filter(unresolved).collect();
        let mut hearing = Self {
            system,
            round,
            inbox,
            trees,
            faults,
            accusations: Vec::new(),
        };
        let growths: Vec<Growth> = hearing
            .trees
            .iter_mut()
            .map(|(_, tree)| tree.grow())
            .collect();
        for from in system.processes() {
            hearing.read(from, &growths);
        }
        hearing
    }

    /// Discovers faults until there are no more to find, masking each before it looks again.
    pub(crate) fn mask_and_discover(&mut self) {
        loop {
            for (_, tree) in &mut self.trees {
                tree.mask(self.faults);
            }
            if !self.discover() {
                return;
            }
        }
    }

    /// The last label of a node with at least t+1−F children of each value is faulty, where F
    /// counts the known faults in the node's name. Tells whether that exposed anyone new.
    pub(crate) fn discover(&mut self) -> bool {
        let mut exposed = ProcessSet::new();
        for (debate, tree) in &self.trees {
            for place in tree.places(tree.depth() - 1) {
                let [zeros, ones] = tree.tally(place);
                let minority = zeros.min(ones);
                // F is at most the length of the name, which is slow to look up.
                if minority + place.depth <= self.system.t {
                    continue;
                }
                let name = tree.name(place);
                let Some(&suspect) = name.last() else {
                    continue;
                };
                let known = name
                    .iter()
                    .filter(|&&label| self.faults.contains(label))
                    .count();
                // Were the suspect correct, only the faults outside the name could dissent.
                let liars = self.system.t.saturating_sub(known);
                if minority > liars && !self.faults.contains(suspect) && exposed.insert(suspect) {
                    let accusation = self.equivocation(*debate, tree, place, suspect, liars);
                    self.accusations.push(accusation);
                }
            }
        }
        self.faults.extend(exposed.iter());
        !exposed.is_empty()
    }

    /// Makes the round's accusations, and hands back the trees that grew.
    pub(crate) fn close(self, context: &mut Context<'_, M>) -> Vec<&'a mut Tree> {
        for accusation in &self.accusations {
            context.accuse(accusation);
        }
        let largest = self.trees.iter().map(|(_, tree)| tree.newest_nodes()).max();
        context.metric("tree_nodes", largest.unwrap_or_default() as f64);
        self.trees.into_iter().map(|(_, tree)| tree).collect()
    }

    fn read(&mut self, from: ProcessId, growths: &[Growth]) {
        let message = self.inbox.get(from);
        let mut owed: Option<(usize, Name)> = None;
        for ((debate, tree), growth) in self.trees.iter_mut().zip(growths) {
            let report = message.as_ref().and_then(|message| message.on(*debate));
            let missing = tree.store(growth, from, report);
            owed = owed.or(missing.map(|node| (*debate, node)));
        }
        let Some((debate, node)) = owed.filter(|_| self.faults.insert(from)) else {
            return;
        };
        let (kind, sent) = match message {
            Some(_) => ("omission", "a report without it"),
            None if self.inbox.heard_from(from) => ("malformed", "bytes that are no report"),
            None => ("silence", "nothing"),
        };
        let evidence = format!(
            "In round {} {from} owed the value of {}{}, and sent {sent}.",
            self.round,
            name::subject(&node),
            in_debate(debate)
        );
        self.accusations
            .push(Accusation::new(from, self.round, kind, evidence));
    }

    fn equivocation(
        &self,
        debate: usize,
        tree: &Tree,
        place: Place,
        suspect: ProcessId,
        liars: usize,
    ) -> Accusation {
        let name = tree.name(place);
        let [zeros, ones] = tree.tally(place);
        let evidence = format!(
            "On what {suspect} said of {}{}, {zeros} relays count as 0 and {ones} as 1. \
             Had it told everyone the same, at most {liars} could differ.",
            name::subject(&name[..name.len() - 1]),
            in_debate(debate)
        );
        let mut accusation =
            Accusation::new(suspect, self.round.previous(), "equivocation", evidence);
        let witnesses = Bit::BOTH.into_iter().flat_map(|value| {
            let relays = name::child_labels(self.system, &name);
            relays
                .filter(move |&label| tree.value(place, label) == value)
                .take(liars + 1)
        });
        let exhibits = witnesses
            .filter_map(|from| Some((from, wire::encode(&self.inbox.get(from)?))))
            .take_while(|(_, message)| message.len() <= LARGEST_EXHIBIT);
        accusation.exhibits.extend(exhibits);
        accusation
    }
}

fn in_debate(debate: usize) -> String {
    match debate {
        0 => String::new(),
        _ => format!(" in debate {debate}"),
    }
}
