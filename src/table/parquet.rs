//! Parquet files whose columns hold single values or flat lists.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::batch::{Batch, Kind, Slot};
use super::{COLUMNS, Cell, Column, Format, Header, Options, Progress, Reader, Storage, Table, malformed};
use crate::diagnostic::{Error, Result};
use crate::io::{guarded, unreadable};

/// A file can repeat one long value at almost no cost in its own size.
const MOST_BATCH_BYTES: usize = 256 << 20;

pub(super) fn open(path: &Path, options: &Options) -> Result<Table> {
    let file = File::open(path).map_err(|error| unreadable(path, &error))?;
    let file = guarded(|| SerializedFileReader::new(file))
        .unwrap_or_else(undecodable)
        .map_err(|error| damaged(path, &error))?;
    let schema = file.metadata().file_metadata().schema_descr_ptr();
    COLUMNS.admit(schema.num_columns() as u64, path)?;
    let (mut columns, mut fields) = (Vec::new(), Vec::new());
    for (position, leaf) in schema.columns().iter().enumerate() {
        let root = schema.get_column_root(position);
        if leaf.max_rep_level() > 1 || leaf.max_rep_level() == 1 && leaf.path().parts().len() > 3 {
            let problem = format!("has nested lists or records in column `{}`", root.name());
            return Err(malformed(path, &problem, "flatten that column, or leave it out"));
        }
        let (meaning, is_list) = (Meaning::of(leaf), leaf.max_rep_level() == 1);
        let name = if is_list { root.name().to_owned() } else { leaf.path().string() };
        columns.push(Column { name, storage: Some(meaning.storage()).filter(|_| !is_list), ..Column::default() });
        let present = leaf.max_def_level();
        fields.push(Field {
            meaning,
            present,
            listed: is_list.then(|| present - i16::from(leaf.self_type().is_optional())),
        });
    }
    if columns.is_empty() {
        return Err(malformed(path, "has no columns", "export the dataset again"));
    }
    let progress = Arc::clone(&options.progress);
    let rows =
        Rows { path: path.into(), file, fields, next_group: 0, readers: Vec::new(), left: 0, row_bytes: 0.0, progress };
    Ok(Table::new(Header::new(path, Format::Parquet, columns), rows, None))
}

fn undecodable<T>() -> Result<T, ParquetError> {
    Err(ParquetError::General("it cannot be decoded".to_owned()))
}

fn damaged(path: &Path, error: &ParquetError) -> Error {
    match error.to_string() {
        detail if detail.contains("Disabled feature") => {
            let codec = detail.rsplit(' ').next().unwrap_or_default();
            malformed(
                path,
                &format!("is compressed with {codec}"),
                "write it with Snappy, Zstandard, gzip, LZ4 or no compression",
            )
        }
        detail => malformed(path, &format!("is cut short or damaged: {detail}"), "copy or export the file again"),
    }
}

/// What the stored values of a column stand for.
#[derive(Clone, Copy)]
enum Meaning {
    Plain(Storage),
    Unsigned,
    /// With its scale.
    Decimal(i32),
    /// Counted from 1970 or from midnight, in units of this many nanoseconds.
    Moment(Storage, i64),
}

