//! Parses a JavaScript regular expression that has no flags, with the legacy syntax that browsers accept.
//!
//! Such a pattern matches UTF-16 units, so that is what its sets hold.

/// Sorted, disjoint, inclusive ranges.
pub(super) type Set = Vec<(u16, u16)>;

#[derive(Clone, Debug)]
pub(super) enum Node {
    Set(Set),
    Start,
    End,
    /// `\b`, or with false `\B`.
    Boundary(bool),
    /// With its number, if it captures.
    Group(Option<usize>, Box<Node>),
    /// With what opens it: `=`, `!`, `<=` or `<!`.
    Look(&'static str, Box<Node>),
    Backreference(usize),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    Repeat {
        node: Box<Node>,
        min: u32,
        max: Option<u32>,
        is_lazy: bool,
    },
}

const MOST_DEPTH: usize = 50;
const DIGITS: &[(u16, u16)] = &[(0x30, 0x39)];
const WORD: &[(u16, u16)] = &[(0x30, 0x39), (0x41, 0x5A), (0x5F, 0x5F), (0x61, 0x7A)];
const LINE_ENDS: &[(u16, u16)] = &[(0x0A, 0x0A), (0x0D, 0x0D), (0x2028, 0x2029)];
/// JavaScript's white space, which its `trim` removes too.
pub(crate) const SPACES: &[(u16, u16)] = &[
    (0x09, 0x0D),
    (0x20, 0x20),
    (0xA0, 0xA0),
    (0x1680, 0x1680),
    (0x2000, 0x200A),
    (0x2028, 0x2029),
    (0x202F, 0x202F),
    (0x205F, 0x205F),
    (0x3000, 0x3000),
    (0xFEFF, 0xFEFF),
];

pub(super) fn parse(pattern: &str) -> Result<Node, String> {
    let units: Vec<u16> = pattern.encode_utf16().collect();
    // What `\2` and `\k` mean depends on the groups of the whole pattern, so a first pass finds those.
    let mut survey = Parser { rest: &units, groups: Vec::new(), known: Vec::new() };
    survey.whole()?;
    Parser { rest: &units, groups: Vec::new(), known: survey.groups }.whole()
}

pub(super) fn complement(set: &[(u16, u16)]) -> Set {
    let (mut gaps, mut next) = (Vec::new(), Some(0));
    for &(low, high) in set {
        gaps.extend(next.filter(|next| *next < low).map(|next| (next, low - 1)));
        next = high.checked_add(1);
    }
    gaps.extend(next.map(|next| (next, u16::MAX)));
    gaps
}

struct Parser<'a> {
    rest: &'a [u16],
    /// The name of each group so far, and of all groups.
    groups: Vec<Option<String>>,
    known: Vec<Option<String>>,
}

