//! Checks data under both dictionaries, and ties each new error to the changes that can have caused it.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use indexmap::{IndexMap, IndexSet};

use super::impact::{DataImpact, DatasetImpact, Impact};
use super::suspects::{Place, Values, could_unblind};
use super::{Change, DiffReport};
use crate::check::{self, CheckReport, CheckedDataset, Input, Observation, Settings};
use crate::diagnostic::{BAD_REQUEST, Diagnostic, Error, Result, Severity, Skipped};
use crate::resolve::Resolved;
use crate::table::Source;

const EXAMPLES: usize = 5;

/// Gives each major change its impact. A record counts if it has an error that it did not have before.
pub(crate) fn measure(
    report: &mut DiffReport,
    old: &Resolved,
    new: &Resolved,
    inputs: &[Input],
    asked: &Settings,
) -> Result<()> {
    // Values decide which term is to blame, so they are read unmasked, and hidden here.
    let settings = Settings { most_listed: 0, unblind: true, reports_missing_datasets: false, ..asked.clone() };
    let earlier = check::match_tables(old, inputs, &settings.ignored)?;
    let later = check::match_tables(new, inputs, &settings.ignored)?;
    if earlier.tables.is_empty() {
        let hint = "name the files, or the folder that holds them, as you would to `definec check`";
        let none = BAD_REQUEST.says("--data has no file of any dataset of the old dictionary").with_hint(hint);
        return Err(Error(earlier.findings.into_iter().chain([none]).collect()));
    }
    let sources: Vec<Source> = earlier.tables.iter().map(|(_, source)| source.clone()).collect();
    let origin =
        |source: &Source| sources.iter().position(|it| (&it.path, it.position) == (&source.path, source.position));
    let mut count = Count {
        changes: &report.changes,
        values: report.changes.iter().map(Values::of).collect(),
        blinding: if asked.unblind { Vec::new() } else { vec![old, new] },
        origins: later.tables.iter().map(|(_, source)| origin(source)).collect(),
        sources: &sources,
        failed: HashMap::new(),
        sites: HashMap::new(),
        by_change: report.changes.iter().map(|_| Rejected::default()).collect(),
        total: Rejected::default(),
    };
    let before = run(old, earlier, &settings, |seen| {
        _ = count.failed.entry(rule_of(seen.table, seen)).or_default().insert(seen.row)
    })?;
    let after = run(new, later, &settings, |seen| count.add_row(seen))?;
    count.add_tables(&before, &after);

    let Count { by_change, total, .. } = count;
    let mut absent = IndexSet::new();
    for (change, mut own) in report.changes.iter_mut().zip(by_change) {
        own.examples.truncate(EXAMPLES);
        let records = before.datasets.iter().enumerate().map(|(table, it)| own.count(table, it.rows)).sum();
        let is_of_records = change.is_of_records();
        let (given, lacking): (Vec<_>, Vec<_>) = reached(change, old)
            .filter(|_| is_of_records)
            .partition(|name| before.datasets.iter().any(|it| it.name == **name));
        // With none of its datasets at hand, a count of 0 would read as "harmless".
        let is_measured = is_of_records && (records > 0 || !given.is_empty() || lacking.is_empty());
        absent.extend(lacking);
        change.impact = is_measured.then_some(Impact { records, examples: own.examples });
    }
    let reason = "a major change reaches a dataset that --data has no file of";
    let unmeasured = |name: &String| Skipped::new(&check::rules::MISSING_DATASET, Some(name), None, reason);
    let skipped = after.skipped.into_iter().chain(absent.into_iter().map(unmeasured)).collect();
    let datasets = by_dataset(&before.datasets, &total);
    let (records, rejected) = (datasets.iter().map(|it| it.records).sum(), datasets.iter().map(|it| it.rejected).sum());
    report.data = Some(DataImpact { records, rejected, datasets, skipped });
    Ok(())
}

/// The datasets of the old dictionary that a change reaches.
fn reached<'a>(change: &Change, old: &'a Resolved) -> impl Iterator<Item = &'a String> {
    old.dictionary().datasets.iter().map(|dataset| &dataset.name).filter(|name| {
        let is_in_it = |variable: &String| variable.strip_prefix(*name).is_some_and(|rest| rest.starts_with('.'));
        change.blame.dataset.as_ref() == Some(name) || change.variables.iter().any(is_in_it)
    })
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

