//! External dictionaries as checks use them. Look-ups take `&self` and allocate nothing.

use std::sync::{Arc, OnceLock};

use super::meddra::Meddra;
use super::values::Values;
use super::{Header, Release, ReleaseKind};
use crate::diagnostic::Result;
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
        use std::io::Write;
        let mut digits = std::io::Cursor::new([0; 32]);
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

    /// For a value that was not found, what was probably meant. It scans the dictionary: ask only for findings shown.
    pub fn hint(&self, level: Option<MeddraLevel>, value: &str) -> Option<String> {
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

/// Finds positions by a text that the caller keeps.
pub(super) struct TextIndex {
    table: hashbrown::HashTable<u32>,
    hasher: foldhash::fast::FixedState,
}

impl TextIndex {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { table: hashbrown::HashTable::with_capacity(capacity), hasher: <_>::default() }
    }

    /// Gives the first position that has the same text.
    pub fn insert<'a>(&mut self, position: u32, text_at: impl Fn(u32) -> &'a str) -> u32 {
        let (text, hash) = (text_at(position), |text: &str| std::hash::BuildHasher::hash_one(&self.hasher, text));
        *self.table.entry(hash(text), |at| text_at(*at) == text, |at| hash(text_at(*at))).or_insert(position).get()
    }

    pub fn find<'a>(&self, text: &str, text_at: impl Fn(u32) -> &'a str) -> Option<u32> {
        self.table.find(std::hash::BuildHasher::hash_one(&self.hasher, text), |at| text_at(*at) == text).copied()
    }
}
