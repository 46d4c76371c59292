//! Runs a plan: one pass over a source for all the tables that read it, on all cores, with results taken in order.

mod collect;
mod evaluate;
mod finish;
mod groups;
mod lookups;
mod pass;
mod steps;
pub(super) mod surprises;

use std::sync::atomic::Ordering;

use indexmap::IndexMap;

use self::collect::Collector;
use self::evaluate::{Evaluator, Halt, cell_text};
use self::finish::{Finished, Rows};
use self::lookups::Index;
use self::pass::{Mapped, Pass, Stop};
use self::surprises::{Position, RAGGED_ROW, Tally};
use super::output::Destination;
use super::plan::{Origin, Plan};
use super::python::{Answers, Worker};
use super::sources::Sources;
use super::value::Value;
use crate::diagnostic::{Diagnostic, Error, Location, Result, Severity, plural, rules};
use crate::io;
use crate::table::{Batch, Cell, Header};

rules! {
    /// A row of the source holds a value that its rule cannot go on from, such as text in a unit conversion or an empty
    /// group key. The run stops and writes nothing. Correct the cell, or have the rule allow for it.
    BAD_CELL = error "mapping-bad-cell";
}

/// How a table turned out.
#[derive(Default)]
pub(super) struct Counts {
    pub rows: u64,
    /// How many rows had each validation fault.
    pub faults: IndexMap<String, u64>,
}

pub(super) struct Runner<'a, 'd> {
    pub plan: &'a Plan,
    pub sources: &'a mut Sources,
    pub worker: Option<Worker>,
    pub destination: &'a mut Destination<'d>,
    /// Each with the number of rows that it is about.
    pub findings: Vec<(Diagnostic, u64)>,
}

impl Runner<'_, '_> {
    /// Gives the counts of each table of the plan.
    pub fn run(&mut self) -> Result<Vec<Counts>> {
        let plan = self.plan;
        let mut indexes = self.index_sources()?;
        let mut counts: Vec<Counts> = plan.tables.iter().map(|_| Counts::default()).collect();
        for stage in &plan.stages {
            let mut by_source = IndexMap::<_, Vec<usize>>::new();
            stage.iter().for_each(|table| by_source.entry(plan.tables[*table].source).or_default().push(*table));
            for (source, tables) in by_source {
                for (number, finished) in tables.iter().zip(self.pass(source, &tables, &indexes)?) {
                    if let Rows::Held(rows) = &finished.rows {
                        let lookups = plan.lookups.iter().zip(&mut indexes);
                        for (lookup, index) in lookups.filter(|(it, _)| it.origin == Origin::Table(*number)) {
                            for row in 0..rows.rows {
                                let key = Index::key(lookup.keys.iter().map(|column| rows.get(row, *column)));
                                key.into_iter().for_each(|key| index.add(key, rows.get(row, lookup.taken).borrowed()));
                            }
                        }
                        self.destination.write(*number, rows)?;
                    }
                    counts[*number] = Counts { rows: finished.count, faults: finished.faults };
                }
            }
        }
        Ok(counts)
    }

    /// The index of each lookup. Those of mapped tables are filled later.
    fn index_sources(&mut self) -> Result<Vec<Index>> {
        let mut indexes = Vec::new();
        for lookup in &self.plan.lookups {
            let mut index = Index::default();
            if let Origin::Source(source) = lookup.origin {
                let mut rows = self.sources.read(source)?.rows();
                while let Some(row) = rows.next_row()? {
                    let value = |column: &usize| Value::Text(cell_text(row.cell(*column), self.plan));
                    let key = Index::key(lookup.keys.iter().map(value).collect::<Vec<_>>().iter());
                    key.into_iter().for_each(|key| index.add(key, value(&lookup.taken)));
                }
                self.findings.extend(rows.note().map(|note| (note.clone(), 1)));
            }
            indexes.push(index);
        }
        Ok(indexes)
    }

