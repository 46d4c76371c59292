//! Walks a stream of JSON without holding it: the members of an object one by one, or many rows at a time.

use serde::de::DeserializeOwned;

use crate::diagnostic::{Error, Location, Result};
use crate::table::stream::{ROW_BYTES, Stream};
use crate::table::{Batch, CHUNK_BYTES, cut_short, decode_name, malformed};

pub(super) struct Values {
    pub stream: Stream,
    line: u64,
}

impl Values {
    pub fn new(stream: Stream) -> Self {
        Self { stream, line: 1 }
    }

    pub fn place(&self) -> Location {
        Location::Line(self.stream.path.clone(), self.line)
    }

    /// The next byte that is not white space.
    pub fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            let ahead = self.stream.peek(4096)?;
            let rest = ahead.trim_ascii_start();
            let (blanks, next) = (ahead.len() - rest.len(), rest.first().copied());
            self.consume(blanks)?;
            if next.is_some() || blanks == 0 {
                return Ok(next);
            }
        }
    }

    /// Passes over this mark, if it comes next.
    pub fn accept(&mut self, mark: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(mark);
        self.consume(is_next.into()).map(|()| is_next)
    }

    pub fn expect(&mut self, mark: u8) -> Result<()> {
        if self.accept(mark)? { Ok(()) } else { Err(self.unexpected(&format!("`{}`", char::from(mark)))) }
    }

    pub fn unexpected(&mut self, expected: &str) -> Error {
        match self.peek() {
            Ok(None) => cut_short(self.place(), &format!("it ends where {expected} should come")),
            Ok(Some(_)) => {
                malformed(self.place(), &format!("is not valid here: expected {expected}"), "export the file again")
            }
            Err(error) => error,
        }
    }

    /// Reads one value whole.
    pub fn value<T: DeserializeOwned>(&mut self) -> Result<T> {
        self.peek()?;
        let (place, mut size) = (self.place(), 4096);
        loop {
            let ahead = self.stream.peek(size)?;
            let mut values = serde_json::Deserializer::from_slice(ahead).into_iter::<serde::de::IgnoredAny>();
            match values.next() {
                // A number at the very end may go on.
                Some(Ok(_)) if values.byte_offset() < ahead.len() || ahead.len() < size => {
                    let end = values.byte_offset();
                    let value = serde_json::from_str(&decode_name(&ahead[..end], None));
                    self.consume(end)?;
                    return value.map_err(|error| super::invalid(place, &error));
                }
                Some(Err(error)) if !error.is_eof() => return Err(super::invalid(place, &error)),
                _ if ahead.len() < size => return Err(cut_short(place, "it ends in the middle of a value")),
                _ => size = ahead.len() * 2,
            }
            ROW_BYTES.admit(size as u64 / 2, &place)?;
        }
    }

    fn consume(&mut self, count: usize) -> Result<()> {
        self.line += memchr::memchr_iter(b'\n', &self.stream.peek(count)?[..count]).count() as u64;
        self.stream.consume(count);
        Ok(())
    }

    /// Reads the next rows, each of which starts with `opener`, up to whatever is not one. Returns false if none came.
    pub fn rows(&mut self, batch: &mut Batch, opener: u8) -> Result<bool> {
        let most = batch.most_rows();
        let Batch { raw, extents, lines, .. } = batch;
        let (path, first_line) = (self.stream.path.clone(), self.line);
        self.stream.read_rows(raw, CHUNK_BYTES, |text, is_last| {
            let (mut at, mut line) = (0, first_line);
            loop {
                while let Some(byte @ (b' ' | b'\t' | b'\r' | b'\n' | b',')) = text.get(at) {
                    (at, line) = (at + 1, line + u64::from(*byte == b'\n'));
                }
                let is_row = text.get(at) == Some(&opener) && extents.len() < most;
                if let Some((length, line_ends)) = is_row.then(|| extent(&text[at..])).flatten() {
                    extents.push(at..at + length);
                    lines.push(line);
                    (at, line) = (at + length, line + line_ends);
                    continue;
                }
                let needs_more = extents.is_empty() && (is_row || at == text.len());
                if needs_more && is_row && is_last {
                    let detail = "the row that starts on this line never ends";
                    return Err(cut_short(Location::Line(path.clone(), line), detail));
                }
                self.line = line;
                return Ok((!needs_more).then_some(at));
            }
        })?;
        Ok(!extents.is_empty())
    }
}

/// The length of the array or object that `text` starts with, and the line ends in it.
fn extent(text: &[u8]) -> Option<(usize, u64)> {
    let (mut at, mut depth, mut line_ends) = (0, 0_usize, 0);
    loop {
        match text.get(at)? {
            b'[' | b'{' => depth += 1,
            b']' | b'}' if depth == 1 => return Some((at + 1, line_ends)),
            b']' | b'}' => depth -= 1,
            b'\n' => line_ends += 1,
            b'"' => loop {
                at += 1;
                match text.get(at)? {
                    b'"' => break,
                    b'\\' => at += 1,
                    // No string holds a line end, so the row ends here, and parsing it will say what is wrong.
                    b'\n' => return Some((at, line_ends)),
                    _ => {}
                }
            },
            _ => {}
        }
        at += 1;
    }
}
