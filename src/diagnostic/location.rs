//! Where a thing was written: a span of text, a line, a cell, or just a file.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// A decoded input, kept so that diagnostics can quote it.
pub(crate) struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl SourceFile {
    pub fn new(path: impl Into<PathBuf>, text: String) -> Arc<Self> {
        Arc::new(Self { path: path.into(), text, line_starts: OnceLock::new() })
    }

    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Location {
        let start = self.text.floor_char_boundary(range.start);
        Location::Span(Arc::clone(self), start..self.text.ceil_char_boundary(range.end.max(start)))
    }

    /// The number of the line that holds `offset`, from 1, and that line's extent without its ending.
    pub fn line_at(&self, offset: usize) -> (usize, Range<usize>) {
        let starts = self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(memchr::memchr_iter(b'\n', self.text.as_bytes()).map(|at| at + 1)).collect()
        });
        let number = starts.partition_point(|start| *start <= offset);
        let start = starts[number - 1];
        let line = &self.text[start..starts.get(number).copied().unwrap_or(self.text.len())];
        (number, start..start + line.trim_end_matches(['\r', '\n']).len())
    }
}

#[derive(Clone, Default)]
pub(crate) enum Location {
    #[default]
    Nowhere,
    File(Arc<Path>),
    /// A line, from 1, of a file too large to keep in memory.
    Line(Arc<Path>, u64),
    Span(Arc<SourceFile>, Range<usize>),
    /// `row` and `column` count from 0.
    Cell {
        file: Arc<Path>,
        sheet: Arc<str>,
        row: u32,
        column: u32,
    },
}

impl Location {
    pub fn line(path: &Path, line: u64) -> Self {
        Self::Line(path.into(), line)
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Nowhere => None,
            Self::File(path) | Self::Line(path, _) | Self::Cell { file: path, .. } => Some(path),
            Self::Span(file, _) => Some(&file.path),
        }
    }

    pub fn line_and_column(&self) -> (Option<u64>, Option<u64>) {
        match self {
            Self::Line(_, line) => (Some(*line), None),
            Self::Span(file, span) => {
                let (line, extent) = file.line_at(span.start);
                (Some(line as u64), Some(file.text[extent.start..span.start].chars().count() as u64 + 1))
            }
            _ => (None, None),
        }
    }

    pub fn sheet_and_cell(&self) -> Option<(&str, String)> {
        match self {
            Self::Cell { sheet, row, column, .. } => Some((sheet, cell_name(*row, *column))),
            _ => None,
        }
    }

    pub(super) fn sort_key(&self) -> (Option<&Path>, &str, u64, u32) {
        match self {
            Self::Nowhere | Self::File(_) => (self.path(), "", 0, 0),
            Self::Line(_, line) => (self.path(), "", *line, 0),
            Self::Span(_, span) => (self.path(), "", span.start as u64, 0),
            Self::Cell { sheet, row, column, .. } => (self.path(), sheet, u64::from(*row), *column),
        }
    }
}

/// The spreadsheet name of a cell counted from 0, such as `B7`.
pub(crate) fn cell_name(row: u32, column: u32) -> String {
    let mut name = (u64::from(row) + 1).to_string();
    let mut rest = u64::from(column) + 1;
    while rest > 0 {
        name.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    name
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(path) = self.path() else { return Ok(()) };
        write!(f, "{}", path.display())?;
        if let Some((sheet, cell)) = self.sheet_and_cell() {
            return write!(f, ", sheet {sheet}, cell {cell}");
        }
        let (line, column) = self.line_and_column();
        [line, column].iter().flatten().try_for_each(|number| write!(f, ":{number}"))
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl From<&Path> for Location {
    fn from(path: &Path) -> Self {
        Self::File(path.into())
    }
}

impl From<&PathBuf> for Location {
    fn from(path: &PathBuf) -> Self {
        path.as_path().into()
    }
}

impl From<&Location> for Location {
    fn from(location: &Location) -> Self {
        location.clone()
    }
}

impl From<&Place> for Location {
    fn from(place: &Place) -> Self {
        place.whole.clone()
    }
}

/// Where a definition and each of its keys were written. It is no part of the definition: all places are equal.
#[derive(Clone, Default)]
pub(crate) struct Place {
    whole: Location,
    keys: Vec<(&'static str, Location)>,
}

impl Place {
    pub fn new(whole: Location) -> Self {
        Self { whole, keys: Vec::new() }
    }

    pub fn set(&mut self, key: &'static str, location: Location) {
        self.keys.push((key, location));
    }

    pub fn states(&self, key: &str) -> bool {
        self.keys.iter().any(|(name, _)| *name == key)
    }

    /// Where the TOML key of this name, or its counterpart in another source, is; failing that, the definition.
    pub fn key(&self, key: &str) -> &Location {
        self.keys.iter().find(|(name, _)| *name == key).map_or(&self.whole, |(_, location)| location)
    }
}

impl PartialEq for Place {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("_")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let file = SourceFile::new("a.toml", "x = 1\r\né = 2\n".to_owned());
        assert_eq!(file.span(12..13).to_string(), "a.toml:2:5");
        assert_eq!(file.span(99..99).to_string(), "a.toml:3:1");
    }

    #[test]
    fn cells_have_spreadsheet_names() {
        assert_eq!([cell_name(0, 0), cell_name(6, 25), cell_name(6, 26)], ["A1", "Z7", "AA7"]);
    }
}
