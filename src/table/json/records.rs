//! Records as JSON objects. Their columns are all the keys that any of them has, so the file is read twice.

use std::borrow::Cow;
use std::fmt;

use encoding_rs::Encoding;
use foldhash::HashMap;
use indexmap::IndexSet;
use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Reopen, Values};
use crate::diagnostic::Result;
use crate::table::batch::{Kind, Slot};
use crate::table::{Batch, COLUMNS, Column, Format, Header, Options, Reader, Table, malformed};

pub(super) fn open(reopen: Reopen<'_>, encoding: Option<&'static Encoding>, options: &Options) -> Result<Table> {
    let mut survey = Rows::new(reopen()?)?;
    let path = survey.values.stream.path.clone();
    let (header, mut batch) = (Header::new(&path, Format::JsonRecords, Vec::new()), Batch::default());
    let mut keys = IndexSet::<String, foldhash::fast::RandomState>::default();
    let mut survey_next = || {
        batch.clear(0);
        let has_rows = survey.read(&mut batch)?;
        let mut note = |key: &str, _: &str| {
            if !keys.contains(key) {
                keys.insert(key.to_owned());
            }
            Ok(())
        };
        super::decode(&mut batch, &header, |_, text| members(text, &mut note))?;
        Ok::<_, crate::Error>(has_rows && keys.len() as u64 <= COLUMNS.most)
    };
    // A fault further on is met again when the rows are read, after those before it.
    let surveyed = std::iter::repeat_with(&mut survey_next).find(|outcome| !matches!(outcome, Ok(true)));
    COLUMNS.admit(keys.len() as u64, &*path)?;
    if keys.is_empty() {
        surveyed.transpose()?;
        let first = options.expected.first();
        keys.insert(first.ok_or_else(|| malformed(&*path, "holds no records", "export the dataset again"))?.clone());
    }
    let aliases: HashMap<&str, &str> = options.aliases.iter().map(|(key, name)| (&**key, &**name)).collect();
    let mut names = IndexSet::new();
    let mut column_of = |key: &str| names.insert_full(aliases.get(key).copied().unwrap_or(key).to_owned()).0;
    let positions: HashMap<String, usize> = keys.iter().map(|key| (key.clone(), column_of(key))).collect();
    let columns: Vec<Column> = names.into_iter().map(|name| Column { name, ..Column::default() }).collect();
    let rows = Rows::new(reopen()?)?;
    let table = Table::new(Header { columns, ..header }, rows, encoding);
    let header = table.header.clone();
    Ok(table.with_decoder(move |batch| {
        super::decode(batch, &header, |batch, text| {
            let start = batch.slots.len();
            batch.slots.resize(start + batch.width, Slot::Null);
            members(text, |key, value| match positions.get(key) {
                Some(column) if matches!(batch.slots[start + column], Slot::Null) => {
                    batch.slots[start + column] = batch.store_json(value, Kind::Text);
                    Ok(())
                }
                Some(column) => Err(format!("this record gives `{}` twice", header.columns[*column].name)),
                None => Err("the file changed while it was being read".to_owned()),
            })
        })
    }))
}

struct Rows {
    values: Values,
    is_in_array: bool,
}

impl Rows {
    fn new(stream: crate::table::stream::Stream) -> Result<Self> {
        let mut values = Values::new(stream);
        Ok(Self { is_in_array: values.accept(b'[')?, values })
    }
}

impl Reader for Rows {
    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        if self.values.rows(batch, b'{')? {
            return Ok(true);
        }
        let is_closed = !std::mem::take(&mut self.is_in_array) || self.values.accept(b']')?;
        if is_closed && self.values.peek()?.is_none() {
            Ok(false)
        } else {
            Err(self.values.unexpected("a record in braces"))
        }
    }
}

/// Calls `visit(key, value)` on each member of an object.
fn members(text: &str, visit: impl FnMut(&str, &str) -> Result<(), String>) -> serde_json::Result<()> {
    #[derive(Deserialize)]
    struct Key<'a>(#[serde(borrow)] Cow<'a, str>);
    struct Members<F>(F);

    impl<'de, F: FnMut(&str, &str) -> Result<(), String>> Visitor<'de> for Members<F> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a record")
        }

        fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
            while let Some((key, value)) = map.next_entry::<Key<'_>, &RawValue>()? {
                self.0(&key.0, value.get()).map_err(A::Error::custom)?;
            }
            Ok(())
        }
    }
    serde_json::Deserializer::from_str(text).deserialize_map(Members(visit))
}
