//! Evaluates blinding criteria, which are Oracle SQL, as far as their meaning is sure: a column against literals.
//!
//! A comparison with null is unknown in SQL and false here, and its negation true, so a doubtful record is masked.

use crate::check::plan::Plan;
use crate::check::record::Record;
use crate::check::value::{Shape, Value};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Criteria {
    All(Vec<Criteria>),
    Any(Vec<Criteria>),
    Not(Box<Criteria>),
    IsNull(usize),
    /// With the operator: `=`, `<`, `<=`, `>` or `>=`. The literal is of the field's type.
    Compare(usize, &'static str, Literal),
    /// `LIKE` with `%` at neither end, either or both, and no other wildcard: (field, open start, text, open end).
    Like(usize, bool, String, bool),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Literal {
    Text(String),
    Number(f64),
}

#[derive(Clone, Debug, PartialEq)]
enum Token {
    /// A name, a keyword or a mark.
    Word(String),
    Literal(Literal),
}

const MOST_DEPTH: usize = 32;

impl Criteria {
    /// `None` if it uses anything else, such as a function, or a name that is no variable.
    pub(super) fn parse(sql: &str, plan: &Plan<'_>) -> Option<Self> {
        let tokens = tokens(sql)?;
        let mut parser = Parser { rest: &tokens, plan };
        parser.any(0).filter(|_| parser.rest.is_empty())
    }

    pub fn fields(&self) -> Vec<usize> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::fields).collect(),
            Self::Not(inner) => inner.fields(),
            Self::IsNull(field) | Self::Compare(field, ..) | Self::Like(field, ..) => vec![*field],
        }
    }

    pub(super) fn holds(&self, record: &Record<'_>) -> bool {
        match self {
            Self::All(parts) => parts.iter().all(|part| part.holds(record)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(record)),
            Self::Not(inner) => !inner.holds(record),
            Self::IsNull(field) => record.values[*field].is_empty(),
            Self::Compare(field, operator, literal) => {
                let order = match (record.values[*field], literal) {
                    (Value::Text(text), Literal::Text(literal)) => Some(text.cmp(literal)),
                    (Value::Number(number), Literal::Number(literal)) => number.partial_cmp(literal),
                    _ => None,
                };
                order.is_some_and(|order| operator.contains(['<', '=', '>'][(order as i8 + 1) as usize]))
            }
            Self::Like(field, open_start, part, open_end) => match (record.values[*field], open_start, open_end) {
                (Value::Text(text), true, true) => text.contains(part),
                (Value::Text(text), true, false) => text.ends_with(part),
                (Value::Text(text), false, true) => text.starts_with(part),
                (value, ..) => value == Value::Text(part),
            },
        }
    }
}

fn tokens(mut sql: &str) -> Option<Vec<Token>> {
    let mut tokens = Vec::new();
    while let Some(first) = sql.trim_start().chars().next() {
        sql = sql.trim_start();
        let run = |is_part: fn(char) -> bool| sql[1..].find(|c| !is_part(c)).map_or(sql.len(), |end| end + 1);
        let length = match first {
            '\'' => {
                let mut end = 0;
                while sql[end..].starts_with('\'') {
                    end += sql[end + 1..].find('\'')? + 2;
                }
                end
            }
            '"' => sql[1..].find('"')? + 2,
            '0'..='9' | '-' | '+' | '.' => run(|c| c.is_ascii_digit() || c == '.'),
            'A'..='Z' | 'a'..='z' => run(|c| c.is_ascii_alphanumeric() || "_$#".contains(c)),
            '<' | '>' | '!' | '^' | '=' => run(|c| "=>".contains(c)),
            '(' | ')' | ',' => 1,
            _ => return None,
        };
        let (text, rest) = sql.split_at(length);
        tokens.push(match first {
            '\'' => Token::Literal(Literal::Text(text[1..length - 1].replace("''", "'"))),
            '0'..='9' | '-' | '+' | '.' => Token::Literal(Literal::Number(text.parse().ok()?)),
            _ => Token::Word(text.trim_matches('"').to_ascii_uppercase()),
        });
        sql = rest;
    }
    Some(tokens)
}

