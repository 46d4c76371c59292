//! Takes a table's batches in order, and does the work that needs all of its rows.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use foldhash::HashMap;

use super::evaluate::Evaluator;
use super::finish::{Finished, Rows};
use super::groups::Groups;
use super::pass::{Part, Shape, SourceRow, Stop};
use super::surprises::{Position, Tally};
use crate::diagnostic::Result;
use crate::io;
use crate::map::held::Held;
use crate::map::plan::TablePlan;
use crate::map::row::{Row, Slot};
use crate::map::value::Value;

/// How much CSV is gathered before it is written.
const WRITE_BYTES: usize = 256 << 10;

pub(super) struct Collector<'a> {
    table: &'a TablePlan,
    /// The staged file that CSV goes to as it comes, and its final path. With none, rows are held.
    stream: Option<(File, PathBuf)>,
    groups: Groups,
    unfinished: Held,
    finished: Finished,
}

impl<'a> Collector<'a> {
    pub fn new(table: &'a TablePlan, stream: Option<(File, PathBuf)>) -> Self {
        let finished = Finished::new(table, stream.is_none());
        Self { table, stream, groups: Groups::default(), unfinished: Held::new(table.columns.len()), finished }
    }

    pub fn holds_rows(&self) -> bool {
        self.stream.is_none()
    }

    /// A groupBy table's part has a row for each of the batch's `source_rows`.
    pub fn add(&mut self, part: Part, source_rows: &[SourceRow], tally: &mut Tally) -> Result<(), Stop> {
        match (part, &self.table.grouping) {
            (Part::Finished(rows), _) => self.finished.append(rows),
            (Part::Unfinished(rows), _) => self.unfinished.append(rows),
            (Part::Ungrouped(mut values), Some(grouping)) => {
                let rows = values.chunks_mut(self.table.columns.len()).zip(source_rows).zip(1..);
                for ((values, source), row) in rows.filter(|((_, source), _)| source.shape != Shape::Empty) {
                    let at = Position { row, line: source.line };
                    self.groups.add(values, grouping, at, tally).map_err(|halt| Stop::At(at, halt))?;
                }
            }
            (Part::Ungrouped(_), None) => unreachable!("only a groupBy table's rows wait to be grouped"),
        }
        self.write(WRITE_BYTES).map_err(Stop::Failed)
    }

    /// `evaluator` has no source row: it serves the attributes that are worked out from a merged one.
    pub fn finish(mut self, evaluator: &Evaluator<'a>) -> Result<Finished, Stop> {
        let table = self.table;
        let layout: Vec<usize> = (0..table.columns.len()).collect();
        if let Some(grouping) = &table.grouping {
            // Its tally is dropped, since the same rules have been counted in each source row.
            let mut evaluator = Evaluator::new(evaluator.plan, evaluator.indexes, evaluator.batch, evaluator.answers);
            for row in std::mem::take(&mut self.groups).into_rows(grouping) {
                let mut slots: Vec<Slot<'a>> = row.into_iter().map(Slot::from).collect();
                for attribute in grouping.derived.iter().map(|position| &table.attributes[*position]) {
                    let value = evaluator.rule(&attribute.rule, Row { slots: &slots, layout: &layout });
                    slots[attribute.column] = value.map_err(|halt| Stop::At(Position::default(), halt))?.into();
                }
                let row = Row { slots: &slots, layout: &layout };
                if table.needs_order() {
                    self.unfinished.push(row.values())
                } else {
                    self.emit(row).map_err(Stop::Failed)?
                }
            }
        }
        self.in_order(&layout).and_then(|()| self.write(0)).map_err(Stop::Failed)?;
        Ok(self.finished)
    }

    /// Sorts the rows that have waited, and numbers them in that order.
    fn in_order(&mut self, layout: &[usize]) -> Result<()> {
        let (table, rows) = (self.table, std::mem::replace(&mut self.unfinished, Held::new(0)));
        let mut counts = vec![HashMap::<Vec<u32>, i64>::default(); table.sequences.len()];
        let mut row = Vec::new();
        for number in rows.order(&table.sort_by) {
            row.clear();
            row.extend(layout.iter().map(|column| Slot::from(rows.get(number, *column).borrowed())));
            for (sequence, counts) in table.sequences.iter().zip(&mut counts) {
                let count =
                    counts.entry(sequence.within.iter().map(|at| rows.code(number, *at)).collect()).or_default();
                *count += 1;
                if row[sequence.column].value.is_null() {
                    row[sequence.column].value = sequence.cast.apply(Value::Int(*count));
                }
            }
            self.emit(Row { slots: &row, layout })?;
        }
        Ok(())
    }

    fn emit(&mut self, row: Row<'_, '_>) -> Result<()> {
        self.finished.push(row, self.table)?;
        self.write(WRITE_BYTES)
    }

    fn write(&mut self, at_least: usize) -> Result<()> {
        if let (Some((file, path)), Rows::Csv(text)) = (&mut self.stream, &mut self.finished.rows)
            && text.len() >= at_least
        {
            file.write_all(text).map_err(|error| io::unwritable(path, &error))?;
            text.clear();
        }
        Ok(())
    }
}
