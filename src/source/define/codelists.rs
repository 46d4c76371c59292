//! Codelists and their terms.

use super::documents::with_oids;
use super::{Reader, Tag};
use crate::model::*;

pub(super) fn read(reader: &mut Reader<'_>, dictionary: &mut Dictionary) {
    for (oid, tag) in with_oids(reader.metadata, "CodeList") {
        let (nci, aliases) = code_and_aliases(tag);
        let mut codelist = Codelist {
            name: tag.expected("Name").map(str::to_owned),
            data_type: tag.word("DataType", DataType::WORDS).as_deref().map(DataType::from),
            nci,
            description: tag.text("Description"),
            sas_format: tag.string("SASFormatName"),
            comment: reader.comment(tag),
            aliases,
            oid: Some(oid.to_owned()),
            terms: tag.in_order(&["CodeListItem", "EnumeratedItem"]).into_iter().map(term).collect(),
            at: tag.place(&[
                ("name", "Name"),
                ("type", "DataType"),
                ("sas_format", "SASFormatName"),
                ("comment", "CommentOID"),
                ("standard", "StandardOID"),
                ("oid", "OID"),
            ]),
            ..Codelist::default()
        };
        match tag.child("ExternalCodeList") {
            Some(external) => {
                codelist.dictionary = Some(external.string("Dictionary").unwrap_or_default());
                codelist.release = external.string("Version");
                codelist.href = external.string("href");
                codelist.local_ref = external.string("ref");
                external.add_keys(&mut codelist.at, &[("dictionary", "Dictionary"), ("release", "Version")]);
            }
            // The file states its terms, so that having none is a fault and not a binding to the whole list.
            None => codelist.at.set("terms", tag.at()),
        }
        let is_non_standard = tag.is_yes("IsNonStandard");
        match tag.get("StandardOID") {
            Some(standard) => codelist.link_to(dictionary, standard),
            None if reader.version == Some(DefineVersion::V2_1)
                && !is_non_standard
                && codelist.dictionary.is_none() =>
            {
                tag.expected("StandardOID");
            }
            None => {}
        }
        codelist.non_standard = is_non_standard && !codelist.is_non_standard_by_default();
        dictionary.codelists.insert(reader.ids.define(Kind::Codelist, oid, tag.get("Name")), codelist);
    }
}

fn term(tag: Tag<'_>) -> Term {
    let (nci, aliases) = code_and_aliases(tag);
    Term {
        value: tag.verbatim("CodedValue").unwrap_or_default().to_owned(),
        decode: tag.text("Decode"),
        nci,
        extended: tag.is_yes("ExtendedValue"),
        rank: tag.string("Rank"),
        description: tag.text("Description"),
        aliases,
        at: tag.place(&[("value", "CodedValue"), ("rank", "Rank"), ("extended", "ExtendedValue")]),
        ..Term::default()
    }
}

fn code_and_aliases(tag: Tag<'_>) -> (Option<String>, Vec<Alias>) {
    let mut aliases = tag.aliases();
    let code = aliases.iter().position(|alias| alias.context == NCI_CONTEXT && !alias.name.is_empty());
    (code.map(|position| aliases.remove(position).name), aliases)
}
