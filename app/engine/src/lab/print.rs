//! [`Node`] to text: `{}` gives one line, `{:#}` a layout for a file.

use std::fmt::{self, Write};

use super::{Kind, Node, printable};

const WIDTH: usize = 100;
const INDENT: &str = "    ";

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if f.alternate() {
            return spread(self, 0, f);
        }
        match &self.kind {
            Kind::Bool(bit) => write!(f, "{bit}"),
            Kind::Integer(integer) => write!(f, "{integer}"),
            Kind::Real(real) => write!(f, "{real:?}"),
            Kind::Text(text) => write!(f, "\"{}\"", escaped(text)),
            Kind::Record(name, fields) if fields.is_empty() && !name.is_empty() => {
                f.write_str(name)
            }
            _ => {
                let (open, children, close) = parts(self);
                let children: Vec<String> = children
                    .iter()
                    .map(|(label, child)| format!("{label}{child}"))
                    .collect();
                write!(f, "{open}{}{close}", children.join(", "))
            }
        }
    }
}

fn escaped(text: &str) -> String {
    printable(text)
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('\n', "\\n")
}

/// The opening, the children with their labels, and the closing of a value in brackets.
fn parts(node: &Node) -> (String, Vec<(String, &Node)>, char) {
    let unlabelled = |item| (String::new(), item);
    match &node.kind {
        Kind::List(items) => ("[".to_owned(), items.iter().map(unlabelled).collect(), ']'),
        Kind::Tuple(name, items) => (
            format!("{name}("),
            items.iter().map(unlabelled).collect(),
            ')',
        ),
        Kind::Record(name, fields) => {
            let children = fields
                .iter()
                .map(|field| (format!("{}: ", field.name), &field.value));
            (format!("{name}("), children.collect(), ')')
        }
        _ => (String::new(), Vec::new(), ' '),
    }
}

/// Writes a value on one line if it fits after `taken` characters.
fn fit(node: &Node, depth: usize, taken: usize, out: &mut dyn Write) -> fmt::Result {
    let line = node.to_string();
    if taken + line.chars().count() < WIDTH {
        return out.write_str(&line);
    }
    match &node.kind {
        Kind::Text(text) if depth == 1 => prose(text, taken, out),
        Kind::Tuple(name, items) if items.len() == 1 => {
            write!(out, "{name}(")?;
            fit(&items[0], depth, taken + name.len() + 2, out)?;
            out.write_char(')')
        }
        _ => spread(node, depth, out),
    }
}

/// Writes a value with one child a line, but numbers as many as fit.
fn spread(node: &Node, depth: usize, out: &mut dyn Write) -> fmt::Result {
    let (open, children, close) = parts(node);
    if children.is_empty() {
        return write!(out, "{node}");
    }
    let indent = INDENT.repeat(depth + 1);
    let is_number = |child: &Node| matches!(child.kind, Kind::Integer(_) | Kind::Real(_));
    writeln!(out, "{open}")?;
    if children
        .iter()
        .all(|(label, child)| label.is_empty() && is_number(child))
    {
        let numbers: Vec<String> = children
            .iter()
            .map(|(_, child)| format!("{child},"))
            .collect();
        writeln!(
            out,
            "{indent}{}",
            fill(&numbers.join(" "), indent.len(), &indent)
        )?;
    } else {
        for (label, child) in children {
            write!(out, "{indent}{label}")?;
            fit(child, depth + 1, indent.len() + label.len(), out)?;
            out.write_str(",\n")?;
        }
    }
    write!(out, "{}{close}", INDENT.repeat(depth))
}

/// Writes a long text over several lines, in the way that the reader joins again.
fn prose(text: &str, taken: usize, out: &mut dyn Write) -> fmt::Result {
    let text = printable(text);
    if text
        .split("\n\n")
        .any(|paragraph| paragraph.is_empty() || paragraph.trim() != paragraph)
    {
        return write!(out, "\"{}\"", escaped(&text));
    }
    let indent = INDENT.repeat(2);
    let paragraph = |paragraph: &str| {
        let items: Vec<&str> = paragraph.split("\n- ").collect();
        if items
            .iter()
            .any(|item| item.is_empty() || item.trim_end() != *item)
        {
            return fill(&escaped(paragraph), taken, &indent);
        }
        let items: Vec<String> = items
            .iter()
            .map(|item| fill(&escaped(item), taken, &indent))
            .collect();
        items.join(&format!("\n{indent}- "))
    };
    let paragraphs: Vec<String> = text.split("\n\n").map(paragraph).collect();
    write!(out, "\"{}\"", paragraphs.join(&format!("\n\n{indent}")))
}

/// Breaks a line at single spaces.
fn fill(line: &str, mut column: usize, indent: &str) -> String {
    let is_solid = |c: char| !c.is_whitespace();
    let mut filled = String::new();
    for (index, word) in line.split(' ').enumerate() {
        let length = word.chars().count();
        let may_break = filled.ends_with(is_solid) && word.starts_with(is_solid) && word != "-";
        if may_break && column + length + 3 > WIDTH {
            filled.push('\n');
            filled.push_str(indent);
            column = indent.len();
        } else if index > 0 {
            filled.push(' ');
            column += 1;
        }
        filled.push_str(word);
        column += length;
    }
    filled
}
