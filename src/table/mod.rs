//! One streaming interface to every data format. It knows nothing of dictionaries.
//!
//! [`list`] finds the tables of a file or folder and [`Source::open`] reads one's [`Header`]. Then [`Table::rows`] gives its
//! rows one by one, or [`Table::scan`] gives batches of them to all cores.

mod batch;
mod convert;
mod delimited;
mod heading;
mod json;
mod parquet;
mod rows;
pub(crate) mod sas;
mod scan;
mod source;
mod stream;
mod workbook;
pub(crate) mod write;

use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, WINDOWS_1252};

pub(crate) use self::batch::{Batch, Cell};
pub(crate) use self::convert::Conversion;
pub(crate) use self::rows::Row;
pub(crate) use self::scan::Visitor;
#[cfg(test)]
pub(crate) use self::source::open;
pub(crate) use self::source::{Source, files, list};
pub(crate) use self::stream::Progress;
use crate::diagnostic::{ASSUMED_ENCODING, BAD_REQUEST, Diagnostic, Error, Location, MALFORMED_FILE, Result};
use crate::io::limits::Limit;

pub(crate) const COLUMNS: Limit = Limit { most: 32_767, unit: "column", within: "a data file" };

/// About how much of a file makes one batch: little enough to stay in a core's cache.
const CHUNK_BYTES: usize = 64 << 10;

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// The encoding of text that declares none. The default is UTF-8, and Windows-1252 for cells that are not.
    pub encoding: Option<&'static Encoding>,
    /// Names that the columns are likely to have. They help to find the delimiter, and the header under a title.
    pub expected: Vec<String>,
    /// Whether a row whose cells are all empty is a row. A line with nothing on it never is.
    pub keeps_empty_rows: bool,
    /// Whether [`Table::rows`] drops the surplus cells of a long row, with a note, and a short last row is not taken for a cut.
    pub accepts_ragged_rows: bool,
    /// (key, name): the keys of JSON records that stand for a column of another name.
    pub aliases: Vec<(String, String)>,
    pub progress: Progress,
}

