//! Maps one batch of a source to the rows of every table that reads it. Any thread can do this.

use std::sync::atomic::{AtomicBool, Ordering};

use super::evaluate::{Evaluator, Halt};
use super::finish::Finished;
use super::lookups::Index;
use super::surprises::{Position, Tally};
use crate::diagnostic::{Diagnostic, Error};
use crate::map::held::Held;
use crate::map::plan::{Plan, TablePlan};
use crate::map::python::{Answers, Call};
use crate::map::value::Value;
use crate::table::{Batch, Header, Visitor};

pub(super) struct Pass<'a> {
    pub plan: &'a Plan,
    pub indexes: &'a [Index],
    /// Each table, and whether its finished rows are held.
    pub tables: Vec<(&'a TablePlan, bool)>,
    /// A constant table has none.
    pub header: Option<Header>,
    pub is_over: AtomicBool,
}

/// What a batch gave for one table.
pub(super) enum Part {
    Finished(Finished),
    /// Rows that have yet to be grouped, sorted or numbered.
    Unfinished(Held),
}

pub(super) enum Stop {
    At(Position, Halt),
    Failed(Error),
}

pub(super) struct Mapped {
    pub parts: Result<Vec<Part>, Stop>,
    pub rows: Vec<SourceRow>,
    pub note: Option<Diagnostic>,
    pub tally: Tally,
    pub calls: Vec<Call>,
}

pub(super) struct SourceRow {
    pub line: Option<u64>,
    pub shape: Shape,
}

/// How a row compares with the header.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Whole,
    Short,
    Long,
    Empty,
}

impl TablePlan {
    /// Whether a row is complete without the others.
    pub(super) fn is_row_wise(&self) -> bool {
        self.grouping.is_none() && self.sort_by.is_empty() && self.sequences.is_empty()
    }
}

impl Pass<'_> {
    pub fn map(&self, batch: &Batch, answers: &Answers) -> Mapped {
        let mut evaluator = Evaluator::new(self.plan, self.indexes, batch, answers);
        let parts = self.tables.iter().map(|(table, is_held)| map_table(table, *is_held, &mut evaluator)).collect();
        let width = self.header.as_ref().map_or(0, |header| header.columns.len());
        let source_row = |row| {
            let shape = match batch.ragged_rows().binary_search_by_key(&row, |(row, _)| *row) {
                Ok(at) if batch.ragged_rows()[at].1 > width => Shape::Long,
                _ if (0..width).all(|column| batch.cell(row, column).is_empty()) => Shape::Empty,
                Ok(_) => Shape::Short,
                Err(_) => Shape::Whole,
            };
            SourceRow { line: batch.line(row), shape }
        };
        Mapped {
            parts,
            rows: (0..batch.rows()).map(source_row).collect(),
            note: self.header.as_ref().and_then(|header| header.assumed_encoding(batch)),
            tally: evaluator.tally,
            calls: evaluator.calls,
        }
    }
}

impl Visitor for Pass<'_> {
    type Scratch = Answers;
    type Output = Mapped;

    fn wants(&self, _: usize) -> Option<bool> {
        (!self.is_over.load(Ordering::Relaxed)).then_some(true)
    }

    fn visit(&self, _: usize, batch: &Batch, no_answers: &mut Answers) -> Mapped {
        self.map(batch, no_answers)
    }
}

fn map_table<'a>(table: &'a TablePlan, is_held: bool, evaluator: &mut Evaluator<'a>) -> Result<Part, Stop> {
    let mut part = match table.is_row_wise() {
        true => Part::Finished(Finished::new(table, is_held)),
        false => Part::Unfinished(Held::new(table.columns.len())),
    };
    let mut made = vec![Value::Null; table.columns.len()];
    // The value of each shared attribute, and the source row that it is for.
    let mut shared = vec![(usize::MAX, Value::Null); table.attributes.len()];
    for row in 0..evaluator.batch.rows() {
        evaluator.row = row;
        let at = evaluator.position();
        for block in &table.blocks {
            if !evaluator.holds(&block.condition).map_err(|halt| Stop::At(at, halt))? {
                continue;
            }
            for position in &block.attributes {
                let (attribute, known) = (&table.attributes[*position], &mut shared[*position]);
                made[attribute.column] = match known {
                    (known_row, value) if *known_row == row => value.clone(),
                    _ => match evaluator.rule(&attribute.rule, &made).map_err(|halt| Stop::At(at, halt))? {
                        Value::List(items) if items.is_empty() && table.drops_empty_lists => Value::Null,
                        value if attribute.is_shared => {
                            *known = (row, value.clone());
                            value
                        }
                        value => value,
                    },
                };
            }
            match &mut part {
                Part::Finished(finished) => finished.push(&mut made, table).map_err(Stop::Failed)?,
                Part::Unfinished(held) => held.push(&made),
            }
            made.fill(Value::Null);
        }
    }
    Ok(part)
}
