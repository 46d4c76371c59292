//! Each rule of lint, raised by one edit to a dictionary that is clean.

use super::*;

const HEAD: &str = "definec";
const LISTS: &str = "codelists";
const DM: &str = "datasets/dm";
const LB: &str = "datasets/lb";
const ADLB: &str = "datasets/adlb";
const ADSL: &str = "datasets/adsl";
const ARM: &str = "analysis";

/// (rule, file, old, new)
type Edit = (&'static str, &'static str, &'static str, &'static str);

#[rustfmt::skip]
const OF_SDTM: &[Edit] = &[
    ("missing-name", DM, "name = \"AGEU\"", ""),
    ("duplicate-name", DM, "name = \"AGEU\"", "name = \"AGE\""),
    ("unknown-type", DM, "type = \"integer\"", "type = \"intger\""),
    ("misplaced-key", LB, "where = \"LBTESTCD EQ ALT\"", "where = \"LBTESTCD EQ ALT\"\ndmw.masking_level = \"COLUMN\""),
    ("missing-where", LB, "where = \"LBTESTCD EQ ALT\"", ""),
    ("empty-codelist", LISTS, "[\"F\", \"M\"]", "[]"),
    ("duplicate-term", LISTS, "\"URINE\"]", "\"SERUM\"]"),
    ("padded-term", LISTS, "\"URINE\"]", "\"URINE \"]"),
    ("undefined-reference", DM, "method = \"AGE\"", "method = \"AEG\""),
    ("undefined-reference", HEAD, "role = \"annotated-crf\"", ""),
    ("undefined-variable", LB, "LBTESTCD EQ ALT", "LBTSTCD EQ ALT"),
    ("undefined-variable", DM, "keys = [\"STUDYID\"", "keys = [\"STUDY\""),
    ("unused-definition", DM, "comment = \"ARM\"", ""),
    ("bad-version", HEAD, "1.1.0", "1.1"),
    ("bad-lifecycle", DM, "deprecated_in = \"1.1.0\"", "deprecated_in = \"0.9.0\""),
    ("bad-lifecycle", DM, "deprecated_in = \"1.1.0\"", "deprecated_in = \"2.0.0\""),
    ("bad-lifecycle", LISTS, "superseded_by = \"POSITIVE\"", "superseded_by = \"PLUS\""),
    ("superseded-but-current", DM, "deprecated_in = \"1.1.0\"", ""),
    ("deprecated-key", DM, "keys = [\"STUDYID\"", "keys = [\"GENDER\""),
    ("bad-sdtm-target", DM, "sdtm_target = \"DM.SEX\"", "sdtm_target = \"SEX\""),
    ("bad-lint-setting", HEAD, "rule = \"missing-file\"", "rule = \"missing-flie\""),
    ("bad-lint-setting", HEAD, "rule = \"missing-file\"", "rule = \"duplicate-oid\""),
    ("missing-standard", HEAD, "version = \"3.4\"", ""),
    ("duplicate-oid", DM, "name = \"AGEU\"", "name = \"AGEU\"\noid = \"CL.SEX\""),
    ("duplicate-oid", DM, "name = \"AGEU\"", "name = \"AGEU\"\noid = \"IT.AE.AESER\""),
    ("invalid-word", DM, "SPECIAL PURPOSE", "SPECIAL"),
    ("invalid-form", DM, "length = 3", "length = 0"),
    ("invalid-form", HEAD, "acrf.pdf", "100%.pdf"),
    ("duplicate-alias", LISTS, "[SEX]", "[SEX]\naliases = [{ context = \"nci:ExtCodeID\", name = \"C1\" }]"),
    ("inexpressible-where", LB, "LBTESTCD EQ ALT", "LBTESTCD EXISTS"),
    ("unknown-standard-version", HEAD, "\"3.4\"", "\"3.9\""),
    ("wrong-publishing-set", HEAD, "version = \"3.4\"", "version = \"3.4\"\nset = \"SDTM\""),
    ("missing-description", "comments", "\"Blinded as a whole, since the dose reveals the arm.\"", "\"\""),
    ("bad-pages", DM, "pages = [9]", "pages = [\"9-3\"]"),
    ("missing-keys", DM, "keys = [\"STUDYID\", \"USUBJID\"]", ""),
    ("missing-label", DM, "label = \"Age\"", ""),
    ("missing-structure", DM, "structure = \"One record per subject\"", ""),
    ("wrong-domain", DM, "repeating", "domain = \"AE\"\nrepeating"),
    ("wrong-domain", DM, "repeating", "domain = \"\"\nrepeating"),
    ("wrong-sas-name", DM, "repeating", "file = \"demog.xpt\"\nrepeating"),
    ("missing-domain-description", LB, "name = \"LB\"", "name = \"LBCH\""),
    ("wrong-split", DM, "name = \"DM\"", "name = \"DMA\""),
    ("wrong-purpose", DM, "repeating", "purpose = \"Analysis\"\nrepeating"),
    ("wrong-class", DM, "SPECIAL PURPOSE", "ADAM OTHER"),
    ("missing-dataset-file", DM, "repeating", "file = \"\"\nrepeating"),
    ("conflicting-standard", DM, "repeating", "standard = \"SDTMIG\"\nnon_standard = true\nrepeating"),
    ("unexplained-no-data", DM, "repeating", "has_no_data = true\nrepeating"),
    ("repeating-reference-data", DM, "repeating = false", "repeating = true\nreference_data = true"),
    ("missing-length", DM, "length = 3\n", ""),
    ("missing-digits", LB, "significant_digits = 1", ""),
    ("needless-size", DM, "type = \"date\"", "type = \"date\"\nlength = 10"),
    ("unsuitable-type", DM, "type = \"integer\"", "type = \"double\""),
    ("untyped-date", DM, "type = \"date\"", "type = \"text\""),
    ("missing-value-list", "datasets/suppae", "name = \"QLABEL\"", "name = \"QVAL\""),
    ("value-longer-than-variable", LB, "type = \"float\"\nlength = 4", "type = \"float\"\nlength = 9"),
    ("unexplained-join", LB, "LBTESTCD EQ ALT", "DM.SEX EQ F"),
    ("unreachable-value", LB, "LBTESTCD EQ ALT", "LBTESTCD EQ ALP"),
    ("duplicate-where", LB, "LBSPEC EQ URINE", "LBSPEC EQ SERUM"),
    ("missing-origin", DM, "origin = { type = \"Protocol\", source = \"Sponsor\" }", ""),
    ("conflicting-origins", LB, "where = \"LBTESTCD EQ ALT\"", "where = \"LBTESTCD EQ ALT\"\norigin = \"Assigned\""),
    ("wrong-origin-source", DM, "\"Collected\", source = \"Investigator\"", "\"Collected\""),
    ("missing-method", DM, "method = \"AGE\"", ""),
    ("missing-predecessor", DM, "type = \"Protocol\"", "type = \"Predecessor\""),
    ("missing-crf-pages", DM, ", pages = [1]", ""),
    ("unusual-origin", DM, "type = \"Protocol\"", "type = \"Assigned\""),
    ("mixed-decodes", LISTS, "\"TRACE\"", "{ value = \"TRACE\", decode = \"A trace\" }"),
    ("mixed-ranks", LISTS, "\"TRACE\"", "{ value = \"TRACE\", rank = 2 }"),
    ("codelist-type-mismatch", LISTS, "value = \"3\"", "value = \"three\""),
    ("codelist-type-mismatch", LISTS, "[VISITNUM]", "[VISITNUM]\ntype = \"text\""),
    ("duplicate-codelist-name", LISTS, "Weight Unit", "Visit"),
    ("wrong-sas-format", LISTS, "[SEX]", "[SEX]\nsas_format = \"SEX\""),
    ("missing-codelist-code", LISTS, "[LBSPEC]", "[LBSPEC]\nset = \"SDTM\""),
    ("term-longer-than-variable", LISTS, "\"URINE\"]", "\"URINE\", \"PLASMA\"]"),
    ("unsubmittable-name", DM, "name = \"AGEU\"", "name = \"AGE UNITS\""),
    ("unusual-name", DM, "name = \"AGEU\"", "name = \"Age_u\""),
    ("long-label", DM, "label = \"Age\"", "label = \"Age in completed years on the day of consent\""),
    ("non-ascii-label", DM, "label = \"Age\"", "label = \"Âge\""),
    ("unbalanced-label", DM, "label = \"Age\"", "label = \"Age (years\""),
    ("long-variable", DM, "length = 6", "length = 201"),
];

