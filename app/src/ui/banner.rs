//! Why a reload failed, under the run that it did not replace.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::keys::Action;
use super::widgets::{Canvas, Hit};
use super::{text, theme};

/// Draws `error` at the foot of `area`, in at most a quarter of it, and returns the rest.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect, error: &str) -> Rect {
    let width = usize::from(area.width).saturating_sub(4);
    let rows: Vec<Line<'_>> = text::lines(error)
        .flat_map(|line| text::wrap(&line, width))
        .collect();
    let height = (rows.len() + 2).min(usize::from(area.height.div_ceil(4))) as u16;
    let rest = Rect {
        height: area.height - height,
        ..area
    };
    let frame = Rect {
        y: rest.bottom(),
        height,
        ..area
    };
    let inside = canvas.frame(frame, "", false);
    canvas.restyle(frame, theme::BAD);
    let title = format!(" {} Not reloaded · Esc hides this ", theme::VIOLATED.glyph);
    canvas.put(frame, 1, 0, &title, theme::BAD);
    for (row, line) in rows.iter().enumerate() {
        canvas.line(inside, row, line);
    }
    if rows.len() > inside.height.into() {
        canvas.right(
            inside,
            usize::from(inside.height).saturating_sub(1),
            &"…".into(),
        );
    }
    canvas.hit(frame, Hit::Action(Action::Back));
    rest
}
