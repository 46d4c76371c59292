//! `definec check`, and the library's checks.

mod blinding;
mod files;
mod lectern;
mod library;
mod reports;
mod rules;
mod xpt;

use serde_json::Value;

use crate::support::Scratch;

/// A scratch folder whose dictionary has one dataset, `T`, of these variables.
fn dataset(head: &str, variables: &str) -> Scratch {
    Scratch::with_dictionary(&[("datasets/t.toml", &format!("name = \"T\"\n{head}\nvariables = [\n{variables}\n]\n"))])
}

/// Each finding as `row variable rule`, without the parts that it lacks.
fn located(report: &Value) -> Vec<String> {
    let part = |value: &Value| value.as_str().map(str::to_owned).or(value.as_u64().map(|row| row.to_string()));
    let line = |finding: &Value| {
        ["row", "variable", "rule"].iter().filter_map(|key| part(&finding[key])).collect::<Vec<_>>().join(" ")
    };
    report["findings"].as_array().unwrap().iter().map(line).collect()
}

/// The findings in a file with this name and content.
#[track_caller]
fn findings(scratch: &Scratch, name: &str, content: impl AsRef<[u8]>) -> Vec<String> {
    scratch.write(name, content);
    located(&scratch.json(&["check", "d", name]))
}
