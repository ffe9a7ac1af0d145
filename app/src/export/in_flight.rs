//! What an export remembers of a send, for as long as it is on its way to anyone.

use std::collections::BTreeMap;

use byzlab_engine::simulation::MessageId;

pub(super) struct InFlight<T> {
    /// With the number of recipients still to go.
    sends: BTreeMap<MessageId, (T, usize)>,
}

impl<T: Clone> InFlight<T> {
    pub(super) fn new() -> Self {
        Self {
            sends: BTreeMap::new(),
        }
    }

    pub(super) fn send(&mut self, id: MessageId, recipients: usize, memo: T) {
        self.sends.insert(id, (memo, recipients));
    }

    /// The memo of a send that has reached, or will never reach, so many more of its recipients.
    pub(super) fn settle(&mut self, id: MessageId, recipients: usize) -> Option<T> {
        let (memo, left) = self.sends.get_mut(&id)?;
        *left = left.saturating_sub(recipients);
        match left {
            0 => self.sends.remove(&id).map(|(memo, _)| memo),
            _ => Some(memo.clone()),
        }
    }
}
