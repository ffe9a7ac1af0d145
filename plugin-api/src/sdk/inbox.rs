//! A round's messages.

use std::marker::PhantomData;

use serde::de::DeserializeOwned;

use crate::host::Incoming;
use crate::{ProcessId, wire};

/// The messages of one round, by ascending sender. They are decoded as they are read.
///
/// A liar may send several. Unless a method says otherwise, only a sender's first counts.
pub struct Inbox<'a, M> {
    messages: &'a [Incoming<'a>],
    decoded: PhantomData<fn() -> M>,
}

impl<'a, M: DeserializeOwned> Inbox<'a, M> {
    pub(crate) fn new(messages: &'a [Incoming<'a>]) -> Self {
        Self {
            messages,
            decoded: PhantomData,
        }
    }

    /// Each sender with its message, if that is well-formed.
    #[inline]
    pub fn messages(&self) -> impl Iterator<Item = (ProcessId, M)> + use<'a, M> {
        self.senders()
            .filter_map(|(from, message)| Some((from, message?)))
    }

    /// Each sender with its message, or with `None` if that is malformed.
    #[inline]
    pub fn senders(&self) -> impl Iterator<Item = (ProcessId, Option<M>)> + use<'a, M> {
        let mut previous = None;
        self.messages
            .iter()
            .filter(move |message| previous.replace(message.from()) != Some(message.from()))
            .map(|message| (message.from(), wire::decode(message.bytes())))
    }

    /// Every well-formed message, a sender's second and later ones included.
    pub fn with_repeats(&self) -> impl Iterator<Item = (ProcessId, M)> + use<'a, M> {
        self.messages
            .iter()
            .filter_map(|message| Some((message.from(), wire::decode(message.bytes())?)))
    }

    /// The message of one sender, unless it is missing or malformed.
    pub fn get(&self, from: ProcessId) -> Option<M> {
        wire::decode(self.first_from(from)?.bytes())
    }

    /// Whether anything at all came from this sender.
    pub fn heard_from(&self, from: ProcessId) -> bool {
        self.first_from(from).is_some()
    }

    fn first_from(&self, from: ProcessId) -> Option<&Incoming<'a>> {
        let position = self
            .messages
            .partition_point(|message| message.from() < from);
        self.messages
            .get(position)
            .filter(|message| message.from() == from)
    }
}
