//! Finds each recipient's messages in time that follows their number, and not n².

use super::Posted;

/// Moves over the recipients in order, keeping the messages whose ranges cover the current one.
#[derive(Clone, Debug, Default)]
pub(super) struct Sweep {
    /// The messages not yet reached, by descending first recipient.
    ahead: Vec<u32>,
    /// The positions of the current recipient's messages, ascending.
    covering: Vec<u32>,
    /// The first recipient for whom that changes.
    changes_at: u32,
}

impl Sweep {
    pub(super) fn restart(&mut self, posted: &[Posted]) {
        self.ahead.clear();
        self.ahead.extend((0..posted.len() as u32).rev());
        self.ahead
            .sort_by_key(|&position| std::cmp::Reverse(posted[position as usize].message.to.start));
        self.covering.clear();
        self.changes_at = 0;
    }

    /// Moves on to `recipient`, and tells whether its messages may differ from the last one's.
    #[inline]
    pub(super) fn move_to(&mut self, recipient: u32, posted: &[Posted]) -> bool {
        if recipient < self.changes_at {
            return false;
        }
        let range = |position: u32| &posted[position as usize].message.to;
        while let Some(reached) = self
            .ahead
            .pop_if(|&mut position| range(position).start <= recipient)
        {
            self.covering.push(reached);
        }
        self.covering
            .retain(|&position| range(position).end > recipient);
        // Two ascending runs, which the stable sort merges in one pass.
        self.covering.sort();
        let ends = self.covering.iter().map(|&position| range(position).end);
        let next_start = self.ahead.last().map(|&position| range(position).start);
        self.changes_at = ends.chain(next_start).min().unwrap_or(u32::MAX);
        true
    }

    pub(super) fn covering(&self) -> &[u32] {
        &self.covering
    }
}