impl Meaning {
    fn of(leaf: &ColumnDescriptor) -> Self {
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1_000,
            TimeUnit::NANOS => 1,
        };
        match (leaf.logical_type_ref(), leaf.converted_type(), leaf.physical_type()) {
            (Some(LogicalType::Timestamp(it)), ..) => Self::Moment(Storage::Datetime, nanoseconds(&it.unit)),
            (Some(LogicalType::Time(it)), ..) => Self::Moment(Storage::Time, nanoseconds(&it.unit)),
            (_, ConvertedType::TIMESTAMP_MILLIS, _) => Self::Moment(Storage::Datetime, 1_000_000),
            (_, ConvertedType::TIMESTAMP_MICROS, _) | (.., Type::INT96) => Self::Moment(Storage::Datetime, 1_000),
            (_, ConvertedType::TIME_MILLIS, _) => Self::Moment(Storage::Time, 1_000_000),
            (_, ConvertedType::TIME_MICROS, _) => Self::Moment(Storage::Time, 1_000),
            (_, ConvertedType::DATE, _) => Self::Moment(Storage::Date, 86_400_000_000_000),
            (_, ConvertedType::DECIMAL, _) => Self::Decimal(leaf.type_scale()),
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64, _) => Self::Unsigned,
            (.., Type::BOOLEAN) => Self::Plain(Storage::Boolean),
            (.., Type::INT32 | Type::INT64) => Self::Plain(Storage::Integer),
            (.., Type::FLOAT | Type::DOUBLE) => Self::Plain(Storage::Number),
            _ => Self::Plain(Storage::Text),
        }
    }

    fn storage(self) -> Storage {
        match self {
            Self::Plain(storage) | Self::Moment(storage, _) => storage,
            Self::Unsigned => Storage::Integer,
            Self::Decimal(_) => Storage::Decimal,
        }
    }

    fn whole(self, batch: &mut Batch, signed: i128, unsigned: u64) -> Slot {
        let (start, value) =
            (batch.bytes.len() as u32, if matches!(self, Self::Unsigned) { unsigned.into() } else { signed });
        let moment = |unit: i64| Timestamp::from_nanosecond(value.checked_mul(unit.into())?).ok();
        let (kind, _) = match self {
            Self::Decimal(scale) => return Slot::Number(value as f64 / 10_f64.powi(scale)),
            Self::Moment(storage, unit) if let Some(moment) = moment(unit) => {
                let civil = TimeZone::UTC.to_datetime(moment);
                let written = match storage {
                    Storage::Date => write!(batch.bytes, "{}", civil.date()),
                    Storage::Time => write!(batch.bytes, "{}", civil.time()),
                    _ => write!(batch.bytes, "{civil}"),
                };
                (Kind::Moment, written)
            }
            _ if value.unsigned_abs() <= 1 << 53 => return Slot::Number(value as f64),
            // An identifier this long would lose its last digits as a number.
            _ => (Kind::Text, write!(batch.bytes, "{value}")),
        };
        Slot::Span(kind, start, batch.bytes.len() as u32)
    }

    fn bytes(self, batch: &mut Batch, bytes: &[u8]) -> Slot {
        let Self::Decimal(_) = self else { return batch.store_bytes(Kind::Text, bytes) };
        let sign = if bytes.first().is_some_and(|first| *first >= 0x80) { -1 } else { 0 };
        self.whole(batch, bytes.iter().fold(sign, |value, byte| value << 8 | i128::from(*byte)), 0)
    }
}

fn number(value: f64) -> Slot {
    if value.is_nan() { Slot::Null } else { Slot::Number(value) }
}

/// 0.1 in single precision is 0.1, not 0.10000000149.
fn widened(value: f32) -> f64 {
    let mut digits = std::io::Cursor::new([0; 24]);
    let spelt = write!(digits, "{value:e}").ok().map(|()| &digits.get_ref()[..digits.position() as usize]);
    spelt.and_then(|spelt| str::from_utf8(spelt).ok()?.parse().ok()).unwrap_or(value.into())
}

struct Field {
    meaning: Meaning,
    /// The definition level of a value.
    present: i16,
    /// In a list, the definition level of an element, null or not.
    listed: Option<i16>,
}

