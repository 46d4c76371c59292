//! Checks a study's tables, one after another and each on all cores.

use std::path::PathBuf;

use super::binding::{Binding, Expectation, presence, table_options};
use super::duplicates::{Duplicate, Keys, Quoter};
use super::matching::{Input, Matches, match_tables};
use super::outcome::{CheckReport, CheckedDataset, LISTED, Ledger};
use super::plan::{Compiler, Demand, Plan, Uniqueness};
use super::related::Related;
use super::rows::{Checker, Context};
use super::rules::*;
use super::tally::{Observer, Tally};
use crate::diagnostic::{self, BAD_REQUEST, Diagnostic, Error, Result, Skipped, listed, plural};
use crate::resolve::Resolved;
use crate::table::{self, Format, Source, Table};

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    /// For each rule and variable.
    pub most_listed: usize,
    pub is_lenient: bool,
    pub unblind: bool,
    pub reports_missing_datasets: bool,
    /// Files in the data's folders that are not data.
    pub ignored: Vec<PathBuf>,
    pub table: table::Options,
}

impl Default for Settings {
    fn default() -> Self {
        let (ignored, table) = Default::default();
        Self { most_listed: LISTED, is_lenient: false, unblind: false, reports_missing_datasets: true, ignored, table }
    }
}

/// Fails if a rule cannot be compiled, or no table can be read. Any other fault of a file is a finding.
pub(crate) fn run(
    resolved: &Resolved,
    inputs: &[Input],
    settings: &Settings,
    observer: Option<Observer<'_>>,
) -> Result<CheckReport> {
    let matches = match_tables(resolved, inputs, &settings.ignored)?;
    if matches.tables.is_empty() && matches.findings.is_empty() {
        let places = listed(inputs.iter().map(|input| format!("`{}`", input.path.display())), 3);
        let hint = "name files, or the folder that holds them: its subfolders are not searched";
        return Err(BAD_REQUEST.says(format!("there is no data file in {places}")).with_hint(hint).into());
    }
    run_matched(resolved, matches, settings, observer)
}

pub(crate) fn run_matched(
    resolved: &Resolved,
    Matches { tables, findings }: Matches<'_>,
    settings: &Settings,
    mut observer: Option<Observer<'_>>,
) -> Result<CheckReport> {
    let mut compiler = Compiler::new(resolved, settings.is_lenient);
    let plans: Vec<Plan<'_>> = tables.iter().map(|(dataset, _)| compiler.compile(dataset)).collect();
    refuse_faults(&plans)?;
    let mut ledger = Ledger { most_listed: settings.most_listed, ..Ledger::default() };
    let mut related = Related::new(&tables, &settings.table);
    for (position, (mut plan, (dataset, source))) in plans.into_iter().zip(&tables).enumerate() {
        if position == 0 || !std::ptr::eq(tables[position - 1].0, *dataset) {
            std::mem::take(&mut plan.findings).into_iter().for_each(|finding| ledger.add(finding));
        } else if plan.checks.iter().any(|check| matches!(check.demand, Demand::Unique(..))) {
            let reason = "it is in several files, and keys are compared only within each";
            ledger.skipped.push(Skipped::new(&DUPLICATE_KEY, Some(&dataset.name), None, reason));
        }
        let run = Run { source, settings, ledger: &mut ledger, observer: &mut observer };
        if let Err(error) = run.table(plan, &mut related) {
            error.0.into_iter().for_each(|fault| ledger.add(fault.in_dataset(&dataset.name)));
        }
    }
    findings.into_iter().for_each(|finding| ledger.add(finding));
    if ledger.datasets.is_empty()
        && ledger.findings.iter().all(|finding| *finding.rule != UNKNOWN_DATASET || !finding.is_error())
    {
        return Err(Error(ledger.findings));
    }
    for dataset in resolved.dictionary().datasets.iter().filter(|_| settings.reports_missing_datasets) {
        if !dataset.has_no_data && dataset.deprecated_in.is_none() && tables.iter().all(|it| it.0.name != dataset.name)
        {
            ledger
                .add(MISSING_DATASET.says(format!("no file was given for {}", dataset.name)).in_dataset(&dataset.name));
        }
    }
    Ok(ledger.close())
}

