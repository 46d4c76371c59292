//! ISO 8601 as SDTM writes it: what is known of a date, and nothing invented.

use std::fmt::Write;

use jiff::civil::Date;

use super::read::{Format, Item, Part, Parts, digits};

/// A source format that gives ISO 8601 at the precision of each text.
#[derive(Debug)]
pub(in crate::map) struct PartialFormat {
    /// The format, then the shorter ones that a text may also be in.
    formats: Vec<Format>,
    allows_unknown: bool,
}

impl PartialFormat {
    /// With `allows_unknown`, parts may be marked as unknown, and the least significant may be left out.
    pub fn new(format: Format, allows_unknown: bool) -> Self {
        let mut formats = vec![format];
        // With a two-digit year, `03/04` could as well be a day and a month.
        let coarsest = if formats[0].has_short_year() { Part::Hour } else { Part::Month };
        let finest_first = [Part::Microsecond, Part::Second, Part::Minute, Part::Hour, Part::Day, Part::Month];
        for part in finest_first.into_iter().filter(|part| allows_unknown && *part >= coarsest) {
            formats.extend(without(&formats[formats.len() - 1], part));
        }
        Self { formats, allows_unknown }
    }

    /// Gives empty text for a date of which nothing is known.
    pub fn read(&self, text: &str) -> Option<String> {
        let text = text.trim();
        // The first format that fits decides: an impossible date is not tried as a shorter one.
        let (format, parts) =
            self.formats.iter().find_map(|format| Some((format, format.read_parts(text, self.allows_unknown)?)))?;
        iso(&parts, format.parts().any(|part| part < Part::Hour || part >= Part::DayOfYear))
    }
}

/// The format without one part and the separator that joins it to the rest.
fn without(format: &Format, gone: Part) -> Option<Format> {
    let mut items = format.items.clone();
    let position = |items: &[Item], wanted| items.iter().position(|it| matches!(it, Item::Field(_, p) if *p == wanted));
    position(&items, gone)?;
    let with_the_hour =
        [Part::Afternoon, Part::OffsetSeconds, Part::ZoneName].into_iter().filter(|_| gone == Part::Hour);
    for part in with_the_hour.chain([gone]) {
        let Some(at) = position(&items, part) else { continue };
        let is_field = |item: &Item| matches!(item, Item::Field(..));
        let next = items[at + 1..].iter().position(is_field).map(|after| at + 1 + after);
        let previous = items[..at].iter().rposition(is_field);
        match (previous, next) {
            (Some(previous), _) if part >= Part::Hour || next.is_none() => items.drain(previous + 1..=at),
            _ => items.drain(at..next.unwrap_or(items.len())),
        };
    }
    Some(Format { items })
}

/// Unknown parts at the end are left off, and each one before a known part is a hyphen: `2003---15`.
fn iso(parts: &Parts, has_date: bool) -> Option<String> {
    let mut known = [Part::Year, Part::Month, Part::Day, Part::Hour, Part::Minute, Part::Second].map(|p| parts.get(p));
    let weeks = [Part::SundayWeek, Part::MondayWeek, Part::IsoWeek].iter().any(|week| parts.get(*week).is_some());
    if parts.get(Part::DayOfYear).is_some() || weeks && parts.get(Part::Weekday).is_some() {
        let date = parts.date()?;
        known[..3].copy_from_slice(&[date.year().into(), date.month().into(), date.day().into()].map(Some));
    }
    // A leap year and a long month stand in for unknown ones.
    Date::new(known[0].unwrap_or(2000) as i16, known[1].unwrap_or(1) as i8, known[2].unwrap_or(1) as i8).ok()?;
    let (first, end) =
        (if has_date { 0 } else { 3 }, known.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
    let mut text = String::new();
    for at in first..end {
        text.push_str(if at == first { "" } else { ["", "-", "-", "T", ":", ":"][at] });
        match known[at] {
            Some(value) => write!(text, "{value:00$}", if at == 0 { 4 } else { 2 }).ok()?,
            None => text.push('-'),
        }
    }
    if let Some(fraction) = parts.get(Part::Microsecond).filter(|fraction| *fraction > 0 && end == known.len()) {
        text.push_str(format!(".{fraction:06}").trim_end_matches('0'));
    }
    if let Some(seconds) = parts.get(Part::OffsetSeconds).filter(|_| end > 3) {
        let minutes = seconds.abs() / 60;
        write!(text, "{}{:02}:{:02}", if seconds < 0 { '-' } else { '+' }, minutes / 60, minutes % 60).ok()?;
    }
    Some(text)
}

/// The day of `date` counted from `reference`, which is day 1. The day before it is -1. Both must be whole dates.
pub(in crate::map) fn study_day(date: &str, reference: &str) -> Option<i64> {
    let whole = |text: &str| {
        let (year, rest) = digits(text, 4)?;
        let (month, rest) = digits(rest.strip_prefix('-')?, 2)?;
        let (day, rest) = digits(rest.strip_prefix('-')?, 2)?;
        Date::new(year as i16, month as i8, day as i8).ok().filter(|_| rest.is_empty() || rest.starts_with(['T', ' ']))
    };
    let days = whole(date)?.duration_since(whole(reference)?).as_hours() / 24;
    Some(days + i64::from(days >= 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_what_is_known() {
        let cases = [
            ("%d-%b-%Y", "UN-UNK-2003", Some("2003")),
            ("%d-%b-%Y", "15-unk-2003", Some("2003---15")),
            ("%d-%b-%Y", "UN-UNK-UNKN", Some("")),
            ("%d-%b-%Y", "29-Feb-UNKN", Some("--02-29")),
            ("%d-%b-%Y", "Mar-2003", Some("2003-03")),
            ("%d-%b-%Y", "30-Feb-2003", None),
            ("%d%b%Y", "JAN2003", Some("2003-01")),
            ("%m/%d/%Y", "2003", Some("2003")),
            ("%m/%d/%Y", "03/2003", Some("2003-03")),
            ("%m/%d/%Y", "03/00/2003", Some("2003-03")),
            ("%m/%d/%Y", "13/01/2003", None),
            ("%d/%m/%y", "03/04", None),
            ("%Y%m%d", "20030400", Some("2003-04")),
            ("%Y%m%d", "200311", Some("2003-11")),
            ("%Y%m%d", "2003", Some("2003")),
            ("%d/%m/%Y %I:%M %p", "1/2/2003 12:30 pm", Some("2003-02-01T12:30")),
            ("%d/%m/%Y %I:%M %p", "1/2/2003", Some("2003-02-01")),
            ("%d/%m/%Y %H:%M", "UN/2/2003 00:00", Some("2003-02--T00:00")),
            ("%H:%M", "8:UN", Some("08")),
        ];
        for (format, text, expected) in cases {
            assert_eq!(
                PartialFormat::new(Format::new(format).unwrap(), true).read(text).as_deref(),
                expected,
                "{text}"
            );
        }
    }

    #[test]
    fn there_is_no_day_zero() {
        let days = ["2020-02-28", "2020-02-29T08:00", "2020-03-01", "2020-03"].map(|day| study_day(day, "2020-02-29"));
        assert_eq!(days, [Some(-1), Some(1), Some(2), None]);
    }
}
