//! Faults in a variable's `rules` and a dataset's `references`.

pub(super) fn lint(_resolved: &crate::resolve::Resolved, _findings: &mut Vec<crate::Diagnostic>) {}
