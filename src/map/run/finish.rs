//! The last work on a row: it is validated, and then written as CSV or held.

use indexmap::IndexMap;

use crate::diagnostic::{LIMIT_EXCEEDED, Result};
use crate::map::held::Held;
use crate::map::plan::TablePlan;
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

    pub fn push<'a>(&mut self, row: &mut [Value<'a>], table: &'a TablePlan) -> Result<()> {
        if let Some(validator) = &table.validator {
            row[..2].fill(Value::Null);
            let fault = validator.validate(row).map_err(|problem| {
                let fault =
                    LIMIT_EXCEEDED.says(format!("the schema of `{}` cannot be applied: {problem}", table.name.text));
                fault.at(&table.name.at).with_hint("simplify the schema")
            })?;
            row[0] = Value::Bool(fault.is_none());
            if let Some(fault) = fault {
                match self.faults.get_mut(&fault) {
                    Some(count) => *count += 1,
                    None => _ = self.faults.insert(fault.clone(), 1),
                }
                row[1] = fault.into();
            }
        }
        self.count += 1;
        match &mut self.rows {
            Rows::Csv(text) => csv::push_row(text, row[..table.width].iter().map(Value::to_text)),
            Rows::Held(held) => held.push(row),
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
