//! Matches text against a `strptime` format. jiff's reader is not used: it takes `5/1/20` as the year 20, and it
//! knows nothing of unknown parts.

use std::ops::RangeInclusive;

use jiff::ToSpan;
use jiff::civil::{Date, ISOWeekDate, Time, Weekday};
use jiff::tz::Offset;

use super::{Moment, shorthand};

#[derive(Clone, Debug)]
pub(in crate::map) struct Format {
    pub(super) items: Vec<Item>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Item {
    Literal(char),
    Blanks,
    /// A directive's letter, and the part that it gives.
    Field(char, Part),
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Part {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
    Microsecond,
    Afternoon,
    OffsetSeconds,
    ZoneName,
    DayOfYear,
    /// From Monday, which is 0.
    Weekday,
    SundayWeek,
    MondayWeek,
    IsoWeek,
    IsoYear,
}

/// What a text stated of each [`Part`].
#[derive(Clone, Copy, Default)]
pub(super) struct Parts([Option<i32>; Part::IsoYear as usize + 1]);

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// How forms mark a part as unknown, longest first.
const UNKNOWN: &[&str] = &[
    "unknown", "unkn", "uuuu", "xxxx", "????", "----", "0000", "unk", "uuu", "xxx", "???", "---", "un", "uk", "uu",
    "nk", "xx", "??", "--", "00",
];

impl Format {
    pub fn new(format: &str) -> Result<Self, String> {
        let (mut items, mut rest) = (Vec::new(), format.chars());
        while let Some(next) = rest.next() {
            if next != '%' {
                let item = if next.is_whitespace() { Item::Blanks } else { Item::Literal(next) };
                items.extend(Some(item).filter(|item| *item != Item::Blanks || items.last() != Some(item)));
                continue;
            }
            // Padding flags change nothing, since padding is never required.
            let letter = rest.find(|c| !matches!(c, '-' | '#' | ':')).unwrap_or(' ');
            match (shorthand(letter), part(letter)) {
                (Some(long), _) => items.extend(Self::new(long)?.items),
                (_, Some(part)) => items.push(Item::Field(letter, part)),
                _ if letter == '%' => items.push(Item::Literal('%')),
                _ => return Err(format!("`%{letter}` in `{format}` is not a date directive")),
            }
        }
        if items.len() > 200 {
            return Err("this date format is over 200 characters long".to_owned());
        }
        // Each field may be tried in several ways, so repeats would multiply the work.
        let (read, mut seen) = (Self { items }, Parts::default());
        if read.parts().any(|part| seen.0[part as usize].replace(0).is_some()) {
            return Err(format!("`{format}` gives one part of the date twice (`%m` is months, `%M` minutes)"));
        }
        Ok(read)
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = Part> {
        self.items.iter().filter_map(|item| if let Item::Field(_, part) = item { Some(*part) } else { None })
    }

    pub fn has_short_year(&self) -> bool {
        self.items.contains(&Item::Field('y', Part::Year))
    }

    /// What the format leaves out is taken from the first moment of 1900.
    pub fn read(&self, text: &str) -> Option<Moment> {
        let parts = self.read_parts(text, false)?;
        let offset = parts.get(Part::OffsetSeconds).and_then(|seconds| Offset::from_seconds(seconds).ok());
        Some(Moment { civil: parts.date()?.to_datetime(parts.time()?), offset })
    }

    /// With `allows_unknown`, any part may be marked as unknown.
    pub(super) fn read_parts(&self, text: &str, allows_unknown: bool) -> Option<Parts> {
        let mut parts = Parts::default();
        // `200311` must not be 1 January to `%Y%m%d` where it may be November.
        let is_number = |item: &Item| matches!(item, Item::Field('Y' | 'y' | 'm' | 'd' | 'H' | 'M' | 'S', _));
        let is_padded = allows_unknown && self.items.windows(2).any(|pair| pair.iter().all(is_number));
        Matcher { allows_unknown, is_padded }.items(&self.items, text, &mut parts)?.is_empty().then_some(parts)
    }
}

fn part(letter: char) -> Option<Part> {
    Some(match letter {
        'Y' | 'y' => Part::Year,
        'm' | 'b' | 'h' | 'B' => Part::Month,
        'd' | 'e' => Part::Day,
        'H' | 'I' | 'k' | 'l' => Part::Hour,
        'M' => Part::Minute,
        'S' => Part::Second,
        'f' => Part::Microsecond,
        'p' => Part::Afternoon,
        'z' => Part::OffsetSeconds,
        'Z' => Part::ZoneName,
        'j' => Part::DayOfYear,
        'a' | 'A' | 'w' | 'u' => Part::Weekday,
        'U' => Part::SundayWeek,
        'W' => Part::MondayWeek,
        'V' => Part::IsoWeek,
        'G' => Part::IsoYear,
        _ => return None,
    })
}

#[derive(Clone, Copy)]
struct Matcher {
    allows_unknown: bool,
    /// Whether a number must have at least two digits.
    is_padded: bool,
}

impl Matcher {
    /// Returns what is left of the text. As in Python, the first way to match all items stands, even if it leaves some.
    fn items<'t>(self, items: &[Item], text: &'t str, parts: &mut Parts) -> Option<&'t str> {
        let Some((item, later)) = items.split_first() else {
            return Some(text).filter(|rest| rest.is_empty() || !self.allows_unknown);
        };
        let (letter, part) = match *item {
            Item::Literal(literal) => {
                return self.items(later, text.strip_prefix(|c: char| c.eq_ignore_ascii_case(&literal))?, parts);
            }
            Item::Blanks => return self.items(later, text.strip_prefix(char::is_whitespace)?.trim_start(), parts),
            Item::Field(letter, part) => (letter, part),
        };
        let mut go_on = |value: Option<i32>, rest: &'t str| {
            parts.0[part as usize] = value;
            self.items(later, rest, parts)
        };
        let is_wide_enough = |rest: &str| !self.is_padded || text.len() - rest.len() > 1;
        field(letter, text, &mut |value, rest| is_wide_enough(rest).then(|| go_on(Some(value), rest))?).or_else(|| {
            let marks = UNKNOWN.iter().filter(|_| self.allows_unknown);
            marks.filter_map(|mark| after_word(text, mark)).find_map(|rest| go_on(None, rest))
        })
    }
}

