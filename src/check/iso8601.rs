//! ISO 8601 dates, times, durations and intervals, in the extended form and with the gaps that SDTM allows.

use std::cmp::Ordering;

use jiff::SignedDuration;
use jiff::civil::DateTime;

use crate::model::{DataType, ISO_8601_WIDTH};

/// Whether text is a value of one of the ISO 8601 types, and in the calendar.
pub(crate) fn is_valid(data_type: &DataType, text: &str) -> bool {
    // Only ODM's incomplete types may end in a hyphen that stands for an unknown part.
    let may_end_unknown =
        matches!(data_type, DataType::IncompleteDate | DataType::IncompleteTime | DataType::IncompleteDatetime);
    let text = text.as_bytes();
    let reads = |first, last| moment(text, first, last).is_some_and(|ends_known| ends_known || may_end_unknown);
    text.len() <= ISO_8601_WIDTH as usize
        && match data_type {
            DataType::Date | DataType::PartialDate | DataType::IncompleteDate => reads(YEAR, DAY),
            DataType::Time | DataType::PartialTime | DataType::IncompleteTime => reads(HOUR, SECOND),
            DataType::Datetime | DataType::PartialDatetime | DataType::IncompleteDatetime => reads(YEAR, SECOND),
            DataType::Duration => is_duration(text.strip_prefix(b"-").unwrap_or(text)),
            DataType::Interval => is_interval(text),
            _ => false,
        }
}

const YEAR: usize = 0;
const DAY: usize = 2;
const HOUR: usize = 3;
const SECOND: usize = 5;

/// Of each part from the year to the second: what precedes it, its digits, its least and its greatest value.
const PARTS: [(u8, usize, u32, u32); 6] =
    [(0, 4, 0, 9999), (b'-', 2, 1, 12), (b'-', 2, 1, 31), (b'T', 2, 0, 23), (b':', 2, 0, 59), (b':', 2, 0, 59)];

/// Reads the parts from `first` to at most `last`. Says whether the last one given is known.
fn moment(mut text: &[u8], first: usize, last: usize) -> Option<bool> {
    let (mut values, mut reached) = ([None; 6], first);
    for (part, &(separator, digits, least, most)) in PARTS.iter().enumerate().take(last + 1).skip(first) {
        if part > first {
            let Some(rest) = text.strip_prefix(&[separator]) else { break };
            text = rest;
        }
        reached = part;
        if let [b'-', rest @ ..] = text {
            text = rest;
        } else {
            values[part] = Some(number(text.get(..digits)?).filter(|value| (least..=most).contains(value))?);
            text = &text[digits..];
        }
    }
    if let (Some(_), [b'.', rest @ ..]) = (values[SECOND], text) {
        text = after_digits(rest)?;
    }
    if let [year, Some(month), Some(day @ 29..), ..] = values {
        let is_leap = year.is_none_or(|year| year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
        let days = if month == 2 { 28 + u32::from(is_leap) } else { 30 + u32::from(!matches!(month, 4 | 6 | 9 | 11)) };
        (day <= days).then_some(())?;
    }
    (text.is_empty() || reached >= HOUR && offset_minutes(text).is_some()).then_some(values[reached].is_some())
}

fn number(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0, |value, digit| digit.is_ascii_digit().then(|| value * 10 + u32::from(digit - b'0')))
}

/// What follows one or more digits.
fn after_digits(text: &[u8]) -> Option<&[u8]> {
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    (digits > 0).then(|| &text[digits..])
}

/// Reads `Z`, `+01` or `-05:30`.
fn offset_minutes(zone: &[u8]) -> Option<i64> {
    let (sign, hours, minutes) = match *zone {
        [b'Z'] => return Some(0),
        [sign @ (b'+' | b'-'), a, b] => (sign, number(&[a, b])?, 0),
        [sign @ (b'+' | b'-'), a, b, b':', c, d] => (sign, number(&[a, b])?, number(&[c, d])?),
        _ => return None,
    };
    (hours < 24 && minutes < 60).then(|| i64::from(hours * 60 + minutes) * if sign == b'-' { -1 } else { 1 })
}

