//! The help, printed from the table of key bindings.

use ratatui::text::{Line, Span};

use super::Dialog;
use crate::ui::keys::{BINDINGS, Mode, Scope};
use crate::ui::theme;

/// Every key, beginning with those of the focused panel.
pub fn help(mode: Mode) -> Dialog {
    let mut sections: Vec<_> = BINDINGS.iter().collect();
    let is_local = |title: &str| {
        mode.bindings().any(|(scope, _)| {
            matches!(scope, Scope::Course | Scope::Time | Scope::Panels(..))
                && scope.title() == title
        })
    };
    sections.sort_by_key(|(scope, _)| !is_local(scope.title()));
    let mut lines = Vec::new();
    for group in sections.chunk_by(|a, b| a.0.title() == b.0.title()) {
        lines.push(Line::styled(group[0].0.title(), theme::STRONG));
        for binding in group.iter().flat_map(|(_, bindings)| *bindings) {
            lines.push(Line::from(vec![
                Span::styled(format!("  {:<16}", binding.keys), theme::HEADING),
                binding.help.into(),
            ]));
        }
        lines.push(Line::default());
    }
    lines.push(Line::styled("The mouse", theme::STRONG));
    lines.push("  Click a tab, panel, row, process or key; drag along the timeline.".into());
    lines.push(Line::default());
    lines.push(Line::styled("Signs", theme::STRONG));
    let signs = [
        [
            theme::CORRECT,
            theme::FAULTY,
            theme::CRASHED,
            theme::DECIDED,
        ],
        [theme::FORGED, theme::DROPPED, theme::DELAYED, theme::HELD],
        [theme::ACCUSES, theme::HALTED, theme::REJOINED, theme::MOVED],
        [
            theme::TIMED_OUT,
            theme::LOGGED,
            theme::UNREAD,
            theme::TO_ITSELF,
        ],
    ];
    for row in signs {
        lines.push(
            row.iter()
                .map(|sign| Span::styled(format!("  {} {:<12}", sign.glyph, sign.word), sign.style))
                .collect(),
        );
    }
    Dialog::reader("Help", lines)
}
