//! The file's attributes, the study and the standards.

use super::Writer;
use crate::emit::Settings;
use crate::model::*;

impl Writer<'_> {
    /// Leaves `MetaDataVersion` open.
    pub(super) fn header(&mut self, settings: &Settings) {
        let (dictionary, version) = (self.dictionary, settings.define_version);
        let define = &dictionary.define;
        let edition = dictionary.edition();
        self.xml.place = Some(&define.at);
        self.xml.open(
            "ODM",
            &[
                ("xmlns", Some("http://www.cdisc.org/ns/odm/v1.3")),
                ("xmlns:def", Some(&format!("http://www.cdisc.org/ns/def/v{version}"))),
                ("xmlns:xlink", Some("http://www.w3.org/1999/xlink")),
                ("xmlns:arm", (!dictionary.displays.is_empty()).then_some("http://www.cdisc.org/ns/arm/v1.0")),
                ("ODMVersion", Some("1.3.2")),
                ("FileType", Some("Snapshot")),
                ("FileOID", Some(define.file_oid.as_ref().unwrap_or(&format!("DEF.{edition}")))),
                ("Description", define.file_description.as_deref()),
                ("CreationDateTime", Some(&settings.now.to_string())),
                ("Originator", define.originator.as_deref()),
                ("SourceSystem", Some("definec")),
                ("SourceSystemVersion", Some(env!("CARGO_PKG_VERSION"))),
                ("def:Context", self.is_2_1.then(|| define.context.as_deref().unwrap_or("Submission"))),
            ],
        );
        crate::emit::open_study(&mut self.xml, dictionary);
        let guide = dictionary.guides().next().filter(|_| !self.is_2_1);
        self.xml.open(
            "MetaDataVersion",
            &[
                ("OID", Some(&dictionary.metadata_oid())),
                (
                    "Name",
                    Some(define.name.as_ref().unwrap_or(&format!("{}, Data Definitions", dictionary.study_name()))),
                ),
                ("Description", define.description.as_deref()),
                ("def:DefineVersion", Some(&format!("{version}.0"))),
                ("def:StandardName", (!self.is_2_1).then(|| guide.map_or("", |guide| &guide.name))),
                (
                    "def:StandardVersion",
                    (!self.is_2_1).then(|| guide.and_then(|guide| guide.version.as_deref()).unwrap_or("")),
                ),
                ("def:CommentOID", self.oid(Kind::Comment, &define.comment).as_deref()),
            ],
        );
        if self.is_2_1 && !dictionary.standards.is_empty() {
            self.xml.open("def:Standards", &[]);
            dictionary.standards.iter().for_each(|standard| self.standard(standard));
            self.xml.close();
        }
    }

    fn standard(&mut self, standard: &Standard) {
        let set = standard.set.as_deref().map(|set| match CdiscSet::known(set) {
            Some(CdiscSet::DefineXml) => "DEFINE-XML",
            known => known.map_or(set, |known| known.as_str()),
        });
        self.xml.empty(
            "def:Standard",
            &[
                ("OID", Some(&self.dictionary.standard_oid(standard))),
                ("Name", Some(&standard.name)),
                ("Type", standard.kind.as_deref().or(Some(if standard.is_terminology() { "CT" } else { "IG" }))),
                ("PublishingSet", set),
                ("Version", self.dictionary.standard_version(standard).or(Some(""))),
                ("Status", standard.status.as_deref().or(Some("Final"))),
                ("def:CommentOID", self.oid(Kind::Comment, &standard.comment).as_deref()),
            ],
        );
    }

    /// The OID of the standard that a `standard` key names.
    pub(super) fn standard_oid(&self, name: &str) -> String {
        self.dictionary.standard(name).map_or_else(|| name.to_owned(), |found| self.dictionary.standard_oid(found))
    }
}