fn is_duration(text: &[u8]) -> bool {
    let Some(mut text) = text.strip_prefix(b"P") else { return false };
    let (mut units, mut is_first, mut is_in_time) = (&b"YMD"[..], true, false);
    loop {
        if !is_in_time && let [b'T', rest @ ..] = text {
            (text, units, is_first, is_in_time) = (rest, b"HMS", false, true);
        }
        let Some(rest) = after_digits(text) else { return false };
        let fraction = rest.strip_prefix(b".").and_then(after_digits);
        let Some((unit, rest)) = fraction.unwrap_or(rest).split_first() else { return false };
        let Some(position) = units.iter().position(|known| known == unit) else {
            // Weeks stand alone.
            return *unit == b'W' && is_first && rest.is_empty();
        };
        // Only the last part may have a fraction.
        if rest.is_empty() || fraction.is_some() {
            return rest.is_empty();
        }
        (text, units, is_first) = (rest, &units[position + 1..], false);
    }
}

fn is_interval(text: &[u8]) -> bool {
    let Some(slash) = memchr::memchr(b'/', text) else { return false };
    let is_moment = |text| moment(text, YEAR, SECOND) == Some(true);
    let (start, end) = (&text[..slash], &text[slash + 1..]);
    is_moment(start) && (is_moment(end) || is_duration(end)) || is_duration(start) && is_moment(end)
}

/// [`is_valid`] for other engines, but for the limit on length: a value matches the first pattern and not the second.
/// Both read the same in JavaScript, RE2 and Java.
pub(crate) fn patterns(data_type: &DataType) -> (String, String) {
    const DATE: &str = r"(\d{4}|-)(-(0[1-9]|1[0-2]|-)(-(0[1-9]|[12]\d|3[01]|-)";
    const ZONE: &str = r"(Z|[+-]([01]\d|2[0-3])(:[0-5]\d)?)";
    const NOT_FOURTH: &str = "([02468][1235679]|[13579][01345789])";
    const BAD_DURATION: &str = r"[PT]($|/)|\.\d+[A-Z][^/]";
    let time = format!(r"([01]\d|2[0-3]|-)(:([0-5]\d|-)(:([0-5]\d(\.\d+)?|-))?)?{ZONE}?");
    let datetime = format!("{DATE}(T{time})?)?)?");
    let duration = "P(#W|(#Y)?(#M)?(#D)?(T(#H)?(#M)?(#S)?)?)".replace('#', r"\d+(\.\d+)?");
    let bad_day = format!(r"(^|/)((\d{{4}}|-)-(02-3[01]|(0[469]|11)-31)|(\d\d{NOT_FOURTH}|{NOT_FOURTH}00)-02-29)");
    let bad_end = format!("-($|/)|[T:]-{ZONE}($|/)");
    let (accepted, rejected) = match data_type {
        DataType::IncompleteDate => (format!("{DATE})?)?"), bad_day),
        DataType::IncompleteTime => (time, "^$".to_owned()),
        DataType::IncompleteDatetime => (datetime, bad_day),
        DataType::Date | DataType::PartialDate => (format!("{DATE})?)?"), format!("{bad_day}|-$")),
        DataType::Time | DataType::PartialTime => (time, format!("(^|:)-{ZONE}?$")),
        DataType::Duration => (format!("-?{duration}"), BAD_DURATION.to_owned()),
        DataType::Interval => (
            format!("({datetime}|{duration})/({datetime}|{duration})"),
            format!("{bad_day}|{bad_end}|{BAD_DURATION}|P.*P"),
        ),
        _ => (datetime, format!("{bad_day}|{bad_end}")),
    };
    (format!("^{accepted}$"), rejected)
}

/// Orders two dates, or two times, at the precision that they share. `None` if they share none.
///
/// Time zones count only between datetimes that both give one and are known to the minute.
pub(crate) fn compare(a: &str, b: &str) -> Option<Ordering> {
    let shared = |a: &[u8], b: &[u8]| {
        let length = a.len().min(b.len());
        (length > 0).then(|| a[..length].cmp(&b[..length]))
    };
    let ((a, a_rest), (b, b_rest)) = (a.split_at(known_length(a)), b.split_at(known_length(b)));
    let in_utc = |known: &str, zone: &str| {
        let offset = SignedDuration::from_mins(offset_minutes(zone.as_bytes())?);
        known.get(..16)?.parse::<DateTime>().ok()?.checked_sub(offset).ok()
    };
    match in_utc(a, a_rest).zip(in_utc(b, b_rest)) {
        Some((x, y)) => {
            Some(x.cmp(&y).then(shared(&a.as_bytes()[16..], &b.as_bytes()[16..]).unwrap_or(Ordering::Equal)))
        }
        None => shared(a.as_bytes(), b.as_bytes()),
    }
}