struct Parser<'a> {
    rest: &'a [Token],
    plan: &'a Plan<'a>,
}

impl Parser<'_> {
    fn accept(&mut self, word: &str) -> bool {
        let is_next = matches!(self.rest.first(), Some(Token::Word(next)) if next == word);
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

    fn expect(&mut self, word: &str) -> Option<()> {
        self.accept(word).then_some(())
    }

    fn joined(&mut self, joint: &str, mut part: impl FnMut(&mut Self) -> Option<Criteria>) -> Option<Vec<Criteria>> {
        let mut parts = vec![part(self)?];
        while self.accept(joint) {
            parts.push(part(self)?);
        }
        Some(parts)
    }

    fn any(&mut self, depth: usize) -> Option<Criteria> {
        self.joined("OR", |parser| parser.joined("AND", |parser| parser.factor(depth)).map(Criteria::All))
            .map(Criteria::Any)
    }

    fn factor(&mut self, depth: usize) -> Option<Criteria> {
        let not = |inner| Criteria::Not(Box::new(inner));
        match () {
            () if depth > MOST_DEPTH => return None,
            () if self.accept("NOT") => return self.factor(depth + 1).map(not),
            () if self.accept("(") => return self.any(depth + 1).filter(|_| self.accept(")")),
            () => {}
        }
        let field = self.field()?;
        let is_about_null = self.accept("IS");
        let is_negated = self.accept("NOT");
        let test = if is_about_null {
            self.expect("NULL").map(|()| Criteria::IsNull(field))?
        } else if self.accept("IN") {
            self.expect("(")?;
            Criteria::Any(self.joined(",", |parser| parser.compare(field, "=")).filter(|_| self.accept(")"))?)
        } else if self.accept("BETWEEN") {
            let low = self.compare(field, ">=").filter(|_| self.accept("AND"))?;
            Criteria::All(vec![low, self.compare(field, "<=")?])
        } else if self.accept("LIKE") {
            let Criteria::Compare(_, _, Literal::Text(pattern)) = self.compare(field, "=")? else { return None };
            let part = Some(pattern.trim_matches('%')).filter(|part| !part.contains(['%', '_']))?;
            Criteria::Like(field, pattern.starts_with('%'), part.to_owned(), pattern.ends_with('%'))
        } else if ["<>", "!=", "^="].into_iter().any(|mark| self.accept(mark)) {
            not(self.compare(field, "=")?)
        } else {
            let operator = ["=", "<", "<=", ">", ">="].into_iter().find(|mark| self.accept(mark))?;
            self.compare(field, operator)?
        };
        Some(if is_negated { not(test) } else { test })
    }

    fn field(&mut self) -> Option<usize> {
        let Token::Word(name) = self.rest.split_off_first()? else { return None };
        let mut named = self.plan.fields.iter().enumerate().filter(|(_, field)| field.variable.is_column(name));
        // A default would stand in the table where the data has nothing.
        let (position, field) = named.next().filter(|_| named.next().is_none())?;
        (field.delimiter.is_none() && field.variable.dmw.default.is_none()).then_some(position)
    }

    /// Oracle would convert a literal of another type, or to a `DATE` column, by rules that depend on the session.
    fn compare(&mut self, field: usize, operator: &'static str) -> Option<Criteria> {
        let Token::Literal(literal) = self.rest.split_off_first()? else { return None };
        let field_of = &self.plan.fields[field];
        let stated = field_of.variable.dmw.data_type.map(|stated| stated.as_str());
        let suits = match (literal, field_of.shape) {
            (Literal::Text(_), Shape::Text | Shape::Iso(_)) => stated.is_none_or(|stated| stated == "VARCHAR2"),
            (Literal::Number(_), Shape::Integer | Shape::Number) => stated.is_none_or(|stated| stated == "NUMBER"),
            _ => false,
        };
        suits.then(|| Criteria::Compare(field, operator, literal.clone()))
    }
}