pub(super) fn refuse_faults(plans: &[Plan<'_>]) -> Result<()> {
    let mut faults: Vec<Diagnostic> = plans.iter().flat_map(|plan| plan.faults.clone()).collect();
    diagnostic::sort(&mut faults);
    if faults.is_empty() { Ok(()) } else { Err(Error(faults)) }
}

struct Run<'a, 'o> {
    source: &'a Source,
    settings: &'a Settings,
    ledger: &'a mut Ledger,
    observer: &'a mut Option<Observer<'o>>,
}

/// What the first reading of a table leaves, besides its tally.
struct Scanned {
    /// The first row of each batch, and lastly the number of rows.
    batch_starts: Vec<u64>,
    keys: Vec<Keys>,
    is_filled: Vec<bool>,
    note: Option<Diagnostic>,
}

impl Run<'_, '_> {
    fn table(self, mut plan: Plan<'_>, related: &mut Related<'_>) -> Result<()> {
        let options = table_options(&plan, &self.settings.table);
        let mut table = self.source.open(&options)?;
        let binding = Binding::new(&plan, &table.header);
        binding.refusal(&plan, &table.header).map_or(Ok(()), Err)?;
        binding.prepare(&plan, &mut table);
        if table.header.format != Format::JsonRecords {
            spare_absent_columns(&mut plan, &binding);
        }
        let context = Context::gather(&mut plan, related);
        let checker = Checker::new(&plan, table.header.clone(), binding, context, self.settings.unblind);

        let mut tally = Tally::new(&checker, self.ledger, self.observer);
        let (scanned, outcome) = scan(table, &checker, &mut tally);
        let quoted = count_duplicates(scanned.keys, &checker, &mut tally);
        let quote = |tally: &mut Tally<'_, '_>| {
            let mut table = self.source.open(&table::Options { progress: Default::default(), ..options })?;
            checker.binding.prepare(&plan, &mut table);
            let quoter = Quoter { checker: &checker, duplicates: &quoted, batch_starts: &scanned.batch_starts };
            table.scan(&quoter, |(duplicates, hits)| {
                hits.hits.iter().zip(duplicates).for_each(|(hit, it)| tally.add(hit, &hits.text, it.row, Some(it)));
            })
        };
        let outcome = outcome.and(if quoted.is_empty() { Ok(()) } else { quote(&mut tally) });
        let mut findings = tally.findings;
        findings.sort_by_key(|finding| finding.row);

        let (dataset, header, rows) =
            (plan.dataset, &checker.header, scanned.batch_starts[scanned.batch_starts.len() - 1]);
        let (deprecated_in, superseded_by) = (&dataset.deprecated_in, &dataset.superseded_by);
        let expected = Expectation { deprecated_in, superseded_by, has_no_data: dataset.has_no_data };
        let unexpected = presence(&dataset.name, expected).filter(|_| rows > 0).map(|it| it.in_dataset(&dataset.name));
        let about_columns = checker.binding.findings(&plan, header, |column| scanned.is_filled[column]);
        unexpected.into_iter().chain(about_columns).for_each(|finding| self.ledger.add(finding));
        self.ledger.findings.append(&mut findings);
        self.ledger.skipped.extend_from_slice(&plan.skipped);
        let title = (header.title_rows > 0).then(|| {
            TITLE_PASSED_OVER
                .says(format!("{} above the header went unread", plural(header.title_rows, "row")))
                .at(&*header.path)
        });
        self.ledger.datasets.push(CheckedDataset {
            name: dataset.name.clone(),
            rows,
            file: self.source.to_string(),
            masked: checker.blinding.is_active(),
            notes: title.into_iter().chain(scanned.note).collect(),
        });
        outcome
    }
}

/// A required column that is absent is reported once: not on each row, nor as the duplicate keys that it leaves.
fn spare_absent_columns(plan: &mut Plan<'_>, binding: &Binding) {
    let lacking: Vec<(usize, usize)> = (plan.fields.iter().enumerate())
        .filter_map(|(position, field)| {
            Some((position, field.required.filter(|_| binding.columns[position].is_none())?))
        })
        .collect();
    for &(field, required) in &lacking {
        plan.checks[required].is_skipped = true;
        for check in 0..plan.checks.len() {
            let has_field =
                matches!(&plan.checks[check].demand, Demand::Unique(Uniqueness::Key, key) if key.contains(&field));
            if has_field && !plan.reading.is_lectern && !plan.checks[check].is_skipped {
                plan.skip(check, &format!("the key {} has no column", plan.name(field)));
            }
        }
    }
}

fn scan(table: Table, checker: &Checker<'_>, tally: &mut Tally<'_, '_>) -> (Scanned, Result<()>) {
    let keys = checker.context.uniques.iter().map(|_| Keys::new()).collect();
    let mut scanned =
        Scanned { batch_starts: vec![0], keys, is_filled: vec![false; checker.header.columns.len()], note: None };
    let outcome = table.scan(checker, |checked| {
        let start = scanned.batch_starts[scanned.batch_starts.len() - 1];
        scanned.batch_starts.push(start + checked.rows as u64);
        checked.hits.hits.iter().for_each(|hit| tally.add(hit, &checked.hits.text, start + hit.row as u64, None));
        scanned.keys.iter_mut().zip(&checked.fingerprints).for_each(|(keys, found)| keys.add(found, start));
        checked.filled.iter().for_each(|column| scanned.is_filled[*column] = true);
        scanned.note = scanned.note.take().or(checked.note);
    });
    (scanned, outcome)
}

/// Returns those to quote, in row order.
fn count_duplicates(keys: Vec<Keys>, checker: &Checker<'_>, tally: &mut Tally<'_, '_>) -> Vec<Duplicate> {
    let (mut quoted, mut with_duplicate_key) = (Vec::new(), Vec::new());
    for (keys, &check) in keys.into_iter().zip(&checker.context.uniques) {
        let mut duplicates = keys.duplicates(check);
        match checker.plan.checks[check].demand {
            Demand::Unique(Uniqueness::Key, _) => with_duplicate_key = duplicates.iter().map(|it| it.row).collect(),
            Demand::Unique(Uniqueness::Sequence, _) => {
                duplicates.retain(|it| with_duplicate_key.binary_search(&it.row).is_err())
            }
            _ => {}
        }
        if !duplicates.is_empty() {
            tally.count(check, duplicates.len() as u64);
        }
        quoted.extend(duplicates.into_iter().take(tally.quota()));
    }
    quoted.sort_unstable();
    quoted
}
