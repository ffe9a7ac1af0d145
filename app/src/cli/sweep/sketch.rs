//! A chart in characters.

use byzlab_engine::lab::printable;
use clap::builder::styling::AnsiColor;
use textwrap::core::display_width;

use super::chart::{Chart, MOST_CURVES};
use crate::cli::output::{FAINT, STRONG, paragraph, styled};
use crate::text::cut;

const COLUMNS: usize = 60;
const LINES: usize = 15;
const PREDICTED: char = '·';
const MARKS: [(char, AnsiColor); MOST_CURVES] = [
    ('●', AnsiColor::Cyan),
    ('▲', AnsiColor::Yellow),
    ('■', AnsiColor::Green),
    ('◆', AnsiColor::Magenta),
    ('○', AnsiColor::Blue),
    ('△', AnsiColor::Red),
    ('□', AnsiColor::Cyan),
    ('◇', AnsiColor::Yellow),
];

pub(super) fn sketch(chart: &Chart) -> String {
    let mut labels = vec![String::new(); LINES];
    for tick in chart.y.ticks(8) {
        labels[line(chart.y.share(tick))] = chart.y.label(tick);
    }
    let gutter = labels.iter().map(String::len).max().unwrap_or(0) + 2;
    let mut text = format!("{}\n", styled(STRONG, printable(&chart.title)));
    for (label, cells) in labels.iter().zip(field(chart)) {
        let rule = if label.is_empty() { '│' } else { '┤' };
        text += &styled(FAINT, format!("{label:>gutter$} {rule}"));
        text += cells.concat().trim_end();
        text += "\n";
    }
    text += &horizontal_axis(chart, gutter + 1);
    for (curve, (mark, colour)) in chart.curves.iter().zip(MARKS) {
        let name = if curve.name.is_empty() {
            "measured"
        } else {
            &curve.name
        };
        text += &format!(
            "  {} {}\n",
            styled(colour.on_default(), mark),
            printable(name)
        );
    }
    if let Some(prediction) = chart.prediction {
        text += &format!("  {PREDICTED} {prediction}\n");
    }
    text + &styled(FAINT, paragraph(&printable(&chart.caption), "  ", "  "))
}

fn column(share: f64) -> usize {
    (share * (COLUMNS - 1) as f64).round() as usize
}

fn line(share: f64) -> usize {
    ((1.0 - share) * (LINES - 1) as f64).round() as usize
}

/// The cells between the axes, with the measured marks over the predicted lines.
fn field(chart: &Chart) -> Vec<Vec<String>> {
    let mut cells = vec![vec![" ".to_owned(); COLUMNS]; LINES];
    let shares = |x, y| (chart.x.share(x), chart.y.share(y));
    for (curve, (_, colour)) in chart.curves.iter().zip(MARKS) {
        let predicted = curve
            .points
            .iter()
            .filter_map(|point| Some(shares(point.x, point.predicted?)));
        let mut before = None;
        for (x, y) in predicted {
            let (from_x, from_y) = before
                .filter(|_| chart.x.names.is_empty())
                .unwrap_or((x, y));
            let steps = (column(x) - column(from_x)).max(1);
            for along in (1..=steps).map(|step| step as f64 / steps as f64) {
                let between = |from: f64, to: f64| from * (1.0 - along) + to * along;
                cells[line(between(from_y, y))][column(between(from_x, x))] =
                    styled(colour.on_default(), PREDICTED);
            }
            before = Some((x, y));
        }
    }
    for (curve, (mark, colour)) in chart.curves.iter().zip(MARKS) {
        for point in &curve.points {
            let (x, y) = shares(point.x, point.mean);
            for cells in
                &mut cells[line(chart.y.share(point.most))..=line(chart.y.share(point.least))]
            {
                cells[column(x)] = styled(colour.on_default(), '╎');
            }
            cells[line(y)][column(x)] = styled(colour.on_default(), mark);
        }
    }
    cells
}

/// The rule with its ticks, and below it those labels that fit.
fn horizontal_axis(chart: &Chart, indent: usize) -> String {
    let ticks = chart.x.ticks(8);
    let (mut rule, mut labels) = (['─'; COLUMNS], String::new());
    for &tick in &ticks {
        let label = cut(
            &printable(&chart.x.label(tick)),
            (COLUMNS / ticks.len()).max(11) - 1,
        );
        let place = column(chart.x.share(tick));
        let start = (indent + 1 + place).saturating_sub(display_width(&label) / 2);
        if let Some(gap @ 1..) = start.checked_sub(display_width(&labels)) {
            rule[place] = '┬';
            labels += &format!("{:gap$}{label}", "");
        }
    }
    let rule: String = rule.iter().collect();
    let name = printable(&chart.x.name);
    let name = name.rsplit('.').next().unwrap_or_default();
    styled(FAINT, format!("{:indent$}└{rule} {name}\n{labels}", "")) + "\n"
}