/// Offers `go_on` each reading of a field at the start of `text`, longest first.
fn field<'t>(letter: char, text: &'t str, go_on: &mut dyn FnMut(i32, &'t str) -> Option<&'t str>) -> Option<&'t str> {
    let mut number =
        |text: &'t str, widths: RangeInclusive<usize>, range: RangeInclusive<i32>, meaning: fn(i32) -> i32| {
            let readings = widths.rev().filter_map(|width| digits(text, width));
            readings.filter(|(value, _)| range.contains(value)).find_map(|(value, rest)| go_on(meaning(value), rest))
        };
    let same = |value| value;
    match letter {
        'Y' | 'G' => number(text, 4..=4, 1..=9999, same),
        'y' => number(text, 2..=2, 0..=99, |year| year + if year < 69 { 2000 } else { 1900 }),
        'm' => number(text, 1..=2, 1..=12, same),
        'd' | 'e' => number(text, 1..=2, 1..=31, same).or_else(|| number(text.strip_prefix(' ')?, 1..=1, 1..=9, same)),
        'H' | 'k' => number(text, 1..=2, 0..=23, same),
        // Counted from 100, to tell it from an hour of the 24, which `%p` does not change.
        'I' | 'l' => number(text, 1..=2, 1..=12, |hour| 100 + hour % 12),
        'M' | 'S' => number(text, 1..=2, 0..=59, same),
        'j' => number(text, 1..=3, 1..=366, same),
        'U' | 'W' | 'V' => number(text, 1..=2, 0..=53, same),
        'w' => number(text, 1..=1, 0..=6, |day| (day + 6) % 7),
        'u' => number(text, 1..=1, 1..=7, |day| day - 1),
        'f' => (1..=6).rev().find_map(|width| {
            digits(text, width).and_then(|(value, rest)| go_on(value * 10_i32.pow(6 - width as u32), rest))
        }),
        'z' => offset(text).and_then(|(seconds, rest)| go_on(seconds, rest)),
        _ => {
            let (names, first): (&[&str], _) = match letter {
                'b' | 'h' | 'B' => (&MONTHS, 1),
                'a' | 'A' => (&WEEKDAYS, 0),
                'p' => (&["am", "pm"], 0),
                _ => (&["utc", "gmt"], 0),
            };
            let spelt = |name: &'static str| if matches!(letter, 'b' | 'h' | 'a') { &name[..3] } else { name };
            names.iter().zip(first..).find_map(|(name, value)| go_on(value, after_word(text, spelt(name))?))
        }
    }
}

