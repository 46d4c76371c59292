//! Rules about the metadata itself, in three tiers.
//!
//! Every dictionary must be coherent. One that declares a CDISC standard, or is built to define.xml, must also fit
//! Define-XML's schemas. Submission rules apply wherever a standard is declared.

mod analysis;
mod codelists;
mod criteria;
mod datasets;
mod fda;
mod header;
mod lifecycle;
mod origins;
pub(crate) mod policy;
mod references;
pub(crate) mod restrictions;
mod schema;
mod structure;
mod variables;

use std::path::Path;

use crate::diagnostic::{Diagnostic, Rule};
use crate::model::{Codelist, Dataset, DefineVersion, Dictionary, Family, Variable};
use crate::resolve::Resolved;

pub(crate) static COHERENCE: &[&[&Rule]] =
    &[structure::RULES, references::RULES, lifecycle::RULES, criteria::RULES, policy::RULES];
pub(crate) static SCHEMA: &[&[&Rule]] = &[schema::RULES];
pub(crate) static SUBMISSION: &[&[&Rule]] =
    &[header::RULES, datasets::RULES, variables::RULES, origins::RULES, codelists::RULES, analysis::RULES, fda::RULES];

/// What a dictionary is being linted for.
#[derive(Default)]
pub(crate) struct Scope<'a> {
    /// The version of define.xml that is being built.
    pub define: Option<DefineVersion>,
    /// The folder that define.xml goes to, where its links must lead somewhere.
    pub links_from: Option<&'a Path>,
}

/// Every finding of reading, binding and linting, before the dictionary's [`policy`] is applied.
pub(crate) fn lint(resolved: &Resolved, scope: &Scope<'_>) -> Vec<Diagnostic> {
    let dictionary = resolved.dictionary();
    let version = scope.define.unwrap_or(dictionary.define_version());
    let findings = [&resolved.source.findings[..], &resolved.findings].concat();
    let mut linter = Linter { resolved, dictionary, family: dictionary.family(), version, findings };
    structure::lint(&mut linter);
    references::lint(&mut linter);
    lifecycle::lint(&mut linter);
    criteria::lint(&mut linter);
    restrictions::lint(resolved, &mut linter.findings);
    let has_standard = dictionary.guides().next().is_some();
    if has_standard || scope.define.is_some() {
        schema::lint(&mut linter);
    }
    // A misspelt key would be reported again as a missing one.
    if has_standard && !resolved.source.is_partial {
        header::lint(&mut linter, scope);
        datasets::lint(&mut linter);
        variables::lint(&mut linter);
        origins::lint(&mut linter);
        codelists::lint(&mut linter);
        analysis::lint(&mut linter);
        fda::lint(&mut linter);
    }
    linter.findings
}

struct Linter<'a> {
    resolved: &'a Resolved,
    dictionary: &'a Dictionary,
    family: Option<Family>,
    version: DefineVersion,
    findings: Vec<Diagnostic>,
}

/// A variable or one of its value-level items.
#[derive(Clone, Copy)]
struct Item<'a> {
    dataset: &'a Dataset,
    variable: &'a Variable,
    item: &'a Variable,
}

impl Item<'_> {
    fn is_value_level(self) -> bool {
        !std::ptr::eq(self.variable, self.item)
    }
}

/// `LB.LBORRES`, or `LB.LBORRES where LBTESTCD EQ GLUC`.
impl std::fmt::Display for Item<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}.{}", self.dataset.name, self.variable.name)?;
        match (self.is_value_level(), self.item.selections.is_empty()) {
            (false, _) => Ok(()),
            (true, false) => write!(f, " where {}", self.item.condition()),
            (true, true) => f.write_str(" (value level)"),
        }
    }
}

impl<'a> Linter<'a> {
    fn items(&self) -> impl Iterator<Item = Item<'a>> + use<'a> {
        self.dictionary.items().map(|(dataset, variable, item)| Item { dataset, variable, item })
    }

    /// Whether the dictionary is written for the version at hand, so that nothing in it will be converted.
    fn is_native(&self) -> bool {
        self.dictionary.define.version == Some(self.version)
    }

    fn is_2_1(&self) -> bool {
        self.version == DefineVersion::V2_1
    }

    fn add(&mut self, finding: Diagnostic) {
        self.findings.push(finding);
    }

    /// Reports `problem`, which continues a sentence that starts with the dataset's name, at one of its keys.
    fn on_dataset(&mut self, rule: &'static Rule, dataset: &Dataset, key: &str, problem: &str, hint: &str) {
        let finding = rule.says(format!("{} {problem}", dataset.name)).at(dataset.at.key(key));
        self.add(finding.in_dataset(&dataset.name).with_hint(hint));
    }

    fn on_item(&mut self, rule: &'static Rule, it: Item<'_>, key: &str, problem: &str, hint: &str) {
        let key = if it.item.at.states(key) { key } else { "name" };
        let finding = rule.says(format!("{it} {problem}")).at(it.item.at.key(key));
        self.add(finding.in_variable(&it.dataset.name, &it.variable.name).with_hint(hint));
    }

    fn on_codelist(
        &mut self,
        rule: &'static Rule,
        (id, codelist): (&String, &Codelist),
        key: &str,
        problem: &str,
        hint: &str,
    ) {
        self.add(
            rule.says(format!("codelist {id} {problem}")).at(codelist.at.key(key)).in_codelist(id).with_hint(hint),
        );
    }
}

/// The items whose key an earlier item already had.
fn repeats<T, K: Eq + std::hash::Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> impl Iterator<Item = T> {
    let mut seen = std::collections::HashSet::new();
    items.into_iter().filter(move |item| !seen.insert(key(item)))
}
