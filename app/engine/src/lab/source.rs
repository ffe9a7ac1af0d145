//! The one place where a lab's bytes become text, and places within that text.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::LabError;

/// The size of the largest lab file.
pub const MAX_FILE_BYTES: u64 = 4 << 20;

/// Where Windows-1252 differs from Latin-1: the bytes 0x80 to 0x9F.
const WINDOWS_1252: [char; 32] = [
    '€', '?', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '?', 'Ž', '?', //
    '?', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '?', 'ž', 'Ÿ',
];

/// A named text, safe to print: its lines end in `\n`, and tabs are its only other control characters.
#[derive(Clone, Debug)]
pub struct Source {
    name: Arc<str>,
    text: Arc<str>,
}

impl Source {
    /// Takes text that is already decoded.
    pub fn new(name: &str, text: &str) -> Self {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let mut text: String = text
            .chars()
            .filter(|&c| matches!(c, '\n' | '\t') || !is_unprintable(c))
            .collect();
        // ron refuses a last comment that no line end closes.
        if !text.ends_with('\n') {
            text.push('\n');
        }
        Self {
            name: printable(name).into(),
            text: text.into(),
        }
    }

    /// Reads a file.
    pub fn open(path: &Path) -> Result<Self, LabError> {
        let name = path.display().to_string();
        let file = File::open(path)
            .map_err(|error| LabError::new(format!("cannot open {name}: {error}")))?;
        Self::read(&name, file)
    }

    /// Reads UTF-8, UTF-16 or Windows-1252, and never more than [`MAX_FILE_BYTES`] of it.
    pub fn read(name: &str, reader: impl Read) -> Result<Self, LabError> {
        let mut bytes = Vec::new();
        reader
            .take(MAX_FILE_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| LabError::new(format!("cannot read {name}: {error}")))?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            let mib = MAX_FILE_BYTES >> 20;
            return Err(
                LabError::new(format!("{name} is over {mib} MiB, the limit for a lab"))
                    .help("check that this is the file you meant"),
            );
        }
        match decode(&bytes) {
            Some(text) if !text.contains('\0') => Ok(Self::new(name, &text)),
            _ => Err(LabError::new(format!(
                "{name} is not text in UTF-8, UTF-16 or Windows-1252"
            ))
            .help("save the lab as plain text, in UTF-8")),
        }
    }

    /// The path or bundled name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn place(&self, range: Range<usize>) -> Place {
        Place {
            source: self.clone(),
            range,
        }
    }
}

fn decode(bytes: &[u8]) -> Option<String> {
    match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => decode_utf16(bytes, u16::from_be_bytes),
        // A line pasted from an old file must not garble the accents of all the others.
        _ => Some(bytes.utf8_chunks().fold(String::new(), |mut text, chunk| {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().map(|&byte| match byte {
                0x80..=0x9F => WINDOWS_1252[usize::from(byte - 0x80)],
                _ => char::from(byte),
            }));
            text
        })),
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (pairs, []) = bytes.as_chunks() else {
        return None;
    };
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<_, _>>()
        .ok()
}

/// Control characters, byte-order marks, and the marks that reorder what a terminal shows.
fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{FEFF}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Text without anything that a terminal would obey. Line ends stay, and a tab becomes a space.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c == '\t' { ' ' } else { c })
        .filter(|&c| c == '\n' || !is_unprintable(c))
        .collect()
}

/// A stretch of a [`Source`].
#[derive(Clone, Debug)]
pub struct Place {
    /// The text that it is in.
    pub source: Source,
    /// Its bytes in that text.
    pub range: Range<usize>,
}

impl Place {
    /// The line on which it starts, from 1.
    pub fn line(&self) -> usize {
        self.before().matches('\n').count() + 1
    }

    /// The character at which it starts, from 1.
    pub fn column(&self) -> usize {
        self.before()
            .chars()
            .rev()
            .take_while(|&c| c != '\n')
            .count()
            + 1
    }

    /// What stands there.
    pub fn text(&self) -> &str {
        &self.source.text[self.range.clone()]
    }

    pub(super) fn before(&self) -> &str {
        &self.source.text[..self.range.start]
    }
}
