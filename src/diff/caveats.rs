//! What the list of changes alone would not tell a reviewer.

use crate::diagnostic::plural;
use crate::lint::{self, Scope};
use crate::model::Board;
use crate::resolve::Resolved;
use crate::source::{Format, NOT_KEPT};

pub(super) fn of(old: &Resolved, new: &Resolved) -> Vec<String> {
    let mut caveats = Vec::new();
    let version = |side: &Resolved| semver::Version::parse(side.dictionary().about.version.as_ref()?).ok();
    if version(old).zip(version(new)).is_some_and(|(old, new)| new < old) {
        caveats.push("The new dictionary has the lower version. Are the two the wrong way round?".to_owned());
    }
    let authority = |side: &Resolved| side.dictionary().board.as_ref().map(Board::authority);
    if new.source.format == Format::Toml && authority(old).is_some() && authority(old) != authority(new) {
        caveats.push("The board changes, so this release needs the approval of the old board.".to_owned());
    }
    for (which, side) in [("old", old), ("new", new)] {
        if side.source.findings.iter().any(|finding| *finding.rule == NOT_KEPT) {
            caveats.push(format!("Part of the {which} source is not read, and so not compared. Lint says which."));
        }
    }
    let mut findings = lint::lint(new, &Scope::default());
    lint::policy::apply(new.dictionary(), &crate::catalog::rules().collect::<Vec<_>>(), &mut findings);
    match findings.iter().filter(|finding| finding.is_error()).count() {
        0 => {}
        errors => caveats.push(format!("Lint finds {} in the new dictionary.", plural(errors, "error"))),
    }
    caveats
}
