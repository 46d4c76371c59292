//! Reads a table one row at a time.

use super::{Batch, Cell, Header, Table, malformed};
use crate::diagnostic::{Diagnostic, Location, Result, plural};

/// `while let Some(row) = rows.next_row()? { … }`
pub(crate) struct Rows {
    table: Table,
    batch: Batch,
    /// The next row of the batch.
    position: usize,
    count: u64,
    note: Option<Diagnostic>,
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    batch: &'a Batch,
    position: usize,
    /// Among the data rows, from 1.
    pub number: u64,
}

impl Table {
    pub fn rows(self) -> Rows {
        Rows { table: self, batch: Batch::default(), position: 0, count: 0, note: None }
    }
}

impl Rows {
    pub fn header(&self) -> &Header {
        &self.table.header
    }

    /// A short row is filled with nulls. One with more values than the header has names is an error.
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>> {
        while self.position == self.batch.rows() {
            self.position = 0;
            if !self.table.next_batch(&mut self.batch)? {
                return Ok(None);
            }
            self.note = self.note.take().or_else(|| self.table.header.assumed_encoding(&self.batch));
        }
        let (position, width) = (self.position, self.batch.width);
        (self.position, self.count) = (position + 1, self.count + 1);
        let ragged = self.batch.ragged_rows();
        if let Ok(at) = ragged.binary_search_by_key(&position, |(row, _)| *row)
            && ragged[at].1 > width
        {
            let place = Location::line(&self.table.header.path, self.batch.line(position).unwrap_or(self.count));
            let problem = format!("has a row of {} under a header of {width}", plural(ragged[at].1, "cell"));
            return Err(malformed(place, &problem, "put quotes around a value that holds the delimiter"));
        }
        Ok(Some(Row { batch: &self.batch, position, number: self.count }))
    }

    /// Says so if any row so far had to be read as Windows-1252.
    pub fn note(&self) -> Option<&Diagnostic> {
        self.note.as_ref()
    }
}

impl<'a> Row<'a> {
    pub fn cell(&self, column: usize) -> Cell<'a> {
        self.batch.cell(self.position, column)
    }

    pub fn cells(self) -> impl Iterator<Item = Cell<'a>> {
        (0..self.batch.width).map(move |column| self.cell(column))
    }
}