#[rustfmt::skip]
const OF_ADAM: &[Edit] = &[
    ("incomplete-analysis", ARM, "reason = \"SPECIFIED IN SAP\"", ""),
    ("inexpressible-where", ARM, "and AVAL", "or AVAL"),
    ("undefined-variable", ARM, "[\"AVAL\"]", "[\"CHG\"]"),
    ("analysis-outside-adam", HEAD, "name = \"ADaMIG\"", "name = \"SDTMIG\""),
    ("duplicate-display-name", ARM, "[T1]", "[T0]\nname = \"Table 1\"\n[T1]"),
    ("wrong-parameter", ARM, "parameter = \"ADLB.PARAMCD\"", ""),
    ("wrong-parameter", ARM, "ADLB.PARAMCD", "ADLB.AVAL"),
    ("unexplained-datasets", ARM, "comment = \"JOIN\"\n", ""),
    ("missing-analysis-variable", ARM, ", variables = [\"AVAL\"]", ""),
    ("missing-code-context", ARM, "code_context = \"SAS 9.4\"", ""),
    ("unusual-analysis-term", ARM, "SPECIFIED IN SAP", "CURIOSITY"),
    ("wrong-domain", ADSL, "domain = \"\"", "domain = \"DM\""),
    ("wrong-class", ADLB, "name = \"TIME-TO-EVENT\"", "name = \"ADVERSE EVENT\""),
    ("vague-predecessor", ADLB, "LB.LBSTRESN", "the laboratory"),
    ("bad-dictionary-version", HEAD, "\"29.0\"", "\"29.2\""),
    ("bad-dictionary-version", LISTS, "release = \"2026-03\"", ""),
    ("missing-file", HEAD, "missing-file = \"off\"", "missing-file = \"warning\""),
];

