//! Reading dictionary folders.

use crate::support::{Scratch, rules};

const DM: &str = "name = \"DM\"\n\n[[variables]]\nname = \"AGE\"\ntype = \"integer\"\n";

#[test]
fn reports_every_fault_of_every_file_in_one_run() {
    let faulty = format!("{DM}lenght = 3\ncore = \"Rek\"\nunique = 2\nrules = [{{ when = \"AGE IS 3\" }}]\n");
    let scratch = Scratch::with_dictionary(&[
        ("datasets/dm.toml", &faulty),
        ("codelists.toml", "[A]\nterms = [{ decode = \"x\" }]"),
    ]);
    let report = scratch.json(&["lint", "d"]);
    let unread: Vec<_> = rules(&report).into_iter().filter(|r| r.ends_with("-key") || *r == "bad-value").collect();
    assert_eq!(unread, ["missing-key", "unknown-key", "bad-value", "bad-value", "bad-value"]);
    scratch.run(&["lint", "d"]).exits(1).says("d/datasets/dm.toml:6:1").says("6 | lenght = 3").says("mean `length`?");
}

#[test]
fn names_the_cause_of_bad_syntax() {
    let scratch = Scratch::with_dictionary(&[("datasets/dm.toml", "name = “DM”\n")]);
    scratch.run(&["lint", "d"]).exits(2).says("dm.toml:1:").says("straight quotes");
}

#[test]
fn refuses_a_later_format() {
    let scratch = Scratch::with_dictionary(&[("datasets/dm.toml", DM)]);
    scratch.edit("d/definec.toml", "format = 1", "format = 2");
    scratch.run(&["lint", "d"]).exits(2).says("newer definec");
}

#[test]
fn says_which_files_it_did_not_read() {
    let scratch =
        Scratch::with_dictionary(&[("datasets/dm.toml", DM), ("codelist.toml", ""), ("datasets/ae.toml.txt", "")]);
    scratch.run(&["lint", "d"]).exits(0).says("mean `codelists.toml`?").says("`ae.toml.txt` is not read");
}
