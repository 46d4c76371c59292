use std::fmt::Write;

use super::{dataset, findings, located};
use crate::support::Scratch;

#[test]
fn a_cell_has_one_finding_a_rule_and_a_mistyped_one_no_other() {
    let scratch = dataset(
        "",
        r#"{ name = "K", type = "text" },
           { name = "V", type = "text", length = 3, rules = [{ pattern = ["^[0-9]", "[0-9]$"] }], values = [
               { where = "K EQ n", type = "float", length = 2, rules = { terms = ["1.5", "100"] } },
               { where = "K IN (n, t)", core = "Req" } ] }"#,
    );
    let data = "K,V\nn,1.5\nn,long\nx,long\nn,100\nt,\nx,\nx,1µ1\nn,2\n";
    let expected = [
        "2 V wrong-type",
        "3 V too-long",
        "3 V pattern-mismatch",
        "4 V too-long",
        "5 V missing-required",
        "7 V too-long",
        "8 V not-in-codelist",
    ];
    assert_eq!(findings(&scratch, "t.csv", data), expected);
}

#[test]
fn severity_follows_the_binding_and_hints_tell_slips_from_violations() {
    let scratch =
        dataset("", r#"{ name = "A", codelist = "C" }, { name = "B", codelist = "C", binding = "optional" }"#);
    let terms = r#"[{ value = "NOT DONE", decode = "Omitted" }, { value = "OLD", deprecated_in = "1.0.0", superseded_by = "NOT DONE" }]"#;
    scratch.write("d/codelists.toml", format!("[C]\nterms = {terms}"));
    scratch.write("t.csv", "A,B\nnot done,x\nNOT  DONE,\nOmitted,\nOLD,\n");
    scratch
        .run(&["check", "d", "t.csv"])
        .exits(1)
        .says("a slip of letter case: write `NOT DONE`")
        .says("a slip of spacing")
        .says("a decode: write `NOT DONE`")
        .says("warning[not-in-codelist]: B is not in codelist C (T 1.0.0)")
        .says("deprecated in 1.0.0: write `NOT DONE`")
        .says("3 errors, 2 warnings");
}

#[test]
fn dates_are_compared_at_their_shared_precision() {
    let scratch = dataset(
        "",
        r#"{ name = "S", type = "date" }, { name = "E", type = "datetime", rules = { compare = { relation = "GE", variables = "S" } } }"#,
    );
    let data = "S,E\n2026-02-14,2026-02\n2026-02-14,2026-02-13T23\n2026,2025-12\n,2020\nsoon,2020\n";
    assert_eq!(findings(&scratch, "t.csv", data), ["2 E failed-comparison", "3 E failed-comparison", "5 S wrong-type"]);
}

fn with_parent() -> Scratch {
    let scratch = dataset(
        r#"references = [{ dataset = "DM", on = ["USUBJID"] }]"#,
        r#"{ name = "USUBJID" }, { name = "U", values = [{ where = "DM.COUNTRY EQ USA", rules = { terms = "lb" } }] }"#,
    );
    scratch.write("d/datasets/dm.toml", "name = \"DM\"\nvariables = [{ name = \"USUBJID\" }, { name = \"COUNTRY\" }]");
    scratch.write("data/dm.csv", "USUBJID,COUNTRY\n1,USA\n2,FRA\n");
    scratch.write("data/t.csv", "USUBJID,U\n1,kg\n2,kg\n3,kg\n");
    scratch
}

#[test]
fn other_datasets_are_joined_or_else_their_checks_are_skipped() {
    let scratch = with_parent();
    assert_eq!(located(&scratch.json(&["check", "d", "data"])), ["1 U not-in-codelist", "3 USUBJID missing-parent"]);
    let alone = scratch.json(&["check", "d", "data/t.csv"]);
    assert_eq!(located(&alone), ["missing-dataset"]);
    assert_eq!(
        alone["skipped"].as_array().unwrap().iter().map(|it| &it["reason"]).collect::<Vec<_>>(),
        ["DM was not given"; 2]
    );
    scratch.run(&["check", "d", "data/t.csv", "--deny-skipped"]).exits(1).says("2 checks skipped");
}

#[test]
fn a_rule_that_cannot_compile_stops_the_run_but_a_dangling_reference_does_not() {
    let scratch = dataset("", r#"{ name = "A", rules = [{ pattern = "(" }, { when = "Z EQ 1", required = true }] }"#);
    scratch.write("t.csv", "A\nx\n");
    scratch.run(&["check", "d", "t.csv"]).exits(2).says("a `(` is never closed").says("names `Z`").says("t.toml:");
    scratch.run(&["lint", "d"]).exits(1).says("error[bad-rule]");

    let scratch = dataset(
        "",
        r#"{ name = "A", length = 1, codelist = "GONE", values = [{ where = "@IT.X EQ 1", core = "Req" }] }"#,
    );
    assert_eq!(findings(&scratch, "t.csv", "A\nxx\n"), ["A unchecked-codelist", "1 A too-long"]);
    assert_eq!(scratch.json(&["check", "d", "t.csv"])["skipped"].as_array().unwrap().len(), 2);
}

#[test]
fn a_repeated_sequence_number_is_a_warning_unless_the_key_repeats_too() {
    let scratch = Scratch::with_dictionary(&[(
        "datasets/ae.toml",
        r#"name = "AE"
           keys = ["USUBJID", "AETERM"]
           variables = [{ name = "USUBJID", core = "Req" }, { name = "AESEQ", type = "integer", core = "Req" }, { name = "AETERM" }]"#,
    )]);
    let expected = ["1 duplicate-sequence", "2 duplicate-sequence", "3 duplicate-key", "4 duplicate-key"];
    assert_eq!(findings(&scratch, "ae.csv", "USUBJID,AESEQ,AETERM\nA,1,x\nA,01,y\nB,1,\nB,1,\n"), expected);
}

#[test]
fn meddra_and_loinc_are_looked_up() {
    let scratch = Scratch::new();
    scratch.copy("tests/fixtures/coded", ".");
    for release in ["meddra", "loinc"] {
        scratch.run(&["terminology", "add", release]).exits(0);
    }
    let expected = [
        "2 AELLT retired-term",
        "2 AELOINC retired-term",
        "3 wrong-hierarchy",
        "4 AELOINC not-in-codelist",
        "4 wrong-hierarchy",
        "5 AEDECOD not-in-codelist",
        "6 wrong-hierarchy",
        "7 wrong-hierarchy",
        "8 AEPTCD not-in-codelist",
    ];
    assert_eq!(located(&scratch.json(&["check", "dictionary", "data"])), expected);
}

#[test]
fn a_runaway_pattern_is_given_up_and_said() {
    let scratch = dataset("", r#"{ name = "A", rules = { pattern = '^(a|a(?!x))+\1$' } }"#);
    let found = findings(&scratch, "t.csv", format!("A\naa\n{}!\n", "a".repeat(40)));
    assert_eq!(found, ["2 A undecided-pattern"]);
}

#[test]
fn a_file_of_many_batches_gives_exact_counts_in_file_order() {
    let scratch = dataset(r#"keys = ["K"]"#, r#"{ name = "K", type = "integer" }, { name = "V", length = 30 }"#);
    let mut data = "K,V\n".to_owned();
    for row in 1..=40_000 {
        let value = if row % 1000 == 0 { "a value that is\nlonger than thirty" } else { "a value, \"\"quoted\"\"" };
        _ = writeln!(data, "{},\"{value}\"", if row == 39_999 { 7 } else { row });
    }
    scratch.write("t.csv", data);
    let report = scratch.json(&["check", "d", "t.csv", "--max-findings", "39"]);
    let mut expected: Vec<String> = (1..40).map(|thousand| format!("{thousand}000 V too-long")).collect();
    expected.insert(0, "7 duplicate-key".to_owned());
    expected.push("39999 duplicate-key".to_owned());
    assert_eq!(located(&report), expected);
    assert_eq!((&report["summary"][0]["count"], &report["findings"][40]["line"]), (&40.into(), &40_039.into()));
}
