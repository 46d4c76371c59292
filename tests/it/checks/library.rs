use definec::{CheckOptions, CheckReport, Dictionary};
use serde_json::json;

use super::dataset;

fn found(report: &CheckReport) -> Vec<(&str, &str)> {
    report.findings.iter().map(|finding| (finding.variable().unwrap_or_default(), finding.rule())).collect()
}

#[test]
fn checks_single_records_and_files() {
    let scratch = dataset(
        r#"keys = ["ID"]"#,
        r#"{ name = "ID", core = "Req" }, { name = "AGE", type = "integer", oid = "DM.AGE" }"#,
    );
    let (dictionary, options) = (Dictionary::open(scratch.path("d")).unwrap(), CheckOptions::default());
    let checker = dictionary.record_checker("T", &options).unwrap();
    let typed = |record: serde_json::Value| checker.check(record.as_object().unwrap());

    let clean = typed(json!({"ID": "1", "DM.AGE": 42}));
    assert!(!clean.has_errors() && clean.skipped[0].rule == "duplicate-key");
    assert_eq!(
        found(&typed(json!({"AGE": "42", "X": 1}))),
        [("X", "unknown-variable"), ("ID", "missing-required"), ("AGE", "wrong-type")]
    );
    assert_eq!(found(&typed(json!({}))), [("ID", "missing-required")]);
    assert!(found(&checker.check_text([("ID", "1"), ("AGE", "42")])).is_empty());
    assert!(dictionary.record_checker("U", &options).is_err());

    let report = dictionary.check([scratch.write("t.csv", "ID,AGE\n1,x\n")], &options).unwrap();
    assert_eq!((found(&report), report.datasets[0].rows), (vec![("AGE", "wrong-type")], 1));
}
