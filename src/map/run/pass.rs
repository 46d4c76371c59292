//! Maps one batch of a source to the rows of every table that reads it. Any thread can do this.

use std::sync::atomic::{AtomicBool, Ordering};

use super::evaluate::{Evaluator, Halt};
use super::finish::Finished;
use super::lookups::Index;
use super::surprises::{Position, Tally};
use crate::diagnostic::{Diagnostic, Error};
use crate::map::held::Held;
use crate::map::plan::{Plan, Rule, TablePlan};
use crate::map::python::{Answers, Call};
use crate::map::row::{Row, Slot};
use crate::map::value::{Owned, Value};
use crate::table::{Batch, Header, Visitor};

pub(super) struct Pass<'a> {
    pub plan: &'a Plan,
    pub indexes: &'a [Index],
    /// Each table, and whether its finished rows are held.
    pub tables: Vec<(&'a TablePlan, bool)>,
    /// A constant table has none.
    pub header: Option<Header>,
    /// The columns of the source that are read.
    pub columns: Vec<usize>,
    pub is_over: AtomicBool,
}

/// What a batch gave for one table.
pub(super) enum Part {
    Finished(Finished),
    /// Rows that have yet to be sorted or numbered.
    Unfinished(Held),
    /// The values, row after row, of rows that have yet to be grouped.
    Ungrouped(Vec<Owned>),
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
    /// Whether its rows are sorted or numbered, and so must wait for each other.
    pub(super) fn needs_order(&self) -> bool {
        !self.sort_by.is_empty() || !self.sequences.is_empty()
    }
}

impl Pass<'_> {
    pub fn map(&self, batch: &Batch, answers: &Answers) -> Mapped {
        let mut evaluator = Evaluator::new(self.plan, self.indexes, batch, answers);
        let mut makers: Vec<Maker<'_>> =
            self.tables.iter().map(|(table, is_held)| Maker::new(table, *is_held)).collect();
        let made = (0..batch.rows()).try_for_each(|row| {
            evaluator.go_to(row, &self.columns);
            makers.iter_mut().try_for_each(|maker| maker.make_rows(&mut evaluator))
        });
        let parts = made.map(|()| makers.into_iter().map(|maker| maker.part).collect());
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

/// Makes one table's rows.
struct Maker<'a> {
    table: &'a TablePlan,
    part: Part,
    /// One for each attribute, and a last one that stays null.
    slots: Vec<Slot<'a>>,
    /// The first source row for which each slot is out of date.
    expiries: Vec<usize>,
    layout: Vec<usize>,
}

impl<'a> Maker<'a> {
    fn new(table: &'a TablePlan, is_held: bool) -> Self {
        let part = match table.grouping {
            Some(_) => Part::Ungrouped(Vec::new()),
            None if table.needs_order() => Part::Unfinished(Held::new(table.columns.len())),
            None => Part::Finished(Finished::new(table, is_held)),
        };
        let count = table.attributes.len();
        let slots = (0..=count).map(|_| Slot::default()).collect();
        Self { table, part, slots, expiries: vec![0; count], layout: vec![count; table.columns.len()] }
    }

    fn make_rows(&mut self, evaluator: &mut Evaluator<'a>) -> Result<(), Stop> {
        let (table, row, at) = (self.table, evaluator.row, evaluator.position());
        for block in &table.blocks {
            if !evaluator.holds(&block.condition).map_err(|halt| Stop::At(at, halt))? {
                continue;
            }
            self.layout.fill(table.attributes.len());
            for &position in &block.attributes {
                let attribute = &table.attributes[position];
                if self.expiries[position] <= row {
                    let made = Row { slots: &self.slots, layout: &self.layout };
                    self.slots[position] = match evaluator.rule(&attribute.rule, made).map_err(|it| Stop::At(at, it))? {
                        Value::List(items) if items.is_empty() && table.drops_empty_lists => Slot::default(),
                        value => value.into(),
                    };
                    self.expiries[position] = if let Rule::Constant(_) = attribute.rule { usize::MAX } else { row + 1 };
                }
                self.layout[attribute.column] = position;
            }
            let made = Row { slots: &self.slots, layout: &self.layout };
            match &mut self.part {
                Part::Finished(finished) => finished.push(made, table).map_err(Stop::Failed)?,
                Part::Unfinished(held) => held.push(made.values()),
                Part::Ungrouped(values) => values.extend(made.values().map(|value| value.clone().into_owned())),
            }
        }
        Ok(())
    }
}
