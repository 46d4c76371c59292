//! The built-in functions of dates.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{AmbiguousOffset, TimeZone};
use jiff::{SignedDuration, Span};

use super::{Args, Failure, Outcome, describe};
use crate::map::dates::{Format, ISO};
use crate::map::value::{Value, parse_integer};

pub(super) fn years<'a>(args: Args<'_, 'a>) -> Outcome<'a> {
    if args.any_blank(&[0, 1]) {
        return Ok(Value::Null);
    }
    let from = in_its_century(args.get(0), 0, args.number(2)?, args.text_or(3, ISO)?)?;
    let to = read(args.get(1), 1, args.text_or(4, ISO)?, Failure::Hard)?;
    Ok(Value::Float(whole_days(from, to) as f64 * (1.0 / 365.25)))
}

pub(super) fn days<'a>(args: Args<'_, 'a>) -> Outcome<'a> {
    if args.any_blank(&[0, 1]) {
        return Ok(Value::Null);
    }
    let date = |position| read(args.get(position), position, args.text_or(2, ISO)?, Failure::Hard);
    Ok(Value::Int(whole_days(date(0)?, date(1)?)))
}

pub(super) fn shifted<'a>(args: Args<'_, 'a>, direction: f64) -> Outcome<'a> {
    if args.any_blank(&[0, 1]) {
        return Ok(Value::Null);
    }
    let from = read(args.get(0), 0, args.text_or(2, ISO)?, Failure::Hard)?;
    Ok(add_days(from, direction * args.number(1)?)?.date().to_string().into())
}

pub(super) fn make_date<'a>(args: Args<'_, 'a>) -> Outcome<'a> {
    if args.any_blank(&[0, 1, 2]) {
        return Ok(Value::Null);
    }
    Ok(from_numbers([0, 1, 2].map(|position| args.get(position)))?.to_string().into())
}

pub(super) fn at_clock_time<'a>(args: Args<'_, 'a>) -> Outcome<'a> {
    in_zone(args, |_| Ok(read(args.get(1), 1, "%H:%M", Failure::Hard)?.time()))
}

pub(super) fn at_second<'a>(args: Args<'_, 'a>) -> Outcome<'a> {
    in_zone(args, |stated| {
        let seconds = integer(args.get(1)).filter(|seconds| (0..86_400).contains(seconds));
        let clock = |seconds: i64| stated.with().hour((seconds / 3600) as i8).minute((seconds / 60 % 60) as i8).build();
        let time = seconds.and_then(|seconds| clock(seconds).ok());
        time.ok_or_else(|| Failure::Hard("param 1 is not a whole number of seconds within a day".to_owned()))
    })
}

pub(super) fn correct_old_date<'a>(args: Args<'_, 'a>) -> Outcome<'a> {
    if args.any_blank(&[0]) {
        return Ok(Value::Null);
    }
    Ok(in_its_century(args.get(0), 0, args.number(1)?, args.text_or(2, ISO)?)?.date().to_string().into())
}

pub(super) fn split_date<'a>(args: Args<'_, 'a>) -> Outcome<'a> {
    if args.any_blank(&[0]) {
        return Ok(Value::Null);
    }
    let date = in_its_century(args.get(0), 0, args.number(2)?, args.text_or(3, ISO)?)?;
    match args.text_or(1, "")? {
        "year" => Ok(Value::Int(date.year().into())),
        "month" => Ok(Value::Int(date.month().into())),
        "day" => Ok(Value::Int(date.day().into())),
        _ => Err(Failure::Soft("param 1 is not `year`, `month` or `day`".to_owned())),
    }
}

pub(super) fn start_year<'a>(args: Args<'_, 'a>) -> Outcome<'a> {
    let Some(end) = end_of_period(args)? else { return Ok(Value::Null) };
    if args.text_or(4, "years")? == "years" {
        return Ok(Value::rounded(f64::from(end.year()) - args.number(0)?.floor()).unwrap_or_default());
    }
    Ok(start_of_period(args, end)?.map_or(Value::Null, |start| Value::Int(start.year().into())))
}

pub(super) fn start_month<'a>(args: Args<'_, 'a>) -> Outcome<'a> {
    let Some(end) = end_of_period(args)? else { return Ok(Value::Null) };
    Ok(start_of_period(args, end)?.map_or(Value::Null, |start| Value::Int(start.month().into())))
}

