//! Dataset-JSON 1.1 in its three forms, and records as JSON objects: one to a line, or in one array.

mod dataset;
mod records;
mod values;

use encoding_rs::{Encoding, WINDOWS_1252};

use self::values::Values;
use super::batch::{Batch, Slot};
use super::{Options, Table, malformed};
use crate::diagnostic::{Error, Location, Result};

/// Opens the text again from its start.
pub(super) type Reopen<'a> = &'a dyn Fn() -> Result<super::stream::Stream>;

pub(super) fn open(reopen: Reopen<'_>, encoding: Option<&'static Encoding>, options: &Options) -> Result<Table> {
    match dataset::open(reopen, encoding)? {
        Some(table) => Ok(table),
        None => records::open(reopen, encoding, options),
    }
}

/// Calls `parse(batch, text)` on each row that [`Values`] found.
fn decode(
    batch: &mut Batch,
    header: &super::Header,
    mut parse: impl FnMut(&mut Batch, &str) -> serde_json::Result<()>,
) -> Result<()> {
    let (raw, extents) = (std::mem::take(&mut batch.raw), std::mem::take(&mut batch.extents));
    for (row, extent) in extents.iter().enumerate() {
        let (bytes, start) = (&raw[extent.clone()], batch.slots.len());
        let place = Location::Line(header.path.clone(), batch.lines[row]);
        let Ok(text) = simdutf8::basic::from_utf8(bytes) else {
            if header.knows_encoding {
                return Err(malformed(place, "has text that is not UTF-8", "name its true encoding with --encoding"));
            }
            let text = WINDOWS_1252.decode_without_bom_handling(bytes).0;
            parse(batch, &text).map_err(|error| invalid(place, &error))?;
            let is_recoded =
                |slot: &Slot| matches!(*slot, Slot::Span(_, a, b) if !batch.bytes[a as usize..b as usize].is_ascii());
            let column = batch.slots[start..].iter().position(is_recoded).unwrap_or(0);
            batch.recoded.get_or_insert((WINDOWS_1252, row, column));
            continue;
        };
        parse(batch, text).map_err(|error| invalid(place, &error))?;
    }
    (batch.raw, batch.extents) = (raw, extents);
    Ok(())
}

fn invalid(place: Location, error: &serde_json::Error) -> Error {
    let problem = error.to_string();
    let problem = problem.split(" at line ").next().unwrap_or_default();
    let hint = "mend that place or export the file again; a missing value is written `null`";
    malformed(place, &format!("is not valid here: {problem}"), hint)
}
