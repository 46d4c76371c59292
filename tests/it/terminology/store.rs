//! The store never changes a release, and can be browsed.

use std::process::Stdio;

use serde_json::json;

use super::fixtures::{dictionary, install_sdtm, newer, older, text};
use crate::support::Scratch;

const FILE: &str = "store/sdtm-2001-01-01.terms";
const NAMED: [&str; 4] = ["--set", "SDTM", "--release", "2001-01-01"];

#[test]
fn refuses_other_content_under_an_installed_name() {
    let scratch = Scratch::new();
    install_sdtm(&scratch);
    let before = scratch.read(FILE);
    for content in [text(&newer()), text(&older()).replace("Female", "Woman")] {
        scratch.write("other.txt", content);
        scratch.run(&[&["terminology", "add", "other.txt"][..], &NAMED].concat()).exits(1).says("release-conflict");
    }
    assert_eq!(scratch.read(FILE), before);
}

#[test]
fn of_several_adds_at_once_one_content_wins_whole() {
    let scratch = Scratch::new();
    scratch.write("0.txt", text(&older()));
    scratch.write("1.txt", text(&newer()));
    let start = |n: usize| {
        let mut command = scratch.command(&[&["terminology", "add", &format!("{}.txt", n % 2)][..], &NAMED].concat());
        command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
    };
    let running: Vec<_> = (0..6).map(start).collect();
    let statuses: Vec<_> = running.into_iter().map(|mut child| child.wait().unwrap().code().unwrap()).collect();
    let newer_won = scratch.read(FILE).contains("INTERSEX");
    assert_eq!(statuses, if newer_won { [1, 0, 1, 0, 1, 0] } else { [0, 1, 0, 1, 0, 1] });
    assert_eq!(std::fs::read_dir(scratch.path("store")).unwrap().count(), 1);
}

#[test]
fn an_add_that_is_killed_while_writing_leaves_no_release_or_all_of_it() {
    let scratch = Scratch::new();
    scratch.write("big.csv", (0..30_000).fold("value\n".to_owned(), |text, n| text + &format!("value number {n}\n")));
    let add = ["terminology", "add", "big.csv", "--set", "Big", "--release", "1"];
    let mut child = scratch.command(&add).stdout(Stdio::null()).spawn().unwrap();
    let has_file = || std::fs::read_dir(scratch.path("store")).is_ok_and(|mut entries| entries.next().is_some());
    while !has_file() && child.try_wait().unwrap().is_none() {}
    child.kill().unwrap();
    child.wait().unwrap();
    scratch.run(&["terminology", "list"]).exits(0);
    scratch.run(&add).exits(0).says("30,000 terms");
    scratch.run(&["terminology", "show", "value number 29999"]).exits(0);
}

#[test]
fn an_altered_store_is_never_used() {
    let scratch = dictionary("SDTM = \"2001-01-01\"", "[SEX]\nnci = \"C66731\"", &[("SEX", "SEX")]);
    install_sdtm(&scratch);
    scratch.edit(FILE, "\tF\t", "\tW\t");
    scratch.run(&["lint", "d"]).exits(2).says("damaged-store");
    scratch.edit(FILE, "terminology 1", "terminology 2");
    scratch.run(&["lint", "d"]).exits(2).says("newer-format");
}

#[test]
fn a_dictionary_can_carry_its_own_store() {
    let scratch = dictionary("SDTM = \"2001-01-01\"", "[A]\nnci = \"C900100\"", &[("A", "A")]);
    scratch.run(&["lint", "d"]).exits(1).says("SDTM 2001-01-01 is not installed");
    scratch.write("a.txt", text(&older()));
    scratch.run(&[&["terminology", "add", "a.txt", "--terminology", "d/terminology"][..], &NAMED].concat()).exits(0);
    scratch.run(&["lint", "d"]).exits(0);
}

#[test]
fn warns_of_a_release_that_contradicts_the_excerpt() {
    let scratch = Scratch::new();
    scratch.write("SDTM Terminology 2025-03-28.txt", text(&older()));
    scratch
        .run(&["terminology", "add", "SDTM Terminology 2025-03-28.txt"])
        .exits(0)
        .says("differs from the built-in excerpt");
}

#[test]
fn lists_searches_and_compares() {
    let scratch = Scratch::new();
    install_sdtm(&scratch);
    let listed = scratch.json(&["terminology", "list"]);
    let row = |at: usize| ["release", "terms", "excerpt"].map(|key| listed["releases"][at][key].to_string()).join(" ");
    assert_eq!([row(0), row(2)], ["\"2001-01-01\" 11 false", "\"2025-03-28\" 1154 true"]);
    let first = |words: &str| scratch.json(&["terminology", "search", words])["matches"][0]["value"].clone();
    assert_eq!(
        [first("female"), first("c45908"), first("pasc"), first("zzz")],
        [json!("F"), json!("INTERSEX"), json!("Pa"), json!(null)]
    );
    assert_eq!(scratch.json(&["terminology", "show", "C17998"])["terms"].as_array().unwrap().len(), 2);
    scratch.run(&["terminology", "show", "C1"]).exits(1).says("there is no `C1` in SDTM 2002-02-02");

    let compared = scratch.json(&["terminology", "diff", "SDTM", "2001-01-01", "2002-02-02"]);
    let counts = ["terms_added", "terms_removed", "submission_value_changed", "code_changed", "extensible_changed"];
    assert_eq!(counts.map(|key| compared["counts"][key].as_u64().unwrap()), [2, 2, 1, 1, 1]);
    scratch.run(&["terminology", "diff", "SDTM", "2001-01-01", "2025-03-28"]).exits(2).says("not installed in full");
}

#[test]
fn opens_the_stored_samples_of_format_1() {
    let scratch = Scratch::new();
    scratch.copy("tests/stored/terminology-1", "store");
    scratch.run(&["terminology", "show", "SEX"]).exits(0).says("C45908  UNDIFFERENTIATED");
    scratch.run(&["terminology", "show", "Gill trouble NOS"]).exits(0).says("not current");
    scratch.run(&["terminology", "show", "Sites", "OLD"]).exits(0).says("replaced by NEW");
}