fn assert_raised(dictionary: &str, edits: &[Edit]) {
    let clean = copy_of(dictionary).json(&["lint", "d"]);
    for (rule, file, old, new) in edits {
        let scratch = copy_of(dictionary);
        scratch.edit(&format!("d/{file}.toml"), old, new);
        let report = scratch.json(&["lint", "d"]);
        assert!(found(&clean, rule).is_empty(), "{rule} without an edit");
        assert!(
            found(&report, rule).iter().any(|it| it["line"].is_u64() && it["hint"].is_string()),
            "no {rule} for {new:?}: {report:#}"
        );
    }
}

#[test]
fn each_rule_of_tabulations_is_raised_with_a_place_and_a_hint() {
    assert_raised(STUDY, OF_SDTM);
}

#[test]
fn each_rule_of_analyses_is_raised_with_a_place_and_a_hint() {
    assert_raised(EVERYTHING, OF_ADAM);
}

#[test]
fn some_rules_need_a_version_or_a_long_value() {
    let scratch = copy_of(STUDY);
    scratch.edit("d/datasets/dm.toml", "One record per subject", &"x".repeat(1001));
    scratch.edit("d/datasets/dm.toml", "type = \"Protocol\"", "type = \"eTD\"");
    let report = scratch.json(&["build", "d", "-o", "out", "--define-version", "2.0"]);
    assert_eq!(
        (found(&report, "long-attribute").len(), &found(&report, "unknown-origin")[0]["hint"]),
        (1, &"did you mean `eDT`?".into())
    );
    assert!(!found(&report, "lost-in-conversion").is_empty() && !found(&report, "converted").is_empty());
}

#[test]
fn submission_rules_wait_for_a_standard_and_define_xml_demands_one() {
    let scratch = Scratch::with_dictionary(&[("datasets/a.toml", "name = 'a_long_name'")]);
    assert_eq!(crate::support::rules(&scratch.json(&["lint", "d"])), ["empty-definition"]);
    scratch.run(&["build", "d", "-o", "out"]).exits(1).says("missing-standard");
    scratch.run(&["build", "d", "-o", "out", "--emit", "html,xlsx"]).exits(0);
}

#[test]
fn a_severity_changes_everywhere_and_a_waiver_in_one_place() {
    let scratch = copy_of(STUDY);
    scratch.edit("d/datasets/dm.toml", "label = \"Age\"", "");
    scratch.edit("d/datasets/dm.toml", "label = \"Sex\"", "");
    let head = scratch.read("d/definec.toml");
    scratch.write(
        "d/definec.toml",
        format!("{head}[[lint.waivers]]\nrule = 'missing-label'\nvariable = 'AGE'\nreason = 'Plain enough.'"),
    );
    assert_eq!(
        found(&scratch.json(&["lint", "d"]), "missing-label").iter().map(|it| &it["variable"]).collect::<Vec<_>>(),
        ["SEX"]
    );
    scratch.write("d/definec.toml", format!("{head}[lint.severity]\nmissing-label = 'warning'"));
    scratch.run(&["lint", "d"]).exits(0).says("0 errors, 2 warnings");
}

#[test]
fn explain_finds_a_rule_by_name_or_id() {
    let scratch = Scratch::new();
    scratch.run(&["explain", "dd0042"]).exits(0).says("error[missing-method]").says("how it is derived");
    scratch.run(&["explain", "missing-metod"]).exits(2).says("did you mean `missing-method`?");
}
