//! `CodeList`s.

use super::Writer;
use crate::emit::xml::yes_only;
use crate::model::*;

impl<'a> Writer<'a> {
    pub(super) fn codelist(&mut self, id: &str, codelist: &'a Codelist) {
        self.xml.place = Some(&codelist.at);
        self.xml.open(
            "CodeList",
            &[
                ("OID", Some(&self.dictionary.oid(Kind::Codelist, id))),
                ("Name", codelist.name.as_deref().or(Some(id))),
                ("DataType", self.codelist_types.get(id).map(DataType::as_str)),
                ("SASFormatName", codelist.sas_format.as_deref()),
                ("def:StandardOID", codelist.standard.as_ref().map(|name| self.standard_oid(name)).as_deref()),
                ("def:IsNonStandard", yes_only(codelist.non_standard)),
                ("def:CommentOID", self.oid(Kind::Comment, &codelist.comment).as_deref()),
            ],
        );
        self.xml.text("Description", codelist.description.as_ref());
        if let Some(dictionary) = &codelist.dictionary {
            self.xml.empty(
                "ExternalCodeList",
                &[
                    ("Dictionary", Some(dictionary)),
                    ("Version", codelist.release.as_deref()),
                    ("href", codelist.href.as_deref()),
                    ("ref", codelist.local_ref.as_deref()),
                ],
            );
        } else {
            let is_decoded = codelist.terms.iter().any(|term| term.decode.is_some());
            codelist.terms.iter().enumerate().for_each(|(position, term)| self.term(term, position, is_decoded));
        }
        self.coded_aliases(&codelist.nci, &codelist.aliases);
        self.xml.close();
    }

    fn term(&mut self, term: &Term, position: usize, is_decoded: bool) {
        self.xml.open(
            if is_decoded { "CodeListItem" } else { "EnumeratedItem" },
            &[
                ("CodedValue", Some(&term.value)),
                ("Rank", term.rank.as_deref()),
                ("OrderNumber", Some(&(position + 1).to_string())),
                ("def:ExtendedValue", yes_only(term.extended)),
            ],
        );
        if is_decoded {
            self.xml.text("Decode", Some(term.decode.as_ref().unwrap_or(&term.value.as_str().into())));
        }
        self.coded_aliases(&term.nci, &term.aliases);
        self.xml.text("Description", term.description.as_ref());
        self.xml.close();
    }

    fn coded_aliases(&mut self, code: &Option<String>, aliases: &[Alias]) {
        code.iter().for_each(|code| self.xml.alias(NCI_CONTEXT, code));
        self.xml.aliases(aliases);
    }
}
