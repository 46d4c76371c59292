//! Reads the model from a tree of located values, such as parsed TOML.
//!
//! Serde stops at the first fault. This reader reports each one, puts a harmless value in its place and goes on.

use std::cell::RefCell;

use serde::de::value::{Error, StrDeserializer, UnitDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Visitor};

use crate::diagnostic::{Diagnostic, Location, Place, did_you_mean, rules};
use crate::model::{self, Condition, PLACE_KEY, SHORT_FORMS, required_keys, same_name};

rules! {
    /// A key is not part of the format, so whatever it was meant to say would be lost. It is usually misspelt, or
    /// under the wrong heading.
    UNKNOWN_KEY = error "unknown-key";
    /// A definition lacks a key that it cannot do without.
    MISSING_KEY = error "missing-key";
    /// A value cannot be read: it is of the wrong kind, outside the key's choices, or a condition that does not parse.
    BAD_VALUE = error "bad-value";
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub value: Value,
    pub at: Location,
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    /// JSON's `null`.
    Null,
    /// Text or a date. Also any cell of a sheet, which is read as whatever its key needs.
    Text(String),
    /// With its spelling, which is what a key that takes text keeps: `version = 3.10` is not `3.1`.
    Number(f64, String),
    Flag(bool),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub key: String,
    pub key_at: Location,
    pub node: Node,
}

/// Reads a definition, adding every fault to `findings`.
pub(crate) fn read<T: DeserializeOwned + Default>(node: &Node, findings: &mut Vec<Diagnostic>) -> T {
    let faults = RefCell::default();
    let reader = Reader { node, key: "this", faults: &faults };
    let read = T::deserialize(reader).unwrap_or_else(|error| {
        reader.report(BAD_VALUE.says(error.to_string()));
        T::default()
    });
    findings.append(&mut faults.take());
    read
}

/// The keys of a definition, which serde tells only to a reader that it asks for them.
pub(crate) fn keys<T: DeserializeOwned>() -> impl Iterator<Item = &'static str> {
    struct Probe<'a>(&'a mut &'static [&'static str]);
    impl<'de> de::Deserializer<'de> for Probe<'_> {
        type Error = Error;

        fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
            Err(de::Error::custom("only the keys are wanted"))
        }

        fn deserialize_struct<V: Visitor<'de>>(
            self,
            _: &str,
            keys: &'static [&'static str],
            visitor: V,
        ) -> Result<V::Value, Error> {
            *self.0 = keys;
            self.deserialize_any(visitor)
        }

        serde::forward_to_deserialize_any! {
            bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
            newtype_struct seq tuple tuple_struct map enum identifier ignored_any
        }
    }
    let mut keys: &[&str] = &[];
    _ = T::deserialize(Probe(&mut keys));
    keys.iter().copied().filter(|key| *key != PLACE_KEY)
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    node: &'a Node,
    key: &'a str,
    faults: &'a RefCell<Vec<Diagnostic>>,
}

impl<'a> Reader<'a> {
    fn report(self, fault: Diagnostic) {
        self.faults.borrow_mut().push(fault.at(&self.node.at));
    }

    fn mismatch(self, expected: &str) -> Diagnostic {
        let found = match &self.node.value {
            Value::Text(text) | Value::Number(_, text) => format!("`{text}`"),
            Value::Flag(flag) => format!("`{flag}`"),
            Value::Null => "null".to_owned(),
            Value::List(_) => "a list".to_owned(),
            Value::Table(_) => "a table".to_owned(),
        };
        BAD_VALUE.says(format!("`{}` must be {expected}, not {found}", self.key))
    }

    fn text(self) -> Option<&'a str> {
        match &self.node.value {
            Value::Text(text) | Value::Number(_, text) => Some(text),
            Value::Flag(flag) => Some(if *flag { "true" } else { "false" }),
            _ => {
                self.report(self.mismatch("text").with_hint("write one value, in quotes"));
                None
            }
        }
    }

    fn number(self, expected: &str, fits: impl Fn(f64) -> bool) -> f64 {
        let number = match &self.node.value {
            Value::Number(number, _) => Some(*number),
            Value::Text(text) => text.trim().parse().ok(),
            _ => None,
        };
        number.filter(|number| fits(*number)).unwrap_or_else(|| {
            self.report(self.mismatch(expected));
            1.0
        })
    }

    fn entries(self) -> &'a [Entry] {
        let Value::Table(entries) = &self.node.value else {
            self.report(self.mismatch("a table").with_hint("write its keys as `{ key = value }`, or under a heading"));
            return &[];
        };
        entries
    }

    fn table(self, pairs: Vec<(&'a str, &'a Node)>, place: Option<Place>) -> Table<'a> {
        Table { pairs: pairs.into_iter(), next: None, place, parent: self }
    }
}

