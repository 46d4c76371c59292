use crate::support::Scratch;

fn blinded() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/fixtures/blinded", ".");
    scratch
}

#[test]
fn no_output_shows_a_blinded_value() {
    let scratch = blinded();
    for report in ["report.csv", "report.html"] {
        for format in ["text", "json"] {
            let run = scratch.run(&["check", "dictionary", "data", "--report", report, "--format", format]).exits(1);
            for output in [run.output(), scratch.read(report)] {
                assert!(
                    !output.contains("SECRET") && output.contains("(blinded)") && output.contains("open"),
                    "{output}"
                );
            }
        }
    }
}

#[test]
fn only_what_the_criteria_pick_is_masked_unless_they_cannot_be_evaluated() {
    let report = blinded().json(&["check", "dictionary", "data"]);
    let values = |variable: &str| {
        let findings = report["findings"].as_array().unwrap().iter().filter(|it| it["variable"] == variable);
        findings
            .map(|it| format!("{} {}", it["subject"].as_str().unwrap(), it["value"].as_str().unwrap()))
            .collect::<Vec<_>>()
    };
    assert_eq!(values("EXLOT"), ["S1 open", "S2 (blinded)", "S3 (blinded)"]);
    assert_eq!(values("PCRES"), ["S1 open", "(blinded) (blinded)", "(blinded) (blinded)"]);
    assert_eq!(values("PPRES"), ["(blinded) (blinded)"]);
}

#[test]
fn unblinding_shows_them_and_the_report_says_so() {
    let scratch = blinded();
    scratch.run(&["check", "dictionary", "data", "--unblind", "--report", "r.html"]).says("where EXTRT EQ SECRETB");
    assert!(scratch.read("r.html").contains("<dt>UNBLINDED</dt><dd>EX, PC, PP"));
}

#[test]
fn a_row_of_data_is_not_quoted_as_a_header() {
    let scratch = blinded();
    scratch.write("data/pp.csv", "SECRET1,9,SECRET\n");
    assert!(!scratch.run(&["check", "dictionary", "data"]).says("has no header").output().contains("SECRET"));
}

#[test]
fn a_blinded_value_that_slipped_into_another_column_stays_masked() {
    let scratch = super::dataset(
        "",
        r#"{ name = "SEX", length = 1 }, { name = "ARM", rules = { terms = "SECRET" }, dmw = { masking_level = "COLUMN" } },
           { name = "DOSE", dmw = { masking_level = "COLUMN" }, values = [{ where = "SEX EQ F", type = "integer" }] }"#,
    );
    scratch.write("t.csv", "SEX,ARM,DOSE\nSECRET,F,1\nSECRET-2,1\nF,,x\nopen,,\n");
    let run = scratch.run(&["check", "d", "t.csv", "--format", "json"]).says("`open`");
    let run = run.says("DOSE is not an integer where SEX EQ F");
    assert!(!run.stdout.contains("SEX `SECRET") && !run.stdout.contains("\"SECRET"), "{}", run.stdout);
}
