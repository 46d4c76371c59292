//! Date formats, read as Python's `strptime` reads them and written as its `strftime` writes them.

mod partial;
mod read;

use jiff::civil::{Date, DateTime};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::Offset;

pub(super) use self::partial::{PartialFormat, study_day};
pub(super) use self::read::Format;

pub(super) const ISO: &str = "%Y-%m-%d";

#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub civil: DateTime,
    pub offset: Option<Offset>,
}

/// A format to write, in jiff's dialect.
#[derive(Debug)]
pub(super) enum Target {
    Iso,
    Other { zoned: String, naive: String },
}

impl Target {
    pub fn new(format: &str) -> Result<Self, String> {
        if format == ISO {
            return Ok(Self::Iso);
        }
        let translate = |is_zoned: bool| {
            let (mut out, mut rest) = (String::new(), format.chars());
            while let Some(next) = rest.next() {
                match (next, if next == '%' { rest.next() } else { None }) {
                    (_, Some('f')) => out.push_str("%6f"),
                    (_, Some('z' | 'Z')) if !is_zoned => {}
                    (_, Some('Z')) => out.push_str("UTC%:z"),
                    (_, Some(letter)) => out.push_str(&shorthand(letter).map_or(format!("%{letter}"), str::to_owned)),
                    (_, None) => out.push(next),
                }
            }
            out
        };
        let target = Self::Other { zoned: translate(true), naive: translate(false) };
        let sample = Moment { civil: Date::constant(2001, 2, 3).at(4, 5, 6, 0), offset: None };
        target.write(sample).map(|_| target).ok_or_else(|| format!("`{format}` is not a strftime format"))
    }

    pub fn write(&self, moment: Moment) -> Option<String> {
        let Self::Other { zoned, naive } = self else { return Some(moment.civil.date().to_string()) };
        let mut time = BrokenDownTime::from(moment.civil);
        time.set_offset(moment.offset);
        time.to_string(if moment.offset.is_some() { zoned } else { naive }).ok()
    }
}

/// What a directive for several fields stands for, in the C locale.
fn shorthand(letter: char) -> Option<&'static str> {
    Some(match letter {
        'c' => "%a %b %e %H:%M:%S %Y",
        'x' | 'D' => "%m/%d/%y",
        'X' | 'T' => "%H:%M:%S",
        'F' => ISO,
        'R' => "%H:%M",
        'r' => "%I:%M:%S %p",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn convert(text: &str, from: &str, to: &str) -> Option<String> {
        Target::new(to).unwrap().write(Format::new(from).unwrap().read(text)?)
    }

    #[test]
    fn reads_as_python_does() {
        let cases = [
            ("5/3/2021", "%d/%m/%Y", Some("2021-03-05")),
            ("5/3/21", "%d/%m/%Y", None),
            ("05JAN69", "%d%b%y", Some("1969-01-05")),
            ("2020-01", "%Y-%m", Some("2020-01-01")),
            ("2020131", "%Y%m%d", Some("2020-01-31")),
            ("2021-02-29", ISO, None),
            ("0000-01-01", ISO, None),
            ("2021-02-03 ", ISO, None),
            ("2020 366", "%Y %j", Some("2020-12-31")),
            ("2021-W01-1", "%G-W%V-%u", Some("2021-01-04")),
            ("2021 00 Friday", "%Y %U %A", Some("2021-01-01")),
            ("2021 01 1", "%Y %W %w", Some("2021-01-04")),
        ];
        for (text, format, expected) in cases {
            assert_eq!(convert(text, format, ISO).as_deref(), expected, "{text}");
        }
    }

    #[test]
    fn writes_times_and_offsets() {
        assert_eq!(convert("12:05:01.5 am", "%I:%M:%S.%f %p", "%X.%f%z").unwrap(), "00:05:01.500000");
        assert_eq!(convert("2020-01-02T3+05:30", "%Y-%m-%dT%H%z", "%-d %b %H%z").unwrap(), "2 Jan 03+0530");
        assert!(Format::new("%Y-%Q").is_err() && Target::new("%Y-%!").is_err());
    }
}
