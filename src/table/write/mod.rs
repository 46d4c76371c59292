//! Writes tables as CSV, Parquet, SAS transport version 5 or Dataset-JSON 1.1. What does not fit is refused, never cut.

pub(crate) mod csv;
mod dataset_json;
mod fit;
mod parquet;
mod xpt;

use std::borrow::Cow;
use std::io::{self, Write};

pub(crate) use self::fit::{RULES, misfits, quoted};
use super::{Column, Storage};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Csv,
    Parquet,
    Xpt,
    DatasetJson,
}

impl Format {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Parquet => "parquet",
            Self::Xpt => "xpt",
            Self::DatasetJson => "json",
        }
    }
}

/// What a file will say about itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    pub name: String,
    /// Its name in a transport file.
    pub sas_name: String,
    pub label: String,
    pub oid: String,
    pub study_oid: Option<String>,
    pub created: jiff::Timestamp,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Field {
    /// With no `storage` it is text. With no `width`, a transport file takes that of its longest value.
    pub column: Column,
    /// Whether each value is a list, of that storage. Only Parquet has lists.
    pub is_list: bool,
    /// Whether messages must not quote its values.
    pub is_secret: bool,
}

impl Field {
    fn is_numeric(&self) -> bool {
        matches!(self.column.storage, Some(Storage::Integer | Storage::Number))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Datum<'a> {
    Null,
    Boolean(bool),
    Integer(i64),
    Float(f64),
    Text(Cow<'a, str>),
    List(Vec<Datum<'a>>),
}

impl Datum<'_> {
    fn to_text(&self) -> Cow<'_, str> {
        match self {
            Self::Null => Cow::Borrowed(""),
            Self::Text(text) => Cow::Borrowed(text),
            Self::Boolean(flag) => flag.to_string().into(),
            Self::Integer(whole) => whole.to_string().into(),
            Self::Float(float) => super::Cell::Number(*float).to_string().into(),
            Self::List(items) => items.iter().map(Self::to_text).collect::<Vec<_>>().join(", ").into(),
        }
    }

    fn to_float(&self) -> Option<f64> {
        match self {
            Self::Integer(whole) => Some(*whole as f64),
            Self::Float(float) => Some(*float),
            _ => None,
        }
    }
}

/// The rows to write. Formats read them by row or by column, and more than once.
pub(crate) trait Records {
    fn count(&self) -> usize;
    fn datum(&self, row: usize, field: usize) -> Datum<'_>;
}

/// Writes records in which [`misfits`] found no error.
pub(crate) fn write(format: Format, layout: &Layout, records: &impl Records, out: impl Write + Send) -> io::Result<()> {
    let mut out = io::BufWriter::with_capacity(256 << 10, out);
    match format {
        Format::Csv => csv::write(layout, records, &mut out),
        Format::Parquet => parquet::write(layout, records, &mut out),
        Format::Xpt => xpt::write(layout, records, &mut out),
        Format::DatasetJson => dataset_json::write(layout, records, &mut out),
    }?;
    out.flush()
}
