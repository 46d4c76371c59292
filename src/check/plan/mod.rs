//! The one rule plan that everything a dictionary demands of a dataset lowers to. Records and SQL are its back ends.

mod compile;
mod condition;
mod relations;
mod terms;

use std::sync::Arc;

use foldhash::HashMap;

pub(crate) use self::compile::Compiler;
pub(crate) use self::condition::{Expr, Join, Test};
pub(crate) use self::terms::{Literals, Members, Terms};
use super::pattern::Pattern;
use super::rules::*;
use super::value::{Reading, Shape};
use crate::diagnostic::{Diagnostic, Rule, Severity, Skipped};
use crate::model::{Condition, Dataset, Range, Relation, Variable};

/// Fields, checks, guards, patterns and joins refer to each other by position.
pub(crate) struct Plan<'d> {
    pub dataset: &'d Dataset,
    pub reading: Reading,
    /// One for each variable, in order.
    pub fields: Vec<Field<'d>>,
    pub checks: Vec<Check<'d>>,
    pub guards: Vec<Guard<'d>>,
    pub patterns: Vec<Pattern<'d>>,
    pub joins: Vec<Join<'d>>,
    /// The field that names the subject in findings.
    pub subject: Option<usize>,
    /// Rules that cannot be compiled. A plan that has any must not be run.
    pub faults: Vec<Diagnostic>,
    /// Faults of the dictionary that leave the other checks whole.
    pub findings: Vec<Diagnostic>,
    pub skipped: Vec<Skipped>,
    positions: HashMap<&'d str, usize>,
}

pub(crate) struct Field<'d> {
    pub variable: &'d Variable,
    pub shape: Shape<'d>,
    pub delimiter: Option<&'d str>,
    /// The check that it is required in every record, which an absent column fails once and not on each row.
    pub required: Option<usize>,
    pub(super) type_check: usize,
    pub(super) checks: Vec<usize>,
    pub(super) items: Vec<Item>,
    pub(super) index: Option<ItemIndex<'d>>,
    /// Under `--lenient`, the terms whose spelling a value takes before anything else sees it.
    pub(super) spellings: Vec<Arc<Terms<'d>>>,
}

/// A value-level item.
pub(super) struct Item {
    pub guard: usize,
    /// Present if it reads the value as another type than its variable does.
    pub type_check: Option<usize>,
    pub checks: Vec<usize>,
}

/// Spares a record the conditions of items that cannot apply: most are chosen by one variable, such as `LBTESTCD`.
pub(super) struct ItemIndex<'d> {
    pub field: usize,
    pub by_text: HashMap<&'d str, Vec<usize>>,
    pub others: Vec<usize>,
}

/// A condition on a record.
pub(crate) struct Guard<'d> {
    pub expr: Expr<'d>,
    pub source: Condition,
}

pub(crate) struct Check<'d> {
    /// The variable that a finding names.
    pub field: Option<usize>,
    pub demand: Demand<'d>,
    pub severity: Severity,
    pub within: Within<'d>,
    pub(super) is_skipped: bool,
}

/// The records that a check applies to.
#[derive(Clone, Default)]
pub(crate) struct Within<'d> {
    /// The guard of its value-level item.
    pub item: Option<usize>,
    /// The type that this item reads the value as, if that is not the variable's.
    pub shape: Option<Shape<'d>>,
    /// Guards, and whether each must hold or fail.
    pub guards: Vec<(usize, bool)>,
}

impl Within<'_> {
    pub fn all_guards(&self) -> impl Iterator<Item = (usize, bool)> {
        self.item.map(|guard| (guard, true)).into_iter().chain(self.guards.iter().copied())
    }
}

