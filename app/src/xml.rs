//! Text within XML.

/// `text`, safe between tags and within quotes. Characters that XML forbids are left out.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&apos;"),
            _ if is_allowed(c) => escaped.push(c),
            _ => {}
        }
    }
    escaped
}

/// Whether a character may stand in a document of ours.
pub fn is_allowed(c: char) -> bool {
    c == '\n' || !(c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'))
}
