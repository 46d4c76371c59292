//! How a cell becomes a value of a variable's type, and how values compare.

use std::cmp::Ordering;
use std::io::Write;

use super::iso8601;
use super::pattern::SPACES;
use crate::model::DataType;
use crate::table::Cell;

/// The kinds of type that values are read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape<'d> {
    Text,
    Integer,
    Number,
    Boolean,
    Iso(&'d DataType),
}

impl<'d> Shape<'d> {
    pub fn of(data_type: &'d DataType) -> Self {
        match data_type {
            DataType::Integer => Self::Integer,
            DataType::Boolean => Self::Boolean,
            number if number.is_numeric() => Self::Number,
            iso if iso.is_iso_8601() => Self::Iso(iso),
            _ => Self::Text,
        }
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Integer | Self::Number)
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Iso(_))
    }

    /// Whether it is a date or a time, which are ordered at the precision that two values share.
    pub fn is_moment(self) -> bool {
        matches!(self, Self::Iso(iso) if !matches!(iso, DataType::Duration | DataType::Interval))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value<'a> {
    Null,
    Text(&'a str),
    Number(f64),
    Boolean(bool),
    /// A range of its record's items. An empty list cell is an empty list; an absent one is null.
    List(u32, u32),
}

impl<'a> Value<'a> {
    #[inline]
    pub fn is_empty(self) -> bool {
        matches!(self, Self::Null) || matches!(self, Self::List(start, end) if start == end)
    }

    pub fn as_cell(self) -> Cell<'a> {
        match self {
            Self::Null | Self::List(..) => Cell::Null,
            Self::Text(text) => Cell::Text(text),
            Self::Number(number) => Cell::Number(number),
            Self::Boolean(flag) => Cell::Boolean(flag),
        }
    }
}

/// A number with a fraction is rounded to this many digits before it is matched, since SAS's arithmetic leaves noise.
pub(crate) const SIGNIFICANT_DIGITS: usize = 12;
/// From this size on, that would round a true fraction away.
pub(crate) const ROUNDED_BELOW: f64 = 1e9;

/// What [`Reading::numeral`] accepts in decimal, for other engines.
pub(crate) const NUMERAL: &str = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$";

/// How cells are read.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reading {
    /// Trimmed, with JavaScript's numerals, and with no rounding.
    pub is_lectern: bool,
    pub is_lenient: bool,
}

