//! A worksheet as a table. Its cells are text as typed, since a spreadsheet's types are guesses.

use std::sync::Arc;

use super::batch::{Batch, Kind, Slot};
use super::{Column, Format, Header, Options, Reader, Table, heading, malformed};
use crate::diagnostic::Result;
use crate::io::workbook::{self, Row, Sheet};

pub(super) fn open(sheet: &Arc<Sheet>, options: &Options) -> Result<Table> {
    let last_column = |row: &Row| row.cells.last().map_or(0, |cell| cell.column + 1);
    let width = sheet.rows.iter().map(last_column).max().unwrap_or(0);
    let texts = |row: &Row| (0..width).map(|column| row.text(column).to_owned()).collect();
    let mut top: Vec<Vec<String>> = sheet.rows.iter().take(heading::ROWS_SEARCHED).map(texts).collect();
    let found = heading::find(&top, &options.expected)
        .ok_or_else(|| malformed(sheet.at(0, 0), "holds no header and no rows", "put the names in the first row"))?;
    let columns = top.swap_remove(found.row).into_iter().map(|name| Column { name, ..Column::default() }).collect();
    let header = Header {
        sheet: Some(Arc::clone(&sheet.name)),
        name: Some(sheet.name.to_string()),
        title_rows: found.title_rows,
        ..Header::new(&sheet.file, Format::Workbook, columns)
    };
    Ok(Table::new(header, Rows { sheet: Arc::clone(sheet), next: found.row + 1 }, None))
}

struct Rows {
    sheet: Arc<Sheet>,
    next: usize,
}

impl Reader for Rows {
    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        for row in self.sheet.rows.iter().skip(self.next).take(batch.most_rows()) {
            let start = batch.slots.len();
            batch.slots.resize(start + batch.width, Slot::Span(Kind::Text, 0, 0));
            for cell in &row.cells {
                let kind = if cell.kind == workbook::Kind::Date { Kind::Moment } else { Kind::Text };
                batch.slots[start + cell.column as usize] = batch.store_bytes(kind, cell.text.as_bytes());
            }
            batch.lines.push(u64::from(row.number) + 1);
        }
        self.next += batch.rows();
        Ok(batch.rows() > 0)
    }
}
