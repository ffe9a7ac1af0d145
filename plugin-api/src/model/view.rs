//! What a process shows of its state. It crosses the boundary as JSON.

use serde::{Deserialize, Serialize};
use serde_json::Value;

/// One section of the inspector. Keep it to a few thousand lines, and say what is left out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum View {
    /// A tree, whose root is its title.
    Tree(Node),
    /// A table.
    Table(Table),
}

/// The status of a node or a row. The UI gives each a sign and a colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Mark {
    /// Being worked on now.
    Active,
    /// Accepted, resolved or finished.
    Done,
    /// Not settled yet.
    Waiting,
    /// Refused, or known to be faulty.
    Rejected,
    /// Overwritten, because it came from a known fault.
    Masked,
    /// No longer needed.
    Pruned,
}

/// A line of a tree.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Node {
    /// What it is.
    pub label: String,
    /// What it holds.
    pub value: String,
    /// Its status.
    pub mark: Option<Mark>,
    /// What lies under it.
    pub children: Vec<Node>,
}

impl Node {
    /// A leaf.
    pub fn new(label: impl ToString, value: impl ToString) -> Self {
        Self {
            label: label.to_string(),
            value: value.to_string(),
            ..Self::default()
        }
    }

    /// Any serde value, as a tree of its fields.
    pub fn of(label: &str, value: &impl Serialize) -> Self {
        match serde_json::to_value(value) {
            Ok(json) => Self::of_json(label, &json),
            // JSON has no maps with compound keys; RON has.
            Err(_) => Self::new(label, crate::text::to_text(value)),
        }
    }

    /// Gives it a status.
    #[must_use]
    pub fn marked(mut self, mark: Mark) -> Self {
        self.mark = Some(mark);
        self
    }

    /// Adds children.
    #[must_use]
    pub fn with(mut self, children: impl IntoIterator<Item = Node>) -> Self {
        self.children.extend(children);
        self
    }

    fn of_json(label: &str, json: &Value) -> Self {
        let is_compound = |item: &Value| item.is_object() || item.is_array();
        match json {
            Value::Object(fields) => Self::new(label, "").with(
                fields
                    .iter()
                    .map(|(name, field)| Self::of_json(name, field)),
            ),
            Value::Array(items) if items.iter().any(is_compound) => {
                let numbered = items.iter().enumerate();
                Self::new(label, "")
                    .with(numbered.map(|(index, item)| Self::of_json(&index.to_string(), item)))
            }
            Value::Array(items) => {
                let items: Vec<String> = items
                    .iter()
                    .map(|item| Self::of_json("", item).value)
                    .collect();
                Self::new(label, format!("[{}]", items.join(", ")))
            }
            Value::Null => Self::new(label, "none"),
            Value::String(text) => Self::new(label, text),
            scalar => Self::new(label, scalar),
        }
    }
}

/// Rows under headings.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Table {
    /// What it shows.
    pub title: String,
    /// The headings.
    pub columns: Vec<String>,
    /// The rows.
    pub rows: Vec<Row>,
}

/// A line of a table.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Row {
    /// One a column.
    pub cells: Vec<String>,
    /// Its status.
    pub mark: Option<Mark>,
}

impl Table {
    /// A table with no rows.
    pub fn new(title: impl ToString, columns: &[&str]) -> Self {
        let columns = columns.iter().map(|&column| column.to_owned()).collect();
        Self {
            title: title.to_string(),
            columns,
            rows: Vec::new(),
        }
    }

    /// Adds a row.
    pub fn push(&mut self, mark: Option<Mark>, cells: impl IntoIterator<Item = String>) {
        self.rows.push(Row {
            cells: cells.into_iter().collect(),
            mark,
        });
    }
}
