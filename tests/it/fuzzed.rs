//! The fuzz target's readers, on a handful of damaged files.

#[path = "../../fuzz/readers.rs"]
mod readers;

use crate::support::Scratch;

#[test]
fn damaged_files_are_read_or_refused_without_a_panic() {
    let scratch = Scratch::new();
    scratch.copy("tests/it/changes/study", "d");
    scratch.copy("examples/data/dm.csv", "dm.csv");
    scratch.run(&["build", "d", "-o", ".", "--emit", "define,xlsx,mdd,lectern", "--allow-errors"]);
    let [dictionary, _, data, ..] = readers::KINDS;
    let dictionaries = ["define.xml", "spec.xlsx", "mdd.zip", "lectern.json"].map(|name| (dictionary, name));
    for (kind, name) in dictionaries.into_iter().chain([(data, "dm.csv")]) {
        let whole = std::fs::read(scratch.path(name)).unwrap();
        readers::read(kind, &whole).unwrap();
        for step in 1..12 {
            let (mut bytes, at) = (whole.clone(), whole.len() * step / 12);
            if step % 2 == 0 {
                bytes.truncate(at)
            } else {
                bytes[at] ^= 0x5A
            }
            if let Err(error) = readers::read(kind, &bytes) {
                assert!(error.diagnostics().iter().all(|it| !it.message().is_empty()), "{name} at {at}");
            }
        }
    }
}
