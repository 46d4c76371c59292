//! Writes a dictionary as the TOML that a person would: short, one definition to a heading, in TOML 1.0 syntax.

use std::collections::HashSet;
use std::fmt::Write;

use serde_json::{Map, Value};
use toml_writer::{ToTomlKey, ToTomlValue, TomlKeyBuilder, TomlStringBuilder};

use crate::model::{Dictionary, FORMAT, layout, written};

const WIDTH: usize = 110;
/// Lists whose items each get a `[[heading]]`.
const HEADED_LISTS: [&str; 8] =
    ["variables", "values", "standards", "results", "expressions", "constraints", "waivers", "members"];

/// Every file of the dictionary's folder, as (path with `/`, content).
pub(crate) fn files(dictionary: &Dictionary) -> Vec<(String, String)> {
    let Value::Object(mut head) = written(dictionary) else { return Vec::new() };
    let mut files = Vec::new();
    let mut taken = HashSet::new();
    for (key, file) in layout::PARTS {
        match head.shift_remove(key) {
            Some(Value::Array(datasets)) => {
                for (dataset, value) in dictionary.datasets.iter().zip(&datasets) {
                    let path = format!("{file}/{}.toml", super::file_stem(&dataset.name.to_lowercase(), &mut taken));
                    files.push((path, document(value.as_object().unwrap_or(&Map::new()))));
                }
            }
            Some(Value::Object(definitions)) => files.push((file.to_owned(), by_id(&definitions))),
            _ => {}
        }
    }
    files.insert(0, (layout::HEAD.to_owned(), format!("format = {FORMAT}\n\n{}", document(&head))));
    files
}

fn document(table: &Map<String, Value>) -> String {
    let mut out = String::new();
    body(&mut out, "", table);
    out.trim_start().to_owned()
}

/// Definitions in their order. Short forms need no heading, but TOML lets them stand only before the first.
fn by_id(definitions: &Map<String, Value>) -> String {
    let mut out = String::new();
    let all_short = definitions.values().all(Value::is_string);
    for (id, definition) in definitions {
        match definition {
            Value::Object(table) => section(&mut out, &key(id), table),
            _ if all_short => pair(&mut out, id, definition),
            _ => section(&mut out, &key(id), &Map::from_iter([("description".to_owned(), definition.clone())])),
        }
    }
    out.trim_start().to_owned()
}

fn section(out: &mut String, path: &str, table: &Map<String, Value>) {
    if table.is_empty() || table.iter().any(|(name, value)| !is_headed(path, name, value)) {
        _ = writeln!(out, "\n[{path}]");
    }
    body(out, path, table);
}

fn body(out: &mut String, path: &str, table: &Map<String, Value>) {
    let (headed, plain): (Vec<_>, Vec<_>) = table.iter().partition(|(name, value)| is_headed(path, name, value));
    for (name, value) in plain {
        pair(out, name, value);
    }
    for (name, value) in headed {
        let path = if path.is_empty() { key(name) } else { format!("{path}.{}", key(name)) };
        if let Value::Object(table) = value {
            section(out, &path, table);
        }
        for item in value.as_array().into_iter().flatten().filter_map(Value::as_object) {
            _ = writeln!(out, "\n[[{path}]]");
            body(out, &path, item);
        }
    }
}

fn is_headed(path: &str, name: &str, value: &Value) -> bool {
    match value {
        Value::Array(items) => HEADED_LISTS.contains(&name) && items.iter().all(Value::is_object),
        Value::Object(_) if path.is_empty() => !matches!(name, "label" | "subclass"),
        Value::Object(_) => path == "documents" || name.len() + inline(value).len() > WIDTH && name != "origin",
        _ => false,
    }
}

fn pair(out: &mut String, name: &str, value: &Value) {
    let line = format!("{} = {}", key(name), inline(value));
    _ = match value {
        Value::String(text) if text.contains('\n') && !text.contains('\r') => {
            let text = TomlStringBuilder::new(text);
            let lines = text.as_ml_basic_pretty().or(text.as_ml_literal()).unwrap_or(text.as_ml_basic());
            writeln!(out, "{} = {}", key(name), lines.to_toml_value())
        }
        Value::Array(items) if line.len() > WIDTH || items.len() > 1 && items.iter().any(Value::is_object) => {
            let lines: String = items.iter().map(|item| format!("  {},\n", inline(item))).collect();
            writeln!(out, "{} = [\n{lines}]", key(name))
        }
        _ => writeln!(out, "{line}"),
    };
}

fn key(name: &str) -> String {
    let name = TomlKeyBuilder::new(name);
    name.as_unquoted().unwrap_or(name.as_basic()).to_toml_key()
}

/// A value on one line.
pub(crate) fn inline(value: &Value) -> String {
    match value {
        Value::String(text) => {
            let text = TomlStringBuilder::new(text);
            text.as_basic_pretty().or(text.as_literal()).unwrap_or(text.as_basic()).to_toml_value()
        }
        Value::Array(items) => format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", ")),
        Value::Object(table) if table.is_empty() => "{}".to_owned(),
        Value::Object(table) => format!("{{ {} }}", pairs(table).join(", ")),
        other => other.to_string(),
    }
}

/// Each key of a table as `key = value` on one line.
pub(crate) fn pairs(table: &Map<String, Value>) -> Vec<String> {
    table.iter().map(|(name, value)| format!("{} = {}", key(name), inline(value))).collect()
}
