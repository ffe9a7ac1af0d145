//! Numbers, lists and paragraphs, fitted for a reader.

pub use byzlab_engine::words::{count, counted};
use byzlab_plugin_api::ProcessId;
use ratatui::text::{Line, Span};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// A real number, rounded to at most `digits` significant digits.
pub fn real(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits.saturating_sub(1));
    let rounded: f64 = scientific.parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// A count in full, and anything else rounded.
pub fn figure(value: f64) -> String {
    match value.fract() == 0.0 && (0.0..1e12).contains(&value) {
        true => count(value as u64),
        false => real(value, 4),
    }
}

/// Ascending processes, as `p0 p1 p4–p9` or, if that is long, as their number.
pub fn processes(members: &[ProcessId]) -> String {
    const MOST_WIDTH: usize = 24;
    let name = |run: &[ProcessId]| match run {
        [first, _, _, .., last] => vec![format!("{first}–{last}")],
        _ => run.iter().map(ProcessId::to_string).collect(),
    };
    let runs = members.chunk_by(|a, b| a.0 + 1 == b.0);
    let names = runs
        .take(MOST_WIDTH)
        .flat_map(name)
        .collect::<Vec<_>>()
        .join(" ");
    if names.width() <= MOST_WIDTH {
        names
    } else {
        format!("{} processes", count(members.len() as u64))
    }
}

/// The start of `text`, in at most `width` columns, with `…` if it was cut.
pub fn cut(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let mut used = 1;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used <= width
    };
    text.chars()
        .take_while(fits)
        .chain((width > 0).then_some('…'))
        .collect()
}

/// Breaks a line at spaces, and a word only if it is too long. Later rows keep its indent.
pub fn wrap(line: &Line<'_>, width: usize) -> Vec<Line<'static>> {
    let width = width.max(1);
    let start = line.spans.first().map_or("", |span| &span.content);
    let indent = (start.len() - start.trim_start_matches(' ').len()).min(width / 2);
    let mut rows = Vec::new();
    let mut row = Line::default();
    let mut used = 0;
    for span in &line.spans {
        let style = line.style.patch(span.style);
        for word in span
            .content
            .split_inclusive(' ')
            .flat_map(|word| pieces(word, width - indent))
        {
            if used > indent && used + word.trim_end().width() > width {
                rows.push(std::mem::replace(&mut row, Line::from(" ".repeat(indent))));
                used = indent;
            }
            let shown = if used + word.width() > width {
                word.trim_end()
            } else {
                word
            };
            row.push_span(Span::styled(shown.to_owned(), style));
            used += word.width();
        }
    }
    rows.push(row);
    rows
}

fn pieces(mut word: &str, width: usize) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let mut used = 0;
        let overflow = word.char_indices().find(|&(index, c)| {
            used += c.width().unwrap_or(0);
            index > 0 && c != ' ' && used > width
        });
        let (piece, rest) = word.split_at(overflow.map_or(word.len(), |(index, _)| index));
        word = rest;
        (!piece.is_empty()).then_some(piece)
    })
}

/// A line for each line of `text`.
pub fn lines(text: &str) -> impl Iterator<Item = Line<'static>> {
    text.lines().map(|line| Line::from(line.to_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!(count(84_312_048), "84,312,048");
        assert_eq!(
            [0.1 + 0.2, 1.0, 2.5e-7, -1e300].map(|value| real(value, 6)),
            ["0.3", "1", "2.5e-7", "-1e300"]
        );
        assert_eq!(processes(&[0, 1, 4, 5, 6, 7].map(ProcessId)), "p0 p1 p4–p7");
    }

    #[test]
    fn wrapping_keeps_every_word_within_the_width() {
        let rows = wrap(&Line::from("  one two 三三三三三三 four"), 10);
        let rows: Vec<String> = rows
            .iter()
            .map(|row| row.to_string().trim_end().to_owned())
            .collect();
        assert_eq!(rows, ["  one two", "  三三三三", "  三三", "  four"]);
    }
}
