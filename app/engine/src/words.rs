//! Counts and lists as a sentence has them, for every report and screen.

use byzlab_plugin_api::ProcessSet;

/// `1,234,567`.
pub fn count(number: u64) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 bit`, `1,813 bits`, `2 processes`.
pub fn counted(number: u64, noun: &str) -> String {
    let ending = match number {
        1 => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{} {noun}{ending}", count(number))
}

/// The first `most` characters of `text`, and `…` if it has more.
pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// `a, b and c`, or with another `conjunction`; `None` if there are no items.
pub(crate) fn series(mut items: Vec<String>, conjunction: &str) -> Option<String> {
    let last = items.pop()?;
    Some(match items.is_empty() {
        true => last,
        false => format!("{} {conjunction} {last}", items.join(", ")),
    })
}

/// The first few members by name.
pub(crate) fn listed(processes: &ProcessSet) -> String {
    const NAMED: usize = 6;
    let names: Vec<String> = processes
        .iter()
        .take(NAMED)
        .map(|process| process.to_string())
        .collect();
    match processes.len() {
        0 => "nobody".to_owned(),
        1..=NAMED => names.join(", "),
        count => format!("{} and {} more", names.join(", "), count - NAMED),
    }
}
