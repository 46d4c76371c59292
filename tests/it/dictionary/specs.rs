//! Other people's workbooks.

use super::workbook::save;
use super::*;

/// Imports a workbook whose sheets are given as lines of cells with `|` between. Gives the report and all the TOML.
fn imported(sheets: &[(&str, &str)], settings: Option<&str>) -> (Value, String) {
    let scratch = Scratch::new();
    let cells =
        |text: &str| text.lines().map(|line| line.trim_start().split('|').map(str::to_owned).collect()).collect();
    save(&sheets.iter().map(|(name, text)| ((*name).to_owned(), cells(text))).collect(), &scratch.path("spec.xlsx"));
    settings.map(|settings| scratch.write("spec.xlsx.toml", settings));
    let report = scratch.json(&["import", "spec.xlsx", "-o", "d"]);
    let toml =
        report["written"].as_array().into_iter().flatten().map(|path| scratch.read(path.as_str().unwrap())).collect();
    (report, toml)
}

const VARIABLES: (&str, &str) = (
    "Variables",
    "Order|Dataset|Variable|Label|Data Type|Length|Mandatory|Codelist|Origin|Pages|Method
     2|LB|LBORRES|Result|text|8|No||CRF|3 4
     1|LB|LBTESTCD|Test|text|8|Yes|TEST|Derived||LOOKUP",
);
const CODELISTS: (&str, &str) =
    ("Codelists", "ID|Name|Order|Term|Decoded Value\nTEST|Tests|2|NA|Sodium\nTEST|Tests|1|K|Potassium");
const METHODS: (&str, &str) = ("Methods", "ID|Name|Type|Description\nLOOKUP|Look-up|Computation|From the name.");

#[test]
fn rows_that_share_an_id_are_one_condition() {
    let values = ("ValueLevel", "Dataset|Variable|Where Clause|Data Type|Length\nLB|LBORRES|W1|float|4");
    let clauses = "ID|Dataset|Variable|Comparator|Value\nW1|LB|LBTESTCD|IN|NA, K\nW1|DM|AGE|GE|18\nW2|LB|LBTESTCD|EQ|K";
    let documents = ("Documents", "ID|Title|Href\nblankcrf|CRF|crf.pdf");
    let (report, toml) = imported(&[VARIABLES, CODELISTS, METHODS, values, ("WhereClauses", clauses), documents], None);
    assert_holds(
        &toml,
        &[
            "where = \"LBTESTCD IN (NA, K) and DM.AGE GE 18\"",
            "name = \"LB\"\n\n[[variables]]\nname = \"LBTESTCD\"",
            "{ value = \"K\", decode = \"Potassium\" },\n  { value = \"NA\"",
            "origin = { type = \"CRF\", pages = [3, 4] }",
            "role = \"annotated-crf\"",
        ],
    );
    assert_holds(found(&report, "not-kept")[0]["message"].as_str().unwrap(), &["W2"]);
}

#[test]
fn inline_conditions_and_analysis_results_stay_whole() {
    let values = "Dataset|Variable|Where Clause|Data Type\nLB|LBORRES|LBTESTCD EQ NE or LB.LBTESTCD IN (\"A, B\", C) and X NOTIN (1)|float\nLB|GONE|A EQ 1|text";
    let results = "Display|ID|Description|Variables|Selection Criteria|Documentation Refs\nT1|AR1|Mean|LB.LBORRES|LB[PARAMCD EQ K] DM[]|sap(3 4)";
    let sheets =
        [VARIABLES, ("ValueLevel", values), ("Analysis Displays", "ID|Title\nT1|Salts"), ("Analysis Results", results)];
    let (report, toml) = imported(&sheets, None);
    assert_holds(
        &toml,
        &[
            "where = 'LBTESTCD EQ NE or LBTESTCD IN (\"A, B\", C) and X NOTIN (1)'",
            "parameter = \"LB.PARAMCD\"\ndocuments = [{ document = \"sap\", pages = [3, 4] }]",
            "{ dataset = \"LB\", where = \"PARAMCD EQ K\", variables = [\"LBORRES\"] },\n  { dataset = \"DM\" }",
        ],
    );
    assert_eq!(found(&report, "orphan-row")[0]["cell"], "B3");
}

