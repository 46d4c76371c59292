//! Analysis Results Metadata.

use super::documents::with_oids;
use super::{Reader, Tag};
use crate::model::*;

pub(super) fn read(reader: &mut Reader<'_>, dictionary: &mut Dictionary) {
    let lists = reader.metadata.children("AnalysisResultDisplays");
    for (oid, tag) in lists.flat_map(|displays| with_oids(displays, "ResultDisplay")) {
        let display = ResultDisplay {
            name: tag.expected("Name").map(str::to_owned),
            description: tag.text("Description"),
            documents: reader.links(tag),
            oid: Some(oid.to_owned()),
            results: tag.children("AnalysisResult").map(|tag| result(reader, dictionary, tag)).collect(),
            at: tag.place(&[("name", "Name"), ("oid", "OID")]),
        };
        dictionary.displays.insert(reader.ids.define(Kind::Display, oid, tag.get("Name")), display);
    }
}

fn result<'a>(reader: &Reader<'a>, dictionary: &Dictionary, tag: Tag<'a>) -> AnalysisResult {
    let (datasets, documentation, code) =
        (tag.child("AnalysisDatasets"), tag.child("Documentation"), tag.child("ProgrammingCode"));
    let used = datasets.iter().flat_map(|datasets| datasets.children("AnalysisDataset"));
    AnalysisResult {
        description: tag.text("Description"),
        reason: tag.string("AnalysisReason"),
        purpose: tag.string("AnalysisPurpose"),
        parameter: tag.get("ParameterOID").map(|oid| reader.variable_ref(oid, "").plain()),
        comment: datasets.and_then(|datasets| reader.comment(datasets)),
        documentation: documentation.and_then(|documentation| documentation.text("Description")),
        documents: documentation.map(|documentation| reader.links(documentation)).unwrap_or_default(),
        code_context: code.and_then(|code| code.string("Context")),
        code: code.and_then(|code| code.child("Code")).map(Tag::code),
        code_documents: code.map(|code| reader.links(code)).unwrap_or_default(),
        oid: tag.expected("OID").map(str::to_owned),
        datasets: used.filter_map(|tag| dataset(reader, dictionary, tag)).collect(),
        at: tag.place(&[
            ("reason", "AnalysisReason"),
            ("purpose", "AnalysisPurpose"),
            ("parameter", "ParameterOID"),
            ("oid", "OID"),
        ]),
    }
}

fn dataset<'a>(reader: &Reader<'a>, dictionary: &Dictionary, tag: Tag<'a>) -> Option<AnalysisDataset> {
    let oid = tag.required("ItemGroupOID")?;
    let known = dictionary.datasets.iter().find(|dataset| dataset.oid.as_deref() == Some(oid));
    let dataset = known.map_or_else(|| format!("@{oid}"), |dataset| dataset.name.clone());
    let variables = tag.children("AnalysisVariable").filter_map(|variable| variable.required("ItemOID"));
    Some(AnalysisDataset {
        selections: reader.selections(tag, &dataset),
        variables: variables.map(|oid| reader.variable_ref(oid, &dataset).plain()).collect(),
        at: tag.place(&[("dataset", "ItemGroupOID")]),
        dataset,
    })
}
