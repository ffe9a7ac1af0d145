//! From a key and a selected message to a move. The simulator has the last word on what is allowed.

use byzlab_engine::lab::Move;
use byzlab_plugin_api::ProcessId;

use crate::ui::app::Deed;
use crate::ui::dialogs::{self, Dialog};
use crate::ui::keys::Action;
use crate::ui::run::{Command, Fate, Letter, Snapshot, spell};

pub fn act(action: Action, now: &Snapshot, selected: Option<&Letter>) -> Option<Deed> {
    attempt(action, now, selected)
        .unwrap_or_else(|reason| Some(Dialog::notice("Not allowed", &reason).into()))
}

fn attempt(
    action: Action,
    now: &Snapshot,
    selected: Option<&Letter>,
) -> Result<Option<Deed>, String> {
    let setup = &now.setup;
    // Forging and crashing start from a faulty process, if there is one.
    let sender = selected.map(|letter| letter.from);
    let suspect = sender
        .filter(|&from| setup.faulty.contains(from))
        .or(setup.faulty.iter().next())
        .or(sender);
    let suspect = suspect.unwrap_or(ProcessId(0));
    let letter = match action {
        Action::Forge => return Ok(Some(dialogs::forge(suspect, selected, now).into())),
        Action::Crash => return Ok(Some(dialogs::crash(suspect, setup).into())),
        Action::DeliverNext | Action::Hold | Action::Drop | Action::Edit => {
            selected.ok_or("No message is in flight. Step on with →, or go back with ←.")?
        }
        _ => return Ok(None),
    };
    let (from, to, message) = (letter.from.0, letter.to.0, name_of(letter, now));
    let play = |played| {
        Deed::Tell(Command::Play {
            played,
            taking_over: None,
        })
    };
    Ok(Some(match action {
        Action::DeliverNext => play(Move::Deliver { from, to, message }),
        Action::Hold if letter.fate == Fate::Held => play(Move::Release { from, to, message }),
        Action::Hold => play(Move::Hold { from, to, message }),
        Action::Drop => dialogs::misbehave(letter.from, Move::Drop { from, to, message }, setup)?,
        _ => {
            dialogs::may_misbehave(letter.from, setup)?;
            dialogs::edit(letter, message, now).into()
        }
    }))
}

/// A move quotes its message, unless that is long and its two ends name it well enough.
fn name_of(letter: &Letter, now: &Snapshot) -> Option<String> {
    const MOST_BYTES_QUOTED: usize = 256;
    let between = now
        .moment
        .in_flight
        .iter()
        .filter(|other| (other.from, other.to) == (letter.from, letter.to));
    let is_needed = between.count() > 1 || letter.content.bytes.len() <= MOST_BYTES_QUOTED;
    is_needed.then(|| spell(&now.setup.scenario.protocol.instance, &letter.content.bytes))
}
