//! Numbers and lists, fitted to a screen or a picture.

pub use byzlab_engine::words::{count, counted};
use byzlab_plugin_api::ProcessId;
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
}
