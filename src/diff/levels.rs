//! The levels, with the reasons that reports give for them.

use super::ChangeLevel::{self, Major, Minor, Patch};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Verdict(pub ChangeLevel, pub &'static str);

pub(super) const REMOVED: Verdict =
    Verdict(Major, "data that holds it is now rejected, and programs that read it break");
pub(super) const ITEM_REMOVED: Verdict =
    Verdict(Major, "its records lose their definition, which programs may rely on");
pub(super) const TERM_REMOVED: Verdict = Verdict(Major, "a value that was permitted no longer is");
pub(super) const RENAMED: Verdict = Verdict(Major, "data and programs that use the old name break");
pub(super) const NEW_OID: Verdict = Verdict(Major, "an OID is permanent: records and systems that refer to it break");
pub(super) const RETYPED: Verdict = Verdict(Major, "values are read and stored in another way");
pub(super) const TIGHTENED: Verdict = Verdict(Major, "records that passed before may fail now");
pub(super) const DEMANDED: Verdict = Verdict(Major, "data that lacks it passed before and fails now");
pub(super) const BOUND: Verdict = Verdict(Major, "values that passed before may be outside the codelist");
pub(super) const REKEYED: Verdict = Verdict(Major, "records are identified in another way, and may now be duplicates");
pub(super) const UNDECIDED: Verdict =
    Verdict(Major, "it cannot be shown that all records that passed before still pass");
pub(super) const NOT_COMPARED: Verdict =
    Verdict(Major, "the two releases are not both installed, so their terms cannot be compared");
pub(super) const RECODING: Verdict = Verdict(Major, "records coded with the old release may need coding again");
pub(super) const UNBLINDED: Verdict = Verdict(Major, "values that were hidden may now be seen");
pub(super) const LOAD_BREAKS: Verdict = Verdict(Major, "loads into the table, or programs that read it, may break");
pub(super) const REMAPPED: Verdict = Verdict(Major, "programs that follow the old mapping break");
const UNCLASSIFIED: Verdict = Verdict(Major, "it cannot be shown to be harmless");

pub(super) const ADDED: Verdict = Verdict(Minor, "it adds to the dictionary, and demands nothing of existing data");
pub(super) const LOOSENED: Verdict = Verdict(Minor, "all records that passed before still pass");
pub(super) const ONLY_WARNS: Verdict = Verdict(Minor, "it can draw warnings, but no errors");
pub(super) const BLINDED: Verdict = Verdict(Minor, "all that was hidden stays hidden");
pub(super) const UNUSED: Verdict = Verdict(Minor, "the variables that used it are judged by their own changes");
pub(super) const RECLASSIFIED: Verdict =
    Verdict(Minor, "submission rules may differ, but records are checked as before");

pub(super) const DESCRIPTIVE: Verdict = Verdict(Patch, "it describes the data, and changes no check");
pub(super) const SAME_VALUES: Verdict = Verdict(Patch, "the same values are permitted");
pub(super) const PIN_COMPARED: Verdict =
    Verdict(Patch, "the releases were compared, and each term that they change here is listed by itself");
pub(super) const PIN_UNUSED: Verdict = Verdict(Patch, "no codelist takes its terms from this pin");
pub(super) const RELINKED: Verdict = Verdict(Patch, "the definitions were matched by name, and mean the same");
pub(super) const GOVERNANCE: Verdict =
    Verdict(Patch, "it changes how the dictionary is governed, and no check of data");

/// Keys that only describe, wherever they stand.
const DESCRIBING: &[&str] = &[
    "added_in",
    "aliases",
    "assigned_value",
    "code",
    "code_context",
    "code_documents",
    "comment",
    "common",
    "context",
    "decode",
    "description",
    "documentation",
    "documents",
    "expressions",
    "file_description",
    "file_oid",
    "file_title",
    "href",
    "label",
    "language",
    "meta",
    "method",
    "non_standard",
    "notes",
    "origin",
    "originator",
    "pages",
    "protocol",
    "question",
    "rank",
    "reason",
    "ref",
    "role",
    "role_codelist",
    "sas_format",
    "significant_digits",
    "standard",
    "status",
    "structure",
    "stylesheet",
    "superseded_by",
    "title",
    "values_description",
    "dmw.alias",
    "dmw.description",
    "dmw.masking_value",
    "dmw.sas_format",
    "dmw.sas_label",
];

/// The level of a change to a key that needs no closer look.
pub(super) fn of_key(key: &str) -> Verdict {
    match key {
        _ if DESCRIBING.contains(&key) => DESCRIPTIVE,
        "class" | "subclass" | "purpose" | "repeating" | "reference_data" => RECLASSIFIED,
        "sas_name" | "file" | "domain" => RENAMED,
        _ if key.starts_with("dmw.") => LOAD_BREAKS,
        _ => UNCLASSIFIED,
    }
}

/// For definitions that no check reads, such as methods and documents.
pub(super) fn describing(_key: &str) -> Verdict {
    DESCRIPTIVE
}
