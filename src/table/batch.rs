//! A run of rows in a few reused buffers, so that reading allocates nothing per cell.

use std::fmt;
use std::hash::BuildHasher;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use foldhash::quality::FixedState;
use serde_json::value::RawValue;

/// One value, as its file holds it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell<'a> {
    /// JSON's null, a SAS missing value, or a cell past the end of a short row. Empty text stays text.
    Null,
    /// Verbatim, but for the blanks that pad SAS text. Dates that a file types as such are ISO 8601 text.
    Text(&'a str),
    Number(f64),
    Boolean(bool),
    /// A JSON array or object, as written.
    Json(&'a str),
}

impl Cell<'_> {
    /// Whether it is null or empty text.
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Null | Self::Text(""))
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Text(text) | Self::Json(text) => f.write_str(text),
            Self::Number(number) if *number != 0.0 && !(1e-7..1e21).contains(&number.abs()) => write!(f, "{number:e}"),
            Self::Number(number) => write!(f, "{number}"),
            Self::Boolean(flag) => write!(f, "{flag}"),
        }
    }
}

/// What a stretch of a batch's text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Text,
    /// Text that was in another encoding than UTF-8.
    Recoded,
    /// A date or time that the file types as one, in ISO 8601.
    Moment,
    Json,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Slot {
    Null,
    Number(f64),
    Boolean(bool),
    Span(Kind, u32, u32),
    /// A JSON array, as a range of the batch's `items`: its own text, then its elements.
    List(u32, u32),
}

#[derive(Default)]
pub(crate) struct Batch {
    /// What a reader leaves for its decoder.
    pub(super) raw: Vec<u8>,
    /// What the spans point into while the batch is being built. [`Self::seal`] turns it into `text`.
    pub(super) bytes: Vec<u8>,
    pub(super) text: String,
    /// Row by row.
    pub(super) slots: Vec<Slot>,
    items: Vec<Slot>,
    pub(super) width: usize,
    /// Where each row is in `raw`, if the reader had to find that.
    pub(super) extents: Vec<std::ops::Range<usize>>,
    /// The line of the file at which `raw` starts.
    pub(super) first_line: u64,
    /// The line of each row, in formats that have lines.
    pub(super) lines: Vec<u64>,
    /// (row, its number of cells) where that differs from the header's. Surplus empty cells do not count.
    pub(super) ragged: Vec<(usize, usize)>,
    /// The encoding of the recoded cells, and the first of them as (row, column).
    pub(super) recoded: Option<(&'static Encoding, usize, usize)>,
}

impl Batch {
    /// A batch of rows that are already in memory. Short rows are filled with nulls.
    pub fn of<'a>(width: usize, rows: impl IntoIterator<Item = impl IntoIterator<Item = Cell<'a>>>) -> Self {
        let mut batch = Self { width, ..Self::default() };
        for row in rows {
            row.into_iter().chain(std::iter::repeat(Cell::Null)).take(width).for_each(|cell| batch.push(cell));
        }
        // Text that is already UTF-8 cannot fail to decode.
        _ = batch.seal(None);
        batch
    }

