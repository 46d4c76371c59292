//! CSV as Python and Excel write it: UTF-8, CRLF, and quotes only where they are needed.

use std::io::{self, Write};

use super::{Layout, Records};

/// Appends one row, so that threads can each render their own.
pub(crate) fn push_row(out: &mut Vec<u8>, cells: impl Iterator<Item = impl AsRef<str>>) {
    push_row_with(out, cells, |out, cell| push_cell(out, cell.as_ref()));
}

/// Like [`push_row`], where `push` appends each cell.
pub(crate) fn push_row_with<T>(
    out: &mut Vec<u8>,
    cells: impl Iterator<Item = T>,
    mut push: impl FnMut(&mut Vec<u8>, T),
) {
    let start = out.len();
    for (position, cell) in cells.enumerate() {
        if position > 0 {
            out.push(b',');
        }
        push(out, cell);
    }
    // A blank line would be no row at all.
    if out.len() == start {
        out.extend_from_slice(b"\"\"");
    }
    out.extend_from_slice(b"\r\n");
}

pub(crate) fn push_cell(out: &mut Vec<u8>, cell: &str) {
    if cell.bytes().fold(false, |found, byte| found | matches!(byte, b',' | b'"' | b'\r' | b'\n')) {
        out.push(b'"');
        out.extend_from_slice(cell.replace('"', "\"\"").as_bytes());
        out.push(b'"');
    } else {
        out.extend_from_slice(cell.as_bytes());
    }
}

pub(super) fn write(layout: &Layout, records: &impl Records, out: &mut impl Write) -> io::Result<()> {
    let (mut line, mut data) = (Vec::new(), Vec::new());
    push_row(&mut line, layout.fields.iter().map(|field| &field.column.name));
    for row in 0..records.count() {
        out.write_all(&line)?;
        line.clear();
        data.clear();
        data.extend((0..layout.fields.len()).map(|field| records.datum(row, field)));
        push_row(&mut line, data.iter().map(|datum| datum.to_text()));
    }
    out.write_all(&line)
}
