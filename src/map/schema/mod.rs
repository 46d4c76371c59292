//! JSON Schema, draft 7, as adtl applies it to rows.
//!
//! A general validator would not give adtl's tables: there, keywords are tried in a fixed order, defaults are written
//! into a row up to its first fault, `format` checks only a shape, and values and patterns are Python's.

mod compile;
mod documents;
mod formats;
mod validate;

use std::collections::HashMap;
use std::path::Path;

use self::documents::{Address, Documents};
pub(super) use self::validate::Validator;
use super::cast::{Cast, Primitive};
use super::spec::{Faults, Named, TableSpec, entries, find, text};
use super::value::Owned;
use crate::diagnostic::Result;
use crate::source::tree::{Node, Value};

pub(super) struct Schema {
    /// The schema itself, then whatever it refers to.
    documents: Documents,
    /// The positions of the root's `properties`, by name.
    properties: HashMap<String, usize>,
}

impl Schema {
    pub fn load(stated: &Named, table: &TableSpec, folder: &Path) -> Result<Self> {
        let mut documents = Documents::load(Address::new(&stated.text, folder), &stated.at)?;
        if !table.optional.is_empty() {
            make_optional(documents.root_mut(), &table.optional);
        }
        let names = properties(documents.root()).iter().map(|entry| entry.key.clone());
        Ok(Self { properties: names.zip(0..).collect(), documents })
    }

    pub fn properties(&self) -> impl Iterator<Item = &str> {
        properties(self.documents.root()).iter().map(|entry| entry.key.as_str())
    }

    /// A schema that lists no properties takes any.
    pub fn admits(&self, attribute: &str) -> bool {
        self.properties.is_empty() || self.properties.contains_key(attribute)
    }

    /// What a property of the root says under a keyword.
    pub fn keyword(&self, attribute: &str, keyword: &str) -> Option<&Node> {
        find(&properties(self.documents.root())[*self.properties.get(attribute)?].node, keyword)
    }

    pub fn cast(&self, attribute: &str) -> Cast {
        let Some(stated) = self.keyword(attribute, "type") else { return Cast::Guess };
        let primitive = |node| match text(node)? {
            "string" => Some(Primitive::String),
            "integer" => Some(Primitive::Integer),
            "number" => Some(Primitive::Number),
            _ => None,
        };
        Cast::Schema(one_or_many(stated).iter().filter_map(primitive).collect())
    }

    /// For each `oneOf` branch, the first attribute that it requires, and the discriminator's values that choose it.
    pub fn data_attributes(&self, discriminator: Option<&str>) -> Vec<(&str, Vec<Owned>)> {
        fn first_required(node: &Node) -> Option<&str> {
            text(one_or_many(find(node, "required")?).first()?)
        }
        let attribute = |branch| {
            let name = first_required(branch).or_else(|| first_required(find(branch, "then")?))?;
            Some((name, discriminator.and_then(|name| choosing_values(branch, name)).unwrap_or_default()))
        };
        branches(self.documents.root()).iter().filter_map(attribute).collect()
    }

    /// A validator of rows that have these columns.
    pub fn validator(&self, columns: &[String], discriminator: Option<&str>, faults: &mut Faults) -> Validator {
        compile::compile(&self.documents, columns, discriminator, faults)
    }
}

fn properties(schema: &Node) -> &[crate::source::tree::Entry] {
    find(schema, "properties").map_or(&[], entries)
}

fn branches(schema: &Node) -> &[Node] {
    find(schema, "oneOf").map_or(&[], one_or_many)
}

fn one_or_many(node: &Node) -> &[Node] {
    if let Value::List(items) = &node.value { items } else { std::slice::from_ref(node) }
}

fn choosing_values(branch: &Node, discriminator: &str) -> Option<Vec<Owned>> {
    let property = find(find(branch, "properties")?, discriminator)?;
    let values = find(property, "const").map(std::slice::from_ref).or(find(property, "enum").map(one_or_many))?;
    Some(values.iter().map(Owned::from).collect())
}

/// Takes names out of `required`, at the root and in its branches. Branches that become alike are kept once, since
/// `oneOf` would otherwise refuse a row for matching both.
fn make_optional(schema: &mut Node, optional: &[Named]) {
    fn lists<'a>(schema: &'a mut Node, keys: &[&str]) -> impl Iterator<Item = &'a mut Vec<Node>> {
        let entries = if let Value::Table(entries) = &mut schema.value { &mut entries[..] } else { &mut [] };
        entries.iter_mut().filter_map(|entry| match &mut entry.node.value {
            Value::List(items) if keys.contains(&&*entry.key) => Some(items),
            _ => None,
        })
    }
    let relax = |schema: &mut Node| {
        for required in lists(schema, &["required"]) {
            required.retain(|name| !optional.iter().any(|optional| Some(&*optional.text) == text(name)));
        }
    };
    relax(schema);
    for branches in lists(schema, &["oneOf", "anyOf"]) {
        branches.iter_mut().for_each(relax);
        let mut seen = std::collections::HashSet::new();
        branches.retain(|branch| seen.insert(Owned::from(branch).to_string()));
    }
}
