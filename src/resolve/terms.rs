//! Completes a codelist's terms from its NCI codelist, and says where the two disagree.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::binder::Binder;
use super::{BoundCodelist, Membership};
use crate::diagnostic::{Diagnostic, Severity, did_you_mean, rules};
use crate::model::{Codelist, Term};
use crate::source::Format;
use crate::terminology::{NciCodelist, NciTerm};

rules! {
    /// A term is not in its NCI codelist, which is not extensible. Use one of the published values. A term that is
    /// kept only for older data can be marked `deprecated_in`, which makes this a warning.
    NOT_EXTENSIBLE = error "not-extensible" ["DD0024", "C187", "C202"];
    /// A term is not in its extensible NCI codelist and is not marked as the sponsor's own. Outputs mark it, but it may
    /// be a slip, or a term that the pinned release dropped. Mend the value, or add `extended = true`. In a define.xml
    /// this is an error, since the file itself lacks `def:ExtendedValue`.
    EXTENSION_NOT_FLAGGED = warning "extension-not-flagged" ["DD0029", "C186", "C201"];
    /// A term is marked as the sponsor's own, but the pinned release has it. Remove `extended`.
    NEEDLESS_EXTENSION = warning "needless-extension" ["DD0029"];
    /// A term is a synonym of a published term, or differs from it only in case. CDISC allows only the submission
    /// value, also in an extensible codelist. It is a warning where an extensible list marks the term `extended`.
    SYNONYM_AS_VALUE = error "synonym-as-value" ["DD0024"];
    /// A term states an NCI code that the pinned release does not give that value. Use the code in the message, or
    /// leave `nci` out and let the release supply it.
    WRONG_TERM_CODE = error "wrong-term-code" ["DD0028", "DD0034", "C179", "C192"];
    /// A term has the NCI code of a published term but another value, as when a new release respells it.
    /// Use the published value; or, if the term is the sponsor's own, remove its code.
    WRONG_TERM_VALUE = error "wrong-term-value" ["DD0028", "C179", "C192"];
}

/// Fills in only what the dictionary leaves out. `release` is such as `SDTM 2025-03-28`.
pub(super) fn complete(
    binder: &mut Binder<'_>,
    id: &str,
    stated: &Codelist,
    list: &Arc<NciCodelist>,
    release: &str,
    bound: &mut BoundCodelist,
) {
    bound.published = Some(Arc::clone(list));
    if stated.name.is_none() {
        bound.name.clone_from(&list.name);
    }
    let wanted: HashSet<&str> = stated.terms.iter().map(|term| term.value.as_str()).collect();
    let mut published = HashMap::<&str, Vec<&NciTerm>>::new();
    for term in list.terms.iter().filter(|term| wanted.is_empty() || wanted.contains(term.value.as_str())) {
        let synonyms = term.synonyms().filter(|synonym| *synonym != term.value);
        bound.synonyms.extend(synonyms.map(|synonym| (synonym.to_owned(), term.value.clone())));
        if !wanted.is_empty() {
            published.entry(&term.value).or_default().push(term);
        } else if bound.terms.last().is_none_or(|last| last.value != term.value) {
            bound.terms.push(Term {
                nci: Some(term.code.clone()),
                at: stated.at.clone(),
                ..term.value.as_str().into()
            });
        }
    }
    if wanted.is_empty() {
        bound.membership = if list.is_closed() { Membership::Closed } else { Membership::Extensible };
        return;
    }
    let judge = Judge { list, release, is_define: binder.source.format == Format::Define };
    for term in &mut bound.terms {
        let findings = match published.get(term.value.as_str()) {
            Some(matches) => judge.published(term, matches),
            None => judge.unpublished(term).into_iter().collect(),
        };
        findings.into_iter().for_each(|finding| binder.report(id, finding.with_value(&term.value)));
    }
}

struct Judge<'a> {
    list: &'a NciCodelist,
    release: &'a str,
    is_define: bool,
}

impl Judge<'_> {
    fn home(&self) -> String {
        format!("{} of {}", self.list.title(), self.release)
    }

    fn published(&self, term: &mut Term, matches: &[&NciTerm]) -> Vec<Diagnostic> {
        let (value, right) = (&term.value, &matches[0].code);
        let mut findings = Vec::new();
        match &term.nci {
            Some(code) if !matches.iter().any(|published| published.code == code.trim()) => {
                let hint = match self.list.term_with_code(code.trim()) {
                    Some(other) => format!("{code} is the code of `{}`; use {right}", other.value),
                    None => format!("use {right}"),
                };
                let message = format!("`{value}` has the code {right} in {}, not {code}", self.home());
                findings.push(WRONG_TERM_CODE.says(message).at(term.at.key("nci")).with_hint(hint));
            }
            Some(_) => {}
            None => term.nci = Some(right.clone()),
        }
        if term.extended {
            let message = format!("`{value}` is marked as an extension, but is {right} in {}", self.home());
            findings.push(NEEDLESS_EXTENSION.says(message).at(term.at.key("extended")).with_hint("remove the mark"));
        }
        findings
    }

    fn unpublished(&self, term: &mut Term) -> Option<Diagnostic> {
        let (value, home, is_closed) = (&term.value, self.home(), self.list.is_closed());
        let same_code = term.nci.as_ref().and_then(|code| self.list.term_with_code(code.trim()));
        let finding = if let Some(meant) = same_code {
            let message = format!("{} is `{}` in {home}, not `{value}`", meant.code, meant.value);
            Some(WRONG_TERM_VALUE.says(message).with_hint(format!("use `{}`", meant.value)))
        } else if let Some(meant) = self.synonym_of(value) {
            let is_respelt = meant.value.eq_ignore_ascii_case(value.trim());
            let relation = if is_respelt { "differs only in case or spacing from" } else { "is another name for" };
            let message = format!("`{value}` {relation} `{}` in {home}", meant.value);
            let severity = if term.extended && !is_closed { Severity::Warning } else { Severity::Error };
            let hint = format!("if that is meant, use the submission value `{}`", meant.value);
            Some(SYNONYM_AS_VALUE.says(message).with_hint(hint).with_severity(severity))
        } else if is_closed {
            let hint = did_you_mean(value, self.list.terms.iter().map(|term| term.value.as_str()));
            Some(NOT_EXTENSIBLE.says(format!("`{value}` is not in {home}, which is not extensible")).with_hint(hint))
        } else {
            (!term.extended).then(|| {
                let message = format!("`{value}` is not in {home}, and is not marked as an extension");
                let finding = EXTENSION_NOT_FLAGGED.says(message);
                match self.is_define {
                    true => finding.with_hint("add def:ExtendedValue=\"Yes\"").with_severity(Severity::Error),
                    false => {
                        finding.with_hint(format!("if it is your own, write {{ value = {value:?}, extended = true }}"))
                    }
                }
            })
        };
        term.extended |= !is_closed && same_code.is_none();
        let finding = finding?.at(term.at.key("value"));
        Some(if term.deprecated_in.is_some() { finding.with_severity(Severity::Warning) } else { finding })
    }

    /// An exact synonym is preferred, since case can tell units apart.
    fn synonym_of(&self, value: &str) -> Option<&NciTerm> {
        let find =
            |same: &dyn Fn(&str) -> bool| self.list.terms.iter().find(|it| same(&it.value) || it.synonyms().any(same));
        find(&|name| name == value).or_else(|| find(&|name| name.eq_ignore_ascii_case(value.trim())))
    }
}
