//! A flat dictionary, such as LOINC. Each stored line is: value, status, replacements, name.

use super::Entry;
use super::lexicon::{Span, TextIndex, near_miss};
use crate::diagnostic::listed;

pub(super) const DEPRECATED: &str = "DEPRECATED";
/// Between the replacements of one value.
pub(super) const REPLACEMENT_SEPARATOR: &str = "\u{1f}";

pub(crate) struct Values {
    text: String,
    /// (value, the rest of its line)
    lines: Vec<(Span, Span)>,
    index: TextIndex,
}

pub(crate) struct Row<'a> {
    pub value: &'a str,
    pub status: &'a str,
    replacements: &'a str,
    pub name: &'a str,
}

impl<'a> Row<'a> {
    pub fn is_retired(&self) -> bool {
        self.status == DEPRECATED
    }

    pub fn replacements(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.replacements.split(REPLACEMENT_SEPARATOR).filter(|value| !value.is_empty())
    }
}

impl Values {
    pub(super) fn parse(text: String) -> Option<Self> {
        let spans = |line: &str| line.split_once('\t').map(|(a, b)| (Span::of(a, &text), Span::of(b, &text)));
        let lines: Vec<_> = text.lines().map(spans).collect::<Option<_>>()?;
        let mut index = TextIndex::with_capacity(lines.len());
        for position in 0..lines.len() as u32 {
            index.insert(position, |at| lines[at as usize].0.within(&text));
        }
        Some(Self { text, lines, index })
    }

    fn row(&self, position: u32) -> Row<'_> {
        let (value, rest) = self.lines[position as usize];
        let mut fields = rest.within(&self.text).split('\t');
        let mut next = || fields.next().unwrap_or_default();
        Row { value: value.within(&self.text), status: next(), replacements: next(), name: next() }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.lines.len() as u32).map(|position| self.row(position))
    }

    pub fn get(&self, value: &str) -> Option<Row<'_>> {
        self.find(value).map(|entry| self.row(entry.position))
    }

    pub(super) fn find(&self, value: &str) -> Option<Entry> {
        let position = self.index.find(value, |at| self.lines[at as usize].0.within(&self.text))?;
        let rest = self.lines[position as usize].1.within(&self.text);
        Some(Entry { position, is_retired: rest.strip_prefix(DEPRECATED).is_some_and(|rest| rest.starts_with('\t')) })
    }

    pub(super) fn in_any_case(&self, value: &str) -> Option<&str> {
        let text_at = |at: u32| self.lines[at as usize].0.within(&self.text);
        self.index.find_in_any_case(value, text_at).map(text_at)
    }

    pub(super) fn hint(&self, value: &str) -> Option<String> {
        let given = value.trim();

        // Among numeric codes, a near one is no likelier than any other.
        if !given.contains(char::is_alphabetic) {
            return None;
        }
        let is_named = |rest: &Span| {
            let rest = rest.within(&self.text).as_bytes();
            let start = rest.len().checked_sub(given.len() + 1);
            start.is_some_and(|tab| rest[tab] == b'\t' && rest[tab + 1..].eq_ignore_ascii_case(given.as_bytes()))
        };
        match self.lines.iter().find(|(_, rest)| is_named(rest)) {
            Some((value, _)) => Some(format!("that is the name of `{}`", value.within(&self.text))),
            None => near_miss(given, self.lines.iter().map(|(value, _)| *value), &self.text),
        }
    }

    pub(super) fn replacement(&self, entry: Entry) -> Option<String> {
        let named = |value: &str| match self.get(value).filter(|row| !row.name.is_empty()) {
            Some(row) => format!("`{value}` ({})", row.name),
            None => format!("`{value}`"),
        };
        let replacements: Vec<String> = self.row(entry.position).replacements().map(named).collect();
        (!replacements.is_empty()).then(|| format!("it is replaced by {}", listed(replacements, 5)))
    }
}
