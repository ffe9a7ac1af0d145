//! ApproxSync's messages, and their text.

use byzlab_plugin_api::prelude::*;
use byzlab_plugin_api::text::{self, Nested};
use byzlab_plugin_parts::Subprotocol;
use serde::{Deserialize, Serialize};

/// `A` is a message of the binary agreement: bytes on the wire, and its own text on the screen.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Message<A = Payload> {
    Estimate {
        value: Real,
    },
    /// A value with the halting tag.
    Halted {
        value: Real,
    },
    /// Sent after the round's value, with `halt: Together`.
    Agree(A),
}

pub(super) fn to_text(agreement: Option<&Subprotocol>, message: &Message) -> String {
    match (message, agreement) {
        (Message::Agree(says), Some(agreement)) => {
            let says = Nested::new(&agreement.instance().to_text(says));
            text::to_text(&Message::Agree(says))
        }
        _ => text::to_text(message),
    }
}

pub(super) fn parse(agreement: Option<&Subprotocol>, text: &str) -> Result<Message, Refusal> {
    let Some(agreement) = agreement else {
        return text::from_text(text);
    };
    Ok(match text::from_text::<Message<Nested>>(text)? {
        Message::Estimate { value } => Message::Estimate { value },
        Message::Halted { value } => Message::Halted { value },
        Message::Agree(says) => Message::Agree(agreement.instance().parse(&says.text())?),
    })
}
