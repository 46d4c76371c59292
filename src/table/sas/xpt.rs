//! SAS transport files, versions 5 and 8: headers and rows laid over records of 80 bytes.

use encoding_rs::Encoding;

use super::{Layout, Stored, format_of, unpadded};
use crate::diagnostic::{Error, Result, plural};
use crate::table::stream::{ROW_BYTES, Stream};
use crate::table::{
    Batch, CHUNK_BYTES, COLUMNS, Column, Format, Header, Reader, Storage, Table, cut_short, decode_name, malformed,
};

const RECORD: usize = 80;
const HEADER_START: &[u8] = b"HEADER RECORD*******";

pub(in crate::table) fn is_xpt(start: &[u8]) -> bool {
    start.starts_with(&HEADER_START[..14])
}

/// The name of a header record, such as `MEMBER`.
fn header_name(record: &[u8]) -> Option<&[u8]> {
    let rest = record.strip_prefix(HEADER_START)?;
    rest.get(8..)?.starts_with(b"HEADER RECORD!!!!!!!").then(|| rest[..8].trim_ascii_end())
}

fn is_member_header(record: &[u8]) -> bool {
    matches!(header_name(record), Some(b"MEMBER" | b"MEMBV8"))
}

/// The name of each dataset in the file, or of the first only.
pub(in crate::table) fn members(mut stream: Stream, wants_all: bool) -> Result<Vec<String>> {
    let mut names = Vec::new();
    while (wants_all || names.is_empty()) && skip_to_member(&mut stream)? {
        let start = stream.peek(3 * RECORD)?;
        let Some(name) = start.get(2 * RECORD + 8..2 * RECORD + 40) else { break };
        let length = if header_name(start) == Some(b"MEMBV8") { 32 } else { 8 };
        names.push(decode_name(unpadded(&name[..length]), None));
        stream.consume(RECORD);
    }
    Ok(names)
}

fn skip_to_member(stream: &mut Stream) -> Result<bool> {
    loop {
        let records = stream.peek(400 * RECORD)?.chunks_exact(RECORD);
        let (count, found) = (records.len(), records.into_iter().position(is_member_header));
        stream.consume(found.unwrap_or(count) * RECORD);
        if found.is_some() || count == 0 {
            return Ok(found.is_some());
        }
    }
}

/// Opens the dataset at this position, or with `None` the one that is taken to be the file's only.
pub(in crate::table) fn open(
    mut stream: Stream,
    member: Option<usize>,
    encoding: Option<&'static Encoding>,
) -> Result<Table> {
    for passed in 0..=member.unwrap_or(0) {
        stream.consume(if passed > 0 { RECORD } else { 0 });
        if !skip_to_member(&mut stream)? {
            return Err(cut_short(&*stream.path, "it ends before its first dataset"));
        }
    }
    let start = take(&mut stream, 5 * RECORD)?;
    let [member_header, _, first, second, names_header] = [0, 1, 2, 3, 4].map(|at| &start[at * RECORD..][..RECORD]);
    let is_v8 = header_name(member_header) == Some(b"MEMBV8");
    let (descriptor_bytes, count) = match (digits(&member_header[74..78]), digits(&names_header[48..58])) {
        (Some(size @ (136 | 140)), Some(count @ 1..)) if header_name(names_header).is_some() => (size as usize, count),
        _ => return Err(damaged(&stream, "its header lists no variables")),
    };
    COLUMNS.admit(count, &*stream.path)?;
    let descriptors = take(&mut stream, (descriptor_bytes * count as usize).next_multiple_of(RECORD))?;
    let text = |bytes: &[u8]| Some(decode_name(unpadded(bytes), encoding)).filter(|text| !text.is_empty());
    let (mut columns, mut layout) = (Vec::new(), Layout { row_bytes: 0, fields: Vec::new() });
    for descriptor in descriptors.chunks_exact(descriptor_bytes).take(count as usize) {
        let short = |at: usize| u16::from_be_bytes([descriptor[at], descriptor[at + 1]]);
        let name = text(&descriptor[88..120]).filter(|_| is_v8).or(text(&descriptor[8..16])).unwrap_or_default();
        let (storage, stored) = match (short(0), short(4)) {
            (1, 2..=8) => (Storage::Number, Stored::Ibm),
            (2, 1..) => (Storage::Text, Stored::Text),
            _ => return Err(damaged(&stream, &format!("variable `{name}` has an impossible type or length"))),
        };
        layout.fields.push((layout.row_bytes..layout.row_bytes + usize::from(short(4)), stored));
        layout.row_bytes += usize::from(short(4));
        let format = format_of(&text(&descriptor[56..64]).unwrap_or_default(), short(64), short(66));
        let (label, width) = (text(&descriptor[16..56]), Some(short(4).into()));
        columns.push(Column { name, label, storage: Some(storage), width, format, ..Column::default() });
    }
    ROW_BYTES.admit(layout.row_bytes as u64, &*stream.path)?;

    let mut next = take(&mut stream, RECORD)?;
    if matches!(header_name(&next), Some(b"LABELV8" | b"LABELV9")) {
        read_long_labels(&mut stream, &next, &mut columns, text)?;
        next = take(&mut stream, RECORD)?;
    }
    let stated_rows = match header_name(&next) {
        Some(b"OBS") => None,
        Some(b"OBSV8") => digits(&next[48..63]).filter(|rows| *rows > 0),
        _ => return Err(damaged(&stream, "its rows do not follow its variables")),
    };
    let has_text = columns.iter().any(|column| column.storage == Some(Storage::Text));
    let (name, label) = (text(&first[8..if is_v8 { 40 } else { 16 }]), text(&second[32..72]));
    let header = Header { name, label, ..Header::new(&stream.path, Format::Xpt, columns) };
    let (row_bytes, is_alone) = (layout.row_bytes, member.is_none());
    let rows = Rows { stream, row_bytes, has_text, stated_rows, is_alone, read: 0, ending: None };
    Ok(Table::new(header, rows, encoding).with_decoder(move |batch| {
        layout.decode(batch);
        Ok(())
    }))
}

