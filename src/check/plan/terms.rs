//! Sets of permitted values: a condition's literals, a codelist's terms, or an external dictionary's.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::check::value::{Reading, Value};
use crate::diagnostic::{closest, listed};
use crate::model::{MeddraLevel, Term, main_text};
use crate::resolve::BoundCodelist;
use crate::terminology::{Entry, Lexicon};

/// Values as a dictionary spells them. Text must match exactly, and a number by value.
#[derive(Debug, Default)]
pub(crate) struct Literals<'d> {
    pub texts: IndexSet<&'d str, RandomState>,
    /// Rounded and sorted.
    pub numbers: Vec<f64>,
    /// Each text by its lower-case form, if case does not count.
    caseless: Option<HashMap<String, &'d str>>,
    /// Whether false and true are among them.
    pub flags: [bool; 2],
    reading: Reading,
}

impl<'d> Literals<'d> {
    pub(super) fn new(values: impl IntoIterator<Item = &'d str>, reading: Reading, ignores_case: bool) -> Self {
        let texts: IndexSet<&str, _> = values.into_iter().collect();
        let mut numbers: Vec<f64> =
            texts.iter().filter_map(|text| Some(reading.rounded(reading.numeral(text)?))).collect();
        numbers.sort_by(f64::total_cmp);
        let caseless = ignores_case.then(|| texts.iter().rev().map(|text| (text.to_lowercase(), *text)).collect());
        let flags = ["false", "true"].map(|word| texts.iter().any(|text| text.eq_ignore_ascii_case(word)));
        Self { texts, numbers, caseless, flags, reading }
    }

    /// Null is the literal `""`.
    #[inline]
    pub(in crate::check) fn contains(&self, value: Value<'_>) -> bool {
        match value {
            Value::Text(text) => self.spelling(text).is_some(),
            Value::Number(number) => {
                let has = |number: f64| self.numbers.binary_search_by(|known| known.total_cmp(&number)).is_ok();
                has(number) || has(self.reading.rounded(number))
            }
            Value::Boolean(flag) => self.flags[usize::from(flag)],
            Value::Null | Value::List(..) => self.texts.contains(""),
        }
    }

    /// The literal that some text matches.
    #[inline]
    pub(in crate::check) fn spelling(&self, text: &str) -> Option<&'d str> {
        self.texts.get(text).copied().or_else(|| in_any_case(self.caseless.as_ref()?, text))
    }
}

fn in_any_case<'d>(by_lower_case: &HashMap<String, &'d str>, text: &str) -> Option<&'d str> {
    let mut room = [0; 128];
    let Some(lower) = room.get_mut(..text.len()).filter(|_| text.is_ascii()) else {
        return by_lower_case.get(&text.to_lowercase()).copied();
    };
    lower.copy_from_slice(text.as_bytes());
    lower.make_ascii_lowercase();
    by_lower_case.get(str::from_utf8(lower).ok()?).copied()
}

/// What a value must be one of.
#[derive(Debug)]
pub(crate) struct Terms<'d> {
    /// With its pinned release, such as `SEX (C66731, SDTM 2025-03-28)`. A rule's own terms have none.
    pub title: Option<String>,
    pub members: Members<'d>,
    /// Each term by its form without case and spaces.
    folded: OnceLock<HashMap<String, String>>,
}

#[derive(Debug)]
pub(crate) enum Members<'d> {
    Listed { all: Literals<'d>, retired: Box<Literals<'d>>, codelist: Option<&'d BoundCodelist> },
    External { lexicon: Arc<Lexicon>, level: Option<MeddraLevel>, release: String },
}

/// How a value that is no term may have been meant.
pub(in crate::check) struct Advice {
    pub hint: Option<String>,
    /// Whether it is a term but for case or spacing.
    pub is_slip: bool,
}

impl<'d> Terms<'d> {
    pub(super) fn new(title: Option<String>, members: Members<'d>) -> Self {
        Self { title, members, folded: OnceLock::new() }
    }

    #[inline]
    pub(in crate::check) fn contains(&self, value: Value<'_>) -> bool {
        match &self.members {
            Members::Listed { all, .. } => all.contains(value),
            Members::External { .. } => self.entry(value).is_some(),
        }
    }

