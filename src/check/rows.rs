//! Checks a batch of rows on any thread, and says what failed in a form that is already masked.

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use super::binding::Binding;
use super::blinding::{Blinding, MASK};
use super::cells::Fault;
use super::duplicates::Fingerprint;
use super::pattern::Pattern;
use super::plan::{Demand, Members, Plan, Terms, Uniqueness};
use super::record::Record;
use super::related::{ParentKeys, Related, Subjects, all_keys};
use super::screen::{Memory, Screen};
use super::value::Value;
use crate::diagnostic::{Diagnostic, Severity};
use crate::model::MeddraLevel;
use crate::table::{Batch, Cell, Format, Header, Visitor};
use crate::terminology::{Entry, Lexicon};

/// A finding quotes no more of a value than this.
const QUOTED_BYTES: usize = 1000;
/// How many hits of a batch may get a hint that takes a search.
const PLACED_HITS: usize = 20;

/// A plan, bound to one table.
pub(super) struct Checker<'a> {
    pub plan: &'a Plan<'a>,
    pub header: Header,
    pub binding: Binding,
    pub blinding: Blinding,
    pub context: Context,
    /// The columns of which it matters whether they hold any value.
    watched: Vec<usize>,
    screen: Screen,
}

/// What a plan needs beyond its own rows, and the checks that are about the run and not the dictionary.
#[derive(Clone, Default)]
pub(super) struct Context {
    /// With their checks.
    parents: Vec<(usize, Arc<ParentKeys>)>,
    joined: Vec<Vec<Subjects>>,
    hierarchies: Vec<usize>,
    pub uniques: Vec<usize>,
    /// By field, if any pattern backtracks.
    decided: Vec<usize>,
    /// For a short row, and a long one.
    whole_row: [usize; 2],
}

impl Context {
    /// Reads what the plan needs of other datasets, and skips the checks that must go without.
    pub fn gather(plan: &mut Plan<'_>, related: &mut Related<'_>) -> Self {
        let mut context = Self::default();
        let joined: Vec<_> = plan.joins.iter().map(|join| related.joined(join)).collect();
        for position in 0..plan.checks.len() {
            let check = &plan.checks[position];
            let joins = |join: usize| {
                let is_join = |leaf: &_| matches!(leaf, super::plan::Expr::Joined { join: it, .. } if *it == join);
                check.within.all_guards().any(|(guard, _)| plan.guards[guard].expr.has(&is_join))
            };
            let mut lack =
                (0..joined.len()).find_map(|join| joined[join].as_ref().err().filter(|_| joins(join))).cloned();
            match &check.demand {
                _ if check.is_skipped => {}
                Demand::Hierarchy(_) => context.hierarchies.push(position),
                Demand::Unique(..) => context.uniques.push(position),
                Demand::Parent(link) => match related.parent(link, plan.reading) {
                    Ok(keys) => context.parents.push((position, keys)),
                    Err(reason) => lack = Some(reason),
                },
                _ => {}
            }
            lack.iter().for_each(|reason| plan.skip(position, reason));
        }
        context.joined = joined.into_iter().map(Result::unwrap_or_default).collect();
        let fields = if plan.patterns.iter().any(Pattern::backtracks) { plan.fields.len() } else { 0 };
        context.decided =
            (0..fields).map(|field| plan.add(Some(field), Demand::Decided, &Default::default())).collect();
        context.whole_row = [(); 2].map(|()| plan.add(None, Demand::WholeRow, &Default::default()));
        plan.checks[context.whole_row[0]].severity = Severity::Warning;
        context
    }
}

/// A failed check. Its texts are in its [`Hits`].
pub(super) struct Hit {
    pub check: usize,
    /// Within the batch.
    pub row: usize,
    pub line: Option<u64>,
    pub value: Range<usize>,
    pub subject: Range<usize>,
    pub is_masked: bool,
    pub hint: Option<String>,
}

#[derive(Default)]
pub(super) struct Hits {
    pub hits: Vec<Hit>,
    pub text: String,
}

/// What a batch came to.
#[derive(Default)]
pub(super) struct Checked {
    pub rows: usize,
    pub hits: Hits,
    /// For each of the context's `uniques`.
    pub fingerprints: Vec<Vec<Fingerprint>>,
    /// The watched columns that hold a value.
    pub filled: Vec<usize>,
    pub note: Option<Diagnostic>,
}

