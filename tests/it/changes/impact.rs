//! `diff --data` counts the records that each change would newly reject.

use super::{CODELISTS, DM, LB, study};
use crate::support::Scratch;

fn with_data() -> Scratch {
    let scratch = study();
    scratch
        .write("data/dm.csv", "ID,SEX,AGE,ARM,NOTE\n1,F,30,PLACEBO,a\n2,M,72,DRUG,\n3,M,74,DRUG,\n4,X,99,PLACEBO,\n");
    scratch.write("data/lb.csv", "ID,TEST,RESULT\n1,KET,POS\n1,ALT,123\n2,AST,12\n2,KET,NEG\n3,NA,123\n");
    scratch.edit(LB, "dmw =", "# dmw =");
    scratch.write("old/datasets/lb.toml", scratch.read(LB));
    scratch
}

/// Each change that has an impact as `kind records [example rows]`, then the total.
fn impacts(scratch: &Scratch, flags: &[&str]) -> Vec<String> {
    let report = scratch.json(&[&["diff", "old", "d", "--data", "data"], flags].concat());
    let measured = report["changes"].as_array().unwrap().iter().filter(|it| !it["impact"].is_null());
    let line = |it: &serde_json::Value| {
        let rows: Vec<_> =
            it["impact"]["examples"].as_array().unwrap().iter().filter_map(|it| it["row"].as_u64()).collect();
        format!("{} {} {rows:?}", it["kind"].as_str().unwrap(), it["impact"]["records"])
    };
    measured.map(line).chain([format!("{} of {}", report["data"]["rejected"], report["data"]["records"])]).collect()
}

#[test]
fn a_record_that_failed_before_is_not_new_and_one_that_fails_twice_counts_once() {
    let scratch = with_data();
    scratch.edit(DM, "max = 75", "max = 73");
    scratch.edit(CODELISTS, "[\"F\", \"M\"]", "['U']");
    scratch.edit(DM, "length = 20", "length = 19");
    let expected =
        ["rule-tightened 1 [3]", "length-changed 0 []", "term-removed 1 [1]", "term-removed 2 [2, 3]", "3 of 9"];
    assert_eq!(impacts(&scratch, &[]), expected);
    scratch
        .run(&["diff", "old", "d", "--data", "data"])
        .exits(0)
        .says("DM row 3: AGE is `74`")
        .says("3 of 9 records would be newly rejected");
}

#[test]
fn rules_and_value_level_items_of_one_variable_are_told_apart() {
    let scratch = with_data();
    scratch.edit(
        DM,
        "max = 75 } }",
        "max = 75 } }, { when = 'SEX EQ F', range = { min = 40 }, otherwise = { range = { max = 73 } } }",
    );
    scratch.edit(LB, "length = 3\n", "length = 1\n[[variables.values]]\nwhere = 'TEST EQ NA'\nlength = 2\n");
    let expected =
        ["rule-added 1 [1]", "rule-added 1 [3]", "value-item-added 1 [5]", "length-changed 2 [2, 3]", "5 of 9"];
    assert_eq!(impacts(&scratch, &[]), expected);
}

#[test]
fn a_column_or_a_dataset_rejects_all_its_records() {
    let scratch = with_data();
    scratch.append(DM, "[[variables]]\nname = 'SITE'\ncore = 'Req'");
    std::fs::remove_file(scratch.path(LB)).unwrap();
    assert_eq!(impacts(&scratch, &[]), ["dataset-removed 5 []", "variable-added 4 []", "9 of 9"]);
}

#[test]
fn keys_and_types() {
    let scratch = with_data();
    scratch.edit(LB, "references", "keys = ['ID']\nreferences");
    scratch.edit(DM, "name = \"NOTE\"\ntype = \"text\"", "name = 'NOTE'\ntype = 'date'");
    assert_eq!(impacts(&scratch, &[]), ["type-changed 1 [1]", "keys-changed 4 [1, 2, 3, 4]", "5 of 9"]);
}

#[test]
fn no_example_gives_away_what_either_version_blinds() {
    let scratch = with_data();
    scratch.edit(DM, "length = 9\ndmw = { masking_level = \"COLUMN\" }", "length = 4");
    assert_eq!(impacts(&scratch, &[]), ["length-changed 2 []", "2 of 9"]);
    assert!(!scratch.run(&["diff", "old", "d", "--data", "data"]).output().contains("PLACEBO"));
    assert_eq!(impacts(&scratch, &["--unblind"]), ["length-changed 2 [1, 4]", "2 of 9"]);

    let scratch = with_data();
    scratch.edit(DM, "max = 75 } }", "max = 75 } }, { when = 'ARM EQ DRUG', empty = true }");
    assert_eq!(impacts(&scratch, &[]), ["rule-added 2 []", "2 of 9"]);
}

#[test]
fn data_that_cannot_be_read_is_not_counted_as_fine() {
    let scratch = with_data();
    scratch.run(&["diff", "old", "d", "--data", "old"]).exits(2).says("no file of any dataset");
    scratch.write("data/lb.csv", "ID,TEST,RESULT\n1,\"KET");
    scratch.run(&["diff", "old", "d", "--data", "data"]).exits(2).says("lb.csv");
}

#[test]
fn a_change_to_a_dataset_with_no_file_is_not_counted_as_harmless() {
    let scratch = with_data();
    std::fs::remove_file(scratch.path("data/dm.csv")).unwrap();
    scratch.edit(DM, "max = 75", "max = 73");
    assert_eq!(impacts(&scratch, &[]), ["0 of 5"]);
    scratch.run(&["diff", "old", "d", "--data", "data", "--report", "r.html"]).says("has no file of (DM)");
    assert!(scratch.read("r.html").contains("Not counted: no data"));
    assert!(scratch.read("r.html").contains("has no file of (DM)"));
}