impl Field {
    fn read<T: DataType>(
        &self,
        reader: &mut ColumnReaderImpl<T>,
        batch: &mut Batch,
        column: usize,
        store: impl Fn(&mut Batch, &T::T) -> Slot,
    ) -> Result<(), ParquetError> {
        let (mut levels, mut repeats, mut values) = (Vec::new(), Vec::new(), Vec::with_capacity(batch.rows()));
        let (rows, _, count) = reader.read_records(batch.rows(), Some(&mut levels), Some(&mut repeats), &mut values)?;
        if rows < batch.rows() {
            return Err(ParquetError::EOF("a column has too few rows".to_owned()));
        }
        let (mut values, mut row, mut list) = (values.iter(), 0, String::new());
        for at in 0..count {
            let level = levels.get(at).copied().unwrap_or(0);
            let value = (level == self.present).then(|| values.next()).flatten();
            let mut slot = value.map_or(Slot::Null, |value| store(batch, value));
            if batch.bytes.len() + list.len() > MOST_BATCH_BYTES {
                return Err(ParquetError::General("its values are too long to be data".to_owned()));
            }
            if let Some(listed) = self.listed {
                if level >= listed {
                    list.push(if list.is_empty() { '[' } else { ',' });
                    list += &json(slot, &batch.bytes).to_string();
                }
                if repeats.get(at + 1) == Some(&1) {
                    continue;
                }
                list += if list.is_empty() { "[]" } else { "]" };
                slot = batch.store(Cell::Json(&list));
                list.clear();
            }
            if let Some(place) = batch.slots.get_mut(row * batch.width + column) {
                *place = slot;
            }
            row += 1;
        }
        Ok(())
    }
}

fn json(slot: Slot, bytes: &[u8]) -> serde_json::Value {
    match slot {
        Slot::Number(number) => number.into(),
        Slot::Boolean(flag) => flag.into(),
        Slot::Span(_, start, end) => String::from_utf8_lossy(&bytes[start as usize..end as usize]).into(),
        Slot::Null | Slot::List(..) => serde_json::Value::Null,
    }
}

struct Rows {
    path: Arc<Path>,
    file: SerializedFileReader<File>,
    fields: Vec<Field>,
    next_group: usize,
    readers: Vec<ColumnReader>,
    /// The unread rows of the open row group, and the bytes that each takes in the file.
    left: usize,
    row_bytes: f64,
    progress: Progress,
}

impl Reader for Rows {
    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        // The decoder asserts, where it might fail, on some damaged pages.
        guarded(|| self.fill(batch)).unwrap_or_else(undecodable).map_err(|error| damaged(&self.path, &error))
    }
}

impl Rows {
    fn fill(&mut self, batch: &mut Batch) -> Result<bool, ParquetError> {
        while self.left == 0 {
            if self.next_group == self.file.num_row_groups() {
                return Ok(false);
            }
            let group = self.file.get_row_group(self.next_group)?;
            self.readers = (0..self.fields.len()).map(|at| group.get_column_reader(at)).collect::<Result<_, _>>()?;
            (self.left, self.next_group) = (group.metadata().num_rows().try_into()?, self.next_group + 1);
            self.row_bytes = group.metadata().compressed_size() as f64 / self.left as f64;
        }
        let rows = self.left.min(batch.most_rows().div_ceil(2));
        self.left -= rows;
        self.progress.fetch_add((rows as f64 * self.row_bytes) as u64, Ordering::Relaxed);
        batch.slots.resize(rows * batch.width, Slot::Null);
        for (at, (field, reader)) in self.fields.iter().zip(&mut self.readers).enumerate() {
            let meaning = field.meaning;
            match reader {
                ColumnReader::BoolColumnReader(it) => field.read(it, batch, at, |_, flag| Slot::Boolean(*flag)),
                ColumnReader::Int32ColumnReader(it) => field
                    .read(it, batch, at, |to, value| meaning.whole(to, (*value).into(), value.cast_unsigned().into())),
                ColumnReader::Int64ColumnReader(it) => {
                    field.read(it, batch, at, |to, value| meaning.whole(to, (*value).into(), value.cast_unsigned()))
                }
                ColumnReader::Int96ColumnReader(it) => {
                    field.read(it, batch, at, |to, value| meaning.whole(to, value.to_micros().into(), 0))
                }
                ColumnReader::FloatColumnReader(it) => field.read(it, batch, at, |_, value| number(widened(*value))),
                ColumnReader::DoubleColumnReader(it) => field.read(it, batch, at, |_, value| number(*value)),
                ColumnReader::ByteArrayColumnReader(it) => {
                    field.read(it, batch, at, |to, value| meaning.bytes(to, value.data()))
                }
                ColumnReader::FixedLenByteArrayColumnReader(it) => {
                    field.read(it, batch, at, |to, value| meaning.bytes(to, value.data()))
                }
            }?;
        }
        Ok(true)
    }
}
