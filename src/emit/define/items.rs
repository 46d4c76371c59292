//! Variables and value-level items: `ItemRef`, `ItemDef`, `ValueListDef` and `WhereClauseDef`.

use super::Writer;
use super::references::Item;
use crate::emit::xml::{yes_only, yes_or_no};
use crate::model::*;

impl<'a> Writer<'a> {
    pub(super) fn value_lists(&mut self) {
        for Item { dataset, variable, value_list, .. } in self.references.items.values() {
            let Some(oid) = value_list else { continue };
            self.xml.open("def:ValueListDef", &[("OID", Some(oid))]);
            self.xml.text("Description", variable.values_description.as_ref());
            for (position, (item, oid)) in variable.values.iter().zip(dataset.value_oids(variable)).enumerate() {
                self.item_reference(dataset, item, &oid, position, None);
            }
            self.xml.close();
        }
    }

    pub(super) fn where_clauses(&mut self) {
        for ((checks, comment), oid) in &self.references.where_clauses {
            let comment = self.oid(Kind::Comment, comment);
            self.xml.open("def:WhereClauseDef", &[("OID", Some(oid)), ("def:CommentOID", comment.as_deref())]);
            for (item, comparator, values) in checks {
                let attributes = [
                    ("Comparator", Some(comparator.as_str())),
                    ("SoftHard", Some("Soft")),
                    ("def:ItemOID", Some(item)),
                ];
                self.xml.open("RangeCheck", &attributes);
                values.iter().for_each(|value| self.xml.leaf("CheckValue", &[], value));
                self.xml.close();
            }
            self.xml.close();
        }
    }

    pub(super) fn where_clause_references(&mut self, dataset: &str, selections: &'a [Selection]) {
        for oid in self.references.where_clause_oids(dataset, selections) {
            self.xml.empty("def:WhereClauseRef", &[("WhereClauseOID", Some(oid))]);
        }
    }

    /// `position` and `key` count from 0.
    pub(super) fn item_reference(
        &mut self,
        dataset: &Dataset,
        item: &'a Variable,
        oid: &str,
        position: usize,
        key: Option<usize>,
    ) {
        self.xml.open(
            "ItemRef",
            &[
                ("ItemOID", Some(oid)),
                ("OrderNumber", Some(&(position + 1).to_string())),
                ("Mandatory", yes_or_no(item.is_required())),
                ("KeySequence", key.map(|key| (key + 1).to_string()).as_deref()),
                ("MethodOID", self.oid(Kind::Method, &item.method).as_deref()),
                ("Role", item.role.as_deref()),
                ("RoleCodeListOID", self.oid(Kind::Codelist, &item.role_codelist).as_deref()),
                ("def:IsNonStandard", yes_only(item.non_standard)),
                ("def:HasNoData", yes_only(item.has_no_data)),
            ],
        );
        self.where_clause_references(&dataset.name, &item.selections);
        self.xml.close();
    }

    pub(super) fn item_definitions(&mut self) {
        for (oid, Item { variable, item, value_list, .. }) in &self.references.items {
            let sas_name = item.sas_name_within(variable);
            self.xml.place = Some(&item.at);
            self.xml.open(
                "ItemDef",
                &[
                    ("OID", Some(oid)),
                    ("Name", Some(item.name_within(variable))),
                    ("DataType", Some(item.type_within(variable).as_str())),
                    ("Length", item.length.map(|length| length.to_string()).as_deref()),
                    ("SignificantDigits", item.significant_digits.map(|digits| digits.to_string()).as_deref()),
                    ("SASFieldName", (item.sas_name.is_some() || is_sas_name(sas_name)).then_some(sas_name)),
                    ("def:DisplayFormat", item.format.as_deref()),
                    ("def:CommentOID", self.oid(Kind::Comment, &item.comment).as_deref()),
                ],
            );
            self.xml.text("Description", item.label.as_ref());
            if let Some(codelist) = self.oid(Kind::Codelist, &item.codelist) {
                self.xml.empty("CodeListRef", &[("CodeListOID", Some(&codelist))]);
            }
            self.xml.aliases(&item.aliases);
            item.origins.iter().for_each(|origin| self.origin(origin));
            if let Some(list) = value_list {
                self.xml.empty("def:ValueListRef", &[("ValueListOID", Some(list))]);
            }
            self.xml.close();
        }
    }

    fn origin(&mut self, origin: &Origin) {
        let source = origin.source.as_ref().map(OriginSource::as_str);
        self.xml.open("def:Origin", &[("Type", Some(origin.kind.as_str())), ("Source", source)]);
        self.xml.text("Description", origin.description.as_ref());
        self.links(&origin.links(self.dictionary));
        self.xml.close();
    }
}