    fn pass(&mut self, source: Option<usize>, tables: &[usize], indexes: &[Index]) -> Result<Vec<Finished>> {
        let plan = self.plan;
        let mut collectors = Vec::new();
        for number in tables {
            let is_looked_up = plan.lookups.iter().any(|lookup| lookup.origin == Origin::Table(*number));
            let stream = if is_looked_up { None } else { self.destination.stream(*number)? };
            collectors.push(Collector::new(&plan.tables[*number], stream));
        }
        let source = source.map(|source| self.sources.read(source)).transpose()?;
        let header = source.as_ref().map(|source| source.header.clone());
        let tables =
            tables.iter().zip(&collectors).map(|(number, it)| (&plan.tables[*number], it.holds_rows())).collect();
        let pass = Pass { plan, indexes, tables, header, is_over: false.into() };
        let mut progress = Progress::new(plan, pass.header.as_ref());
        let mut failure = None;
        let mut take = |mapped| {
            if failure.is_none() {
                failure = progress.take(mapped, &mut collectors).err();
                pass.is_over.store(failure.is_some(), Ordering::Relaxed);
            }
        };
        let (blank, no_answers) = (Batch::of(1, [[Cell::Null]]), Answers::default());
        let read = match (source, self.worker.as_mut().filter(|_| pass.tables.iter().any(|(it, _)| it.calls_python))) {
            (None, _) => {
                take(pass.map(&blank, &no_answers));
                Ok(())
            }
            (Some(source), None) => source.scan(&pass, take),
            // One batch at a time, so that a function that keeps state sees rows in their order.
            (Some(mut source), Some(worker)) => {
                let mut batch = Batch::default();
                while !pass.is_over.load(Ordering::Relaxed) && source.next_batch(&mut batch)? {
                    take(with_python(&pass, &batch, worker)?);
                }
                Ok(())
            }
        };
        failure.map_or(read, Err)?;
        let evaluator = Evaluator::new(plan, indexes, &blank, &no_answers);
        let finished = collectors.into_iter().map(|it| it.finish(&evaluator).map_err(|stop| progress.explain(stop)));
        let finished = finished.collect::<Result<_>>()?;
        self.findings.extend(progress.findings());
        Ok(finished)
    }
}

/// Runs a batch once to learn which calls it makes, and again with their answers.
fn with_python(pass: &Pass<'_>, batch: &Batch, worker: &mut Worker) -> Result<Mapped> {
    let mut answers = Answers::default();
    loop {
        let mapped = pass.map(batch, &answers);
        if mapped.calls.is_empty() {
            return Ok(mapped);
        }
        worker.answer(&mapped.calls, &mut answers)?;
    }
}

/// What has been seen of a source so far.
struct Progress<'a> {
    plan: &'a Plan,
    header: Option<&'a Header>,
    rows: u64,
    tally: Tally,
    note: Option<Diagnostic>,
    /// The first ragged row, and how many there are.
    ragged: Option<(Diagnostic, u64)>,
}

impl<'a> Progress<'a> {
    fn new(plan: &'a Plan, header: Option<&'a Header>) -> Self {
        Self { plan, header, rows: 0, tally: Tally::default(), note: None, ragged: None }
    }

    fn file(&self) -> String {
        self.header.map_or_else(|| "the mapping".to_owned(), |header| io::file_name(&header.path))
    }

    fn take(&mut self, mut mapped: Mapped, collectors: &mut [Collector<'_>]) -> Result<()> {
        for (row, is_long) in mapped.ragged {
            let path = self.header.map(|header| &*header.path);
            let finding = || {
                RAGGED_ROW
                    .says(format!("this row has {} cells than the header", if is_long { "more" } else { "fewer" }))
                    .at(path
                        .zip(mapped.lines[row])
                        .map_or(Location::Nowhere, |(path, line)| Location::line(path, line)))
                    .with_hint("put quotes around a value that holds the delimiter or a line break")
            };
            if is_long && self.plan.has_dictionary {
                return Err(finding().with_severity(Severity::Error).into());
            }
            self.ragged.get_or_insert_with(|| (finding(), 0)).1 += 1;
        }
        for (collector, part) in collectors.iter_mut().zip(mapped.parts.map_err(|stop| self.explain(stop))?) {
            collector.add(part, &mapped.lines, &mut mapped.tally).map_err(|stop| self.explain(stop))?;
        }
        self.tally.absorb(mapped.tally, self.rows);
        self.rows += mapped.lines.len() as u64;
        self.note = self.note.take().or(mapped.note);
        Ok(())
    }

    fn explain(&self, stop: Stop) -> Error {
        let (at, fault) = match stop {
            Stop::Failed(error) => return error,
            Stop::At(_, Halt::Latent) => return Error(self.plan.latent.clone()),
            Stop::At(at, Halt::Fault(fault)) => (at, fault),
        };
        let site = &self.plan.sites[fault.site];
        let row = Some(self.rows + at.row).filter(|_| at.row > 0);
        let place = row.map_or_else(|| "a merged row".to_owned(), |row| Position { row, ..at }.in_file(&self.file()));
        let value = fault.value.filter(|_| !site.is_secret);
        let quoted = value.as_ref().map_or(String::new(), |value| format!(" (`{}`)", value.escape_debug()));
        let finding = BAD_CELL.says(format!("`{}` at {place}{quoted}: {}", site.subject, fault.problem));
        Diagnostic {
            row,
            value,
            ..finding.at(&site.at).in_variable(&site.table, &site.attribute).with_hint(fault.hint)
        }
        .into()
    }

    fn findings(self) -> Vec<(Diagnostic, u64)> {
        let file = self.file();
        let ragged = self.ragged.map(|(mut first, count)| {
            if count > 1 {
                first.message += &format!(", and {} in all do not fit it", plural(count, "row"));
            }
            (first, count)
        });
        self.note.map(|note| (note, 1)).into_iter().chain(ragged).chain(self.tally.report(self.plan, &file)).collect()
    }
}
