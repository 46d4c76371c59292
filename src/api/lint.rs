//! Linting a dictionary.

use serde::Serialize;

use super::Dictionary;
use crate::diagnostic::{self, Diagnostic, Skipped};
use crate::{catalog, lint};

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
        let findings = lint::lint(&self.resolved, &lint::Scope::default());
        self.report(findings)
    }

    /// Findings about the metadata, with the dictionary's severities and waivers applied.
    pub(super) fn report(&self, mut findings: Vec<Diagnostic>) -> LintReport {
        lint::policy::apply(self.resolved.dictionary(), &catalog::rules().collect::<Vec<_>>(), &mut findings);
        diagnostic::sort(&mut findings);
        LintReport { findings, skipped: self.resolved.skipped.clone() }
    }
}
