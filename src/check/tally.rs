//! Counts the hits of one table in file order, groups them by value, and words those that are listed.

use foldhash::HashMap;

use super::describe::{self, Wording};
use super::duplicates::Duplicate;
use super::outcome::{Ledger, ValueCount};
use super::plan::Plan;
use super::rows::{Checker, Hit};
use crate::diagnostic::{Diagnostic, Severity, plural};

/// How many distinct values of a rule and variable are counted apart, and how many of them get a hint by search.
const GROUPED_VALUES: usize = 1000;
const SEARCHED_VALUES: usize = 50;

/// A finding about a row, for a caller that must see them all. Blinded texts are already masked.
pub(crate) struct Observation<'a> {
    pub dataset: &'a str,
    /// The position of its table among the report's `datasets`.
    pub table: usize,
    /// From 1.
    pub row: u64,
    pub rule: &'static str,
    pub severity: Severity,
    pub variable: Option<&'a str>,
    pub value: Option<&'a str>,
    pub subject: Option<&'a str>,
    /// The check that failed, by its position in this plan.
    pub check: usize,
    pub plan: &'a Plan<'a>,
}

/// It sees a table's row findings in order, and then its duplicates in order.
pub(crate) type Observer<'a> = &'a mut (dyn FnMut(&Observation<'_>) + Send);

pub(super) struct Tally<'a, 'o> {
    checker: &'a Checker<'a>,
    ledger: &'a mut Ledger,
    observer: &'a mut Option<Observer<'o>>,
    /// By check, and whether the value is masked.
    sites: HashMap<(usize, bool), Site>,
    /// Where checks share a wording they share their groups, so that no count tells their conditions apart.
    groups: HashMap<(usize, String), usize>,
    by_value: Vec<HashMap<String, usize>>,
    pub findings: Vec<Diagnostic>,
}

struct Site {
    wording: Wording,
    account: usize,
    /// Its position in `by_value`.
    group: usize,
}

impl<'a, 'o> Tally<'a, 'o> {
    pub fn new(checker: &'a Checker<'a>, ledger: &'a mut Ledger, observer: &'a mut Option<Observer<'o>>) -> Self {
        let (sites, groups, by_value, findings) = Default::default();
        Self { checker, ledger, observer, sites, groups, by_value, findings }
    }

    /// How many rows of each kind of duplicate are worth reading again.
    pub fn quota(&self) -> usize {
        if self.observer.is_some() { usize::MAX } else { self.ledger.most_listed.max(100) }
    }

    /// Counts findings that are not quoted.
    pub fn count(&mut self, check: usize, findings: u64) {
        let (plan, check) = (self.checker.plan, &self.checker.plan.checks[check]);
        let account =
            self.ledger.account(check.demand.rule(), Some(&plan.dataset.name), check.field.map(|it| plan.name(it)));
        self.ledger.count(account, check.severity, findings);
    }

    /// `row` counts from 0, and `text` holds the hit's texts. A duplicate has been counted already.
    pub fn add(&mut self, hit: &Hit, text: &str, row: u64, duplicate: Option<&Duplicate>) {
        let Self { checker, ledger, groups, by_value, .. } = self;
        let (plan, check) = (checker.plan, &checker.plan.checks[hit.check]);
        let (rule, dataset, variable) = (check.demand.rule(), &*plan.dataset.name, check.field.map(|it| plan.name(it)));
        let site = self.sites.entry((hit.check, hit.is_masked)).or_insert_with(|| {
            let wording = Wording::of(check, plan, &checker.blinding, hit.is_masked);
            let (account, next) = (ledger.account(rule, Some(dataset), variable), groups.len());
            let group = *groups.entry((account, format!("{} {}", check.severity, wording.problem))).or_insert(next);
            by_value.resize_with(groups.len(), HashMap::default);
            Site { wording, account, group }
        });
        let (shown, subject) = (&text[hit.value.clone()], Some(&text[hit.subject.clone()]).filter(|it| !it.is_empty()));
        let (value, severity, row) = (Some(shown).filter(|it| !it.is_empty()), check.severity, row + 1);
        if let Some(observe) = self.observer {
            let table = ledger.datasets.len();
            observe(&Observation {
                dataset,
                table,
                row,
                rule: rule.name,
                severity,
                variable,
                value,
                subject,
                check: hit.check,
                plan,
            });
        }
        ledger.count(site.account, severity, duplicate.is_none().into());
        let is_listed = ledger.admits(site.account);
        let (values, known) = (&mut ledger.counts[site.account].0.values, by_value[site.group].get(shown).copied());
        // The first member of a group of duplicates counts for all, as the others may not be quoted.
        let weight = duplicate.map_or(1, |it| if it.twin > it.row { it.size } else { 0 });
        known.iter().for_each(|known| values[*known].count += weight);
        let is_new_group = known.is_none() && weight > 0 && values.len() < GROUPED_VALUES;
        if !is_listed && !is_new_group {
            return;
        }

        let (hint, is_slip) = match (duplicate, known) {
            _ if hit.is_masked || site.wording.is_guarded => (None, false),
            (Some(it), _) if it.size == 2 => (Some(format!("row {} has it too", it.twin + 1)), false),
            (Some(it), _) => {
                (Some(format!("row {} and {} have it too", it.twin + 1, plural(it.size - 2, "other"))), false)
            }
            (_, Some(known)) => (values[known].first.hint.clone(), false),
            _ if hit.hint.is_some() => (hit.hint.clone(), false),
            _ => describe::hint(check, plan.reading, shown, values.len() < SEARCHED_VALUES),
        };
        let Wording { topic, problem, codelist, .. } = &site.wording;
        let message = match value {
            Some(value) if !hit.is_masked || variable.is_none() => format!("{topic} `{value}` {problem}"),
            _ => format!("{topic} {problem}"),
        };
        let column = check.field.and_then(|field| checker.binding.columns[field]);
        let finding = Diagnostic {
            severity,
            hint,
            location: checker.header.location(hit.line, column.unwrap_or(0)),
            dataset: Some(dataset.to_owned()),
            variable: variable.map(str::to_owned),
            row: Some(row),
            subject: subject.map(str::to_owned),
            value: value.map(str::to_owned),
            codelist: codelist.clone(),
            ..rule.says(message)
        };
        if is_new_group {
            by_value[site.group].insert(shown.to_owned(), values.len());
            values.push(ValueCount {
                first: finding.clone(),
                statement: format!("{topic} {problem}"),
                count: weight,
                is_slip,
            });
        }
        self.findings.extend(is_listed.then_some(finding));
    }
}
