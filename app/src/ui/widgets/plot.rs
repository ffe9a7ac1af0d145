//! Line and bar charts over rounds.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::symbols::Marker;
use ratatui::text::Line;
use ratatui::widgets::canvas::{self, Points};

use super::Canvas;
use crate::ui::{text, theme};

/// The spacing of a vertical axis.
#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    /// Zero lies on the bottom edge.
    Logarithmic,
}

/// One line of a chart.
pub struct Series {
    /// Rounds and values.
    pub points: Vec<(f64, f64)>,
    pub style: Style,
    /// A reference line is dotted, so that it differs without colour.
    pub is_dotted: bool,
}

/// Lines against rounds.
pub struct Plot {
    pub series: Vec<Series>,
    pub scale: Scale,
    pub last_round: usize,
}

impl Plot {
    pub fn draw(&self, canvas: &mut Canvas<'_>, area: Rect) {
        let values = self
            .series
            .iter()
            .flat_map(|series| &series.points)
            .map(|&(_, value)| value);
        let heights = values
            .map(|value| self.height_of(value))
            .filter(|height| height.is_finite());
        let (low, high) = heights.fold((f64::MAX, f64::MIN), |(low, high), y| {
            (low.min(y), high.max(y))
        });
        let (low, high) = match self.scale {
            _ if low > high => (0.0, 1.0),
            Scale::Logarithmic => ((low - 0.1).floor(), high.ceil()),
            Scale::Linear if low == high => (low - 1.0, high + 1.0),
            Scale::Linear => (low, high),
        };
        let label = |share: f64| match (self.scale, low * (1.0 - share) + high * share) {
            (Scale::Linear, value) => text::real(value, 4),
            (Scale::Logarithmic, power) => text::real(10_f64.powf(power), 1),
        };
        let field = axes(
            canvas,
            area,
            [1.0, 0.5, 0.0].map(label),
            0,
            self.last_round.max(1),
        );
        // Halved first, since the range of two huge values overflows.
        let share =
            |value: f64| (self.height_of(value) / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0);
        let place = |&(round, value): &(f64, f64)| {
            (
                round / self.last_round.max(1) as f64,
                if share(value) > 0.0 {
                    share(value).min(1.0)
                } else {
                    0.0
                },
            )
        };
        let paint = |context: &mut canvas::Context<'_>| {
            for series in &self.series {
                let color = series.style.fg.unwrap_or_default();
                let points: Vec<(f64, f64)> = series.points.iter().map(place).collect();
                context.draw(&Points {
                    coords: &points,
                    color,
                });
                for pair in points.windows(2) {
                    let [(x1, y1), (x2, y2)] = [pair[0], pair[1]];
                    if series.is_dotted {
                        let dots = ((x2 - x1) * f64::from(field.width) / 1.5).ceil() as u32;
                        let along = |dot| f64::from(dot) / f64::from(dots);
                        let coords: Vec<(f64, f64)> = (0..dots)
                            .map(along)
                            .map(|s| (x1 + (x2 - x1) * s, y1 + (y2 - y1) * s))
                            .collect();
                        context.draw(&Points {
                            coords: &coords,
                            color,
                        });
                    } else {
                        context.draw(&canvas::Line {
                            x1,
                            y1,
                            x2,
                            y2,
                            color,
                        });
                    }
                }
            }
        };
        let chart = canvas::Canvas::default()
            .marker(Marker::Braille)
            .x_bounds([0.0, 1.0])
            .y_bounds([0.0, 1.0]);
        canvas.widget(field, chart.paint(paint));
    }

    fn height_of(&self, value: f64) -> f64 {
        match self.scale {
            Scale::Linear => value,
            Scale::Logarithmic => value.log10(),
        }
    }
}

/// A bar a round, from round 1. Where rounds share a column, it shows the largest.
pub fn bars(canvas: &mut Canvas<'_>, area: Rect, values: &[f64], last_round: usize, style: Style) {
    const EIGHTHS: [&str; 9] = [" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];
    let rounds = last_round.max(values.len()).max(1);
    let largest = |values: &[f64]| {
        values
            .iter()
            .copied()
            .filter(|value| value.is_finite())
            .fold(0.0, f64::max)
    };
    let top = largest(values);
    let top_label = if top.fract() == 0.0 && top < 1e9 {
        text::count(top as u64)
    } else {
        text::real(top, 3)
    };
    let field = axes(
        canvas,
        area,
        [top_label, String::new(), "0".into()],
        1,
        rounds,
    );
    let (width, height) = (usize::from(field.width), usize::from(field.height));
    for column in 0..width {
        let (first, next) = (column * rounds / width, (column + 1) * rounds / width);
        let is_gap = width >= 2 * rounds && next > first;
        let covered = values
            .get(first..next.max(first + 1).min(values.len()))
            .unwrap_or_default();
        let eighths = (largest(covered) / top * (height * 8) as f64).ceil() as usize;
        for level in (0..height).filter(|_| !is_gap) {
            let glyph = EIGHTHS[eighths.saturating_sub(level * 8).min(8)];
            canvas.put(field, column, height - 1 - level, glyph, style);
        }
    }
}

/// Draws both axes, with labels for the top, middle and bottom, and returns the area between them.
fn axes(
    canvas: &mut Canvas<'_>,
    area: Rect,
    labels: [String; 3],
    first_round: usize,
    last_round: usize,
) -> Rect {
    let gutter = labels.iter().map(String::len).max().unwrap_or(0);
    let height = usize::from(area.height).saturating_sub(1);
    for row in 0..height {
        let label = match row {
            0 => &labels[0],
            _ if row + 1 == height => &labels[2],
            _ if row * 2 + 1 == height => &labels[1],
            _ => "",
        };
        let tick = if label.is_empty() { '│' } else { '┤' };
        canvas.put(
            area,
            0,
            row,
            &format!("{label:>gutter$}{tick}"),
            theme::MUTED,
        );
    }
    let rule = format!("└ {first_round} {}", "─".repeat(area.width.into()));
    canvas.put(area, gutter, height, &rule, theme::MUTED);
    canvas.right(
        area,
        height,
        &Line::styled(format!(" round {last_round}"), theme::MUTED),
    );
    let left = (gutter as u16 + 1).min(area.width);
    Rect::new(area.x + left, area.y, area.width - left, height as u16)
}
