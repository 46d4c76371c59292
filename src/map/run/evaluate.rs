//! Works out rules and conditions for one row of a source.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt::Display;

use uuid::Uuid;

use super::lookups::{Found, Index};
use super::surprises::{Position, Surprise, Tally};
use crate::map::cast::{Cast, guess_loses_spelling};
use crate::map::dates::study_day;
use crate::map::plan::{Combination, Condition, Exclusion, Operator, Plan, Probe, Rule, SiteId, Test};
use crate::map::python::{Answers, Call};
use crate::map::row::Row;
use crate::map::value::{Value, parse_float, parse_integer};
use crate::table::{Batch, Cell};

/// Why a run stops.
pub(super) enum Halt {
    /// A row reached one of the plan's latent faults.
    Latent,
    Fault(Box<Fault>),
}

pub(super) struct Fault {
    pub site: SiteId,
    pub problem: String,
    /// What the value at fault is called, and the value.
    pub value: Option<(&'static str, String)>,
    pub hint: &'static str,
}

impl Halt {
    pub fn at(site: SiteId, problem: String, value: Option<(&'static str, &Value<'_>)>, hint: &'static str) -> Self {
        Self::Fault(Box::new(Fault {
            site,
            problem,
            value: value.map(|(noun, value)| (noun, value.to_string())),
            hint,
        }))
    }
}

pub(super) struct Evaluator<'a> {
    pub plan: &'a Plan,
    pub indexes: &'a [Index],
    pub batch: &'a Batch,
    /// The row of the batch, and those of its cells that any rule reads.
    pub row: usize,
    cells: Vec<Cow<'a, str>>,
    pub answers: &'a Answers,
    /// The calls of Python functions that have no answer yet. If there are any, the batch has to be run again.
    pub calls: Vec<Call>,
    pub tally: Tally,
}

