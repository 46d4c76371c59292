//! The indexes that `lookup` reads.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use crate::map::value::{Owned, Value};

#[derive(Default)]
pub(super) struct Index(HashMap<String, Found>);

pub(super) enum Found {
    One(Owned),
    /// Rows with the key disagree. That is a fault only if the key is looked up.
    Several,
}

impl Index {
    /// Keys compare as text. One with an empty part matches nothing.
    pub fn key<'a>(parts: impl Iterator<Item = &'a Value<'a>>) -> Option<String> {
        let texts = parts.map(|part| Some(part.to_plain_text()).filter(|text| !text.is_empty()));
        Some(texts.collect::<Option<Vec<_>>>()?.join("\0"))
    }

    /// An empty value gives way to a filled one.
    pub fn add(&mut self, key: String, value: Value<'_>) {
        let value = if value.is_blank() { Value::Null } else { value };
        match self.0.entry(key) {
            Entry::Vacant(slot) => _ = slot.insert(Found::One(value.into_owned())),
            Entry::Occupied(mut slot) => match slot.get() {
                Found::One(Value::Null) => _ = slot.insert(Found::One(value.into_owned())),
                Found::One(earlier) if value.is_null() || *earlier == value => {}
                _ => _ = slot.insert(Found::Several),
            },
        }
    }

    pub fn get(&self, key: &str) -> Option<&Found> {
        self.0.get(key)
    }
}
