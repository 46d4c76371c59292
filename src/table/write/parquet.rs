//! Parquet, compressed with Snappy. Every column may hold nulls.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::{Datum, Field, Layout, Records};
use crate::table::Storage;

const ROWS_IN_A_GROUP: usize = 1 << 17;

pub(super) fn write(layout: &Layout, records: &impl Records, out: &mut (impl Write + Send)) -> io::Result<()> {
    write_groups(layout, records, out).map_err(|error| match error {
        // Its kind tells a full disk from the rest.
        ParquetError::External(cause) => cause.downcast::<io::Error>().map_or_else(io::Error::other, |cause| *cause),
        other => io::Error::other(other),
    })
}

fn write_groups(layout: &Layout, records: &impl Records, out: &mut (impl Write + Send)) -> Result<()> {
    let columns = layout.fields.iter().map(column_type).collect::<Result<_>>()?;
    let schema = Type::group_type_builder("schema").with_fields(columns).build()?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut file = SerializedFileWriter::new(out, schema.into(), properties.into())?;
    for first in (0..records.count()).step_by(ROWS_IN_A_GROUP) {
        let mut group = file.next_row_group()?;
        for (position, field) in layout.fields.iter().enumerate() {
            let Some(writer) = group.next_column()? else { break };
            let rows = first..records.count().min(first + ROWS_IN_A_GROUP);
            let chunk = Chunk { writer, records, rows, position, is_list: field.is_list };
            match physical(field) {
                Physical::BOOLEAN => chunk.write::<BoolType>(|datum| *datum == Datum::Boolean(true)),
                Physical::INT64 => {
                    chunk.write::<Int64Type>(|datum| if let Datum::Integer(it) = datum { *it } else { 0 })
                }
                Physical::DOUBLE => chunk.write::<DoubleType>(|datum| datum.to_float().unwrap_or_default()),
                _ => chunk.write::<ByteArrayType>(|datum| (*datum.to_text()).into()),
            }?;
        }
        group.close()?;
    }
    file.close().map(drop)
}

fn physical(field: &Field) -> Physical {
    match field.column.storage {
        Some(Storage::Boolean) => Physical::BOOLEAN,
        Some(Storage::Integer) => Physical::INT64,
        Some(Storage::Number) => Physical::DOUBLE,
        _ => Physical::BYTE_ARRAY,
    }
}

fn column_type(field: &Field) -> Result<Arc<Type>> {
    let name = &field.column.name;
    let scalar = Type::primitive_type_builder(if field.is_list { "element" } else { name }, physical(field))
        .with_logical_type((physical(field) == Physical::BYTE_ARRAY).then_some(LogicalType::String))
        .with_repetition(Repetition::OPTIONAL)
        .build()?;
    if !field.is_list {
        return Ok(scalar.into());
    }
    let items = Type::group_type_builder("list").with_repetition(Repetition::REPEATED).with_fields(vec![scalar.into()]);
    let list =
        Type::group_type_builder(name).with_repetition(Repetition::OPTIONAL).with_logical_type(Some(LogicalType::List));
    Ok(list.with_fields(vec![items.build()?.into()]).build()?.into())
}

/// One column of one group of rows.
struct Chunk<'a, R> {
    writer: SerializedColumnWriter<'a>,
    records: &'a R,
    rows: Range<usize>,
    position: usize,
    is_list: bool,
}

impl<R: Records> Chunk<'_, R> {
    fn write<T: DataType>(mut self, convert: impl Fn(&Datum<'_>) -> T::T) -> Result<()> {
        // A definition level counts how much is there: the list, an item, its value. A repetition of 1 goes on a list.
        let (mut values, mut definitions, mut repetitions) = (Vec::new(), Vec::new(), Vec::new());
        let mut add = |datum: &Datum<'_>, outer_levels: i16, goes_on: bool| {
            values.extend((*datum != Datum::Null).then(|| convert(datum)));
            definitions.push(outer_levels + i16::from(*datum != Datum::Null));
            repetitions.push(i16::from(goes_on));
        };
        for row in self.rows {
            match self.records.datum(row, self.position) {
                Datum::List(items) if items.is_empty() => add(&Datum::Null, 1, false),
                Datum::List(items) => items.iter().enumerate().for_each(|(at, item)| add(item, 2, at > 0)),
                single => add(&single, 0, false),
            }
        }
        self.writer.typed::<T>().write_batch(&values, Some(&definitions), self.is_list.then_some(&repetitions))?;
        self.writer.close()
    }
}
