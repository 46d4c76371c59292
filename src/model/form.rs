//! How the model's types take their written form.

use std::cell::RefCell;

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use crate::diagnostic::Place;

/// Declares a model struct: every key may be left out, and `at` records where it was written.
macro_rules! definition {
    ($(#[$meta:meta])* struct $name:ident { $($(#[$field_meta:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[cfg_attr(test, derive(schemars::JsonSchema))]
        #[serde(default)]
        pub(crate) struct $name {
            $($(#[$field_meta])* pub $field: $type,)*
            #[serde(rename = "$place", skip_serializing, deserialize_with = "crate::model::take_place")]
            #[cfg_attr(test, schemars(skip))]
            pub at: Place,
        }
    };
}
pub(crate) use definition;

/// The key under which a reader hands a definition its [`Place`].
pub(crate) const PLACE_KEY: &str = "$place";

/// Definitions that may be written as their first key's value alone: `"F"` for `{ value = "F" }`.
pub(crate) const SHORT_FORMS: &[&str] = &["Term", "Pin", "Origin", "DocumentRef", "SubClass", "Comment", "Selection"];

/// The keys that hold such definitions, each with that first key.
pub(crate) const SHORT_KEYS: &[(&str, &str)] = &[
    ("origin", "type"),
    ("where", "condition"),
    ("subclass", "name"),
    ("documents", "document"),
    ("code_documents", "document"),
];

/// The keys that a definition cannot do without.
pub(crate) fn required_keys(definition: &str) -> &'static [&'static str] {
    match definition {
        "Dataset" | "SubClass" | "Standard" => &["name"],
        "Term" => &["value"],
        "Pin" => &["release"],
        "Origin" => &["type"],
        "Selection" => &["condition"],
        "Document" => &["href"],
        "DocumentRef" => &["document"],
        "Alias" => &["context", "name"],
        "Expression" => &["code"],
        "Reference" => &["dataset", "on"],
        "Comparison" => &["relation", "variables"],
        "Constraint" => &["type", "columns"],
        "AnalysisDataset" => &["dataset"],
        "Waiver" => &["rule", "reason"],
        "Board" => &["members"],
        "Member" => &["name", "key"],
        _ => &[],
    }
}

thread_local! {
    // Serde's data model has no way to carry a place, so the reader leaves it here just before it is asked for.
    static NEXT_PLACE: RefCell<Place> = RefCell::default();
}

pub(crate) fn offer_place(place: Place) {
    NEXT_PLACE.set(place);
}

pub(crate) fn take_place<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Place, D::Error> {
    <()>::deserialize(deserializer).map(|()| NEXT_PLACE.take())
}

pub(crate) fn is_false(flag: &bool) -> bool {
    !flag
}

/// A definition as it is written, without the keys that say nothing.
pub(crate) fn written(definition: &impl Serialize) -> Value {
    fn prune(value: &mut Value) -> bool {
        match value {
            Value::Null => false,
            Value::Array(items) => {
                items.iter_mut().for_each(|item| _ = prune(item));
                !items.is_empty()
            }
            Value::Object(keys) => {
                keys.retain(|key, value| {
                    // An id is kept even if its definition states nothing.
                    let by_id = ["codelists", "methods", "comments", "displays"].contains(&key.as_str());
                    match value.as_object_mut().filter(|_| by_id) {
                        Some(definitions) => {
                            definitions.values_mut().for_each(|definition| _ = prune(definition));
                            !definitions.is_empty()
                        }
                        None => prune(value),
                    }
                });
                !keys.is_empty()
            }
            _ => true,
        }
    }
    // The model holds only strings, finite numbers and string-keyed maps, so this cannot fail.
    let mut value = serde_json::to_value(definition).unwrap_or_default();
    prune(&mut value);
    value
}

/// The short form of a definition that states its first key alone.
fn short(definition: &impl Serialize) -> Value {
    let full = serde_json::to_value(definition).unwrap_or_default();
    let Value::Object(keys) = &full else { return full };
    let mut values = keys.values();
    let says_nothing = |value: &Value| value.is_null() || value.as_array().is_some_and(Vec::is_empty);
    match values.next() {
        Some(first @ Value::String(_)) if values.all(says_nothing) => first.clone(),
        _ => full,
    }
}

pub(super) fn short_items<S: Serializer>(items: &[impl Serialize], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(items.iter().map(short))
}

pub(super) fn short_values<S: Serializer>(
    items: &IndexMap<String, impl Serialize>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(items.iter().map(|(id, item)| (id, short(item))))
}

/// A list of one is written as its item. Every list may be read that way.
pub(super) fn one_or_many<S: Serializer>(items: &[impl Serialize], serializer: S) -> Result<S::Ok, S::Error> {
    match items {
        [only] => only.serialize(serializer),
        _ => items.serialize(serializer),
    }
}

pub(super) fn short_one_or_many<S: Serializer>(items: &[impl Serialize], serializer: S) -> Result<S::Ok, S::Error> {
    one_or_many(&items.iter().map(short).collect::<Vec<_>>(), serializer)
}

/// Free-form data of the user's own. What TOML cannot hold, such as null, is written as one string of JSON.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Meta(pub Value);

impl Serialize for Meta {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        fn fits(value: &Value) -> bool {
            match value {
                Value::Null => false,
                Value::Number(number) => number.is_i64() || number.is_f64(),
                Value::Array(items) => !items.is_empty() && items.iter().all(fits),
                Value::Object(keys) => !keys.is_empty() && keys.values().all(fits),
                _ => true,
            }
        }
        if self.0.is_object() && fits(&self.0) { self.0.serialize(serializer) } else { serializer.collect_str(&self.0) }
    }
}

impl<'de> Deserialize<'de> for Meta {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(match Value::deserialize(deserializer)? {
            Value::String(json) => serde_json::from_str(&json).unwrap_or(Value::String(json)),
            other => other,
        }))
    }
}

/// A finite number, written without a fraction when it has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Deserialize)]
#[serde(transparent)]
pub(crate) struct Number(pub f64);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let whole = self.0.fract() == 0.0 && self.0.abs() < 9e15;
        if whole { serializer.serialize_i64(self.0 as i64) } else { serializer.serialize_f64(self.0) }
    }
}
