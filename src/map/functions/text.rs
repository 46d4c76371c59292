//! The built-in functions of text and numbers.

use std::sync::LazyLock;

use indexmap::IndexMap;
use regex::Regex;

use super::{Args, Failure, Outcome};
use crate::map::pattern::{Case, Pattern};
use crate::map::value::{Value, parse_float};

pub(super) fn if_not_null<'a>(args: Args<'_, 'a>) -> Outcome<'a> {
    Ok(if args.get(0).is_blank() { Value::Null } else { args.get(1).clone() })
}

pub(super) fn percentage<'a>(args: Args<'_, 'a>) -> Outcome<'a> {
    Ok(match args.get(0).to_float() {
        Some(percent) if percent > 1.0 => Value::Float(percent),
        Some(fraction) => Value::Float(fraction * 100.0),
        None => args.get(0).clone(),
    })
}

pub(super) fn float<'a>(args: Args<'_, 'a>) -> Outcome<'a> {
    static NUMBER: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"[-+]?\d*\.?\d+").expect("the pattern is valid"));
    if args.get(0).is_blank() {
        return Ok(Value::Null);
    }
    let (decimal, thousands) = (args.text_or(1, "")?, args.text_or(2, "")?);
    let mut text = args.get(0).to_text().trim_matches('"').replace(' ', "");
    if !decimal.is_empty() {
        let (whole, fraction) = text.split_once(decimal).unwrap_or((&text, ""));
        text = format!("{}.{fraction}", if thousands == "." { whole.replace('.', "") } else { whole.to_owned() });
    }
    if !thousands.is_empty() && (thousands != "." || decimal.is_empty()) {
        text = text.replace(thousands, "");
    }
    let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let only_number = || {
        let mut numbers = NUMBER.find_iter(&text);
        parse_float(numbers.next().filter(|_| numbers.next().is_none())?.as_str())
    };
    let number = text.parse().ok().filter(|_| is_plain).or_else(only_number).or_else(|| parse_float(&text));
    Ok(number.map_or_else(|| text.into(), Value::Float))
}

/// `wordSubstituteSet`: the words whose patterns occur in a cell.
#[derive(Debug)]
pub(in crate::map) struct Substitutions(Vec<(Pattern, String)>);

impl Substitutions {
    pub fn new(params: &[Value<'_>]) -> Result<Self, String> {
        let mut words = IndexMap::new();
        for param in params {
            match param {
                Value::List(pair) if let [Value::Text(pattern), Value::Text(word)] = &pair[..] => {
                    words.insert(pattern, word)
                }
                other => return Err(format!("`{other}` is not a pattern and a word")),
            };
        }
        words.sort_by(|_, a, _, b| a.cmp(b));
        let compiled = words.into_iter().map(|(pattern, word)| {
            let compiled = Pattern::anywhere(&format!(r"\b{pattern}\b"), Case::Ignored);
            Ok((compiled.map_err(|problem| format!("`{pattern}` is not a pattern: {problem}"))?, word.to_string()))
        });
        compiled.collect::<Result<_, _>>().map(Self)
    }

    pub fn run(&self, cell: &str) -> Outcome<'_> {
        let mut found = Vec::new();
        for (pattern, word) in &self.0 {
            if pattern.is_match(cell).map_err(Failure::Hard)? {
                found.push(Value::from(word.as_str()));
            }
        }
        found.dedup();
        match found.is_empty() {
            true if cell.is_empty() => Ok(Value::Null),
            true => Err(Failure::Soft("none of its patterns occurs".to_owned())),
            false => Ok(Value::List(found)),
        }
    }
}
