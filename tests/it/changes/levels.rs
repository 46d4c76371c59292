//! Each kind of edit has its level.

use super::{CODELISTS, DM, HEAD, LB, study};
use crate::support::Scratch;
use crate::terminology::fixtures::{Meddra, dictionary, install_sdtm};

const RANGE: &str = "{ range = { min = 18, max = 75 } }";
const MASK: &str = "dmw = { masking_level = \"COLUMN\" }";
const CRITERIA: &str = "blinding_criteria = \"(TEST = 'DRUG')\"";

/// Holds each (file, old text, new text, changes) against the study.
#[track_caller]
fn expect(edits: &[(&str, &str, &str, &str)]) {
    let scratch = study();
    for (file, old, new, changes) in edits {
        let before = scratch.read(file);
        scratch.edit(file, old, new);
        assert_eq!(scratch.changes().join(", "), *changes, "{old} → {new}");
        scratch.write(file, before);
    }
}

#[test]
fn variables_and_datasets() {
    let (first, note) = ("[[variables]]\nname = \"ID\"", "name = \"NOTE\"");
    let added = |keys: &str| format!("[[variables]]\nname = 'X'\n{keys}\n{first}");
    expect(&[
        (DM, "name = \"DM\"", "# a remark\nname='DM'\noid = 'IG.DM'", ""),
        (HEAD, "1.0.0", "7.0.0", ""),
        (DM, "label = \"Sex\"", "label = 'Sex at Birth'", "patch label-changed"),
        (DM, "name = \"SEX\"", "name = 'GENDER'", "major variable-renamed, major check-broken"),
        (DM, "V.SEX", "V.OTHER", "major oid-changed"),
        (DM, note, "name = 'REMARK'", "major variable-removed, minor variable-added"),
        (DM, first, &added(""), "minor variable-added"),
        (DM, first, &added("core = 'Req'"), "major variable-added"),
        (DM, first, &added("rules = [{ when = 'SEX EQ F', required = true }]"), "major variable-added"),
        (DM, "\"integer\"", "'float'", "major type-changed"),
        (DM, "length = 20", "length = 19", "major length-changed"),
        (DM, "length = 20", "length = 21", "minor length-changed"),
        (DM, "\"Exp\"", "'Req'", "major core-changed"),
        (DM, "\"Req\"", "'Perm'", "minor core-changed"),
        (DM, note, "name = 'NOTE'\nunique = true", "major unique-changed"),
        (DM, note, "name = 'NOTE'\ndelimiter = ','", "major delimiter-changed"),
        (DM, note, "name = 'NOTE'\ndeprecated_in = '1.1.0'", "minor variable-deprecated"),
        (DM, note, "name = 'NOTE'\nsas_name = 'N'", "major sas-name-changed"),
        (DM, "[\"ID\"]", "['ID', 'SEX']", "major keys-changed"),
        (LB, "references", "# references", "minor reference-removed"),
        (LB, "on = [\"ID\"]", "on = ['TEST'], to = ['ID']", "major reference-added, minor reference-removed"),
        (LB, "name = \"LB\"", "name = 'LAB'", "major dataset-removed, minor dataset-added"),
        (LB, "name = \"LB\"", "name = 'LAB'\noid = 'IG.LB'", "major dataset-renamed"),
        (HEAD, "name = \"T\"", "name = 'T'\ncells = 'lectern'", "major cells-changed"),
    ]);
}

#[test]
fn rules_and_value_level_items() {
    let item = |keys: &str| format!("length = 3\n[[variables.values]]\nwhere = 'TEST EQ NEW'\n{keys}");
    expect(&[
        (DM, RANGE, "{ range = { max = 75 } }, { range = { min = 18 } }", ""),
        (DM, "max = 75", "max = 76", "minor rule-loosened"),
        (DM, "max = 75", "exclusive_max = 75", "major rule-tightened"),
        (DM, "min = 18, max = 75", "min = 19, max = 99", "major rule-tightened"),
        (DM, "{ range", "{ when = 'SEX EQ M', range", "minor rule-loosened"),
        (DM, RANGE, "", "minor rule-removed"),
        (DM, "{ range", "{ required = true, range", "major rule-added"),
        (DM, "[a-z]+", "[a-z]*", "major rule-changed"),
        (DM, "SEX EQ F", "SEX EQ F and AGE GT 50", "minor rule-loosened"),
        (DM, "SEX EQ F", "SEX EQ M", "major rule-changed"),
        (DM, "SEX EQ F", "SEX EQ F and NOWHERE EQ 1", "major check-broken, minor rule-loosened"),
        (LB, "(ALT, AST)", "(AST, ALT)", ""),
        (LB, "length = 3\n", "length = 2\n", "major length-changed"),
        (LB, "length = 3\n", &item("label = 'New'"), "minor value-item-added"),
        (LB, "length = 3\n", &item("type = 'float'"), "major value-item-added"),
        (LB, "TEST EQ KET", "TEST EQ GLU", "major value-item-removed, major value-item-added"),
    ]);
}

