//! The last work on a row: it is validated, and then written as CSV or held.

use indexmap::IndexMap;

use crate::diagnostic::{LIMIT_EXCEEDED, Result};
use crate::map::held::Held;
use crate::map::plan::TablePlan;
use crate::map::row::{Row, Slot};
use crate::map::value::Value;
use crate::table::write::csv;

/// Finished rows, of a batch or of a whole table.
pub(super) struct Finished {
    pub rows: Rows,
    pub count: u64,
    /// How many rows had each fault, in order of first appearance.
    pub faults: IndexMap<String, u64>,
}

pub(super) enum Rows {
    Csv(Vec<u8>),
    Held(Held),
}

impl Finished {
    pub fn new(table: &TablePlan, is_held: bool) -> Self {
        let rows = if is_held { Rows::Held(Held::new(table.columns.len())) } else { Rows::Csv(Vec::new()) };
        Self { rows, count: 0, faults: IndexMap::new() }
    }

    pub fn push(&mut self, row: Row<'_, '_>, table: &TablePlan) -> Result<()> {
        let (mut verdict, mut defaults) = ([Value::Null, Value::Null], Vec::new());
        if let Some(validator) = &table.validator {
            let fault = validator.validate(row, &mut defaults).map_err(|problem| {
                let fault =
                    LIMIT_EXCEEDED.says(format!("the schema of `{}` cannot be applied: {problem}", table.name.text));
                fault.at(&table.name.at).with_hint("simplify the schema")
            })?;
            if let Some(fault) = &fault {
                match self.faults.get_mut(fault) {
                    Some(count) => *count += 1,
                    None => _ = self.faults.insert(fault.clone(), 1),
                }
            }
            verdict = [Value::Bool(fault.is_none()), fault.map_or(Value::Null, Value::from)];
        }
        // What validation puts in a column.
        let added = |column: usize| {
            let default = || defaults.iter().find(|(at, _)| *at == column).map(|(_, default)| *default);
            verdict.get(column).filter(|_| table.validator.is_some()).or_else(default)
        };
        self.count += 1;
        match &mut self.rows {
            Rows::Held(held) => held.push(row.values().enumerate().map(|(at, value)| added(at).unwrap_or(value))),
            Rows::Csv(text) => csv::push_row_with(text, 0..table.width, |text, column| match added(column) {
                Some(value) => csv::push_cell(text, &value.to_text()),
                None => spell(row.slot(column), text),
            }),
        }
        Ok(())
    }

    pub fn append(&mut self, later: Self) {
        self.count += later.count;
        for (fault, count) in later.faults {
            *self.faults.entry(fault).or_default() += count;
        }
        match (&mut self.rows, later.rows) {
            (Rows::Csv(text), Rows::Csv(later)) if text.is_empty() => *text = later,
            (Rows::Csv(text), Rows::Csv(later)) => text.extend(later),
            (Rows::Held(held), Rows::Held(later)) => held.append(later),
            _ => unreachable!("a table's batches are all finished in one way"),
        }
    }
}

fn spell(slot: &Slot<'_>, text: &mut Vec<u8>) {
    match slot.spelt_at.get() {
        _ if slot.value.is_null() => {}
        Some((start, end)) => text.extend_from_within(start..end),
        None => {
            let start = text.len();
            csv::push_cell(text, &slot.value.to_text());
            slot.spelt_at.set(Some((start, text.len())));
        }
    }
}
