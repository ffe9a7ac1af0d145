//! A sweep's results for the terminal: a table and a chart.

use byzlab_engine::lab::printable;
use byzlab_engine::sweep::{Measured, Outcome, Results, Row};
use textwrap::core::display_width;

use super::chart::{Chart, View, plain, value};
use super::scale::figure;
use super::sketch::sketch;
use crate::cli::output::{BAD, DOUBTFUL, FAINT, GOOD, styled, table};

pub(super) fn page(results: &Results, view: &View) -> String {
    let columns = columns(results, view);
    let mut lines = vec![Vec::new(); results.rows.len() + 1];
    for Column { name, cells } in &columns {
        let width = cells
            .iter()
            .chain([name])
            .map(|cell| display_width(cell))
            .max()
            .unwrap_or(0);
        let is_number =
            |cell: &String| !cell.starts_with(|c: char| c.is_alphabetic() || "([\"".contains(c));
        let is_numeric = cells.iter().all(is_number);
        let indent = |cell: &str| match is_numeric {
            true => " ".repeat(width - display_width(cell)),
            false => String::new(),
        };
        lines[0].push(indent(name) + &styled(FAINT, name));
        for (line, cell) in lines[1..].iter_mut().zip(cells) {
            line.push(indent(cell) + cell);
        }
    }
    lines[0].push(styled(FAINT, "outcome"));
    for (line, row) in lines[1..].iter_mut().zip(&results.rows) {
        line.push(outcome(row));
    }
    let chart = Chart::of(results, view).map(|chart| format!("\n{}", sketch(&chart)));
    table(&lines) + &chart.unwrap_or_default()
}

struct Column {
    name: String,
    cells: Vec<String>,
}

/// What varied, the size of the system, the main costs, and the charted figure beside its forecast.
fn columns(results: &Results, view: &View) -> Vec<Column> {
    let rows = || results.rows.iter();
    let size = ["n", "t"]
        .into_iter()
        .filter(|&size| results.fields.iter().all(|field| field != size));
    let setting = |field: &str| Column {
        name: printable(field.trim_start_matches("protocol.")),
        cells: rows()
            .map(|row| printable(&plain(&value(row, field))))
            .collect(),
    };
    let cost = |name: &str, of: &dyn Fn(&Measured) -> Option<f64>| Column {
        name: printable(name.trim_start_matches("metrics.")),
        cells: rows()
            .map(|row| {
                row.measured
                    .as_ref()
                    .and_then(of)
                    .map(figure)
                    .unwrap_or_default()
            })
            .collect(),
    };
    let mut costs = vec![
        cost("rounds", &|run| Some(run.cost.rounds.0.into())),
        cost("messages", &|run| Some(run.cost.messages as f64)),
        cost("bits", &|run| Some(run.cost.bits as f64)),
    ];
    costs.retain(|column| column.name != view.figure());
    costs.push(cost(view.figure(), &|run| view.measured(run)));
    costs.push(cost("predicted", &|run| view.predicted(run)));
    let settings = results
        .fields
        .iter()
        .map(String::as_str)
        .chain(size)
        .map(setting);
    let is_filled = |column: &Column| column.cells.iter().any(|cell| !cell.is_empty());
    settings.chain(costs).filter(is_filled).collect()
}

fn outcome(row: &Row) -> String {
    let word = match row.outcome {
        Outcome::Holds => styled(GOOD, "holds"),
        Outcome::Violated => styled(BAD, "violated"),
        Outcome::Limit => styled(DOUBTFUL, "limit"),
        Outcome::Refused => styled(DOUBTFUL, "refused"),
        Outcome::Failed => styled(BAD, "failed"),
    };
    match row.reason.as_str() {
        "" => word,
        reason => format!("{word}: {}", printable(reason)),
    }
}