#[test]
fn codelists_and_bindings() {
    let bound = "codelist = \"SEX\"";
    expect(&[
        (CODELISTS, "[\"F\", \"M\"]", "['F']", "major term-removed"),
        (CODELISTS, "[\"F\", \"M\"]", "['F', 'M', 'U']", "minor term-added"),
        (CODELISTS, "[\"F\", \"M\"]", "['M', 'F']", "patch term-order-changed"),
        (CODELISTS, "\"F\"", "{ value = 'F', nci = 'C16576' }", ""),
        (CODELISTS, "\"POS\"", "{ value = 'POS', deprecated_in = '1.1.0' }", "minor term-deprecated"),
        (CODELISTS, "Negative", "None found", "patch decode-changed"),
        (CODELISTS, "\"C66781\"", "'C66781'\nterms = ['DAYS', 'HOURS', 'MONTHS', 'WEEKS', 'YEARS']", ""),
        (DM, bound, "", "minor codelist-unbound"),
        (DM, bound, "codelist = 'ANYSEX'", "minor codelist-replaced"),
        (DM, bound, "codelist = 'DIP'", "major codelist-replaced"),
        (DM, bound, "codelist = 'SEX'\nbinding = 'optional'", "minor binding-changed"),
        (DM, "length = 20", "length = 20\ncodelist = 'DIP'", "major codelist-bound"),
        (DM, "length = 20", "length = 20\ncodelist = 'DIP'\nbinding = 'optional'", "minor codelist-bound"),
        (LB, "\"POSITION\"", "'DIP'", "major codelist-replaced"),
        (HEAD, "2025-03-28", "2030-01-01", "major pin-changed"),
    ]);
    let scratch = study();
    scratch.edit(CODELISTS, "\"C71148\"", "'C71148'\nterms = ['SITTING']");
    assert_eq!(scratch.changes()[..2], ["major values-changed", "major term-removed"]);
}

#[test]
fn blinding_and_tables() {
    let constraint = |kind: &str| format!("{CRITERIA}, constraints = [{{ type = '{kind}', columns = ['ID'] }}]");
    expect(&[
        (DM, MASK, "", "major masking-weakened"),
        (DM, MASK, "dmw = { masking_criteria = 'AGE > 1' }", "major masking-weakened"),
        (DM, "length = 20", &format!("length = 20\n{MASK}"), "minor masking-added"),
        (DM, "keys", "dmw.blinding_status = 'UNBLINDED'\nkeys", "major blinding-weakened"),
        (DM, "keys", "dmw.blinding_flag = false\nkeys", "major blinding-weakened"),
        (DM, "keys", "dmw.blinding_flag = true\nkeys", ""),
        (LB, CRITERIA, "", "major blinding-weakened"),
        (LB, "'DRUG'", "'OTHER'", "major blinding-weakened"),
        (LB, CRITERIA, "blinding_type = 'TABLE'", "minor blinding-changed"),
        (LB, CRITERIA, &constraint("UNIQUE"), "major dmw-constraint-changed"),
        (LB, CRITERIA, &constraint("BITMAP"), "minor dmw-constraint-changed"),
        (LB, "dmw = {", "dmw = { oracle_name = 'LAB',", "major dmw-oracle-name-changed"),
        (DM, "length = 20", "length = 20\ndmw.length = 10", "major dmw-length-changed"),
        (DM, "length = 20", "length = 20\ndmw.nullable = false", "major dmw-nullable-changed"),
        (HEAD, "[terminology]", "[dmw]\ndialect = 'LSH'\n[terminology]", "major dmw-dialect-changed"),
    ]);
}

#[test]
fn what_only_describes() {
    expect(&[
        ("d/methods.toml", "Whole", "Completed", "patch description-changed"),
        ("d/methods.toml", "birth.", "birth.\\r\\n", ""),
        (HEAD, "guide.pdf", "manual.pdf", "patch href-changed"),
        ("d/analysis.toml", "Mean age", "Median age", "patch description-changed"),
        ("d/analysis.toml", "[\"AGE\"]", "['SEX']", "patch datasets-changed"),
        (DM, "length = 20", "length = 20\norigin = { type = 'Collected', pages = [3] }", "patch origin-changed"),
    ]);
}

