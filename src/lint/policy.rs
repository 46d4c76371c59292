//! A dictionary's own say about findings: changed severities, and waivers.

use crate::diagnostic::{Diagnostic, Severity};
use crate::model::{Dictionary, Level, Waiver};

/// Whether a finding must stay an error, because ignoring it would lose content, expose blinded data or give a
/// define.xml that its schema refuses. Only `--allow-errors` builds past one.
pub(crate) fn is_fixed(rule: &crate::diagnostic::Rule) -> bool {
    [super::schema::RULES, crate::source::tree::RULES].iter().any(|rules| rules.contains(&rule))
        || ["bad-blinding", "unwritable-text", "lock-mismatch"].contains(&rule.name)
}

pub(crate) fn apply(dictionary: &Dictionary, findings: &mut Vec<Diagnostic>) {
    findings.retain_mut(|finding| {
        if is_fixed(finding.rule) {
            return true;
        }
        finding.severity = match dictionary.lint.severity.get(finding.rule.name) {
            Some(Level::Off) => return false,
            Some(Level::Error) => Severity::Error,
            Some(Level::Warning) => Severity::Warning,
            Some(Level::Note) => Severity::Note,
            None => finding.severity,
        };
        !dictionary.lint.waivers.iter().any(|waiver| covers(waiver, finding))
    });
}

fn covers(waiver: &Waiver, finding: &Diagnostic) -> bool {
    let agrees = |waived: &Option<String>, found: &Option<String>| waived.is_none() || waived == found;
    waiver.rule == finding.rule.name
        && agrees(&waiver.dataset, &finding.dataset)
        && agrees(&waiver.variable, &finding.variable)
        && agrees(&waiver.codelist, &finding.codelist)
}
