//! `ItemGroupDef`s.

use super::Writer;
use crate::emit::xml::{yes_only, yes_or_no};
use crate::model::*;

impl<'a> Writer<'a> {
    pub(super) fn dataset(&mut self, dataset: &'a Dataset) {
        let dictionary = self.dictionary;
        let (file, file_oid) = (dataset.file(), dataset.file_oid());
        let standard = match &dataset.standard {
            Some(name) => Some(self.standard_oid(name)),
            None => dictionary.guide_of(dataset).map(|guide| dictionary.standard_oid(guide)),
        };
        let class = dataset.class.as_ref().map(Class::as_str);
        self.xml.place = Some(&dataset.at);
        self.xml.open(
            "ItemGroupDef",
            &[
                ("OID", Some(&dataset.oid())),
                ("Domain", dictionary.domain(dataset).as_deref()),
                ("Name", Some(&dataset.name)),
                ("Repeating", yes_or_no(dataset.is_repeating())),
                ("IsReferenceData", yes_or_no(dataset.is_reference_data())),
                (
                    "SASDatasetName",
                    dataset.sas_name.as_deref().or(Some(&*dataset.name).filter(|name| is_sas_name(name))),
                ),
                ("Purpose", Some(&dictionary.purpose(dataset))),
                ("def:Structure", dataset.structure.as_deref().or(Some(""))),
                ("def:Class", class.filter(|_| !self.is_2_1)),
                ("def:StandardOID", standard.as_deref().filter(|_| self.is_2_1)),
                ("def:IsNonStandard", yes_only(dataset.non_standard)),
                ("def:HasNoData", yes_only(dataset.has_no_data)),
                ("def:CommentOID", self.oid(Kind::Comment, &dataset.comment).as_deref()),
                ("def:ArchiveLocationID", file.as_ref().map(|_| &*file_oid)),
            ],
        );
        self.xml.text("Description", dataset.label.as_ref());
        for (position, variable) in dataset.variables.iter().enumerate() {
            let key = dataset.keys.iter().position(|key| *key == variable.name);
            self.item_reference(dataset, variable, &dataset.variable_oid(variable), position, key);
        }
        self.xml.aliases(&dataset.aliases);
        if self.is_2_1 && class.is_some() {
            self.xml.open("def:Class", &[("Name", class)]);
            for subclass in &dataset.subclass {
                let attributes = [("Name", Some(&*subclass.name)), ("ParentClass", subclass.parent.as_deref())];
                self.xml.empty("def:SubClass", &attributes);
            }
            self.xml.close();
        }
        if let Some(file) = file.filter(|_| !dictionary.lists_file_as_document(dataset)) {
            self.leaf(&file_oid, &file, dataset.file_title.as_ref().unwrap_or(&file));
        }
        self.xml.close();
    }
}
