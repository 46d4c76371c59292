//! Counts the results that are adtl's but that their author may not expect, to report each once with its mend.

use std::fmt::Display;

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, listed, plural, rules};
use crate::map::plan::{Plan, Site, SiteId};
use crate::table::write::quoted;

rules! {
    /// A source holds a code that a rule's `values` does not list, so the attribute is empty there, or the block gives
    /// no row. Add the code, map it to `""` if empty is meant, or keep it with `ignoreMissingKey = true`.
    UNMAPPED_CODE = warning "mapping-unmapped-code";
    /// A condition casts the cell to the kind of its literal, and is false if that fails. So `4.5` is not `< 5`, text
    /// is not `!= 99`, `"10"` is less than `"9"`, and `0` equals `true`. Write the literal as the cells are written,
    /// such as `5.0`.
    CONDITION_CAST = warning "mapping-condition-cast";
    /// A date does not fit its format, so it is left empty or, with `returnUnmatched` or a dictionary, as it is.
    /// `defaultDateFormat` also applies to what a function returns, which is already ISO 8601: give such a rule
    /// `source_date = "%Y-%m-%d"`. For dates with unknown parts, use `partial = true`.
    UNREAD_DATE = warning "mapping-unread-date";
    /// Rows of one group have different values of an attribute, and only the last is kept. Add to `groupBy` what tells
    /// the rows apart, or say how to combine them with `combinedType` and `aggregation = "applyCombinedType"`.
    OVERWRITTEN_VALUE = warning "mapping-overwritten-value";
    /// A number was not converted, since its row names no unit or it is not a number, yet it stands among converted ones.
    /// Map every code of the unit column, or give the rule an `if`.
    UNCONVERTED_NUMBER = warning "mapping-unconverted-number";
    /// A function could not use a cell, so the attribute is empty there or, with `returnUnmatched`, is the cell itself.
    /// Correct the cell or the function's params.
    FUNCTION_FAILED = warning "mapping-function-failed";
    /// With no type stated, text that reads as a number becomes one, so `007` is `7` and `12E4` is `120000.0`. The members
    /// of a `combinedType` are always read so. Give the attribute the type `string` in a schema, or use `--dictionary`.
    GUESSED_NUMBER = warning "mapping-guessed-number";
    /// A lookup found no row with a key, so the attribute is empty there. Keys are compared as text, exactly.
    NO_MATCH = warning "mapping-no-match";
    /// `recode` found no term, or several, whose value, decode or synonym is a collected text, so the text is kept and
    /// the record checks judge it. Map it with `values`, or give the term that decode.
    NOT_RECODED = warning "mapping-not-recoded";
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Surprise {
    UnmappedCode,
    DroppedRow,
    FractionAgainstInteger,
    TextAgainstNumber,
    NumberAgainstText,
    AnythingIsTrue,
    UnreadDate,
    UnreadByDefault,
    ReadTwice,
    Overwritten,
    Unconverted,
    FunctionFailed,
    GuessedNumber,
    NoMatch,
    NotRecoded,
}

/// A row of a source: its number from 1, and its line if it has one.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Position {
    pub row: u64,
    pub line: Option<u64>,
}

impl Position {
    pub fn in_file(self, file: &str) -> String {
        self.line.map_or_else(|| format!("row {} of {file}", self.row), |line| format!("line {line} of {file}"))
    }
}

const EXAMPLES: usize = 3;

#[derive(Default)]
pub(super) struct Tally(IndexMap<(SiteId, Surprise), Seen, foldhash::fast::RandomState>);

struct Seen {
    rows: u64,
    first: Position,
    last_row: u64,
    /// The format, unit, codelist or reason that the message names.
    detail: String,
    examples: Vec<String>,
}

impl Seen {
    fn add_example(&mut self, value: impl Display) {
        if self.examples.len() < EXAMPLES
            && let value = value.to_string()
            && !self.examples.contains(&value)
        {
            self.examples.push(value);
        }
    }
}

impl Tally {
    /// A row counts once at each site.
    pub fn add(&mut self, site: SiteId, surprise: Surprise, at: Position, value: impl Display, detail: &str) {
        let first = || Seen { rows: 0, first: at, last_row: u64::MAX, detail: detail.to_owned(), examples: Vec::new() };
        let seen = self.0.entry((site, surprise)).or_insert_with(first);
        seen.rows += u64::from(std::mem::replace(&mut seen.last_row, at.row) != at.row);
        seen.add_example(value);
    }

    /// Adds the tally of a batch that comes after `rows_before` rows.
    pub fn absorb(&mut self, later: Self, rows_before: u64) {
        for (key, mut new) in later.0 {
            if let Some(seen) = self.0.get_mut(&key) {
                seen.rows += new.rows;
                new.examples.iter().for_each(|example| seen.add_example(example));
            } else {
                new.first.row += rows_before;
                self.0.insert(key, new);
            }
        }
    }

