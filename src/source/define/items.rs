//! Variables, value-level items and where clauses.

use super::{INVALID_ATTRIBUTE, MENDED, Reader, Tag, legacy};
use crate::diagnostic::Result;
use crate::io::limits;
use crate::model::*;

impl<'a> Reader<'a> {
    /// What an `ItemRef` and its `ItemDef` say together, and that `ItemDef`.
    pub(super) fn item(&self, reference: Tag<'a>, dataset: &str) -> Option<(Variable, Tag<'a>)> {
        let (oid, tag) = self.items.follow(reference, "ItemOID")?;
        let mut at = tag.place(&[
            ("name", "Name"),
            ("type", "DataType"),
            ("length", "Length"),
            ("significant_digits", "SignificantDigits"),
            ("sas_name", "SASFieldName"),
            ("comment", "CommentOID"),
            ("oid", "OID"),
        ]);
        let keys = [("method", "MethodOID"), ("role_codelist", "RoleCodeListOID"), ("has_no_data", "HasNoData")];
        reference.add_keys(&mut at, &keys);
        let codelist = tag.child("CodeListRef").inspect(|tag| tag.add_keys(&mut at, &[("codelist", "CodeListOID")]));
        tag.child("Description").inspect(|tag| at.set("label", tag.at()));
        reference.expected("Mandatory");
        if self.version.is_some() && self.holders.contains_key(oid) {
            tag.expected("SASFieldName");
        }
        let mut item = Variable {
            name: tag.string("Name").unwrap_or_default(),
            label: tag.text("Description").or_else(|| tag.get("Label").map(Text::from)),
            data_type: tag.word("DataType", DataType::WORDS).as_deref().map(DataType::from),
            length: tag.number("Length"),
            significant_digits: tag.number("SignificantDigits"),
            format: tag.string("DisplayFormat"),
            core: reference.is_yes("Mandatory").then_some(Core::Required),
            role: reference.string("Role"),
            origins: tag.children("Origin").filter_map(|origin| self.origin(origin)).collect(),
            codelist: codelist.and_then(|codelist| self.id(codelist, "CodeListOID", Kind::Codelist)),
            method: self.id(reference, "MethodOID", Kind::Method),
            comment: self.comment(tag),
            has_no_data: reference.is_yes("HasNoData"),
            non_standard: reference.is_yes("IsNonStandard"),
            role_codelist: self.id(reference, "RoleCodeListOID", Kind::Codelist),
            sas_name: tag.string("SASFieldName"),
            aliases: tag.aliases(),
            question: tag.text("Question"),
            oid: Some(oid.to_owned()),
            at,
            ..Variable::default()
        };
        if item.question.is_some() {
            let message = format!("the Question of {} is kept for forms, but is no part of Define-XML", item.name);
            tag.report(crate::source::NOT_KEPT.says(message).with_hint("it reaches odm.xml, and not define.xml"));
        }
        if self.version.is_none() {
            legacy::complete_item(self, tag, dataset, &mut item);
        }
        Some((item, tag))
    }

    fn origin(&self, tag: Tag<'a>) -> Option<Origin> {
        let kind = OriginType::from(tag.required("Type")?);
        // In 2.0 the type is free text, and SEND writes it in capitals.
        if self.version == Some(DefineVersion::V2_1) {
            tag.spelt("Type", kind.as_str());
        }
        let mut documents = self.links(tag);
        let is_plain_crf = |link: &DocumentRef| {
            Some(&link.document) == self.annotated_crf.as_ref()
                && !link.pages.is_empty()
                && link.title.is_none()
                && link.also.is_empty()
        };
        let pages = if documents.first().is_some_and(is_plain_crf) { documents.remove(0).pages } else { Vec::new() };
        Some(Origin {
            kind,
            source: tag.word("Source", OriginSource::WORDS).as_deref().map(OriginSource::from),
            pages,
            description: tag.text("Description"),
            documents,
            at: tag.place(&[("type", "Type"), ("source", "Source")]),
        })
    }

