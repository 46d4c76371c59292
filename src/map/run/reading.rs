//! Takes the mapped batches of a source in order, and places each fault and surprise in the file.

use indexmap::IndexMap;

use super::collect::Collector;
use super::evaluate::Halt;
use super::pass::{Mapped, Shape, SourceRow, Stop};
use super::surprises::{Position, Tally};
use crate::diagnostic::{Diagnostic, Error, Location, Result, Severity, plural, rules};
use crate::io;
use crate::map::plan::Plan;
use crate::table::Header;
use crate::table::write::quoted;

rules! {
    /// A row of the source holds a value that its rule cannot go on from, such as text in a unit conversion or an empty
    /// group key. The run stops and writes nothing. Correct the cell, or have the rule allow for it.
    BAD_CELL = error "mapping-bad-cell";
    /// Rows of a source have more or fewer cells than its header has names, often because a value holds the delimiter
    /// and is not in quotes. Missing cells are read as empty and surplus ones are dropped, so values may have slipped
    /// into the wrong column. With `--dictionary`, a row that is too long stops the run.
    RAGGED_ROW = warning "mapping-ragged-row";
    /// Rows of a source have delimiters but no values, as spreadsheets leave them. As in adtl they are mapped like any
    /// other, and so may give rows of nothing but constants. Groups and `--dictionary` pass them over.
    EMPTY_ROW = warning "mapping-empty-row";
}

pub(super) struct Reading<'a> {
    plan: &'a Plan,
    /// A constant table has none.
    header: Option<&'a Header>,
    rows: u64,
    tally: Tally,
    note: Option<Diagnostic>,
    /// The first row of each odd shape, and how many have it.
    odd_rows: IndexMap<Shape, (Diagnostic, u64)>,
}

impl<'a> Reading<'a> {
    pub fn new(plan: &'a Plan, header: Option<&'a Header>) -> Self {
        Self { plan, header, rows: 0, tally: Tally::default(), note: None, odd_rows: IndexMap::new() }
    }

    fn file(&self) -> String {
        self.header.map_or_else(|| "the mapping".to_owned(), |header| io::file_name(&header.path))
    }

    pub fn take(&mut self, mut mapped: Mapped, collectors: &mut [Collector<'_>]) -> Result<()> {
        if let Some(header) = self.header {
            for row in mapped.rows.iter().filter(|row| row.shape != Shape::Whole) {
                if row.shape == Shape::Long && self.plan.has_dictionary {
                    return Err(odd_row(row, header).with_severity(Severity::Error).into());
                }
                self.odd_rows.entry(row.shape).or_insert_with(|| (odd_row(row, header), 0)).1 += 1;
            }
        }
        for (collector, part) in collectors.iter_mut().zip(mapped.parts.map_err(|stop| self.explain(stop))?) {
            collector.add(part, &mapped.rows, &mut mapped.tally).map_err(|stop| self.explain(stop))?;
        }
        self.tally.absorb(mapped.tally, self.rows);
        self.rows += mapped.rows.len() as u64;
        self.note = self.note.take().or(mapped.note);
        Ok(())
    }

    pub fn explain(&self, stop: Stop) -> Error {
        let (at, fault) = match stop {
            Stop::Failed(error) => return error,
            Stop::At(_, Halt::Latent) => return Error(self.plan.latent.clone()),
            Stop::At(at, Halt::Fault(fault)) => (at, fault),
        };
        let site = &self.plan.sites[fault.site];
        let row = Some(self.rows + at.row).filter(|_| at.row > 0);
        let place = row.map_or_else(|| "a merged row".to_owned(), |row| Position { row, ..at }.in_file(&self.file()));
        let (noun, value) = fault.value.filter(|_| !site.is_secret).unzip();
        let shown =
            noun.zip(value.as_deref()).map_or(String::new(), |(noun, it)| format!(" (the {noun} is {})", quoted(it)));
        let finding = BAD_CELL.says(format!("`{}` at {place}: {}{shown}", site.subject, fault.problem));
        let finding = finding.at(&site.at).in_variable(&site.table, &site.attribute).with_hint(fault.hint);
        Diagnostic { row, value, ..finding }.into()
    }

    /// Each with the number of rows that it is about.
    pub fn findings(self) -> Vec<(Diagnostic, u64)> {
        let file = self.file();
        let odd_rows = self.odd_rows.into_values().map(|(mut first, count)| {
            if count > 1 {
                first.message += &format!(" ({} in all)", plural(count, "row"));
            }
            (first, count)
        });
        self.note.map(|note| (note, 1)).into_iter().chain(odd_rows).chain(self.tally.report(self.plan, &file)).collect()
    }
}

fn odd_row(row: &SourceRow, header: &Header) -> Diagnostic {
    let quote = "put quotes around a value that holds the delimiter or a line break";
    let finding = match row.shape {
        Shape::Long => RAGGED_ROW.says("this row has more cells than the header").with_hint(quote),
        Shape::Short => RAGGED_ROW.says("this row has fewer cells than the header").with_hint(quote),
        _ => EMPTY_ROW.says("this row has no values, but counts as a row").with_hint("delete it, unless it is meant"),
    };
    finding.at(row.line.map_or_else(|| Location::from(&*header.path), |line| Location::line(&header.path, line)))
}
