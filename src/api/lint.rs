//! Linting a dictionary.

use serde::Serialize;

use super::Dictionary;
use crate::diagnostic::{self, Diagnostic, Skipped};
use crate::lint;

/// What linting found.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct LintReport {
    /// Every finding, in file order.
    pub findings: Vec<Diagnostic>,
    /// What could not be verified.
    pub skipped: Vec<Skipped>,
}

impl LintReport {
    /// Whether any finding is an error.
    pub fn has_errors(&self) -> bool {
        self.findings.iter().any(Diagnostic::is_error)
    }
}

impl Dictionary {
    /// Checks the metadata.
    pub fn lint(&self) -> LintReport {
        let mut findings = lint::lint(&self.resolved, &lint::Scope::of_source(&self.resolved));
        lint::policy::apply(self.resolved.dictionary(), &mut findings);
        diagnostic::sort(&mut findings);
        LintReport { findings, skipped: self.resolved.skipped.clone() }
    }
}
