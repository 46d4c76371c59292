//! Puts failed checks into words.

use super::blinding::{Blinding, Mask};
use super::iso8601;
use super::plan::{Check, Demand, Members, Plan};
use super::value::{Reading, Shape};
use crate::diagnostic::{Severity, listed, plural};
use crate::model::{DataType, Relation};

/// What is said of a check, whatever the value.
pub(super) struct Wording {
    /// What the sentence is about: a variable, or `the key (STUDYID, USUBJID)`.
    pub topic: String,
    /// The rest of the sentence.
    pub problem: String,
    pub codelist: Option<String>,
    /// Whether all that could tell which condition a record met is left out.
    pub is_guarded: bool,
}

impl Wording {
    /// For a masked row, nothing is said of the conditions that its record met.
    pub fn of(check: &Check<'_>, plan: &Plan<'_>, blinding: &Blinding, is_masked: bool) -> Self {
        let names = check.demand.fields().into_iter().map(|field| plan.name(field)).collect::<Vec<_>>().join(", ");
        let topic = match (check.field, &check.demand) {
            (Some(field), _) => plan.name(field).to_owned(),
            (None, Demand::WholeRow) => "the row".to_owned(),
            (None, Demand::Hierarchy(_)) => format!("the coding ({names})"),
            (None, _) => format!("the key ({names})"),
        };
        let is_telling = |(guard, _): (usize, bool)| {
            is_masked && blinding.rows != Mask::Never || blinding.is_telling(&plan.guards[guard], plan)
        };
        if check.within.all_guards().any(is_telling) {
            let problem = "fails a check whose condition is blinded".to_owned();
            return Self { topic, problem, codelist: None, is_guarded: true };
        }
        let (Demand::Member(terms) | Demand::Current(terms)) = &check.demand else {
            return Self { topic, problem: statement(check, plan), codelist: None, is_guarded: false };
        };
        Self { topic, problem: statement(check, plan), codelist: terms.title.clone(), is_guarded: false }
    }
}

/// What is wrong with a value that fails a check, and in which records that counts.
pub(crate) fn statement(check: &Check<'_>, plan: &Plan<'_>) -> String {
    let conditions = check.within.all_guards().map(|(guard, holds)| {
        let mut source = plan.guards[guard].source.to_string();
        if source.len() > 160 {
            source.replace_range(source.floor_char_boundary(150).., "…");
        }
        format!(" {} {source}", if holds { "where" } else { "unless" })
    });
    problem(check, plan) + &conditions.collect::<Vec<_>>().join(",")
}

fn problem(check: &Check<'_>, plan: &Plan<'_>) -> String {
    let list = |terms: &super::plan::Terms<'_>| match (&terms.title, &terms.members) {
        (Some(title), Members::External { .. }) => title.clone(),
        (Some(title), _) => format!("codelist {title}"),
        (None, _) => format!("the list {}", listed(terms.values().iter().map(|term| format!("`{term}`")), 6)),
    };
    match &check.demand {
        Demand::Type(shape) => match check.field.and_then(|field| plan.fields[field].delimiter) {
            Some(delimiter) => format!("is not a list, split by `{delimiter}`, in which each is {}", noun(*shape)),
            None => format!("is not {}", noun(*shape)),
        },
        Demand::Required => "must have a value".to_owned(),
        Demand::Empty => "must be empty".to_owned(),
        Demand::Bytes(most) => format!("is longer than {}", plural(*most, "byte")),
        Demand::Digits(most) => format!("has more than {}", plural(*most, "digit")),
        Demand::Member(terms) => format!("is not in {}", list(terms)),
        Demand::Current(terms) => format!("is retired in {}", list(terms)),
        Demand::Range(range) => format!("must be {range}"),
        Demand::Pattern(pattern) => format!("does not match `{}`", plan.patterns[*pattern].source),
        Demand::Count(range) => format!("must have {range} values"),
        Demand::Compare(relation, other) => {
            let verb = match relation {
                Relation::Equal => "equal",
                Relation::NotEqual => "differ from",
                Relation::Less => "be before or below",
                Relation::LessOrEqual => "not be after or above",
                Relation::Greater => "be after or above",
                Relation::GreaterOrEqual => "not be before or below",
                Relation::Contains => "contain",
                Relation::ContainedIn => "be part of",
            };
            format!("must {verb} {}", plan.name(*other))
        }
        Demand::Hierarchy(levels) => match levels.first().map(|(_, terms)| &terms.members) {
            Some(Members::External { release, .. }) => format!("is not of one term in {release}"),
            _ => "is not of one term".to_owned(),
        },
        Demand::Unique(..) => "is not unique".to_owned(),
        Demand::Parent(link) => {
            let targets: Vec<&str> = link.targets.iter().map(|target| &*link.parent.variables[*target].name).collect();
            format!("has no parent in {} ({})", link.parent.name, targets.join(", "))
        }
        Demand::Decided => "could not be matched to a pattern in the steps allowed".to_owned(),
        Demand::WholeRow if check.severity == Severity::Error => "does not have one cell for each column".to_owned(),
        Demand::WholeRow => "has fewer cells than there are columns".to_owned(),
    }
}

