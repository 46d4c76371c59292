//! External dictionaries as checks use them. Look-ups take `&self` and allocate nothing.

use std::hash::{BuildHasher, Hasher};
use std::io::{Cursor, Write};
use std::sync::{Arc, OnceLock};

use super::meddra::Meddra;
use super::values::Values;
use super::{Header, Release, ReleaseKind};
use crate::diagnostic::{Result, closest};
use crate::model::MeddraLevel;

/// An installed external dictionary. Its terms are read when they are first asked for, which a build never does.
#[derive(Debug)]
pub(crate) struct External {
    release: Arc<Release>,
    lexicon: OnceLock<Result<Arc<Lexicon>>>,
}

impl External {
    pub fn new(release: Arc<Release>) -> Self {
        Self { release, lexicon: OnceLock::new() }
    }

    pub fn header(&self) -> &Header {
        &self.release.header
    }

    /// Whether a look-up needs a level: see [`MeddraLevel::of`].
    pub fn is_meddra(&self) -> bool {
        self.header().kind == ReleaseKind::Meddra
    }

    /// Fails only if the installed file is damaged.
    pub fn load(&self) -> Result<Arc<Lexicon>> {
        let parse = |body| match self.is_meddra() {
            true => Meddra::parse(body).map(|meddra| Lexicon::Meddra(Box::new(meddra))),
            false => Values::parse(body).map(Lexicon::Values),
        };
        self.lexicon.get_or_init(|| self.release.parse_body(parse).map(Arc::new)).clone()
    }
}

/// The terms of an external dictionary. Each `level` is a variable's MedDRA level, which other dictionaries ignore.
pub(crate) enum Lexicon {
    Meddra(Box<Meddra>),
    /// LOINC, or a sponsor's dictionary.
    Values(Values),
}

/// A value that was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Entry {
    pub(super) position: u32,
    /// A non-current LLT, or a deprecated code.
    pub is_retired: bool,
}

impl Lexicon {
    /// Finds a name or a code, spelt exactly.
    pub fn find(&self, level: Option<MeddraLevel>, value: &str) -> Option<Entry> {
        match self {
            Self::Meddra(meddra) => meddra.find(level?, value),
            Self::Values(values) => values.find(value),
        }
    }

    /// Finds a code that the data holds as a number.
    pub fn find_number(&self, level: Option<MeddraLevel>, value: f64) -> Option<Entry> {
        if let Self::Meddra(meddra) = self
            && level?.is_code()
        {
            return meddra.find_code(level?, Some(value as u32).filter(|code| f64::from(*code) == value)?);
        }
        let mut digits = Cursor::new([0; 32]);
        write!(digits, "{value}").ok()?;
        self.find(level, str::from_utf8(&digits.get_ref()[..digits.position() as usize]).ok()?)
    }

    /// Every value with whether it is retired, each once.
    pub fn values(&self, level: Option<MeddraLevel>) -> Vec<(&str, bool)> {
        match self {
            Self::Meddra(meddra) => level.map(|level| meddra.values(level)).unwrap_or_default(),
            Self::Values(values) => values.rows().map(|row| (row.value, row.is_retired())).collect(),
        }
    }

    /// The value that this is but for the case of its ASCII letters and for surplus blanks.
    pub fn in_any_case(&self, level: Option<MeddraLevel>, value: &str) -> Option<&str> {
        let value = value.split_whitespace().collect::<Vec<_>>().join(" ");
        match self {
            Self::Meddra(meddra) => meddra.in_any_case(level?, &value),
            Self::Values(values) => values.in_any_case(&value),
        }
    }

    /// For a value that was not found, what was probably meant. It scans the dictionary: ask only for findings shown.
    pub fn hint(&self, level: Option<MeddraLevel>, value: &str) -> Option<String> {
        if let Some(meant) = self.in_any_case(level, value) {
            return Some(format!("did you mean `{meant}`?"));
        }
        match self {
            Self::Meddra(meddra) => meddra.hint(level?, value),
            Self::Values(values) => values.hint(value),
        }
    }