impl Reading {
    /// `Err` holds a mistyped value as conditions and keys see it. With `is_strict`, text is never a number or a flag.
    #[inline]
    pub(super) fn read<'a>(self, cell: Cell<'a>, shape: Shape<'_>, is_strict: bool) -> Result<Value<'a>, Value<'a>> {
        let fits = |value, fits: bool| if fits { Ok(value) } else { Err(value) };
        match cell {
            Cell::Text(text) => match (self.trim(text), shape) {
                ("", _) => Ok(Value::Null),
                (text, Shape::Text) => Ok(Value::Text(text)),
                (text, Shape::Iso(data_type)) => fits(Value::Text(text), iso8601::is_valid(data_type, text)),
                (text, _) if is_strict => Err(Value::Text(text)),
                (text, Shape::Boolean) => self.flag(text).map(Value::Boolean).ok_or(Value::Text(text)),
                (text, _) => match self.numeral(text) {
                    Some(number) if shape == Shape::Number || self.spells_integer(text, number) => {
                        Ok(Value::Number(number))
                    }
                    Some(number) if !self.is_lectern => Err(Value::Number(number)),
                    _ => Err(Value::Text(text)),
                },
            },
            Cell::Null => Ok(Value::Null),
            Cell::Number(number) => match shape {
                Shape::Number => fits(Value::Number(number), number.is_finite()),
                Shape::Integer => fits(Value::Number(number), self.is_whole(number)),
                Shape::Boolean if !is_strict && (number == 0.0 || number == 1.0) => Ok(Value::Boolean(number == 1.0)),
                _ => Err(Value::Number(number)),
            },
            Cell::Boolean(flag) => fits(Value::Boolean(flag), shape == Shape::Boolean),
            Cell::Json(text) => Err(Value::Text(text)),
        }
    }

    /// Whether conditions see a cell that holds this text as a number.
    pub fn sees_number(self, text: &str, shape: Shape<'_>) -> bool {
        matches!(self.read(Cell::Text(text), shape, false), Ok(Value::Number(_)) | Err(Value::Number(_)))
    }

    /// Text of nothing but blanks is empty in either reading.
    #[inline]
    pub(super) fn trim(self, text: &str) -> &str {
        match text.as_bytes() {
            [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => text,
            _ if self.is_lectern => trim_as_javascript(text),
            bytes if bytes.iter().all(|byte| *byte == b' ') => "",
            _ => text,
        }
    }

    fn flag(self, text: &str) -> Option<bool> {
        let spells = |word: &str, digit: &str| text.eq_ignore_ascii_case(word) || !self.is_lectern && text == digit;
        if spells("true", "1") { Some(true) } else { spells("false", "0").then_some(false) }
    }

    /// The finite number that text spells.
    #[inline]
    pub fn numeral(self, text: &str) -> Option<f64> {
        let radix = match text.as_bytes() {
            digits if (1..16).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit) => {
                return Some(digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0')) as f64);
            }
            [b'0', b'x' | b'X', _, ..] if self.is_lectern => 16,
            [b'0', b'o' | b'O', _, ..] if self.is_lectern => 8,
            [b'0', b'b' | b'B', _, ..] if self.is_lectern => 2,
            _ => return text.parse().ok().filter(|number: &f64| number.is_finite()),
        };
        let add = |value: f64, digit: char| Some(value * f64::from(radix) + f64::from(digit.to_digit(radix)?));
        text[2..].chars().try_fold(0.0, add).filter(|number| number.is_finite())
    }

    /// `1.0` is no integer, but `1.5e3` is: that is how R writes a round number.
    #[inline]
    fn spells_integer(self, text: &str, number: f64) -> bool {
        let has = |letter: u8| text.bytes().any(|byte| byte | 0x20 == letter);
        (number as i64 as f64 == number || number.fract() == 0.0) && (self.is_lenient || !has(b'.') || has(b'e'))
    }

    #[inline]
    fn is_whole(self, number: f64) -> bool {
        number as i64 as f64 == number || self.rounded(number).fract() == 0.0
    }

    /// The number that another must equal to be the same.
    #[inline]
    pub fn rounded(self, number: f64) -> f64 {
        if self.is_lectern || number as i64 as f64 == number || number.abs() >= ROUNDED_BELOW {
            return number + 0.0;
        }
        let mut digits = std::io::Cursor::new([0; 32]);
        let spelt = write!(digits, "{number:.*e}", SIGNIFICANT_DIGITS - 1).ok();
        spelt
            .and_then(|()| str::from_utf8(&digits.get_ref()[..digits.position() as usize]).ok()?.parse().ok())
            .unwrap_or(number)
    }

    pub fn same(self, a: f64, b: f64) -> bool {
        a == b || (a - b).abs() < 1e-10 * b.abs() && self.rounded(a) == self.rounded(b)
    }

    /// Orders numbers by value, dates at their shared precision, and other text by its characters.
    /// `are_moments` says that a variable's type makes them dates or times.
    pub(super) fn order(self, a: Value<'_>, b: Value<'_>, are_moments: bool) -> Option<Ordering> {
        let number = |value| match value {
            Value::Number(number) => Some(number),
            Value::Text(text) => self.numeral(text),
            _ => None,
        };
        let by_value =
            || number(a).zip(number(b)).map(|(a, b)| if self.same(a, b) { Ordering::Equal } else { a.total_cmp(&b) });
        match (a, b) {
            (Value::Text(a), Value::Text(b)) if are_moments => iso8601::compare(a, b),
            (Value::Text(a), Value::Text(b)) => by_value().or_else(|| {
                let are_dates = [a, b].iter().all(|text| iso8601::is_valid(&DataType::Datetime, text));
                if are_dates { iso8601::compare(a, b) } else { Some(a.cmp(b)) }
            }),
            _ => by_value(),
        }
    }
}

pub(crate) fn trim_as_javascript(text: &str) -> &str {
    text.trim_matches(|c: char| {
        SPACES.iter().any(|(low, high)| (u32::from(*low)..=u32::from(*high)).contains(&c.into()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const EXACT: Reading = Reading { is_lectern: false, is_lenient: false };
    const LECTERN: Reading = Reading { is_lectern: true, is_lenient: false };

    fn accepted<'a>(reading: Reading, shape: Shape<'_>, texts: &'a str) -> Vec<&'a str> {
        texts.split('|').filter(|text| reading.read(Cell::Text(text), shape, false).is_ok()).collect()
    }

    #[test]
    fn numerals_follow_the_reading() {
        let texts = "+5|.5|5.|1e3|0x10|-0x10| 7|inf|NaN|1_000|1,5|1e999|NA|.";
        assert_eq!(accepted(EXACT, Shape::Number, texts), ["+5", ".5", "5.", "1e3"]);
        assert_eq!(accepted(LECTERN, Shape::Number, texts), ["+5", ".5", "5.", "1e3", "0x10", " 7"]);
        assert_eq!(accepted(EXACT, Shape::Integer, "007|1.0|1.5e3|1e-1|-0"), ["007", "1.5e3", "-0"]);
        assert_eq!(accepted(Reading { is_lenient: true, ..EXACT }, Shape::Integer, "1.0|1.5"), ["1.0"]);
    }

    #[test]
    fn allows_for_sas_arithmetic() {
        assert!(EXACT.same(0.1 + 0.2, 0.3) && !LECTERN.same(0.1 + 0.2, 0.3) && !EXACT.same(1e14, 1e14 + 1.0));
        assert!(EXACT.read(Cell::Number(0.1 * 3.0 * 10.0), Shape::Integer, false).is_ok());
    }
}
