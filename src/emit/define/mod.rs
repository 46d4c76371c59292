//! Writes Define-XML 2.1 or 2.0.

mod analysis;
mod codelists;
mod convert;
mod datasets;
mod documents;
mod header;
mod items;
mod references;

use std::collections::HashMap;

pub(super) use self::convert::{converted, standard_of};
use self::references::References;
use super::xml::Xml;
use super::{Emitted, Settings};
use crate::diagnostic::{Diagnostic, rules};
use crate::model::{DefineVersion, Dictionary, Kind};
use crate::resolve::Resolved;

rules! {
    /// Define-XML 2.0 and 2.1 name some things differently, such as origins and standards, so writing the other
    /// version takes a choice. The note says what was chosen; state it in the dictionary to choose otherwise.
    CONVERTED = note "converted";
    /// The dictionary says something that the chosen version of Define-XML has no place for, so define.xml lacks it.
    LOST_IN_CONVERSION = warning "lost-in-conversion";
}

pub(crate) const FILE: &str = "define.xml";

pub(crate) fn emit(resolved: &Resolved, settings: &Settings, out: &mut Emitted) {
    let dictionary = converted(resolved, settings.define_version, &mut out.findings);
    let (content, findings) = write(&dictionary, settings);
    out.files.push((FILE.to_owned(), content));
    out.findings.extend(findings);
}

/// `dictionary` is one that [`converted`] gave.
fn write(dictionary: &Dictionary, settings: &Settings) -> (Vec<u8>, Vec<Diagnostic>) {
    let stylesheet = dictionary.define.stylesheet.as_deref().map(super::stylesheet_name);
    let mut writer = Writer {
        xml: Xml::new(dictionary.about.language(), stylesheet),
        dictionary,
        is_2_1: settings.define_version == DefineVersion::V2_1,
        references: &References::of(dictionary),
        codelist_types: dictionary.codelist_types(),
    };
    writer.header(settings);
    writer.document_lists();
    writer.value_lists();
    writer.where_clauses();
    dictionary.datasets.iter().for_each(|dataset| writer.dataset(dataset));
    writer.item_definitions();
    dictionary.codelists.iter().for_each(|(id, codelist)| writer.codelist(id, codelist));
    writer.methods_comments_and_leaves();
    writer.displays();
    writer.xml.finish()
}

struct Writer<'a> {
    xml: Xml<'a>,
    dictionary: &'a Dictionary,
    is_2_1: bool,
    references: &'a References<'a>,
    codelist_types: HashMap<&'a str, crate::model::DataType>,
}

impl Writer<'_> {
    fn oid(&self, kind: Kind, id: &Option<String>) -> Option<String> {
        id.as_ref().map(|id| self.dictionary.oid(kind, id))
    }
}
