//! JavaScript's regular expressions, run by a linear-time engine where they allow and a bounded one where not.

mod parse;
mod print;
mod runs;

pub(crate) use self::parse::SPACES;
pub(crate) use self::print::Engine;
use self::print::{Printer, stand_in};
use self::runs::Runs;

/// The most steps back that one value may cost a pattern with lookaround or backreferences.
const MOST_BACKTRACKS: usize = 200_000;

/// A thread that matches many values is faster with a clone of its own.
#[derive(Clone, Debug)]
pub(crate) struct Pattern<'d> {
    pub source: &'d str,
    matcher: Matcher,
    runs: Option<Runs>,
}

#[derive(Clone, Debug)]
enum Matcher {
    Linear(regex::Regex),
    Backtracking(std::sync::Arc<fancy_regex::Regex>),
}

/// A pattern for a database's engine.
pub(crate) struct Translation {
    pub text: String,
    /// Whether each character beyond U+FFFF in a value must first be replaced by [`Self::PAIR`].
    pub splits_pairs: bool,
}

impl Translation {
    pub const PAIR: &str = "\u{F0000}\u{F0400}";
}

impl<'d> Pattern<'d> {
    /// Fails with what is wrong with it.
    pub fn new(source: &'d str) -> Result<Self, String> {
        let tree = parse::parse(source)?;
        let matcher = if let Ok(linear) = Printer::print(&tree, Engine::Linear) {
            let built = regex::RegexBuilder::new(&linear.text).size_limit(32 << 20).build();
            Matcher::Linear(built.map_err(|_| "its counts multiply to more than can be compiled")?)
        } else {
            let printed =
                Printer::print(&tree, Engine::Backtracking).map_err(|part| format!("{part} is not supported"))?;
            let built = fancy_regex::RegexBuilder::new(&printed.text).backtrack_limit(MOST_BACKTRACKS).build();
            Matcher::Backtracking(built.map_err(|error| format!("it is not supported ({error})"))?.into())
        };
        Ok(Self { source, matcher, runs: Runs::of(&tree) })
    }

    /// `None` if the backtracking engine gave up.
    #[inline]
    pub fn is_match(&self, text: &str) -> Option<bool> {
        match self.runs.as_ref().map(|runs| runs.is_match(text.as_bytes())) {
            Some(matches) if matches || text.is_ascii() => Some(matches),
            _ => self.search(text),
        }
    }

    fn search(&self, text: &str) -> Option<bool> {
        let split: String;
        let text = if text.is_ascii() || text.bytes().all(|byte| byte < 0xF0) {
            text
        } else {
            split = text.encode_utf16().map(stand_in).collect();
            &split
        };
        match &self.matcher {
            Matcher::Linear(regex) => Some(regex.is_match(text)),
            Matcher::Backtracking(regex) => regex.is_match(text).ok(),
        }
    }

    pub fn backtracks(&self) -> bool {
        matches!(self.matcher, Matcher::Backtracking(_))
    }

    /// Fails with the part that the engine cannot match with the same meaning.
    pub fn translate(&self, engine: Engine) -> Result<Translation, &'static str> {
        let printer = Printer::print(&parse::parse(self.source).map_err(|_| "this syntax")?, engine)?;
        Ok(Translation { text: printer.text, splits_pairs: printer.splits_pairs })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn matches(pattern: &str, text: &str) -> bool {
        Pattern::new(pattern).unwrap().is_match(text).unwrap()
    }

    #[test]
    fn means_what_javascript_means() {
        for (pattern, yes, no) in [
            (r"^\d\w$", "1a", "١é"),
            (r"^.{2}$", "🦋", "🦋a"),
            (r"^[🦋]{2}$", "🦋", "🐝"),
            (r"\bx", "éx", "ax"),
            (r"^a$", "a", "a\n"),
            (r"^\p{L}[\w-.]{,2}$", "p{L}-{,2}", "a-"),
            (r"^(?:(a)|b)\1c$", "bc", "ac"),
            (r"^(?<q>[xy])(?!0)\d+(?<=5)\k<q>$", "x15x", "x05x"),
            (r"^\101\8\cJ[\b]$", "A8\n\u{8}", "A8"),
        ] {
            assert!(matches(pattern, yes) && !matches(pattern, no), "{pattern}");
        }
    }

    #[test]
    fn refuses_what_javascript_refuses() {
        for pattern in ["(?i)a", "a**", "(a", "a)", "[b-a]", "[a", "a{2,1}", "^*", "\\", r"(?<a>x)\k<b>", "{1}"] {
            assert!(Pattern::new(pattern).is_err(), "{pattern}");
        }
    }

    #[test]
    fn never_runs_away() {
        let text = format!("{}!", "a".repeat(60));
        assert_eq!(Pattern::new("^(a+)+$").unwrap().is_match(&text), Some(false));
        assert_ne!(Pattern::new(r"^(a+)+\1$").unwrap().is_match(&text), Some(true));
    }

    proptest! {
        #![proptest_config(crate::check::seeded(1500))]

        #[test]
        fn agrees_with_another_javascript_engine(
            pattern in r"(a|b|1|-|\.|\\d|\\W|\\s|\\b|\\B|\^|\$|\[\^?[ab1-]{0,3}\]|\((\?[:=!]|\?<[=!])?[ab]\|?[ab]\)|\*|\+|\?|\{1,2\}|\{|\|){1,6}(\\1)?",
            is_anchored in any::<bool>(),
            texts in prop::collection::vec("[ab1 é-]{0,4}", 8),
        ) {
            let pattern = if is_anchored { format!("^{pattern}$") } else { pattern };
            let (Ok(ours), Ok(theirs)) = (Pattern::new(&pattern), regress::Regex::new(&pattern)) else { return Ok(()) };
            for text in &texts {
                prop_assert_eq!(ours.is_match(text), Some(theirs.find(text).is_some()), "on {:?}", text);
            }
        }
    }
}
