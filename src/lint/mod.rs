//! Rules about the metadata itself.

pub(crate) mod restrictions;

use crate::diagnostic::Diagnostic;
use crate::resolve::Resolved;

pub(crate) fn lint(resolved: &Resolved) -> Vec<Diagnostic> {
    let mut findings = [&resolved.source.findings[..], &resolved.findings].concat();
    restrictions::lint(resolved, &mut findings);
    findings
}
