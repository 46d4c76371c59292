//! Versions, deprecation and succession.

use semver::Version;

use super::Linter;
use crate::diagnostic::{Diagnostic, Place, rules};
use crate::model::*;

rules! {
    /// A version is not of the form MAJOR.MINOR.PATCH, so it cannot be compared or released.
    BAD_VERSION = warning "bad-version";
    /// The lifecycle of a dataset, variable or term cannot be true: it was deprecated before it was added, or either
    /// happened in a version later than the dictionary's own, or it is superseded by itself or by nothing that exists.
    BAD_LIFECYCLE = error "bad-lifecycle";
    /// Something has `superseded_by` but no `deprecated_in`, so data may still use it with no warning.
    SUPERSEDED_BUT_CURRENT = warning "superseded-but-current";
    /// A dataset's key is deprecated, so records may lack it and cannot then be told apart.
    DEPRECATED_KEY = warning "deprecated-key";
    /// An `sdtm_target` is not of the form `DOMAIN.VARIABLE`.
    BAD_SDTM_TARGET = warning "bad-sdtm-target";
}

/// What datasets, variables and terms have in common.
struct Life<'a> {
    added: &'a Option<String>,
    deprecated: &'a Option<String>,
    successor: &'a Option<String>,
    at: &'a Place,
}

macro_rules! life {
    ($it:expr) => {
        Life { added: &$it.added_in, deprecated: &$it.deprecated_in, successor: &$it.superseded_by, at: &$it.at }
    };
}

pub(super) fn lint(linter: &mut Linter<'_>) {
    let dictionary = linter.dictionary;
    // Lectern's usual versions have two parts.
    let is_lecterns = |version: &String| {
        dictionary.about.cells == Some(Cells::Lectern) && Version::parse(&format!("{version}.0")).is_ok()
    };
    let version = dictionary.about.version.clone().filter(|version| !is_lecterns(version));
    let current = parse(&version, &dictionary.about.at, "version", &mut linter.findings);
    for dataset in &dictionary.datasets {
        let others = || dictionary.datasets.iter().filter(|other| !std::ptr::eq(*other, dataset));
        let faults =
            life!(dataset).faults(&current, |name| others().any(|other| other.name == name || other.oid() == name));
        linter.findings.extend(faults.into_iter().map(|finding| finding.in_dataset(&dataset.name)));
        for key in dataset.keys.iter().filter(|key| dataset.variable(key).is_some_and(|it| it.deprecated_in.is_some()))
        {
            let problem = format!("has the deprecated variable {key} among its keys");
            linter.on_dataset(&DEPRECATED_KEY, dataset, "keys", &problem, "put its successor in its place");
        }
    }
    for it in linter.items() {
        let exists = |name: &str| {
            let by_name = dictionary.lookup(it.dataset, &VariableRef::parse(name)).map(|(_, variable)| variable);
            let by_oid = || dictionary.oids().into_iter().find(|found| found.oid == name)?.item.map(|(.., item)| item);
            by_name.or_else(by_oid).is_some_and(|found| !std::ptr::eq(found, it.item))
        };
        let faults = life!(it.item).faults(&current, exists);
        linter
            .findings
            .extend(faults.into_iter().map(|finding| finding.in_variable(&it.dataset.name, &it.variable.name)));
        let is_target = |target: &&String| target.split('.').count() >= 2 && !target.split('.').any(str::is_empty);
        if let Some(target) = it.item.sdtm_target.as_ref().filter(|target| !is_target(target)) {
            let problem = format!("has the SDTM target `{target}`");
            linter.on_item(&BAD_SDTM_TARGET, it, "sdtm_target", &problem, "write it like DM.SEX");
        }
    }
    for (id, codelist) in &dictionary.codelists {
        for term in &codelist.terms {
            let exists = |value: &str| value != term.value && codelist.terms.iter().any(|other| other.value == value);
            linter
                .findings
                .extend(life!(term).faults(&current, exists).into_iter().map(|finding| finding.in_codelist(id)));
        }
    }
}

fn parse(text: &Option<String>, at: &Place, key: &str, findings: &mut Vec<Diagnostic>) -> Option<Version> {
    let text = text.as_ref()?;
    let fault = || {
        BAD_VERSION.says(format!("`{text}` is not a semantic version")).at(at.key(key)).with_hint("write it like 1.2.0")
    };
    Version::parse(text).inspect_err(|_| findings.push(fault())).ok()
}

impl Life<'_> {
    /// `exists` says whether a name is that of another definition of the same kind.
    fn faults(&self, current: &Option<Version>, exists: impl Fn(&str) -> bool) -> Vec<Diagnostic> {
        let mut faults = Vec::new();
        let added = parse(self.added, self.at, "added_in", &mut faults);
        let deprecated = parse(self.deprecated, self.at, "deprecated_in", &mut faults);
        let mut fault = |key, message: String, hint: &str| {
            faults.push(BAD_LIFECYCLE.says(message).at(self.at.key(key)).with_hint(hint))
        };
        if let Some((added, deprecated)) =
            added.as_ref().zip(deprecated.as_ref()).filter(|(added, deprecated)| deprecated < added)
        {
            fault(
                "deprecated_in",
                format!("this was deprecated in {deprecated}, before it was added in {added}"),
                "correct one of them",
            );
        }
        for (key, version) in [("added_in", &added), ("deprecated_in", &deprecated)] {
            // A pre-release, such as 1.3.0-rc.1, is on its way to its version.
            let is_later =
                |(version, now): &(&Version, &Version)| **version > Version::new(now.major, now.minor, now.patch);
            if let Some((version, current)) = version.as_ref().zip(current.as_ref()).filter(is_later) {
                let message = format!("`{key}` is {version}, but the dictionary is only at {current}");
                fault(key, message, "raise the dictionary's version, or correct this one");
            }
        }
        let Some(successor) = self.successor else { return faults };
        if !exists(successor) {
            let message = format!("this is superseded by `{successor}`, but nothing else has that name");
            fault("superseded_by", message, "name what replaces it");
        }
        if self.deprecated.is_none() {
            let finding =
                SUPERSEDED_BUT_CURRENT.says(format!("this is superseded by `{successor}`, but is not deprecated"));
            faults.push(finding.at(self.at.key("superseded_by")).with_hint("add `deprecated_in`"));
        }
        faults
    }
}
