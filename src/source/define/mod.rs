//! Reads Define-XML 2.1, 2.0 and 1.0. An invalid file still loads: each defect is a finding.

mod analysis;
mod codelists;
mod datasets;
mod documents;
mod header;
mod items;
mod legacy;
mod tag;

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::path::Path;

use indexmap::IndexMap;

use self::tag::{Reading, Tag};
use super::ids::Ids;
use super::{Format, Loaded, NOT_KEPT};
use crate::diagnostic::{MALFORMED_FILE, Result, rules};
use crate::io::xml;
use crate::model::{DefineVersion, Dictionary, Kind};

rules! {
    /// A define.xml departs from the standard in a way that leaves no doubt about its meaning, such as a word in the
    /// wrong case, a repeated order number, or a missing attribute that has a default. The file itself would fail
    /// validation; what definec writes from it is correct.
    MENDED = warning "mended-defect" ["OD0010", "OD0011", "DD0019", "DD0020", "DD0047", "DD0070", "DD0077"];
    /// An attribute of a define.xml is missing or cannot be read, so it, or its element, is left out.
    INVALID_ATTRIBUTE = error "invalid-attribute" ["DD0037"];
    /// A define.xml refers to an item, value list, where clause or document that it does not define, so the reference
    /// is left out.
    DANGLING_REFERENCE = error "dangling-reference" ["OD0046", "DD0017", "DD0018", "C65", "C81"];
    /// Two items, value lists or where clauses of a define.xml have the same OID. References go to the first, and the
    /// second is left out.
    REPEATED_OID = error "repeated-oid";
}

pub(super) fn load(path: &Path, bytes: Vec<u8>) -> Result<Loaded> {
    let decoded = xml::decode(path, bytes)?;
    let root = xml::parse(&decoded.file)?;
    let reading = Reading::new(&decoded.file, &root);
    let odm = reading.tag(&root);
    let study = odm.child("Study").filter(|_| odm.name() == "ODM");
    let Some((study, metadata)) = study.and_then(|study| Some((study, study.child("MetaDataVersion")?))) else {
        return Err(MALFORMED_FILE
            .says(format!("`{}` is XML, but not Define-XML: it has no ODM/Study/MetaDataVersion", path.display()))
            .at(odm.at())
            .with_hint("name the define.xml itself, not a page or stylesheet saved from it")
            .into());
    };

    let mut reader = Reader::new(metadata);
    let mut dictionary = Dictionary::default();
    dictionary.about.language = Some(reading.language.clone());
    documents::read(&mut reader, &mut dictionary);
    header::read(&reader, odm, study, &mut dictionary);
    if !decoded.file.text.starts_with("<?xml") {
        odm.report(MENDED.says("the file does not start with an XML declaration"));
    }
    dictionary.define.stylesheet = header::stylesheet(&decoded.file.text[..root.span.start]);
    codelists::read(&mut reader, &mut dictionary);
    datasets::read(&reader, &mut dictionary)?;
    analysis::read(&mut reader, &mut dictionary);
    legacy::adopt_inline_definitions(&reader, &mut dictionary);
    [&reader.items, &reader.value_lists, &reader.where_clauses].into_iter().for_each(Definitions::report_unused);
    super::standards::pin_releases(&mut dictionary);
    super::standards::follow_pins(&mut dictionary);
    dictionary.drop_defaults();

    let findings = decoded.note.into_iter().chain(reading.findings(&root)).collect();
    Ok(Loaded { findings, ..Loaded::new(dictionary, Format::Define, path) })
}

/// The file's definitions by OID, while the dictionary is put together from them.
struct Reader<'a> {
    metadata: Tag<'a>,
    /// `None` for 1.0.
    version: Option<DefineVersion>,
    ids: Ids,
    annotated_crf: Option<String>,
    items: Definitions<'a>,
    value_lists: Definitions<'a>,
    where_clauses: Definitions<'a>,
    /// The datasets that hold each ItemDef.
    holders: HashMap<&'a str, Vec<&'a str>>,
    /// The comments and methods that 1.0 writes inside an item.
    inline: RefCell<legacy::Inline>,
}

impl<'a> Reader<'a> {
    fn new(metadata: Tag<'a>) -> Self {
        let mut holders = HashMap::<_, Vec<_>>::new();
        for dataset in metadata.children("ItemGroupDef") {
            for oid in dataset.children("ItemRef").filter_map(|reference| reference.get("ItemOID")) {
                holders.entry(oid).or_default().extend(dataset.get("Name"));
            }
        }
        Self {
            metadata,
            version: header::version(metadata),
            ids: Ids::default(),
            annotated_crf: None,
            items: Definitions::new(metadata, "ItemDef"),
            value_lists: Definitions::new(metadata, "ValueListDef"),
            where_clauses: Definitions::new(metadata, "WhereClauseDef"),
            holders,
            inline: RefCell::default(),
        }
    }

    /// The id of the definition that an attribute refers to.
    fn id(&self, tag: Tag<'a>, attribute: &str, kind: Kind) -> Option<String> {
        tag.get(attribute).map(|oid| self.ids.of(kind, oid))
    }

    fn comment(&self, tag: Tag<'a>) -> Option<String> {
        self.id(tag, "CommentOID", Kind::Comment)
    }
}

/// Definitions that a dictionary keeps only where they are used.
struct Definitions<'a> {
    element: &'static str,
    by_oid: IndexMap<&'a str, Tag<'a>>,
    used: RefCell<HashSet<&'a str>>,
}

impl<'a> Definitions<'a> {
    fn new(metadata: Tag<'a>, element: &'static str) -> Self {
        let mut by_oid = IndexMap::<_, Tag<'a>>::new();
        for (oid, tag) in metadata.children(element).filter_map(|tag| Some((tag.required("OID")?, tag))) {
            let Some(first) = by_oid.get(oid) else {
                by_oid.insert(oid, tag);
                continue;
            };
            let finding = REPEATED_OID.says(format!("{element} `{oid}` is defined again, and this one is left out"));
            tag.report(finding.at(tag.at_attribute("OID")).with_hint(format!("the first is at {}", first.at())));
            tag.dismiss();
        }
        Self { element, by_oid, used: RefCell::default() }
    }

    /// The definition that an attribute of `reference` names, with its OID.
    fn follow(&self, reference: Tag<'a>, attribute: &str) -> Option<(&'a str, Tag<'a>)> {
        let oid = reference.required(attribute)?;
        let Some(tag) = self.by_oid.get(oid) else {
            let message = format!("there is no {} `{oid}`, so this {} is left out", self.element, reference.name());
            let finding = DANGLING_REFERENCE.says(message).at(reference.at_attribute(attribute));
            reference.report(finding.with_hint("correct the OID, or add the definition"));
            reference.dismiss();
            return None;
        };
        self.used.borrow_mut().insert(oid);
        Some((oid, *tag))
    }

    fn report_unused(&self) {
        let used = self.used.borrow();
        for (oid, tag) in self.by_oid.iter().filter(|(oid, _)| !used.contains(*oid)) {
            let finding = NOT_KEPT.says(format!("nothing uses {} `{oid}`, so it is not kept", self.element));
            tag.report(finding.with_hint("refer to it, or delete it"));
            tag.dismiss();
        }
    }
}
