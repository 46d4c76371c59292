//! The inputs with which fuzzing once found a fault.

#[path = "../../fuzz/readers.rs"]
mod readers;

use std::fs;
use std::path::Path;

#[test]
fn each_is_read_or_refused_without_a_panic() {
    let mut count = 0;
    for kind in readers::KINDS {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzzed").join(kind);
        for path in fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()) {
            if let Err(error) = readers::read(kind, &fs::read(&path).unwrap()) {
                assert!(error.diagnostics().iter().all(|it| !it.message().is_empty()), "{}", path.display());
            }
            count += 1;
        }
    }
    assert!(count > 0);
}
