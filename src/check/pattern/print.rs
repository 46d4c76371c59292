//! Writes a parsed pattern in another engine's syntax, spelling out whatever the engines would read differently.

use std::fmt::Write;

use super::parse::{Node, complement};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Engine {
    /// The `regex` crate.
    Linear,
    /// The `fancy-regex` crate.
    Backtracking,
    Re2,
    Java,
}

/// Engines match whole characters, so each half of a UTF-16 pair is given one from a private plane.
pub(super) fn stand_in(unit: u16) -> char {
    char::from_u32(unit.into()).or(char::from_u32(0xF_0000 + u32::from(unit) % 0x800)).unwrap_or_default()
}

pub(super) struct Printer {
    engine: Engine,
    pub text: String,
    /// Whether a set holds half of a UTF-16 pair, so that a value's pairs must be split before it is matched.
    pub splits_pairs: bool,
    /// The groups that have ended, and those of them that cannot have been passed by.
    closed: Vec<usize>,
    certain: Vec<usize>,
    is_behind: bool,
    /// The product of the counts around this place.
    repeats: u32,
}

impl Printer {
    /// Fails with what the engine lacks.
    pub fn print(node: &Node, engine: Engine) -> Result<Self, &'static str> {
        let (text, closed, certain) = Default::default();
        let mut printer = Self { engine, text, splits_pairs: false, closed, certain, is_behind: false, repeats: 1 };
        printer.node(node).map(|()| printer)
    }

    fn node(&mut self, node: &Node) -> Result<(), &'static str> {
        const WORD: &str = "[0-9A-Z_a-z]";
        let backtracks = matches!(self.engine, Engine::Backtracking | Engine::Java);
        let certain = self.certain.len();
        match node {
            Node::Set(set) => self.set(set)?,
            Node::Start => self.text.push('^'),
            Node::End => self.text += if self.engine == Engine::Java { "\\z" } else { "$" },
            Node::Boundary(is_one) if backtracks => {
                let (after_word, after_other) = if *is_one { ('!', '=') } else { ('=', '!') };
                _ = write!(self.text, "(?:(?<={WORD})(?{after_word}{WORD})|(?<!{WORD})(?{after_other}{WORD}))");
                self.splits_pairs |= !is_one;
            }
            Node::Boundary(true) => self.text += if self.engine == Engine::Linear { "(?-u:\\b)" } else { "\\b" },
            // These engines would find one between the bytes of a character.
            Node::Boundary(false) => return Err("`\\B`"),
            Node::Group(number, inner) => {
                self.text += if number.is_some() && backtracks { "(" } else { "(?:" };
                self.node(inner)?;
                self.text.push(')');
                self.closed.extend(*number);
                self.certain.extend(*number);
            }
            Node::Look(..) if !backtracks => return Err("lookaround"),
            Node::Look(opener, inner) => {
                let was_behind = std::mem::replace(&mut self.is_behind, opener.starts_with('<'));
                _ = write!(self.text, "(?{opener}");
                self.node(inner)?;
                self.text.push(')');
                self.is_behind = was_behind;
                self.certain.truncate(if opener.ends_with('!') { certain } else { usize::MAX });
            }
            // In JavaScript a reference to a group that has not matched is empty. Elsewhere it fails.
            Node::Backreference(_) if self.is_behind => return Err("a backreference inside lookbehind"),
            Node::Backreference(group) if !self.closed.contains(group) => {}
            Node::Backreference(group) if backtracks && self.certain.contains(group) => {
                _ = write!(self.text, "(?:\\{group})")
            }
            Node::Backreference(group) if self.engine == Engine::Backtracking => {
                _ = write!(self.text, "(?({group})\\{group})")
            }
            Node::Backreference(_) => return Err("this backreference"),
            Node::Sequence(nodes) => nodes.iter().try_for_each(|node| self.node(node))?,
            Node::Choice(nodes) => {
                for (position, node) in nodes.iter().enumerate() {
                    self.text += if position > 0 { "|" } else { "" };
                    self.node(node)?;
                    self.certain.truncate(certain);
                }
            }
            Node::Repeat { node, min, max, is_lazy } => {
                self.repeat(node, *min, *max, *is_lazy)?;
                self.certain.truncate(if *min == 0 { certain } else { usize::MAX });
            }
        }
        Ok(())
    }

    fn repeat(&mut self, node: &Node, min: u32, max: Option<u32>, is_lazy: bool) -> Result<(), &'static str> {
        let (around, start) = (self.repeats, self.text.len());
        self.repeats = around.saturating_mul(max.unwrap_or(min).max(1));
        match self.engine {
            Engine::Re2 if self.repeats > 1000 => return Err("a count above 1,000"),
            Engine::Java if self.is_behind && (max.is_none() || !matches!(node, Node::Set(_))) => {
                return Err("lookbehind of open length");
            }
            _ => self.node(node)?,
        }
        self.repeats = around;
        // To repeat what is empty changes nothing, and some engines refuse it.
        if self.text[start..].replace("(?:", "").chars().all(|c| c == ')') {
            return Ok(());
        }
        _ = match (min, max) {
            (0, None) => write!(self.text, "*"),
            (1, None) => write!(self.text, "+"),
            (0, Some(1)) => write!(self.text, "?"),
            (_, None) => write!(self.text, "{{{min},}}"),
            (_, Some(max)) if max == min => write!(self.text, "{{{min}}}"),
            (_, Some(max)) => write!(self.text, "{{{min},{max}}}"),
        };
        self.text += if is_lazy { "?" } else { "" };
        Ok(())
    }

    fn set(&mut self, set: &[(u16, u16)]) -> Result<(), &'static str> {
        for half in [0xD800, 0xDC00] {
            let Some(&(low, high)) = set.iter().find(|(low, high)| *low < half + 0x400 && *high >= half) else {
                continue;
            };
            self.splits_pairs = true;
            // SQL can only replace every pair by the same two stand-ins.
            if matches!(self.engine, Engine::Re2 | Engine::Java) && (low > half || high < half + 0x3FF) {
                return Err("a character beyond U+FFFF");
            }
        }
        let others = complement(set);
        let is_negated = set.is_empty() || !others.is_empty() && set.last().is_some_and(|last| last.1 == u16::MAX);
        let ranges = if is_negated { &others } else { set };
        let is_one = !is_negated && matches!(set, [(low, high)] if low == high);
        self.text += if is_negated {
            "[^"
        } else if is_one {
            ""
        } else {
            "["
        };
        for &(low, high) in ranges {
            let pieces = [(low, high.min(0xD7FF)), (low.max(0xD800), high.min(0xDFFF)), (low.max(0xE000), high)];
            for (low, high) in pieces.into_iter().filter(|(low, high)| low <= high) {
                self.letter(low);
                if high > low {
                    self.text.push('-');
                    self.letter(high);
                }
            }
        }
        self.text += if is_one { "" } else { "]" };
        Ok(())
    }

    fn letter(&mut self, unit: u16) {
        _ = match stand_in(unit) {
            c if "\\.+*?()|[]{}^$#&-~".contains(c) => write!(self.text, "\\{c}"),
            c @ ' '..='~' => write!(self.text, "{c}"),
            c => write!(self.text, "\\x{{{:X}}}", u32::from(c)),
        };
    }
}
