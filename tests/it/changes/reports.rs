//! The written reports. `tests/judges/test_changes.py` looks at the page in a browser.

use calamine::Reader;

use super::{CODELISTS, DM, study};

const ODD: &str = "=1+1 | </td><script>x</script> *a* @team 性別";

#[test]
fn users_text_stays_text_in_every_report() {
    let scratch = study();
    scratch.edit(DM, "label = \"Sex\"", &format!("label = '{ODD}'"));
    scratch.edit(CODELISTS, ", \"M\"", "");
    let names = ["r.html", "r.md", "r.xlsx", "r.json"].map(|name| ["--report", name]);
    scratch.run(&[&["diff", "old", "d"], names.as_flattened()].concat()).exits(0);

    let json: serde_json::Value = serde_json::from_str(&scratch.read("r.json")).unwrap();
    assert_eq!(json["changes"][1]["new"], ODD);
    for name in ["r.html", "r.md"] {
        let text = scratch.read(name);
        assert!(!text.contains("<script>") && text.contains(json["new"]["digest"].as_str().unwrap()), "{text}");
    }
    let markdown = scratch.read("r.md");
    assert!(
        markdown.starts_with("## Major change") && markdown.contains("<del>M</del>") && !markdown.contains("@team")
    );
    assert_eq!(markdown.lines().find(|line| line.contains("性別")).unwrap().matches('|').count(), 5);
    let mut book: calamine::Xlsx<_> = calamine::open_workbook(scratch.path("r.xlsx")).unwrap();
    let sheet = book.worksheet_range("Changes").unwrap();
    assert_eq!([(1, 1), (2, 5)].map(|at| sheet.get(at).unwrap().to_string()), ["major", ODD]);
}

#[test]
fn a_report_of_no_known_kind_is_refused_before_anything_is_written() {
    let scratch = study();
    scratch
        .run(&["diff", "old", "d", "--report", "r.md", "--report", "r.pdf"])
        .exits(2)
        .says(".html, .md, .xlsx or .json");
    assert!(!scratch.path("r.md").exists());
}

#[test]
fn a_dictionary_that_cannot_be_read_whole_is_not_compared() {
    let scratch = study();
    scratch.edit(DM, "length = 20", "lenght = 10");
    scratch.run(&["diff", "old", "d"]).exits(2).says("lenght");
}

#[test]
fn the_second_version_of_the_example_is_a_major_change_that_can_be_released() {
    let scratch = crate::support::Scratch::new();
    scratch.copy("examples/study", "d");
    scratch.release("1.1.0", &[]).exits(0);
    scratch.copy("examples/study-v2", "d");
    scratch.release("2.0.0", &["--approved-by", "Data manager"]).exits(0).says("(major)");
}

#[test]
fn a_report_says_what_its_changes_do_not() {
    let scratch = study();
    assert_eq!(scratch.json(&["diff", "old", "d"])["caveats"], serde_json::json!([]));
    scratch.set_version("0.0.1");
    scratch.edit(DM, "codelist = \"", "codelist = \"NO_");
    scratch.run(&["diff", "old", "d", "--report", "r.html"]).says("wrong way round").says("Lint finds 1 error");
    assert!(scratch.read("r.html").contains("Lint finds 1 error"));
}