#[test]
fn layout_case_titles_and_blank_rows_make_no_difference() {
    let untidy = "Our study's variables

        METHOD|  variable |DATASET|data_type|order|LABEL|length|mandatory|code list|origin|pages|Checked by
        |LBORRES|LB|Text|02|Result |08|n||crf|3, 4|x

        LOOKUP|LBTESTCD||TEXT|01|Test|$8.|Y|CL.test|DERIVED";
    let (report, toml) =
        imported(&[("History", "Who|When\nx|y"), ("Sheet 2", untidy), ("terms", CODELISTS.1), METHODS], None);
    assert_eq!(toml, imported(&[VARIABLES, CODELISTS, METHODS], None).1);
    let said: String = found(&report, "not-kept").iter().map(|finding| finding["message"].to_string()).collect();
    assert_holds(&said, &["`History`", "`Checked by`"]);
}

#[test]
fn each_dataset_may_have_a_sheet_of_its_own() {
    let dm = "DM - Demographics
        Variable Name|Variable Label|Type|Length|Controlled Terms or Format|Core|Key|Origin|Derivation
        USUBJID|Subject|Char|$11||Required|Y|Derived|Site and number, joined.
        SEX|Sex|Char|1|(SEX)|Exp||CRF page 2
        BRTHDTC|Birth|Char||ISO 8601|Perm";
    let (_, toml) = imported(&[("DM", dm), ("ADSL (Subjects)", "Variable|Type|Origin\nAGE|Num|DM.AGE")], None);
    assert_holds(
        &toml,
        &[
            "name = \"DM\"\nlabel = \"Demographics\"\nkeys = [\"USUBJID\"]",
            "type = \"text\"\nlength = 11\ncore = \"Req\"\norigin = \"Derived\"\nmethod = \"DM.USUBJID\"",
            "description = \"Site and number, joined.\"",
            "origin = { type = \"CRF\", pages = [2] }\ncodelist = \"SEX\"",
            "label = \"Birth\"\ntype = \"datetime\"",
            "name = \"ADSL\"\nlabel = \"Subjects\"",
            "type = \"float\"\norigin = { type = \"Predecessor\", description = \"DM.AGE\" }",
        ],
    );
}

#[test]
fn reads_the_layouts_of_odmlib_and_definer() {
    let odmlib = [
        (
            "Variables",
            "OID|Dataset|Variable|Data Type|KeySequence|CodeList|Origin Type\nIT.X|LB|LBTESTCD|text|1|CL.T|Assigned",
        ),
        ("ValueLevel", "OID|Dataset|Variable|ItemOID|Where Clause|Data Type\nVL.1|LB|LBTESTCD|IT.K|WC.1|text"),
        ("WhereClauses", "OID|Dataset|Variable|Comparator|Value\nWC.1|LB|LBTESTCD|EQ|K"),
        ("CodeLists", "OID|Name|Term\nCL.T|Tests|K"),
    ];
    assert_holds(
        &imported(&odmlib, None).1,
        &["keys = [\"LBTESTCD\"]", "codelist = \"T\"\noid = \"IT.X\"", "oid = \"IT.K\"", "[T]"],
    );
    let definer = [
        ("DEFINE_HEADER_METADATA", "STUDYNAME|STANDARD|VERSION\nX1|ADaM-IG|1.0"),
        ("TOC_METADATA", "OID|NAME|LABEL|ARCHIVELOCATIONID\nADLB|ADLB|Labs|adlb"),
        ("VARIABLE_METADATA", "DOMAIN|VARNUM|VARIABLE|TYPE\nADLB|1|AVAL|float"),
        ("VALUELEVEL_METADATA", "DOMAIN|VARIABLE|WHERECLAUSEOID|VALUEVAR|VALUENAME|TYPE\nADLB|AVAL||PARAMCD|K|integer"),
        ("CODELISTS", "CODELISTNAME|CODEDVALUE|CODELISTDICTIONARY|CODELISTVERSION\nAE||MedDRA|27.0"),
        (
            "ANALYSIS_RESULTS",
            "DISPLAYID|DISPLAYNAME|RESULTNAME|PARAMCD|ANALYSISVARIABLES|ANALYSISDATASET\nT1|Salts|Mean|K|AVAL|ADLB",
        ),
    ];
    let expected = [
        "name = \"ADaM-IG\"\nversion = \"1.0\"",
        "MedDRA = \"27.0\"",
        "where = \"PARAMCD EQ K\"\ntype",
        "[T1]\ndescription = \"Salts\"",
    ];
    assert_holds(&imported(&definer, None).1, &expected);
}

