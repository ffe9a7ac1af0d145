//! RON of the form `(name: value, …)`, whose names are data.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

/// The fields, in the order written.
pub(crate) struct Record<V>(pub(crate) Vec<(String, V)>);

/// The text of a record, given the text of each field.
pub(crate) fn write(fields: impl IntoIterator<Item = String>) -> String {
    format!("({})", fields.into_iter().collect::<Vec<_>>().join(", "))
}

impl<'de, V: Deserialize<'de>> Deserialize<'de> for Record<V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Fields(PhantomData))
    }
}

struct Fields<V>(PhantomData<V>);

impl<'de, V: Deserialize<'de>> Visitor<'de> for Fields<V> {
    type Value = Record<V>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("named values in round brackets, such as (input: 1) or (p0: 1, p1: 0)")
    }

    fn visit_unit<E>(self) -> Result<Record<V>, E> {
        Ok(Record(Vec::new()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Record<V>, A::Error> {
        let mut fields = Vec::new();
        while let Some(field) = map.next_entry()? {
            fields.push(field);
        }
        Ok(Record(fields))
    }
}