/// A cell as text. Line breaks become line feeds, as they do when Python reads a file. In a dataset, blanks around a
/// value would only hide it from codelists and keys, so with a dictionary they are dropped.
pub(super) fn cell_text<'a>(cell: Cell<'a>, plan: &Plan) -> Cow<'a, str> {
    let cell = if let (Cell::Text(text), true) = (cell, plan.has_dictionary) { Cell::Text(text.trim()) } else { cell };
    match cell {
        Cell::Text(text) if plan.empty_marks.iter().any(|mark| mark == text) => Cow::Borrowed(""),
        Cell::Text(text) if text.as_bytes().contains(&b'\r') => text.replace("\r\n", "\n").replace('\r', "\n").into(),
        Cell::Text(text) => Cow::Borrowed(text),
        Cell::Null => Cow::Borrowed(""),
        other => {
            Cow::Owned(Some(other.to_string()).filter(|text| !plan.empty_marks.contains(text)).unwrap_or_default())
        }
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(plan: &'a Plan, indexes: &'a [Index], batch: &'a Batch, answers: &'a Answers) -> Self {
        Self { plan, indexes, batch, row: 0, cells: Vec::new(), answers, calls: Vec::new(), tally: Tally::default() }
    }

    pub fn go_to(&mut self, row: usize, columns: &[usize]) {
        self.row = row;
        self.cells.resize(columns.last().map_or(0, |last| last + 1), Cow::Borrowed(""));
        for column in columns {
            self.cells[*column] = cell_text(self.batch.cell(row, *column), self.plan);
        }
    }

    pub fn position(&self) -> Position {
        Position { row: self.row as u64 + 1, line: self.batch.line(self.row) }
    }

    pub fn note(&mut self, site: SiteId, surprise: Surprise, value: impl Display, detail: &str) {
        self.tally.add(site, surprise, self.position(), value, detail);
    }

    /// `made` is the row being made.
    #[inline]
    pub fn rule(&mut self, rule: &'a Rule, made: Row<'_, 'a>) -> Result<Value<'a>, Halt> {
        match rule {
            // Most cells of a wide export are empty, and most rules then have nothing to do.
            Rule::IfFilled(column, _) if self.cells[*column].is_empty() => Ok(Value::Null),
            Rule::IfFilled(_, rule) => self.work_out(rule, made),
            _ => self.work_out(rule, made),
        }
    }

    fn work_out(&mut self, rule: &'a Rule, made: Row<'_, 'a>) -> Result<Value<'a>, Halt> {
        Ok(match rule {
            Rule::Constant(value) => value.borrowed(),
            Rule::IfFilled(..) => self.rule(rule, made)?,
            Rule::Cell(column) if self.cells[*column].is_empty() => Value::Null,
            Rule::Cell(column) => Value::Text(self.cells[*column].clone()),
            Rule::Attribute(column) => made.get(*column).clone(),
            Rule::Faulty => return Err(Halt::Latent),
            Rule::When(condition, rule) if self.holds(condition)? => self.rule(rule, made)?,
            Rule::When(..) => Value::Null,
            Rule::Steps { input, steps, site } => {
                let input = self.rule(input, made)?;
                self.steps(input, steps, *site, made)?
            }
            Rule::Cast { input, cast, site } => {
                let value = self.rule(input, made)?;
                if let (Cast::Guess, Value::Text(text)) = (cast, &value) {
                    let Some(number) = Value::guess(text) else { return Ok(value) };
                    if guess_loses_spelling(text) {
                        self.note(*site, Surprise::GuessedNumber, text, "");
                    }
                    return Ok(number);
                }
                cast.apply(value)
            }
            Rule::Hashed(input) => match self.rule(input, made)? {
                Value::Null => Value::Null,
                value => crate::io::sha256(value.to_text().as_bytes()).into(),
            },
            Rule::Combined { how, members, exclusion, site } => self.combined(*how, members, exclusion, *site, made)?,
            Rule::Joined { members, separator, skips_empty } => {
                let values = self.flattened(members, made)?;
                let texts: Vec<_> = values.iter().filter(|value| !value.is_blank()).map(Value::to_plain_text).collect();
                let is_whole = *skips_empty || texts.len() == values.len();
                if is_whole && !texts.is_empty() { texts.join(separator).into() } else { Value::Null }
            }
            Rule::Uuid(cells) => {
                let seeds: Vec<_> =
                    self.flattened(cells, made)?.iter().map(|it| it.to_string().to_lowercase()).collect();
                Uuid::new_v5(&self.plan.namespace, seeds.join("|").as_bytes()).to_string().into()
            }
            Rule::Lookup { index, keys, is_optional, site } => {
                self.lookup(&self.indexes[*index], keys, *is_optional, *site, made)?
            }
            Rule::StudyDay { date, reference } => match self.rule(date, made)? {
                Value::Text(date) => {
                    let reference = self.rule(reference, made)?;
                    reference
                        .as_text()
                        .and_then(|reference| study_day(&date, reference))
                        .map_or(Value::Null, Value::Int)
                }
                _ => Value::Null,
            },
        })
    }

    fn flattened(&mut self, rules: &'a [Rule], made: Row<'_, 'a>) -> Result<Vec<Value<'a>>, Halt> {
        let mut values = Vec::new();
        for rule in rules {
            self.rule(rule, made)?.flatten_into(&mut values);
        }
        Ok(values)
    }

    fn combined(
        &mut self,
        how: Combination,
        members: &'a [Rule],
        exclusion: &Exclusion,
        site: SiteId,
        made: Row<'_, 'a>,
    ) -> Result<Value<'a>, Halt> {
        if let Combination::List | Combination::Set = how {
            let mut items = self.flattened(members, made)?;
            items.retain(|item| match exclusion {
                Exclusion::FalseLike => item.is_truthy(),
                Exclusion::Values(excluded) => !excluded.iter().any(|other| other == item),
            });
            return Ok(Value::List(if how == Combination::Set { distinct(items) } else { items }));
        }
        let mut result = Value::Null;
        for member in members {
            match (how, self.rule(member, made)?) {
                (_, Value::Null) => {}
                (Combination::FirstNonNull, list @ Value::List(_)) => {
                    let mut items = Vec::new();
                    list.flatten_into(&mut items);
                    if let Some(first) = items.into_iter().find(|item| !item.is_null()) {
                        return Ok(first);
                    }
                }
                (Combination::FirstNonNull, first) => return Ok(first),
                (_, value) if value.is_blank() => {}
                (_, value) => result = combine(how, result, value, site)?,
            }
        }
        Ok(result)
    }

    fn lookup(
        &mut self,
        index: &'a Index,
        keys: &'a [Rule],
        is_optional: bool,
        site: SiteId,
        made: Row<'_, 'a>,
    ) -> Result<Value<'a>, Halt> {
        let keys = self.flattened(keys, made)?;
        let Some(key) = Index::key(keys.iter()) else { return Ok(Value::Null) };
        let shown = || Value::from(key.replace('\0', " / "));
        match index.get(&key) {
            Some(Found::One(value)) => return Ok(value.borrowed()),
            Some(Found::Several) => {
                let problem = "the table that is looked up has several values for one key".to_owned();
                let hint = "look up by more attributes, or first reduce that table with `groupBy` and `output = false`";
                return Err(Halt::at(site, problem, Some(("key", &shown())), hint));
            }
            None if is_optional => {}
            None => self.note(site, Surprise::NoMatch, shown(), ""),
        }
        Ok(Value::Null)
    }

    pub fn holds(&mut self, condition: &'a Condition) -> Result<bool, Halt> {
        Ok(match condition {
            Condition::Constant(holds) => *holds,
            Condition::Faulty => return Err(Halt::Latent),
            Condition::Not(inner) => !self.holds(inner)?,
            Condition::Any(parts) => self.any_is(parts, true)?,
            Condition::All(parts) => !self.any_is(parts, false)?,
            Condition::Test { column, test, folds_case, site } => {
                let cell = self.cells[*column].clone();
                let cell = if *folds_case { Cow::Owned(cell.to_lowercase()) } else { cell };
                match test {
                    Test::Matches(pattern) => pattern.is_match(&cell).map_err(|problem| {
                        Halt::at(*site, problem, None, "simplify it; a repeat inside a repeat is the usual cause")
                    })?,
                    Test::Compare(operator, literal) => {
                        let (holds, surprise) = compare(&cell, *operator, literal);
                        surprise.inspect(|surprise| self.note(*site, *surprise, &cell, ""));
                        holds
                    }
                }
            }
            Condition::HasData(probes) => self.has_data(probes)?,
        })
    }

    fn any_is(&mut self, conditions: &'a [Condition], wanted: bool) -> Result<bool, Halt> {
        for condition in conditions {
            if self.holds(condition)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn has_data(&mut self, probes: &[Probe]) -> Result<bool, Halt> {
        let mut unmapped = None;
        for probe in probes {
            match probe {
                Probe::Faulty => return Err(Halt::Latent),
                Probe::Filled(column) if !self.cells[*column].is_empty() => return Ok(true),
                Probe::Filled(_) => {}
                Probe::Mapped(column, map, site) => match &*self.cells[*column] {
                    "" if !map.lists_empty => {}
                    code if map.get(code).is_some() => return Ok(true),
                    _ => unmapped = unmapped.or(Some((*site, *column))),
                },
            }
        }
        if let Some((site, column)) = unmapped {
            self.tally.add(site, Surprise::DroppedRow, self.position(), &self.cells[column], "");
        }
        Ok(false)
    }
}

/// The cell is cast to the kind of the literal, and a failed cast is false. Also says if a reader would expect otherwise.
fn compare(cell: &str, operator: Operator, literal: &Value<'_>) -> (bool, Option<Surprise>) {
    let as_numbers = || Some(operator.holds(parse_float(cell)?.partial_cmp(&literal.to_float()?)));
    let cast = match literal {
        Value::Text(text) => {
            let holds = operator.holds(Some(cell.cmp(text)));
            let is_order = !matches!(operator, Operator::Equal | Operator::NotEqual);
            return (holds, (is_order && as_numbers() == Some(!holds)).then_some(Surprise::NumberAgainstText));
        }
        Value::Bool(flag) => {
            let says_no = ["0", "false", "no", "n", "f"].iter().any(|word| word.eq_ignore_ascii_case(cell));
            return (operator.holds(Some((!cell.is_empty()).cmp(flag))), says_no.then_some(Surprise::AnythingIsTrue));
        }
        _ if cell.is_empty() => return (false, None),
        Value::Float(_) => parse_float(cell).map(Value::Float),
        _ => parse_integer(cell),
    };
    match cast {
        Some(number) => (operator.holds(number.compare(literal)), None),
        None => match as_numbers() {
            Some(would_hold) => (false, would_hold.then_some(Surprise::FractionAgainstInteger)),
            None => (false, (operator == Operator::NotEqual).then_some(Surprise::TextAgainstNumber)),
        },
    }
}

/// Adds a value that is not null to what has been combined so far, along a row or down a group.
pub(super) fn combine<'a>(
    how: Combination,
    so_far: Value<'a>,
    value: Value<'a>,
    site: SiteId,
) -> Result<Value<'a>, Halt> {
    Ok(match (how, so_far) {
        (Combination::Any, so_far) => Value::Bool(so_far.is_truthy() || value.is_truthy()),
        (Combination::All, so_far) => Value::Bool((so_far.is_null() || so_far.is_truthy()) && value.is_truthy()),
        (_, Value::Null) => value,
        (Combination::List | Combination::Set, Value::List(mut items)) => {
            value.flatten_into(&mut items);
            Value::List(if how == Combination::Set { distinct(items) } else { items })
        }
        (Combination::Min | Combination::Max, so_far) => {
            // Numerals that a column's type keeps as text still compare as numbers.
            let as_numbers = || Some(value.to_float()?.partial_cmp(&so_far.to_float()?).unwrap_or(Ordering::Equal));
            let exact = || value.compare(&so_far);
            let order =
                if value.as_text().is_some() { as_numbers().or_else(exact) } else { exact().or_else(as_numbers) };
            let order = order.ok_or_else(|| {
                let problem = "`min` and `max` cannot compare text with a number".to_owned();
                let text = if value.as_text().is_some() { &value } else { &so_far };
                Halt::at(site, problem, Some(("text", text)), "leave the text out with `if`, `values` or `emptyFields`")
            })?;
            if order == if how == Combination::Min { Ordering::Less } else { Ordering::Greater } {
                value
            } else {
                so_far
            }
        }
        (_, first) => first,
    })
}

/// In order of first appearance, but for whole numbers, which Python's sets happen to sort.
fn distinct(mut items: Vec<Value<'_>>) -> Vec<Value<'_>> {
    // Comparing a few items is quicker than hashing them.
    if items.len() <= 32 {
        for at in (1..items.len()).rev() {
            if items[..at].contains(&items[at]) {
                items.remove(at);
            }
        }
    } else {
        items = items.into_iter().collect::<indexmap::IndexSet<_, foldhash::fast::FixedState>>().into_iter().collect();
    }
    if items.iter().all(|item| matches!(item, Value::Int(_) | Value::Bool(_))) {
        items.sort_by(|a, b| a.compare(b).unwrap_or(Ordering::Equal));
    }
    items
}
