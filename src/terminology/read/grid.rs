//! Rows of text from a delimited file or a sheet.
//!
//! Unlike data files, these are in memory, must be whole to the last cell, and in NCI's text hold quotes unquoted.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use super::{AGAIN, damaged};
use crate::diagnostic::{Location, Result, SourceFile, plural};
use crate::io::workbook::{Kind, Sheet};
use crate::model::same_name;

/// How far down the header may be, under a title.
const ROWS_SEARCHED: usize = 30;
const DELIMITERS: [u8; 4] = *b"\t,;|";

pub(super) enum Grid {
    Text(Arc<SourceFile>),
    Sheet(Sheet),
}

/// The header row.
pub(super) struct Heading {
    pub names: Vec<String>,
    /// Its line or row, from 1.
    line: u64,
    delimiter: u8,
}

pub(super) struct Row<'a> {
    grid: &'a Grid,
    line: u64,
    cells: Vec<Cow<'a, str>>,
}

impl Heading {
    /// The column of the first of these names that there is.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.names.iter().position(|found| same_name(found, name)))
    }
}

impl Row<'_> {
    pub fn get(&self, column: Option<usize>) -> &str {
        column.and_then(|column| self.cells.get(column)).map_or("", |cell| cell.trim())
    }

    pub fn at(&self, column: Option<usize>) -> Location {
        match self.grid {
            Grid::Text(file) => Location::line(&file.path, self.line),
            Grid::Sheet(sheet) => sheet.at(self.line as u32 - 1, column.unwrap_or(0) as u32),
        }
    }

    /// The cell, unless Excel has made a date or a failed formula of what it held.
    pub fn unaltered(&self, column: Option<usize>) -> Result<&str> {
        let text = self.get(column);
        let is_retyped = |sheet: &Sheet| {
            let row = sheet.rows.binary_search_by_key(&(self.line as u32 - 1), |row| row.number).ok()?;
            Some(matches!(sheet.rows[row].cell(column? as u32)?.kind, Kind::Date | Kind::Error))
        };
        let is_month = |word: &str| "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(' ').any(|it| it == word);
        let is_day = |word: &str| word.len() <= 2 && word.parse::<u8>().is_ok();
        let is_altered = matches!(text, "#NAME?" | "#VALUE!" | "#REF!")
            || text.split_once('-').is_some_and(|(a, b)| is_day(a) && is_month(b) || is_month(a) && is_day(b))
            || matches!(self.grid, Grid::Sheet(sheet) if is_retyped(sheet) == Some(true));
        match is_altered {
            true => {
                Err(damaged(self.at(column), format!("has `{text}`, which Excel has made of the real value"), AGAIN))
            }
            false => Ok(text),
        }
    }
}

impl Grid {
    pub fn text(file: Arc<SourceFile>) -> Self {
        let is_classic_mac = !file.text.contains('\n') && file.text.contains('\r');
        Self::Text(if is_classic_mac { SourceFile::new(&file.path, file.text.replace('\r', "\n")) } else { file })
    }

    pub fn path(&self) -> &Path {
        match self {
            Self::Text(file) => &file.path,
            Self::Sheet(sheet) => &sheet.file,
        }
    }

    /// The first row that has one name out of each group.
    pub fn header(&self, groups: &[&[&str]]) -> Option<Heading> {
        let headings = DELIMITERS.into_iter().flat_map(|delimiter| {
            self.all_rows(delimiter).take(ROWS_SEARCHED).map(move |row| {
                let mut names: Vec<String> = row.cells.iter().map(|cell| cell.trim().to_owned()).collect();
                names.truncate(names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1));
                Heading { names, line: row.line, delimiter }
            })
        });
        let fitting = headings.filter(|heading| groups.iter().all(|names| heading.column(names).is_some()));
        // A lone column fits every delimiter; a tab then keeps values that hold commas whole.
        fitting.min_by_key(|heading| heading.line)
    }

    /// Gives `visit` each filled row under the header. A row of text must have every cell.
    pub fn each_row(&self, heading: &Heading, mut visit: impl FnMut(&Row<'_>) -> Result<()>) -> Result<()> {
        let width = heading.names.len();
        for row in self.all_rows(heading.delimiter).filter(|row| row.line > heading.line) {
            let is_filled =
                |cell: &Cow<'_, str>| !cell.trim_matches(|c: char| c.is_whitespace() || c == '\x1a').is_empty();
            if !row.cells.iter().any(is_filled) {
                continue;
            }
            if matches!(self, Self::Text(_)) && row.cells.get(width..).is_none_or(|more| more.iter().any(is_filled)) {
                let cells = plural(row.cells.len(), "cell");
                let problem = format!("is damaged or cut short: this row has {cells}, and the header {width}");
                return Err(damaged(row.at(None), problem, AGAIN));
            }
            visit(&row)?;
        }
        Ok(())
    }

    /// Publishers end the last line, so a file that does not was probably cut there.
    pub fn require_last_line_end(&self) -> Result<()> {
        let Self::Text(file) = self else { return Ok(()) };
        let text = file.text.trim_end_matches([' ', '\x1a']);
        let last_line = text.rsplit('\n').next().unwrap_or_default().trim_matches(|c| DELIMITERS.contains(&(c as u8)));
        // A quote that closes the last cell shows that the cell is whole.
        let is_closed =
            last_line.ends_with('"') && !last_line.contains('\t') && last_line.matches('"').count() % 2 == 0;
        if last_line.trim().is_empty() || is_closed {
            return Ok(());
        }
        let place = Location::line(&file.path, file.line_at(text.len()).0 as u64);
        let hint = format!("{AGAIN}; or, if this really is its last row, end the line");
        Err(damaged(place, "stops in the middle of a line, so it is probably cut short", &hint))
    }

    fn all_rows(&self, delimiter: u8) -> Box<dyn Iterator<Item = Row<'_>> + '_> {
        let row = |line, cells| Row { grid: self, line, cells };
        match self {
            Self::Sheet(sheet) => Box::new(sheet.rows.iter().map(move |found| {
                let width = found.cells.last().map_or(0, |cell| cell.column + 1).min(256);
                row(u64::from(found.number) + 1, (0..width).map(|column| found.text(column).into()).collect())
            })),
            Self::Text(file) if delimiter == b'\t' => Box::new(
                (1..).zip(file.text.lines()).map(move |(n, line)| row(n, line.split('\t').map(unquoted).collect())),
            ),
            Self::Text(file) => {
                let mut builder = csv::ReaderBuilder::new();
                let reader =
                    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(file.text.as_bytes());
                // Text that is in memory and already decoded cannot fail to be read.
                Box::new(reader.into_records().flatten().map(move |record| {
                    let start = record.position().map_or(0, |position| position.byte() as usize);
                    let blank = file.text[start..].len() - file.text[start..].trim_start_matches(['\r', '\n']).len();
                    row(file.line_at(start + blank).0 as u64, record.iter().map(|it| it.to_owned().into()).collect())
                }))
            }
        }
    }
}

/// NCI never quotes a field, but Excel does when it saves the file again.
fn unquoted(field: &str) -> Cow<'_, str> {
    match field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if !inner.replace("\"\"", "").contains('"') => inner.replace("\"\"", "\"").into(),
        _ => field.into(),
    }
}
