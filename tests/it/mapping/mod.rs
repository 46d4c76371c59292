//! `definec map`

mod faults;
mod rules;
mod schemas;
mod sdtm;
mod sources;
mod surprises;

use crate::support::{Run, Scratch};

/// A scratch folder with `source.csv`, and `spec.toml` whose header is followed by `rest`.
fn mapping(rest: &str, source: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("spec.toml", format!("[adtl]\nname = \"out\"\ndescription = \"naïve\"\n{rest}"));
    scratch.write("source.csv", source);
    scratch
}

/// A mapping of one table, `t`, with a row for each source row.
fn one_to_one(rules: &str, source: &str) -> Scratch {
    mapping(&format!("tables.t.kind = \"oneToOne\"\n[t]\n{rules}"), source)
}

fn map(scratch: &Scratch, flags: &[&str]) -> Run {
    scratch.run(&[&["map", "spec.toml", "source.csv"], flags].concat())
}

/// The lines of table `t`, after a run that must succeed.
#[track_caller]
fn lines(scratch: &Scratch) -> Vec<String> {
    map(scratch, &[]).exits(0);
    written(scratch, "out-t.csv")
}

fn written(scratch: &Scratch, file: &str) -> Vec<String> {
    scratch.read(file).split_terminator("\r\n").map(str::to_owned).collect()
}

/// What a rule gives for each of these rows of the columns `a` and `b`, as CSV.
#[track_caller]
fn values(rule: &str, rows: &[&str]) -> Vec<String> {
    let lines = lines(&one_to_one(&format!("v = {rule}"), &format!("a,b\n{}\n", rows.join("\n"))));
    lines[1..].iter().map(|line| line.trim_matches('"').to_owned()).collect()
}