    /// Each surprise, with the number of rows that had it.
    pub fn report(self, plan: &Plan, file: &str) -> impl Iterator<Item = (Diagnostic, u64)> {
        self.0.into_iter().map(move |((site, surprise), seen)| {
            let site = &plan.sites[site];
            let (finding, hint) = describe(surprise, site, &seen.detail, plan.returns_unmatched || plan.has_dictionary);
            let first = if seen.rows == 1 { "at" } else { "the first at" };
            let mut message =
                format!("{} ({}, {first} {})", finding.message, plural(seen.rows, "row"), seen.first.in_file(file));
            let value = seen.examples.first().filter(|_| !site.is_secret).cloned();
            if value.is_some() {
                let examples = seen.examples.iter().map(|example| quoted(example));
                let more = if seen.examples.len() == EXAMPLES { "such as " } else { "" };
                message = format!("{message}: {more}{}", listed(examples, EXAMPLES));
            }
            let finding = Diagnostic { message, value, row: Some(seen.first.row), ..finding };
            (finding.at(&site.at).in_variable(&site.table, &site.attribute).with_hint(hint), seen.rows)
        })
    }
}

fn describe(surprise: Surprise, site: &Site, detail: &str, keeps_dates: bool) -> (Diagnostic, &'static str) {
    let Site { subject, attribute, .. } = site;
    let unread = |what: String| {
        UNREAD_DATE.says(format!("{what}, and are left {}", if keeps_dates { "as they are" } else { "empty" }))
    };
    match surprise {
        Surprise::UnmappedCode => (
            UNMAPPED_CODE
                .says(format!("`{subject}` has codes that `values` does not list, so `{attribute}` loses them")),
            "add them to `values`, as \"\" if they mean nothing, or keep them with `ignoreMissingKey = true`",
        ),
        Surprise::DroppedRow => (
            UNMAPPED_CODE
                .says(format!("`{subject}` has codes that `values` does not list, so this block gives no row")),
            "add them to `values`, or say with an `if` which codes give a row",
        ),
        Surprise::FractionAgainstInteger => (
            CONDITION_CAST.says(format!("`{subject}` has decimals, which fail every comparison with a whole number")),
            "write the number with a point, as in `5.0`",
        ),
        Surprise::TextAgainstNumber => (
            CONDITION_CAST.says(format!("`{subject}` has text, which fails even `!=` against a number")),
            "put the number in quotes, to compare as text",
        ),
        Surprise::NumberAgainstText => (
            CONDITION_CAST.says(format!("`{subject}` is compared as text, which orders these numbers otherwise")),
            "write the number without quotes and with a point, as in `5.0`",
        ),
        Surprise::AnythingIsTrue => (
            CONDITION_CAST.says(format!("any filled cell of `{subject}` counts as true, even one that says no")),
            "compare with what the cells hold, such as `1` or \"True\"",
        ),
        Surprise::UnreadDate => (
            unread(format!("dates in `{subject}` do not fit `{detail}`")),
            "correct them or `source_date`; for dates with unknown parts, add `partial = true`",
        ),
        Surprise::UnreadByDefault => (
            unread(format!("values of `{subject}` do not fit `{detail}`, the default format of `{attribute}`")),
            "give the rule its own `source_date`, or `partial = true`; `source_date = \"%Y-%m-%d\"` stops adtl reading it",
        ),
        Surprise::ReadTwice => (
            unread(format!("the function's results for `{subject}` are read again as `{detail}`, do not fit")),
            "add `source_date = \"%Y-%m-%d\"`, so that `defaultDateFormat` does not apply",
        ),
        Surprise::Overwritten => (
            OVERWRITTEN_VALUE
                .says(format!("rows of one group differ in `{attribute}`, and the later overwrites the earlier")),
            "group by more attributes, or combine them with `combinedType` and `aggregation = \"applyCombinedType\"`",
        ),
        Surprise::Unconverted => (
            UNCONVERTED_NUMBER
                .says(format!("values of `{subject}` are not converted to `{detail}`, for want of a unit or a number")),
            "have `source_unit` give a unit in every row, or give the rule an `if`",
        ),
        Surprise::FunctionFailed => (
            FUNCTION_FAILED.says(format!("`{subject}` gives no result from {detail}")),
            "correct the cells or the params, or leave such rows out with an `if`",
        ),
        Surprise::GuessedNumber => (
            GUESSED_NUMBER.says(format!("text in `{subject}` is read as a number, which changes how it is written")),
            "to keep it, give a plain `field` the type `string` in a schema, or map with --dictionary",
        ),
        Surprise::NoMatch => (
            NO_MATCH.says(format!("the lookup of `{attribute}` finds no row for some keys")),
            "add them to the table that is looked up, or give the lookup `optional = true` if this is meant",
        ),
        Surprise::NotRecoded => (
            NOT_RECODED.says(format!("`{subject}` has text that names no one term of codelist {detail}")),
            "map it with `values`, or give the term that decode; synonyms need an installed terminology release",
        ),
    }
}