    /// The value list that an `ItemDef` refers to, with its OID.
    pub(super) fn value_list(&self, definition: Tag<'a>) -> Option<(&'a str, Tag<'a>)> {
        self.value_lists.follow(definition.child("ValueListRef")?, "ValueListOID")
    }

    /// Gives a variable its value-level items. `count` is the number of items in the file so far.
    pub(super) fn add_values(
        &self,
        definition: Tag<'a>,
        dataset: &str,
        variable: &mut Variable,
        count: &mut u64,
    ) -> Result<()> {
        let Some((_, list)) = self.version.and_then(|_| self.value_list(definition)) else { return Ok(()) };
        variable.values_description = list.text("Description");
        for reference in list.in_order(&["ItemRef"]) {
            let Some((mut item, _)) = self.item(reference, dataset) else { continue };
            item.selections = self.selections(reference, dataset);
            variable.values.push(item);
            *count += 1;
            limits::ITEMS.admit(*count, reference.at())?;
        }
        Ok(())
    }

    /// The where clauses that an element refers to, as they read from `dataset`.
    pub(super) fn selections(&self, parent: Tag<'a>, dataset: &str) -> Vec<Selection> {
        let selection = |reference| {
            let (_, tag) = self.where_clauses.follow(reference, "WhereClauseOID")?;
            let checks: Vec<_> = tag.children("RangeCheck").map(|check| self.range_check(check, dataset)).collect();
            // With one of its checks missing, a where clause would select the wrong records.
            let Some(checks) = checks.into_iter().collect::<Option<Vec<_>>>().filter(|checks| !checks.is_empty())
            else {
                let finding =
                    INVALID_ATTRIBUTE.says("this where clause is left out, since it lacks a readable RangeCheck");
                tag.report(finding.with_hint("give each RangeCheck an ItemOID, a Comparator and its CheckValues"));
                tag.dismiss();
                return None;
            };
            Some(Selection { condition: Condition::all(checks), comment: self.comment(tag), at: tag.place(&[]) })
        };
        parent.children("WhereClauseRef").filter_map(selection).collect()
    }

    fn range_check(&self, tag: Tag<'a>, dataset: &str) -> Option<Condition> {
        tag.get("SoftHard");
        let variable = self.variable_ref(tag.get("ItemOID")?, dataset);
        let Some(mut comparator) = Comparator::known(&tag.word("Comparator", Comparator::WORDS)?) else {
            tag.invalid("Comparator", "one of EQ, NE, LT, LE, GT, GE, IN and NOTIN");
            return None;
        };
        // Blanks around a value are its own, unless they only lay the file out.
        let value =
            |tag: Tag<'_>| if tag.content().contains('\n') { tag.content().trim() } else { tag.content() }.to_owned();
        let values: Vec<String> = tag.children("CheckValue").map(value).collect();
        if values.len() > 1 && !matches!(comparator, Comparator::In | Comparator::NotIn) {
            let list = [(Comparator::Eq, Comparator::In), (Comparator::Ne, Comparator::NotIn)];
            let (_, meant) = list.into_iter().find(|(single, _)| *single == comparator)?;
            tag.report(MENDED.says(format!("{comparator} takes one value, so these several are read as {meant}")));
            comparator = meant;
        }
        (!values.is_empty()).then(|| Condition::compare(variable, comparator, values))
    }

    /// How a definition inside `home` names the variable that has this OID.
    pub(super) fn variable_ref(&self, oid: &str, home: &str) -> VariableRef {
        let name = self.items.by_oid.get(oid).and_then(|item| item.get("Name"));
        match (name, self.holders.get(oid)) {
            (Some(name), Some(holders)) if holders.contains(&home) => VariableRef::local(name),
            (Some(name), Some(holders)) if !holders.is_empty() => {
                VariableRef { dataset: Some(holders[0].to_owned()), name: name.to_owned() }
            }
            _ => VariableRef::local(&format!("@{oid}")),
        }
    }
}
