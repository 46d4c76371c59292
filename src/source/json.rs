//! JSON text to a tree of located values. A key that an object repeats is there twice, for its reader to judge.

use std::sync::Arc;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::tree::{Entry, Node, Value};
use crate::diagnostic::{Error, Location, MALFORMED_FILE, Result, SourceFile};
use crate::io::limits;

pub(crate) fn parse(file: &Arc<SourceFile>) -> Result<Node> {
    let root = serde_json::from_str(&file.text).map_err(|error| {
        let line_start: usize =
            file.text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let offset = line_start + error.column().saturating_sub(1);
        malformed(&error, file.span(offset..offset + 1))
    })?;
    Parser { file, values: 0 }.node(root, 1)
}

fn malformed(error: &serde_json::Error, at: Location) -> Error {
    let problem = error.to_string();
    let hint = match error.is_eof() {
        true => "the file is cut short: copy it again",
        false => "JSON has straight double quotes, no comments, and no comma before a closing bracket",
    };
    let problem = problem.split(" at line ").next().unwrap_or_default();
    MALFORMED_FILE.says(format!("this is not valid JSON: {problem}")).at(at).with_hint(hint).into()
}

struct Parser<'a> {
    file: &'a Arc<SourceFile>,
    values: u64,
}

impl Parser<'_> {
    /// A raw value borrows from the file, so its address gives its place.
    fn locate(&self, raw: &RawValue) -> Location {
        let start = raw.get().as_ptr().addr() - self.file.text.as_ptr().addr();
        self.file.span(start..start + raw.get().len())
    }

    fn node(&mut self, raw: &RawValue, depth: u64) -> Result<Node> {
        let (text, at) = (raw.get(), self.locate(raw));
        self.values += 1;
        limits::JSON_VALUES.admit(self.values, &at)?;
        limits::JSON_DEPTH.admit(depth, &at)?;
        let bad = |error| malformed(&error, at.clone());
        let value = match text.as_bytes()[0] {
            b'n' => Value::Null,
            b't' | b'f' => Value::Flag(text == "true"),
            b'"' => Value::Text(serde_json::from_str(text).map_err(bad)?),
            b'[' => {
                let items: Vec<&RawValue> = serde_json::from_str(text).map_err(bad)?;
                Value::List(items.into_iter().map(|item| self.node(item, depth + 1)).collect::<Result<_>>()?)
            }
            b'{' => {
                let pairs = serde_json::Deserializer::from_str(text).deserialize_map(Pairs).map_err(bad)?;
                let entry = |(key, value): (&RawValue, _)| {
                    let (key_at, node) = (self.locate(key), self.node(value, depth + 1)?);
                    Ok(Entry { key: serde_json::from_str(key.get()).map_err(bad)?, key_at, node })
                };
                Value::Table(pairs.into_iter().map(entry).collect::<Result<_>>()?)
            }
            _ => Value::Number(serde_json::from_str(text).map_err(bad)?, text.to_owned()),
        };
        Ok(Node { value, at })
    }
}

struct Pairs;

impl<'de> Visitor<'de> for Pairs {
    type Value = Vec<(&'de RawValue, &'de RawValue)>;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<Node> {
        parse(&SourceFile::new("a.json", text.to_owned()))
    }

    #[test]
    fn locates_keys_and_values() {
        let Value::Table(entries) = parsed(" {\n \"a\": [1.50, null]}").unwrap().value else { panic!() };
        let Value::List(items) = &entries[0].node.value else { panic!() };
        assert_eq!([entries[0].key_at.to_string(), items[1].at.to_string()], ["a.json:2:2", "a.json:2:14"]);
        assert!(matches!(&items[0].value, Value::Number(1.5, spelling) if spelling == "1.50"));
    }

    #[test]
    fn refuses_bad_syntax_and_deep_nesting() {
        assert!(parsed("{\n\"a\": 1,}").unwrap_err().to_string().starts_with("a.json:2:8: "));
        assert!(parsed(&("[".repeat(99) + &"]".repeat(99))).unwrap_err().to_string().contains("limit of 64"));
    }
}
