//! Change levels, their reports, and releases.

mod approvals;
mod impact;
mod interruption;
mod levels;
mod promise;
mod releases;
mod reports;
mod tampering;

use crate::support::{Run, Scratch};

const HEAD: &str = "d/definec.toml";
const CODELISTS: &str = "d/codelists.toml";
const DM: &str = "d/datasets/dm.toml";
const LB: &str = "d/datasets/lb.toml";

/// The same small dictionary in `old/` and in `d/`, where tests edit it.
fn study() -> Scratch {
    let scratch = Scratch::new();
    for folder in ["old", "d"] {
        scratch.copy("tests/it/changes/study", folder);
    }
    scratch
}

impl Scratch {
    /// Each change from `old/` to `d/` as `level kind`.
    #[track_caller]
    fn changes(&self) -> Vec<String> {
        let report = self.json(&["diff", "old", "d"]);
        let changes = report["changes"].as_array().unwrap_or_else(|| panic!("{report}"));
        changes.iter().map(|it| format!("{} {}", it["level"].as_str().unwrap(), it["kind"].as_str().unwrap())).collect()
    }

    fn set_version(&self, version: &str) {
        let head = self.read(HEAD);
        self.edit(
            HEAD,
            head.lines().find(|line| line.starts_with("version")).unwrap(),
            &format!("version = \"{version}\""),
        );
    }

    fn release(&self, version: &str, flags: &[&str]) -> Run {
        self.set_version(version);
        self.run(&[&["release", "d", "--author", "Programmer", "--reason", "Planned"], flags].concat())
    }

    fn append(&self, name: &str, text: &str) {
        self.write(name, format!("{}\n{text}\n", self.read(name)));
    }

    /// Every file under a folder, by its name here.
    fn files(&self, folder: &str) -> Vec<String> {
        let names = std::fs::read_dir(self.path(folder))
            .unwrap()
            .map(|it| format!("{folder}/{}", it.unwrap().file_name().display()));
        let mut files: Vec<String> =
            names.flat_map(|name| if self.path(&name).is_dir() { self.files(&name) } else { vec![name] }).collect();
        files.sort();
        files
    }
}