impl<'de> de::Deserializer<'de> for Reader<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match &self.node.value {
            Value::Text(text) => visitor.visit_str(text),
            Value::Number(number, text) => match text.parse() {
                Ok(whole) => visitor.visit_i64(whole),
                Err(_) => visitor.visit_f64(*number),
            },
            Value::Flag(flag) => visitor.visit_bool(*flag),
            Value::Null => visitor.visit_unit(),
            Value::List(_) => self.deserialize_seq(visitor),
            Value::Table(_) => self.deserialize_map(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_str(self.text().unwrap_or_default())
    }

    fn deserialize_u32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_u32(self.number("a whole number, 0 or more", |number| f64::from(number as u32) == number) as u32)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_f64(self.number("a number", f64::is_finite))
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let flag = match &self.node.value {
            Value::Flag(flag) => Some(*flag),
            Value::Text(word) => super::yes_or_no(word),
            _ => None,
        };
        visitor.visit_bool(flag.unwrap_or_else(|| {
            self.report(self.mismatch("true or false"));
            false
        }))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let items = if let Value::List(items) = &self.node.value { items } else { std::slice::from_ref(self.node) };
        visitor.visit_seq(List { items: items.iter(), parent: self })
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_map(self.table(self.entries().iter().map(|entry| (&*entry.key, &entry.node)).collect(), None))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let mut place = Place::new(self.node.at.clone());
        let Value::Table(entries) = &self.node.value else {
            let is_short = SHORT_FORMS.contains(&name);
            let pairs = if is_short { vec![(keys[0], self.node)] } else { Vec::with_capacity(self.entries().len()) };
            return visitor.visit_map(self.table(pairs, Some(place)));
        };
        let mut pairs = Vec::with_capacity(entries.len());
        for entry in entries {
            let known = || keys.iter().copied().filter(|key| *key != PLACE_KEY);
            match known().find(|key| *key == entry.key) {
                Some(key) if !place.states(key) => {
                    place.set(key, entry.node.at.clone());
                    pairs.push((key, &entry.node));
                }
                // The parser has reported the repeat.
                Some(_) => {}
                None => {
                    let unknown = UNKNOWN_KEY.says(format!("unknown key `{}`", entry.key)).at(&entry.key_at);
                    self.faults.borrow_mut().push(unknown.with_hint(did_you_mean(&entry.key, known())));
                }
            }
        }
        for key in required_keys(name).iter().filter(|key| !place.states(key)) {
            let message = format!("this {} has no `{key}`", name.to_lowercase());
            self.report(MISSING_KEY.says(message).with_hint(format!("add `{key} = …`")));
        }
        visitor.visit_map(self.table(pairs, Some(place)))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        words: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let word = self.text().and_then(|text| {
            words.iter().find(|word| same_name(word, text)).or_else(|| {
                let message = format!("`{text}` is not a value of `{}`", self.key);
                self.report(BAD_VALUE.says(message).with_hint(did_you_mean(text, words.iter().copied())));
                None
            })
        });
        visitor.visit_enum(StrDeserializer::new(word.unwrap_or(&words[0])))
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &'static str, visitor: V) -> Result<V::Value, Error> {
        match (name, &self.node.value) {
            ("Text", Value::Table(_)) => self.deserialize_map(visitor),
            ("Condition", _) => visitor.visit_str(match self.text().map(|text| (text, text.parse::<Condition>())) {
                Some((text, Ok(_))) => text,
                Some((_, Err(problem))) => {
                    let hint = "a condition reads like `LBTESTCD EQ GLUC and LBSPEC IN (SERUM, \"WHOLE BLOOD\")`";
                    self.report(BAD_VALUE.says(format!("this condition cannot be read: {problem}")).with_hint(hint));
                    "false"
                }
                None => "false",
            }),
            _ => self.deserialize_string(visitor),
        }
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 u64 f32 char str bytes byte_buf unit unit_struct tuple tuple_struct identifier ignored_any
    }
}

struct List<'a> {
    items: std::slice::Iter<'a, Node>,
    parent: Reader<'a>,
}

impl<'de> de::SeqAccess<'de> for List<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Error> {
        self.items.next().map(|node| seed.deserialize(Reader { node, ..self.parent })).transpose()
    }
}

/// A table's keys, and after them, for a definition, its place.
struct Table<'a> {
    pairs: std::vec::IntoIter<(&'a str, &'a Node)>,
    next: Option<(&'a str, &'a Node)>,
    place: Option<Place>,
    parent: Reader<'a>,
}

impl<'de> de::MapAccess<'de> for Table<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Error> {
        self.next = self.pairs.next();
        let key = self.next.map(|(key, _)| key).or(self.place.as_ref().map(|_| PLACE_KEY));
        key.map(|key| seed.deserialize(StrDeserializer::new(key))).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        if let Some((key, node)) = self.next {
            return seed.deserialize(Reader { node, key, ..self.parent });
        }
        model::offer_place(self.place.take().unwrap_or_default());
        seed.deserialize(UnitDeserializer::new())
    }
}
