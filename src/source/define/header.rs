//! The study, the standards and the attributes of the file.

use super::{MENDED, Reader, Tag};
use crate::model::*;

/// The version that a file says it is, or failing that, the one whose marks it bears. `None` is 1.0.
pub(super) fn version(metadata: Tag<'_>) -> Option<DefineVersion> {
    let stated = metadata.get("DefineVersion").unwrap_or_default();
    let version = match stated.get(..3) {
        Some("2.1") => Some(DefineVersion::V2_1),
        Some("2.0") => Some(DefineVersion::V2_0),
        Some("1.0") => None,
        _ if metadata.namespace().ends_with("v1.2") => None,
        _ if metadata.get("StandardName").is_some() => Some(DefineVersion::V2_0),
        _ => Some(DefineVersion::V2_1),
    };
    let number = version.map_or("1.0", DefineVersion::as_str);
    if !stated.strip_prefix(number).is_some_and(|rest| rest.len() > 1 && rest.starts_with('.')) {
        let finding = MENDED.says(format!("DefineVersion is `{stated}`, and the file is read as {number}.0"));
        metadata.report(finding.at(metadata.at_attribute("DefineVersion")));
    }
    version
}

pub(super) fn read<'a>(reader: &Reader<'a>, odm: Tag<'a>, study: Tag<'a>, dictionary: &mut Dictionary) {
    let metadata = reader.metadata;
    // These describe the act of writing the file, and a new file states its own.
    for stamp in
        ["CreationDateTime", "AsOfDateTime", "SourceSystem", "SourceSystemVersion", "ODMVersion", "schemaLocation"]
    {
        odm.get(stamp);
    }
    odm.spelt("FileType", "Snapshot");
    if reader.version == Some(DefineVersion::V2_1) {
        odm.expected("Context");
    }
    let globals = study.child("GlobalVariables");
    let global = |name| Some(globals?.child(name)?.content().trim().to_owned());
    dictionary.at = odm.place(&[]);
    dictionary.about.at = study.place(&[]);
    dictionary.about.name = global("StudyName").unwrap_or_default();
    dictionary.study = Study {
        name: None,
        protocol: global("ProtocolName"),
        description: global("StudyDescription"),
        oid: study.expected("OID").map(str::to_owned),
        at: globals.unwrap_or(study).place(&[]),
    };
    dictionary.define = DefineSettings {
        version: reader.version,
        context: odm.word("Context", &["Submission", "Other"]),
        originator: odm.string("Originator"),
        stylesheet: None,
        comment: reader.comment(metadata),
        file_oid: odm.expected("FileOID").map(str::to_owned),
        file_description: odm.string("Description"),
        oid: metadata.expected("OID").map(str::to_owned),
        name: metadata.expected("Name").map(str::to_owned),
        description: metadata.string("Description"),
        at: metadata.place(&[("comment", "CommentOID")]),
    };

    let listed = metadata.children("Standards").flat_map(|standards| standards.children("Standard"));
    dictionary.standards = listed.filter_map(|tag| standard(reader, tag)).collect();
    if dictionary.standards.is_empty() {
        dictionary.standards.extend(metadata.string("StandardName").map(|name| Standard {
            name,
            version: metadata.string("StandardVersion"),
            at: metadata.place(&[("name", "StandardName"), ("version", "StandardVersion")]),
            ..Standard::default()
        }));
    }
}

fn standard<'a>(reader: &Reader<'a>, tag: Tag<'a>) -> Option<Standard> {
    let set = tag.word("PublishingSet", &["ADaM", "CDASH", "DEFINE-XML", "SDTM", "SEND"]);
    tag.expected("Status");
    Some(Standard {
        name: tag.required("Name")?.to_owned(),
        version: tag.string("Version"),
        set: set.map(|set| CdiscSet::known(&set).map_or(set, |known| known.to_string())),
        kind: tag.word("Type", &["IG", "CT"]),
        status: tag.word("Status", STANDARD_STATUSES),
        comment: reader.comment(tag),
        oid: tag.expected("OID").map(str::to_owned),
        at: tag.place(&[
            ("name", "Name"),
            ("version", "Version"),
            ("set", "PublishingSet"),
            ("type", "Type"),
            ("status", "Status"),
            ("comment", "CommentOID"),
            ("oid", "OID"),
        ]),
    })
}

/// The stylesheet that the text before the root element names.
pub(super) fn stylesheet(prolog: &str) -> Option<String> {
    let instruction = prolog.split_once("<?xml-stylesheet")?.1.split_once("?>")?.0;
    let href = instruction.split_once("href")?.1.split(['"', '\'']).nth(1)?;
    Some(quick_xml::escape::unescape(href).map_or(href.into(), String::from))
}
