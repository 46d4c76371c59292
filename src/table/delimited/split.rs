//! Splits delimited text into rows and cells.
//!
//! A cell is quoted only if its quoting is well formed. Any other quote is text, as in `5" nail`, so that a stray one
//! never swallows the rows after it.

use memchr::{memchr, memchr_iter, memrchr};

use crate::table::batch::{Kind, Slot};

#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    pub delimiter: u8,
    /// A line feed, or the lone carriage return of old Macs.
    pub line_end: u8,
}

enum Quoting {
    /// The position of the closing quote, and whether there are doubled quotes before it.
    Closed(usize, bool),
    IllFormed,
    Open,
}

/// Where the whole rows at the start of some text end.
pub(super) struct Boundary {
    pub end: Option<usize>,
    /// The position of a quote that the text does not close.
    pub open_quote: Option<usize>,
}

impl Dialect {
    pub fn boundary(self, text: &[u8], is_last: bool) -> Boundary {
        let (mut at, mut end) = (0, None);
        loop {
            let quote = memchr(b'"', &text[at..]).map(|found| at + found);
            end = memrchr(self.line_end, &text[at..quote.unwrap_or(text.len())]).map(|found| at + found + 1).or(end);
            let Some(quote) = quote else { return Boundary { end, open_quote: None } };
            at = quote + 1;
            if quote == 0 || text[quote - 1] == self.delimiter || text[quote - 1] == self.line_end {
                match self.quoting(text, quote, is_last) {
                    Quoting::Closed(close, _) => at = close + 1,
                    Quoting::IllFormed => {}
                    Quoting::Open => return Boundary { end, open_quote: Some(quote) },
                }
            }
        }
    }

    fn quoting(self, text: &[u8], open: usize, is_last: bool) -> Quoting {
        let (mut at, mut has_doubled) = (open + 1, false);
        loop {
            let quote = memchr(b'"', &text[at..]).map(|found| at + found);
            // Tab-separated files are often written with no quoting at all, so a quote there may not span rows.
            let inside = &text[at..quote.unwrap_or(text.len())];
            let is_tabbed = self.delimiter == b'\t';
            if is_tabbed && (is_last && quote.is_none() || inside.contains(&b'\t') && inside.contains(&self.line_end)) {
                return Quoting::IllFormed;
            }
            let Some(quote) = quote else { return Quoting::Open };
            match text[quote + 1..] {
                [b'"', ..] => (at, has_doubled) = (quote + 2, true),
                [] | [b'\r'] if !is_last => return Quoting::Open,
                [] | [b'\r'] | [b'\r', b'\n', ..] => return Quoting::Closed(quote, has_doubled),
                [next, ..] if next == self.delimiter || next == self.line_end => {
                    return Quoting::Closed(quote, has_doubled);
                }
                _ => return Quoting::IllFormed,
            }
        }
    }

    /// Appends each row's cells to `slots`, then calls `end_row(slots, lines before the row, bytes through it)`, until
    /// that returns false. Doubled quotes are undone in place.
    pub fn split(
        self,
        text: &mut [u8],
        slots: &mut Vec<Slot>,
        mut end_row: impl FnMut(&mut Vec<Slot>, u64, usize) -> bool,
    ) {
        let mut marks = Marks { dialect: self, base: 0, bits: 0 };
        marks.restart(text, 0);
        let (mut start, mut line) = (0, 0);
        while start < text.len() {
            let first_line = line;
            loop {
                let mark = if text.get(start) == Some(&b'"')
                    && let Quoting::Closed(close, has_doubled) = self.quoting(text, start, true)
                {
                    let mut mark = marks.next(text);
                    if mark < close {
                        line += memchr_iter(self.line_end, &text[start..close]).count() as u64;
                        marks.restart(text, close);
                        mark = marks.next(text);
                    }
                    let end = if has_doubled { start + 1 + undouble(&mut text[start + 1..close]) } else { close };
                    slots.push(Slot::Span(Kind::Text, start as u32 + 1, end as u32));
                    mark
                } else {
                    let mark = marks.next(text);
                    let ends_row = text.get(mark) != Some(&self.delimiter);
                    let end = mark - usize::from(ends_row && mark > start && text[mark - 1] == b'\r');
                    slots.push(Slot::Span(Kind::Text, start as u32, end as u32));
                    mark
                };
                start = mark + 1;
                if text.get(mark) != Some(&self.delimiter) {
                    break;
                }
            }
            line += 1;
            if !end_row(slots, first_line, start.min(text.len())) {
                return;
            }
        }
    }
}

