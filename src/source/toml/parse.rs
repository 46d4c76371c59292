//! TOML text to a tree of located values.

use std::ops::Range;
use std::sync::Arc;

use toml::de::{DeTable, DeValue};

use crate::diagnostic::{Error, MALFORMED_FILE, Result, SourceFile};
use crate::source::tree::{Entry, Node, Value};

pub(crate) fn parse(file: &Arc<SourceFile>) -> Result<Node> {
    crate::io::limits::TOML_BYTES.admit(file.text.len() as u64, &file.path)?;
    let (table, mut errors) = DeTable::parse_recoverable(&file.text);
    if errors.is_empty() {
        let first_key = table.get_ref().keys().next().map_or(0..0, toml::Spanned::span);
        return Ok(node(file, first_key, DeValue::Table(table.into_inner())));
    }
    // One slip draws several complaints from the parser, and the first of a line is the one that names it.
    let line = |error: &toml::de::Error| file.line_at(error.span().unwrap_or_default().start);
    errors.sort_by_key(|error| line(error).0);
    errors.dedup_by_key(|error| line(error).0);
    let findings = errors.iter().map(|error| {
        MALFORMED_FILE
            .says(format!("this is not valid TOML: {}", error.message()))
            .at(file.span(error.span().unwrap_or_default()))
            .with_hint(hint(error.message(), &file.text[line(error).1]))
    });
    Err(Error(findings.collect()))
}

fn hint(problem: &str, line: &str) -> &'static str {
    if line.contains(['“', '”', '‘', '’']) && !problem.contains("duplicate") {
        "use straight quotes, not the curly ones of a word processor"
    } else if line.contains('\u{a0}') {
        "this line holds a no-break space: retype its spaces"
    } else if ["<<<<<<<", "=======", ">>>>>>>"].iter().any(|marker| line.starts_with(marker)) {
        "resolve the merge conflict"
    } else if problem.contains("escape") || problem.contains("unicode") {
        "put text that holds backslashes in single quotes, as in 'C:\\study'"
    } else if problem.contains("duplicate") {
        "state each key once; a new variable starts with [[variables]]"
    } else {
        "write `key = value`, with text in quotes and every bracket closed"
    }
}

fn node(file: &Arc<SourceFile>, span: Range<usize>, value: DeValue<'_>) -> Node {
    let child = |spanned: toml::Spanned<DeValue<'_>>| node(file, spanned.span(), spanned.into_inner());
    let spelling = || file.text[span.clone()].to_owned();
    let value = match value {
        DeValue::String(text) if text.contains("\r\n") && spelling().contains("\r\n") => {
            // A checkout on Windows must not change the meaning of a text of several lines.
            Value::Text(text.replace("\r\n", "\n"))
        }
        DeValue::String(text) => Value::Text(text.into_owned()),
        DeValue::Integer(whole) => Value::Number(
            i128::from_str_radix(whole.as_str(), whole.radix()).map_or(f64::NAN, |n| n as f64),
            spelling(),
        ),
        DeValue::Float(float) => Value::Number(float.as_str().parse().unwrap_or(f64::NAN), spelling()),
        DeValue::Boolean(flag) => Value::Flag(flag),
        DeValue::Datetime(_) => Value::Text(spelling()),
        DeValue::Array(items) => Value::List(items.into_iter().map(child).collect()),
        DeValue::Table(table) => Value::Table(
            table
                .into_iter()
                .map(|(key, value)| Entry {
                    key_at: file.span(key.span()),
                    key: key.into_inner().into(),
                    node: child(value),
                })
                .collect(),
        ),
    };
    Node { value, at: file.span(span) }
}
