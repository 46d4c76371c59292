//! Checks data under both dictionaries, and ties each new error to the changes that can have caused it.

use std::collections::{BTreeSet, HashMap, HashSet};

use indexmap::IndexMap;

use super::impact::{DataImpact, DatasetImpact, Impact, NO_CHECK};
use super::rules::parts;
use super::side_effects::conditions;
use super::variables::meaning;
use super::{Change, ChangeLevel, DiffReport};
use crate::check::{self, CheckReport, Input, Observation, Settings, may_be_blinded};
use crate::diagnostic::{BAD_REQUEST, Diagnostic, Error, Result, Severity};
use crate::model::{Condition, Dataset, Dictionary, Restriction, Variable};
use crate::resolve::Resolved;
use crate::table::Source;

const EXAMPLES: usize = 5;

/// A set of row numbers.
#[derive(Clone, Default)]
struct Rows(Vec<u64>);

impl Rows {
    /// Says whether the row is new to it.
    fn insert(&mut self, row: u64) -> bool {
        let (word, was_there) = ((row / 64) as usize, self.contains(row));
        self.0.resize(self.0.len().max(word + 1), 0);
        self.0[word] |= 1 << (row % 64);
        !was_there
    }

    fn contains(&self, row: u64) -> bool {
        self.0.get((row / 64) as usize).is_some_and(|word| word >> (row % 64) & 1 == 1)
    }
}

/// The rows that are rejected in each table, or all of a table's.
#[derive(Default)]
struct Rejected {
    rows: HashMap<usize, (Rows, u64)>,
    whole: HashSet<usize>,
    examples: Vec<Diagnostic>,
}

impl Rejected {
    fn add(&mut self, table: usize, row: u64) -> bool {
        let (rows, count) = self.rows.entry(table).or_default();
        let is_new = rows.insert(row);
        *count += u64::from(is_new);
        is_new
    }

    fn count(&self, table: usize, size: u64) -> u64 {
        if self.whole.contains(&table) { size } else { self.rows.get(&table).map_or(0, |(_, count)| *count) }
    }
}

/// A check of one table under the new dictionary.
struct Site {
    /// The rows that failed its rule before.
    failed: Rows,
    /// The changes that name its rule, and those that can cause anything there.
    specific: Vec<usize>,
    general: Vec<usize>,
    is_blinded: bool,
}

/// Where a finding is.
struct Place<'a> {
    dataset: &'a str,
    variable: Option<&'a str>,
    rule: &'a str,
    item: Option<String>,
    conditions: Option<BTreeSet<String>>,
}

impl Place<'_> {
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

    /// (specific, general)
    fn suspects(&self, changes: &[Change]) -> (Vec<usize>, Vec<usize>) {
        (0..changes.len()).filter(|at| self.is_reached_by(&changes[*at])).partition(|at| !changes[*at].blame.is_general)
    }
}

