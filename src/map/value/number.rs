//! Reads numbers as Python's `int` and `float` do: with blanks around, `_` between digits, and digits of any script.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex_syntax::hir::{Class, HirKind};

use super::{Owned, Value};

pub(in crate::map) fn parse_integer(text: &str) -> Option<Owned> {
    if let Ok(whole) = text.parse() {
        return Some(Value::Int(whole));
    }
    let text = plain(text)?;
    let digits = text.strip_prefix(['+', '-']).unwrap_or(&text);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let sign = if text.starts_with('-') { "-" } else { "" };
    Some(text.parse().map_or_else(|_| Value::Big([sign, digits.trim_start_matches('0')].concat().into()), Value::Int))
}

pub(in crate::map) fn parse_float(text: &str) -> Option<f64> {
    text.parse().ok().or_else(|| plain(text)?.parse().ok())
}

/// The text in ASCII, without its blanks and underscores, unless it cannot be a number.
fn plain(text: &str) -> Option<Cow<'_, str>> {
    let text = text.trim();
    if text.bytes().all(|byte| byte.is_ascii() && byte != b'_') {
        return Some(Cow::Borrowed(text));
    }
    let mut plain = String::new();
    let mut rest = text.chars().peekable();
    while let Some(next) = rest.next() {
        match next {
            '_' if plain.ends_with(|c: char| c.is_ascii_digit()) && digit(*rest.peek()?).is_some() => {}
            '+' | '-' | '.' | 'e' | 'E' => plain.push(next),
            _ => plain.push(digit(next)?),
        }
    }
    Some(Cow::Owned(plain))
}

/// Unicode keeps the decimal digits of each script together and in order.
fn digit(character: char) -> Option<char> {
    static RUNS: LazyLock<Vec<(char, char)>> =
        LazyLock::new(|| match regex_syntax::parse(r"\d").map(|h| h.into_kind()) {
            Ok(HirKind::Class(Class::Unicode(class))) => class.iter().map(|run| (run.start(), run.end())).collect(),
            _ => Vec::new(),
        });
    if character.is_ascii() || !character.is_numeric() {
        return Some(character).filter(char::is_ascii_digit);
    }
    let (zero, _) = RUNS.iter().find(|(first, last)| (*first..=*last).contains(&character))?;
    char::from_digit((character as u32 - *zero as u32) % 10, 10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_python_reads() {
        let cases = [("007", "7"), (" 1_000\n", "1000"), ("12E4", "120000.0"), ("１２", "12"), ("-Infinity", "-inf")];
        for (text, spelling) in cases {
            assert_eq!(Value::guess(text).unwrap().to_string(), spelling);
        }
        for text in ["", "_1", "1__0", "1_", "1,5", "0x10", "1 2", "+", "²"] {
            assert_eq!(Value::guess(text), None, "{text}");
        }
    }
}