/// Each entry has the variable's number and the lengths of its name and label (and formats), then those texts.
fn read_long_labels(
    stream: &mut Stream,
    header: &[u8],
    columns: &mut [Column],
    text: impl Fn(&[u8]) -> Option<String>,
) -> Result<()> {
    let (parts, mut size) = (if header_name(header) == Some(b"LABELV9") { 4 } else { 2 }, 0);
    let count = digits(&header[48..63]).filter(|count| *count <= columns.len() as u64).or(digits(&header[48..53]));
    for _ in 0..count.unwrap_or(0).min(columns.len() as u64) {
        let numbers = take(stream, 2 + 2 * parts)?;
        let short = |at: usize| usize::from(u16::from_be_bytes([numbers[2 * at], numbers[2 * at + 1]]));
        let texts = (1..=parts).map(|part| take(stream, short(part))).collect::<Result<Vec<_>>>()?;
        size += numbers.len() + texts.iter().map(Vec::len).sum::<usize>();
        ROW_BYTES.admit(size as u64, &*stream.path)?;
        let Some(column) = columns.get_mut(short(0).wrapping_sub(1)) else {
            return Err(damaged(stream, "a long label belongs to no variable"));
        };
        column.label = text(&texts[1]).or(column.label.take());
        column.format = texts.get(2).and_then(|name| format_of(&text(name)?, 0, 0)).or(column.format.take());
    }
    take(stream, size.next_multiple_of(RECORD) - size).map(drop)
}

fn take(stream: &mut Stream, count: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if stream.append(&mut bytes, count)? { Ok(bytes) } else { Err(cut_short(&*stream.path, "it ends in its header")) }
}

fn digits(field: &[u8]) -> Option<u64> {
    str::from_utf8(unpadded(field)).ok()?.trim().parse().ok()
}

fn damaged(stream: &Stream, detail: &str) -> Error {
    let hint = "export it again, and transfer it as a binary file, not as text";
    malformed(&*stream.path, &format!("is a damaged SAS transport file: {detail}"), hint)
}

struct Rows {
    stream: Stream,
    row_bytes: usize,
    has_text: bool,
    /// Version 5 has no count.
    stated_rows: Option<u64>,
    /// Whether no other dataset is known to be in the file.
    is_alone: bool,
    /// The rows so far.
    read: u64,
    /// Once the last rows are out, whether the file ended as it should.
    ending: Option<Result<()>>,
}

impl Reader for Rows {
    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        if let Some(ending) = &self.ending {
            return ending.clone().map(|()| false);
        }
        // Two records of look-ahead show whether these rows may be padding, or are followed by another dataset.
        let size = (4 * CHUNK_BYTES / self.row_bytes).clamp(1, 4096) * self.row_bytes;
        let has_more = self.stream.append(&mut batch.raw, size + 2 * RECORD)?;
        let into_record = (self.read * self.row_bytes as u64 % RECORD as u64) as usize;
        let mut records = ((RECORD - into_record) % RECORD..batch.raw.len()).step_by(RECORD);
        let next_member = records.find(|start| is_member_header(&batch.raw[*start..]));
        if has_more && next_member.is_none() {
            self.stream.hand_back(&mut batch.raw, size);
            self.read += (size / self.row_bytes) as u64;
            return Ok(true);
        }
        let data = &batch.raw[..next_member.unwrap_or(batch.raw.len())];
        let (rows, is_padded) = self.last_rows(data);
        self.read += rows as u64;
        let path = &*self.stream.path;
        self.ending = Some(if !is_padded || !(into_record + data.len()).is_multiple_of(RECORD) {
            Err(cut_short(path, &format!("it ends after {}", plural(self.read, "whole row"))))
        } else if let Some(stated) = self.stated_rows.filter(|stated| *stated > self.read) {
            Err(cut_short(path, &format!("it holds {} of {}", self.read, plural(stated, "row"))))
        } else if next_member.is_some() && self.is_alone {
            let hint = "save each dataset in a file of its own, or give this file a name that is no dataset's";
            Err(malformed(path, "holds further datasets, which were not read", hint))
        } else {
            Ok(())
        });
        batch.raw.truncate(rows * self.row_bytes);
        Ok(true)
    }
}

impl Rows {
    /// How many rows the end of the data holds, and whether only padding follows them.
    fn last_rows(&self, data: &[u8]) -> (usize, bool) {
        let mut rows = data.len() / self.row_bytes;
        let rest = &data[rows * self.row_bytes..];
        let is_padded = rest.len() <= RECORD && unpadded(rest).is_empty();
        // Padding looks like blank rows where rows are shorter than a record. Zero bytes may be the number 0.
        let pads_with_zeros = data.last() == Some(&0) && (self.has_text || !rest.is_empty());
        let filler = if pads_with_zeros { 0 } else { b' ' };
        let least = self.stated_rows.unwrap_or(0).saturating_sub(self.read);
        while rows as u64 > least
            && let tail = &data[(rows - 1) * self.row_bytes..]
            && tail.len() < RECORD
            && tail.iter().all(|byte| *byte == filler)
        {
            rows -= 1;
        }
        (rows, is_padded)
    }
}
