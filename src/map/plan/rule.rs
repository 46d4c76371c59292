//! What rules compile to. Columns are positions, and maps, patterns, formats and units are ready to use.

use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::HashMap;
use indexmap::IndexMap;

use crate::map::cast::Cast;
use crate::map::dates::{Format, PartialFormat, Target};
use crate::map::functions::{Builtin, Substitutions};
use crate::map::pattern::Pattern;
use crate::map::units::Unit;
use crate::map::value::Owned;

/// A position in [`super::Plan::sites`].
pub(in crate::map) type SiteId = usize;

pub(in crate::map) enum Rule {
    Constant(Owned),
    /// A column of the source.
    Cell(usize),
    /// A column of the row being made.
    Attribute(usize),
    /// It stops the run if a row reaches it. The fault is in [`super::Plan::latent`].
    Faulty,
    When(Condition, Box<Rule>),
    /// The rule, which is known to give null if this column of the source is empty.
    IfFilled(usize, Box<Rule>),
    Steps {
        input: Box<Rule>,
        steps: Vec<Step>,
        site: SiteId,
    },
    Cast {
        input: Box<Rule>,
        cast: Cast,
        site: SiteId,
    },
    Hashed(Box<Rule>),
    Combined {
        how: Combination,
        members: Vec<Rule>,
        exclusion: Exclusion,
        site: SiteId,
    },
    Joined {
        members: Vec<Rule>,
        separator: String,
        skips_empty: bool,
    },
    Uuid(Vec<Rule>),
    /// `index` is a position in [`super::Plan::lookups`]. If it is optional, a key with no row is no surprise.
    Lookup {
        index: usize,
        keys: Vec<Rule>,
        is_optional: bool,
        site: SiteId,
    },
    StudyDay {
        date: Box<Rule>,
        reference: Box<Rule>,
    },
}

impl Rule {
    /// The same rule, which skips its work on an empty cell if it can.
    pub fn shortcut(self) -> Self {
        match self.only_cell() {
            Some(column) => Self::IfFilled(column, self.into()),
            None => self,
        }
    }

    fn only_cell(&self) -> Option<usize> {
        match self {
            Self::Cell(column) => Some(*column),
            Self::Steps { steps, .. } if matches!(steps[0], Step::Builtin(..) | Step::Python { .. } | Step::Faulty) => {
                None
            }
            Self::Steps { input, .. } | Self::Cast { input, .. } | Self::Hashed(input) => input.only_cell(),
            _ => None,
        }
    }
}

pub(in crate::map) const NULL: Rule = Rule::Constant(Owned::Null);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::map) enum Combination {
    Any,
    All,
    Min,
    Max,
    FirstNonNull,
    List,
    Set,
}

pub(in crate::map) enum Exclusion {
    FalseLike,
    Values(Vec<Owned>),
}

pub(in crate::map) enum Step {
    Builtin(&'static Builtin, Vec<Param>),
    Substitute(Arc<Substitutions>),
    /// `call` tells this use of the function from others in the same row.
    Python {
        name: String,
        params: Vec<Param>,
        call: usize,
    },
    Faulty,
    Extract(Pattern),
    Map(Arc<ValueMap>),
    /// `known` holds the source units that the mapping itself names.
    Convert {
        from: Rule,
        known: Vec<(String, Unit)>,
        to: Unit,
        to_name: String,
    },
    Round(usize),
    Date(DateStep),
    Upper,
    Lower,
    Recode(Arc<Recoder>),
}

pub(in crate::map) enum Param {
    One(Rule),
    List(Vec<Rule>),
}

pub(in crate::map) struct ValueMap {
    /// Codes are in lower case if case is ignored.
    entries: IndexMap<String, Owned, foldhash::fast::RandomState>,
    /// The position in `entries` of each code of one byte. Most codes are one digit, and need no hashing.
    by_byte: [u32; 128],
    ignores_case: bool,
    /// Whether one of the codes is the empty cell.
    pub lists_empty: bool,
    pub keeps_unmatched: bool,
    /// Whether a cell holds several codes.
    pub is_list: bool,
}

impl ValueMap {
    pub fn new<'a>(pairs: impl Iterator<Item = (&'a str, Owned)>, ignores_case: bool) -> Self {
        let fold = |code: &str| if ignores_case { code.to_lowercase() } else { code.to_owned() };
        let entries: IndexMap<_, _, _> = pairs.map(|(code, meaning)| (fold(code), meaning)).collect();
        let mut by_byte = [u32::MAX; 128];
        for (code, position) in entries.keys().zip(0..).filter(|(code, _)| code.len() == 1) {
            by_byte[usize::from(code.as_bytes()[0])] = position;
        }
        let lists_empty = entries.contains_key("");
        Self { entries, by_byte, ignores_case, lists_empty, keeps_unmatched: false, is_list: false }
    }

    #[inline]
    pub fn get(&self, code: &str) -> Option<&Owned> {
        match code.as_bytes() {
            _ if self.ignores_case => self.entries.get(&code.trim_matches(' ').to_lowercase()),
            [byte] => self.entries.get_index(self.by_byte[usize::from(*byte)] as usize).map(|(_, meaning)| meaning),
            _ => self.entries.get(code),
        }
    }
}

