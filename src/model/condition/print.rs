//! Writes a condition so that it parses back to itself.

use std::fmt;

use super::parse::{KEYWORDS, is_name_char};
use super::*;

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (parts, joint, empty) = match self {
            Self::Test(test) => return test.fmt(f),
            Self::Not(inner) => return write!(f, "not ({inner})"),
            Self::All(parts) => (parts, " and ", "true"),
            Self::Any(parts) => (parts, " or ", "false"),
        };
        if parts.is_empty() {
            return f.write_str(empty);
        }
        for (position, part) in parts.iter().enumerate() {
            f.write_str(if position == 0 { "" } else { joint })?;
            match part {
                Self::Any(inner) if !inner.is_empty() => write!(f, "({part})")?,
                _ => part.fmt(f)?,
            }
        }
        Ok(())
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let variable = &self.variable;
        match self.scope {
            Scope::Cell => write!(f, "{variable} ")?,
            Scope::AnyItem => write!(f, "any({variable}) ")?,
            Scope::AllItems => write!(f, "all({variable}) ")?,
            Scope::Count => write!(f, "count({variable}) ")?,
        }
        let list = |values: &[String]| values.iter().map(|value| literal(value)).collect::<Vec<_>>().join(", ");
        match &self.predicate {
            Predicate::Compare(comparator @ (Comparator::In | Comparator::NotIn), values) => {
                write!(f, "{comparator} ({})", list(values))
            }
            Predicate::Compare(comparator, values) => write!(f, "{comparator} {}", list(values)),
            Predicate::Exists => f.write_str("EXISTS"),
            Predicate::Matches(pattern) => write!(f, "MATCHES {}", quoted(pattern, '"')),
            Predicate::Holds(values) => write!(f, "HOLDS ({})", list(values)),
            Predicate::Within(range) => {
                let bound = |number: Option<Number>| number.map(|number| number.0.to_string()).unwrap_or_default();
                let open = if range.min.is_some() { '[' } else { '(' };
                let close = if range.max.is_some() { ']' } else { ')' };
                let (low, high) = (bound(range.min.or(range.exclusive_min)), bound(range.max.or(range.exclusive_max)));
                write!(f, "WITHIN {open}{low}, {high}{close}")
            }
        }
    }
}

impl fmt::Display for VariableRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |name: &str| {
            let plain = !name.is_empty()
                && name.chars().all(|c| is_name_char(c) || c == '.' && name.starts_with('@'))
                && !KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(name));
            if plain { name.to_owned() } else { quoted(name, '`') }
        };
        if let Some(dataset) = &self.dataset {
            write!(f, "{}.", name(dataset))?;
        }
        f.write_str(&name(&self.name))
    }
}

fn literal(value: &str) -> String {
    let plain = !value.is_empty()
        && !value.contains(|c: char| c.is_whitespace() || "\"'“”‘’`(),".contains(c))
        && !["and", "or"].iter().any(|word| word.eq_ignore_ascii_case(value));
    if plain { value.to_owned() } else { quoted(value, '"') }
}

fn quoted(text: &str, quote: char) -> String {
    format!("{quote}{}{quote}", text.replace(quote, &format!("{quote}{quote}")))
}