#[test]
fn a_missing_column_is_named_and_settings_supply_it() {
    let sheets = [("Variables", "Dataset|Variable|Sorte|Geprüft\nDM|AGE|integer|ja"), ("Verlauf", "a\nb")];
    let (report, toml) = imported(&sheets, None);
    assert_holds(found(&report, "missing-column")[0]["message"].as_str().unwrap(), &["Data Type"]);
    assert_eq!(toml, "");
    let (report, toml) =
        imported(&sheets, Some("[headers]\nSorte = 'Data Type'\n'Geprüft' = ''\n[sheets]\nVerlauf = ''"));
    assert_eq!(report["findings"], serde_json::json!([]));
    assert_holds(&toml, &["type = \"integer\""]);
    let (report, _) = imported(&sheets, Some("[headers]\nSorte = 'Data Typ'"));
    assert_eq!(report["findings"][0]["hint"], "did you mean `Data Type`?");
}

#[test]
fn a_format_among_the_controlled_terms_is_a_format() {
    let rows = "Dataset|Variable|Data Type|Controlled Terms or Format\nADSL|TRTSDT|Num|DATE9.";
    let (_, toml) = imported(&[("Variables", rows)], None);
    assert!(toml.contains("format = \"DATE9.\"") && !toml.contains("codelist"), "{toml}");
}

#[test]
fn an_unread_column_about_blinding_stops_the_import_until_it_is_ignored() {
    let sheets = [("Variables", "Dataset|Variable|Data Type|DMW Mask\nEX|EXTRT|text|Y")];
    let (report, toml) = imported(&sheets, None);
    assert_eq!((found(&report, "unknown-key").len(), &*toml), (1, ""));
    assert_holds(&imported(&sheets, Some("[headers]\n'DMW Mask' = ''")).1, &["EXTRT"]);
}

#[test]
fn pages_that_excel_made_a_date_are_refused() {
    let scratch = Scratch::new();
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet().set_name("Variables").unwrap();
    sheet.write_row_matrix(0, 0, [["Dataset", "Variable", "Data Type", "Pages"], ["DM", "SEX", "text", ""]]).unwrap();
    sheet.write_number_with_format(1, 3, 46_085, &rust_xlsxwriter::Format::new().set_num_format("d-mmm")).unwrap();
    book.save(scratch.path("spec.xlsx")).unwrap();
    scratch.run(&["import", "spec.xlsx", "-o", "d"]).exits(1).says("turned this cell into a date").says("D2");
}

#[test]
fn a_sponsors_workbook_is_not_overwritten_by_a_build_or_a_report() {
    let scratch = copy_of(STUDY);
    let cells =
        [["Dataset", "Variable", "Data Type"], ["DM", "SEX", "text"]].map(|row| row.map(str::to_owned).to_vec());
    save(&[("Variables".to_owned(), cells.to_vec())].into_iter().collect(), &scratch.path("spec.xlsx"));
    let before = std::fs::read(scratch.path("spec.xlsx")).unwrap();
    scratch.run(&["build", "d", "-o", "."]).exits(2).says("which definec did not write");
    scratch.run(&["diff", "d", "spec.xlsx", "--report", "spec.xlsx"]).exits(2).says("which is an input");
    scratch.run(&["import", "d", "-o", "new.xlsx"]).exits(1).says("a dictionary is a folder");
    assert_eq!(std::fs::read(scratch.path("spec.xlsx")).unwrap(), before);
    assert!(!scratch.path("define.xml").exists());
}
