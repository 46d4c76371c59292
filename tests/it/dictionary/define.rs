//! Reading Define-XML as it really comes, and converting between its versions.

use super::*;

const DEFINE: &str = include_str!("../../fixtures/define-2.1.xml");

/// Imports a define.xml into `d`, and gives the report and all of its TOML.
fn imported(xml: impl AsRef<[u8]>) -> (Value, String) {
    let scratch = Scratch::new();
    scratch.write("define.xml", xml);
    let report = scratch.json(&["import", "define.xml", "-o", "d"]);
    let files = report["written"].as_array().unwrap().iter().map(|path| scratch.read(path.as_str().unwrap()));
    let toml = files.collect();
    (report, toml)
}

fn edited(old: &str, new: &str) -> String {
    assert!(DEFINE.contains(old), "{old}");
    DEFINE.replacen(old, new, 1)
}

#[test]
fn imports_as_a_person_would_write_it() {
    let (report, toml) = imported(DEFINE);
    assert_eq!(report["findings"], serde_json::json!([]));
    assert_holds(
        &toml,
        &[
            "[terminology]\nSDTM = \"2025-03-28\"",
            "repeating = false\nkeys = [\"USUBJID\"]\n\n[[variables]]\nname = \"USUBJID\"",
            "origin = { type = \"Collected\", source = \"Investigator\", pages = [2, 3, \"7-9\"] }",
            "where = 'VSTESTCD EQ PULSE or VSTESTCD IN (HR, \"HEART RATE\") and DM.SEX NE M'\ntype = \"integer\"",
            "[SEX]\nname = \"Sex\"\nnci = \"C66731\"\nterms = [",
        ],
    );
    assert!(!toml.contains("IT.VS.VSTESTCD") && !toml.contains("dm.xpt"), "defaults are left out");
}

