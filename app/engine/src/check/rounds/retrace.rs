//! From a path of bundles back to one run: what each process heard in each round.

use byzlab_plugin_api::{ProcessId, ProcessSet, Round};

use super::{Bundle, Rounds, round_at};
use crate::check::budget::Stop;
use crate::check::cases::Part;
use crate::check::search::State;
use crate::check::steps::{Batch, Local, Step};
use crate::check::table::{Id, Map};
use crate::scenario::{Action, Behaviour, Move, Rule, Scenario};

/// For each round that a process received, what came from each sender.
type History = Vec<Vec<Batch>>;

impl Rounds<'_> {
    pub(super) fn scenario_along(&mut self, path: &[State<Bundle>]) -> Result<Scenario, Stop> {
        let case = self.steps.case;
        let everyone = || case.scenario.system.processes();
        let histories = everyone().map(|me| self.history(me, path));
        let histories: Vec<History> = histories.collect::<Result<_, _>>()?;
        let heard = |round: Round, from: ProcessId, to: ProcessId| {
            let inbox = histories[to.index()].get(round.index())?;
            Some(&inbox[from.index()])
        };
        let sendings = || path.iter().enumerate().skip(1).step_by(2);
        let mut scenario = case.scenario.clone();
        for fault in &mut scenario.faults {
            if case.part(fault.who) == Part::Liar {
                let rounds = sendings().map(|(depth, _)| round_at(depth));
                let rules = rounds.flat_map(|round| everyone().map(move |to| (round, to)));
                let rules = rules.filter_map(|(round, to)| {
                    Some(self.rules(round, to, heard(round, fault.who, to)?))
                });
                fault.does = Behaviour::Script(rules.flatten().collect());
            }
        }
        for (depth, state) in sendings() {
            let round = round_at(depth);
            let crashing = everyone().filter_map(|from| {
                let Bundle { sent, crashes, .. } = self.bundles[state[from.index()]];
                Some((from, sent.filter(|_| crashes)?))
            });
            for (count, (from, sent)) in crashing.enumerate() {
                scenario
                    .moves
                    .extend((count == 0).then_some(Move::Round(round)));
                for (to, &batch) in everyone().zip(&self.steps.effects[sent].mail) {
                    let letters = &self.steps.batches[batch];
                    let arrived = heard(round, from, to).map_or(letters.len(), Batch::len);
                    let unsent = letters[arrived..].iter();
                    let drops = unsent.map(|&letter| Move::Drop(self.steps.target(letter, to)));
                    scenario.moves.extend(drops);
                }
                scenario.moves.push(Move::Crash(from));
            }
        }
        Ok(scenario)
    }

    /// Has a liar send `to` these letters in `round`, whatever its honest self would.
    fn rules(&self, round: Round, to: ProcessId, letters: &Batch) -> Vec<Rule> {
        let forged = letters.iter().map(|&letter| self.steps.message(letter));
        let actions = std::iter::once(Action::Drop).chain(forged.map(Action::Forge));
        let rule = |action| Rule {
            round: Some(round),
            to: Some(ProcessSet::from_iter([to])),
            matching: None,
            action,
        };
        actions.map(rule).collect()
    }

    /// Inboxes with which `me` is seen to do what `path` says.
    fn history(&mut self, me: ProcessId, path: &[State<Bundle>]) -> Result<History, Stop> {
        let first = self.bundles[path[0][me.index()]].members.iter();
        let mut reached: Map<Id<Local>, History> =
            first.map(|&local| (local, Vec::new())).collect();
        for (depth, pair) in path.windows(2).enumerate() {
            if self.bundles[pair[0][me.index()]].face.is_gone {
                break;
            }
            let round = round_at(depth);
            let mut taken: Vec<(Step, History)> = Vec::new();
            for (local, history) in reached {
                if depth.is_multiple_of(2) {
                    taken.push((self.local_send(local, round)?, history));
                    continue;
                }
                // No lab can state what is lost, so it does not matter whose messages are.
                let anyone = self.unreliable.iter().flat_map(ProcessSet::iter).collect();
                let post = self.post(&pair[0], round, me, anyone);
                let mut first_ways: Map<Step, Vec<Batch>> = Map::default();
                self.try_inboxes(local, post, |step, arrivals| {
                    let inbox = || arrivals.iter().map(|one| one.letters.clone()).collect();
                    first_ways.entry(step).or_insert_with(inbox);
                })?;
                let extended = |(step, inbox)| (step, [&history[..], &[inbox]].concat());
                taken.extend(first_ways.into_iter().map(extended));
            }
            let goal = &self.bundles[pair[1][me.index()]];
            reached = Map::default();
            for (step, history) in taken {
                let effect = &self.steps.effects[step.effect];
                let fits = match goal.sent {
                    Some(sent) => step.effect == sent,
                    None => (effect.output, effect.stops) == (goal.face.output, goal.face.is_gone),
                };
                if fits {
                    reached.entry(step.next).or_insert(history);
                }
            }
        }
        Ok(reached.into_values().next().unwrap_or_default())
    }
}
