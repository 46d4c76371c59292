use super::dataset;
use crate::support::Scratch;

fn faulty() -> Scratch {
    let scratch = dataset("", r#"{ name = "A", rules = { terms = "ok" } }"#);
    let rows: String =
        (0..3000).map(|row| if row % 3 == 0 { format!("v{row}\n") } else { "OK\n".to_owned() }).collect();
    scratch.write("data/t.csv", format!("A\n=1+1\n-5\n{rows}"));
    scratch
}

#[test]
fn many_findings_read_as_a_few_lines() {
    let run = faulty().run(&["check", "d", "data"]).exits(1).says("2,000 rows  `OK`").says("3,002 errors");
    assert!(run.says("slips of case or spacing: 2000 of 3,002 rows").stdout.lines().count() < 15);
}

#[test]
fn the_csv_holds_no_formula_and_says_when_it_is_capped() {
    let scratch = faulty();
    scratch.run(&["check", "d", "data", "--report", "data/r.csv"]).exits(1).says("1,000 findings of 3002");
    scratch.run(&["check", "d", "data", "--report", "data/r.csv", "--max-findings", "all"]).says("3,002 errors");
    let report = scratch.read("data/r.csv");
    assert_eq!(report.lines().count(), 3003);
    assert!(report.contains("T,1,,A,'=1+1,not-in-codelist,error") && report.contains("T,2,,A,-5,"));
}

#[test]
fn a_report_never_replaces_an_input() {
    let scratch = faulty();
    scratch.run(&["check", "d", "data", "--report", "data/t.csv"]).exits(2).says("which is an input");
    scratch.run(&["check", "d", "data", "--report", "r.pdf"]).exits(2).says(".xlsx, .csv or .html");
    assert!(scratch.read("data/t.csv").starts_with("A\n=1+1"));
}