pub(super) fn digits(text: &str, width: usize) -> Option<(i32, &str)> {
    let (digits, rest) = text.split_at_checked(width)?;
    let add = |value: i32, byte: u8| byte.is_ascii_digit().then(|| value * 10 + i32::from(byte - b'0'));
    Some((digits.bytes().try_fold(0, add)?, rest))
}

fn after_word<'t>(text: &'t str, word: &str) -> Option<&'t str> {
    text.split_at_checked(word.len()).filter(|(start, _)| start.eq_ignore_ascii_case(word)).map(|(_, rest)| rest)
}

fn offset(text: &str) -> Option<(i32, &str)> {
    if let Some(rest) = text.strip_prefix('Z') {
        return Some((0, rest));
    }
    let (hours, rest) = digits(text.strip_prefix(['+', '-'])?, 2).filter(|(hours, _)| *hours < 24)?;
    let (minutes, rest) = digits(rest.strip_prefix(':').unwrap_or(rest), 2).filter(|(minutes, _)| *minutes < 60)?;
    Some(((hours * 3600 + minutes * 60) * if text.starts_with('-') { -1 } else { 1 }, rest))
}

impl Parts {
    pub fn get(&self, part: Part) -> Option<i32> {
        match self.0[part as usize] {
            Some(hour @ 100..) if part == Part::Hour => Some(hour - 100 + 12 * self.get(Part::Afternoon).unwrap_or(0)),
            value => value,
        }
    }

    pub fn date(&self) -> Option<Date> {
        let year = self.get(Part::Year).unwrap_or(1900) as i16;
        let from_new_year = |days: i32| Date::new(year, 1, 1).ok()?.checked_add(days.days()).ok();
        let in_week = |week: i32, weekday: i32, shift: i32| {
            let first = (i32::from(from_new_year(0)?.weekday().to_monday_zero_offset()) + shift) % 7;
            let week_start = if week == 0 { -first } else { (7 - first) % 7 + 7 * (week - 1) };
            from_new_year(week_start + (weekday + shift) % 7)
        };
        let weeks = [Part::SundayWeek, Part::MondayWeek, Part::IsoWeek].map(|part| self.get(part));
        match (self.get(Part::DayOfYear), self.get(Part::Weekday), weeks) {
            (Some(day), ..) => from_new_year(day - 1),
            (_, Some(weekday), [Some(week), ..]) => in_week(week, weekday, 1),
            (_, Some(weekday), [_, Some(week), _]) => in_week(week, weekday, 0),
            (_, Some(weekday), [.., Some(week)]) => {
                let weekday = Weekday::from_monday_zero_offset(weekday as i8).ok()?;
                Some(ISOWeekDate::new(self.get(Part::IsoYear)? as i16, week as i8, weekday).ok()?.date())
            }
            _ => Date::new(year, self.get(Part::Month).unwrap_or(1) as i8, self.get(Part::Day).unwrap_or(1) as i8).ok(),
        }
    }

    fn time(&self) -> Option<Time> {
        let [hour, minute, second, microsecond] =
            [Part::Hour, Part::Minute, Part::Second, Part::Microsecond].map(|part| self.get(part).unwrap_or(0));
        Time::new(hour as i8, minute as i8, second as i8, microsecond * 1000).ok()
    }
}
