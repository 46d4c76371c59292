//! Rules about the metadata itself.

pub(crate) mod restrictions;

use crate::diagnostic::Diagnostic;
use crate::resolve::Resolved;

pub(crate) mod policy;
pub(crate) mod schema;
pub(crate) struct Scope<'a> {
    pub define: Option<crate::model::DefineVersion>,
    pub links_from: Option<&'a std::path::Path>,
}
impl Scope<'_> {
    pub fn of_source(_: &Resolved) -> Self {
        Self { define: None, links_from: None }
    }
}
pub(crate) fn lint(resolved: &Resolved, _: &Scope<'_>) -> Vec<Diagnostic> {
    let mut findings = [&resolved.source.findings[..], &resolved.findings].concat();
    restrictions::lint(resolved, &mut findings);
    findings
}