/// The encoding that an `--encoding` flag names, by its usual name or by SAS's or Python's.
pub(crate) fn encoding(label: &str) -> Result<&'static Encoding> {
    let label = label.trim().to_ascii_lowercase();
    let usual = match label.replace(['-', '_'], "").as_str() {
        "wlatin1" | "ansi" | "latin1" => "windows-1252",
        "wlatin2" => "windows-1250",
        "wcyrillic" => "windows-1251",
        "utf8sig" | "utf8" => "utf-8",
        "cp932" | "shiftjis" => "shift_jis",
        "cp936" | "euccn" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        _ => &label,
    };
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    known(usual).or_else(|| known(&usual.replace('_', "-"))).ok_or_else(|| {
        let hint = "name one such as utf-8, utf-16le, windows-1252, iso-8859-2, shift_jis, gbk or euc-kr";
        BAD_REQUEST.says(format!("`{label}` is not a known encoding")).with_hint(hint).into()
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Delimited,
    Xpt,
    Sas7bdat,
    DatasetJson,
    /// JSON objects, each a record.
    JsonRecords,
    Workbook,
    Parquet,
}

/// What a file says about itself.
#[derive(Clone, Debug)]
pub(crate) struct Header {
    pub path: Arc<Path>,
    pub format: Format,
    pub sheet: Option<Arc<str>>,
    /// The dataset's name inside the file.
    pub name: Option<String>,
    pub label: Option<String>,
    pub columns: Vec<Column>,
    /// How many rows of text above the header were passed over.
    pub title_rows: usize,
    accepts_ragged_rows: bool,
    /// Whether the file or the user said how its text is encoded.
    knows_encoding: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Column {
    /// As written.
    pub name: String,
    pub oid: Option<String>,
    pub label: Option<String>,
    /// `None` where the format has no column types.
    pub storage: Option<Storage>,
    /// In bytes.
    pub width: Option<u32>,
    /// A display format, such as `DATE9.`.
    pub format: Option<String>,
    /// Its place among the dataset's keys, from 1.
    pub key_sequence: Option<u32>,
}

/// The type that a file gives a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Text,
    Integer,
    /// Any number. It is SAS's only numeric type.
    Number,
    /// A number written as text, to keep its digits.
    Decimal,
    Boolean,
    Date,
    Datetime,
    Time,
}

impl Header {
    pub fn new(path: &Path, format: Format, columns: Vec<Column>) -> Self {
        Self {
            path: path.into(),
            format,
            sheet: None,
            accepts_ragged_rows: false,
            name: None,
            label: None,
            columns,
            title_rows: 0,
            knows_encoding: false,
        }
    }

    /// Where a cell is in the file, given its [`Batch::line`].
    pub fn location(&self, line: Option<u64>, column: usize) -> Location {
        let file = Arc::clone(&self.path);
        match (line, self.sheet.clone()) {
            (Some(line), Some(sheet)) => Location::Cell { file, sheet, row: line as u32 - 1, column: column as u32 },
            (Some(line), None) => Location::Line(file, line),
            (None, _) => Location::File(file),
        }
    }

    /// The note that is due if a cell of the batch had to be read as Windows-1252. It quotes no value.
    pub fn assumed_encoding(&self, batch: &Batch) -> Option<Diagnostic> {
        let (row, column) = batch.first_recoded().filter(|_| !self.knows_encoding)?;
        let (file, name) = (crate::io::file_name(&self.path), &self.columns[column].name);
        let message = format!("`{file}` has text that is not UTF-8, first in {name}, so that was read as Windows-1252");
        let hint = "if its letters and symbols look wrong, name the right encoding with --encoding";
        Some(ASSUMED_ENCODING.says(message).at(self.location(batch.line(row), column)).with_hint(hint))
    }
}

/// An open table.
pub(crate) struct Table {
    pub header: Header,
    reader: Box<dyn Reader>,
    finisher: Finisher,
}

/// The part of reading that must go in order.
trait Reader: Send {
    /// Puts the next rows into an empty batch, decoded or not. Returns false at the end.
    fn read(&mut self, batch: &mut Batch) -> Result<bool>;
}

type Decoder = Box<dyn Fn(&mut Batch) -> Result<()> + Send + Sync>;

/// The part of reading that any thread can do.
struct Finisher {
    header: Header,
    width: usize,
    decoder: Option<Decoder>,
    encoding: Option<&'static Encoding>,
    conversions: Vec<(usize, Conversion)>,
}

impl Table {
    fn new(header: Header, reader: impl Reader + 'static, encoding: Option<&'static Encoding>) -> Self {
        let header = Header { knows_encoding: encoding.is_some(), ..header };
        let width = header.columns.len();
        let finisher = Finisher { header: header.clone(), width, decoder: None, encoding, conversions: Vec::new() };
        Self { header, reader: Box::new(reader), finisher }
    }

    fn with_decoder(mut self, decoder: impl Fn(&mut Batch) -> Result<()> + Send + Sync + 'static) -> Self {
        self.finisher.decoder = Some(Box::new(decoder));
        self
    }

    /// Has the typed cells of a column read in another form.
    pub fn convert(&mut self, column: usize, conversion: Conversion) {
        self.finisher.conversions.push((column, conversion));
    }

    /// Reads the next rows, which may be none. Returns false at the end.
    pub fn next_batch(&mut self, batch: &mut Batch) -> Result<bool> {
        batch.clear(self.finisher.width);
        let has_rows = self.reader.read(batch)?;
        if has_rows { self.finisher.finish(batch).map(|()| true) } else { Ok(false) }
    }
}

impl Finisher {
    fn finish(&self, batch: &mut Batch) -> Result<()> {
        self.decoder.as_ref().map_or(Ok(()), |decoder| decoder(batch))?;
        batch.seal(self.encoding).map_err(|(row, column)| {
            let encoding = self.encoding.unwrap_or(WINDOWS_1252).name();
            let problem = format!("has text in {} that is not {encoding}", self.header.columns[column].name);
            malformed(self.header.location(batch.line(row), column), &problem, "name its true encoding with --encoding")
        })?;
        self.conversions.iter().for_each(|(column, conversion)| conversion.apply(batch, *column));
        Ok(())
    }
}

/// A name or label from a file's header.
fn decode_name(bytes: &[u8], stated: Option<&'static Encoding>) -> String {
    match (stated, std::str::from_utf8(bytes)) {
        (None, Ok(text)) => text.to_owned(),
        _ => stated.unwrap_or(WINDOWS_1252).decode_without_bom_handling(bytes).0.into_owned(),
    }
}

/// `problem` completes a sentence that starts with the file's name.
fn malformed(place: impl Into<Location>, problem: &str, hint: &str) -> Error {
    let place = place.into();
    let name = place.path().map(Path::display).map_or(String::new(), |name| name.to_string());
    MALFORMED_FILE.says(format!("`{name}` {problem}")).at(place).with_hint(hint).into()
}

fn cut_short(place: impl Into<Location>, detail: &str) -> Error {
    malformed(place, &format!("is cut short: {detail}"), "copy or export the file again")
}
