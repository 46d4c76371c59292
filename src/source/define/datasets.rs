//! Datasets, with their keys and files.

use super::{DANGLING_REFERENCE, MENDED, Reader, Tag, legacy};
use crate::diagnostic::Result;
use crate::io::limits;
use crate::model::*;

pub(super) fn read(reader: &Reader<'_>, dictionary: &mut Dictionary) -> Result<()> {
    let mut items = 0;
    for tag in reader.metadata.children("ItemGroupDef") {
        let Some(name) = tag.required("Name") else { continue };
        let mut dataset = attributes(reader, dictionary, tag, name);
        let mut keys = Vec::new();
        for reference in tag.in_order(&["ItemRef"]) {
            let Some((mut variable, definition)) = reader.item(reference, name) else { continue };
            keys.extend(reference.number("KeySequence").map(|position| (position, variable.name.clone(), reference)));
            reader.add_values(definition, name, &mut variable, &mut items)?;
            dataset.variables.push(variable);
            items += 1;
            limits::ITEMS.admit(items, reference.at())?;
        }
        keys.sort_by_key(|(position, ..)| *position);
        for pair in keys.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            let finding = MENDED.says(format!("two keys of {name} have KeySequence {}", pair[1].0));
            tag.report(
                finding.at(pair[1].2.at_attribute("KeySequence")).with_hint("the order of the variables decides"),
            );
        }
        dataset.keys = keys.into_iter().map(|(_, name, _)| name).collect();
        if reader.version.is_none() {
            legacy::complete_dataset(reader, tag, &mut dataset, &mut items)?;
        }
        link_file(tag, dictionary, &mut dataset);
        dictionary.datasets.push(dataset);
    }
    Ok(())
}

fn attributes<'a>(reader: &Reader<'a>, dictionary: &Dictionary, tag: Tag<'a>, name: &str) -> Dataset {
    let class = tag.child("Class");
    let class_name = match class {
        Some(class) => class.word("Name", Class::WORDS),
        None if reader.version.is_none() => tag.string("Class"),
        None => tag.word("Class", Class::WORDS),
    };
    let subclass = |tag: Tag<'_>| {
        Some(SubClass { name: tag.word("Name", SUBCLASSES)?, parent: tag.string("ParentClass"), at: tag.place(&[]) })
    };
    let non_standard = tag.is_yes("IsNonStandard");
    if reader.version == Some(DefineVersion::V2_1) && !non_standard {
        tag.expected("StandardOID");
    }
    if reader.version.is_some() {
        tag.expected("SASDatasetName");
    }
    tag.expected("Repeating");
    tag.expected("Purpose");
    let mut at = tag.place(&[
        ("name", "Name"),
        ("class", "Class"),
        ("domain", "Domain"),
        ("purpose", "Purpose"),
        ("repeating", "Repeating"),
        ("standard", "StandardOID"),
        ("has_no_data", "HasNoData"),
        ("comment", "CommentOID"),
        ("sas_name", "SASDatasetName"),
        ("oid", "OID"),
    ]);
    class.inspect(|class| class.add_keys(&mut at, &[("class", "Name")]));
    Dataset {
        name: name.to_owned(),
        label: tag.text("Description").or_else(|| tag.get("Label").map(Text::from)),
        class: class_name.as_deref().map(Class::from),
        subclass: class.iter().flat_map(|class| class.children("SubClass")).filter_map(subclass).collect(),
        structure: tag.string("Structure"),
        repeating: tag.flag("Repeating"),
        reference_data: Some(tag.is_yes("IsReferenceData")),
        domain: tag.string("Domain").or(reader.version.map(|_| String::new())),
        purpose: tag.word("Purpose", &["Tabulation", "Analysis"]),
        standard: tag.get("StandardOID").and_then(|oid| dictionary.guide_key(oid, non_standard)),
        non_standard,
        has_no_data: tag.is_yes("HasNoData"),
        comment: reader.comment(tag),
        aliases: tag.aliases(),
        sas_name: tag.string("SASDatasetName"),
        oid: tag.expected("OID").map(str::to_owned),
        at,
        ..Dataset::default()
    }
}

fn link_file(tag: Tag<'_>, dictionary: &Dictionary, dataset: &mut Dataset) {
    let location = tag.get("ArchiveLocationID");
    dataset.file = Some(String::new());
    if let Some(leaf) = tag.child("leaf") {
        dataset.file = Some(leaf.string("href").unwrap_or_default());
        dataset.file_title = leaf.child("title").map(|title| title.content().trim().to_owned());
        dataset.file_oid = leaf.expected("ID").map(str::to_owned);
        leaf.add_keys(&mut dataset.at, &[("file", "href"), ("file_oid", "ID")]);
        if location != leaf.get("ID") {
            let finding = MENDED.says(format!("the ArchiveLocationID of {} is not the ID of its leaf", dataset.name));
            tag.report(finding.at(tag.at_attribute("ArchiveLocationID")).with_hint("outputs link to the leaf"));
        }
    } else if let Some(document) = dictionary.documents.values().find(|document| document.oid.as_deref() == location) {
        dataset.file = Some(document.href.clone());
        dataset.file_title.clone_from(&document.title);
        dataset.file_oid.clone_from(&document.oid);
    } else if let Some(location) = location {
        let finding =
            DANGLING_REFERENCE.says(format!("there is no leaf `{location}`, so {} has no file", dataset.name));
        tag.report(finding.at(tag.at_attribute("ArchiveLocationID")).with_hint("add the leaf inside the ItemGroupDef"));
    }
}
