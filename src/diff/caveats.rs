//! What the list of changes alone would not tell a reviewer.

use super::version;
use crate::model::Board;
use crate::resolve::Resolved;
use crate::source::{Format, NOT_KEPT};

pub(super) fn of(old: &Resolved, new: &Resolved) -> Vec<String> {
    let mut caveats = Vec::new();
    if version(old).zip(version(new)).is_some_and(|(old, new)| new < old) {
        caveats.push("The new dictionary has the lower version. Are the two the wrong way round?".to_owned());
    }
    let [before, after] = [old, new].map(|side| side.dictionary().board.as_ref().map(Board::authority));
    if new.source.format == Format::Toml && before.is_some() && before != after {
        caveats.push("The board changes, so this release needs the approval of the old board.".to_owned());
    }
    for (which, side) in [("old", old), ("new", new)] {
        if side.source.findings.iter().any(|finding| *finding.rule == NOT_KEPT) {
            caveats.push(format!("Part of the {which} source is not read, and so not compared. Lint says which."));
        }
    }
    caveats
}