/// Whether pointing at a record that fails here could give away a value that this dictionary hides.
fn could_unblind(dictionary: &Dictionary, dataset: &str, variable: Option<&str>) -> bool {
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

fn holds(values: &HashSet<&str>, numbers: &[f64], value: &str) -> bool {
    values.contains(value)
        || values.contains(value.trim())
        || value.trim().parse().is_ok_and(|it| numbers.contains(&it))
}

/// Runs the checks, and fails on a file that cannot be read, whose records would go uncounted.
fn run(
    resolved: &Resolved,
    matches: check::Matches<'_>,
    settings: &Settings,
    mut observe: impl FnMut(&Observation<'_>) + Send,
) -> Result<CheckReport> {
    if matches.tables.is_empty() {
        return Ok(CheckReport { findings: matches.findings, ..CheckReport::default() });
    }
    let mut errors = |seen: &Observation<'_>| {
        if seen.severity == Severity::Error {
            observe(seen);
        }
    };
    let report = check::run_matched(resolved, matches, settings, Some(&mut errors))?;
    let is_of_file = |it: &&Diagnostic| it.is_error() && !check::rules::RULES.contains(&it.rule);
    let faults: Vec<Diagnostic> = report.findings.iter().filter(is_of_file).cloned().collect();
    if faults.is_empty() { Ok(report) } else { Err(Error(faults)) }
}

/// Gives each major change its impact. A record counts if it has an error that it did not have before.
pub(crate) fn measure(
    report: &mut DiffReport,
    old: &Resolved,
    new: &Resolved,
    inputs: &[Input],
    settings: &Settings,
) -> Result<()> {
    // Values decide which term is to blame, so they are read unmasked, and hidden here.
    let shows_all = settings.unblind;
    let settings = Settings { most_listed: 0, unblind: true, reports_missing_datasets: false, ..settings.clone() };
    let (earlier, later) =
        (check::match_tables(old, inputs, &settings.ignored)?, check::match_tables(new, inputs, &settings.ignored)?);
    if earlier.tables.is_empty() {
        let hint = "name the files, or the folder that holds them, as you would to `definec check`";
        let none = BAD_REQUEST.says("--data has no file of any dataset of the old dictionary").with_hint(hint);
        return Err(Error(earlier.findings.into_iter().chain([none]).collect()));
    }
    let sources: Vec<Source> = earlier.tables.iter().map(|(_, source)| source.clone()).collect();
    let origins: Vec<Option<usize>> = later
        .tables
        .iter()
        .map(|(_, source)| sources.iter().position(|it| (&it.path, it.position) == (&source.path, source.position)))
        .collect();

    let mut failed = HashMap::<_, Rows>::new();
    let before =
        run(old, earlier, &settings, |seen| _ = failed.entry(rule_of(seen.table, seen)).or_default().insert(seen.row))?;

    let changes = &report.changes;
    let values: Vec<(HashSet<&str>, Vec<f64>)> = (changes.iter().map(|change| &change.blame.values))
        .map(|all| {
            (all.iter().map(String::as_str).collect(), all.iter().take(100).filter_map(|it| it.parse().ok()).collect())
        })
        .collect();
    let mut rejected: Vec<Rejected> = changes.iter().map(|_| Rejected::default()).collect();
    let (mut total, mut sites) = (Rejected::default(), HashMap::<(usize, usize), Site>::new());
    let after = run(new, later, &settings, |seen| {
        // A file that the old dictionary did not know never passed.
        let Some(table) = origins[seen.table] else { return };
        let site = sites.entry((seen.table, seen.check)).or_insert_with(|| {
            let (specific, general) = place_of(seen).suspects(changes);
            let rows = failed.get(&rule_of(table, seen)).cloned().unwrap_or_default();
            let is_blinded =
                !shows_all && [old, new].iter().any(|it| could_unblind(it.dictionary(), seen.dataset, seen.variable));
            Site { failed: rows, specific, general, is_blinded }
        });
        if site.failed.contains(seen.row) {
            return;
        }
        total.add(table, seen.row);
        // Counts by term would tell how many records hold each hidden value.
        let value = seen.value.filter(|_| seen.variable.is_some() && !site.is_blinded);
        let fits = |at: &&usize| {
            values[**at].0.is_empty() || value.is_none_or(|it| holds(&values[**at].0, &values[**at].1, it))
        };
        let has_specific = site.specific.iter().any(|at| fits(&at));
        for &at in if has_specific { &site.specific } else { &site.general }.iter().filter(fits) {
            let own = &mut rejected[at];
            if own.add(table, seen.row) && own.examples.len() < EXAMPLES && !site.is_blinded {
                own.examples.push(example(seen, &sources[table]));
            }
        }
    })?;

    // A missing or unknown column, or an unknown file, rejects every record of its table.
    let identity = |it: &Diagnostic| {
        (it.rule.name, it.variable.clone(), it.location.path().map(std::path::Path::to_owned), it.dataset.clone())
    };
    let known: HashSet<_> = before.findings.iter().filter(|it| it.is_error()).map(identity).collect();
    for finding in after.findings.iter().filter(|it| it.is_error() && !known.contains(&identity(it))) {
        for (table, checked) in before.datasets.iter().enumerate() {
            let is_its_file = finding.location.path() == Some(&sources[table].path);
            let is_here = match *finding.rule == check::rules::UNKNOWN_DATASET {
                true => is_its_file && !origins.contains(&Some(table)),
                false => finding.dataset() == Some(&checked.name) && (is_its_file || finding.codelist.is_some()),
            };
            if !is_here {
                continue;
            }
            total.whole.insert(table);
            let place = Place {
                dataset: &checked.name,
                variable: finding.variable(),
                rule: finding.rule(),
                item: None,
                conditions: None,
            };
            let (specific, general) = place.suspects(changes);
            for at in if specific.is_empty() { general } else { specific } {
                rejected[at].whole.insert(table);
                rejected[at].examples.insert(0, finding.clone());
            }
        }
    }

    let tables = || before.datasets.iter().enumerate();
    for (change, mut own) in report.changes.iter_mut().zip(rejected) {
        own.examples.truncate(EXAMPLES);
        let records = tables().map(|(table, it)| own.count(table, it.rows)).sum();
        let is_of_records = change.level == ChangeLevel::Major && change.blame.rules != NO_CHECK;
        change.impact = is_of_records.then_some(Impact { records, examples: own.examples });
    }
    let mut datasets = IndexMap::<&str, DatasetImpact>::new();
    for (table, it) in tables() {
        let dataset =
            datasets.entry(&it.name).or_insert(DatasetImpact { name: it.name.clone(), records: 0, rejected: 0 });
        dataset.records += it.rows;
        dataset.rejected += total.count(table, it.rows);
    }
    let datasets: Vec<DatasetImpact> = datasets.into_values().collect();
    let (records, rejected) = (datasets.iter().map(|it| it.records).sum(), datasets.iter().map(|it| it.rejected).sum());
    report.data = Some(DataImpact { records, rejected, datasets, skipped: after.skipped });
    Ok(())
}

fn rule_of(table: usize, seen: &Observation<'_>) -> (usize, &'static str, Option<String>) {
    (table, seen.rule, seen.variable.map(str::to_owned))
}

fn place_of<'a>(seen: &Observation<'a>) -> Place<'a> {
    let (within, source) =
        (&seen.plan.checks[seen.check].within, |guard: usize| seen.plan.guards[guard].source.clone());
    let guards = within
        .guards
        .iter()
        .map(|(guard, holds)| if *holds { source(*guard) } else { Condition::Not(Box::new(source(*guard))) });
    let conditions = Some(parts(guards).iter().map(meaning).collect());
    Place {
        dataset: seen.dataset,
        variable: seen.variable,
        rule: seen.rule,
        item: within.item.map(|guard| meaning(&source(guard))),
        conditions,
    }
}

fn example(seen: &Observation<'_>, source: &Source) -> Diagnostic {
    let message = match (seen.variable, seen.value) {
        (Some(variable), Some(value)) => format!("{variable} is `{value}`"),
        (Some(variable), None) => format!("{variable} is empty"),
        (None, value) => format!("`{}`", value.unwrap_or_default()),
    };
    let own = |text: Option<&str>| text.map(str::to_owned);
    let finding = seen.plan.checks[seen.check].demand.rule().says(message).at(&source.path).in_dataset(seen.dataset);
    Diagnostic {
        variable: own(seen.variable),
        row: Some(seen.row),
        subject: own(seen.subject),
        value: own(seen.value),
        ..finding
    }
}
