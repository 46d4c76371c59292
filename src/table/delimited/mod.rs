//! CSV, TSV and their kin. The delimiter and the header row are found from the text.

mod split;

use std::path::Path;

use encoding_rs::Encoding;
use memchr::memchr_iter;

use self::split::Dialect;
use super::batch::{Batch, Slot};
use super::stream::{ROW_BYTES, Stream};
use super::{CHUNK_BYTES, COLUMNS, Column, Format, Header, Options, Reader, Table, cut_short, heading, malformed};
use crate::diagnostic::{Location, Result, plural};

const DELIMITERS: [u8; 4] = *b",\t;|";

pub(super) fn open(mut stream: Stream, encoding: Option<&'static Encoding>, options: &Options) -> Result<Table> {
    let path = stream.path.clone();
    let mut start = Vec::new();
    let mut is_whole = !stream.append(&mut start, 4 * CHUNK_BYTES)?;
    while !is_whole && !start.iter().any(|byte| b"\r\n".contains(byte)) {
        ROW_BYTES.admit(start.len() as u64 + 1, &*path)?;
        let more = start.len();
        is_whole = !stream.append(&mut start, more)?;
    }
    DELIMITERS.iter().try_for_each(|delimiter| admit_cells(&start, *delimiter, &path))?;
    let first_end = start.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(start.len());
    let is_mac =
        start.get(first_end) == Some(&b'\r') && start.iter().skip(first_end).find(|b| **b != b'\r') != Some(&b'\n');
    let line_end = if is_mac { b'\r' } else { b'\n' };
    // Excel reads, and some programs write, a first line that names the delimiter.
    let (stated, skipped) = match start[..first_end] {
        [b's', b'e', b'p', b'=', delimiter] if delimiter.is_ascii() => (Some(delimiter), first_end),
        _ => (None, 0),
    };
    let usual = if crate::io::file_name(&path).to_ascii_lowercase().contains(".tsv") { b'\t' } else { b',' };
    let candidates = stated.map_or(DELIMITERS.to_vec(), |delimiter| vec![delimiter]);
    let readings = candidates.into_iter().map(|it| Reading::of(&start[skipped..], Dialect { delimiter: it, line_end }));
    let judged = readings.filter_map(|reading| Some((heading::find(&reading.rows, &options.expected)?, reading)));
    let Some((found, mut reading)) = judged.max_by_key(|(found, it)| (found.merit, it.dialect.delimiter == usual))
    else {
        return Err(malformed(&*path, "holds no header and no rows", "export the dataset again"));
    };
    let (dialect, end) = (reading.dialect, skipped + reading.ends[found.row]);
    let names = reading.rows.swap_remove(found.row);
    COLUMNS.admit(names.len() as u64, &*path)?;
    let line = 1 + memchr_iter(line_end, &start[..end]).count() as u64;
    stream.hand_back(&mut start, end);

    let Options { keeps_empty_rows, accepts_ragged_rows, .. } = *options;
    let columns = names.into_iter().map(|name| Column { name, ..Column::default() }).collect();
    let header =
        Header { title_rows: found.title_rows, accepts_ragged_rows, ..Header::new(&path, Format::Delimited, columns) };
    let decoder = move |batch: &mut Batch| {
        decode(batch, dialect, keeps_empty_rows);
        if accepts_ragged_rows { Ok(()) } else { ends_whole(batch, dialect, &path) }
    };
    Ok(Table::new(header, Rows { stream, dialect, line }, encoding).with_decoder(decoder))
}

/// Only a very long row makes text this long. With so many cells, splitting it would take many times its size.
fn admit_cells(text: &[u8], delimiter: u8, path: &Path) -> Result<()> {
    const MOST: usize = 2 << 20;
    let cells = if text.len() > MOST { memchr_iter(delimiter, text).count() } else { 0 };
    if cells > MOST { COLUMNS.admit(cells as u64, path) } else { Ok(()) }
}

/// The first rows of a file, if it is in a given dialect.
struct Reading {
    dialect: Dialect,
    rows: Vec<Vec<String>>,
    ends: Vec<usize>,
}

