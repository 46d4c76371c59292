//! Reads a table one row at a time.

use super::{Batch, Cell, Header, Table, malformed};
use crate::diagnostic::{Diagnostic, Error, Result, Severity, plural};

/// `while let Some(row) = rows.next_row()? { … }`
pub(crate) struct Rows {
    table: Table,
    batch: Batch,
    /// The next row of the batch.
    position: usize,
    count: u64,
    note: Option<Diagnostic>,
    /// How many rows lost surplus cells, and the first.
    long_rows: (u64, Option<Error>),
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
        Rows { table: self, batch: Batch::default(), position: 0, count: 0, note: None, long_rows: (0, None) }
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
            let place = self.table.header.location(self.batch.line(position), 0);
            let problem = format!("has a row of {} under a header of {width}", plural(ragged[at].1, "cell"));
            let error = malformed(place, &problem, "put quotes around a value that holds the delimiter");
            if !self.table.header.accepts_ragged_rows {
                return Err(error);
            }
            self.long_rows.0 += 1;
            self.long_rows.1.get_or_insert(error);
        }
        Ok(Some(Row { batch: &self.batch, position, number: self.count }))
    }

    /// Says so if any row so far had to be read as Windows-1252.
    pub fn note(&self) -> Option<&Diagnostic> {
        self.note.as_ref()
    }

    /// Warns of the rows so far whose surplus cells were dropped, as `accepts_ragged_rows` allows.
    pub fn long_rows(&self) -> Option<Diagnostic> {
        let first = self.long_rows.1.as_ref()?.diagnostics().first()?.clone();
        let message =
            format!("{}; the surplus cells of {} were dropped", first.message, plural(self.long_rows.0, "row"));
        Some(Diagnostic { message, ..first.with_severity(Severity::Warning) })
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
