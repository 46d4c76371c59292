//! CDISC Dataset-JSON 1.1, with a line for each row.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::{Datum, Field, Layout, Records};
use crate::table::Storage;

pub(super) fn write(layout: &Layout, records: &impl Records, out: &mut impl Write) -> io::Result<()> {
    let head = without_nulls(json!({
        "datasetJSONCreationDateTime": layout.created.strftime("%Y-%m-%dT%H:%M:%SZ").to_string(),
        "datasetJSONVersion": "1.1.0",
        "sourceSystem": {"name": env!("CARGO_PKG_NAME"), "version": env!("CARGO_PKG_VERSION")},
        "studyOID": layout.study_oid,
        "itemGroupOID": layout.oid,
        "records": records.count(),
        "name": layout.name,
        "label": layout.label,
        "columns": layout.fields.iter().map(column).collect::<Value>(),
    }))
    .to_string();
    write!(out, "{},\"rows\":[", &head[..head.len() - 1])?;
    for row in 0..records.count() {
        out.write_all(if row == 0 { b"\n[" } else { b",\n[" })?;
        for field in 0..layout.fields.len() {
            out.write_all(if field == 0 { b"" } else { b"," })?;
            match records.datum(row, field) {
                Datum::Null => out.write_all(b"null")?,
                Datum::Boolean(flag) => serde_json::to_writer(&mut *out, &flag)?,
                Datum::Integer(whole) => serde_json::to_writer(&mut *out, &whole)?,
                Datum::Float(float) => serde_json::to_writer(&mut *out, &float)?,
                text => serde_json::to_writer(&mut *out, &text.to_text())?,
            }
        }
        out.write_all(b"]")?;
    }
    out.write_all(b"\n]}\n")
}

fn column(Field { column, .. }: &Field) -> Value {
    let storage = column.storage.unwrap_or(Storage::Text);
    let data_type = match storage {
        Storage::Text => "string",
        Storage::Integer => "integer",
        Storage::Number => "float",
        Storage::Decimal => "decimal",
        Storage::Boolean => "boolean",
        Storage::Date => "date",
        Storage::Datetime => "datetime",
        Storage::Time => "time",
    };
    without_nulls(json!({
        "itemOID": column.oid.as_ref().unwrap_or(&column.name),
        "name": column.name,
        "label": column.label.as_deref().unwrap_or_default(),
        "dataType": data_type,
        "length": column.width.filter(|width| *width > 0 && storage == Storage::Text),
        "displayFormat": column.format,
        "keySequence": column.key_sequence,
    }))
}

fn without_nulls(mut object: Value) -> Value {
    object.as_object_mut().into_iter().for_each(|members| members.retain(|_, value| !value.is_null()));
    object
}
