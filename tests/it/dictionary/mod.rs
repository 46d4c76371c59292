//! Dictionaries in every form: reading, linting and building them.

mod build;
mod data;
mod define;
mod forms;
mod lint;
mod mdd;
mod round_trips;
mod specs;
mod toml;
mod workbook;

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use serde_json::Value;

use crate::support::Scratch;

/// An invented SDTM study.
const STUDY: &str = "examples/study";
/// An invented ADaM dictionary that has every key.
const EVERYTHING: &str = "tests/stored/dictionary-1";

/// A scratch folder with a copy of a dictionary as `d`.
fn copy_of(dictionary: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.copy(dictionary, "d");
    scratch
}

/// The text of each member of a zip.
fn unzipped(path: &Path) -> BTreeMap<String, String> {
    let mut zip = zip::ZipArchive::new(std::fs::File::open(path).unwrap()).unwrap();
    let names: Vec<String> = zip.file_names().map(|name| name.unwrap().into_owned()).collect();
    let read = |name: String| {
        let mut text = String::new();
        zip.by_name(&name).unwrap().read_to_string(&mut text).unwrap();
        (name, text)
    };
    names.into_iter().map(read).collect()
}

/// The findings of one rule.
fn found<'a>(report: &'a Value, rule: &str) -> Vec<&'a Value> {
    report["findings"].as_array().unwrap().iter().filter(|finding| finding["rule"] == rule).collect()
}

#[track_caller]
fn assert_holds(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}