/// A table is known by its position among those of the old dictionary.
struct Count<'a> {
    changes: &'a [Change],
    values: Vec<Values<'a>>,
    /// The dictionaries whose blinding holds.
    blinding: Vec<&'a Resolved>,
    sources: &'a [Source],
    /// The table that each of the new dictionary's is.
    origins: Vec<Option<usize>>,
    /// The rows with errors under the old dictionary, by [`rule_of`].
    failed: HashMap<(usize, &'static str, Option<String>), Rows>,
    /// By table and check.
    sites: HashMap<(usize, usize), Site>,
    by_change: Vec<Rejected>,
    total: Rejected,
}

impl Count<'_> {
    fn add_row(&mut self, seen: &Observation<'_>) {
        // A file that the old dictionary did not know never passed.
        let Some(table) = self.origins[seen.table] else { return };
        let site = self.sites.entry((table, seen.check)).or_insert_with(|| {
            let (specific, general) = Place::of_row(seen).suspects(self.changes);
            let failed = self.failed.get(&rule_of(table, seen)).cloned().unwrap_or_default();
            let is_blinded = self.blinding.iter().any(|it| could_unblind(it.dictionary(), seen.dataset, seen.variable));
            Site { failed, specific, general, is_blinded }
        });
        if site.failed.contains(seen.row) {
            return;
        }
        self.total.add(table, seen.row);
        // Counts by term would tell how many records hold each hidden value.
        let value = seen.value.filter(|_| seen.variable.is_some() && !site.is_blinded);
        let fits = |at: &&usize| value.is_none_or(|value| self.values[**at].include(value));
        let suspects = if site.specific.iter().any(|at| fits(&at)) { &site.specific } else { &site.general };
        for &at in suspects.iter().filter(fits) {
            let own = &mut self.by_change[at];
            if own.add(table, seen.row) && own.examples.len() < EXAMPLES && !site.is_blinded {
                own.examples.push(example(seen, &self.sources[table]));
            }
        }
    }

    /// A missing or unknown column, or an unknown file, rejects every record of its table.
    fn add_tables(&mut self, before: &CheckReport, after: &CheckReport) {
        let identity = |it: &Diagnostic| {
            (it.rule.name, it.dataset.clone(), it.variable.clone(), it.location.path().map(Path::to_owned))
        };
        let known: HashSet<_> = before.findings.iter().filter(|it| it.is_error()).map(identity).collect();
        for finding in after.findings.iter().filter(|it| it.is_error() && !known.contains(&identity(it))) {
            for (table, checked) in before.datasets.iter().enumerate() {
                let is_its_file = finding.location.path() == Some(&self.sources[table].path);
                let is_here = match *finding.rule == check::rules::UNKNOWN_DATASET {
                    true => is_its_file && !self.origins.contains(&Some(table)),
                    false => finding.dataset() == Some(&checked.name) && (is_its_file || finding.codelist.is_some()),
                };
                if is_here {
                    self.total.whole.insert(table);
                    let (specific, general) = Place::of_table(&checked.name, finding).suspects(self.changes);
                    for at in if specific.is_empty() { general } else { specific } {
                        self.by_change[at].whole.insert(table);
                        self.by_change[at].examples.insert(0, finding.clone());
                    }
                }
            }
        }
    }
}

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

fn by_dataset(tables: &[CheckedDataset], total: &Rejected) -> Vec<DatasetImpact> {
    let mut datasets = IndexMap::<&str, DatasetImpact>::new();
    for (table, it) in tables.iter().enumerate() {
        let dataset = datasets.entry(&it.name).or_insert(DatasetImpact { name: it.name.clone(), ..<_>::default() });
        dataset.records += it.rows;
        dataset.rejected += total.count(table, it.rows);
    }
    datasets.into_values().collect()
}

fn rule_of(table: usize, seen: &Observation<'_>) -> (usize, &'static str, Option<String>) {
    (table, seen.rule, seen.variable.map(str::to_owned))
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
