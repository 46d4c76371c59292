//! One row as typed values, and the conditions and fingerprints that are computed from them.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use twox_hash::XxHash3_128;

use super::binding::{Binding, Bound};
use super::pattern::Pattern;
use super::plan::{Expr, Field, Members, Plan, Test};
use super::related::Subjects;
use super::value::Value;
use crate::model::{Comparator, Scope};
use crate::table::{Batch, Cell};

/// After this many values in a batch, the backtracking engine is not tried on the rest of it.
const MOST_UNDECIDED: u32 = 10;

/// It is loaded with row after row of one batch.
pub(super) struct Record<'a> {
    pub plan: &'a Plan<'a>,
    pub binding: &'a Binding,
    pub batch: &'a Batch,
    pub row: usize,
    /// By field.
    pub values: Vec<Value<'a>>,
    pub is_mistyped: Vec<bool>,
    items: Vec<Value<'a>>,
    patterns: &'a [Pattern<'a>],
    /// By join, then by guard.
    joined: &'a [Vec<Subjects>],
    /// How often a pattern has given up.
    pub undecided: std::cell::Cell<u32>,
}

impl<'a> Record<'a> {
    pub fn new(plan: &'a Plan<'a>, binding: &'a Binding, batch: &'a Batch) -> Self {
        let (values, is_mistyped) = (vec![Value::Null; plan.fields.len()], vec![false; plan.fields.len()]);
        let (items, joined, undecided) = Default::default();
        Self { plan, binding, batch, row: 0, values, is_mistyped, items, patterns: &plan.patterns, joined, undecided }
    }

