//! Runs the checks of one cell.

use super::plan::{Check, Demand, Field, Item};
use super::record::Record;
use super::value::{Shape, Value};
use crate::model::Relation;

/// A failed check of the record in hand.
pub(super) struct Fault<'a> {
    pub check: usize,
    /// The item of a list that failed it.
    pub item: Option<Value<'a>>,
}

impl<'a> Record<'a> {
    /// Adds at most one fault for each rule, and for a mistyped cell only that.
    #[inline]
    pub fn check_cell(&self, position: usize, field: &Field<'a>, faults: &mut Vec<Fault<'a>>) {
        if self.is_mistyped[position] {
            return faults.push(Fault { check: field.type_check, item: None });
        }
        let start = faults.len();
        for check in &field.checks {
            self.run(position, *check, faults, start);
        }
        if field.items.is_empty() {
            return;
        }
        let mut fits = |item: &Item| self.check_item(position, item, faults, start);
        _ = match &field.index {
            Some(index) => {
                let chosen =
                    if let Value::Text(text) = self.values[index.field] { index.by_text.get(text) } else { None };
                chosen.into_iter().flatten().chain(&index.others).all(|item| fits(&field.items[*item]))
            }
            None => field.items.iter().all(fits),
        };
    }

    /// Returns false if the item applies and the cell is not of its type.
    fn check_item(&self, field: usize, item: &Item, faults: &mut Vec<Fault<'a>>, start: usize) -> bool {
        if !self.meets(item.guard) {
            return true;
        }
        if let Some(check) = item.type_check.filter(|check| !self.plan.checks[*check].is_skipped)
            && let Some(shape) = self.plan.checks[check].within.shape
            && self.each(&self.values[field]).iter().any(|value| self.retyped(*value, shape).is_err())
        {
            faults.truncate(start);
            faults.push(Fault { check, item: None });
            return false;
        }
        item.checks.iter().for_each(|check| self.run(field, *check, faults, start));
        true
    }

    fn retyped(&self, value: Value<'a>, shape: Shape<'_>) -> Result<Value<'a>, Value<'a>> {
        self.plan.reading.read(value.as_cell(), shape, false)
    }

    #[inline]
    fn run(&self, field: usize, position: usize, faults: &mut Vec<Fault<'a>>, start: usize) {
        let (check, value) = (&self.plan.checks[position], &self.values[field]);
        let applies = || check.within.guards.iter().all(|(guard, holds)| self.meets(*guard) == *holds);
        // Most values pass, so guards are asked last; but a pattern is slow, and may give up where it does not apply.
        let failing = match &check.demand {
            Demand::Required => value.is_empty().then_some(value),
            Demand::Count(range) => (!range.contains(self.each(value).len() as f64)).then_some(value),
            _ if value.is_empty() => None,
            Demand::Empty => Some(value),
            Demand::Bytes(most) => self.is_longer(field, *most as usize).then_some(value),
            Demand::Pattern(_) if !applies() => None,
            _ => self.each(value).iter().find(|item| !self.satisfies(field, **item, check)),
        };
        if let Some(failing) = failing
            && !check.is_skipped
            && applies()
        {
            let item = Some(*failing).filter(|failing| failing != value);
            self.add_fault(Fault { check: position, item }, faults, start);
        }
    }

    /// Of the faults from `start` on that have one rule and variable, the gravest stays.
    #[cold]
    pub fn add_fault(&self, fault: Fault<'a>, faults: &mut Vec<Fault<'a>>, start: usize) {
        let (checks, new) = (&self.plan.checks, &self.plan.checks[fault.check]);
        let is_twin = |known: &Check<'_>| known.field == new.field && known.demand.rule() == new.demand.rule();
        match faults[start..].iter_mut().find(|known| is_twin(&checks[known.check])) {
            Some(known) if new.severity < checks[known.check].severity => *known = fault,
            Some(_) => {}
            None => faults.push(fault),
        }
    }

    #[inline]
    fn is_longer(&self, field: usize, most: usize) -> bool {
        let length = match (self.values[field], || self.cell(field)) {
            (Value::Text(text), _) => text.len(),
            (_, cell) if let crate::table::Cell::Text(text) = cell() => self.plan.reading.trim(text).len(),
            (list, _) => {
                let joint = self.plan.fields[field].delimiter.map_or(0, str::len);
                let length = |item: &Value<'_>| if let Value::Text(text) = item { text.len() + joint } else { joint };
                self.each(&list).iter().map(length).sum::<usize>() - joint
            }
        };
        let column = || self.binding.columns[field].filter(|_| self.binding.counts_stored_bytes);
        length > most && column().and_then(|column| self.batch.stored_bytes(self.row, column)).unwrap_or(length) > most
    }

    /// Whether a value, or one item of a list, meets a demand.
    #[inline]
    fn satisfies(&self, field: usize, value: Value<'a>, check: &Check<'_>) -> bool {
        let typed = || check.within.shape.map_or(value, |shape| self.retyped(value, shape).unwrap_or(value));
        match (&check.demand, value) {
            (Demand::Member(terms), _) => terms.contains(typed()),
            (Demand::Current(terms), _) => !terms.is_retired(typed()),
            (Demand::Range(range), Value::Number(number)) => range.contains(number),
            (Demand::Range(range), Value::Text(text)) => {
                self.plan.reading.numeral(text).is_some_and(|it| range.contains(it))
            }
            (Demand::Pattern(pattern), Value::Text(text)) => self.matches(*pattern, text) != Some(false),
            (Demand::Digits(most), Value::Text(text)) => {
                text.bytes().filter(u8::is_ascii_digit).count() <= *most as usize
            }
            (Demand::Compare(relation, other), _) if !self.is_mistyped[*other] => {
                let own = check.within.shape.unwrap_or(self.plan.fields[field].shape);
                let are_moments = own.is_moment() || self.plan.fields[*other].shape.is_moment();
                self.each(&self.values[*other])
                    .iter()
                    .all(|other| self.relates(typed(), *relation, *other, are_moments))
            }
            _ => true,
        }
    }

    fn relates(&self, a: Value<'_>, relation: Relation, b: Value<'_>, are_moments: bool) -> bool {
        let order = match (relation, a, b) {
            (Relation::Contains, Value::Text(a), Value::Text(b))
            | (Relation::ContainedIn, Value::Text(b), Value::Text(a)) => {
                return a.contains(b);
            }
            (Relation::Equal | Relation::NotEqual, Value::Text(_), Value::Text(_)) if !are_moments => None,
            _ => self.plan.reading.order(a, b, are_moments),
        };
        match (relation, order) {
            // Dates that share no precision contradict nothing.
            (_, None) if are_moments => true,
            (Relation::Equal, _) => order.map_or(a == b, |order| order.is_eq()),
            (Relation::NotEqual, _) => order.map_or(a != b, |order| order.is_ne()),
            (_, None) => matches!((a, b), (Value::Text(_), Value::Text(_))),
            (Relation::Less, Some(order)) => order.is_lt(),
            (Relation::LessOrEqual, Some(order)) => order.is_le(),
            (Relation::Greater, Some(order)) => order.is_gt(),
            (_, Some(order)) => order.is_ge(),
        }
    }
}