impl Parser<'_> {
    fn whole(&mut self) -> Result<Node, String> {
        let node = self.choice(0)?;
        if self.rest.is_empty() { Ok(node) } else { Err("a `)` closes no group".to_owned()) }
    }

    fn peek(&self, ahead: usize) -> Option<char> {
        self.rest.get(ahead).map(|unit| char::from_u32((*unit).into()).unwrap_or(char::REPLACEMENT_CHARACTER))
    }

    fn take(&mut self) -> Option<u16> {
        self.rest.split_off_first().copied()
    }

    fn accept(&mut self, text: &str) -> bool {
        let is_next = text.chars().enumerate().all(|(at, c)| self.peek(at) == Some(c));
        self.rest = &self.rest[if is_next { text.len() } else { 0 }..];
        is_next
    }

    /// From `least` to `most` digits.
    fn digits(&mut self, radix: u32, least: usize, most: usize) -> Option<u32> {
        let digits: Vec<u32> = (0..most).map_while(|at| self.peek(at)?.to_digit(radix)).collect();
        (digits.len() >= least).then(|| {
            self.rest = &self.rest[digits.len()..];
            digits.iter().fold(0_u32, |value, digit| value.saturating_mul(radix).saturating_add(*digit))
        })
    }

    fn choice(&mut self, depth: usize) -> Result<Node, String> {
        if depth > MOST_DEPTH {
            return Err(format!("its groups nest more than {MOST_DEPTH} deep"));
        }
        let mut choices = Vec::new();
        loop {
            let mut sequence = Vec::new();
            while self.peek(0).is_some_and(|next| next != '|' && next != ')') {
                sequence.push(self.term(depth)?);
            }
            choices.push(Node::Sequence(sequence));
            if !self.accept("|") {
                return Ok(if choices.len() == 1 { choices.remove(0) } else { Node::Choice(choices) });
            }
        }
    }

    fn term(&mut self, depth: usize) -> Result<Node, String> {
        const NOTHING: &str = "`*`, `+`, `?` or a count has nothing to repeat";
        if self.quantifier().is_some() {
            return Err(NOTHING.to_owned());
        }
        let node = self.atom(depth)?;
        let Some((min, max)) = self.quantifier() else { return Ok(node) };
        let is_lazy = self.accept("?");
        match node {
            _ if max.is_some_and(|max| max < min) => Err("the numbers of a count are out of order".to_owned()),
            Node::Start | Node::End | Node::Boundary(_) | Node::Look("<=" | "<!", _) => Err(NOTHING.to_owned()),
            Node::Look(..) if min > 0 => Ok(node),
            Node::Look(..) => Ok(Node::Group(None, Box::new(Node::Choice(vec![Node::Sequence(Vec::new()), node])))),
            _ => Ok(Node::Repeat { node: Box::new(node), min, max, is_lazy }),
        }
    }

    fn quantifier(&mut self) -> Option<(u32, Option<u32>)> {
        let marks = [("*", (0, None)), ("+", (1, None)), ("?", (0, Some(1)))];
        if let Some((_, bounds)) = marks.into_iter().find(|(mark, _)| self.accept(mark)) {
            return Some(bounds);
        }
        let before = self.rest;
        let mut count = || {
            let min = self.accept("{").then(|| self.digits(10, 1, usize::MAX))??;
            let max = if self.accept(",") { self.digits(10, 1, usize::MAX) } else { Some(min) };
            self.accept("}").then_some((min, max))
        };
        // A brace that starts no count is a letter.
        count().or_else(|| {
            self.rest = before;
            None
        })
    }

    fn atom(&mut self, depth: usize) -> Result<Node, String> {
        Ok(match () {
            () if self.accept("^") => Node::Start,
            () if self.accept("$") => Node::End,
            () if self.accept("\\b") => Node::Boundary(true),
            () if self.accept("\\B") => Node::Boundary(false),
            () if self.accept(".") => Node::Set(complement(LINE_ENDS)),
            () if self.accept("[") => Node::Set(self.class()?),
            () if self.accept("(") => self.group(depth)?,
            () => match self.backreference()? {
                Some(group) => Node::Backreference(group),
                None => Node::Set(self.member(false)?),
            },
        })
    }

    fn group(&mut self, depth: usize) -> Result<Node, String> {
        let look = ["=", "!", "<=", "<!"].into_iter().find(|opener| self.accept(&format!("?{opener}")));
        let mut number = None;
        if look.is_none() && !self.accept("?:") {
            let name = self.accept("?<").then(|| self.name()).transpose()?;
            if name.is_none() && self.peek(0) == Some('?') {
                return Err("`(?` must go on with `:`, `=`, `!` or `<`; JavaScript has no inline flags".to_owned());
            }
            if name.is_some() && self.groups.contains(&name) {
                return Err("two groups have the same name".to_owned());
            }
            self.groups.push(name);
            number = Some(self.groups.len());
        }
        let inner = Box::new(self.choice(depth + 1)?);
        match look {
            _ if !self.accept(")") => Err("a `(` is never closed".to_owned()),
            Some(opener) => Ok(Node::Look(opener, inner)),
            None => Ok(Node::Group(number, inner)),
        }
    }

    fn name(&mut self) -> Result<String, String> {
        let name: String =
            (0..).map_while(|at| self.peek(at).filter(|c| c.is_alphanumeric() || "_$".contains(*c))).collect();
        self.rest = &self.rest[name.chars().count()..];
        let is_valid = name.starts_with(|first: char| !first.is_ascii_digit()) && self.accept(">");
        if is_valid { Ok(name) } else { Err("a group's name must be a word between `<` and `>`".to_owned()) }
    }

    fn backreference(&mut self) -> Result<Option<usize>, String> {
        let before = self.rest;
        if self.known.iter().any(Option::is_some) && self.accept("\\k") {
            let name = self.accept("<").then(|| self.name()).transpose()?;
            let found = self.known.iter().position(|known| known.is_some() && *known == name);
            return found.map(|at| Some(at + 1)).ok_or_else(|| "`\\k` names no group".to_owned());
        }
        let number = (self.accept("\\") && self.peek(0) != Some('0')).then(|| self.digits(10, 1, usize::MAX)).flatten();
        let group = number.map(|number| number as usize).filter(|number| *number <= self.known.len());
        self.rest = if group.is_some() { self.rest } else { before };
        Ok(group)
    }

    fn class(&mut self) -> Result<Set, String> {
        let (is_negated, mut ranges) = (self.accept("^"), Vec::new());
        while !self.accept("]") {
            let low = self.member(true)?;
            if self.peek(1) == Some(']') || !self.accept("-") {
                ranges.extend(low);
                continue;
            }
            match (&low[..], &self.member(true)?[..]) {
                ([(a, b)], [(c, d)]) if a == b && c == d && a > c => return Err("a range is out of order".to_owned()),
                ([(a, b)], [(c, d)]) if a == b && c == d => ranges.push((*a, *c)),
                // Beside `\w` and its kin, a hyphen is a letter.
                (low, high) => ranges.extend([low, &[(0x2D, 0x2D)], high].concat()),
            }
        }
        ranges.sort_unstable();
        ranges.dedup_by(|next, last| {
            let touches = next.0 <= last.1.saturating_add(1);
            last.1 = if touches { last.1.max(next.1) } else { last.1 };
            touches
        });
        Ok(if is_negated { complement(&ranges) } else { ranges })
    }

    /// A letter, or an escape that stands for a letter or a set of them.
    fn member(&mut self, is_in_class: bool) -> Result<Set, String> {
        let one = |unit: u32| Ok(vec![(unit as u16, unit as u16)]);
        if !self.accept("\\") {
            return one(self.take().ok_or("a `[` is never closed")?.into());
        }
        let letter = self.peek(0).ok_or("it ends in a backslash")?;
        if letter.is_digit(8) {
            return one(self.digits(8, 1, if letter < '4' { 3 } else { 2 }).unwrap_or(0));
        }
        if letter == 'c' {
            let is_control = |c: &char| c.is_ascii_alphabetic() || is_in_class && (c.is_ascii_digit() || *c == '_');
            let Some(control) = self.peek(1).filter(is_control) else { return one('\\'.into()) };
            self.rest = &self.rest[2..];
            return one(u32::from(control) % 32);
        }
        let unit = self.take().unwrap_or(0).into();
        let set = match letter.to_ascii_lowercase() {
            'd' => DIGITS,
            'w' => WORD,
            's' => SPACES,
            _ => {
                return one(match letter {
                    'b' => 0x08,
                    't' => 0x09,
                    'n' => 0x0A,
                    'v' => 0x0B,
                    'f' => 0x0C,
                    'r' => 0x0D,
                    'x' => self.digits(16, 2, 2).unwrap_or(unit),
                    'u' => self.digits(16, 4, 4).unwrap_or(unit),
                    _ => unit,
                });
            }
        };
        Ok(if letter.is_uppercase() { complement(set) } else { set.to_vec() })
    }
}
