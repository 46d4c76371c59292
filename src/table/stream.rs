//! The bytes of a data file: unpacked if it is compressed, and in UTF-8 if it is text.

use std::fs::File;
use std::io::{self, BufReader, Cursor, ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};
use flate2::bufread::{MultiGzDecoder, ZlibDecoder};

use crate::diagnostic::{LIMIT_EXCEEDED, Result};
use crate::io::limits::Limit;
use crate::io::{has_extension, sniff_utf16, unreadable};

pub(crate) const EXPANSION: Limit =
    Limit { most: 500, unit: "byte", within: "the unpacked form of each byte of a compressed data file" };
pub(crate) const ROW_BYTES: Limit = Limit { most: 32 << 20, unit: "byte", within: "one row of data, or one header" };

/// Small files are let off the limit on expansion.
const FREE_BYTES: u64 = 64 << 20;

/// How many bytes of the files have been read, for a progress bar.
pub(crate) type Progress = Arc<AtomicU64>;

pub(super) struct Stream {
    pub path: Arc<Path>,
    pub is_compressed: bool,
    source: Box<dyn Read + Send>,
    /// What was peeked at or handed back.
    ahead: Vec<u8>,
    packed: Progress,
    unpacked: u64,
}

impl Stream {
    pub fn open(path: &Path, progress: &Progress) -> Result<Self> {
        let file = File::open(path).map_err(|error| unreadable(path, &error))?;
        let packed = Progress::default();
        let source = Box::new(Counted { file, counts: [Arc::clone(&packed), Arc::clone(progress)] });
        let mut stream =
            Self { path: path.into(), is_compressed: false, source, ahead: Vec::new(), packed, unpacked: 0 };
        match stream.peek(2)? {
            [0x1F, 0x8B, ..] => stream.wrap(|packed| MultiGzDecoder::new(BufReader::new(packed))),
            // `x^` is a zlib header too, and also text, so only the name can tell.
            [first, second, ..]
                if first & 0x8F == 8
                    && u16::from_be_bytes([*first, *second]).is_multiple_of(31)
                    && (has_extension(path, "dsjc") || *first == 0x78 && !second.is_ascii_graphic()) =>
            {
                stream.wrap(|packed| ZlibDecoder::new(BufReader::new(packed)));
            }
            _ => return Ok(stream),
        }
        stream.is_compressed = true;
        Ok(stream)
    }

    /// Drops a byte-order mark, and recodes by it or as `stated`. Returns the encoding that the cells are then in.
    pub fn read_as_text(&mut self, stated: Option<&'static Encoding>) -> Result<Option<&'static Encoding>> {
        let start = self.peek(4)?;
        let (marked, mark) = Encoding::for_bom(start).unzip();
        let encoding = marked.or_else(|| sniff_utf16(start)).or(stated);
        self.ahead.drain(..mark.unwrap_or(0));
        if let Some(encoding) = encoding.filter(|encoding| *encoding != UTF_8) {
            let decoder = Some(encoding.new_decoder_without_bom_handling());
            self.wrap(|source| Recoder { source, decoder, ready: Cursor::default() });
        }
        Ok(encoding.map(|_| UTF_8))
    }

    /// At least the next `count` bytes, or all that are left.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        let mut ahead = std::mem::take(&mut self.ahead);
        let missing = count.saturating_sub(ahead.len());
        self.append(&mut ahead, missing)?;
        self.ahead = ahead;
        Ok(&self.ahead)
    }

    /// Appends `count` bytes. Returns false if the stream ended first.
    pub fn append(&mut self, buffer: &mut Vec<u8>, count: usize) -> Result<bool> {
        let held = self.ahead.len().min(count);
        buffer.extend_from_slice(&self.ahead[..held]);
        self.ahead.drain(..held);
        let (start, mut end) = (buffer.len(), buffer.len());
        buffer.resize(start + count - held, 0);
        while end < buffer.len() {
            match self.source.read(&mut buffer[end..]) {
                Ok(0) => break,
                Ok(read) => end += read,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(&self.path, &error).into()),
            }
        }
        buffer.truncate(end);
        self.unpacked += (end - start) as u64;
        if self.unpacked > FREE_BYTES + EXPANSION.most * self.packed.load(Ordering::Relaxed) {
            let message = format!("this file unpacks to more than {} times its size", EXPANSION.most);
            return Err(LIMIT_EXCEEDED
                .says(message)
                .at(&*self.path)
                .with_hint("unpack it, and name the result")
                .into());
        }
        Ok(held + end - start == count)
    }

    /// Drops bytes that were peeked at.
    pub fn consume(&mut self, count: usize) {
        self.ahead.drain(..count);
    }

    /// Hands back the bytes of `buffer` from `start` on, to be read next.
    pub fn hand_back(&mut self, buffer: &mut Vec<u8>, start: usize) {
        self.ahead.splice(..0, buffer.drain(start..));
    }

    /// Reads about `size` bytes, up to where `boundary(bytes, is_last)` says that the last whole row ends.
    pub fn read_rows(
        &mut self,
        buffer: &mut Vec<u8>,
        size: usize,
        mut boundary: impl FnMut(&[u8], bool) -> Result<Option<usize>>,
    ) -> Result<()> {
        loop {
            let is_last = !self.append(buffer, size.max(buffer.len()))?;
            match boundary(buffer, is_last)? {
                Some(end) => self.hand_back(buffer, end),
                None if is_last => {}
                None => {
                    ROW_BYTES.admit(buffer.len() as u64 + 1, &*self.path)?;
                    continue;
                }
            }
            return Ok(());
        }
    }

    fn wrap<R: Read + Send + 'static>(&mut self, wrapper: impl FnOnce(Box<dyn Read + Send>) -> R) {
        let source = std::mem::replace(&mut self.source, Box::new(io::empty()));
        self.source = Box::new(wrapper(Box::new(Cursor::new(std::mem::take(&mut self.ahead)).chain(source))));
    }
}

struct Counted {
    file: File,
    counts: [Progress; 2],
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.file.read(buffer)?;
        self.counts.iter().for_each(|count| _ = count.fetch_add(read as u64, Ordering::Relaxed));
        Ok(read)
    }
}

/// Turns text of any encoding into UTF-8, and fails on bytes that are not of that encoding.
struct Recoder {
    source: Box<dyn Read + Send>,
    /// `None` once the source has ended.
    decoder: Option<Decoder>,
    ready: Cursor<Vec<u8>>,
}

impl Read for Recoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let given = self.ready.read(buffer)?;
            let Some(decoder) = self.decoder.as_mut().filter(|_| given == 0) else { return Ok(given) };
            let mut stored = [0; 1 << 14];
            let read = self.source.read(&mut stored)?;
            let ready = self.ready.get_mut();
            ready.resize(read * 3 + 16, 0);
            let (outcome, _, written) = decoder.decode_to_utf8_without_replacement(&stored[..read], ready, read == 0);
            if outcome != DecoderResult::InputEmpty {
                let problem = format!("it holds bytes that are not {}", decoder.encoding().name());
                return Err(io::Error::new(ErrorKind::InvalidData, problem));
            }
            ready.truncate(written);
            self.ready.set_position(0);
            self.decoder.take_if(|_| read == 0);
        }
    }
}
