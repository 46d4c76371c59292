//! Rules are declared beside the code that raises them; `explain` and the rule reference read the declarations.

use super::{Diagnostic, Severity};

/// A kind of fault.
#[derive(Debug)]
pub(crate) struct Rule {
    pub name: &'static str,
    pub severity: Severity,
    /// Pinnacle 21 and CDISC identifiers of the same rule.
    pub ids: &'static [&'static str],
    pub doc_lines: &'static [&'static str],
}

impl Rule {
    /// Starts a diagnostic of this rule.
    pub fn says(&'static self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self, message)
    }

    /// What the rule finds, why that matters and how to mend it.
    pub fn explanation(&self) -> String {
        self.doc_lines.iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ")
    }
}

impl PartialEq for Rule {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// Declares a module's rules, and `RULES`, their list for `crate::catalog`. The doc comment is the explanation.
macro_rules! rules {
    (@error) => { $crate::diagnostic::Severity::Error };
    (@warning) => { $crate::diagnostic::Severity::Warning };
    (@note) => { $crate::diagnostic::Severity::Note };
    ($($(#[doc = $doc:literal])+ $id:ident = $severity:ident $name:literal $([$($external:literal),*])?;)+) => {
        $($(#[doc = $doc])+
        pub(crate) static $id: $crate::diagnostic::Rule = $crate::diagnostic::Rule {
            name: $name,
            severity: $crate::diagnostic::rules!(@$severity),
            ids: &[$($($external),*)?],
            doc_lines: &[$($doc),+],
        };)+
        pub(crate) static RULES: &[&$crate::diagnostic::Rule] = &[$(&$id),+];
    };
}
pub(crate) use rules;
