//! What Define-XML 1.0 says differently: attributes for keys, origins and comments, and lists with no conditions.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::{Reader, Tag};
use crate::diagnostic::{Place, Result};
use crate::io::limits;
use crate::model::*;
use crate::source::{INTERPRETED, NOT_KEPT, origin};

/// The deepest nesting of value lists that is followed. Real files use two levels.
const DEEPEST: usize = 4;

/// The comments and methods that 1.0 writes inside an item, by their text.
#[derive(Default)]
pub(super) struct Inline {
    definitions: IndexMap<(Kind, String), (String, Place)>,
    ids: HashSet<String>,
}

impl Inline {
    fn id(&mut self, kind: Kind, text: &str, stem: &str, tag: Tag<'_>) -> String {
        let entry = self.definitions.entry((kind, text.to_owned()));
        entry.or_insert_with(|| (unique(stem, |id| self.ids.insert(id.to_owned())), tag.place(&[]))).0.clone()
    }
}

pub(super) fn adopt_inline_definitions(reader: &Reader<'_>, dictionary: &mut Dictionary) {
    for ((kind, text), (id, at)) in reader.inline.take().definitions {
        dictionary.describe(kind, id, text, at);
    }
    if reader.version.is_none() {
        let message = "this is Define-XML 1.0: its value lists become conditions, and the comment of a derived \
                       variable that has no method becomes its method";
        reader.metadata.report(INTERPRETED.says(message).with_hint("review the value-level items and methods"));
    }
}

pub(super) fn complete_item<'a>(reader: &Reader<'a>, tag: Tag<'a>, dataset: &str, item: &mut Variable) {
    item.origins = origin::parse(tag.get("Origin").unwrap_or_default());
    item.origins.iter_mut().for_each(|origin| origin.at = Place::new(tag.at_attribute("Origin")));
    item.method = reader.id(tag, "ComputationMethodOID", Kind::Method);
    // 1.0 demands a length of every type, where later versions allow it only of text and numbers.
    item.length.take_if(|_| item.data_type.as_ref().is_some_and(DataType::is_iso_8601)).inspect(|length| {
        tag.report(INTERPRETED.says(format!("the length {length} of {} is left out: its type tells it", item.name)));
    });
    let Some(text) = tag.get("Comment") else { return };
    let is_derivation = item.method.is_none() && item.origins.iter().any(|origin| origin.kind == OriginType::Derived);
    let (kind, slot) =
        if is_derivation { (Kind::Method, &mut item.method) } else { (Kind::Comment, &mut item.comment) };
    *slot = Some(reader.inline.borrow_mut().id(kind, text, &format!("{dataset}.{}", item.name), tag));
}

pub(super) fn complete_dataset<'a>(
    reader: &Reader<'a>,
    tag: Tag<'a>,
    dataset: &mut Dataset,
    count: &mut u64,
) -> Result<()> {
    if let Some(keys) = tag.get("DomainKeys") {
        dataset.keys = keys.split([',', ' ']).filter(|key| !key.is_empty()).map(str::to_owned).collect();
        tag.add_keys(&mut dataset.at, &[("keys", "DomainKeys")]);
    }
    if let Some(text) = tag.get("Comment") {
        dataset.comment = Some(reader.inline.borrow_mut().id(Kind::Comment, text, &dataset.name, tag));
    }
    let names: Vec<String> = dataset.variables.iter().map(|variable| variable.name.clone()).collect();
    let mut lists = Lists { reader, dataset: &dataset.name, names: &names, count, found: Vec::new() };
    for variable in &dataset.variables {
        let definition = variable.oid.as_deref().and_then(|oid| reader.items.by_oid.get(oid));
        if let Some((_, list)) = definition.and_then(|definition| reader.value_list(*definition)) {
            lists.flatten(list, &variable.name, &[])?;
        }
    }
    for (target, item) in lists.found {
        if let Some(variable) = dataset.variables.iter_mut().find(|variable| variable.name == target) {
            variable.values.push(item);
        }
    }
    Ok(())
}

struct Lists<'a, 'r> {
    reader: &'r Reader<'a>,
    dataset: &'r str,
    names: &'r [String],
    count: &'r mut u64,
    /// Each value-level item, with the name of the variable that it describes.
    found: Vec<(String, Variable)>,
}

impl<'a> Lists<'a, '_> {
    /// Each item of a list stands for the records in which `tested` has the item's name, among those `within`.
    fn flatten(&mut self, list: Tag<'a>, tested: &str, within: &[Condition]) -> Result<()> {
        for reference in list.in_order(&["ItemRef"]) {
            let Some((mut item, definition)) = self.reader.item(reference, self.dataset) else { continue };
            *self.count += 1;
            limits::ITEMS.admit(*self.count, reference.at())?;
            let nested = self.reader.value_list(definition).filter(|_| within.len() < DEEPEST);
            // A group of records with no category is named NULL, since a name cannot be empty.
            let value = if nested.is_some() && item.name == "NULL" { String::new() } else { item.name.clone() };
            let conditions =
                [within, &[Condition::compare(VariableRef::local(tested), Comparator::Eq, vec![value])]].concat();
            match nested.and_then(|(oid, list)| Some((list, self.tested_by(oid, tested)?))) {
                Some((list, next)) => {
                    let message = format!("the item `{}` only groups others, so it becomes their condition", item.name);
                    definition.report(NOT_KEPT.says(message).with_hint("its own label, type and origin are left out"));
                    self.flatten(list, &next, &conditions)?;
                }
                None => {
                    item.selections = vec![Selection { at: reference.place(&[]), ..Condition::all(conditions).into() }];
                    self.found.push((self.described_by(tested), item));
                }
            }
        }
        Ok(())
    }

    /// The variable that a nested list's items are values of: the one its OID ends with, else the topic.
    fn tested_by(&self, oid: &str, outer: &str) -> Option<String> {
        let candidates = || self.names.iter().filter(|name| *name != outer);
        let is_topic = |name: &&String| name.ends_with("TESTCD") || matches!(name.as_str(), "QNAM" | "PARAMCD");
        candidates().find(|name| oid.rsplit('.').next() == Some(name)).or_else(|| candidates().find(is_topic)).cloned()
    }

    fn described_by(&self, tested: &str) -> String {
        result_variables(tested).into_iter().find(|name| self.names.contains(name)).unwrap_or_else(|| tested.to_owned())
    }
}
