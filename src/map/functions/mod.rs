//! The functions that `apply` can name without a Python file.

mod calendar;
mod text;

use std::ops::RangeInclusive;

pub(super) use self::text::Substitutions;
use super::value::Value;

/// Why a function gave no result.
#[derive(Clone, Debug)]
pub(super) enum Failure {
    /// The result is null, or the cell itself under `returnUnmatched`. The reason does not quote the cell.
    Soft(String),
    /// The run stops.
    Hard(String),
}

pub(super) type Outcome<'a> = Result<Value<'a>, Failure>;

#[derive(Debug)]
pub(super) struct Builtin {
    pub name: &'static str,
    /// What `params` holds, for hints.
    pub params: &'static str,
    pub count: RangeInclusive<usize>,
    /// Takes the cell and then the params.
    pub run: for<'a> fn(Args<'_, 'a>) -> Outcome<'a>,
}

/// Its patterns are compiled with the plan, so it is a [`Substitutions`] and not among the others.
pub(super) const WORD_SUBSTITUTE_SET: &str = "wordSubstituteSet";

const START: &str = "date, epoch, format?, unit?, [month, day]?";

pub(super) static BUILTINS: &[Builtin] = &[
    Builtin { name: "isNotNull", params: "", count: 0..=0, run: |args| Ok(Value::Bool(!args.get(0).is_blank())) },
    Builtin { name: "textIfNotNull", params: "text", count: 1..=1, run: text::if_not_null },
    Builtin { name: "getFloat", params: "decimal mark?, thousands mark?", count: 0..=2, run: text::float },
    Builtin { name: "Percentage", params: "", count: 0..=0, run: text::percentage },
    Builtin { name: "yearsElapsed", params: "to, epoch, format?, format of to?", count: 2..=4, run: calendar::years },
    Builtin { name: "durationDays", params: "to, format?", count: 1..=2, run: calendar::days },
    Builtin { name: "startDate", params: "days", count: 1..=1, run: |args| calendar::shifted(args, -1.0) },
    Builtin { name: "endDate", params: "days, format?", count: 1..=2, run: |args| calendar::shifted(args, 1.0) },
    Builtin { name: "makeDate", params: "month, day", count: 2..=2, run: calendar::make_date },
    Builtin { name: "makeDateTime", params: "HH:MM, format, zone", count: 3..=3, run: calendar::at_clock_time },
    Builtin {
        name: "makeDateTimeFromSeconds",
        params: "seconds, format, zone",
        count: 3..=3,
        run: calendar::at_second,
    },
    Builtin { name: "correctOldDate", params: "epoch, format", count: 2..=2, run: calendar::correct_old_date },
    Builtin { name: "splitDate", params: "part, epoch, format?", count: 2..=3, run: calendar::split_date },
    Builtin { name: "startYear", params: START, count: 2..=5, run: calendar::start_year },
    Builtin { name: "startMonth", params: START, count: 2..=5, run: calendar::start_month },
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    BUILTINS.iter().map(|builtin| builtin.name).chain([WORD_SUBSTITUTE_SET])
}

#[derive(Clone, Copy)]
pub(super) struct Args<'s, 'a>(pub &'s [Value<'a>]);

impl<'s, 'a> Args<'s, 'a> {
    /// A param that was left out is null.
    fn get(self, position: usize) -> &'s Value<'a> {
        const NULL: &Value<'static> = &Value::Null;
        self.0.get(position).unwrap_or(NULL)
    }

    fn any_blank(self, positions: &[usize]) -> bool {
        positions.iter().any(|position| self.get(*position).is_blank())
    }

    fn text_or(self, position: usize, default: &'s str) -> Result<&'s str, Failure> {
        match self.get(position) {
            Value::Null => Ok(default),
            value => value.as_text().ok_or_else(|| Failure::Hard(format!("{} is not text", describe(position)))),
        }
    }

    fn number(self, position: usize) -> Result<f64, Failure> {
        let number = self.get(position).to_float().filter(|number| number.is_finite());
        number.ok_or_else(|| Failure::Hard(format!("{} is not a number", describe(position))))
    }
}

fn describe(position: usize) -> String {
    if position == 0 { "the cell".to_owned() } else { format!("param {position}") }
}
