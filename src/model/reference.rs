//! Generates the editors' JSON Schemas and the key reference from the model, and fails when they are stale.

use std::borrow::Cow;

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::{Value, json};

use super::*;
use crate::catalog::assert_current;

macro_rules! schemas {
    ($($type:ident: $schema:tt,)*) => {$(
        impl JsonSchema for $type {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    )*};
}

schemas! {
    Text: {"title": "text, or a table of languages", "type": ["string", "object"], "additionalProperties": {"type": "string"}},
    Condition: {"title": "condition", "type": "string"},
    Page: {"title": "page", "type": ["integer", "string"]},
    Meta: {"title": "table", "type": ["object", "string"]},
    Number: {"type": "number"},
}

/// The schema of each definition by name, as strict as the reader and no stricter in its forms.
fn definitions() -> serde_json::Map<String, Value> {
    let mut generator = SchemaSettings::draft07().into_generator();
    generator.subschema_for::<Dictionary>();
    let mut all = generator.take_definitions(false);
    for (name, definition) in &mut all {
        definition["additionalProperties"] = json!(false);
        definition["required"] = json!(required_keys(name));
        for property in definition["properties"].as_object_mut().unwrap().values_mut() {
            let description = property["description"].as_str().unwrap().replace('\n', " ");
            *property = plain(property.take());
            property["description"] = json!(description);
        }
    }
    let head = all["Dictionary"]["properties"].as_object_mut().unwrap();
    head.retain(|key, _| layout::PARTS.iter().all(|(part, _)| part != key));
    head.shift_insert(0, "format".into(), json!({"const": FORMAT, "description": "The version of this file format."}));
    all["Dictionary"]["required"] = json!(["format"]);
    all
}

/// Without defaults and nulls, which TOML does not have.
fn plain(mut schema: Value) -> Value {
    if let Some(first) = schema.get_mut("anyOf").and_then(|choices| choices.get_mut(0)) {
        return plain(first.take());
    }
    let keys = schema.as_object_mut().unwrap();
    keys.retain(|key, _| !["default", "format", "description"].contains(&key.as_str()));
    for list in ["type", "enum"] {
        if let Some(Value::Array(items)) = keys.get_mut(list) {
            items.retain(|item| !item.is_null() && item != "null");
        }
    }
    if let Some([only]) = keys.get("type").and_then(Value::as_array).map(Vec::as_slice) {
        keys["type"] = only.clone();
    }
    schema
}

fn referent(schema: &Value) -> Option<&str> {
    schema["$ref"].as_str()?.rsplit('/').next()
}

/// Admits the short forms, a lone item for a list, and a number for text.
fn widened(mut schema: Value) -> Value {
    let description = schema.as_object_mut().unwrap().shift_remove("description");
    if let Some(values) = schema.get_mut("additionalProperties").filter(|values| values.is_object()) {
        *values = widened(values.take());
    }
    let mut wide = match referent(&schema) {
        Some(name) if SHORT_FORMS.contains(&name) => json!({"anyOf": [{"type": ["string", "number"]}, schema]}),
        Some(_) => json!({"allOf": [schema]}),
        None if schema["type"] == "array" => {
            let item = widened(schema["items"].take());
            json!({"anyOf": [{"type": "array", "items": item}, item]})
        }
        None if schema == json!({"type": "string"}) => json!({"type": ["string", "number"]}),
        None => schema,
    };
    description.into_iter().for_each(|description| wide["description"] = description);
    wide
}

#[test]
fn the_json_schema_is_current() {
    let mut definitions = definitions();
    for property in definitions.values_mut().flat_map(|it| it["properties"].as_object_mut().unwrap().values_mut()) {
        *property = widened(property.take());
    }
    let schema = json!({"$schema": "http://json-schema.org/draft-07/schema#", "definitions": definitions});
    assert_current("templates/dictionary.schema.json", &format!("{schema:#}\n"));
}

fn kind(schema: &Value) -> String {
    let words =
        |words: &Vec<Value>| words.iter().map(|word| format!("`{}`", word.as_str().unwrap())).collect::<Vec<_>>();
    match (referent(schema), schema["title"].as_str(), schema["enum"].as_array(), schema["type"].as_str()) {
        (Some(name), ..) => format!("[{name}](#{})", name.to_lowercase()),
        (_, Some(title), ..) => title.to_owned(),
        (_, _, Some(choices), _) => words(choices).join(", "),
        (.., Some("array")) => format!("list of {}", kind(&schema["items"])),
        (.., Some("object")) => format!("table of {}", kind(&schema["additionalProperties"])),
        (.., Some("string")) => "text".to_owned(),
        (.., Some("boolean")) => "true or false".to_owned(),
        _ => "number".to_owned(),
    }
}

#[test]
fn the_key_reference_is_current() {
    let all = definitions();
    let mut page = "# Keys\n\nEvery key of a [dictionary](dictionary.md). A key in bold is required. This page is generated from the model.\n\n\
        | File | Holds |\n|---|---|\n| `definec.toml` | [Dictionary](#dictionary) |\n| `datasets/*.toml` | one [Dataset](#dataset) |\n\
        | `codelists.toml` | a [Codelist](#codelist) under each id |\n| `methods.toml` | a [Method](#method) under each id |\n\
        | `comments.toml` | a [Comment](#comment) under each id |\n| `analysis.toml` | a [ResultDisplay](#resultdisplay) under each id |\n"
        .to_owned();
    for (name, definition) in &all {
        let keys = definition["properties"].as_object().unwrap();
        let short = format!(" It may be written as its `{}` alone.", keys.keys().next().unwrap());
        let short = if SHORT_FORMS.contains(&name.as_str()) { &short } else { "" };
        let description = definition["description"].as_str().unwrap();
        page += &format!("\n## {name}\n\n{description}{short}\n\n| Key | Takes | Meaning |\n|---|---|---|\n");
        for (key, schema) in keys {
            let bold = if definition["required"].as_array().unwrap().contains(&json!(key)) { "**" } else { "" };
            let meaning = schema["description"].as_str().unwrap().replace('|', "\\|");
            page += &format!("| {bold}`{key}`{bold} | {} | {meaning} |\n", kind(schema));
        }
    }
    assert_current("docs/keys.md", &page);
}

#[test]
fn the_stored_sample_has_every_key() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/dictionary-1");
    let files = [crate::io::entries(&folder).unwrap(), crate::io::entries(&folder.join("datasets")).unwrap()].concat();
    let text: String = files.iter().filter_map(|file| std::fs::read_to_string(file).ok()).collect();
    let all = definitions();
    let keys = all.values().flat_map(|definition| definition["properties"].as_object().unwrap().keys());
    let absent: Vec<_> =
        keys.filter(|key| ![" = ", "]", "."].iter().any(|end| text.contains(&format!("{key}{end}")))).collect();
    assert!(absent.is_empty(), "{absent:?}");
}
