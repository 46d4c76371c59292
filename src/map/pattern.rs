//! Regular expressions in Python's dialect.

use fancy_regex::{Regex, RegexBuilder};

const BACKTRACKS: &str = "the pattern backtracks too much";

#[derive(Debug)]
pub(super) struct Pattern {
    regex: Regex,
    forgives_last_break: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Case {
    Exact,
    Ignored,
}

impl Pattern {
    /// Matches at the start of a text, like `re.match`.
    pub fn at_start(pattern: &str, case: Case) -> Result<Self, String> {
        // Compiled bare first, so that `a)(b` cannot borrow the brackets put around it.
        fancy_regex::Expr::parse_tree(&translate(pattern)).map_err(|error| error.to_string())?;
        Self::anywhere(&format!(r"\A(?:{pattern})"), case)
    }

    /// Matches anywhere in a text, like `re.search`.
    pub fn anywhere(pattern: &str, case: Case) -> Result<Self, String> {
        let regex = RegexBuilder::new(&translate(pattern)).case_insensitive(case == Case::Ignored).build();
        Ok(Self { regex: regex.map_err(|error| error.to_string())?, forgives_last_break: pattern.contains('$') })
    }

    /// Has `$` match only at the very end, as in JSON Schema.
    pub fn with_strict_end(self) -> Self {
        Self { forgives_last_break: false, ..self }
    }

    /// Fails if the pattern backtracks past the engine's limit.
    pub fn is_match(&self, text: &str) -> Result<bool, String> {
        let matches = |text| self.regex.is_match(text).map_err(|_| BACKTRACKS.to_owned());
        match text.strip_suffix('\n') {
            // Python's `$` also matches before a last line break.
            Some(line) if self.forgives_last_break => Ok(matches(text)? || matches(line)?),
            _ => matches(text),
        }
    }

    /// What the first group matches or, with no group, the whole pattern.
    pub fn extract<'t>(&self, text: &'t str) -> Result<Option<&'t str>, String> {
        let groups = self.regex.captures(text).map_err(|_| BACKTRACKS.to_owned())?;
        Ok(groups.map(|groups| groups.get(usize::from(groups.len() > 1)).map_or("", |found| found.as_str())))
    }
}

/// Escapes what is plain text to Python but syntax to Rust.
fn translate(pattern: &str) -> String {
    let mut out = String::with_capacity(pattern.len());
    // Where the members of the open character class begin.
    let mut class = None;
    let mut rest = pattern.chars();
    while let Some(next) = rest.next() {
        match (next, class) {
            ('\\', _) => match rest.next() {
                Some('Z') => out.push_str(r"\z"),
                Some(plain) if plain == '<' || plain == '>' || !plain.is_ascii() => out.push(plain),
                escaped => out.extend(std::iter::once('\\').chain(escaped)),
            },
            ('[', None) => {
                out.push('[');
                class = Some(out.len() + usize::from(rest.as_str().starts_with('^')));
            }
            (']', Some(start)) if out.len() > start => {
                out.push(']');
                class = None;
            }
            ('[' | ']' | '&' | '~', Some(_)) => out.extend(['\\', next]),
            ('-', Some(_)) if out.ends_with('-') && !out.ends_with(r"\-") => out.push_str(r"\-"),
            ('{', None) if rest.as_str().starts_with(',') => out.push_str("{0"),
            _ => out.push(next),
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_python() {
        let matches = |pattern, text| Pattern::at_start(pattern, Case::Ignored).unwrap().is_match(text).unwrap();
        for (pattern, text) in [("a|b", "Bc"), (r"(?!x)\<5", "<5"), ("[[&&]+$", "[&\n"), ("a{,2}b", "b"), ("[]a]", "]")]
        {
            assert!(matches(pattern, text), "{pattern}");
        }
        assert!(!matches("a|b", "cb") && !matches(r"a\Z", "a\n"));
        assert!(Pattern::at_start("a)(b", Case::Exact).is_err());
    }
}
