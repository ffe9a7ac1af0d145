//! Where in the run we are: a bar to click on, with a mark for each thing worth jumping to.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::ui::keys::Action;
use crate::ui::run::{Happening, Snapshot};
use crate::ui::widgets::{Canvas, Hit};
use crate::ui::{text, theme};

/// Draws the timeline of the run with this index.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect, run: usize, snapshot: &Snapshot) {
    let Snapshot {
        moment, outline, ..
    } = snapshot;
    let is_wide = area.width >= 60;
    let (state, style) = match snapshot {
        Snapshot {
            is_seeking: true,
            is_playing: false,
            ..
        } => ("» seeking", theme::WARNING),
        Snapshot {
            is_playing: true, ..
        } => ("▶ playing", theme::DECIDED.style),
        _ if moment.ending.is_some() => ("■ ended  ", theme::STRONG),
        _ => ("‖ paused ", theme::STRONG),
    };
    let speed = snapshot.speed.map_or("max".to_owned(), |speed| {
        format!("{}/s", text::count(speed.into()))
    });
    let start = match is_wide {
        true => Line::from(vec![
            Span::styled(state, style),
            Span::styled(format!(" {speed:<6} "), theme::MUTED),
        ]),
        false => Line::styled(state.chars().take(2).collect::<String>(), style),
    };
    let left = canvas.line(area, 0, &start);
    canvas.hit(
        Canvas::cells(area, 0, 0, left),
        Hit::Action(Action::PlayPause),
    );

    // Padded to their final widths, so that the bar keeps its length.
    let (length, rounds) = (
        text::count(outline.length),
        outline.rounds.len().to_string(),
    );
    let more = if outline.ending.is_some() { "" } else { "+" };
    let steps = format!(
        " step {:>1$} of {length}{more}",
        text::count(moment.step),
        length.len()
    );
    let round = if is_wide {
        format!(" · round {:<1$}", moment.round.0, rounds.len())
    } else {
        String::new()
    };
    let rest = canvas.right(area, 0, &Line::from(steps + &round));
    let bar = Canvas::cells(rest, left, 0, usize::MAX);
    let width = usize::from(bar.width);
    let column = |step: u64| {
        (step as f64 / outline.length.max(1) as f64 * width.saturating_sub(1) as f64).round()
            as usize
    };
    let now = column(moment.step);
    canvas.put(bar, 0, 0, &"─".repeat(width), theme::MUTED);
    canvas.put(bar, 0, 0, &"━".repeat(now), theme::ACCENT);
    if outline.rounds.len() * 3 <= width {
        for tick in outline.rounds.iter().skip(1).map(|&step| column(step)) {
            let (glyph, style) = if tick < now {
                ("┿", theme::ACCENT)
            } else {
                ("┼", theme::MUTED)
            };
            canvas.put(bar, tick, 0, glyph, style);
        }
    }
    for &step in &outline.moves {
        canvas.put(bar, column(step), 0, theme::MOVED.glyph, theme::MOVED.style);
    }
    let mut marks = vec![None; width];
    for &(step, happening) in &outline.landmarks {
        if let Some(mark) = marks.get_mut(column(step)) {
            *mark = Some(happening).max(*mark);
        }
    }
    for (column, happening) in marks.into_iter().enumerate() {
        let sign = match happening {
            None | Some(Happening::Round) => continue,
            Some(Happening::Accusation) => theme::ACCUSES,
            Some(Happening::Decision) => theme::DECIDED,
            Some(Happening::Crash(_)) => theme::CRASHED,
            Some(Happening::Violation) => theme::VIOLATED,
        };
        canvas.put(bar, column, 0, sign.glyph, sign.style);
    }
    canvas.put(bar, now, 0, "●", theme::HEADING);
    canvas.hit(bar, Hit::Timeline(run));
}