    /// With this thread's own patterns, and what joins found.
    pub fn with(self, patterns: &'a [Pattern<'a>], joined: &'a [Vec<Subjects>]) -> Self {
        Self { patterns, joined, ..self }
    }

    pub fn load(&mut self, row: usize) {
        self.load_some(row, &self.binding.bound);
    }

    /// The values of the other fields must not be read until they are loaded too.
    #[inline]
    pub fn load_some(&mut self, row: usize, columns: &[Bound]) {
        self.row = row;
        self.items.clear();
        let (plan, batch) = (self.plan, self.batch);
        for bound in columns {
            let (field, cell) = (&plan.fields[bound.field], batch.cell(row, bound.column));
            let read = match field.delimiter {
                None => plan.reading.read(cell, field.shape, bound.is_strict).map(|value| respelt(field, value)),
                Some(delimiter) => self.list(field, delimiter, bound.column, bound.is_strict),
            };
            let (Ok(value) | Err(value)) = read;
            (self.values[bound.field], self.is_mistyped[bound.field]) = (value, read.is_err());
        }
    }

    fn list(
        &mut self,
        field: &Field<'a>,
        delimiter: &str,
        column: usize,
        is_strict: bool,
    ) -> Result<Value<'a>, Value<'a>> {
        let (reading, start, cell) = (self.plan.reading, self.items.len() as u32, self.batch.cell(self.row, column));
        let mut add = |item: Cell<'a>| match reading.read(item, field.shape, is_strict) {
            Ok(Value::Null) | Err(_) => false,
            Ok(value) => {
                self.items.push(respelt(field, value));
                true
            }
        };
        let fits = match (cell, delimiter.as_bytes()) {
            (Cell::Null, _) => true,
            (Cell::Text(text), _) if reading.trim(text).is_empty() => true,
            (Cell::Json(_), _) => self.batch.items(self.row, column).is_some_and(|mut items| items.all(add)),
            _ if is_strict => false,
            (Cell::Text(text), &[mark]) => {
                reading.trim(text).split(|c| c == char::from(mark)).all(|it| add(Cell::Text(it)))
            }
            (Cell::Text(text), _) => reading.trim(text).split(delimiter).all(|item| add(Cell::Text(item))),
            (single, _) => add(single),
        };
        match cell {
            _ if fits => Ok(Value::List(start, self.items.len() as u32)),
            _ if let Err(whole) = reading.read(cell, field.shape, is_strict) => Err(whole),
            Cell::Text(text) => Err(Value::Text(reading.trim(text))),
            Cell::Number(number) => Err(Value::Number(number)),
            _ => Err(Value::Boolean(cell == Cell::Boolean(true))),
        }
    }

    /// A field's cell as the file has it.
    pub fn cell(&self, field: usize) -> Cell<'a> {
        self.binding.columns[field].map_or(Cell::Null, |column| self.batch.cell(self.row, column))
    }

    /// The items of a list, the one value of anything else, or none.
    #[inline]
    pub fn each<'v>(&'v self, value: &'v Value<'a>) -> &'v [Value<'a>] {
        match *value {
            Value::Null => &[],
            Value::List(start, end) => &self.items[start as usize..end as usize],
            _ => std::slice::from_ref(value),
        }
    }

    /// `None` if the pattern gave up.
    #[inline]
    pub fn matches(&self, pattern: usize, text: &str) -> Option<bool> {
        let pattern = &self.patterns[pattern];
        let is_tried = self.undecided.get() < MOST_UNDECIDED || !pattern.backtracks();
        let outcome = is_tried.then(|| pattern.is_match(text)).flatten();
        self.undecided.update(|count| count + u32::from(outcome.is_none()));
        outcome
    }

    #[inline]
    pub fn meets(&self, guard: usize) -> bool {
        self.holds(&self.plan.guards[guard].expr)
    }

    fn holds(&self, expr: &Expr<'_>) -> bool {
        match expr {
            Expr::Test(field, scope, test) => {
                let (value, passes) = (&self.values[*field], |value: &Value<'a>| self.passes(*field, *value, test));
                match (scope, *value) {
                    (Scope::Cell, _) => passes(value),
                    (Scope::AnyItem, _) => self.each(value).iter().any(passes),
                    (Scope::AllItems, _) => !value.is_empty() && self.each(value).iter().all(passes),
                    (Scope::Count, Value::List(start, end)) => passes(&Value::Number((end - start).into())),
                    (Scope::Count, _) => false,
                }
            }
            Expr::All(parts) => parts.iter().all(|part| self.holds(part)),
            Expr::Any(parts) => parts.iter().any(|part| self.holds(part)),
            Expr::Not(inner) => !self.holds(inner),
            Expr::Joined { join, guard } => {
                let subject = self.values[self.plan.joins[*join].subjects.0];
                self.joined[*join].get(*guard).is_some_and(|subjects| subjects.contains(&short_fingerprint(subject)))
            }
        }
    }

    #[inline]
    fn passes(&self, field: usize, value: Value<'a>, test: &Test<'_>) -> bool {
        let reading = self.plan.reading;
        match (test, value) {
            (Test::OneOf(literals), _) => literals.contains(value),
            (Test::NoneOf(literals), _) => !literals.contains(value),
            (Test::Exists, _) => !value.is_empty(),
            (Test::Order(comparator, literal), _) => {
                let is_moment = self.plan.fields[field].shape.is_moment();
                let order = reading.order(value, Value::Text(literal), is_moment);
                !self.is_mistyped[field] && order.is_some_and(|order| accepts(*comparator, order))
            }
            (Test::Matches(pattern), Value::Text(text)) => self.matches(*pattern, text) == Some(true),
            (Test::Within(range), Value::Number(number)) => range.contains(number),
            (Test::Within(range), Value::Text(text)) if !reading.is_lectern => {
                reading.numeral(text).is_some_and(|number| range.contains(number))
            }
            (Test::Holds(wanted), Value::List(..)) => {
                let items = self.each(&value);
                let has_enough = |literal: &super::plan::Literals<'_>| {
                    let needed = wanted.iter().filter(|other| other.texts == literal.texts).count();
                    items.iter().filter(|item| literal.contains(**item)).count() >= needed
                };
                items.len() == wanted.len() && wanted.iter().all(has_enough)
            }
            _ => false,
        }
    }

    /// Stands for the values of these fields together. `spelt` is room to work in.
    #[inline]
    pub fn fingerprint(&self, fields: &[usize], spelt: &mut Vec<u8>) -> u128 {
        spelt.clear();
        for value in fields.iter().map(|field| &self.values[*field]) {
            // No byte of UTF-8 is above 0xF7, so these marks keep the parts apart.
            for item in self.each(value) {
                match *item {
                    Value::Text(text) => spelt.extend_from_slice(text.as_bytes()),
                    Value::Number(number) => {
                        spelt.push(0xFC);
                        spelt.extend_from_slice(&(number + 0.0).to_le_bytes());
                    }
                    _ => spelt.extend_from_slice(&[0xFD, u8::from(*item == Value::Boolean(true))]),
                }
                spelt.push(0xFE);
            }
            spelt.push(0xFF);
        }
        XxHash3_128::oneshot(spelt)
    }
}

/// Stands for one value where a look-up may, once in many billions of runs, find what is not there. It is never 0.
#[inline]
pub(super) fn short_fingerprint(value: Value<'_>) -> u64 {
    let hasher = foldhash::quality::FixedState::default();
    let hash = match value {
        Value::Text(text) => hasher.hash_one(text),
        Value::Number(number) => hasher.hash_one((number + 0.0).to_bits()),
        Value::Boolean(flag) => 2 + u64::from(flag),
        Value::Null | Value::List(..) => 1,
    };
    hash.max(1)
}

fn accepts(comparator: Comparator, order: Ordering) -> bool {
    match comparator {
        Comparator::Lt => order.is_lt(),
        Comparator::Le => order.is_le(),
        Comparator::Gt => order.is_gt(),
        _ => order.is_ge(),
    }
}

#[inline]
fn respelt<'a>(field: &Field<'a>, value: Value<'a>) -> Value<'a> {
    let Value::Text(text) = value else { return value };
    let spelling = field.spellings.iter().find_map(|terms| match &terms.members {
        Members::Listed { all, .. } => all.spelling(text),
        Members::External { .. } => None,
    });
    spelling.map_or(value, Value::Text)
}
