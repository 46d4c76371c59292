//! Gives a value the type of its column.

use super::value::{Value, parse_integer};
use crate::model::{DataType, Variable};
use crate::table::sas;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Cast {
    Keep,
    /// With no stated type, text that reads as a number becomes one.
    Guess,
    /// The first of a JSON Schema's types that the value converts to.
    Schema(Vec<Primitive>),
    /// A dictionary's text, in which a list is joined by the variable's delimiter.
    Text(Option<String>),
    /// A dictionary's number. With a date format it also takes ISO 8601, as SAS counts it.
    Number {
        takes_dates: bool,
    },
    Boolean,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Primitive {
    String,
    Integer,
    Number,
}

impl Cast {
    pub fn of(variable: &Variable) -> Self {
        let shows_dates = |format: &String| {
            let format = format.to_ascii_uppercase();
            ["DATE", "TIME", "8601", "YYMMDD", "DDMMYY", "MMDDYY", "HHMM", "TOD"].iter().any(|it| format.contains(it))
        };
        match variable.data_type() {
            _ if variable.delimiter.is_some() => Self::Text(variable.delimiter.clone()),
            DataType::Boolean => Self::Boolean,
            numeric if numeric.is_numeric() => Self::Number { takes_dates: variable.format.iter().any(shows_dates) },
            _ => Self::Text(None),
        }
    }

    /// A value that does not convert stays as it is, for validation to find.
    pub fn apply<'a>(&self, value: Value<'a>) -> Value<'a> {
        let converted = match (self, &value) {
            (_, Value::Null) | (Self::Keep, _) => None,
            (Self::Guess, Value::Text(text)) => Value::guess(text),
            (Self::Schema(types), _) => to_first(types, &value),
            (Self::Text(_) | Self::Number { .. } | Self::Boolean, _) if value.is_blank() => Some(Value::Null),
            (Self::Text(delimiter), Value::List(items)) => {
                let texts: Vec<_> = items.iter().filter(|item| !item.is_blank()).map(Value::to_plain_text).collect();
                let joined = texts.join(delimiter.as_deref().unwrap_or(", "));
                Some(if joined.is_empty() { Value::Null } else { joined.into() })
            }
            (Self::Text(_), Value::Text(_)) => None,
            (Self::Text(_), other) => Some(other.to_plain_text().into_owned().into()),
            (Self::Number { takes_dates }, Value::Text(text)) => {
                plain_number(text.trim()).or_else(|| sas::time::from_iso(text).filter(|_| *takes_dates).map(tidy))
            }
            (Self::Number { .. }, Value::Float(float)) => Some(tidy(*float)),
            (Self::Number { .. }, Value::Bool(flag)) => Some(Value::Int((*flag).into())),
            (Self::Boolean, Value::Text(text)) => text.to_ascii_lowercase().parse().ok().map(Value::Bool),
            _ => None,
        };
        converted.unwrap_or(value)
    }
}

fn to_first(types: &[Primitive], value: &Value<'_>) -> Option<Value<'static>> {
    for primitive in types {
        match (primitive, value) {
            (Primitive::String, Value::Text(_)) | (Primitive::Integer, Value::Int(_) | Value::Big(_)) => return None,
            (Primitive::String, other) => return Some(other.to_string().into()),
            // A failure here ends the search, as in adtl.
            (Primitive::Integer, _) => {
                return value.as_text().and_then(parse_integer).or_else(|| Value::rounded(value.to_float()?));
            }
            (Primitive::Number, _) if let Some(float) = value.to_float() => return Some(Value::Float(float)),
            (Primitive::Number, _) => {}
        }
    }
    None
}

/// A decimal numeral, without the spellings that only Python reads.
fn plain_number(text: &str) -> Option<Value<'static>> {
    let float = text.parse().ok().filter(|float: &f64| float.is_finite())?;
    parse_integer(text).or(Some(tidy(float)))
}

/// A whole number is an integer, so that it is written without `.0`.
fn tidy(float: f64) -> Value<'static> {
    if float.fract() == 0.0 && float.abs() < 9e15 { Value::Int(float as i64) } else { Value::Float(float) }
}

/// Whether reading text as a number lost more than blanks and trailing zeros: `007`, `12E4`, `1_000`, `NaN`, `+44`.
pub(super) fn guess_loses_spelling(text: &str) -> bool {
    let digits = text.trim().trim_start_matches('-').as_bytes();
    matches!(digits, [b'0', b'0'..=b'9', ..]) || !digits.iter().all(|byte| byte.is_ascii_digit() || *byte == b'.')
}