    pub(in crate::check) fn is_retired(&self, value: Value<'_>) -> bool {
        match &self.members {
            Members::Listed { retired, .. } => retired.contains(value),
            Members::External { .. } => self.entry(value).is_some_and(|entry| entry.is_retired),
        }
    }

    pub(super) fn may_have_retired(&self) -> bool {
        match &self.members {
            Members::Listed { retired, .. } => !retired.texts.is_empty(),
            Members::External { level, .. } => matches!(level, None | Some(MeddraLevel::Llt | MeddraLevel::LltCode)),
        }
    }

    pub(in crate::check) fn entry(&self, value: Value<'_>) -> Option<Entry> {
        match (&self.members, value) {
            (Members::External { lexicon, level, .. }, Value::Text(text)) => lexicon.find(*level, text),
            (Members::External { lexicon, level, .. }, Value::Number(code)) => lexicon.find_number(*level, code),
            _ => None,
        }
    }

    pub fn values(&self) -> Vec<&str> {
        match &self.members {
            Members::Listed { all, .. } => all.texts.iter().copied().collect(),
            Members::External { lexicon, level, .. } => lexicon.values(*level).into_iter().map(|it| it.0).collect(),
        }
    }

    /// With `searches`, the whole list is searched for a near miss.
    pub(in crate::check) fn advice(&self, value: &str, searches: bool) -> Advice {
        let spaceless = |text: &str| text.replace(|c: char| c.is_whitespace() || "\u{FEFF}\u{200B}".contains(c), "");
        let fold = |text: &str| spaceless(text).to_lowercase();
        let index = || self.values().into_iter().rev().map(|term| (fold(term), term.to_owned())).collect();
        let term = match &self.members {
            Members::External { lexicon, level, .. } => lexicon.in_any_case(*level, value),
            Members::Listed { .. } => self.folded.get_or_init(index).get(&fold(value)).map(|term| &**term),
        };
        if let Some(term) = term {
            let slip = match (spaceless(term) == spaceless(value), term.to_lowercase() == value.to_lowercase()) {
                (true, _) => "spacing",
                (_, true) => "letter case",
                _ => "letter case and spacing",
            };
            return Advice { hint: Some(format!("a slip of {slip}: write `{term}`")), is_slip: true };
        }
        let hint = match &self.members {
            _ if !searches => None,
            Members::External { lexicon, level, .. } => lexicon.hint(*level, value),
            Members::Listed { all, codelist, .. } => {
                let meant = codelist.and_then(|codelist| meaning(value, codelist, all));
                let near = || closest(value, all.texts.iter().copied()).map(|near| format!("did you mean `{near}`?"));
                let choices =
                    || format!("the terms are {}", listed(all.texts.iter().map(|term| format!("`{term}`")), 8));
                meant.or_else(near).or_else(|| (all.texts.len() <= 8).then(choices))
            }
        };
        Advice { hint, is_slip: false }
    }

    pub(in crate::check) fn replacement(&self, value: &str) -> Option<String> {
        match &self.members {
            Members::External { lexicon, level, .. } => lexicon.replacement(lexicon.find(*level, value)?),
            Members::Listed { codelist, .. } => {
                let term = (*codelist)?.terms.iter().find(|term| term.value == value)?;
                let successor = term.superseded_by.as_ref().map(|next| format!(": write `{next}`")).unwrap_or_default();
                Some(format!("deprecated in {}{successor}", term.deprecated_in.as_ref()?))
            }
        }
    }
}

/// Says so if a value is a term's synonym or decode, or a CDISC term that this subset leaves out.
fn meaning(value: &str, codelist: &BoundCodelist, all: &Literals<'_>) -> Option<String> {
    let is_value = |text: &str| text.eq_ignore_ascii_case(value.trim());
    let synonym = codelist.synonyms.iter().find(|(synonym, term)| is_value(synonym) && all.texts.contains(&**term));
    let decoded = codelist.terms.iter().find(|term| is_value(main_text(&term.decode)));
    let is_published = codelist.published.as_ref().is_some_and(|list| list.terms.iter().any(|it| it.value == value));
    match (synonym, decoded) {
        _ if is_published => Some("CDISC has this term, but the study's subset does not".to_owned()),
        (Some((_, term)), _) => Some(format!("a synonym: write `{term}`")),
        (_, Some(Term { value, .. })) => Some(format!("a decode: write `{value}`")),
        _ => None,
    }
}
