//! Clears most cells a column at a time, so that only doubtful rows are checked whole.
//!
//! Clinical data repeats a few values in most columns. Where a cell's checks need no other cell, a value that passed
//! once is remembered, and is not parsed, matched or looked up again.

use super::binding::{Binding, Bound};
use super::plan::{Demand, Expr, Plan};
use super::record::Record;
use super::value::Shape;
use crate::table::Cell;

/// The most values that a thread remembers for a column, and for all columns.
const MOST_FOR_ONE: usize = 1 << 10;
const MOST_FOR_ALL: usize = 1 << 18;

pub(super) struct Screen {
    /// The columns whose checks need no other cell, each with its bounds if they are only on its length.
    screened: Vec<(Bound, Option<Lengths>)>,
    /// The other fields that have checks, and the columns that those, keys and hierarchies read.
    pub unscreened: Vec<usize>,
    pub needed: Vec<Bound>,
}

#[derive(Clone, Copy)]
struct Lengths {
    may_be_empty: bool,
    most: usize,
}

/// The signatures of values that passed, by column.
#[derive(Default)]
pub(super) struct Memory(Vec<Vec<u128>>);

impl Screen {
    pub fn new(plan: &Plan<'_>, binding: &Binding) -> Self {
        let mut is_needed = vec![false; plan.fields.len()];
        let mut stands_alone = vec![true; plan.fields.len()];
        for guard in &plan.guards {
            guard.expr.visit(&mut |leaf| match leaf {
                Expr::Test(field, ..) => is_needed[*field] = true,
                Expr::Joined { join, .. } => is_needed[plan.joins[*join].subjects.0] = true,
                _ => {}
            });
        }
        for check in &plan.checks {
            if !matches!(check.demand, Demand::Parent(_)) {
                check.demand.fields().into_iter().for_each(|field| is_needed[field] = true);
            }
            let Some(field) = check.field else { continue };
            stands_alone[field] &= match check.demand {
                Demand::Compare(_, other) => {
                    is_needed[other] = true;
                    false
                }
                Demand::Pattern(pattern) if plan.patterns[pattern].backtracks() => false,
                _ => check.within.all_guards().next().is_none(),
            };
        }
        let is_screened = |field: usize| stands_alone[field] && binding.columns[field].is_some();
        let has_checks = |field: &usize| !stands_alone[*field] || !plan.fields[*field].checks.is_empty();
        let bound = || binding.bound.iter().copied();
        Self {
            screened: bound().filter(|it| is_screened(it.field)).map(|it| (it, lengths(plan, it.field))).collect(),
            unscreened: (0..plan.fields.len()).filter(|field| !is_screened(*field)).filter(has_checks).collect(),
            needed: bound().filter(|it| is_needed[it.field] || !stands_alone[it.field]).collect(),
        }
    }

    /// Whether each row of the record's batch has a screened cell that fails a check.
    pub fn doubts(&self, record: &mut Record<'_>, memory: &mut Memory) -> Vec<bool> {
        let (batch, plan) = (record.batch, record.plan);
        let (mut doubts, mut faults) = (vec![false; batch.rows()], Vec::new());
        let room = (MOST_FOR_ALL / self.screened.len().max(1)).min(MOST_FOR_ONE).min(batch.rows()).next_power_of_two();
        memory.0.resize_with(self.screened.len(), Vec::new);
        for ((bound, lengths), passed) in self.screened.iter().zip(&mut memory.0) {
            let mut fails = |row: usize| {
                record.load_some(row, std::slice::from_ref(bound));
                record.check_cell(bound.field, &plan.fields[bound.field], &mut faults);
                faults.drain(..).count() > 0
            };
            if let Some(Lengths { may_be_empty, most }) = *lengths {
                for (row, is_doubtful) in doubts.iter_mut().enumerate() {
                    let is_plain = matches!(batch.cell(row, bound.column), Cell::Text(text) if text.len() <= most
                        && (may_be_empty || text.as_bytes().first().is_some_and(u8::is_ascii_graphic)));
                    *is_doubtful |= !is_plain && fails(row);
                }
                continue;
            }
            passed.resize(passed.len().max(room), 0);
            let mask = passed.len() - 1;
            for (row, is_doubtful) in doubts.iter_mut().enumerate() {
                let signature = batch.signature(row, bound.column);
                let mixed =
                    (signature as u64 ^ ((signature >> 64) as u64).rotate_left(29)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
                let known = &mut passed[(mixed >> 54) as usize & mask];
                match () {
                    () if *known == signature && signature != 0 => {}
                    () if fails(row) => *is_doubtful = true,
                    () => *known = signature,
                }
            }
        }
        doubts
    }
}

fn lengths(plan: &Plan<'_>, field: usize) -> Option<Lengths> {
    let field = Some(&plan.fields[field]).filter(|field| field.shape == Shape::Text && field.delimiter.is_none())?;
    field.checks.iter().try_fold(Lengths { may_be_empty: true, most: usize::MAX }, |known, check| {
        match plan.checks[*check].demand {
            Demand::Required => Some(Lengths { may_be_empty: false, ..known }),
            Demand::Bytes(most) => Some(Lengths { most: known.most.min(most as usize), ..known }),
            _ => None,
        }
    })
}