fn end_of_period(args: Args<'_, '_>) -> Result<Option<DateTime>, Failure> {
    let date = match args.get(1) {
        Value::List(dates) => dates.iter().find(|date| date.is_truthy()),
        date => Some(date),
    };
    let Some(date) = date.filter(|date| !date.is_blank() && !args.get(0).is_blank()) else { return Ok(None) };
    match args.get(5) {
        Value::List(rest) if rest.iter().any(Value::is_blank) => Ok(None),
        Value::List(rest) if let [month, day] = &rest[..] => Ok(Some(from_numbers([date, month, day])?.into())),
        stated if stated.is_truthy() => Err(Failure::Hard("param 5 is not a month and a day".to_owned())),
        _ => in_its_century(date, 1, args.number(2)?, args.text_or(3, ISO)?).map(Some),
    }
}

/// A number of years tells no month, so it gives nothing.
fn start_of_period(args: Args<'_, '_>, end: DateTime) -> Result<Option<DateTime>, Failure> {
    match args.text_or(4, "years")? {
        "months" => {
            let months = Span::new().try_months(args.number(0)?.floor() as i64);
            in_calendar(months.and_then(|months| end.checked_sub(months)).ok()).map(Some)
        }
        "days" => add_days(end, -args.number(0)?).map(Some),
        "years" => Ok(None),
        _ => Err(Failure::Soft("param 4 is not `years`, `months` or `days`".to_owned())),
    }
}

fn read(date: &Value<'_>, position: usize, format: &str, fail: fn(String) -> Failure) -> Result<DateTime, Failure> {
    let moment = Format::new(format).map_err(Failure::Hard)?.read(&date.to_text());
    moment.map(|moment| moment.civil).ok_or_else(|| fail(format!("{} does not fit `{format}`", describe(position))))
}

/// A two-digit year from the epoch on belongs to the century before.
fn in_its_century(date: &Value<'_>, position: usize, epoch: f64, format: &str) -> Result<DateTime, Failure> {
    let date = read(date, position, format, Failure::Soft)?;
    let is_too_late = f64::from(date.year()) >= epoch && format.contains('y');
    if is_too_late { in_calendar(date.with().year(date.year() - 100).build().ok()) } else { Ok(date) }
}

fn from_numbers(parts: [&Value<'_>; 3]) -> Result<Date, Failure> {
    let date = || {
        let [year, month, day] = parts.map(integer);
        Date::new(year.filter(|year| *year > 0)?.try_into().ok()?, month?.try_into().ok()?, day?.try_into().ok()?).ok()
    };
    date().ok_or_else(|| Failure::Soft("the year, month and day do not make a date".to_owned()))
}

fn integer(value: &Value<'_>) -> Option<i64> {
    let number = value.as_text().map_or(value.as_number(), |text| parse_integer(text)?.as_number());
    number.map(|number| number as i64)
}

fn whole_days(from: DateTime, to: DateTime) -> i64 {
    to.duration_since(from).as_micros().div_euclid(86_400_000_000) as i64
}

fn add_days(from: DateTime, days: f64) -> Result<DateTime, Failure> {
    in_calendar(from.checked_add(SignedDuration::from_micros((days * 86_400e6).round_ties_even() as i64)).ok())
}

fn in_calendar(date: Option<DateTime>) -> Result<DateTime, Failure> {
    date.filter(|date| date.year() > 0).ok_or_else(|| Failure::Hard("the result is not in the calendar".to_owned()))
}

/// The cell's date at a time of day, which may draw on the time that the cell states. In a clock change the offset
/// is the one from before it.
fn in_zone<'a>(args: Args<'_, 'a>, time: impl Fn(Time) -> Result<Time, Failure>) -> Outcome<'a> {
    if args.any_blank(&[0]) {
        return Ok(Value::Null);
    }
    let stated = read(args.get(0), 0, args.text_or(2, ISO)?, Failure::Soft)?;
    let name = args.text_or(3, "")?;
    let zone = TimeZone::get(name).map_err(|_| Failure::Hard(format!("`{name}` is not an IANA time zone")))?;
    if args.any_blank(&[1]) {
        return Ok(stated.date().to_string().into());
    }
    let civil = stated.date().to_datetime(time(stated.time())?);
    let (AmbiguousOffset::Unambiguous { offset }
    | AmbiguousOffset::Gap { before: offset, .. }
    | AmbiguousOffset::Fold { before: offset, .. }) = zone.to_ambiguous_timestamp(civil).offset();
    let (sign, seconds) = (if offset.is_negative() { '-' } else { '+' }, offset.seconds().abs());
    let odd_seconds = if seconds % 60 == 0 { String::new() } else { format!(":{:02}", seconds % 60) };
    Ok(format!("{civil}{sign}{:02}:{:02}{odd_seconds}", seconds / 3600, seconds / 60 % 60).into())
}
