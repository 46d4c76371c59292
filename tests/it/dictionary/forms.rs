//! ODM forms and entry templates.

use super::*;

#[test]
fn a_form_asks_for_what_is_collected() {
    let scratch = copy_of(STUDY);
    let report = scratch.json(&["build", "d", "-o", "out", "--emit", "odm"]);
    assert!(
        found(&report, "not-on-form")
            .iter()
            .any(|note| note["message"].as_str().unwrap().contains("depend on VSTESTCD"))
    );
    let odm = scratch.read("out/odm.xml").lines().map(str::trim).collect::<String>();
    assert_holds(
        &odm,
        &[
            "<FormDef OID=\"FO.DM\" Name=\"Demographics\"",
            "<Question><TranslatedText xml:lang=\"en\">What is the sex of the subject?</TranslatedText></Question><CodeListRef CodeListOID=\"CL.SEX\"/>",
            "<Alias Context=\"CDASH\" Name=\"AESTDAT\"/><Alias Context=\"SDTM\" Name=\"AE.AESTDTC\"/>",
        ],
    );
    assert!(!odm.contains("IT.DM.AGE\"") && !odm.contains("CL.ARMCD"));
    scratch.edit(
        "d/datasets/dm.toml",
        "type = \"Derived\", source = \"Sponsor\" }\nmethod = \"AGE\"",
        "type = \"CRF\", pages = [1] }",
    );
    scratch.run(&["build", "d", "-o", "out", "--emit", "odm"]).exits(0);
    let odm = scratch.read("out/odm.xml").lines().map(str::trim).collect::<String>();
    assert_holds(
        &odm,
        &[
            "<RangeCheck Comparator=\"GE\" SoftHard=\"Hard\"><CheckValue>18</CheckValue>",
            "\"LE\" SoftHard=\"Hard\"><CheckValue>75<",
        ],
    );
}

#[test]
fn a_template_has_drop_downs_and_notes_and_goes_into_check() {
    let scratch = copy_of(STUDY);
    scratch.run(&["build", "d", "-o", "out", "--emit", "templates"]).exits(0);
    let parts = unzipped(&scratch.path("out/templates/dm.xlsx"));
    assert_holds(&parts["xl/worksheets/sheet1.xml"], &["sqref=\"K2:K1048576\""]);
    assert_holds(&parts["xl/comments1.xml"], &["It is at least 18 and at most 75."]);
    assert_holds(&parts["xl/styles.xml"], &["numFmtId=\"49\""]);
    let filled = scratch.read("out/templates/ex.tsv") + "LUM-204\tEX\tLUM-204-101\t1\tPLACEBO\t60\t2026-02\n";
    scratch.write("ex.tsv", filled);
    let report = scratch.json(&["check", "d", "ex.tsv", "out/templates/dm.xlsx"]);
    assert_eq!((found(&report, "out-of-range").len(), report["datasets"].as_array().unwrap().len()), (1, 2));
}