    /// For a retired entry, what to use in its place.
    pub fn replacement(&self, entry: Entry) -> Option<String> {
        match self {
            Self::Meddra(meddra) => Some(meddra.replacement(entry)),
            Self::Values(values) => values.replacement(entry),
        }
    }

    /// For checks of the hierarchy.
    pub fn meddra(&self) -> Option<&Meddra> {
        match self {
            Self::Meddra(meddra) => Some(meddra),
            Self::Values(_) => None,
        }
    }
}

impl std::fmt::Debug for Lexicon {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Lexicon")
    }
}

/// A stretch of a dictionary's text, so that 100,000 terms need no allocation each.
#[derive(Clone, Copy, Default)]
pub(super) struct Span(u32, u32);

impl Span {
    /// `part` must be a slice of `text`.
    pub fn of(part: &str, text: &str) -> Self {
        let start = part.as_ptr().addr() - text.as_ptr().addr();
        Self(start as u32, (start + part.len()) as u32)
    }

    pub fn within(self, text: &str) -> &str {
        &text[self.0 as usize..self.1 as usize]
    }
}

/// Offers the name that `given` is a slip for. A slip leaves the start or the end as it was, and most of the letters,
/// which spares nearly all names the costly comparison.
pub(super) fn near_miss(given: &str, names: impl Iterator<Item = Span>, text: &str) -> Option<String> {
    let letters = |name: &[u8]| name.iter().fold(0u32, |set, byte| set | 1 << (byte % 32));
    let (bytes, own) = (given.as_bytes(), letters(given.as_bytes()));
    let edge = (bytes.len() / 3).min(4);
    let is_alike = |name: &&str| {
        let name = name.as_bytes();
        let (start, end) = (&name[..edge.min(name.len())], &name[name.len().saturating_sub(edge)..]);
        (start.eq_ignore_ascii_case(&bytes[..edge]) || end.eq_ignore_ascii_case(&bytes[bytes.len() - edge..]))
            && (letters(name) ^ own).count_ones() <= 4
    };
    let sized = names.filter(|span| ((span.1 - span.0) as usize).abs_diff(bytes.len()) <= 3);
    closest(given, sized.map(|span| span.within(text)).filter(is_alike)).map(|name| format!("did you mean `{name}`?"))
}

/// Finds positions by a text that the caller keeps. Its hash disregards case, so it also serves hints.
pub(super) struct TextIndex(hashbrown::HashTable<u32>);

impl TextIndex {
    pub fn with_capacity(capacity: usize) -> Self {
        Self(hashbrown::HashTable::with_capacity(capacity))
    }

    /// Gives the first position that has the same text.
    pub fn insert<'a>(&mut self, position: u32, text_at: impl Fn(u32) -> &'a str) -> u32 {
        let text = text_at(position);
        *self.0.entry(hash(text), |at| text_at(*at) == text, |at| hash(text_at(*at))).or_insert(position).get()
    }

    pub fn find<'a>(&self, text: &str, text_at: impl Fn(u32) -> &'a str) -> Option<u32> {
        self.0.find(hash(text), |at| text_at(*at) == text).copied()
    }

    pub fn find_in_any_case<'a>(&self, text: &str, text_at: impl Fn(u32) -> &'a str) -> Option<u32> {
        self.0.iter_hash(hash(text)).copied().filter(|at| text_at(*at).eq_ignore_ascii_case(text)).min()
    }
}

fn hash(text: &str) -> u64 {
    const LOWER_CASE: u64 = u64::from_ne_bytes([0x20; 8]);
    let mut hasher = foldhash::quality::FixedState::default().build_hasher();
    let (words, rest) = text.as_bytes().as_chunks();
    words.iter().for_each(|word| hasher.write_u64(u64::from_ne_bytes(*word) | LOWER_CASE));
    hasher.write_u64(rest.iter().fold(0, |word, byte| word << 8 | u64::from(byte | 0x20)));
    hasher.finish()
}
