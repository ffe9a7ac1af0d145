//! Draws scripts, whose words are messages that the survey overheard.
//!
//! They do what no honest copy and no mutation does: speak out of turn, say a thing twice, and
//! withhold one kind of message.

use byzlab_plugin_api::{ProcessId, Round};

use super::Draw;
use crate::scenario::{Action, Fault, Message, Rule};

impl Draw<'_> {
    pub(super) fn script(&mut self, fault: &Fault) -> Vec<Rule> {
        let most = self.one_of([2, 4, 8, 16]);
        let mut rules = Vec::new();
        for _ in 0..=self.random.below(most) {
            let round = self.round(fault.during);
            let mut to = self.some_processes();
            to.remove(fault.who);
            let Some(message) = self.overheard(fault.who, round).filter(|_| !to.is_empty()) else {
                continue;
            };
            let kind = kind_of(&message).filter(|_| self.random.chance(0.8));
            let (action, matching, times) = match self.random.below(8) {
                0 | 1 => (Action::Drop, kind, 1),
                2..=4 => (Action::Change(message), kind, 1),
                5 | 6 => (Action::Forge(message), None, 1),
                _ => (Action::Forge(message), None, self.system.n.min(8)),
            };
            let rule = Rule {
                round: Some(round),
                to: Some(to),
                matching,
                action,
            };
            rules.extend(std::iter::repeat_n(rule, times));
        }
        rules
    }

    /// Mostly something that this process could say in this round.
    fn overheard(&mut self, speaker: ProcessId, round: Round) -> Option<Message> {
        let heard = &self.survey.heard;
        let in_round = heard.get(round.index()).filter(|said| !said.is_empty());
        let said = match in_round {
            Some(said) if self.random.chance(0.85) => said,
            _ => self.random.pick(heard)?,
        };
        let start = said.partition_point(|(from, _)| *from < speaker);
        let own = &said[start..said.partition_point(|(from, _)| *from <= speaker)];
        let pool = match own.is_empty() || self.random.chance(0.2) {
            true => said.as_slice(),
            false => own,
        };
        Some(self.random.pick(pool)?.1.clone())
    }
}

/// The name that a message's text starts with, such as `Echo`.
fn kind_of(message: &Message) -> Option<String> {
    let name = message.text.split('(').next()?;
    name.starts_with(char::is_uppercase)
        .then(|| name.to_owned())
}