impl Reading {
    fn of(start: &[u8], dialect: Dialect) -> Self {
        let (mut text, mut rows, mut ends) = (start.to_vec(), Vec::new(), Vec::new());
        dialect.split(&mut text, &mut Vec::new(), |slots, _, end| {
            slots.truncate(COLUMNS.most as usize + 1);
            rows.push(std::mem::take(slots));
            ends.push(end);
            rows.len() < heading::ROWS_SEARCHED
        });
        let cell = |slot: Slot| match slot {
            Slot::Span(_, start, end) => super::decode_name(&text[start as usize..end as usize], None),
            _ => String::new(),
        };
        Self { dialect, rows: rows.into_iter().map(|row| row.into_iter().map(cell).collect()).collect(), ends }
    }
}

struct Rows {
    stream: Stream,
    dialect: Dialect,
    line: u64,
}

impl Reader for Rows {
    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        let (dialect, line, path) = (self.dialect, self.line, self.stream.path.clone());
        let lines = |text: &[u8]| memchr_iter(dialect.line_end, text).count() as u64;
        self.stream.read_rows(&mut batch.bytes, CHUNK_BYTES, |text, is_last| {
            let boundary = dialect.boundary(text, is_last);
            match boundary.open_quote {
                Some(quote) if is_last && boundary.end.is_none() => Err(malformed(
                    Location::line(&path, line + lines(&text[..quote])),
                    "is cut short, or has a quote that is never closed",
                    "export the file again; a quote inside a quoted cell is written twice",
                )),
                _ => Ok(boundary.end),
            }
        })?;
        admit_cells(&batch.bytes, dialect.delimiter, &path)?;
        let mut count = lines(&batch.bytes);
        // Far more lines than this are short rows under a wide header, each of which would be filled out.
        if count > 16 * batch.most_rows() as u64
            && let Some(last) = memchr_iter(dialect.line_end, &batch.bytes).nth(batch.most_rows())
            && let Some(end) = dialect.boundary(&batch.bytes[..=last], false).end
        {
            self.stream.hand_back(&mut batch.bytes, end);
            count = lines(&batch.bytes);
        }
        (batch.first_line, self.line) = (line, line + count);
        Ok(!batch.bytes.is_empty())
    }
}

fn decode(batch: &mut Batch, dialect: Dialect, keeps_empty_rows: bool) {
    let Batch { bytes, slots, lines, ragged, width, first_line, .. } = batch;
    let is_filled = |slot: &Slot| matches!(slot, Slot::Span(_, start, end) if start < end);
    let (mut row_start, mut row_end) = (0, 0);
    dialect.split(bytes, slots, |slots, line, end| {
        let (row, offset) = (&slots[row_start..], std::mem::replace(&mut row_end, end));
        let is_bare = || matches!(row, [Slot::Span(_, start, _)] if *start as usize == offset);
        // A line with nothing on it is never a row; one of delimiters or of `""` may be.
        if !row.iter().any(is_filled) && (!keeps_empty_rows || is_bare()) {
            slots.truncate(row_start);
            return true;
        }
        if row.len() != *width {
            if row.get(*width..).is_none_or(|surplus| surplus.iter().any(is_filled)) {
                ragged.push((lines.len(), row.len()));
            }
            slots.resize(row_start + *width, Slot::Null);
        }
        lines.push(*first_line + line);
        row_start += *width;
        true
    });
    if !keeps_empty_rows {
        drop_blank_rows(batch);
    }
}

fn ends_whole(batch: &Batch, dialect: Dialect, path: &Path) -> Result<()> {
    match batch.ragged.last() {
        Some(&(row, cells)) if cells < batch.width && batch.bytes.last() != Some(&dialect.line_end) => {
            let problem = format!("its last row has {} of {}", cells, plural(batch.width, "cell"));
            Err(cut_short(Location::line(path, batch.lines[row]), &problem))
        }
        _ => Ok(()),
    }
}

/// Drops the lines that hold only blanks or an end-of-file mark, which look like short rows.
fn drop_blank_rows(batch: &mut Batch) {
    let Batch { bytes, slots, lines, ragged, width, .. } = batch;
    let is_blank = |slot: &Slot| match *slot {
        Slot::Span(_, start, end) => bytes[start as usize..end as usize].iter().all(|byte| b" \t\r\x1A".contains(byte)),
        _ => true,
    };
    let mut dropped = 0;
    ragged.retain_mut(|(row, _)| {
        *row -= dropped;
        let cells = *row * *width..(*row + 1) * *width;
        let is_kept = !slots[cells.clone()].iter().all(is_blank);
        if !is_kept {
            slots.drain(cells);
            lines.remove(*row);
            dropped += 1;
        }
        is_kept
    });
}