fn noun(shape: Shape<'_>) -> &'static str {
    match shape {
        Shape::Text => "text",
        Shape::Integer => "an integer",
        Shape::Number => "a number",
        Shape::Boolean => "true or false",
        Shape::Iso(DataType::Date | DataType::PartialDate | DataType::IncompleteDate) => "an ISO 8601 date",
        Shape::Iso(DataType::Time | DataType::PartialTime | DataType::IncompleteTime) => "an ISO 8601 time",
        Shape::Iso(DataType::Duration) => "an ISO 8601 duration",
        Shape::Iso(DataType::Interval) => "an ISO 8601 interval",
        Shape::Iso(_) => "an ISO 8601 datetime",
    }
}

/// The likely cause of a fault, and whether it is a slip of case or spacing. `searches` allows a slow look.
pub(super) fn hint(check: &Check<'_>, reading: Reading, value: &str, searches: bool) -> (Option<String>, bool) {
    let hint = match &check.demand {
        Demand::Member(terms) => {
            let advice = terms.advice(value, searches);
            return (advice.hint, advice.is_slip);
        }
        Demand::Current(terms) if searches => terms.replacement(value),
        Demand::Type(shape) => type_hint(*shape, reading, value).map(str::to_owned),
        Demand::Bytes(_) if value.is_ascii() => Some(format!("it has {}", plural(value.len(), "byte"))),
        Demand::Bytes(_) => {
            Some(format!("it has {}, some of several bytes", plural(value.chars().count(), "character")))
        }
        Demand::WholeRow => Some("a value that holds the delimiter or a line break must be in quotes".to_owned()),
        _ => None,
    };
    (hint, false)
}

fn type_hint(shape: Shape<'_>, reading: Reading, value: &str) -> Option<&'static str> {
    let fits = |text: &str| reading.read(crate::table::Cell::Text(text), shape, false).is_ok();
    let is_iso = |data_type, text: &str| iso8601::is_valid(&data_type, text);
    let is_special_missing = matches!(value.as_bytes(), [b'.'] | [b'.', b'A'..=b'Z' | b'_']);
    Some(match shape {
        _ if fits(value) => "JSON types count: text is in quotes, numbers and flags are not, and lists are arrays",
        _ if fits(value.trim()) => "remove the blanks around it",
        _ if is_special_missing
            || ["NA", "N/A", "NULL", "NAN", "NONE", "#N/A"].contains(&&*value.to_ascii_uppercase()) =>
        {
            "leave a missing value empty"
        }
        Shape::Integer if reading.numeral(value).is_some_and(|number| number.fract() == 0.0) => {
            "write it with no decimal point, or check with --lenient"
        }
        Shape::Integer | Shape::Number if reading.numeral(&value.replace([',', ' ', '\'', '\u{A0}'], "")).is_some() => {
            reading
                .numeral(value)
                .is_none()
                .then_some("write a decimal point, not a decimal comma, and no thousands mark")?
        }
        Shape::Integer | Shape::Number if is_iso(DataType::Datetime, value) => {
            "the dictionary has this date as a SAS number: export it without its format"
        }
        Shape::Iso(DataType::Duration) => "write it as in P2Y, P3W or PT1H30M",
        Shape::Iso(DataType::Interval) => "write it as in 2026-01-05/2026-01-09 or 2026-01-05/P4D",
        Shape::Iso(DataType::Time | DataType::PartialTime | DataType::IncompleteTime) => {
            "write it as in 08:30 or 08:30:15"
        }
        Shape::Iso(_) if is_iso(DataType::Datetime, value) => "it has a time, which needs the type `datetime`",
        Shape::Iso(_) if is_iso(DataType::Interval, value) => {
            "it is an interval, which needs the type `intervalDatetime`"
        }
        Shape::Iso(_) if is_iso(DataType::Datetime, &value.replacen(' ', "T", 1)) => {
            "write `T` between the date and the time"
        }
        Shape::Iso(_)
            if value.len() == 10 && is_iso(DataType::Date, &value.replace(|c: char| c.is_ascii_digit(), "1")) =>
        {
            "the calendar has no such day"
        }
        Shape::Iso(_) => "write it as in 2026-01-05, and leave off what is not known: 2026-01",
        _ => return None,
    })
}
