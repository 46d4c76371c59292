//! definec's own workbook: its layout, and what an edit to it does.

use calamine::{Reader, Xlsx};

use super::*;

/// Each sheet's name and cells.
pub type Sheets = Vec<(String, Vec<Vec<String>>)>;

/// Writes cells as a person's Excel would hold them: whatever looks like a number is one.
pub fn save(sheets: &Sheets, path: &Path) {
    let mut book = rust_xlsxwriter::Workbook::new();
    for (name, rows) in sheets {
        let sheet = book.add_worksheet().set_name(name).unwrap();
        for (row, (column, text)) in
            (0..).zip(rows).flat_map(|(row, cells)| (0..).zip(cells).map(move |cell| (row, cell)))
        {
            match text.parse::<f64>() {
                Ok(number) if !text.starts_with('0') && !text.ends_with('.') => sheet.write_number(row, column, number),
                _ => sheet.write_string(row, column, text),
            }
            .unwrap();
        }
    }
    book.save(path).unwrap();
}

fn built(scratch: &Scratch) -> Sheets {
    scratch.run(&["build", "d", "-o", "out", "--emit", "xlsx"]).exits(0);
    let mut book: Xlsx<_> = calamine::open_workbook(scratch.path("out/spec.xlsx")).unwrap();
    let cells =
        |range: calamine::Range<_>| range.rows().map(|row| row.iter().map(ToString::to_string).collect()).collect();
    book.worksheets().into_iter().map(|(name, range)| (name, cells(range))).collect()
}

/// Sets one cell, in the first row that has `key`, and imports the workbook. Gives the report and all the TOML.
fn edited(dictionary: &str, sheet: &str, key: &str, header: &str, value: &str) -> (Value, String) {
    let scratch = copy_of(dictionary);
    let mut sheets = built(&scratch);
    let rows = &mut sheets.iter_mut().find(|(name, _)| name == sheet).unwrap().1;
    let column = rows[0].iter().position(|it| it == header).unwrap();
    rows.iter_mut().find(|row| row.iter().any(|cell| cell == key)).unwrap()[column] = value.to_owned();
    save(&sheets, &scratch.path("edited.xlsx"));
    let report = scratch.json(&["import", "edited.xlsx", "-o", "back"]);
    let toml = report["written"].as_array().unwrap().iter().map(|path| scratch.read(path.as_str().unwrap())).collect();
    (report, toml)
}

#[test]
fn has_pinnacle_21s_columns_and_then_its_own() {
    let scratch = copy_of(STUDY);
    let sheets = built(&scratch);
    let header = sheets.iter().find(|(name, _)| name == "Variables").unwrap().1[0].join(",");
    let standard = "Order,Dataset,Variable,Label,Data Type,Length,Significant Digits,Format,Mandatory,Assigned Value,Codelist,\
        Common,Origin,Source,Pages,Method,Predecessor,Role,Has No Data,Comment,Developer Notes";
    assert!(
        header.starts_with(&format!("{standard},OID,Core,SDTM Target,Added In,Deprecated In,Superseded By,")),
        "{header}"
    );
    assert_holds(&header, &["Rules", "DMW Masking Level"]);
    let xml = &unzipped(&scratch.path("out/spec.xlsx"))["xl/worksheets/sheet3.xml"];
    assert_holds(xml, &["state=\"frozen\"", "<autoFilter", "<dataValidation type=\"list\""]);
}

#[test]
fn an_edit_to_a_standard_cell_takes_effect() {
    for (sheet, key, header, value, expected) in [
        ("Variables", "SEX", "Mandatory", "Yes", "length = 1\ncore = \"Req\""),
        ("Variables", "PARAMCD", "Mandatory", "No", "length = 8\ncore = \"Exp\""),
        (
            "Variables",
            "SEX",
            "Origin",
            "Protocol",
            "{ type = \"Protocol\", source = \"Sponsor\", pages = [2], documents = [\"sap\"] }",
        ),
        ("Variables", "SEX", "Pages", "4, 5", "pages = [4, 5]"),
        ("Variables", "AGE", "Comment", "Typed in its cell.", "description = \"Typed in its cell.\""),
        ("Datasets", "ADSL", "Label", "Subjects", "label = { en = \"Subjects\", ja = \"被験者\" }"),
        ("Datasets", "ADLB", "Key Variables", "USUBJID, GRADE", "keys = [\"USUBJID\", \"GRADE\"]"),
        (
            "ValueLevel",
            "Liver Enzyme",
            "Where Clause",
            "PARAMCD EQ AST",
            "where = \"PARAMCD EQ AST\"\nname = \"LIVER\"",
        ),
        ("Codelists", "AST", "Name", "Tests", "[PARAMCD]\nname = \"Tests\""),
        ("Codelists", "NA", "Term", "", "terms = [\n  { value = \"N\", nci = \"C49487\" },\n  { value = \"U\""),
        ("Dictionaries", "MEDDRA", "Version", "28.0", "release = \"28.0\""),
        ("Methods", "AVAL", "Expression Code", "run;", "context = \"SAS 9.4\"\ncode = \"run;\""),
        ("Analysis Results", "T1", "Variables", "ADLB.GRADE", "variables = [\"GRADE\"]"),
        ("Define", "StudyName", "Value", "Apex", "[study]\nname = \"Apex\""),
        ("Define", "StandardVersion", "Value", "1.2", "name = \"ADaMIG\"\nversion = \"1.2\""),
    ] {
        let (report, toml) = edited(EVERYTHING, sheet, key, header, value);
        assert!(toml.contains(expected), "{header}: {report:#}\n{toml}");
    }
}

#[test]
fn cells_that_disagree_are_reported() {
    let (report, _) = edited(STUDY, "Variables", "AGE", "Core", "Req");
    assert_eq!(found(&report, "conflicting-cells")[0]["sheet"], "Variables");
    let (report, _) = edited(STUDY, "Variables", "AGE", "Dataset", "DM.");
    assert_eq!(found(&report, "conflicting-cells")[0]["hint"], "did you mean `DM`?");
}

#[test]
fn a_bad_cell_is_named_and_nothing_is_written() {
    for (header, value, cell) in
        [("Length", "three", "F10"), ("Rules", "[{ range = ", "AB10"), ("Rules", "{ rnge = 1 }", "AB10")]
    {
        let (report, toml) = edited(STUDY, "Variables", "AGE", header, value);
        assert_eq!((&report["findings"][0]["cell"], toml.as_str()), (&cell.into(), ""), "{report:#}");
    }
}
