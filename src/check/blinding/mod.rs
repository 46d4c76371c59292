//! Which values a dictionary's DMW settings hide. Where that is in doubt, more is hidden.

mod criteria;

pub(crate) use self::criteria::{Criteria, Literal};
use super::plan::{Check, Demand, Expr, Guard, Plan};
use super::record::Record;
use super::value::Value;
use crate::model::{BlindingType, Dataset, MaskingLevel, Variable};
use crate::table::Cell;

/// What is shown in place of a blinded value.
pub(crate) const MASK: &str = "(blinded)";

/// Whether any value of a variable may be blinded, whatever its record.
pub(crate) fn may_be_blinded(dataset: &Dataset, variable: &Variable) -> bool {
    dataset.is_blinded() && (hides_rows(dataset) || variable.dmw.masking().is_some())
}

/// Column blinding with no masked column says nothing of what is safe to show.
fn hides_rows(dataset: &Dataset) -> bool {
    dataset.blinding_type() != Some(BlindingType::Column)
        || dataset.dmw.blinding_criteria.is_some()
        || dataset.variables.iter().all(|variable| variable.dmw.masking().is_none())
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Mask {
    #[default]
    Never,
    Always,
    /// Also where one of the criteria's fields, which come second, is mistyped.
    Where(Criteria, Vec<usize>),
}

#[derive(Clone, Debug)]
pub(crate) struct Blinding {
    pub rows: Mask,
    pub fields: Vec<Mask>,
    /// The codelist checks of masked fields.
    masked_lists: Vec<usize>,
    is_lifted: bool,
}

impl Blinding {
    /// `is_present` says whether the data has a field, without which criteria that name it cannot be evaluated.
    pub fn of(plan: &Plan<'_>, unblind: bool, is_present: impl Fn(usize) -> bool) -> Self {
        let dataset = plan.dataset;
        let mut blinding = Self {
            rows: Mask::Never,
            fields: vec![Mask::Never; plan.fields.len()],
            masked_lists: Vec::new(),
            is_lifted: unblind,
        };
        if unblind || !dataset.is_blinded() {
            return blinding;
        }
        let mask = |criteria: &Option<String>, applies: bool| {
            let parsed = criteria.as_ref().filter(|_| applies).and_then(|sql| Criteria::parse(sql, plan));
            match parsed.map(|criteria| (criteria.fields(), criteria)) {
                Some((fields, criteria)) if fields.iter().all(|field| is_present(*field)) => {
                    Mask::Where(criteria, fields)
                }
                _ => Mask::Always,
            }
        };
        if hides_rows(dataset) {
            blinding.rows = mask(&dataset.dmw.blinding_criteria, dataset.blinding_type() == Some(BlindingType::Row));
        }
        for (masked, variable) in blinding.fields.iter_mut().zip(&dataset.variables) {
            if let Some(level) = variable.dmw.masking() {
                *masked = mask(&variable.dmw.masking_criteria, level == MaskingLevel::Cell);
            }
        }
        let is_masked_list = |check: &usize| {
            let Check { field, demand, .. } = &plan.checks[*check];
            matches!(demand, Demand::Member(_)) && field.is_some_and(|field| blinding.fields[field] != Mask::Never)
        };
        blinding.masked_lists = (0..plan.checks.len()).filter(is_masked_list).collect();
        blinding
    }

    pub fn is_active(&self) -> bool {
        self.fields.iter().chain([&self.rows]).any(|mask| *mask != Mask::Never)
    }

    /// Whether a field's value is blinded, or may be one that slipped into its column.
    pub(super) fn hides(&self, record: &Record<'_>, field: usize) -> bool {
        let is_ragged = record.batch.ragged_rows().binary_search_by_key(&record.row, |(row, _)| *row).is_ok();
        let is_masked_term = |check: &usize| {
            let (Demand::Member(terms), Cell::Text(text)) = (&record.plan.checks[*check].demand, record.cell(field))
            else {
                return false;
            };
            record.plan.checks[*check].field != Some(field) && terms.contains(Value::Text(text.trim()))
        };
        if is_ragged && self.is_active() || self.masked_lists.iter().any(is_masked_term) {
            return true;
        }
        [&self.rows, &self.fields[field]].into_iter().any(|mask| match mask {
            Mask::Never => false,
            Mask::Always => true,
            Mask::Where(criteria, fields) => fields.iter().any(|it| record.is_mistyped[*it]) || criteria.holds(record),
        })
    }

    /// Whether to say that a record met this guard could give a blinded value away, its own row being in view.
    pub(super) fn is_telling(&self, guard: &Guard<'_>, plan: &Plan<'_>) -> bool {
        !self.is_lifted
            && guard.expr.has(&|leaf| match leaf {
                Expr::Test(field, ..) => self.fields[*field] != Mask::Never,
                Expr::Joined { join, .. } => plan.joins[*join].plan.dataset.is_blinded(),
                _ => false,
            })
    }
}
