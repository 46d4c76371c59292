//! Changes that look harmless by themselves, but wake a check elsewhere or break one.

use std::collections::{BTreeSet, HashSet};

use super::datasets::reaching;
use super::differ::{Differ, Side, Subject};
use super::levels::{self, Verdict};
use super::{Change, ChangeLevel};
use crate::check::plan::Compiler;
use crate::model::{Binding, Condition, Dataset, MeddraLevel, Restriction, Variable};
use crate::resolve::Membership;

const BROKEN: Verdict = Verdict(ChangeLevel::Major, "no data passes a check that cannot run");

/// The conditions of a variable's value-level items and rules.
pub(super) fn conditions(variable: &Variable) -> impl Iterator<Item = &Condition> {
    variable.and_values().flat_map(|item| {
        let rules = Restriction::flatten(&item.rules).into_iter().filter_map(|rule| rule.when.as_ref());
        item.selections.iter().map(|selection| &selection.condition).chain(rules)
    })
}

/// What stops `check`, or fails all data, as (dataset, variable, message).
fn faults(side: &Side<'_>) -> BTreeSet<(String, Option<String>, String)> {
    let (mut compiler, mut faults) = (Compiler::for_faults(side.resolved), BTreeSet::new());
    for dataset in &side.dictionary.datasets {
        let plan = compiler.compile(dataset);
        let found = plan.faults.into_iter().chain(plan.findings).filter(|it| it.codelist.is_none());
        faults.extend(found.map(|it| (dataset.name.clone(), it.variable, it.message)));
    }
    for (dataset, variable, item) in side.dictionary.items() {
        let undefined = item.codelist.iter().filter(|id| !side.dictionary.codelists.contains_key(*id));
        let fault = |id| (dataset.name.clone(), Some(variable.name.clone()), format!("codelist `{id}` is not defined"));
        faults.extend(undefined.map(fault));
    }
    faults
}

/// The (dataset, variable) that keys and conditions name and that is not defined, so that their checks are skipped.
fn undefined_names<'a>(side: &Side<'a>) -> BTreeSet<(&'a str, &'a str)> {
    let defined: HashSet<(&str, &str)> = side.dictionary.variables().map(|(a, b)| (&*a.name, &*b.name)).collect();
    let mut named = BTreeSet::new();
    for dataset in &side.dictionary.datasets {
        named.extend(dataset.keys.iter().map(|key| (&*dataset.name, &**key)));
        for test in dataset.variables.iter().flat_map(conditions).flat_map(Condition::tests) {
            named.insert((test.variable.dataset.as_deref().unwrap_or(&dataset.name), &*test.variable.name));
            // Datasets are joined by subject.
            let joined = test.variable.dataset.iter().filter(|other| **other != dataset.name);
            named.extend(joined.flat_map(|other| [(&**other, "USUBJID"), (&*dataset.name, "USUBJID")]));
        }
    }
    named.retain(|name| !defined.contains(name));
    named
}

/// A variable whose MedDRA level is checked against others of its record.
struct Coded<'a> {
    name: &'a String,
    level: MeddraLevel,
    digest: &'a str,
    is_optional: bool,
}

fn coded<'a>(side: &Side<'a>, dataset: &'a Dataset) -> Vec<Coded<'a>> {
    let mut all = Vec::new();
    for variable in &dataset.variables {
        for bound in variable.codelist_ids().filter_map(|id| side.resolved.codelists.get(id)) {
            if let (Membership::External(external), Some(level)) =
                (&bound.membership, MeddraLevel::of(variable, variable))
                && external.is_meddra()
            {
                let is_optional = variable.binding == Some(Binding::Optional);
                all.push(Coded { name: &variable.name, level, digest: &external.header().digest, is_optional });
            }
        }
    }
    all
}

impl Differ<'_> {
    pub(super) fn side_effects(&mut self) {
        let (old, new) = (self.old, self.new);
        let subject = |dataset: &str, variable: Option<&str>| {
            let name = variable.map_or(dataset.to_owned(), |variable| format!("{dataset}.{variable}"));
            let mut subject =
                Subject { variables: variable.iter().map(|_| name.clone()).collect(), ..Subject::named(name) };
            subject.oid =
                new.dictionary.dataset(dataset).map(|dataset| match variable.and_then(|it| dataset.variable(it)) {
                    Some(variable) => dataset.variable_oid(variable),
                    None => dataset.oid(),
                });
            subject.blame.dataset = Some(dataset.to_owned());
            subject
        };
        let known: HashSet<_> = faults(old).into_iter().map(|(dataset, variable, _)| (dataset, variable)).collect();
        for (dataset, variable, message) in faults(new) {
            if !known.contains(&(dataset.clone(), variable.clone())) {
                general(self.note(&subject(&dataset, variable.as_deref()), "check-broken", BROKEN, message));
            }
        }
        for (dataset, name) in undefined_names(old) {
            if new.dictionary.dataset(dataset).is_some_and(|it| it.variable(name).is_some()) {
                let what = "now defined, so the keys and conditions that name it come into force";
                general(self.note(&subject(dataset, Some(name)), "check-woken", levels::UNDECIDED, what))
                    .variables
                    .clear();
            }
        }
        for (before, after) in
            old.dictionary.datasets.iter().filter_map(|it| Some((it, new.dictionary.dataset(&it.name)?)))
        {
            let names: HashSet<&String> = before.variables.iter().map(|it| &it.name).collect();
            for added in after.variables.iter().filter(|it| !names.contains(&it.name)) {
                let answers_to = |it: &&Variable| {
                    let others = [&it.sas_name, &it.oid, &it.dmw.name, &it.dmw.oracle_name, &it.dmw.sas_name];
                    others.into_iter().flatten().chain([&it.name]).any(|name| name.eq_ignore_ascii_case(&added.name))
                };
                if let Some(other) =
                    before.variables.iter().filter(answers_to).find(|it| after.variable(&it.name).is_some())
                {
                    let what = format!("takes the column that {} was also known by", other.name);
                    general(self.note(
                        &subject(&after.name, Some(&added.name)),
                        "column-taken",
                        levels::UNDECIDED,
                        what,
                    ));
                }
            }
        }
    }

    /// Levels that do not belong together are an error even where the binding is optional.
    pub(super) fn hierarchy(&mut self, old: &Dataset, new: &Dataset) {
        let (before, after) = (coded(self.old, old), coded(self.new, new));
        let is_new_to_it = |it: &Coded<'_>| !before.iter().any(|was| (was.name, was.digest) == (it.name, it.digest));
        let joins = after.iter().any(|it| it.is_optional && old.variable(it.name).is_some() && is_new_to_it(it));
        // Where a level repeats, variables are grouped by prefix, so one that leaves can merge the groups.
        let repeats = |it: &Coded<'_>| before.iter().filter(|other| other.level == it.level).count() > 1;
        let merges = before
            .iter()
            .any(|it| repeats(it) && !after.iter().any(|now| (now.name, now.level) == (it.name, it.level)));
        if after.len() > 1 && (joins || merges) {
            let (subject, what) = (
                reaching(new, after.iter().map(|it| it.name)),
                "other MedDRA terms are now checked against each other",
            );
            self.note(&subject, "hierarchy-changed", levels::UNDECIDED, what).trips(&["wrong-hierarchy"]);
        }
    }
}

fn general(change: &mut Change) -> &mut Change {
    change.blame.is_general = true;
    change
}
