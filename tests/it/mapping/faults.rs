//! A faulty mapping or cell is named with its place and its mend, and nothing is written.

use super::*;
use crate::support::rules;

#[test]
fn every_fault_of_a_mapping_is_reported_in_one_run() {
    let scratch = one_to_one(
        r#"a = { feild = "a" }
           b = { field = "a", ref = "nowhere" }
           c = { field = "agee" }
           d = { field = "a", apply = { function = "makeDat" } }
           e = { field = "a", source_date = "%d/%M/%Y %H:%M" }
           f = { field = "a", if = { a = { "=>" = 1 } } }
           g = { field = "a", source_unit = "kg", unit = "cm" }"#,
        "a,age\n1,2\n",
    );
    let run = map(&scratch, &[]).exits(2).says("spec.toml:6:7").says("did you mean `field`?");
    run.says("did you mean `age`?").says("did you mean `makeDate`?").says("`kg` cannot be converted to `cm`");
    let report = scratch.json(&["map", "spec.toml", "source.csv"]);
    let lines: Vec<_> = report["findings"].as_array().unwrap().iter().map(|it| it["line"].as_u64().unwrap()).collect();
    assert_eq!(lines, [6, 7, 8, 9, 10, 11, 12]);
}

#[test]
fn a_missing_column_stops_only_a_row_that_needs_it() {
    let scratch = one_to_one("v = { field = 'gone', if.a = 2 }", "a\n1\n");
    map(&scratch, &[]).exits(0).says("has no column `gone`, but no row came to need it");
    map(&scratch, &["--check"]).exits(1);
    scratch.write("source.csv", "a\n2\n");
    map(&scratch, &[]).exits(2).says("can_skip");
}

#[test]
fn a_late_bad_cell_leaves_earlier_outputs_as_they_were() {
    let source = format!("a\n{}heavy\n", "70\n".repeat(200_000));
    let scratch = one_to_one("v = { field = 'a', source_unit = 'lb', unit = 'kg' }", &source);
    scratch.write("out-t.csv", "earlier");
    map(&scratch, &[]).exits(2).says("`a` at line 200002 of source.csv").says("the value is `heavy`");
    assert_eq!(scratch.read("out-t.csv"), "earlier");
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 3);
}

#[test]
fn check_needs_no_source_and_lists_unread_columns() {
    let scratch = one_to_one("v = { field = 'a', if.b = 1, unit = 'kg' }", "a,b,c\n");
    assert_eq!(rules(&scratch.json(&["map", "spec.toml", "--check"])), ["mapping-ignored-key"]);
    map(&scratch, &["--check"]).exits(0).says("no rule reads 1 column: `c`");
    assert!(!scratch.path("out-t.csv").exists());
}

#[test]
fn circles_are_refused() {
    let cases = [
        "defs.d.fields = [{ ref = 'd' }]\ntables.t = {}\n[t]\nv.ref = 'd'",
        "tables.t = {}\n[t]\nv.attribute = 'w'\nw.attribute = 'v'",
        "tables.t = {}\n[t]\nk.field = 'a'\nv.lookup = { table = 't', by = 'k', take = 'k' }",
    ];
    for case in cases {
        map(&mapping(case, "a\n1\n"), &[]).exits(2).says("mapping-circular");
    }
}

#[test]
fn expansion_is_limited() {
    let looped = "tables.t = {}\n[[t]]\nv = 1\nfor = { m.range = [1, 9999], n.range = [1, 9999] }";
    map(&mapping(looped, "a\n"), &[]).exits(2).says("limit-exceeded");
    let text = "x".repeat(1 << 20);
    let doubled: String =
        (1..9).map(|n| format!("defs.d{n}.fields = [{{ ref = 'd{0}' }}, {{ ref = 'd{0}' }}]\n", n - 1)).collect();
    let spec = format!("defs.d0.description = '{text}'\n{doubled}tables.t = {{}}\n[t]\nv.ref = 'd8'");
    map(&mapping(&spec, "a\n"), &[]).exits(2).says("limit-exceeded");
}

#[test]
fn names_cannot_lead_a_write_elsewhere_or_onto_an_input() {
    let scratch = mapping("tables.'../up' = {}\n['../up']\nv.field = 'a'", "a\n1\n");
    map(&scratch, &["-o", "tables/"]).exits(0);
    assert_eq!(written(&scratch, "tables/___up.csv"), ["v", "1"]);

    let scratch = mapping("tables.source = {}\n[source]\nv.field = 'a'", "a\n1\n");
    map(&scratch, &["-o", "./"]).exits(2).says("is an input");
    assert_eq!(scratch.read("source.csv"), "a\n1\n");
}
