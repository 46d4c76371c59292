//! What the checks of one dataset need from others: the keys of parents, and the subjects that meet a condition.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::{HashMap, HashSet};

use super::binding::{Binding, table_options};
use super::plan::{Join, Link, Plan};
use super::record::{Record, short_fingerprint};
use super::value::Reading;
use crate::model::Dataset;
use crate::table::{self, Batch, Source, Visitor};

/// Fingerprints of `USUBJID`.
pub(super) type Subjects = HashSet<u64>;

/// The keys that a parent dataset holds, as fingerprints.
pub(super) struct ParentKeys {
    whole: HashSet<u64>,
    /// Of a compound key, each part of each key; an empty part is 0.
    parts: Vec<u64>,
    /// For records that leave parts empty, the keys without those parts, by a bit for each.
    partial: Mutex<HashMap<u32, HashSet<u64>>>,
}

impl ParentKeys {
    /// Whether a parent has all the parts that are not 0.
    #[inline]
    pub fn contains(&self, parts: &[u64]) -> bool {
        let empty = parts.iter().rev().fold(0, |bits, part| bits << 1 | u32::from(*part == 0));
        if empty == 0 {
            return self.whole.contains(&combined(parts, 0));
        }
        if empty.count_ones() as usize == parts.len() {
            return true;
        }
        let mut partial = self.partial.lock().unwrap_or_else(PoisonError::into_inner);
        let without = || self.parts.chunks_exact(parts.len()).map(|key| combined(key, empty)).collect();
        partial.entry(empty).or_insert_with(without).contains(&combined(parts, empty))
    }
}

#[inline]
fn combined(parts: &[u64], left_out: u32) -> u64 {
    let kept = parts.iter().enumerate().filter(|(at, _)| left_out >> at & 1 == 0);
    kept.fold(0, |whole: u64, (_, part)| whole.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29) ^ part)
}

/// Whether `visit` accepts every key that these fields make. A list makes a key of each item.
#[inline]
pub(super) fn all_keys(
    record: &Record<'_>,
    fields: &[usize],
    parts: &mut Vec<u64>,
    visit: &mut impl FnMut(&[u64]) -> bool,
) -> bool {
    let Some((field, rest)) = fields.split_first() else { return visit(parts) };
    let mut with = |part: u64| {
        parts.push(part);
        let accepted = all_keys(record, rest, parts, visit);
        parts.pop();
        accepted
    };
    match record.each(&record.values[*field]) {
        [] => with(0),
        items => items.iter().all(|item| with(short_fingerprint(*item))),
    }
}

/// Reads other datasets as they are needed. Each `Err` is the reason for skipping the checks that needed one.
pub(super) struct Related<'a> {
    tables: &'a [(&'a Dataset, Source)],
    options: table::Options,
    parents: HashMap<(String, Vec<usize>), Result<Arc<ParentKeys>, String>>,
}

impl<'a> Related<'a> {
    pub fn new(tables: &'a [(&'a Dataset, Source)], options: &table::Options) -> Self {
        Self {
            tables,
            options: table::Options { progress: Arc::default(), ..options.clone() },
            parents: HashMap::default(),
        }
    }

    pub fn parent(&mut self, link: &Link<'_>, reading: Reading) -> Result<Arc<ParentKeys>, String> {
        let name = (link.parent.name.clone(), link.targets.clone());
        if let Some(known) = self.parents.get(&name) {
            return known.clone();
        }
        let mut keys = ParentKeys { whole: HashSet::default(), parts: Vec::new(), partial: Mutex::default() };
        let gather = |record: &Record<'_>, found: &mut Vec<u64>, parts: &mut Vec<u64>| {
            all_keys(record, &link.targets, parts, &mut |key| {
                found.extend_from_slice(key);
                true
            });
        };
        let read = self.read(&Plan::bare(link.parent, reading), &link.targets, gather, |found| {
            for key in found.chunks_exact(link.targets.len()) {
                if keys.whole.insert(combined(key, 0)) && key.len() > 1 {
                    keys.parts.extend_from_slice(key);
                }
            }
        });
        self.parents.entry(name).or_insert(read.map(|()| Arc::new(keys))).clone()
    }

    /// For each guard of the join, the subjects that have a record that meets it.
    pub fn joined(&self, join: &Join<'_>) -> Result<Vec<Subjects>, String> {
        let (plan, subject) = (&join.plan, join.subjects.1);
        let tests = plan.guards.iter().flat_map(|guard| guard.source.tests());
        let fields: Vec<usize> = tests.filter_map(|test| plan.field(&test.variable.name)).chain([subject]).collect();
        let gather = |record: &Record<'_>, found: &mut Vec<u64>, _: &mut Vec<u64>| {
            let met = (0..plan.guards.len()).filter(|guard| !record.values[subject].is_empty() && record.meets(*guard));
            found.extend(met.flat_map(|guard| [guard as u64, short_fingerprint(record.values[subject])]));
        };
        let mut subjects = vec![Subjects::default(); plan.guards.len()];
        self.read(plan, &fields, gather, |found| {
            found.as_chunks().0.iter().for_each(|[guard, subject]| _ = subjects[*guard as usize].insert(*subject));
        })?;
        Ok(subjects)
    }

    fn read(
        &self,
        plan: &Plan<'_>,
        fields: &[usize],
        gather: impl Fn(&Record<'_>, &mut Vec<u64>, &mut Vec<u64>) + Sync,
        mut merge: impl FnMut(Vec<u64>) + Send,
    ) -> Result<(), String> {
        let name = &plan.dataset.name;
        let mut sources = self.tables.iter().filter(|(dataset, _)| dataset.name == *name).peekable();
        sources.peek().ok_or_else(|| format!("{name} was not given"))?;
        for (_, source) in sources {
            let unreadable = |_| format!("{name} could not be read");
            let mut table = source.open(&table_options(plan, &self.options)).map_err(unreadable)?;
            let mut binding = Binding::new(plan, &table.header);
            binding.bound.retain(|bound| fields.contains(&bound.field));
            let is_needed = |field: &&usize| binding.bound.is_empty() || plan.fields[**field].variable.is_required();
            if let Some(field) = fields.iter().filter(is_needed).find(|field| binding.columns[**field].is_none()) {
                return Err(format!("{name} has no column {}", plan.name(*field)));
            }
            binding.prepare(plan, &mut table);
            table.scan(&Gatherer { plan, binding: &binding, gather: &gather }, &mut merge).map_err(unreadable)?;
        }
        Ok(())
    }
}

struct Gatherer<'a, F> {
    plan: &'a Plan<'a>,
    binding: &'a Binding,
    gather: F,
}

impl<F: Fn(&Record<'_>, &mut Vec<u64>, &mut Vec<u64>) + Sync> Visitor for Gatherer<'_, F> {
    type Scratch = Vec<u64>;
    type Output = Vec<u64>;

    fn visit(&self, _: usize, batch: &Batch, scratch: &mut Vec<u64>) -> Vec<u64> {
        let (mut record, mut found) = (Record::new(self.plan, self.binding, batch), Vec::new());
        for row in 0..batch.rows() {
            record.load(row);
            (self.gather)(&record, &mut found, scratch);
        }
        found
    }
}
