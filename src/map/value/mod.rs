//! The values of a mapping. They compare, convert and are spelt as Python's do, since adtl's tables show all three.

mod number;
mod spelling;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

pub(super) use self::number::{parse_float, parse_integer};
use crate::source::tree::{self, Node};

#[derive(Clone, Debug, Default)]
pub(super) enum Value<'a> {
    #[default]
    Null,
    Bool(bool),
    Int(i64),
    /// The digits, and any minus sign, of an integer outside `i64`.
    Big(Box<str>),
    Float(f64),
    Text(Cow<'a, str>),
    List(Vec<Value<'a>>),
    Table(Vec<(String, Value<'a>)>),
}

/// A value that borrows from neither the plan nor the source.
pub(super) type Owned = Value<'static>;

impl<'a> Value<'a> {
    #[inline]
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// Null, or empty text.
    #[inline]
    pub fn is_blank(&self) -> bool {
        self.is_null() || self.as_text().is_some_and(str::is_empty)
    }

    pub fn is_truthy(&self) -> bool {
        match self {
            Self::Null => false,
            Self::Text(text) => !text.is_empty(),
            Self::List(items) => !items.is_empty(),
            Self::Table(entries) => !entries.is_empty(),
            number => number.as_number() != Some(0.0),
        }
    }

    #[inline]
    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// A number as a float. A boolean counts as 0 or 1.
    pub fn as_number(&self) -> Option<f64> {
        match self {
            Self::Bool(flag) => Some(f64::from(*flag)),
            Self::Int(whole) => Some(*whole as f64),
            Self::Big(digits) => digits.parse().ok(),
            Self::Float(float) => Some(*float),
            _ => None,
        }
    }

    /// A number, or text that reads as one.
    pub fn to_float(&self) -> Option<f64> {
        self.as_text().map_or_else(|| self.as_number(), parse_float)
    }

    /// The integer nearest to a float, halves going to the even one.
    pub fn rounded(float: f64) -> Option<Owned> {
        match float.round_ties_even() {
            whole if whole.abs() < 9e18 => Some(Value::Int(whole as i64)),
            whole if whole.is_finite() => parse_integer(&format!("{whole:.0}")),
            _ => None,
        }
    }

    /// The number that text reads as: an integer if it can be, else a float.
    pub fn guess(text: &str) -> Option<Owned> {
        // Of the words, only `inf`, `infinity` and `nan` are numbers.
        if text.starts_with(|first: char| first.is_ascii_alphabetic() && !"iInN".contains(first)) {
            return None;
        }
        parse_integer(text).or_else(|| parse_float(text).map(Value::Float))
    }

    /// Orders two numbers, two texts or two lists. Other pairs have no order.
    pub fn compare(&self, other: &Value<'_>) -> Option<Ordering> {
        match (self, other) {
            (Self::Int(a), Value::Int(b)) => Some(a.cmp(b)),
            (Self::Text(a), Value::Text(b)) => Some(a.cmp(b)),
            (Self::Big(a), Value::Big(b)) if a.starts_with('-') == b.starts_with('-') => {
                let by_size = (a.len(), a).cmp(&(b.len(), b));
                Some(if a.starts_with('-') { by_size.reverse() } else { by_size })
            }
            (Self::List(a), Value::List(b)) => {
                a.iter().zip(b).find(|(a, b)| a != b).map_or(Some(a.len().cmp(&b.len())), |(a, b)| a.compare(b))
            }
            _ => self.as_number()?.partial_cmp(&other.as_number()?),
        }
    }

    /// Adds the value to `items`, or its members if it is a list, at any depth.
    pub fn flatten_into(self, items: &mut Vec<Self>) {
        match self {
            Self::List(members) => members.into_iter().for_each(|member| member.flatten_into(items)),
            single => items.push(single),
        }
    }

    /// A copy that shares its text.
    pub fn borrowed(&self) -> Value<'_> {
        match self {
            Self::Text(text) => Value::Text(Cow::Borrowed(text)),
            Self::List(items) => Value::List(items.iter().map(Value::borrowed).collect()),
            other => other.clone(),
        }
    }

    pub fn into_owned(self) -> Owned {
        match self {
            Self::Null => Value::Null,
            Self::Bool(flag) => Value::Bool(flag),
            Self::Int(whole) => Value::Int(whole),
            Self::Big(digits) => Value::Big(digits),
            Self::Float(float) => Value::Float(float),
            Self::Text(text) => text.into_owned().into(),
            Self::List(items) => Value::List(items.into_iter().map(Value::into_owned).collect()),
            Self::Table(entries) => Value::Table(entries.into_iter().map(|(k, v)| (k, v.into_owned())).collect()),
        }
    }
}

impl From<&Node> for Owned {
    fn from(node: &Node) -> Self {
        match &node.value {
            tree::Value::Null => Value::Null,
            tree::Value::Flag(flag) => Value::Bool(*flag),
            tree::Value::Text(text) => text.clone().into(),
            tree::Value::Number(number, spelling) if ["0x", "0o", "0b"].iter().any(|p| spelling.starts_with(p)) => {
                Value::rounded(*number).unwrap_or_default()
            }
            tree::Value::Number(number, spelling) => parse_integer(spelling).unwrap_or(Value::Float(*number)),
            tree::Value::List(items) => Value::List(items.iter().map(Self::from).collect()),
            tree::Value::Table(entries) => {
                Value::Table(entries.iter().map(|entry| (entry.key.clone(), Self::from(&entry.node))).collect())
            }
        }
    }
}

impl From<String> for Value<'_> {
    fn from(text: String) -> Self {
        Self::Text(Cow::Owned(text))
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(Cow::Borrowed(text))
    }
}

/// `1`, `1.0` and `True` are equal. NaN equals itself, so that a value can be a key.
impl PartialEq<Value<'_>> for Value<'_> {
    fn eq(&self, other: &Value<'_>) -> bool {
        match (self, other) {
            (Self::Text(a), Value::Text(b)) => a == b,
            (Self::Null, Value::Null) => true,
            (Self::Bool(a), Value::Bool(b)) => a == b,
            (Self::Null | Self::Text(_), _) | (_, Value::Null | Value::Text(_)) => false,
            (Self::List(a), Value::List(b)) => a == b,
            (Self::Table(a), Value::Table(b)) => a.len() == b.len() && a.iter().all(|entry| b.contains(entry)),
            (Self::Float(a), Value::Float(b)) if a.is_nan() => b.is_nan(),
            _ => self.compare(other) == Some(Ordering::Equal),
        }
    }
}

impl Eq for Value<'_> {}

impl Hash for Value<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Text(text) => text.hash(state),
            Self::List(items) => items.hash(state),
            // Adding zero makes -0.0 the same as 0.0.
            other => other.as_number().filter(|n| !n.is_nan()).map(|n| (n + 0.0).to_bits()).hash(state),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_equal_across_kinds() {
        assert_eq!(Value::Int(1), Value::Float(1.0));
        assert_eq!(Value::Int(1), Value::Bool(true));
        assert_ne!(Value::Int(1), Value::from("1"));
        assert_ne!(Value::guess("100000000000000000001"), Value::guess("100000000000000000002"));
    }

    #[test]
    fn halves_round_to_even() {
        let rounded = [0.5, 1.5, 2.5, -2.5, 1e20].map(|float| Value::rounded(float).unwrap().to_string());
        assert_eq!(rounded, ["0", "2", "2", "-2", "100000000000000000000"]);
    }
}
