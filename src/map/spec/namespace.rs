//! The namespace of generated UUIDs. adtl makes it from the header as JSON, and so must we, to the byte, for ids to
//! stay what they were.

use std::collections::BTreeMap;
use std::fmt::Write;

use sha1::{Digest, Sha1};
use uuid::Uuid;

use super::nodes::find;
use super::refs::{Definitions, reference};
use crate::map::value::Owned;
use crate::source::tree::{Entry, Node, Value};

pub(super) fn of(header: &Node, definitions: &Definitions) -> Uuid {
    let mut header = header.clone();
    // Included definitions count only if the header has some of its own.
    if let (Some(own), Value::Table(entries)) = (find(&header, "defs").cloned(), &mut header.value) {
        let entry =
            |(key, node): (&String, &Node)| Entry { key: key.clone(), key_at: node.at.clone(), node: node.clone() };
        let all = Node { value: Value::Table(definitions.0.iter().map(entry).collect()), ..own };
        entries.push(entry((&"defs".to_owned(), &all)));
    }
    let digest: String = Sha1::digest(json(&header)).iter().map(|byte| format!("{byte:02x}")).collect();
    Uuid::new_v5(&Uuid::NAMESPACE_DNS, digest.as_bytes())
}

/// Python's `json.dumps` with sorted keys. adtl has taken the refs out of the header by then.
fn json(node: &Node) -> String {
    match &node.value {
        Value::Null => "null".to_owned(),
        Value::Flag(flag) => flag.to_string(),
        Value::Number(..) => Owned::from(node).to_string().replace("nan", "NaN").replace("inf", "Infinity"),
        Value::Text(text) => quoted(text),
        Value::List(items) => format!("[{}]", items.iter().map(json).collect::<Vec<_>>().join(", ")),
        Value::Table(entries) => {
            let kept = entries.iter().filter(|entry| reference(entry).is_none());
            let sorted: BTreeMap<_, _> = kept.map(|entry| (&entry.key, &entry.node)).collect();
            let pairs: Vec<_> =
                sorted.into_iter().map(|(key, node)| format!("{}: {}", quoted(key), json(node))).collect();
            format!("{{{}}}", pairs.join(", "))
        }
    }
}

fn quoted(text: &str) -> String {
    let mut ascii = String::new();
    for unit in serde_json::Value::from(text).to_string().encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte @ ..0x7f) => ascii.push(byte.into()),
            _ => _ = write!(ascii, "\\u{unit:04x}"),
        }
    }
    ascii
}