#[derive(Default)]
pub(super) struct Scratch {
    memory: Memory,
    spelt: Vec<u8>,
    parts: Vec<u64>,
    entries: Vec<(MeddraLevel, Entry)>,
}

impl<'a> Checker<'a> {
    pub fn new(plan: &'a Plan<'a>, header: Header, binding: Binding, context: Context, unblind: bool) -> Self {
        let is_sparse = header.format == Format::JsonRecords;
        let blinding = Blinding::of(plan, unblind, |field| is_sparse || binding.columns[field].is_some());
        let is_unexpected = |field: usize| {
            let variable = plan.fields[field].variable;
            variable.has_no_data || variable.deprecated_in.is_some()
        };
        let unexpected = binding.bound.iter().filter(|bound| is_unexpected(bound.field)).map(|bound| bound.column);
        let watched = unexpected.chain(binding.unbound.iter().map(|(column, _)| *column)).collect();
        Self { plan, header, screen: Screen::new(plan, &binding), binding, blinding, context, watched }
    }

    /// Checks these fields, and the hierarchies.
    fn check_record<'r>(
        &self,
        record: &Record<'r>,
        fields: impl Iterator<Item = usize>,
        faults: &mut Vec<Fault<'r>>,
        scratch: &mut Scratch,
    ) {
        for position in fields {
            let undecided = record.undecided.get();
            record.check_cell(position, &record.plan.fields[position], faults);
            if record.undecided.get() != undecided {
                faults.extend(self.context.decided.get(position).map(|check| Fault { check: *check, item: None }));
            }
        }
        for check in &self.context.hierarchies {
            let meddra = self.coding(record, *check, &mut scratch.entries).and_then(Lexicon::meddra);
            if meddra.is_some_and(|meddra| !meddra.belong_together(&scratch.entries)) {
                record.add_fault(Fault { check: *check, item: None }, faults, 0);
            }
        }
    }

    /// The rows that fail a reference, with its check, last row first. On their own, the look-ups overlap their waits
    /// for memory.
    fn orphans(&self, record: &mut Record<'_>, parts: &mut Vec<u64>) -> Vec<(usize, usize)> {
        let mut orphans = Vec::new();
        for (check, keys) in &self.context.parents {
            let fields = self.plan.checks[*check].demand.fields();
            let columns: Vec<_> = self.binding.bound.iter().copied().filter(|it| fields.contains(&it.field)).collect();
            for row in 0..record.batch.rows() {
                record.load_some(row, &columns);
                if !all_keys(record, &fields, parts, &mut |key| keys.contains(key)) {
                    orphans.push((row, *check));
                }
            }
        }
        orphans.sort_unstable_by(|a, b| b.cmp(a));
        orphans
    }

    /// Finds the levels of a hierarchy that a record holds, and returns their dictionary.
    fn coding(&self, record: &Record<'_>, check: usize, entries: &mut Vec<(MeddraLevel, Entry)>) -> Option<&Lexicon> {
        let Demand::Hierarchy(levels) = &self.plan.checks[check].demand else { return None };
        let found = |(field, terms): &(usize, Arc<Terms<'_>>)| match terms.members {
            Members::External { level, .. } if !record.is_mistyped[*field] => {
                level.zip(terms.entry(record.values[*field]))
            }
            _ => None,
        };
        entries.clear();
        entries.extend(levels.iter().filter_map(found));
        if let Members::External { lexicon, .. } = &levels.first()?.1.members { Some(lexicon) } else { None }
    }

    /// Records a fault with its value and subject, masking what is blinded.
    pub fn hit(&self, record: &Record<'_>, fault: &Fault<'_>, out: &mut Hits) {
        let (check, mut is_masked) = (&self.plan.checks[fault.check], false);
        let quote = |field: usize, cell: Cell<'_>, text: &mut String| {
            let (start, is_hidden) = (text.len(), self.blinding.hides(record, field));
            _ = match cell {
                _ if record.values[field].is_empty() && (check.field == Some(field) || !is_hidden) => Ok(()),
                _ if is_hidden => text.write_str(MASK),
                cell => write!(text, "{cell}"),
            };
            if text.len() > start + QUOTED_BYTES {
                text.truncate(text.floor_char_boundary(start + QUOTED_BYTES));
                text.push('…');
            }
            is_hidden
        };
        let start = out.text.len();
        if let Some(field) = check.field {
            is_masked = quote(field, fault.item.map_or(record.cell(field), Value::as_cell), &mut out.text);
        } else {
            for (position, field) in check.demand.fields().into_iter().enumerate() {
                out.text += if position > 0 { ", " } else { "" };
                is_masked |= quote(field, record.cell(field), &mut out.text);
            }
        }
        let end = out.text.len();
        self.plan.subject.iter().for_each(|field| _ = quote(*field, record.cell(*field), &mut out.text));
        let mut entries = Vec::new();
        let lexicon =
            (!is_masked && out.hits.len() < PLACED_HITS).then(|| self.coding(record, fault.check, &mut entries));
        let hint = lexicon.flatten().and_then(|lexicon| lexicon.meddra()?.placement(&entries));
        let (row, line, subject) = (record.row, record.batch.line(record.row), end..out.text.len());
        out.hits.push(Hit { check: fault.check, row, line, value: start..end, subject, is_masked, hint });
    }
}

