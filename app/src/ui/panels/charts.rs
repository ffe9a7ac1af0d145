//! Figures by round: the values, their spread, the bits sent and the plugin's metrics.

use byzlab_plugin_api::Problem;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::Pane;
use crate::ui::run::Snapshot;
use crate::ui::text;
use crate::ui::theme::{self, Sign};
use crate::ui::widgets::{Plot, Scale, Series, bars};

const LEAST_METRIC_HEIGHT: u16 = 5;

pub fn draw_values(pane: &mut Pane<'_, '_>, snapshot: &Snapshot) {
    let values = &snapshot.moment.curves.values;
    pane.note(Span::styled("a line a correct process", theme::MUTED));
    let styles = theme::SERIES.into_iter().cycle();
    let series = values
        .iter()
        .zip(styles)
        .map(|(points, style)| Series {
            points: points.clone(),
            style,
            is_dotted: false,
        })
        .collect();
    plot(pane, snapshot, series, Scale::Linear);
}

pub fn draw_spread(pane: &mut Pane<'_, '_>, snapshot: &Snapshot) {
    let curves = &snapshot.moment.curves;
    let latest = curves.spread.last().map_or(String::new(), |&spread| {
        format!("now {} · ", text::real(spread, 3))
    });
    pane.note(Span::styled(latest + "log scale", theme::MUTED));
    let mut lines = Vec::new();
    let mut legend = vec![Sign {
        glyph: "──",
        word: "spread",
        style: theme::ACCENT,
    }];
    if let Problem::Approximate { epsilon } = snapshot.setup.scenario.protocol.manifest.problem {
        let points = vec![(0.0, epsilon), (last_round(snapshot) as f64, epsilon)];
        lines.push(Series {
            points,
            style: theme::GOOD,
            is_dotted: true,
        });
        legend.push(Sign {
            glyph: "··",
            word: "ε (level)",
            style: theme::GOOD,
        });
    }
    if !curves.bound.is_empty() {
        lines.push(series(&curves.bound, theme::WARNING, true));
        legend.insert(
            1,
            Sign {
                glyph: "··",
                word: "bound",
                style: theme::WARNING,
            },
        );
    }
    lines.push(series(&curves.spread, theme::ACCENT, false));
    pane.legend(legend);
    plot(pane, snapshot, lines, Scale::Logarithmic);
}

pub fn draw_bits(pane: &mut Pane<'_, '_>, snapshot: &Snapshot) {
    pane.note(Span::styled("sent by correct processes", theme::MUTED));
    bars(
        pane.canvas,
        pane.area,
        &snapshot.moment.curves.bits,
        last_round(snapshot),
        theme::ACCENT,
    );
}

/// As many as fit; the rest scroll into view.
pub fn draw_metrics(pane: &mut Pane<'_, '_>, snapshot: &Snapshot) {
    let metrics = &snapshot.moment.curves.metrics;
    let shown = usize::from(pane.area.height / LEAST_METRIC_HEIGHT)
        .min(metrics.len())
        .max(1);
    let first = pane
        .view
        .cursor(pane.panel)
        .measure(metrics.len().saturating_sub(shown) + 1, shown);
    let more = if shown < metrics.len() {
        " · ↓ more"
    } else {
        ""
    };
    pane.note(Span::styled(
        format!("largest in a round{more}"),
        theme::MUTED,
    ));
    let areas = Layout::vertical(vec![Constraint::Fill(1); shown]).split(pane.area);
    for ((name, values), &area) in metrics.iter().skip(first).zip(areas.iter()) {
        let latest = values.last().map_or(String::new(), |&value| {
            format!(" now {}", text::real(value, 9))
        });
        let heading = vec![
            Span::styled(name.clone(), theme::STRONG),
            Span::styled(latest, theme::MUTED),
        ];
        pane.canvas.line(area, 0, &Line::from(heading));
        let below = Rect {
            y: area.y + 1,
            height: area.height.saturating_sub(1),
            ..area
        };
        bars(
            pane.canvas,
            below,
            values,
            last_round(snapshot),
            theme::GOOD,
        );
    }
}

fn series(values: &[f64], style: Style, is_dotted: bool) -> Series {
    let points = (0..)
        .map(f64::from)
        .zip(values.iter().copied())
        .filter(|(_, value)| !value.is_nan());
    Series {
        points: points.collect(),
        style,
        is_dotted,
    }
}

fn plot(pane: &mut Pane<'_, '_>, snapshot: &Snapshot, series: Vec<Series>, scale: Scale) {
    Plot {
        series,
        scale,
        last_round: last_round(snapshot),
    }
    .draw(pane.canvas, pane.area);
}

/// Of the whole run, so that the axis stands still while it plays.
fn last_round(snapshot: &Snapshot) -> usize {
    (snapshot.outline.rounds.len())
        .max(snapshot.moment.curves.spread.len().saturating_sub(1))
        .max(1)
}
