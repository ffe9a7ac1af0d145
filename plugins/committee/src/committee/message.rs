//! Committee's messages, and their text.

use byzlab_plugin_api::prelude::*;
use byzlab_plugin_api::text::{self, Nested};
use serde::{Deserialize, Serialize};

use super::Plan;

/// `B` is a message of the base: bytes on the wire, and its own text on the screen.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Message<B = Payload> {
    Favor(Bit),
    Announce(Bit),
    /// The committee's size says which instance of the base can read it.
    Base {
        among: usize,
        says: B,
    },
}

pub(super) fn to_text(plan: &Plan, message: &Message) -> String {
    match message {
        Message::Base { among, says } => {
            let base = &plan.bases[plan.base_among(*among).unwrap_or(0)];
            let says = Nested::new(&base.instance().to_text(says));
            text::to_text(&Message::Base {
                among: *among,
                says,
            })
        }
        vote => text::to_text(vote),
    }
}

pub(super) fn parse(plan: &Plan, text: &str) -> Result<Message, Refusal> {
    Ok(match text::from_text::<Message<Nested>>(text)? {
        Message::Favor(bit) => Message::Favor(bit),
        Message::Announce(bit) => Message::Announce(bit),
        Message::Base { among, says } => {
            let base = &plan.bases[plan.base_among(among).unwrap_or(0)];
            let says = base.instance().parse(&says.text())?;
            Message::Base { among, says }
        }
    })
}
