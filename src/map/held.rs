//! Rows held in memory, for the work that needs a whole table. Each column keeps its distinct values once, so a cell
//! takes four bytes.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::value::{Owned, Value};

pub(super) struct Held {
    pub columns: Vec<HeldColumn>,
    pub rows: usize,
}

pub(super) struct HeldColumn {
    /// The first is null.
    pub values: Vec<Owned>,
    /// Each row's position in `values`.
    codes: Vec<u32>,
    by_value: HashTable<u32>,
    hasher: RandomState,
}

impl Held {
    pub fn new(width: usize) -> Self {
        let column = |_| HeldColumn {
            values: vec![Value::Null],
            codes: Vec::new(),
            by_value: HashTable::new(),
            hasher: RandomState::default(),
        };
        Self { columns: (0..width).map(column).collect(), rows: 0 }
    }

    pub fn push<'r>(&mut self, row: impl Iterator<Item = &'r Value<'r>>) {
        for (column, value) in self.columns.iter_mut().zip(row) {
            let code = if value.is_null() { 0 } else { column.code(value.borrowed()) };
            column.codes.push(code);
        }
        self.rows += 1;
    }

    pub fn append(&mut self, later: Self) {
        for (column, later) in self.columns.iter_mut().zip(later.columns) {
            let codes: Vec<u32> = later.values.into_iter().map(|value| column.code(value)).collect();
            column.codes.extend(later.codes.iter().map(|code| codes[*code as usize]));
        }
        self.rows += later.rows;
    }

    pub fn get(&self, row: usize, column: usize) -> &Owned {
        let column = &self.columns[column];
        &column.values[column.codes[row] as usize]
    }

    /// Equal for two rows just if they have the same value in this column.
    pub fn code(&self, row: usize, column: usize) -> u32 {
        self.columns[column].codes[row]
    }

    /// The rows in ascending order of some columns, as SAS sorts: nulls first, and ties as they were.
    pub fn order(&self, by: &[usize]) -> Vec<usize> {
        let ranks: Vec<(&HeldColumn, Vec<u32>)> =
            by.iter().map(|at| (&self.columns[*at], self.columns[*at].ranks())).collect();
        let key = |row: usize| ranks.iter().map(move |(column, ranks)| ranks[column.codes[row] as usize]);
        let mut rows: Vec<usize> = (0..self.rows).collect();
        rows.sort_by(|a, b| key(*a).cmp(key(*b)));
        rows
    }
}

impl HeldColumn {
    fn code(&mut self, value: Value<'_>) -> u32 {
        if value.is_null() {
            return 0;
        }
        let Self { values, by_value, hasher, .. } = self;
        let is_it = |code: &u32| is_same(&values[*code as usize], &value);
        let entry = by_value.entry(hasher.hash_one(&value), is_it, |code| hasher.hash_one(&values[*code as usize]));
        let added = entry.or_insert_with(|| {
            values.push(value.into_owned());
            (values.len() - 1) as u32
        });
        *added.get()
    }

    /// The place of each distinct value in their order. Numbers come before text.
    fn ranks(&self) -> Vec<u32> {
        let compare = |a: &Owned, b: &Owned| match (a.as_number(), b.as_number()) {
            _ if a.is_blank() || b.is_blank() => b.is_blank().cmp(&a.is_blank()),
            (Some(a), Some(b)) => a.total_cmp(&b),
            (None, None) => a.to_text().cmp(&b.to_text()),
            (a, b) => b.is_some().cmp(&a.is_some()),
        };
        let mut sorted: Vec<usize> = (0..self.values.len()).collect();
        sorted.sort_by(|a, b| compare(&self.values[*a], &self.values[*b]));
        let mut ranks = vec![0; sorted.len()];
        for pair in sorted.windows(2) {
            let is_later = compare(&self.values[pair[0]], &self.values[pair[1]]) != Ordering::Equal;
            ranks[pair[1]] = ranks[pair[0]] + u32::from(is_later);
        }
        ranks
    }
}

/// Stricter than equality: `1`, `1.0` and `True` are written differently.
fn is_same(a: &Value<'_>, b: &Value<'_>) -> bool {
    match (a, b) {
        (Value::Text(a), Value::Text(b)) => a == b,
        (Value::Int(a), Value::Int(b)) => a == b,
        (Value::Float(a), Value::Float(b)) => a.to_bits() == b.to_bits(),
        (Value::Bool(a), Value::Bool(b)) => a == b,
        (Value::List(a), Value::List(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b)),
        (Value::Null, Value::Null) => true,
        _ => a == b && a.to_string() == b.to_string(),
    }
}