#[test]
fn prefixes_encodings_and_line_ends_make_no_difference() {
    let accented = edited(">Subject<", ">Sujet n°1<");
    let (_, clean) = imported(&accented);
    let utf_16: Vec<u8> =
        format!("\u{FEFF}{}", accented.replace("UTF-8", "UTF-16")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin_1 = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<u8>>();
    for variant in [
        accented.replace("def:", "d:").replace("xmlns:def", "xmlns:d").into_bytes(),
        format!("\u{FEFF}{}", accented.replace('\n', "\r\n")).into_bytes(),
        accented.replace("UTF-8", "ISO-8859-1").into_bytes(),
        latin_1(&accented.replace("UTF-8", "ISO-8859-1")),
        latin_1(&accented),
        utf_16,
    ] {
        assert_eq!(imported(variant).1, clean);
    }
}

#[test]
fn each_defect_is_a_finding_and_the_file_still_loads() {
    let pulse = "<ItemDef OID=\"IT.PULSE\"";
    let again = format!("<ItemDef OID=\"IT.SEX\" Name=\"B\" DataType=\"text\"/>{pulse}");
    for (old, new, rule, said) in [
        ("ItemOID=\"IT.VS.VSORRES\"", "ItemOID=\"IT.GONE\"", "dangling-reference", "IT.GONE"),
        ("WhereClauseOID=\"WC.2\"", "WhereClauseOID=\"WC.9\"", "dangling-reference", "WC.9"),
        ("WhereClauseOID=\"WC.2\"", "WhereClauseOID=\"WC.9\"", "not-kept", "WC.2"),
        ("leafID=\"LF.acrf\"/>", "leafID=\"LF.gone\"/>", "dangling-reference", "LF.gone"),
        (pulse, again.as_str(), "repeated-oid", "IT.SEX"),
        ("Length=\"8\"", "Length=\"eight\"", "invalid-attribute", "eight"),
        ("Comparator=\"EQ\"", "Comparator=\"LIKE\"", "invalid-attribute", "LIKE"),
        ("Status=\"Final\"", "Status=\"FINAL\"", "mended-defect", "spells `Final`"),
        ("OrderNumber=\"3\"", "OrderNumber=\"2\"", "mended-defect", "repeats an OrderNumber"),
        ("PageRefs=\"2 3\"", "PageRefs=\"2,3\"", "mended-defect", "2,3"),
        (" SASFieldName=\"SEX\"", "", "mended-defect", "no SASFieldName"),
        ("Name=\"SEX\"", "xmlns:v=\"urn:v\" v:Name=\"x\" Name=\"SEX\"", "not-kept", "v:Name"),
        ("<def:Standards>", "<v:Extra xmlns:v=\"urn:v\"><v:In/></v:Extra><def:Standards>", "not-kept", "v:Extra"),
    ] {
        let (report, toml) = imported(edited(old, new));
        let findings = found(&report, rule);
        assert!(
            findings.iter().any(|it| it["message"].as_str().unwrap().contains(said) && it["line"].is_u64()),
            "{new}: {report:#}"
        );
        assert_holds(&toml, &["name = \"VSTESTCD\""]);
    }
}

#[test]
fn what_cannot_be_resolved_is_kept_for_lint_and_written_back() {
    let scratch = Scratch::new();
    let xml = edited("CodeListOID=\"CL.SEX\"", "CodeListOID=\"LOST\"")
        .replace("def:ItemOID=\"IT.SEX\"", "def:ItemOID=\"IT.X Y\"");
    scratch.write("define.xml", xml.replace("Type=\"Collected\" Source=\"Vendor\"", "Type=\"eDT\""));
    scratch.run(&["import", "define.xml", "-o", "d"]).exits(0);
    scratch
        .run(&["build", "d", "-o", "out", "--allow-errors"])
        .says("no codelist `LOST`")
        .says("`IT.X Y`")
        .says("`eDT` is not an origin");
    assert_holds(&scratch.read("out/define.xml"), &["CodeListOID=\"LOST\"", "def:ItemOID=\"IT.X Y\"", "Type=\"eDT\""]);
}

#[test]
fn translations_keep_their_languages() {
    let sex = "<TranslatedText xml:lang=\"en\">Sex</TranslatedText>";
    let (_, toml) = imported(edited(sex, &format!("<TranslatedText xml:lang=\"zh\">性别</TranslatedText>{sex}")));
    assert_holds(&toml, &["label = { zh = \"性别\", en = \"Sex\" }"]);
    let (_, toml) = imported(edited(sex, "<TranslatedText>性別</TranslatedText>"));
    assert_holds(&toml, &["label = { und = \"性別\" }"]);
}

#[test]
fn converts_both_ways_and_reports_each_choice_and_loss() {
    let scratch = Scratch::new();
    scratch.write("define.xml", DEFINE);
    scratch
        .run(&["build", "define.xml", "-o", "old", "--emit", "define", "--define-version", "2.0"])
        .exits(0)
        .says("the origin `Collected (Vendor)` is written as `eDT`")
        .says("no place for the source of an origin");
    assert_holds(
        &scratch.read("old/define.xml"),
        &["def:StandardName=\"SDTM-IG\"", "def:Class=\"FINDINGS\"", "Origin Type=\"CRF\""],
    );
    scratch
        .run(&["build", "old/define.xml", "-o", "new", "--emit", "define", "--define-version", "2.1"])
        .exits(0)
        .says("the origin `CRF` is written as `Collected (Investigator)`")
        .says("the standard `SDTM-IG` is written as `SDTMIG`");
    assert_holds(
        &scratch.read("new/define.xml"),
        &["Type=\"Collected\" Source=\"Vendor\"", "<def:Class Name=\"FINDINGS\"/>"],
    );
}

#[test]
fn the_value_lists_of_version_1_become_conditions() {
    let (report, toml) = imported(include_str!("../../fixtures/define-1.0.xml"));
    assert_eq!(found(&report, "interpreted").len(), 1);
    assert_holds(
        &toml,
        &[
            "keys = [\"USUBJID\", \"LBTESTCD\"]",
            "origin = { type = \"CRF\", pages = [4, 6] }\noid = \"LB.LBORRES\"\n\n[[variables.values]]\nwhere = \"LBCAT EQ URINE and LBTESTCD EQ PH\"",
            "method = \"LB.LBTESTCD\"",
            "\"LB.LBCAT\" = \"As the laboratory groups them.\"",
        ],
    );
}

#[test]
fn a_character_that_xml_cannot_hold_is_refused_by_name() {
    let scratch = copy_of(STUDY);
    scratch.edit("d/datasets/dm.toml", "label = \"Age\"", "label = \"A\\u0007ge\"");
    let report = scratch.json(&["build", "d", "-o", "out", "--emit", "define"]);
    assert_holds(found(&report, "unwritable-text")[0]["message"].as_str().unwrap(), &["U+0007"]);
}
