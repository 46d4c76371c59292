//! Datasets, with their keys and references.

use std::collections::BTreeSet;

use super::differ::{Differ, Subject};
use super::impact::Blame;
use super::levels;
use super::matching::{Identity, Pairs, are_regenerated};
use super::variables::Item;
use crate::diagnostic::Result;
use crate::model::{Dataset, Dictionary, Reference};

const JUDGED: &[&str] = &[
    "name",
    "oid",
    "keys",
    "references",
    "variables",
    "deprecated_in",
    "has_no_data",
    "dmw.constraints",
    "dmw.blinding_flag",
    "dmw.blinding_status",
    "dmw.blinding_type",
    "dmw.blinding_criteria",
];

fn subject(dataset: &Dataset) -> Subject {
    Subject {
        name: dataset.name.clone(),
        oid: Some(dataset.oid()),
        variables: Vec::new(),
        blame: Blame { dataset: Some(dataset.name.clone()), ..Blame::default() },
    }
}

/// A dataset as the subject of a change that reaches these variables of it.
pub(super) fn reaching<'a>(dataset: &Dataset, variables: impl IntoIterator<Item = &'a String>) -> Subject {
    let variables = variables.into_iter().map(|name| format!("{}.{name}", dataset.name));
    Subject { variables: variables.collect::<indexmap::IndexSet<_>>().into_iter().collect(), ..subject(dataset) }
}

fn with_variables(dataset: &Dataset) -> Subject {
    reaching(dataset, dataset.variables.iter().map(|variable| &variable.name))
}

fn variable_identities(dataset: &Dataset) -> Vec<Identity> {
    dataset.variables.iter().map(|it| Identity { oid: dataset.variable_oid(it), name: it.name.clone() }).collect()
}

