//! A fuzzer's bytes, read as choices: which item, and how to damage a text or a message.

use std::ops::Range;

/// Numbers that sit on a limit of some type, or of a small system.
const NUMBERS: &[&str] = &[
    "0",
    "1",
    "2",
    "3",
    "4",
    "5",
    "7",
    "-1",
    "0.5",
    "-0.0",
    "255",
    "65535",
    "65536",
    "100001",
    "4294967295",
    "4294967296",
    "18446744073709551615",
    "1e30",
    "1.7e308",
    "-1.7e308",
    "5e-324",
    "1e999",
    "NaN",
];

const MARKS: &[&str] = &[
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ",",
    ":",
    "\"",
    "'",
    "\\",
    "_",
    "-",
    ".",
    "#",
    "r#\"",
    "//",
    "/*",
    "\n",
    "é",
    "“",
    "\u{FEFF}",
    "None",
    "Some(",
    "true",
    "[]",
    "()",
    "Bytes(\"ff\")",
];

/// Bytes that are used up from the front. Once they are gone, every choice is the first.
pub struct Choices<'a>(pub &'a [u8]);

impl Choices<'_> {
    pub(super) fn is_spent(&self) -> bool {
        self.0.is_empty()
    }

    fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or_default()
    }

    /// A number in `0..bound`, or 0 if that is empty.
    pub(super) fn below(&mut self, bound: usize) -> usize {
        let high = if bound > 256 { self.byte() } else { 0 };
        usize::from(u16::from_be_bytes([high, self.byte()])) % bound.max(1)
    }

    /// One of the items, of which there must be some.
    pub(super) fn pick<'t, T>(&mut self, items: &'t [T]) -> &'t T {
        &items[self.below(items.len())]
    }

    fn span(&mut self, length: usize) -> Range<usize> {
        let start = self.below(length + 1);
        start..length.min(start + self.below(24))
    }

    /// The text with one change. Most leave it well-formed, so that they get past its parser.
    pub fn damage_text(&mut self, text: &str) -> String {
        let mut text: Vec<char> = text.chars().collect();
        let numbers = runs(&text, |c| c.is_ascii_digit() || c == '.');
        let words = runs(&text, |c| c.is_alphabetic() || c == '_');
        let piece = |span: &Range<usize>| text[span.clone()].iter().collect::<String>();
        let anywhere = self.span(text.len());
        let before = anywhere.start..anywhere.start;
        let (span, with) = match self.below(10) {
            0..=4 if !numbers.is_empty() => {
                (self.pick(&numbers).clone(), self.pick(NUMBERS).to_string())
            }
            5 if !words.is_empty() => (self.pick(&words).clone(), piece(self.pick(&words))),
            6 => (anywhere, String::new()),
            7 => (before, piece(&anywhere).repeat(*self.pick(&[1, 2, 200]))),
            8 => (before, char::from(self.byte()).to_string()),
            _ => (before, self.pick(MARKS).to_string()),
        };
        text.splice(span, with.chars());
        text.into_iter().collect()
    }

    /// The bytes with one change.
    pub(super) fn damage_bytes(&mut self, bytes: &[u8]) -> Vec<u8> {
        /// The largest `u32`, as the wire spells a number or a length.
        const LARGEST: [u8; 5] = [0xff, 0xff, 0xff, 0xff, 0x0f];
        let span = self.span(bytes.len());
        let one = span.start..bytes.len().min(span.start + 1);
        let (span, with) = match self.below(6) {
            0 | 1 => (one, vec![self.byte() % 8]),
            2 => (one, vec![self.byte()]),
            3 => (one, LARGEST.to_vec()),
            4 => (span.clone(), bytes[span].repeat(2)),
            _ => (span, (0..self.below(12)).map(|_| self.byte()).collect()),
        };
        let mut bytes = bytes.to_vec();
        bytes.splice(span, with);
        bytes
    }
}

/// The longest stretches of characters of one class.
fn runs(text: &[char], is_of_class: fn(char) -> bool) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for at in (0..text.len()).filter(|&at| is_of_class(text[at])) {
        match runs.last_mut() {
            Some(run) if run.end == at => run.end += 1,
            _ => runs.push(at..at + 1),
        }
    }
    runs
}