    pub fn rows(&self) -> usize {
        self.slots.len().checked_div(self.width).unwrap_or(0)
    }

    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        self.view(self.slots[row * self.width + column])
    }

    /// A number that tells cells apart: the cell itself, or 120 bits of hash if it is long. It is 0 for none.
    #[inline]
    pub fn signature(&self, row: usize, column: usize) -> u128 {
        let (tag, bits) = match self.slots[row * self.width + column] {
            Slot::Span(Kind::Text | Kind::Moment, start, end) => {
                let (rest, length) = (&self.text.as_bytes()[start as usize..], end - start);
                match rest.first_chunk() {
                    Some(bytes) if length < 16 => (length, u128::from_le_bytes(*bytes) & ((1 << (8 * length)) - 1)),
                    _ => {
                        let hash = |seed| u128::from(FixedState::with_seed(seed).hash_one(&rest[..length as usize]));
                        (16, hash(1) << 56 ^ hash(0x9E37_79B9_7F4A_7C15))
                    }
                }
            }
            Slot::Number(number) => (17, number.to_bits().into()),
            Slot::Boolean(flag) => (18, flag.into()),
            Slot::Null => (19, 0),
            Slot::Span(..) | Slot::List(..) => return 0,
        };
        u128::from(tag + 1) << 120 | bits
    }

    /// The elements of a cell that is a JSON array.
    pub fn items(&self, row: usize, column: usize) -> Option<impl Iterator<Item = Cell<'_>>> {
        let Slot::List(start, end) = self.slots[row * self.width + column] else { return None };
        Some(self.items[start as usize + 1..end as usize].iter().map(|slot| self.view(*slot)))
    }

    #[inline]
    fn view(&self, slot: Slot) -> Cell<'_> {
        match if let Slot::List(start, _) = slot { self.items[start as usize] } else { slot } {
            Slot::Null | Slot::List(..) => Cell::Null,
            Slot::Number(number) => Cell::Number(number),
            Slot::Boolean(flag) => Cell::Boolean(flag),
            Slot::Span(Kind::Json, start, end) => Cell::Json(&self.text[start as usize..end as usize]),
            Slot::Span(_, start, end) => Cell::Text(&self.text[start as usize..end as usize]),
        }
    }

    /// The line of the file, from 1, at which a row starts, in formats that have lines.
    pub fn line(&self, row: usize) -> Option<u64> {
        self.lines.get(row).copied()
    }

    pub fn ragged_rows(&self) -> &[(usize, usize)] {
        &self.ragged
    }

    /// The first cell that was not UTF-8, as (row, column).
    pub fn first_recoded(&self) -> Option<(usize, usize)> {
        self.recoded.map(|(_, row, column)| (row, column))
    }

    /// How many bytes a text cell took in the file, if it was in another encoding than UTF-8.
    pub fn stored_bytes(&self, row: usize, column: usize) -> Option<usize> {
        let Slot::Span(Kind::Recoded, start, end) = self.slots[row * self.width + column] else { return None };
        Some(self.recoded?.0.encode(&self.text[start as usize..end as usize]).0.len())
    }

    /// The most rows that a reader should put in, so that short or sparse rows of a wide table make no vast batch.
    pub(super) fn most_rows(&self) -> usize {
        ((1 << 16) / self.width.max(1)).max(1)
    }

    pub(super) fn clear(&mut self, width: usize) {
        if self.text.capacity() > self.bytes.capacity() {
            self.bytes = std::mem::take(&mut self.text).into_bytes();
        }
        self.raw.clear();
        self.bytes.clear();
        self.slots.clear();
        self.items.clear();
        self.extents.clear();
        self.lines.clear();
        self.ragged.clear();
        (self.width, self.recoded) = (width, None);
    }

    pub(super) fn push(&mut self, cell: Cell<'_>) {
        let slot = self.store(cell);
        self.slots.push(slot);
    }

    pub(super) fn store(&mut self, cell: Cell<'_>) -> Slot {
        match cell {
            Cell::Null => Slot::Null,
            Cell::Number(number) => Slot::Number(number),
            Cell::Boolean(flag) => Slot::Boolean(flag),
            Cell::Text(text) => self.store_bytes(Kind::Text, text.as_bytes()),
            Cell::Json(text) => {
                let whole = self.store_bytes(Kind::Json, text.as_bytes());
                let Ok(elements) = serde_json::from_str::<Vec<&RawValue>>(text) else { return whole };
                let start = self.items.len() as u32;
                self.items.push(whole);
                for element in elements {
                    let slot = self.store_scalar(element.get(), Kind::Text);
                    self.items.push(slot);
                }
                Slot::List(start, self.items.len() as u32)
            }
        }
    }

    /// Stores a well-formed JSON value. A string is stored as `kind`.
    pub(super) fn store_json(&mut self, json: &str, kind: Kind) -> Slot {
        if json.starts_with('[') { self.store(Cell::Json(json)) } else { self.store_scalar(json, kind) }
    }

    /// What is no finite number, text or flag is kept as written.
    fn store_scalar(&mut self, json: &str, kind: Kind) -> Slot {
        let slot = match json.as_bytes() {
            [b'"', text @ .., b'"'] if !text.contains(&b'\\') => Some(self.store_bytes(kind, text)),
            [b'"', ..] => serde_json::from_str::<String>(json).ok().map(|text| self.store_bytes(kind, text.as_bytes())),
            b"null" => Some(Slot::Null),
            b"true" | b"false" => Some(Slot::Boolean(json == "true")),
            _ => json.parse().ok().filter(|number: &f64| number.is_finite()).map(Slot::Number),
        };
        slot.unwrap_or_else(|| self.store_bytes(Kind::Json, json.as_bytes()))
    }

    #[inline]
    pub(super) fn push_bytes(&mut self, kind: Kind, bytes: &[u8]) {
        let slot = self.store_bytes(kind, bytes);
        self.slots.push(slot);
    }

    #[inline]
    pub(super) fn store_bytes(&mut self, kind: Kind, bytes: &[u8]) -> Slot {
        let start = self.bytes.len() as u32;
        self.bytes.extend_from_slice(bytes);
        Slot::Span(kind, start, self.bytes.len() as u32)
    }

    /// Decodes the cells as `stated`; else each as UTF-8 if it is, and as Windows-1252 if not.
    /// Fails with the (row, column) of a cell that is not in the stated encoding.
    pub(super) fn seal(&mut self, stated: Option<&'static Encoding>) -> Result<(), (usize, usize)> {
        let bytes = std::mem::take(&mut self.bytes);
        let is_ascii = bytes.is_ascii();
        let may_be_utf8 = stated.is_none_or(|encoding| encoding == UTF_8 || is_ascii && encoding.is_ascii_compatible());
        let bytes = match String::from_utf8(bytes) {
            Ok(text) if may_be_utf8 && (is_ascii || self.splits_no_character(&text)) => {
                self.text = text;
                return Ok(());
            }
            Ok(text) => text.into_bytes(),
            Err(error) => error.into_bytes(),
        };
        self.text.clear();
        let items = self.items.iter_mut().map(|slot| (0, slot));
        for (at, slot) in self.slots.iter_mut().enumerate().chain(items) {
            let Slot::Span(kind, start, end) = slot else { continue };
            let (stored, place) = (&bytes[*start as usize..*end as usize], (at / self.width, at % self.width));
            *start = self.text.len() as u32;
            match std::str::from_utf8(stored) {
                Ok(text) if stated.is_none_or(|it| it == UTF_8 || it.is_ascii_compatible() && text.is_ascii()) => {
                    self.text.push_str(text);
                }
                _ => {
                    let encoding = stated.unwrap_or(WINDOWS_1252);
                    self.text += &encoding.decode_without_bom_handling_and_without_replacement(stored).ok_or(place)?;
                    self.recoded.get_or_insert((encoding, place.0, place.1));
                    *kind = if *kind == Kind::Text { Kind::Recoded } else { *kind };
                }
            }
            *end = self.text.len() as u32;
        }
        self.bytes = bytes;
        Ok(())
    }

    fn splits_no_character(&self, text: &str) -> bool {
        self.slots.iter().all(|slot| match *slot {
            Slot::Span(_, start, end) => text.is_char_boundary(start as usize) && text.is_char_boundary(end as usize),
            _ => true,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sealed(cells: &[&[u8]], stated: Option<&'static Encoding>) -> Result<Batch, (usize, usize)> {
        let mut batch = Batch { width: 1, ..Batch::default() };
        cells.iter().for_each(|cell| batch.push_bytes(Kind::Text, cell));
        batch.seal(stated).map(|()| batch)
    }

    #[test]
    fn decodes_each_cell_on_its_own() {
        let batch = sealed(&[b"\xC2\xB5g", b"\xB5g"], None).unwrap();
        assert_eq!([batch.cell(0, 0), batch.cell(1, 0)], [Cell::Text("µg"); 2]);
        assert_eq!([batch.stored_bytes(0, 0), batch.stored_bytes(1, 0)], [None, Some(2)]);
        let split = sealed(&[b"\xC2", b"\xB5"], None).unwrap();
        assert_eq!([split.cell(0, 0), split.cell(1, 0)], [Cell::Text("Â"), Cell::Text("µ")]);
    }

    #[test]
    fn holds_a_file_to_its_stated_encoding() {
        assert_eq!(sealed(&[b"a", b"\xB5"], Some(UTF_8)).err(), Some((1, 0)));
        assert_eq!(sealed(&[b"\x92\x6A"], Some(encoding_rs::SHIFT_JIS)).unwrap().cell(0, 0), Cell::Text("男"));
    }
}
