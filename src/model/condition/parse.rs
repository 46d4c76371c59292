//! Reads a condition by position, as Excel specs need: in `PETESTCD EQ NE`, `NE` is a value.

use std::str::FromStr;

use super::*;

pub(super) const KEYWORDS: [&str; 5] = ["and", "or", "not", "true", "false"];
const DEEPEST: usize = 64;
const SYMBOLS: [(&str, Comparator); 9] = [
    ("<=", Comparator::Le),
    (">=", Comparator::Ge),
    ("<>", Comparator::Ne),
    ("!=", Comparator::Ne),
    ("^=", Comparator::Ne),
    ("==", Comparator::Eq),
    ("=", Comparator::Eq),
    ("<", Comparator::Lt),
    (">", Comparator::Gt),
];

pub(super) fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || "_-@$#".contains(c)
}

impl FromStr for Condition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut parser = Parser { rest: text, depth: 0 };
        let condition = parser.alternatives()?;
        if parser.rest.trim().is_empty() { Ok(condition) } else { Err(parser.expected("`and`, `or` or the end")) }
    }
}

#[derive(Clone, Copy)]
struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn alternatives(&mut self) -> Result<Condition, String> {
        let mut alternatives = Vec::new();
        loop {
            let mut parts = vec![self.operand()?];
            while self.word("and") {
                parts.push(self.operand()?);
            }
            alternatives.push(Condition::all(parts));
            if !self.word("or") {
                return Ok(Condition::any(alternatives));
            }
        }
    }

    fn operand(&mut self) -> Result<Condition, String> {
        if self.depth == DEEPEST {
            return Err(format!("the condition is nested more than {DEEPEST} deep"));
        }
        self.depth += 1;
        let operand = if self.word("not") {
            Condition::Not(Box::new(self.operand()?))
        } else if self.symbol("(") {
            let inner = self.alternatives()?;
            self.require(")")?;
            inner
        } else if self.word("true") {
            Condition::All(Vec::new())
        } else if self.word("false") {
            Condition::Any(Vec::new())
        } else {
            let (variable, scope) = self.subject()?;
            Condition::Test(Test { variable, scope, predicate: self.predicate()? })
        };
        self.depth -= 1;
        Ok(operand)
    }

    fn subject(&mut self) -> Result<(VariableRef, Scope), String> {
        for (word, scope) in [("any", Scope::AnyItem), ("all", Scope::AllItems), ("count", Scope::Count)] {
            let mut ahead = *self;
            if ahead.word(word) && ahead.symbol("(") {
                *self = ahead;
                let variable = self.variable()?;
                self.require(")")?;
                return Ok((variable, scope));
            }
        }
        Ok((self.variable()?, Scope::Cell))
    }

    fn variable(&mut self) -> Result<VariableRef, String> {
        let first = self.name()?;
        let Some(rest) = self.rest.strip_prefix('.') else { return Ok(VariableRef { dataset: None, name: first }) };
        self.rest = rest;
        Ok(VariableRef { dataset: Some(first), name: self.name()? })
    }

    fn name(&mut self) -> Result<String, String> {
        if self.symbol("`") {
            return self.until_quote('`');
        }
        let is_oid = self.rest.starts_with('@');
        match self.take_while(|c| is_name_char(c) || is_oid && c == '.') {
            "" => Err(self.expected("a variable")),
            name => Ok(name.to_owned()),
        }
    }

    fn comparator(&mut self) -> Option<Comparator> {
        let mut ahead = *self;
        if ahead.word("not") && ahead.word("in") {
            *self = ahead;
            return Some(Comparator::NotIn);
        }
        let symbol = SYMBOLS.into_iter().find(|(symbol, _)| self.symbol(symbol)).map(|(_, comparator)| comparator);
        symbol.or_else(|| Comparator::known(Comparator::WORDS.iter().find(|word| self.word(word))?))
    }

    fn predicate(&mut self) -> Result<Predicate, String> {
        Ok(match self.comparator() {
            Some(comparator @ (Comparator::In | Comparator::NotIn)) => Predicate::Compare(comparator, self.list()?),
            Some(comparator) => Predicate::Compare(comparator, vec![self.value(false)?]),
            None if self.word("exists") => Predicate::Exists,
            None if self.word("matches") => Predicate::Matches(self.value(false)?),
            None if self.word("holds") => Predicate::Holds(self.list()?),
            None if self.word("within") => Predicate::Within(Box::new(self.interval()?)),
            None => return Err(self.expected("a comparator (EQ, NE, LT, LE, GT, GE, IN or NOTIN)")),
        })
    }

    fn list(&mut self) -> Result<Vec<String>, String> {
        self.require("(")?;
        let mut values = Vec::new();
        if self.symbol(")") {
            return Ok(values);
        }
        loop {
            values.push(self.value(true)?);
            if !self.symbol(",") {
                return self.require(")").map(|()| values);
            }
        }
    }

    fn interval(&mut self) -> Result<Range, String> {
        let from_inclusive = self.symbol("[");
        if !from_inclusive {
            self.require("(")?;
        }
        let low = self.bound()?;
        self.require(",")?;
        let high = self.bound()?;
        let to_inclusive = self.symbol("]");
        if !to_inclusive {
            self.require(")")?;
        }
        let (min, exclusive_min) = if from_inclusive { (low, None) } else { (None, low) };
        let (max, exclusive_max) = if to_inclusive { (high, None) } else { (None, high) };
        Ok(Range { min, exclusive_min, max, exclusive_max, at: Place::default() })
    }

    fn bound(&mut self) -> Result<Option<Number>, String> {
        match self.take_while(|c| !",)]".contains(c)).trim() {
            "" => Ok(None),
            text => match text.parse::<f64>() {
                Ok(number) if number.is_finite() => Ok(Some(Number(number))),
                _ => Err(format!("expected a number, found `{text}`")),
            },
        }
    }

    /// A quoted value, or all up to what must end it: an unmatched `)`, a list's `,`, or the next test.
    fn value(&mut self, in_list: bool) -> Result<String, String> {
        for (open, close) in [("\"", '"'), ("'", '\''), ("“", '”'), ("‘", '’')] {
            if self.symbol(open) {
                return self.until_quote(close);
            }
        }
        let mut open_brackets = 0;
        let end = self.rest.char_indices().find(|&(at, c)| {
            open_brackets += i32::from(c == '(') - i32::from(c == ')');
            let ends_here = || match in_list {
                true => c == ',',
                false => c.is_whitespace() && Self { rest: &self.rest[at..], ..*self }.next_test_follows(),
            };
            open_brackets < 0 || open_brackets == 0 && ends_here()
        });
        let (value, rest) = self.rest.split_at(end.map_or(self.rest.len(), |(at, _)| at));
        if value.trim().is_empty() {
            return Err(self.expected("a value (\"\" is the empty one)"));
        }
        self.rest = rest;
        Ok(value.trim().to_owned())
    }

    /// Whether this is an `and` or `or` that joins two tests, unlike the one in `Signs and Symptoms`.
    /// A word in capitals counts as a variable, so that a mistyped test is an error and not part of a value.
    fn next_test_follows(mut self) -> bool {
        if !self.word("and") && !self.word("or") {
            return false;
        }
        if self.symbol("(") || self.rest.is_empty() || KEYWORDS[2..].iter().any(|word| self.word(word)) {
            return true;
        }
        let Ok((variable, _)) = self.subject() else { return false };
        let mut after = self;
        let is_test = after.comparator().is_some()
            || ["exists", "matches", "holds", "within"].iter().any(|word| after.word(word));
        is_test || !variable.name.contains(char::is_lowercase) && self.rest.split_whitespace().nth(1).is_some()
    }

    /// The text up to a closing quote, in which a doubled quote stands for one.
    fn until_quote(&mut self, quote: char) -> Result<String, String> {
        let mut text = String::new();
        loop {
            let (part, rest) =
                self.rest.split_once(quote).ok_or_else(|| format!("a closing quote {quote} is missing"))?;
            text.push_str(part);
            self.rest = rest;
            let Some(rest) = rest.strip_prefix(quote) else { return Ok(text) };
            text.push(quote);
            self.rest = rest;
        }
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !keep(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn word(&mut self, word: &str) -> bool {
        self.rest = self.rest.trim_start();
        let found = self.rest.split_at_checked(word.len()).filter(|(start, rest)| {
            start.eq_ignore_ascii_case(word) && !rest.starts_with(|c| is_name_char(c) || c == '.')
        });
        found.map(|(_, rest)| self.rest = rest).is_some()
    }

    fn symbol(&mut self, symbol: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn require(&mut self, symbol: &str) -> Result<(), String> {
        if self.symbol(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn expected(&self, what: &str) -> String {
        match self.rest.split_whitespace().next() {
            Some(found) => format!("expected {what}, found `{found}`"),
            None => format!("expected {what} at the end of the condition"),
        }
    }
}