impl<'a> Visitor for Checker<'a> {
    type Scratch = (Option<Vec<Pattern<'a>>>, Scratch);
    type Output = Checked;

    fn visit(&self, _: usize, batch: &Batch, (patterns, scratch): &mut Self::Scratch) -> Checked {
        self.check(batch, patterns.get_or_insert_with(|| self.plan.patterns.clone()), scratch)
    }
}

impl Checker<'_> {
    pub fn check(&self, batch: &Batch, patterns: &[Pattern<'_>], scratch: &mut Scratch) -> Checked {
        let mut record = Record::new(self.plan, &self.binding, batch).with(patterns, &self.context.joined);
        let is_filled = |column: &usize| {
            let is_value = |cell| !matches!(self.plan.reading.read(cell, super::Shape::Text, false), Ok(Value::Null));
            (0..batch.rows()).any(|row| is_value(batch.cell(row, *column)))
        };
        let mut out = Checked {
            rows: batch.rows(),
            hits: Hits::default(),
            fingerprints: self.context.uniques.iter().map(|_| Vec::with_capacity(batch.rows())).collect(),
            filled: self.watched.iter().copied().filter(is_filled).collect(),
            note: self.header.assumed_encoding(batch),
        };
        let (mut faults, mut ragged) = (Vec::new(), batch.ragged_rows());
        let mut orphans = self.orphans(&mut record, &mut scratch.parts);
        for (row, is_doubtful) in self.screen.doubts(&mut record, &mut scratch.memory).into_iter().enumerate() {
            if let Some(((_, cells), rest)) = ragged.split_first().filter(|((next, _), _)| *next == row) {
                let is_long = *cells > self.header.columns.len() || self.header.format != Format::Delimited;
                faults.push(Fault { check: self.context.whole_row[usize::from(is_long)], item: None });
                ragged = rest;
            }
            if is_doubtful {
                record.load(row);
                self.check_record(&record, 0..self.plan.fields.len(), &mut faults, scratch);
            } else {
                record.load_some(row, &self.screen.needed);
                self.check_record(&record, self.screen.unscreened.iter().copied(), &mut faults, scratch);
            }
            while let Some((_, check)) = orphans.pop_if(|(orphan, _)| *orphan == row) {
                record.add_fault(Fault { check, item: None }, &mut faults, 0);
            }
            if !faults.is_empty() {
                // A finding quotes its subject, and masking may read any field.
                record.load(row);
                faults.drain(..).for_each(|fault| self.hit(&record, &fault, &mut out.hits));
            }
            for (check, fingerprints) in self.context.uniques.iter().zip(&mut out.fingerprints) {
                if let Demand::Unique(kind, fields) = &self.plan.checks[*check].demand
                    && (*kind == Uniqueness::Key || !fields.iter().any(|field| record.values[*field].is_empty()))
                {
                    fingerprints.push(Fingerprint::new(record.fingerprint(fields, &mut scratch.spelt), row));
                }
            }
        }
        out
    }
}
