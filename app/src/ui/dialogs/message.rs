//! One message in full.

use ratatui::text::Line;

use super::Dialog;
use crate::ui::run::{Entry, Fate, Letter, Origin, Setup, spell};
use crate::ui::{text, theme};

/// More would make scrolling slow; `byzlab export` has the rest.
const MOST_COLUMNS: usize = 20_000;

/// `entry` is its place in the history, unless it is still in flight.
pub fn message(letter: &Letter, entry: Option<&Entry>, setup: &Setup) -> Dialog {
    let protocol = &setup.scenario.protocol.instance;
    let body = |bytes: &[u8]| {
        Line::from(format!(
            "  {}",
            text::cut(&spell(protocol, bytes), MOST_COLUMNS)
        ))
    };
    let at = |time: f64| {
        if setup.is_in_rounds() {
            String::new()
        } else {
            format!(" at time {time:.3}")
        }
    };
    let (step, then) = entry.map_or_else(Default::default, |entry| {
        (text::count(entry.step), at(entry.time))
    });
    let fate = match letter.fate {
        Fate::InFlight => "It is in flight.".to_owned(),
        Fate::Held => "It is held, until it is released or nothing else is in flight.".to_owned(),
        Fate::Arrived => format!("It arrived in step {step}{then}."),
        Fate::ArrivedLate => {
            format!("The network delayed it, and it arrived in step {step}{then}.")
        }
        Fate::Withheld => format!("It never left: {} is faulty, and dropped it.", letter.from),
        Fate::Unread => format!("It was never read: {} had crashed or halted.", letter.to),
        Fate::Lost => "The network lost it.".to_owned(),
    };
    let mut lines = vec![
        format!(
            "Sent in round {}{}. {fate}",
            letter.round,
            letter.sent_at.map(at).unwrap_or_default()
        )
        .into(),
        Line::default(),
    ];
    match &letter.content.origin {
        Origin::Honest => lines.extend([
            Line::styled("It says:", theme::STRONG),
            body(&letter.content.bytes),
        ]),
        Origin::Forged(honest) => {
            let heading = format!("{} Forged. It says:", theme::FORGED.glyph);
            lines.extend([
                Line::styled(heading, theme::LIE.patch(theme::STRONG)),
                body(&letter.content.bytes),
            ]);
            lines.push(Line::styled(
                format!("An honest {} would have sent:", letter.from),
                theme::STRONG,
            ));
            lines.push(
                honest
                    .as_ref()
                    .map_or("  nothing".into(), |bytes| body(bytes)),
            );
        }
    }
    Dialog::reader(
        &format!("Message from {} to {}", letter.from, letter.to),
        lines,
    )
}
