//! Dataset-JSON: an object that describes the columns, with the rows under `rows` or on the lines after it.

use std::fmt;

use encoding_rs::Encoding;
use serde::de::{Deserializer, SeqAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::{Reopen, Values};
use crate::diagnostic::{Result, plural};
use crate::table::batch::{Kind, Slot};
use crate::table::{Batch, COLUMNS, Column, Format, Header, Reader, Storage, Table, cut_short, malformed};

/// The members that are read. Others are passed over.
const KEPT: [&str; 7] = ["datasetJSONVersion", "itemGroupOID", "name", "label", "records", "columns", "rows"];

/// `None` if the text is JSON of another kind.
pub(super) fn open(reopen: Reopen<'_>, encoding: Option<&'static Encoding>) -> Result<Option<Table>> {
    let (mut values, mut about) = (Values::new(reopen()?), Map::new());
    if !values.accept(b'{')? {
        return Ok(None);
    }
    let is_inside = read_members(&mut values, &mut about)?;
    // Members may come in any order, so the rows may have to be passed over first.
    if is_inside && !["columns", "records"].iter().all(|key| about.contains_key(*key)) {
        let mut batch = Batch::default();
        while values.rows(&mut batch, b'[')? {
            batch.clear(0);
        }
        values.expect(b']')?;
        read_members(&mut values, &mut about)?;
        values = Values::new(reopen()?);
        values.expect(b'{')?;
        read_members(&mut values, &mut Map::new())?;
    }
    let path = values.stream.path.clone();
    let version = about.get("datasetJSONVersion").and_then(Value::as_str);
    let listed = about.get("columns").and_then(Value::as_array).filter(|columns| !columns.is_empty());
    let columns = match listed.and_then(|columns| columns.iter().map(column).collect::<Option<Vec<_>>>()) {
        Some(columns) => columns,
        None if version.is_some_and(|version| version.starts_with("1.0")) => {
            return Err(malformed(&*path, "is Dataset-JSON 1.0", "export it as version 1.1"));
        }
        None if version.is_some() || is_inside => {
            return Err(malformed(&*path, "has no `columns`, or one with no `name`", "export it as Dataset-JSON 1.1"));
        }
        None => return Ok(None),
    };
    COLUMNS.admit(columns.len() as u64, &*path)?;
    let is_moment = |column: &Column| matches!(column.storage, Some(Storage::Date | Storage::Datetime | Storage::Time));
    let kinds: Vec<Kind> = columns.iter().map(|it| if is_moment(it) { Kind::Moment } else { Kind::Text }).collect();
    let (name, label) = (text(about.get("name")), text(about.get("label")));
    let header = Header { name, label, ..Header::new(&path, Format::DatasetJson, columns) };
    let stated = about.get("records").and_then(Value::as_u64);
    let table = Table::new(header, Rows { values, is_inside, stated, read: 0 }, encoding);
    let header = table.header.clone();
    Ok(Some(table.with_decoder(move |batch| {
        super::decode(batch, &header, |batch, text| {
            serde_json::Deserializer::from_str(text).deserialize_seq(Row { batch, kinds: &kinds })
        })
    })))
}

/// Reads to the end of the object, or to just inside its `rows`, which it returns true for.
fn read_members(values: &mut Values, about: &mut Map<String, Value>) -> Result<bool> {
    while !values.accept(b'}')? {
        values.accept(b',')?;
        if values.peek()? != Some(b'"') {
            return Err(values.unexpected("a name in quotes"));
        }
        let key: String = values.value()?;
        values.expect(b':')?;
        if key == "rows" && values.accept(b'[')? {
            return Ok(true);
        }
        if KEPT.contains(&key.as_str()) {
            about.insert(key, values.value()?);
        } else {
            values.value::<serde::de::IgnoredAny>()?;
        }
    }
    Ok(false)
}

fn text(value: Option<&Value>) -> Option<String> {
    value?.as_str().filter(|text| !text.is_empty()).map(str::to_owned)
}

fn column(described: &Value) -> Option<Column> {
    let number = |key: &str| described.get(key)?.as_u64()?.try_into().ok();
    let storage = match described["dataType"].as_str().unwrap_or_default() {
        "string" | "URI" => Some(Storage::Text),
        "integer" => Some(Storage::Integer),
        "float" | "double" => Some(Storage::Number),
        "decimal" => Some(Storage::Decimal),
        "boolean" => Some(Storage::Boolean),
        "date" => Some(Storage::Date),
        "datetime" => Some(Storage::Datetime),
        "time" => Some(Storage::Time),
        _ => None,
    };
    Some(Column {
        name: text(described.get("name"))?,
        oid: text(described.get("itemOID")),
        label: text(described.get("label")),
        storage,
        width: number("length"),
        format: text(described.get("displayFormat")),
        key_sequence: number("keySequence"),
    })
}

struct Rows {
    values: Values,
    /// Whether the rows are inside the object.
    is_inside: bool,
    stated: Option<u64>,
    read: u64,
}

impl Reader for Rows {
    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        if self.values.rows(batch, b'[')? {
            self.read += batch.extents.len() as u64;
            return Ok(true);
        }
        if std::mem::take(&mut self.is_inside) {
            self.values.expect(b']')?;
            read_members(&mut self.values, &mut Map::new())?;
        }
        if self.values.peek()?.is_some() {
            return Err(self.values.unexpected("a row in square brackets"));
        }
        let (path, rows) = (&*self.values.stream.path, plural(self.read, "row"));
        match self.stated {
            Some(stated) if stated > self.read => Err(cut_short(path, &format!("it holds {rows} of {stated}"))),
            Some(stated) if stated < self.read => {
                Err(malformed(path, &format!("holds {rows}, but its `records` is {stated}"), "export the file again"))
            }
            _ => Ok(false),
        }
    }
}

struct Row<'a> {
    batch: &'a mut Batch,
    kinds: &'a [Kind],
}

impl<'de> Visitor<'de> for Row<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a row")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut cells: A) -> Result<(), A::Error> {
        let (start, mut count) = (self.batch.slots.len(), 0);
        while let Some(cell) = cells.next_element::<&RawValue>()? {
            if let Some(kind) = self.kinds.get(count) {
                let slot = self.batch.store_json(cell.get(), *kind);
                self.batch.slots.push(slot);
            }
            count += 1;
        }
        if count != self.kinds.len() {
            self.batch.ragged.push((start / self.kinds.len(), count));
            self.batch.slots.resize(start + self.kinds.len(), Slot::Null);
        }
        Ok(())
    }
}
