//! Reads the filled cells of .xlsx, .xlsm and .xls workbooks.

use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use calamine::{CellErrorType, Data, DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xls, Xlsx};

use super::{archive, limits};
use crate::diagnostic::{Error, Location, MALFORMED_FILE, Result};

pub(crate) struct Sheet {
    pub file: Arc<Path>,
    pub name: Arc<str>,
    pub is_hidden: bool,
    /// The rows that have a filled cell, in order.
    pub rows: Vec<Row>,
}

pub(crate) struct Row {
    /// From 0.
    pub number: u32,
    /// Its filled cells, in order.
    pub cells: Vec<Cell>,
}

pub(crate) struct Cell {
    /// From 0.
    pub column: u32,
    /// As typed: a whole number has no fraction, and a date is ISO 8601.
    pub text: String,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Text,
    Number(f64),
    Flag,
    Date,
    /// Such as `#N/A`, where a formula failed.
    Error,
}

impl Sheet {
    pub fn at(&self, row: u32, column: u32) -> Location {
        Location::Cell { file: Arc::clone(&self.file), sheet: Arc::clone(&self.name), row, column }
    }
}

impl Row {
    pub fn cell(&self, column: u32) -> Option<&Cell> {
        self.cells.binary_search_by_key(&column, |cell| cell.column).ok().map(|at| &self.cells[at])
    }

    /// The text of a cell, which is empty if it is not filled.
    pub fn text(&self, column: u32) -> &str {
        self.cell(column).map_or("", |cell| &cell.text)
    }
}

/// The text of a formula that has no stored result, as libraries write them. It must not pass for an empty cell.
pub(crate) const UNCALCULATED: &str = "#UNCALCULATED!";

const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

/// Whether this whole file is a workbook, and not some other zip.
pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    let names_workbook = || memchr::memmem::find(bytes, b"[Content_Types].xml").is_some();
    bytes.starts_with(COMPOUND_FILE) || archive::is_zip(bytes) && names_workbook()
}

/// Whether this plain text is among the shared strings of an .xlsx file, which is quicker to tell than to read it.
pub(crate) fn has_text(path: &Path, bytes: &[u8], text: &str) -> bool {
    let strings = archive::Zip::open(Cursor::new(bytes), path).ok().and_then(|mut zip| {
        let member = zip.members().into_iter().find(|member| member.name.ends_with("sharedStrings.xml"))?;
        zip.read(&member).ok()
    });
    strings.is_some_and(|strings| memchr::memmem::find(&strings, format!(">{text}<").as_bytes()).is_some())
}

/// Every worksheet, in order.
pub(crate) fn read(path: &Path, bytes: &[u8]) -> Result<Vec<Sheet>> {
    super::guarded(|| sheets(path, bytes)).unwrap_or_else(|| Err(damaged(path, "it is damaged")))
}

fn sheets(path: &Path, bytes: &[u8]) -> Result<Vec<Sheet>> {
    let mut book = Book { file: path.into(), sheets: Vec::new(), cells: 0, text: 0 };
    if bytes.starts_with(COMPOUND_FILE) {
        let mut source = Xls::new(Cursor::new(bytes)).map_err(|error| damaged(path, error))?;
        for sheet in worksheets(source.sheets_metadata()) {
            book.start(&sheet);
            let range = source.worksheet_range(&sheet.name).map_err(|error| damaged(path, error))?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, data) in range.used_cells() {
                book.add((top + row as u32, left + column as u32), data.clone())?;
            }
        }
    } else {
        archive::Zip::open(Cursor::new(bytes), path)?.admit_all()?;
        let mut source = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged(path, error))?;
        for sheet in worksheets(source.sheets_metadata()) {
            book.start(&sheet);
            // Cell by cell, since a stray value in a far corner would make a dense range enormous.
            let mut cells = source.worksheet_cells_reader(&sheet.name).map_err(|error| damaged(path, error))?;
            while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(|error| damaged(path, error))? {
                let data = match (cell.value, cell.formula) {
                    (DataRef::Empty, Some(_)) => Data::Error(CellErrorType::Other(UNCALCULATED.to_owned())),
                    (value, _) => value.into(),
                };
                book.add(cell.pos, data)?;
            }
        }
    }
    for row in book.sheets.iter_mut().flat_map(|sheet| &mut sheet.rows) {
        row.cells.sort_by_key(|cell| cell.column);
    }
    Ok(book.sheets)
}

fn worksheets(all: &[calamine::Sheet]) -> Vec<calamine::Sheet> {
    all.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect()
}

fn damaged(path: &Path, problem: impl std::fmt::Display) -> Error {
    MALFORMED_FILE
        .says(format!("`{}` cannot be read as a workbook: {problem}", path.display()))
        .at(path)
        .with_hint("open it in Excel and save it as .xlsx, with no password")
        .into()
}

struct Book {
    file: Arc<Path>,
    sheets: Vec<Sheet>,
    cells: u64,
    text: u64,
}

impl Book {
    fn start(&mut self, sheet: &calamine::Sheet) {
        let is_hidden = sheet.visible != SheetVisible::Visible;
        self.sheets.push(Sheet {
            file: Arc::clone(&self.file),
            name: sheet.name.as_str().into(),
            is_hidden,
            rows: vec![],
        });
    }

    fn add(&mut self, (row, column): (u32, u32), data: Data) -> Result<()> {
        let (text, kind) = match data {
            Data::Empty => return Ok(()),
            Data::String(text) if text.is_empty() => return Ok(()),
            Data::String(text) => (text, Kind::Text),
            Data::Int(whole) => (whole.to_string(), Kind::Number(whole as f64)),
            Data::Float(number) => (as_typed(number), Kind::Number(number)),
            Data::Bool(flag) => (if flag { "TRUE" } else { "FALSE" }.to_owned(), Kind::Flag),
            Data::DateTime(moment) => (iso_8601(&moment), Kind::Date),
            Data::DateTimeIso(text) | Data::DurationIso(text) => (text, Kind::Date),
            Data::Error(error) => (error.to_string(), Kind::Error),
        };
        self.cells += 1;
        self.text += text.len() as u64;
        limits::WORKBOOK_CELLS.admit(self.cells, &*self.file)?;
        limits::WORKBOOK_TEXT.admit(self.text, &*self.file)?;
        let Some(Sheet { rows, .. }) = self.sheets.last_mut() else { return Ok(()) };
        let cell = Cell { column, text, kind };
        match rows.last_mut() {
            Some(last) if last.number == row => last.cells.push(cell),
            _ => rows.push(Row { number: row, cells: vec![cell] }),
        }
        Ok(())
    }
}

/// Excel shows 15 digits, and what lies beyond them is noise from its arithmetic.
fn as_typed(number: f64) -> String {
    let is_whole = number.fract() == 0.0;
    if is_whole { number } else { format!("{number:.14e}").parse().unwrap_or(number) }.to_string()
}

fn iso_8601(moment: &ExcelDateTime) -> String {
    if !(0.0..2_958_466.0).contains(&moment.as_f64()) {
        return as_typed(moment.as_f64());
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let fraction = if milli == 0 { String::new() } else { format!(".{milli:03}") };
    let (date, time) =
        (format!("{year:04}-{month:02}-{day:02}"), format!("{hour:02}:{minute:02}:{second:02}{fraction}"));
    match moment.as_f64() {
        serial if serial < 1.0 => time,
        serial if serial.fract() == 0.0 => date,
        _ => format!("{date}T{time}"),
    }
}
