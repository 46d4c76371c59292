//! CDISC terminology as a document: NCI's ODM-XML, and CDISC Library's JSON.

use std::path::Path;
use std::sync::Arc;

use serde::Deserialize;

use super::nci::{Lists, extensibility};
use super::{AGAIN, Draft, KINDS, Name, Reader, damaged, not_a_release, tidy};
use crate::diagnostic::{Location, Result, SourceFile};
use crate::io::xml::{self, Element};
use crate::terminology::{NciCodelist, NciTerm};

pub(super) fn odm(reader: &mut Reader<'_>, path: &Path, bytes: Vec<u8>) -> Result<Draft> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(4096)]).replace('\0', "").to_lowercase();
    if start.contains("<html") || start.contains("<!doctype html") {
        let hint = "a proxy or a site sent a page in place of the file: download the .txt, .xls or .odm.xml again";
        return Err(not_a_release(path, "is a web page, not a release", hint));
    }
    if !start.contains("odm") {
        return Err(not_a_release(path, "is XML, but not NCI's ODM-XML", KINDS));
    }
    let decoded = xml::decode(path, bytes)?;
    reader.notes.extend(decoded.note);
    let root = xml::parse(&decoded.file)?;
    let versions = children(&root, "Study").flat_map(|study| children(study, "MetaDataVersion"));
    let elements: Vec<&Element<'_>> = versions.flat_map(|version| children(version, "CodeList")).collect();
    if elements.iter().all(|element| attribute(element, "ExtCodeID").is_empty()) {
        return Err(not_a_release(path, "has no codelist with an nciodm:ExtCodeID, so it is not NCI's ODM-XML", KINDS));
    }
    let mut lists = Lists::default();
    for element in elements {
        let (code, place) = (attribute(element, "ExtCodeID"), || decoded.file.span(element.span.clone()));
        let list = NciCodelist {
            code: code.to_owned(),
            short_name: text(element, "CDISCSubmissionValue"),
            name: tidy(attribute(element, "Name")),
            extensible: extensibility(attribute(element, "CodeListExtensible"), place)?,
            definition: children(element, "Description").map(|it| text(it, "TranslatedText")).collect(),
            terms: Vec::new(),
        };
        lists.add_list(list, place)?;
        for item in children(element, "EnumeratedItem").chain(children(element, "CodeListItem")) {
            let term = NciTerm {
                code: attribute(item, "ExtCodeID").to_owned(),
                value: tidy(attribute(item, "CodedValue")),
                synonyms: text(item, "CDISCSynonym"),
                preferred_term: text(item, "PreferredTerm"),
                definition: text(item, "CDISCDefinition"),
            };
            lists.add_term(code, term, || decoded.file.span(item.span.clone()))?;
        }
    }
    let version = Name::of_cdisc(attribute(&root, "SourceSystemVersion"));
    lists.finish(Name::of_cdisc(attribute(&root, "FileOID")).or(version))
}

fn children<'a>(parent: &'a Element<'a>, name: &'a str) -> impl Iterator<Item = &'a Element<'a>> {
    parent.children.iter().filter(move |child| child.name == name)
}

fn attribute<'a>(element: &'a Element<'_>, name: &str) -> &'a str {
    element.attributes.iter().find(|attribute| attribute.name == name).map_or("", |attribute| attribute.value.trim())
}

fn text(parent: &Element<'_>, name: &str) -> String {
    children(parent, name).map(|child| tidy(&child.text)).collect::<Vec<_>>().join("; ")
}

#[derive(Deserialize)]
struct LibraryPackage {
    package: Option<String>,
    name: Option<String>,
    version: Option<String>,
    codelists: Option<Vec<Concept>>,
}

/// A codelist or a term.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Concept {
    concept_id: String,
    name: Option<String>,
    submission_value: Option<String>,
    definition: Option<String>,
    preferred_term: Option<String>,
    synonyms: Option<Vec<String>>,
    /// The API sends a string, and caches of it a boolean.
    extensible: serde_json::Value,
    terms: Option<Vec<Concept>>,
}

pub(super) fn library_json(file: &Arc<SourceFile>) -> Result<Draft> {
    let package: LibraryPackage = serde_json::from_str(&file.text).map_err(|error| {
        let problem = if error.is_eof() { "is cut short".to_owned() } else { format!("cannot be read: {error}") };
        damaged(Location::line(&file.path, error.line() as u64), problem, AGAIN)
    })?;
    let Some(codelists) = package.codelists else {
        return Err(not_a_release(&file.path, "has no `codelists`, so it is not a CDISC Library package", KINDS));
    };
    let field = |text: &Option<String>| tidy(text.as_deref().unwrap_or_default());
    let find = |from: usize, code: &str| from + file.text[from..].find(&format!("\"{code}\"")).unwrap_or(0);
    let line = |offset: usize| Location::line(&file.path, file.line_at(offset).0 as u64);
    let mut lists = Lists::default();
    for concept in &codelists {
        let code = &concept.concept_id;
        let flag = match &concept.extensible {
            serde_json::Value::Null => String::new(),
            other => other.as_str().map_or_else(|| other.to_string(), str::to_owned),
        };
        let list = NciCodelist {
            code: code.clone(),
            short_name: field(&concept.submission_value),
            name: field(&concept.name),
            extensible: extensibility(&flag, || line(find(0, code)))?,
            definition: field(&concept.definition),
            terms: Vec::new(),
        };
        lists.add_list(list, || line(find(0, code)))?;
        for item in concept.terms.iter().flatten() {
            let term = NciTerm {
                code: item.concept_id.clone(),
                value: field(&item.submission_value),
                synonyms: tidy(&item.synonyms.as_deref().unwrap_or_default().join("; ")),
                preferred_term: field(&item.preferred_term),
                definition: field(&item.definition),
            };
            lists.add_term(code, term, || line(find(find(0, code), &item.concept_id)))?;
        }
    }
    let names = [&package.package, &package.name, &package.version].map(|title| Name::of_cdisc(&field(title)));
    lists.finish(names.into_iter().fold(Name::default(), Name::or))
}