pub(crate) enum Demand<'d> {
    Type(Shape<'d>),
    Required,
    Empty,
    Bytes(u32),
    Digits(u32),
    Member(Arc<Terms<'d>>),
    Current(Arc<Terms<'d>>),
    Range(&'d Range),
    Pattern(usize),
    Count(&'d Range),
    /// With the other field.
    Compare(Relation, usize),
    /// Fields that hold levels of one MedDRA term.
    Hierarchy(Vec<(usize, Arc<Terms<'d>>)>),
    Unique(Uniqueness, Vec<usize>),
    Parent(Link<'d>),
    /// No pattern gave up on this field's checks.
    Decided,
    /// The row has as many cells as the header.
    WholeRow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Uniqueness {
    /// Empty values are passed over.
    Value,
    /// Empty values are equal.
    Key,
    /// Records with an empty part, or a duplicate key, are passed over.
    Sequence,
}

/// A foreign key.
pub(crate) struct Link<'d> {
    pub fields: Vec<usize>,
    pub parent: &'d Dataset,
    /// Positions among the parent's variables.
    pub targets: Vec<usize>,
}

impl Demand<'_> {
    pub fn rule(&self) -> &'static Rule {
        match self {
            Self::Type(_) => &WRONG_TYPE,
            Self::Required => &MISSING_REQUIRED,
            Self::Empty => &MUST_BE_EMPTY,
            Self::Bytes(_) | Self::Digits(_) => &TOO_LONG,
            Self::Member(_) => &NOT_IN_CODELIST,
            Self::Current(_) => &RETIRED_TERM,
            Self::Range(_) => &OUT_OF_RANGE,
            Self::Pattern(_) => &PATTERN_MISMATCH,
            Self::Count(_) => &WRONG_COUNT,
            Self::Compare(..) => &FAILED_COMPARISON,
            Self::Hierarchy(_) => &WRONG_HIERARCHY,
            Self::Unique(Uniqueness::Value, _) => &DUPLICATE_VALUE,
            Self::Unique(Uniqueness::Key, _) => &DUPLICATE_KEY,
            Self::Unique(Uniqueness::Sequence, _) => &DUPLICATE_SEQUENCE,
            Self::Parent(_) => &MISSING_PARENT,
            Self::Decided => &UNDECIDED_PATTERN,
            Self::WholeRow => &RAGGED_ROW,
        }
    }

    /// The fields of a demand that is made of several together.
    pub fn fields(&self) -> Vec<usize> {
        match self {
            Self::Hierarchy(levels) => levels.iter().map(|(field, _)| *field).collect(),
            Self::Unique(_, fields) | Self::Parent(Link { fields, .. }) => fields.clone(),
            _ => Vec::new(),
        }
    }
}

impl<'d> Plan<'d> {
    /// A plan that reads a dataset's values, and checks only their types.
    pub fn bare(dataset: &'d Dataset, reading: Reading) -> Self {
        let positions: HashMap<_, _> =
            dataset.variables.iter().enumerate().rev().map(|(at, it)| (&*it.name, at)).collect();
        let is_subject = |variable: &Variable| {
            let name = variable.name.to_ascii_lowercase();
            ["subjid", "subject_id", "participant_id", "patient_id", "donor_id"].iter().any(|end| name.ends_with(end))
        };
        let subject = positions.get("USUBJID").copied().or_else(|| dataset.variables.iter().position(is_subject));
        let (fields, checks, guards, patterns, joins, faults, findings, skipped) = Default::default();
        let mut plan = Self {
            dataset,
            reading,
            fields,
            checks,
            guards,
            patterns,
            joins,
            subject,
            faults,
            findings,
            skipped,
            positions,
        };
        for (position, variable) in dataset.variables.iter().enumerate() {
            let shape = Shape::of(variable.data_type());
            let type_check = plan.add(Some(position), Demand::Type(shape), &Within::default());
            let delimiter = variable.delimiter.as_deref().filter(|delimiter| !delimiter.is_empty());
            let (required, checks, items, index, spellings) = Default::default();
            plan.fields.push(Field {
                variable,
                shape,
                delimiter,
                required,
                type_check,
                checks,
                items,
                index,
                spellings,
            });
        }
        plan
    }

    pub fn field(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub fn name(&self, field: usize) -> &'d str {
        &self.fields[field].variable.name
    }

    /// Leaves a check out of the run, and lists it.
    pub(super) fn skip(&mut self, check: usize, reason: &str) {
        self.checks[check].is_skipped = true;
        self.list_skipped(self.checks[check].demand.rule(), self.checks[check].field, reason);
    }

    fn list_skipped(&mut self, rule: &Rule, field: Option<usize>, reason: &str) {
        self.skipped.push(Skipped::new(rule, Some(&self.dataset.name), field.map(|field| self.name(field)), reason));
    }

    pub(super) fn add(&mut self, field: Option<usize>, demand: Demand<'d>, within: &Within<'d>) -> usize {
        let severity = demand.rule().severity;
        self.checks.push(Check { field, demand, severity, within: within.clone(), is_skipped: false });
        self.checks.len() - 1
    }
}