/// Returns the new length, and blanks the rest so that no half character is left behind.
fn undouble(text: &mut [u8]) -> usize {
    let (mut from, mut to) = (0, 0);
    while from < text.len() {
        text[to] = text[from];
        from += 1 + usize::from(text[from] == b'"');
        to += 1;
    }
    text[to..].fill(b' ');
    to
}

/// Finds delimiters and line ends 64 bytes at a time, which spares a branch for each byte.
struct Marks {
    dialect: Dialect,
    base: usize,
    bits: u64,
}

impl Marks {
    fn restart(&mut self, text: &[u8], base: usize) {
        let rest = text.get(base..).unwrap_or_default();
        let mut tail = [0; 64];
        let block = rest.first_chunk::<64>().unwrap_or_else(|| {
            tail[..rest.len()].copy_from_slice(rest);
            &tail
        });
        let Dialect { delimiter, line_end } = self.dialect;
        // Plain loops, which compile to vector instructions where `array::map` does not.
        let mut flags = [0; 64];
        for at in 0..64 {
            flags[at] = u8::from((block[at] == delimiter) | (block[at] == line_end));
        }
        self.bits = 0;
        for (at, eight) in flags.as_chunks::<8>().0.iter().enumerate() {
            // The product gathers the low bit of each of eight bytes into the top byte.
            self.bits |= u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56 << (8 * at);
        }
        self.base = base;
    }

    /// The position of the next mark, or the text's length.
    #[inline]
    fn next(&mut self, text: &[u8]) -> usize {
        while self.bits == 0 {
            if self.base + 64 >= text.len() {
                return text.len();
            }
            self.restart(text, self.base + 64);
        }
        let mark = self.base + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        mark
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn rows(delimiter: u8, text: &[u8]) -> Vec<Vec<String>> {
        let (mut text, mut rows) = (text.to_vec(), Vec::new());
        Dialect { delimiter, line_end: b'\n' }.split(&mut text, &mut Vec::new(), |slots, _, _| {
            rows.push(std::mem::take(slots));
            true
        });
        let cell = |slot: &Slot| match *slot {
            Slot::Span(_, start, end) => String::from_utf8(text[start as usize..end as usize].to_vec()).unwrap(),
            _ => unreachable!(),
        };
        rows.iter().map(|row| row.iter().map(cell).collect()).collect()
    }

    #[test]
    fn a_stray_quote_is_text() {
        assert_eq!(rows(b',', b"5\" nail,\"a\" b\r\n\"x,\"\"y\"\"\","), [["5\" nail", "\"a\" b"], ["x,\"y\"", ""]]);
        assert_eq!(rows(b'\t', b"\"a\t1\nb\"\t2\n"), [["\"a", "1"], ["b\"", "2"]]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn reads_what_a_csv_writer_wrote_wherever_it_is_cut(
            table in prop::collection::vec(prop::collection::vec("[a,\"\n\r µ]{0,40}", 3), 1..6),
            cut in any::<prop::sample::Index>(),
        ) {
            let mut writer = csv::Writer::from_writer(Vec::new());
            table.iter().for_each(|row| writer.write_record(row).unwrap());
            let text = writer.into_inner().unwrap();
            let dialect = Dialect { delimiter: b',', line_end: b'\n' };
            let end = dialect.boundary(&text[..cut.index(text.len())], false).end.unwrap_or(0);
            prop_assert_eq!([rows(b',', &text[..end]), rows(b',', &text[end..])].concat(), table);
        }
    }
}
