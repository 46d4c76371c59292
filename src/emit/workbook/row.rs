//! Spreads a definition over the cells of a row. Whatever no standard column takes gets a column of its own, so
//! nothing is lost, and nothing is said in two cells.

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::{Map, Value as Json, json};

use crate::emit::toml;
use crate::io::sheet::Value;
use crate::model::{SHORT_KEYS, written};
use crate::source::workbook::layout::{Column, Form, MORE, STRUCTURED, TRANSLATIONS, header_of};

/// By header.
pub(super) type Cells = IndexMap<String, Value>;

pub(super) struct Row<'a> {
    pub cells: Cells,
    /// What the definition states and no cell holds yet.
    rest: Json,
    /// The definition with its defaults, which standard columns spell out.
    filled: Json,
    translations: Map<String, Json>,
    language: &'a str,
}

impl<'a> Row<'a> {
    /// `children` are the keys that have rows of their own.
    pub fn new(stated: &impl Serialize, filled: &impl Serialize, children: &[&str], language: &'a str) -> Self {
        let tree = |mut tree: Json| {
            if !tree.is_object() {
                tree = json!({});
            }
            children.iter().for_each(|key| _ = take(&mut tree, key));
            lengthen(&mut tree);
            tree
        };
        let (rest, filled) = (tree(written(stated)), tree(written(filled)));
        Self { cells: Cells::new(), rest, filled, translations: Map::new(), language }
    }

    pub fn set(&mut self, header: &str, value: impl Into<Value>) {
        self.cells.insert(header.to_owned(), value.into());
    }

    /// Removes the value at a path such as `origin.0.type`.
    pub fn take(&mut self, path: &str) -> Option<Json> {
        take(&mut self.rest, path)
    }

    /// Moves the value at a path into a cell.
    pub fn put(&mut self, header: &str, path: &str, form: Form) {
        if let Some(value) = self.take(path) {
            let cell = self.cell(header, value, form);
            self.set(header, cell);
        }
    }

    /// Fills the columns that name a key. With `defaults`, also where the definition leaves that key out.
    pub fn fill(&mut self, columns: &[Column], defaults: bool) {
        for column in columns.iter().filter(|column| !column.key.is_empty()) {
            let holds_comma = |name: &Json| name.as_str().is_some_and(|name| name.contains(',') || name != name.trim());
            if column.form == Form::Names
                && self.rest[column.key].as_array().is_some_and(|names| names.iter().any(holds_comma))
            {
                continue;
            }
            if let Some(value) =
                self.take(column.key).or_else(|| take(&mut self.filled, column.key).filter(|_| defaults))
            {
                let cell = self.cell(column.header, value, column.form);
                self.set(column.header, cell);
            }
        }
    }

    fn cell(&mut self, header: &str, value: Json, form: Form) -> Value {
        let word = |value: &Json| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        match value {
            Json::Bool(flag) => if flag { "Yes" } else { "No" }.into(),
            Json::Number(number) => Value::Number(number.as_f64().unwrap_or_default()),
            Json::Array(items) => {
                items.iter().map(word).collect::<Vec<_>>().join(if form == Form::Pages { " " } else { ", " }).into()
            }
            Json::Object(mut versions) => {
                let Some((language, main)) = versions.iter_mut().next() else { return Value::Empty };
                let (language, main) = (language.clone(), std::mem::replace(main, json!("")));
                // An empty first version stands for the cell. In the dictionary's own language it goes without saying.
                if language == self.language && versions.len() > 1 && versions.values().nth(1) != Some(&json!("")) {
                    versions.shift_remove(&language);
                }
                self.translations.insert(header.to_owned(), Json::Object(versions));
                text(&word(&main))
            }
            other => text(&word(&other)),
        }
    }

    /// The cells, with a column for each key that is left. `prefix` starts the headers of those.
    pub fn finish(mut self, prefix: &str) -> Cells {
        trim(&mut self.rest);
        let Json::Object(mut rest) = self.rest.take() else { return self.cells };
        if let Some(Json::Object(dmw)) = rest.shift_remove("dmw") {
            rest.extend(dmw.into_iter().map(|(key, value)| (format!("dmw.{key}"), value)));
        }
        for (key, value) in rest {
            let is_partial =
                ["origin", "where", "subclass", "documents", "code_documents", "expressions", "datasets", "keys"];
            let header =
                format!("{prefix}{}{}", if is_partial.contains(&key.as_str()) { MORE } else { "" }, header_of(&key));
            let name = key.trim_start_matches("dmw.");
            let is_structured = STRUCTURED.contains(&name);
            let cell = if is_structured { structured(&value) } else { self.cell(&header, value, Form::Word) };
            self.set(&header, cell);
        }
        self.set(&format!("{prefix}{TRANSLATIONS}"), toml::pairs(&self.translations).join("\n"));
        self.cells
    }
}

/// An empty cell states nothing, so empty text is written `""`, and text of quotes alone gets two more.
pub(super) fn text(text: &str) -> Value {
    if text.bytes().all(|byte| byte == b'"') { format!("\"{text}\"").into() } else { text.into() }
}

/// As TOML, with each item of a list on a line of its own.
pub(super) fn structured(value: &Json) -> Value {
    match value {
        Json::Array(items) if items.iter().any(Json::is_object) && items.len() > 1 => {
            format!("[{}]", items.iter().map(toml::inline).collect::<Vec<_>>().join(",\n")).into()
        }
        _ => toml::inline(value).into(),
    }
}

fn take(tree: &mut Json, path: &str) -> Option<Json> {
    match (path.split_once('.'), tree) {
        (None, tree) => tree.as_object_mut()?.shift_remove(path),
        (Some((position, rest)), Json::Array(items)) => take(items.get_mut(position.parse::<usize>().ok()?)?, rest),
        (Some((key, rest)), tree) => take(tree.get_mut(key)?, rest),
    }
}

/// Undoes the short forms, so that a path finds its value however it was written.
fn lengthen(tree: &mut Json) {
    for (key, value) in tree.as_object_mut().into_iter().flatten().filter(|(key, _)| *key != "meta") {
        if let Some((_, first)) = SHORT_KEYS.iter().find(|(short, _)| short == key) {
            let items = match value.take() {
                Json::Array(items) => items,
                only => vec![only],
            };
            *value =
                items.into_iter().map(|item| if item.is_object() { item } else { json!({ *first: item }) }).collect();
        }
        value.as_array_mut().into_iter().flatten().for_each(lengthen);
    }
}

/// Removes what taking values has left empty, but keeps the position of each item that still says something.
fn trim(value: &mut Json) -> bool {
    match value {
        Json::Object(keys) => {
            keys.retain(|key, value| key == "meta" || key == "rules" || trim(value));
            !keys.is_empty()
        }
        Json::Array(items) => {
            let kept: Vec<bool> = items.iter_mut().map(trim).collect();
            items.truncate(kept.iter().rposition(|kept| *kept).map_or(0, |last| last + 1));
            !items.is_empty()
        }
        _ => true,
    }
}
