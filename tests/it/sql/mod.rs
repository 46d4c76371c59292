//! What `--emit sql` writes. `tests/judges/test_sql.py` runs it.

use crate::support::Scratch;

#[test]
fn what_a_dialect_cannot_express_is_listed_in_the_build_and_the_file() {
    let dataset = r#"name = "IS"
        variables = [{ name = "A", rules = { pattern = "^(?!x)" } }, { name = "B", codelist = "M" }]"#;
    let scratch =
        Scratch::with_dictionary(&[("datasets/is.toml", dataset), ("codelists.toml", "[M]\ndictionary = \"MedDRA\"")]);
    let run = scratch.run(&["build", "d", "-o", "out", "--emit", "sql", "--allow-errors"]).exits(0);
    run.says("the DuckDB query for IS does not check pattern-mismatch").says("leave out checks of IS.B");
    for file in ["is.sql", "rows/is.sql"] {
        let [duckdb, spark] = ["duckdb", "spark"].map(|dialect| scratch.read(&format!("out/sql/{dialect}/{file}")));
        assert!(duckdb.contains("NOT CHECKED: pattern-mismatch") && duckdb.contains("FROM \"IS\""), "{duckdb}");
        assert!(
            spark.contains("rlike(`A`, '^(?!x)')") && spark.contains("NOT CHECKED: not-in-codelist in IS.B"),
            "{spark}"
        );
    }
}

#[test]
fn long_lists_become_lookup_tables() {
    let terms: Vec<String> = (0..1001).map(|number| format!("term {number}")).collect();
    let dataset = "name = \"../T\"\nvariables = [{ name = \"A\", codelist = \"LONG\" }]";
    let scratch = Scratch::with_dictionary(&[
        ("datasets/t.toml", dataset),
        ("codelists.toml", &format!("[LONG]\nterms = {terms:?}")),
    ]);
    scratch.run(&["build", "d", "-o", "out", "--emit", "sql", "--allow-errors"]).exits(0);
    assert_eq!(scratch.read("out/sql/lookups/lookup_long.csv").lines().count(), 1002);
    assert!(scratch.read("out/sql/spark/___t.sql").contains("IN (SELECT term FROM lookup_long)"));
}
