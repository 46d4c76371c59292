//! Lowers what spans variables or records: keys, references and the MedDRA hierarchy.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Demand, Link, Members, Plan, Terms, Uniqueness, Within};
use crate::check::rules::*;
use crate::check::value::Shape;
use crate::diagnostic::{Diagnostic, did_you_mean};
use crate::model::{Dataset, Dictionary, MeddraLevel, Reference};

/// A record may leave any of these parts empty, and each choice of parts takes one bit.
const MOST_PARTS: usize = 32;

impl<'d> Plan<'d> {
    pub(super) fn lower_relations(&mut self, dictionary: &'d Dictionary) {
        self.lower_hierarchies();
        self.lower_keys();
        for reference in &self.dataset.references {
            match self.link(reference, dictionary) {
                Ok(link) => {
                    let field = Some(link.fields[0]).filter(|_| link.fields.len() == 1);
                    self.add(field, Demand::Parent(link), &Within::default());
                }
                Err(fault) => {
                    self.list_skipped(&MISSING_PARENT, None, &fault.message);
                    self.findings.push(fault.in_dataset(&self.dataset.name));
                }
            }
        }
    }

    fn lower_keys(&mut self) {
        let dataset = self.dataset;
        let keys: Result<Vec<usize>, &String> = dataset.keys.iter().map(|name| self.field(name).ok_or(name)).collect();
        let keys = keys.unwrap_or_else(|name| {
            self.list_skipped(&DUPLICATE_KEY, None, &format!("the key `{name}` is not a variable"));
            Vec::new()
        });
        let is_primary = !keys.is_empty() && keys.iter().all(|key| self.fields[*key].variable.is_required());
        let sequence = dataset.sequence_key().filter(|_| !is_primary);
        let sequence = sequence.and_then(|pair| pair.iter().map(|variable| self.field(&variable.name)).collect());
        if !keys.is_empty() {
            self.add(None, Demand::Unique(Uniqueness::Key, keys), &Within::default());
        }
        if let Some(fields) = sequence {
            self.add(None, Demand::Unique(Uniqueness::Sequence, fields), &Within::default());
        }
    }

    fn link(&self, reference: &'d Reference, dictionary: &'d Dictionary) -> Result<Link<'d>, Box<Diagnostic>> {
        let fault = |key: &str, problem: String, hint: String| {
            let message = format!("the reference from {} to {} {problem}", self.dataset.name, reference.dataset);
            Box::new(BAD_REFERENCE.says(message).at(reference.at.key(key)).with_hint(hint))
        };
        let parent = dictionary.dataset(&reference.dataset).ok_or_else(|| {
            let hint = did_you_mean(&reference.dataset, dictionary.datasets.iter().map(|dataset| &*dataset.name));
            fault("dataset", "names a dataset that is not defined".to_owned(), hint)
        })?;
        let positions = |key: &str, names: &[String], home: &Dataset| {
            let position = |name: &String| {
                home.variables.iter().position(|variable| variable.name == *name).ok_or_else(|| {
                    let hint = did_you_mean(name, home.variables.iter().map(|variable| &*variable.name));
                    fault(key, format!("names `{name}`, which {} does not have", home.name), hint)
                })
            };
            names.iter().map(position).collect::<Result<Vec<_>, _>>()
        };
        let fields = positions("on", &reference.on, self.dataset)?;
        let targets = positions("to", reference.parent_variables(), parent)?;
        if fields.len() != targets.len() || !(1..=MOST_PARTS).contains(&fields.len()) {
            let problem = format!("joins {} variables to {}", fields.len(), targets.len());
            return Err(fault("on", problem, format!("list the same number in `on` and `to`, from 1 to {MOST_PARTS}")));
        }
        for (field, target) in fields.iter().zip(&targets) {
            let (ours, theirs) = (self.fields[*field].variable, &parent.variables[*target]);
            let kind = |shape: Shape<'_>| (shape.is_text(), shape.is_numeric());
            if kind(Shape::of(ours.data_type())) != kind(Shape::of(theirs.data_type())) {
                let problem =
                    format!("joins {} ({}) to {} ({})", ours.name, ours.data_type(), theirs.name, theirs.data_type());
                return Err(fault("on", problem, "give both variables the same type".to_owned()));
            }
        }
        Ok(Link { fields, parent, targets })
    }

    /// The variables that are coded with one MedDRA release describe one term, or one for each prefix if a level repeats.
    fn lower_hierarchies(&mut self) {
        type Coded<'d> = (MeddraLevel, usize, Arc<Terms<'d>>);
        let mut by_release = IndexMap::<String, Vec<Coded<'d>>>::new();
        for check in self.checks.iter().filter(|check| check.within.all_guards().next().is_none()) {
            if let (Some(field), Demand::Member(terms)) = (check.field, &check.demand)
                && let Members::External { level: Some(level), release, .. } = &terms.members
                && self.fields[field].delimiter.is_none()
            {
                by_release.entry(release.clone()).or_default().push((*level, field, Arc::clone(terms)));
            }
        }
        let repeats = |group: &[Coded<'_>]| (1..group.len()).any(|at| group[..at].iter().any(|it| it.0 == group[at].0));
        for coded in by_release.into_values() {
            let (prefix_length, mut groups) = (if repeats(&coded) { 2 } else { 0 }, IndexMap::<_, Vec<_>>::new());
            coded.into_iter().for_each(|it| groups.entry(self.name(it.1).get(..prefix_length)).or_default().push(it));
            for group in groups.into_values().filter(|group| group.len() > 1) {
                if repeats(&group) {
                    self.list_skipped(
                        &WRONG_HIERARCHY,
                        None,
                        "several variables with one prefix hold the same MedDRA level",
                    );
                } else {
                    let levels = group.into_iter().map(|(_, field, terms)| (field, terms)).collect();
                    self.add(None, Demand::Hierarchy(levels), &Within::default());
                }
            }
        }
    }
}
