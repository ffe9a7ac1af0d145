//! Reports as text: `(input: 1)`, `(p0: 1, p1: 0)`, `(p0_p1: 1, p0_p2: 0, …)`.
//!
//! A long report has a string for each parent instead, with a character for each process and `-`
//! where there is no such child: `(under_p0: "-10-", …)`.

use std::collections::BTreeMap;
use std::fmt;

use byzlab_plugin_api::{Bit, ProcessId, Refusal, System, text, wire};
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::name::{self, Name};
use crate::record::{self, Record};
use crate::report::{Report, Writer};

/// A report with more values than this is written a family at a time.
const MOST_SPELT_OUT: u64 = 4096;
const FAMILY_PREFIX: &str = "under_";

/// What stands after a name.
pub(crate) enum Entry {
    Node(Bit),
    Family(String),
}

/// The text of a message that is one report.
pub(crate) fn to_text(system: System, report: &Report) -> String {
    write(system, report).unwrap_or_else(|| as_bytes(report))
}

/// The inverse of [`to_text`].
pub(crate) fn parse(system: System, text: &str) -> Result<Report, Refusal> {
    read(system, text::from_text(text)?)
}

/// How the host writes and reads a message that no text spells.
pub(crate) fn as_bytes(message: &impl Serialize) -> String {
    let bytes = wire::encode(message);
    let digits: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    format!("Bytes(\"{digits}\")")
}

/// The text of a report, unless it is garbled, so that no text would read back as the same bytes.
pub(crate) fn write(system: System, report: &Report) -> Option<String> {
    let depth = match report {
        Report::Input(value) => return Some(record::write([field(&[], *value)])),
        Report::Families { depth, .. } => usize::from(*depth),
    };
    let is_long = report.values(system) > MOST_SPELT_OUT;
    let mut fields = Vec::new();
    let mut rewritten = Writer::new(system, depth);
    let mut previous: Option<Name> = None;
    for family in report.families(system).iter() {
        let parent = family.parent();
        let children: Vec<(ProcessId, Bit)> = name::child_labels(system, &parent)
            .filter_map(|label| Some((label, family.value(label)?)))
            .collect();
        let spelt = name::spell(&parent);
        name::read(system, &spelt).ok()?;
        if children.is_empty() || previous.is_some_and(|previous| previous >= parent) {
            return None;
        }
        if is_long {
            let sign = |label| {
                family
                    .value(label)
                    .map_or('-', |bit| ['0', '1'][bit.index()])
            };
            let signs: String = system.processes().map(sign).collect();
            fields.push(format!("{FAMILY_PREFIX}{spelt}: \"{signs}\""));
        } else {
            let spell_out = |&(label, value)| field(&name::child(&parent, label), value);
            fields.extend(children.iter().map(spell_out));
        }
        rewritten.add(&parent, &children);
        previous = Some(parent);
    }
    (rewritten.finish() == *report).then(|| record::write(fields))
}

fn field(name: &[ProcessId], value: Bit) -> String {
    format!("{}: {value}", name::spell(name))
}

/// The report that these fields spell, in any order.
pub(crate) fn read(system: System, record: Record<Entry>) -> Result<Report, Refusal> {
    let mut families: BTreeMap<Name, Vec<(ProcessId, Bit)>> = BTreeMap::new();
    let mut first: Option<(Name, Bit)> = None;
    for (word, entry) in record.0 {
        for (mut node, value) in nodes(system, &word, entry)? {
            let is_first = first.is_none();
            let (model, _) = first.get_or_insert_with(|| (node.clone(), value));
            if model.len() != node.len() {
                return Err(Refusal::new(format!(
                    "`{}` and `{}` differ in length, and a round reports on nodes of one length",
                    name::spell(model),
                    name::spell(&node)
                )));
            }
            let is_repeated = node.pop().map_or(!is_first, |label| {
                let siblings = families.entry(node).or_default();
                let is_repeated = siblings.iter().any(|&(other, _)| other == label);
                siblings.push((label, value));
                is_repeated
            });
            if is_repeated {
                return Err(Refusal::new(format!(
                    "`{word}` gives a node a second value"
                )));
            }
        }
    }
    let depth = match first {
        Some((root, value)) if root.is_empty() => return Ok(Report::Input(value)),
        first => first.map_or(0, |(node, _)| node.len() - 1),
    };
    let mut writer = Writer::new(system, depth);
    for (parent, children) in &families {
        writer.add(parent, children);
    }
    Ok(writer.finish())
}

/// The nodes to which one field gives values.
fn nodes(system: System, word: &str, entry: Entry) -> Result<Vec<(Name, Bit)>, Refusal> {
    match (word.strip_prefix(FAMILY_PREFIX), entry) {
        (None, Entry::Node(value)) => Ok(vec![(name::read(system, word)?, value)]),
        (None, Entry::Family(_)) => Err(Refusal::new(format!("`{word}` takes 0 or 1"))),
        (Some(parent), Entry::Family(signs)) if signs.len() == system.n => {
            let parent = name::read(system, parent)?;
            let given = system
                .processes()
                .zip(signs.chars())
                .filter(|&(_, sign)| sign != '-');
            given
                .map(|(label, sign)| match sign {
                    '0' | '1' if !parent.contains(&label) => {
                        Ok((name::child(&parent, label), Bit::from(sign == '1')))
                    }
                    _ => Err(Refusal::new(format!(
                        "`{word}` cannot have {sign:?} for {label}"
                    ))),
                })
                .collect()
        }
        (Some(_), _) => Err(Refusal::new(format!(
            "`{word}` takes {} characters in double quotes, each 0, 1 or -",
            system.n
        ))),
    }
}

impl<'de> Deserialize<'de> for Entry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl de::Visitor<'_> for Visitor {
            type Value = Entry;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("0 or 1")
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Result<Entry, E> {
                match number {
                    0 | 1 => Ok(Entry::Node(Bit::from(number == 1))),
                    _ => Err(E::custom("a bit is 0 or 1")),
                }
            }

            fn visit_str<E: de::Error>(self, signs: &str) -> Result<Entry, E> {
                Ok(Entry::Family(signs.to_owned()))
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}
