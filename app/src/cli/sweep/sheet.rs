//! A sweep's rows as CSV, and back.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use byzlab_engine::sweep::{Results, Row};
use serde_json::Value;

use crate::failure::{Failure, Status};

/// Each column that every sheet has, and its dotted path in a row's JSON.
const COLUMNS: [(&str, &str); 18] = [
    ("protocol", "protocol"),
    ("n", "n"),
    ("t", "t"),
    ("seed", "seed"),
    ("outcome", "outcome"),
    ("within_model", "within_model"),
    ("finished", "finished"),
    ("rounds", "cost.rounds"),
    ("time", "cost.time"),
    ("messages", "cost.messages"),
    ("bits", "cost.bits"),
    ("largest_message_bits", "cost.largest_message_bits"),
    ("deliveries", "cost.deliveries"),
    ("predicted_bits", "predicted.bits"),
    ("predicted_rounds", "predicted.rounds"),
    ("reason", "reason"),
    ("digest", "digest"),
    ("key", "key"),
];
const TEXT_COLUMNS: [&str; 5] = ["protocol", "outcome", "reason", "digest", "key"];

/// The varied fields come first, and the plugins' metrics last.
pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let varied = results
        .fields
        .iter()
        .filter(|&field| path_of(field).is_none());
    let runs = results.rows.iter().filter_map(|row| row.measured.as_ref());
    let metrics: BTreeSet<&String> = runs.flat_map(|run| run.metrics.keys()).collect();
    let header: Vec<String> = varied
        .cloned()
        .chain(COLUMNS.map(|(name, _)| name.to_owned()))
        .chain(metrics.iter().map(|name| format!("metrics.{name}")))
        .collect();
    let mut sheet = csv::Writer::from_writer(out);
    sheet.write_record(header.iter().map(|name| as_text(name)))?;
    for row in &results.rows {
        let json = serde_json::to_value(row)?;
        let cell = |column: &String| {
            let found = match path_of(column).map(|path| (path, path.split_once('.'))) {
                Some((_, Some((group, name)))) => json[group].get(name),
                Some((name, None)) => json.get(name),
                None => None,
            };
            match found.or(row.vary.get(column)) {
                None | Some(Value::Null) => String::new(),
                Some(Value::String(text)) => as_text(text),
                Some(plain) => plain.to_string(),
            }
        };
        sheet.write_record(header.iter().map(cell))?;
    }
    sheet.flush()
}

/// The rows of a sheet, without their places in a grid. A file that does not exist has none.
pub(super) fn read(path: &Path) -> Result<Vec<Row>, Failure> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        Failure::new(Status::BadInput, format!("cannot resume from {}: {cause}", path.display()))
            .help("--resume needs the file as `byzlab sweep --csv` wrote it; leave it out to replace the file")
    };
    if !path.exists() {
        return Ok(Vec::new());
    } else if !path.is_file() {
        return Err(unreadable(&"it is not a plain file"));
    }
    let mut sheet = csv::Reader::from_path(path).map_err(|error| unreadable(&error))?;
    let header = sheet.headers().map_err(|error| unreadable(&error))?.clone();
    if !header.is_empty() && !header.iter().any(|column| column == "key") {
        return Err(unreadable(&"it has no `key` column"));
    }
    let read_row = |(record, line): (csv::Result<csv::StringRecord>, u64)| {
        let record = record.map_err(|error| unreadable(&error))?;
        row(header.iter().zip(&record))
            .ok_or_else(|| unreadable(&format!("line {line} is damaged")))
    };
    sheet.records().zip(2..).map(read_row).collect()
}

fn row<'a>(cells: impl Iterator<Item = (&'a str, &'a str)>) -> Option<Row> {
    let mut json = Value::Null;
    for (column, cell) in cells.filter(|(_, cell)| !cell.is_empty()) {
        let Some(path) = path_of(column) else {
            continue;
        };
        let number = serde_json::from_str(cell)
            .ok()
            .filter(|_| !TEXT_COLUMNS.contains(&column));
        let value = number.unwrap_or_else(|| cell.strip_prefix('\'').unwrap_or(cell).into());
        match path.split_once('.') {
            Some((group, name)) => json[group][name] = value,
            None => json[path] = value,
        }
    }
    serde_json::from_value(json).ok().filter(Row::is_whole)
}

fn path_of(column: &str) -> Option<&str> {
    let fixed = COLUMNS.iter().find(|(name, _)| *name == column);
    fixed
        .map(|(_, path)| *path)
        .or(column.starts_with("metrics.").then_some(column))
}

/// A spreadsheet runs a cell that begins with `=`, `+`, `-` or `@`, even after blanks, and shows
/// one that begins with an apostrophe as text.
fn as_text(text: &str) -> String {
    match text.chars().next() {
        Some(first) if !first.is_alphanumeric() && !"([".contains(first) => format!("'{text}"),
        _ => text.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_plugins_text_is_no_formula_and_reads_back() {
        for reason in [
            "=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "'quoted", "＝1",
        ] {
            let row = json!({"outcome": "failed", "reason": reason, "key": "1e5"});
            let rows = vec![serde_json::from_value(row).unwrap()];
            let results = Results {
                title: String::new(),
                fields: Vec::new(),
                points: 1,
                rows,
            };
            let mut file = tempfile::NamedTempFile::new().unwrap();
            write(&results, &mut file).unwrap();
            let text = std::fs::read_to_string(file.path()).unwrap();
            assert!(text.contains(&format!(",'{reason},")), "{text}");
            assert_eq!(read(file.path()).unwrap(), results.rows);
        }
    }
}