#[test]
fn a_change_says_what_it_reaches_and_which_version_it_needs() {
    let scratch = study();
    scratch.edit(CODELISTS, ", \"POS\"", "");
    let report = scratch.json(&["diff", "old", "d"]);
    let change = &report["changes"][0];
    assert_eq!([&change["oid"], &change["old"], &change["variables"][0]], ["CL.DIP", "POS", "LB.RESULT"]);
    assert_eq!((&report["minimum_version"], &report["version_suffices"]), (&"2.0.0".into(), &false.into()));
    scratch.run(&["diff", "old", "d"]).exits(0).says("must be at least 2.0.0, but is 1.0.0");
    scratch.run(&["diff", "old", "d", "--fail-on", "major"]).exits(1);
    scratch.run(&["diff", "d", "old", "--fail-on", "major"]).exits(0);
    scratch.run(&["diff", "d", "old", "--fail-on", "patch"]).exits(1);
}

#[test]
fn a_number_that_is_no_longer_a_date_is_major() {
    let scratch = study();
    scratch.edit("old/datasets/dm.toml", "method", "format = 'DATE9.'\nmethod");
    assert_eq!(scratch.changes(), ["major format-changed"]);
    scratch.edit(DM, "method", "format = 'E8601DA.'\nmethod");
    assert_eq!(scratch.changes(), ["patch format-changed"]);
}

#[test]
fn an_optional_variable_that_wakes_a_check_is_major() {
    let scratch = study();
    for file in [DM, "old/datasets/dm.toml"] {
        scratch.edit(file, "[\"ID\"]", "['SITE']");
    }
    scratch.append(DM, "[[variables]]\nname = 'SITE'\n[[variables]]\nname = 'note'");
    assert_eq!(scratch.changes()[..2], ["major check-woken", "major column-taken"]);
}

#[test]
fn an_optional_binding_to_meddra_is_major_since_it_joins_the_hierarchy() {
    let scratch = dictionary("MedDRA = '90.0'", "[A]\ndictionary = 'MedDRA'", &[("AEDECOD", "A")]);
    Meddra::new("90.0").install(&scratch);
    scratch.append("d/datasets/t.toml", "[[variables]]\nname = 'AELLT'");
    repinned(&scratch, "90.0", "90.0");
    scratch.append("d/datasets/t.toml", "codelist = 'A'\nbinding = 'optional'");
    assert_eq!(scratch.changes(), ["major hierarchy-changed", "minor codelist-bound"]);
}

#[test]
fn a_codelist_may_change_its_id() {
    let scratch = study();
    scratch.edit(CODELISTS, "[DIP]", "[STICK]\noid = 'CL.DIP'\nname = 'DIP'");
    scratch.edit(LB, "\"DIP\"", "'STICK'");
    assert_eq!(scratch.changes(), [""; 0]);
}

#[test]
fn regenerated_oids_are_matched_by_name() {
    let scratch = study();
    for (folder, first) in [("old", 1), ("d", 2)] {
        let (name, mut number) = (format!("{folder}/datasets/dm.toml"), first..);
        let text = scratch.read(&name).replace("oid = \"V.SEX\"", "");
        let parts = text.split_inclusive("[[variables]]\n").zip(&mut number).map(|(part, n)| {
            if part.ends_with("[[variables]]\n") { format!("{part}oid = 'IT.{n}'\n") } else { part.to_owned() }
        });
        scratch.write(&name, parts.collect::<String>());
    }
    scratch.edit(DM, "length = 20", "length = 30");
    assert_eq!(scratch.changes(), ["minor length-changed", "patch oids-regenerated"]);
}

fn repinned(scratch: &Scratch, from: &str, to: &str) -> Vec<String> {
    for file in scratch.files("d") {
        scratch.write(&file.replacen('d', "old", 1), scratch.read(&file));
    }
    scratch.edit(HEAD, from, to);
    scratch.changes()
}

#[test]
fn a_new_pin_counts_for_the_terms_that_it_really_changes() {
    for (codelist, changes) in [
        ("nci = 'C66731'\nterms = ['F', 'M']", &["patch pin-changed"][..]),
        ("nci = 'C66731'", &["major term-respelt", "patch pin-changed"]),
        ("nci = 'C900100'", &["patch pin-changed", "patch nci-changed"]),
        ("nci = 'C900200'", &["major values-changed", "major term-removed", "minor term-added", "patch pin-changed"]),
    ] {
        let scratch = dictionary("SDTM = '2001-01-01'", &format!("[A]\n{codelist}"), &[("V", "A")]);
        install_sdtm(&scratch);
        assert_eq!(repinned(&scratch, "2001-01-01", "2002-02-02"), changes, "{codelist}");
    }
    let scratch = dictionary("MedDRA = '90.0'", "[A]\ndictionary = 'MedDRA'", &[("AEDECOD", "A")]);
    Meddra::new("90.0").install(&scratch);
    assert_eq!(repinned(&scratch, "90.0", "90.1"), ["major pin-changed"]);
    Meddra::reworked("90.1").install(&scratch);
    assert_eq!(
        scratch.changes(),
        ["major term-demoted", "major term-moved", "minor term-retired", "patch pin-changed"]
    );
}
