//! Seeded variations of the dictionary that has every key, through each format and back.

use ::toml::{Table, Value as Toml};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

/// Text that some format would rather take for something else.
const ODD: &[&str] = &[
    "=1+1",
    "</script><b>",
    "]]>",
    "say \"hi\"",
    "it's",
    "a|b~c",
    "a,b;c",
    "two\nlines",
    "a\ttab",
    "日本語",
    "007",
    "1.10",
    "TRUE",
    "NA",
    "\"\"",
    "{ a = 1 }",
    "[x]",
    "C:\\new",
    "&amp;",
    "_x0041_",
    "-- not a comment",
    "a and B EQ 1",
    "😀",
    "#1",
];
/// The keys that hold free text.
const PROSE: &[&str] = &[
    "label",
    "description",
    "decode",
    "question",
    "structure",
    "notes",
    "documentation",
    "code",
    "title",
    "originator",
    "protocol",
    "assigned_value",
    "en",
    "ja",
];
/// The keys that a definition needs, or that others depend on.
const KEPT: &[&str] = &[
    "format",
    "dictionary",
    "name",
    "type",
    "value",
    "variables",
    "standards",
    "version",
    "set",
    "terminology",
    "SDTM",
    "href",
    "document",
    "documents",
    "context",
    "code",
    "dataset",
    "on",
    "columns",
    "values",
    "relation",
    "condition",
    "where",
    "rule",
    "reason",
    "members",
    "key",
    "terms",
    "nci",
    "role",
    "results",
    "pages",
    "oid",
    "en",
    "ja",
];

/// Drops some keys and puts odd text in others, as `dice` say.
fn vary(value: &mut Toml, dice: &mut impl Iterator<Item = usize>, depth: usize) {
    match value {
        Toml::Array(items) => items.iter_mut().for_each(|item| vary(item, dice, depth + 1)),
        Toml::Table(table) => {
            let is_of_ids = |key: &str| {
                depth == 0 && key.starts_with(char::is_uppercase) || ["acrf", "sap", "program"].contains(&key)
            };
            table.retain(|key, _| KEPT.contains(&key) || is_of_ids(key) || !dice.next().unwrap().is_multiple_of(8));
            // Variables that share an OID must stay alike.
            if table.get("name").and_then(Toml::as_str) == Some("USUBJID") {
                table.remove("oid");
            }
            for (key, value) in table.iter_mut().filter(|(key, _)| !["meta", "dmw"].contains(&key.as_str())) {
                match dice.next().unwrap() % (2 * ODD.len()) {
                    roll if value.is_str() && PROSE.contains(&key.as_str()) && roll < ODD.len() => {
                        *value = ODD[roll].into()
                    }
                    _ => vary(value, dice, depth + 1),
                }
            }
        }
        _ => {}
    }
}

fn varied(dice: Vec<usize>) -> Scratch {
    let scratch = copy_of(EVERYTHING);
    let mut dice = dice.into_iter().cycle();
    let terms: String = ODD
        .iter()
        .filter(|_| dice.next().unwrap().is_multiple_of(4))
        .map(|term| format!("{}, ", Toml::from(*term)))
        .collect();
    scratch.edit("d/codelists.toml", "[\"Topic\", ", &format!("[{terms}\"Topic\", "));
    for file in
        ["definec", "codelists", "methods", "comments", "analysis", "datasets/adsl", "datasets/adlb", "datasets/adx"]
    {
        let path = format!("d/{file}.toml");
        let mut value = Toml::Table(scratch.read(&path).parse::<Table>().unwrap());
        vary(&mut value, &mut dice, 0);
        scratch.write(&path, ::toml::to_string(&value).unwrap());
    }
    scratch
}

fn build(scratch: &Scratch, source: &str, folder: &str, outputs: &str) {
    scratch.run(&["build", source, "-o", folder, "--emit", outputs, "--allow-errors"]).exits(0);
}

#[track_caller]
fn assert_unchanged(scratch: &Scratch, new: &str) {
    assert_eq!(scratch.json(&["diff", "d", new])["changes"], serde_json::json!([]));
}

proptest! {
    #![proptest_config(Config { cases: 16, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn toml_and_the_workbook_lose_nothing(dice in prop::collection::vec(0..10_000usize, 97)) {
        let scratch = varied(dice);
        scratch.run(&["import", "d", "-o", "toml"]).exits(0);
        assert_unchanged(&scratch, "toml");
        build(&scratch, "d", "out", "xlsx,define,mdd");
        scratch.run(&["import", "out/spec.xlsx", "-o", "back"]).exits(0);
        assert_unchanged(&scratch, "back");
        build(&scratch, "back", "again", "define,mdd");
        prop_assert_eq!(scratch.read("out/define.xml"), scratch.read("again/define.xml"));
        prop_assert_eq!(unzipped(&scratch.path("out/mdd.zip")), unzipped(&scratch.path("again/mdd.zip")));
    }

    #[test]
    fn define_xml_is_written_as_it_was_read(dice in prop::collection::vec(0..10_000usize, 97), is_old: bool) {
        let scratch = varied(dice);
        let version = if is_old { "2.0" } else { "2.1" };
        scratch.run(&["build", "d", "-o", "out", "--emit", "define", "--allow-errors", "--define-version", version]).exits(0);
        scratch.run(&["import", "out/define.xml", "-o", "back"]).exits(0);
        build(&scratch, "back", "again", "define");
        prop_assert_eq!(scratch.read("out/define.xml"), scratch.read("again/define.xml"));
    }

    #[test]
    fn mdd_files_are_written_as_they_were_read(dice in prop::collection::vec(0..10_000usize, 97)) {
        let scratch = varied(dice);
        for file in ["d/definec.toml", "d/datasets/adsl.toml"] {
            scratch.write(file, scratch.read(file).replace("delimiter = \"~\"\n", "").replace("delimiter = \"^\"\n", ""));
        }
        build(&scratch, "d", "out", "mdd");
        scratch.run(&["import", "out/mdd.zip", "-o", "back"]).exits(0);
        build(&scratch, "back", "again", "mdd");
        prop_assert_eq!(unzipped(&scratch.path("out/mdd.zip")), unzipped(&scratch.path("again/mdd.zip")));
    }
}

#[test]
fn the_stored_dictionary_and_its_workbook_open_whole() {
    let scratch = copy_of(EVERYTHING);
    scratch.copy("tests/stored/workbook-1.xlsx", "spec.xlsx");
    scratch.run(&["lint", "d"]).exits(0);
    assert_unchanged(&scratch, "spec.xlsx");
}
