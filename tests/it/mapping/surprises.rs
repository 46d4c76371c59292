//! Results that are adtl's, but that their author may not expect, are counted and reported once.

use super::*;

/// Each rule that was raised, with its count.
fn counts(scratch: &Scratch) -> Vec<String> {
    let report = scratch.json(&["map", "spec.toml", "source.csv"]);
    let line = |entry: &serde_json::Value| format!("{} {}", entry["rule"].as_str().unwrap(), entry["count"]);
    report["summary"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn each_kind_is_counted() {
    let cases = [
        ("{ field = 'a', values = { 1 = 'x', 9 = '' } }", "1\n2\n9\n3", "mapping-unmapped-code 2"),
        ("{ field = 'a', if.a.'<' = 5 }", "4.5\n5.5\n4", "mapping-condition-cast 1"),
        ("{ field = 'a', if.a.'!=' = 99 }", "high\n99", "mapping-condition-cast 1"),
        ("{ field = 'a', if.a.'<' = '9' }", "10\n8", "mapping-condition-cast 1"),
        ("{ field = 'a', if.a = true }", "0\n1", "mapping-condition-cast 1"),
        ("{ field = 'a', source_date = '%d/%m/%Y' }", "31/04/2020\n1/4/2020", "mapping-unread-date 1"),
        ("{ field = 'a', source_unit = { field = 'a' }, unit = 'kg' }", "1", "mapping-unconverted-number 1"),
        ("{ field = 'a', apply = { function = 'makeDate', params = [2, 29] } }", "2023", "mapping-function-failed 1"),
        ("{ field = 'a' }", "007\n7\n0.5\n2E3", "mapping-guessed-number 2"),
        ("{ field = 'a', if = { a = 1, b = 2 } }", "1", "mapping-ignored-key 1"),
        ("{ field = 'a' }", "1,2\n3", "mapping-ragged-row 1"),
    ];
    for (rule, rows, expected) in cases {
        assert_eq!(counts(&one_to_one(&format!("v = {rule}"), &format!("a\n{rows}\n"))), [expected], "{rule}");
    }
}

#[test]
fn a_date_that_is_read_twice_has_its_own_mend() {
    let rule = "end_date = { field = 'a', apply = { function = 'endDate', params = [1, '%d/%m/%Y'] } }";
    let scratch = mapping(&format!("defaultDateFormat = '%d/%m/%Y'\ntables.t = {{}}\n[t]\n{rule}"), "a\n01/02/2020\n");
    map(&scratch, &[]).exits(0).says("add `source_date = \"%Y-%m-%d\"`");
    scratch.edit("spec.toml", "field = 'a',", "field = 'a', source_date = '%Y-%m-%d',");
    assert_eq!(lines(&scratch), ["end_date", "2020-02-02"]);
}

#[test]
fn counts_and_order_hold_across_batches() {
    let rows: String = (0..60_000).map(|n| format!("{},{}\n", n % 3, n / 30_000 + 10_000)).collect();
    let spec = "tables = { t = {}, g.groupBy = 'k' }\n[t]\nv.field = 'a'\n[g]\nk.field = 'a'\nv.field = 'b'";
    let scratch = mapping(spec, &format!("a,b\n{rows}"));
    map(&scratch, &[]).exits(0).says("(3 rows, the first at line 30002 of source.csv)");
    assert_eq!(written(&scratch, "out-g.csv"), ["k,v", "0,10001", "1,10001", "2,10001"]);
    assert!(written(&scratch, "out-t.csv")[1..].iter().cloned().eq((0..60_000).map(|n| (n % 3).to_string())));
}

#[test]
fn sensitive_cells_are_never_quoted() {
    let rules = "id = { field = 'a', sensitive = true }\nv = { field = 'a', values = { 1 = 1 } }";
    let scratch = one_to_one(rules, "a\nsecret\n");
    let run = map(&scratch, &["--format", "json"]).exits(0).says("mapping-unmapped-code");
    assert!(!run.output().contains("secret"));
}

#[test]
fn quiet_still_counts_the_warnings() {
    let run = map(&one_to_one("v.field = 'a'", "a\n01\n"), &["-q"]).exits(0);
    assert_eq!(run.stderr, "1 warning about the mapping, listed without --quiet\n");
}