pub(in crate::map) struct DateStep {
    pub from: DateSource,
    pub style: DateStyle,
    /// Whether the format is `defaultDateFormat`.
    pub is_default: bool,
    pub follows_function: bool,
    /// Whether ISO 8601 is read too, as a workbook's date cells give it.
    pub takes_iso: bool,
}

pub(in crate::map) enum DateSource {
    Fixed(String, DateReader),
    /// A rule that gives the format.
    Varying(Rule),
}

pub(in crate::map) enum DateStyle {
    /// To this format, which is also given as written.
    Formatted(String, Target),
    /// To ISO 8601, as precise as the source.
    Precise { allows_unknown: bool },
}

pub(in crate::map) enum DateReader {
    /// The formats are the same, so the text is not read.
    Unchanged,
    Whole(Format),
    Partial(PartialFormat),
}

impl DateStyle {
    pub fn reader(&self, format: &str) -> Result<DateReader, String> {
        Ok(match self {
            Self::Formatted(target, _) if target == format => DateReader::Unchanged,
            Self::Formatted(..) => DateReader::Whole(Format::new(format)?),
            Self::Precise { allows_unknown } => {
                DateReader::Partial(PartialFormat::new(Format::new(format)?, *allows_unknown))
            }
        })
    }
}

/// Finds a codelist's value for what a form collected.
pub(in crate::map) struct Recoder {
    pub codelist: String,
    pub values: Vec<String>,
    /// By spelling, then by folded spelling. `None` where several values have equal claim.
    pub exact: HashMap<String, usize>,
    pub folded: HashMap<String, Option<usize>>,
}

impl Recoder {
    pub fn fold(text: &str) -> String {
        text.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
    }

    pub fn get(&self, text: &str) -> Option<&str> {
        let position = self.exact.get(text.trim()).copied().or_else(|| *self.folded.get(&Self::fold(text))?)?;
        Some(&self.values[position])
    }
}

pub(in crate::map) enum Condition {
    Constant(bool),
    Faulty,
    Not(Box<Condition>),
    Any(Vec<Condition>),
    All(Vec<Condition>),
    Test {
        column: usize,
        test: Test,
        folds_case: bool,
        site: SiteId,
    },
    /// The `if` that a block has by default: one of these columns has something to map.
    HasData(Vec<Probe>),
}

pub(in crate::map) enum Test {
    Compare(Operator, Owned),
    Matches(Arc<Pattern>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::map) enum Operator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Operator {
    /// NaN has no order, and is only unequal.
    pub fn holds(self, order: Option<Ordering>) -> bool {
        order.map_or(
            self == Self::NotEqual,
            match self {
                Self::Equal => Ordering::is_eq,
                Self::NotEqual => Ordering::is_ne,
                Self::Less => Ordering::is_lt,
                Self::LessOrEqual => Ordering::is_le,
                Self::Greater => Ordering::is_gt,
                Self::GreaterOrEqual => Ordering::is_ge,
            },
        )
    }
}

pub(in crate::map) enum Probe {
    Filled(usize),
    Mapped(usize, Arc<ValueMap>, SiteId),
    Faulty,
}
