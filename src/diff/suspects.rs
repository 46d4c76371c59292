//! Which changes can have caused a finding, and whether it may be shown.

use std::collections::{BTreeSet, HashSet};

use super::rules::parts;
use super::side_effects::conditions;
use super::variables::meaning;
use super::{Change, ChangeLevel};
use crate::check::{Observation, may_be_blinded};
use crate::diagnostic::Diagnostic;
use crate::model::{Condition, Dataset, Dictionary, Restriction, Variable};

/// Where a finding is.
pub(super) struct Place<'a> {
    dataset: &'a str,
    variable: Option<&'a str>,
    rule: &'a str,
    item: Option<String>,
    conditions: Option<BTreeSet<String>>,
}

impl<'a> Place<'a> {
    pub fn of_row(seen: &Observation<'a>) -> Self {
        let within = &seen.plan.checks[seen.check].within;
        let source = |guard: usize| seen.plan.guards[guard].source.clone();
        let guard = |(guard, holds): &(usize, bool)| {
            if *holds { source(*guard) } else { Condition::Not(Box::new(source(*guard))) }
        };
        let conditions = Some(parts(within.guards.iter().map(guard)).iter().map(meaning).collect());
        let item = within.item.map(|guard| meaning(&source(guard)));
        Self { dataset: seen.dataset, variable: seen.variable, rule: seen.rule, item, conditions }
    }

    pub fn of_table(dataset: &'a str, finding: &'a Diagnostic) -> Self {
        Self { dataset, variable: finding.variable(), rule: finding.rule(), item: None, conditions: None }
    }

    fn is_reached_by(&self, change: &Change) -> bool {
        let blame = &change.blame;
        let is_in_dataset = blame.dataset.as_ref().is_none_or(|dataset| dataset == self.dataset);
        let is_here = |name: &String| {
            let own = name.strip_prefix(self.dataset).and_then(|rest| rest.strip_prefix('.'));
            own.is_some_and(|own| self.variable.is_none_or(|variable| own.eq_ignore_ascii_case(variable)))
        };
        let is_named =
            self.variable.is_none() && blame.dataset.is_some() || change.variables.is_empty() && blame.is_general;
        change.level == ChangeLevel::Major
            && is_in_dataset
            && (is_named || change.variables.iter().any(is_here))
            && (blame.rules.is_empty() || blame.rules.contains(&self.rule))
            && (blame.item.is_none() || blame.item == self.item)
            && (blame.conditions.is_none() || self.conditions.is_none() || blame.conditions == self.conditions)
    }

    /// The positions of the changes that name its rule, and of those that can cause anything there.
    pub fn suspects(&self, changes: &[Change]) -> (Vec<usize>, Vec<usize>) {
        (0..changes.len()).filter(|at| self.is_reached_by(&changes[*at])).partition(|at| !changes[*at].blame.is_general)
    }
}

/// Whether pointing at a record that fails here could give away a value that this dictionary hides.
pub(super) fn could_unblind(dictionary: &Dictionary, dataset: &str, variable: Option<&str>) -> bool {
    let Some(dataset) = dictionary.dataset(dataset) else { return false };
    let is_hidden = |(dataset, variable): (&Dataset, &Variable)| may_be_blinded(dataset, variable);
    let Some(own) = variable.and_then(|name| dataset.variable(name)) else { return dataset.is_blinded() };
    let rules = own.and_values().flat_map(|item| Restriction::flatten(&item.rules));
    let compared = rules.flat_map(|rule| &rule.comparisons).flat_map(|it| &it.variables).map(String::as_str);
    let tested =
        conditions(own).flat_map(Condition::tests).filter_map(|test| dictionary.lookup(dataset, &test.variable));
    // An example names its subject too.
    let others = compared.chain(["USUBJID"]).filter_map(|name| Some((dataset, dataset.variable(name)?)));
    is_hidden((dataset, own)) || tested.chain(others).any(is_hidden)
}

/// The values that a change is about. With none, it is about all.
pub(super) struct Values<'a> {
    texts: HashSet<&'a str>,
    numbers: HashSet<u64>,
}

impl<'a> Values<'a> {
    pub fn of(change: &'a Change) -> Self {
        let all = || change.blame.values.iter().map(String::as_str);
        Self { texts: all().collect(), numbers: all().filter_map(number).collect() }
    }

    pub fn include(&self, value: &str) -> bool {
        let is_text = [value, value.trim()].iter().any(|it| self.texts.contains(it));
        self.texts.is_empty() || is_text || number(value).is_some_and(|it| self.numbers.contains(&it))
    }
}

/// So that `3.0` in the data is the term `3`.
fn number(text: &str) -> Option<u64> {
    text.trim().parse().ok().map(f64::to_bits)
}
