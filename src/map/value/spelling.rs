//! Spells values as Python's `str` does: `True`, `3.0`, `1e-05`, `['a', None]`.

use std::borrow::Cow;
use std::fmt::{self, Display, Formatter, Write};
use std::sync::LazyLock;

use regex::Regex;

use super::Value;

impl Value<'_> {
    /// The value as a cell holds it, where null is empty.
    pub fn to_text(&self) -> Cow<'_, str> {
        match self {
            Self::Null => Cow::Borrowed(""),
            Self::Text(text) => Cow::Borrowed(text),
            Self::Bool(flag) => Cow::Borrowed(if *flag { "True" } else { "False" }),
            other => Cow::Owned(other.to_string()),
        }
    }

    /// Like [`Self::to_text`], but a whole float has no `.0`, as in SDTM's text.
    pub fn to_plain_text(&self) -> Cow<'_, str> {
        if let Self::Float(float) = self { Cow::Owned((float + 0.0).to_string()) } else { self.to_text() }
    }

    fn write_as_member(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Self::Text(text) = self { write_quoted(text, f) } else { self.fmt(f) }
    }
}

impl Display for Value<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let comma = |position: usize| if position == 0 { "" } else { ", " };
        match self {
            Self::Null => f.write_str("None"),
            Self::Bool(_) => f.write_str(&self.to_text()),
            Self::Int(whole) => write!(f, "{whole}"),
            Self::Big(digits) => f.write_str(digits),
            Self::Float(float) => write_float(*float, f),
            Self::Text(text) => f.write_str(text),
            Self::List(items) => {
                f.write_char('[')?;
                for (position, item) in items.iter().enumerate() {
                    f.write_str(comma(position))?;
                    item.write_as_member(f)?;
                }
                f.write_char(']')
            }
            Self::Table(entries) => {
                f.write_char('{')?;
                for (position, (key, value)) in entries.iter().enumerate() {
                    f.write_str(comma(position))?;
                    write_quoted(key, f)?;
                    f.write_str(": ")?;
                    value.write_as_member(f)?;
                }
                f.write_char('}')
            }
        }
    }
}

/// Rust's `Debug` turns to an exponent where Python does, but neither signs nor pads it.
fn write_float(float: f64, f: &mut Formatter<'_>) -> fmt::Result {
    if float.is_nan() {
        return f.write_str("nan");
    }
    if float == 0.0 || float.is_infinite() || (1e-4..1e16).contains(&float.abs()) {
        return write!(f, "{float:?}");
    }
    let text = format!("{float:e}");
    let (digits, exponent) = text.split_once('e').ok_or(fmt::Error)?;
    write!(f, "{digits}e{:+03}", exponent.parse::<i32>().map_err(|_| fmt::Error)?)
}

fn write_quoted(text: &str, f: &mut Formatter<'_>) -> fmt::Result {
    let quote = if text.contains('\'') && !text.contains('"') { '"' } else { '\'' };
    f.write_char(quote)?;
    for character in text.chars() {
        match (character, character as u32) {
            ('\\' | '\n' | '\r' | '\t', _) => write!(f, "{}", character.escape_default()),
            _ if character == quote => write!(f, "\\{quote}"),
            _ if is_printable(character) => f.write_char(character),
            (_, code @ ..0x100) => write!(f, "\\x{code:02x}"),
            (_, code @ ..0x10000) => write!(f, "\\u{code:04x}"),
            (_, code) => write!(f, "\\U{code:08x}"),
        }?;
    }
    f.write_char(quote)
}

fn is_printable(character: char) -> bool {
    static HIDDEN: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"[\p{C}\p{Z}]").expect("the pattern is valid"));
    match character.is_ascii() {
        true => !character.is_ascii_control(),
        false => character.is_alphanumeric() || !HIDDEN.is_match(character.encode_utf8(&mut [0; 4])),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spells_as_python_does() {
        let floats = [3.0, 1e16, 1e-5, 0.0001, 1.5e300, -0.0, f64::NAN].map(Value::Float);
        assert_eq!(Value::List(floats.into()).to_string(), "[3.0, 1e+16, 1e-05, 0.0001, 1.5e+300, -0.0, nan]");
        let texts = ["it's", "a'\"b", "\n\u{a0}é\u{200b}"].map(Value::from);
        assert_eq!(Value::List(texts.into()).to_string(), r#"["it's", 'a\'"b', '\n\xa0é\u200b']"#);
    }
}
