//! The study, the standards and the settings.

use super::layout::{self, Form, STRUCTURED};
use super::{Book, Row, Tables};
use crate::diagnostic::Result;
use crate::model::*;
use crate::source::tree::Node;
use crate::source::{NOT_KEPT, toml};

pub(super) fn read(book: &Book<'_>, tables: &Tables<'_>) -> Result<Dictionary> {
    let mut head = Node::table(book.path.into());
    let mut guide = Node::table(book.path.into());
    for row in tables.rows(&layout::DEFINE) {
        // The legend under Pinnacle 21's attributes is not data.
        let Some(attribute) = row.get("Attribute").filter(|name| !same_name(name, "Legend")) else { continue };
        let standard = layout::ATTRIBUTES.iter().find(|(name, _)| same_name(name, attribute));
        match (standard, attribute.split_once('.').filter(|_| book.is_own)) {
            (Some(("StandardName", _)), _) => guide.set("name", row.node("Value", Form::Word)),
            (Some(("StandardVersion", _)), _) => guide.set("version", version(row, "Value")),
            (Some(("Language", key)), _) if book.is_own => {
                head.set(key, row.text_node("Value", row.get("Value").unwrap_or_default()))
            }
            (Some((_, key)), _) => head.set(key, row.node("Value", Form::Prose)),
            _ if attribute == layout::MARKER => {
                toml::admit_format(row.value("Value", Form::Number).unwrap_or(FORMAT), row.at("Value"))?
            }
            (None, Some((table, key))) => {
                let value = match row.table.columns.get("Value") {
                    Some(column) if STRUCTURED.contains(&key) => row.structured(*column),
                    _ if same_name(key, "MedDRA") || attribute == "define.version" => version(row, "Value"),
                    _ => row.node("Value", Form::Prose),
                };
                let at = row.at("Attribute");
                value.into_iter().for_each(|value| *head.child(table, &at).child(key, &at) = value);
            }
            _ if same_name(attribute, "Annotated CRF") || row.get("Value").is_none() => {}
            _ => book.report(NOT_KEPT.says(format!("the attribute `{attribute}` is not read")).at(row.at("Attribute"))),
        }
    }
    for row in tables.rows(&layout::HEADER).take(1) {
        head = row.whole();
        guide.set("name", row.node("Standard", Form::Word));
        guide.set("version", version(row, "Version"));
    }

    let (name, version_of_guide) = (guide.remove("name"), guide.remove("version"));
    let first_guide = |mut standard: Node| {
        standard.at = name.as_ref()?.at.clone();
        standard.set("name", name.clone());
        standard.set("version", version_of_guide.clone());
        Some(standard)
    };
    let mut standards = Vec::new();
    for row in tables.rows(&layout::STANDARDS) {
        let mut standard = row.whole();
        standard.set("version", version(row, "Version"));
        standards.extend(if row.get("Name") == Some(layout::AS_ON_DEFINE_SHEET) {
            first_guide(standard)
        } else {
            Some(standard)
        });
    }
    let mut dictionary: Dictionary = book.read(&head);
    dictionary.standards = standards.iter().map(|standard| book.read(standard)).collect();
    if let Some(guide) = first_guide(guide).map(|guide| book.read::<Standard>(&guide)) {
        let is_listed = dictionary.standard(&dictionary.standard_title(&guide)).is_some();
        dictionary.standards.splice(0..0, (!is_listed).then_some(guide));
    }
    if dictionary.about.name.is_empty() {
        let stem = book.path.file_stem().unwrap_or_default().to_string_lossy();
        dictionary.about.name = dictionary.study.name.clone().unwrap_or(stem.into_owned());
    }
    Ok(dictionary)
}

fn version(row: Row<'_>, header: &str) -> Option<Node> {
    row.text_node(header, row.version(header)?)
}

/// Adds the standard that a cell names, as `ADaMIG 1.1` or `SDTM 2020-12-18`, if the dictionary lacks it.
pub(super) fn declare(dictionary: &mut Dictionary, row: Row<'_>, header: &str) {
    let unknown = row.get(header).filter(|title| dictionary.standard(title).is_none());
    let Some((name, version)) = unknown.and_then(|title| title.rsplit_once(' ')) else { return };
    let (version, at) = (Some(version.to_owned()), crate::diagnostic::Place::new(row.at(header)));
    dictionary.standards.push(Standard { name: name.trim().to_owned(), version, at, ..Standard::default() });
}