/// How much of a date or time comes before its first unknown part and its time zone.
fn known_length(text: &str) -> usize {
    let text = text.as_bytes();
    let is_time = text.len() == 2 || text.get(2).is_some_and(|byte| !byte.is_ascii_digit());
    let mut length = 0;
    for &(separator, digits, ..) in &PARTS[if is_time { HOUR } else { YEAR }..] {
        let start = length + usize::from(length > 0);
        if length > 0 && text.get(length) != Some(&separator)
            || text.get(start..start + digits).and_then(number).is_none()
        {
            return length;
        }
        length = start + digits;
    }
    text[length..].strip_prefix(b".").and_then(after_digits).map_or(length, |rest| text.len() - rest.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn judge(data_type: &DataType, valid: &str, invalid: &str) {
        valid.split(' ').for_each(|text| assert!(is_valid(data_type, text), "{text}"));
        invalid.split(' ').for_each(|text| assert!(!is_valid(data_type, text), "{text}"));
    }

    #[test]
    fn dates_are_partial_as_in_sdtm_and_in_the_calendar() {
        judge(
            &DataType::Date,
            "2026 2026-02 2024-02-29 2000-02-29 2026---31 --02-29 ----15",
            "2026-02-29 1900-02-29 2026-04-31 2026-13 2026-00 2026-1-5 20260105 2026- 2026-- - 2026-01-05T08 2026Z",
        );
        judge(
            &DataType::Datetime,
            "2026 2026-01-05T08 2026-01-05T23:59:59.123Z 2026-01-05T-:15 2026-01-05T13:-:17 -----T07:15 \
             2026----T10 2026-01-05T08:30-05:00",
            "2026-01-05T 2026-01-05T24:00 2026-01T08 2026-01-05T08:60 2026-01-05T08:30. 2026-01-05T08:- 12JAN2026",
        );
        judge(&DataType::IncompleteDatetime, "2004---15T-:05:-", "2004-13--");
        judge(&DataType::Time, "08 08:30 08:30:15.5 -:30 08:30+01", "8:30 T08 25:00 08:30+24 2026");
        assert!(!is_valid(&DataType::Time, &format!("08:30:15.{}", "0".repeat(60))));
    }

    #[test]
    fn durations_and_intervals() {
        judge(
            &DataType::Duration,
            "P2Y P3M14D P4.5W PT0.5H -P2M P1DT2H30M",
            "P PT P1H P1W2D P1Y2W P1D2M P1.5DT2H P1DT P.5D",
        );
        judge(&DataType::Interval, "2026-01/2026-02-03T10 2026/P1D P1D/2026", "2026 P1D/P2D 2026/ 2026/2026-13");
    }

    proptest::proptest! {
        #![proptest_config(crate::check::seeded(3000))]

        #[test]
        fn the_patterns_agree(
            text in "((1900|2000|202[34]|-)(-(02|04|12|13|-)(-(29|30|31|-))?)?|-?P(1(\\.5)?[YMWD]){0,2}|)(T?(23|24|-)(:(59|-)(:(00|-)(\\.5)?)?)?(Z|-05|\\+01:30)?|T(1(\\.5)?[HMS]){0,2})?(/(P1D|2024-02-30|2024-?))?"
        ) {
            static PATTERNS: std::sync::LazyLock<Vec<(DataType, [regex::Regex; 2])>> = std::sync::LazyLock::new(|| {
                let types = DataType::WORDS.iter().map(|word| DataType::from(*word)).filter(DataType::is_iso_8601);
                types.map(|it| (it.clone(), <[String; 2]>::from(patterns(&it)).map(|text| text.parse().unwrap()))).collect()
            });
            for (data_type, [accepted, rejected]) in PATTERNS.iter() {
                let matches = accepted.is_match(&text) && !rejected.is_match(&text);
                proptest::prop_assert_eq!(matches, is_valid(data_type, &text), "as {}", data_type);
            }
        }
    }

    #[test]
    fn orders_at_the_shared_precision() {
        assert_eq!(compare("2026-02", "2026-02-14T08"), Some(Ordering::Equal));
        assert_eq!(compare("2026-01-31", "2026-02"), Some(Ordering::Less));
        assert_eq!(compare("2026---15", "2026-03-20"), Some(Ordering::Equal));
        assert_eq!(compare("--02-14", "2026"), None);
        assert_eq!(compare("09:30:10", "09"), Some(Ordering::Equal));
        assert_eq!(compare("2026-01-02T00:30+02:00", "2026-01-01T23:00:10Z"), Some(Ordering::Less));
    }
}
