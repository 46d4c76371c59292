use serde_json::{Value, json};

use super::{dataset, located};
use crate::support::{Scratch, rules};

fn with_fields(fields: &Value, references: &Value) -> Scratch {
    let scratch = Scratch::new();
    let schemas = json!([{"name": "t", "fields": fields}]);
    scratch.write(
        "l.json",
        json!({"name": "L", "version": "1.0.0", "schemas": schemas, "references": references}).to_string(),
    );
    scratch
}

fn when(fields: &[&str], wanted: &Value) -> Value {
    json!({"if": {"conditions": [{"fields": fields, "match": wanted}]}, "then": {"required": true}})
}

#[test]
fn findings_survive_import_and_export() {
    let by_item = json!({"fields": ["doses"], "match": {"range": {"min": 10}}, "arrayFieldCase": "all"});
    let nested = json!({
        "if": {"conditions": [by_item, {"fields": ["kind"], "match": {"value": "none"}}], "case": "none"},
        "then": {"empty": true},
        "else": [{"regex": "#/code"}, when(&["kind"], &json!({"exists": true}))],
    });
    let fields = json!([
        {"name": "kind", "valueType": "string", "unique": true, "restrictions": {"codeList": "#/lists/all"}},
        {"name": "doses", "valueType": "integer", "isArray": true, "delimiter": "|", "restrictions": {"count": {"max": 2}}},
        {"name": "the note", "valueType": "string", "restrictions": nested, "meta": {"owner": null}},
        {"name": "never", "valueType": "boolean", "restrictions": when(&["doses"], &json!({"codeList": ["1"]}))},
    ]);
    let scratch =
        with_fields(&fields, &json!({"lists": {"some": ["pill"], "all": ["#/lists/some", "none"]}, "code": "^N\\d$"}));
    scratch.write(
        "t.tsv",
        "kind\tdoses\tthe note\tnever\n pill \t0x10|12\t\t\nnone\t1|2|3\tx\t\nPill\t1\tN1\t\n\t1|\t\t1\n",
    );
    scratch.run(&["import", "l.json", "-o", "d"]).exits(0);
    scratch.run(&["build", "d", "-o", "out", "--emit", "lectern"]).exits(0);
    let expected = [
        "1 the note missing-required",
        "2 doses wrong-count",
        "2 the note pattern-mismatch",
        "3 kind not-in-codelist",
        "3 the note must-be-empty",
        "4 doses wrong-type",
        "4 never wrong-type",
    ];
    for dictionary in ["l.json", "d", "out/lectern.json"] {
        assert_eq!(located(&scratch.json(&["check", dictionary, "t.tsv"])), expected, "{dictionary}");
    }
    assert_eq!(scratch.json(&["diff", "l.json", "out/lectern.json"])["level"], "none");
    let lenient = located(&scratch.json(&["check", "l.json", "t.tsv", "--lenient"]));
    assert!(lenient.contains(&"3 kind duplicate-value".to_owned()) && !lenient.contains(&expected[3].to_owned()));
}

#[test]
fn every_fault_is_reported_and_a_misspelt_check_is_never_just_dropped() {
    let fields = json!([
        {"name": "a.b", "valueType": "string", "restrictions": {"requird": true, "codeList": "#/loop", "regex": "#/gone"}},
        {"name": "c", "valueType": "integer", "restrictions": {"range": {"min": 1, "exclusiveMin": 1}}},
    ]);
    let scratch = with_fields(&fields, &json!({"loop": ["#/loop"]}));
    let report = scratch.json(&["lint", "l.json"]);
    assert_eq!(
        rules(&report),
        ["invalid-lectern", "unknown-key", "bad-lectern-reference", "bad-value", "bad-lectern-reference"]
    );
    scratch.write("t.tsv", "c\n1\n");
    scratch.run(&["check", "l.json", "t.tsv"]).exits(2).says("did you mean `required`?");
}

#[test]
fn scripts_are_skipped_and_vast_references_refused() {
    let scratch =
        with_fields(&json!([{"name": "a", "valueType": "string", "restrictions": {"script": ["f()"]}}]), &json!({}));
    scratch.write("t.tsv", "a\n1\n");
    scratch.run(&["check", "l.json", "t.tsv"]).exits(0).says("scripts are never run").says("1 check skipped");

    let doubling: Value =
        (0..40).map(|step| (format!("r{step}"), json!(vec![format!("#/r{}", step + 1); 2]))).collect();
    let scratch =
        with_fields(&json!([{"name": "a", "valueType": "string", "restrictions": {"codeList": "#/r0"}}]), &doubling);
    scratch.run(&["lint", "l.json"]).exits(2).says("limit-exceeded");
}

#[test]
fn any_dictionary_exports_with_deep_conditions_dates_and_value_level_items() {
    let scratch = dataset(
        "",
        r#"{ name = "A", type = "integer" }, { name = "D", type = "date", values = [{ where = "B LT x", core = "Req" }] },
           { name = "B", type = "text", rules = { when = "A EQ 1 or (A GT 5 and not (A IN (7, 8) or D EXISTS))", required = true },
             values = [{ where = "A EQ 2", type = "float" }] }"#,
    );
    scratch.write("t.tsv", "A\tD\tB\n1\t\t\n6\t\t\n7\t\t\n6\t2023-02-29\t\n2\t2024-02\tx\n");
    scratch.run(&["build", "d", "-o", "out", "--emit", "lectern"]).exits(0).says("condition orders text");
    let expected = ["1 B missing-required", "2 B missing-required", "4 D pattern-mismatch", "5 B pattern-mismatch"];
    assert_eq!(located(&scratch.json(&["check", "out/lectern.json", "t.tsv"])), expected);
}
