//! Runs a plan: one pass over a source for all the tables that read it, on all cores, with results taken in order.

mod collect;
mod evaluate;
mod finish;
mod groups;
mod lookups;
mod pass;
pub(super) mod reading;
mod steps;
pub(super) mod surprises;

use std::sync::atomic::Ordering;

use indexmap::IndexMap;

use self::collect::Collector;
use self::evaluate::{Evaluator, cell_text};
use self::finish::{Finished, Rows};
use self::lookups::Index;
use self::pass::{Mapped, Pass};
use self::reading::Reading;
use super::output::Destination;
use super::plan::{Origin, Plan};
use super::python::{Answers, Worker};
use super::sources::Sources;
use super::value::Value;
use crate::diagnostic::{Diagnostic, Result};
use crate::table::{Batch, Cell};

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
                self.findings.extend(rows.note().cloned().into_iter().chain(rows.long_rows()).map(|note| (note, 1)));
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
        let columns = source.map(|source| self.sources.used(source)).unwrap_or_default();
        let source = source.map(|source| self.sources.read(source)).transpose()?;
        let header = source.as_ref().map(|source| source.header.clone());
        let tables =
            tables.iter().zip(&collectors).map(|(number, it)| (&plan.tables[*number], it.holds_rows())).collect();
        let pass = Pass { plan, indexes, tables, header, columns, is_over: false.into() };
        let mut reading = Reading::new(plan, pass.header.as_ref());
        let mut failure = None;
        let mut take = |mapped| {
            if failure.is_none() {
                failure = reading.take(mapped, &mut collectors).err();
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
        let finished = collectors.into_iter().map(|it| it.finish(&evaluator).map_err(|stop| reading.explain(stop)));
        let finished = finished.collect::<Result<_>>()?;
        self.findings.extend(reading.findings());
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