impl Differ<'_> {
    pub(super) fn datasets(&mut self) -> Result<()> {
        let (old, new) = (self.old.dictionary, self.new.dictionary);
        let identities = |all: &Dictionary| -> Vec<Identity> {
            all.datasets.iter().map(|it| Identity { oid: it.oid(), name: it.name.clone() }).collect()
        };
        let all_variables = |all: &Dictionary| -> Vec<Identity> {
            let identity = |(dataset, it): (&Dataset, _)| Identity {
                oid: dataset.variable_oid(it),
                name: format!("{}.{}", dataset.name, it.name),
            };
            all.variables().map(identity).collect()
        };
        let trusts_variables = self.trusts_oids("variables", &all_variables(old), &all_variables(new));
        let (before, after) = (identities(old), identities(new));
        let trusts_datasets = self.trusts_oids("datasets", &before, &after);
        let pairs = Pairs::of(&before, &after, trusts_datasets);
        for gone in pairs.removed().map(|at| &old.datasets[at]) {
            let what = if gone.deprecated_in.is_some() { "deprecated dataset removed" } else { "dataset removed" };
            self.note(&with_variables(gone), "dataset-removed", levels::REMOVED, what).between(gone.name.clone(), None);
        }
        for come in pairs.added().map(|at| &new.datasets[at]) {
            self.note(&with_variables(come), "dataset-added", levels::ADDED, "dataset added")
                .between(None, come.name.clone());
        }
        for (x, y) in pairs.both() {
            let (a, b) = (&old.datasets[x], &new.datasets[y]);
            if a.name != b.name {
                let change = self.note(
                    &with_variables(b),
                    "dataset-renamed",
                    levels::RENAMED,
                    format!("renamed from {}", a.name),
                );
                change.between(a.name.clone(), b.name.clone()).blame.dataset = Some(a.name.clone());
            } else if trusts_datasets && a.oid() != b.oid() {
                self.changed(&subject(b), "oid", levels::NEW_OID, Some(a.oid()), Some(b.oid()))
                    .trips(super::impact::NO_CHECK);
            }
            self.dataset(x, y);
            self.variables(x, y, trusts_variables)?;
        }
        // Sources that cannot state an order give one of their own.
        let is_stated = !old.about.dataset_order.is_empty() || !new.about.dataset_order.is_empty();
        if let Some((was, now)) =
            pairs.reordering(|at| new.datasets[at].name.clone()).filter(|_| is_stated && self.has_oids)
        {
            self.changed(&Subject::named("dictionary"), "dataset_order", levels::DESCRIPTIVE, Some(was), Some(now));
        }
        Ok(())
    }

    fn trusts_oids(&mut self, plural: &str, old: &[Identity], new: &[Identity]) -> bool {
        let is_regenerated = self.has_oids && are_regenerated(old, new);
        self.regenerated.extend(is_regenerated.then(|| plural.to_owned()));
        self.has_oids && !is_regenerated
    }

    fn dataset(&mut self, x: usize, y: usize) {
        let (old, new) = (self.old, self.new);
        let (a, b) = (&old.dictionary.datasets[x], &new.dictionary.datasets[y]);
        let whole =
            Subject { blame: Blame { rules: super::impact::NO_CHECK, ..Blame::default() }, ..with_variables(b) };
        let joined = |names: &[String]| Some(names.join(", ")).filter(|names| !names.is_empty());
        if a.keys != b.keys {
            let subject = reaching(b, a.keys.iter().chain(&b.keys));
            self.changed(&subject, "keys", levels::REKEYED, joined(&a.keys), joined(&b.keys)).trips(&["duplicate-key"]);
        }
        let links = |it: &Reference| -> (String, BTreeSet<(String, String)>) {
            (it.dataset.clone(), it.on.iter().cloned().zip(it.parent_variables().iter().cloned()).collect())
        };
        let words =
            |it: &Reference| format!("{} in {} ({})", it.on.join(", "), it.dataset, it.parent_variables().join(", "));
        let is_in = |one: &Reference, all: &[Reference]| all.iter().any(|other| links(one) == links(other));
        for come in b.references.iter().filter(|it| !is_in(it, &a.references)) {
            let what = format!("each record now needs a parent in {}", come.dataset);
            self.note(&reaching(b, &come.on), "reference-added", levels::TIGHTENED, what)
                .between(None, words(come))
                .trips(&["missing-parent"]);
        }
        for gone in a.references.iter().filter(|it| !is_in(it, &b.references)) {
            let what = format!("a reference to {} was removed", gone.dataset);
            self.note(&reaching(b, &gone.on), "reference-removed", levels::LOOSENED, what).between(words(gone), None);
        }
        self.deprecation(&with_variables(b), "dataset", (&a.deprecated_in, &b.deprecated_in), false);
        self.has_no_data(&with_variables(b), a.has_no_data, b.has_no_data);
        self.keys(&whole, ((a, &old.tree["datasets"][x]), (b, &new.tree["datasets"][y])), JUDGED, levels::of_key);
        self.table(&whole, a, b);
        self.hierarchy(a, b);
    }

    fn variables(&mut self, x: usize, y: usize, trusts_oids: bool) -> Result<()> {
        let (old, new) = (self.old, self.new);
        let (a, b) = (&old.dictionary.datasets[x], &new.dictionary.datasets[y]);
        let (before, after) = (variable_identities(a), variable_identities(b));
        let pairs = Pairs::of(&before, &after, trusts_oids);
        let earlier = |at: usize| Item::variable(a, at, &old.variables[x]);
        let later = |at: usize| Item::variable(b, at, &new.variables[y]);
        pairs.removed().for_each(|at| self.variable_removed(&earlier(at)));
        pairs.added().for_each(|at| self.variable_added(&later(at)));
        // Default OIDs follow their dataset's name, whose change is already listed.
        let compares_oids = trusts_oids && a.name == b.name;
        pairs.both().try_for_each(|(was, now)| self.variable(&earlier(was), &later(now), compares_oids))?;
        if let Some((was, now)) = pairs.reordering(|at| after[at].name.clone()) {
            self.changed(&subject(b), "variable_order", levels::DESCRIPTIVE, Some(was), Some(now));
        }
        Ok(())
    }

    /// `spares` says whether being deprecated lifts a demand, which then comes back when the deprecation is withdrawn.
    pub(super) fn deprecation(
        &mut self,
        subject: &Subject,
        noun: &str,
        (old, new): (&Option<String>, &Option<String>),
        spares: bool,
    ) {
        let change = match (old, new) {
            _ if old == new => return,
            (None, Some(version)) => self.note(
                subject,
                &format!("{noun}-deprecated"),
                levels::ONLY_WARNS,
                format!("deprecated in {version}"),
            ),
            (Some(_), None) => {
                let verdict = if spares { levels::DEMANDED } else { levels::LOOSENED };
                self.note(subject, &format!("{noun}-restored"), verdict, "no longer deprecated")
            }
            _ => self.changed(subject, "deprecated_in", levels::DESCRIPTIVE, old.clone(), new.clone()),
        };
        change.between(old.clone(), new.clone()).trips(super::variables::DEMANDING_RULES);
    }

    pub(super) fn has_no_data(&mut self, subject: &Subject, old: bool, new: bool) {
        if old != new {
            self.changed(subject, "has_no_data", levels::ONLY_WARNS, Some(old.to_string()), Some(new.to_string()));
        }
    }
}
