//! Finds duplicate keys in 16 bytes a record, and reads the rows that it must quote a second time.

use rayon::prelude::*;

use super::cells::Fault;
use super::record::Record;
use super::rows::{Checker, Hits};
use crate::table::{Batch, Visitor};

/// 88 bits of a key's hash, then its row. Among 100 million keys, two that differ share one in 60 billion runs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fingerprint(u128);

const ROW_BITS: u32 = 40;

impl Fingerprint {
    pub fn new(hash: u128, row: usize) -> Self {
        Self(hash << ROW_BITS | row as u128)
    }

    fn key(self) -> u128 {
        self.0 >> ROW_BITS
    }

    fn row(self) -> u64 {
        self.0 as u64 & ((1 << ROW_BITS) - 1)
    }
}

/// The fingerprints of one key, in buckets that each sort within a core's cache.
pub(super) struct Keys(Vec<Vec<Fingerprint>>);

/// A member of a group of records that share a key. Rows count from 0.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Duplicate {
    pub row: u64,
    pub check: usize,
    /// Another member, and how many there are.
    pub twin: u64,
    pub size: u64,
}

impl Keys {
    pub fn new() -> Self {
        Self(vec![Vec::new(); 256])
    }

    /// Adds those of a batch that starts at this row.
    pub fn add(&mut self, fingerprints: &[Fingerprint], first_row: u64) {
        for fingerprint in fingerprints {
            let bucket = &mut self.0[(fingerprint.0 >> 120) as usize];
            if bucket.len() == bucket.capacity() {
                bucket.reserve_exact(bucket.len() / 3 + 16);
            }
            bucket.push(Fingerprint(fingerprint.0 + u128::from(first_row)));
        }
    }

    /// In row order.
    pub fn duplicates(self, check: usize) -> Vec<Duplicate> {
        let in_bucket = |mut bucket: Vec<Fingerprint>| {
            bucket.sort_unstable();
            let mut found = Vec::new();
            for group in bucket.chunk_by(|a, b| a.key() == b.key()).filter(|group| group.len() > 1) {
                let (twin, size) = (|member| group[usize::from(member == group[0])].row(), group.len() as u64);
                found.extend(group.iter().map(|member| Duplicate {
                    row: member.row(),
                    check,
                    twin: twin(*member),
                    size,
                }));
            }
            found
        };
        let mut all: Vec<Duplicate> = match self.0[0].len() > 200 {
            true => self.0.into_par_iter().flat_map_iter(in_bucket).collect(),
            false => self.0.into_iter().flat_map(in_bucket).collect(),
        };
        all.sort_unstable_by_key(|duplicate| duplicate.row);
        all
    }
}

/// Quotes the rows of duplicates, decoding only the batches that hold one.
pub(super) struct Quoter<'a> {
    pub checker: &'a Checker<'a>,
    /// In row order.
    pub duplicates: &'a [Duplicate],
    /// The first row of each batch, and lastly the number of rows.
    pub batch_starts: &'a [u64],
}

impl<'a> Quoter<'a> {
    fn within(&self, number: usize) -> Option<&'a [Duplicate]> {
        let position = |number: usize| {
            self.batch_starts
                .get(number)
                .map(|start| self.duplicates.partition_point(|duplicate| duplicate.row < *start))
        };
        Some(&self.duplicates[position(number).filter(|start| *start < self.duplicates.len())?..position(number + 1)?])
    }
}

impl<'a> Visitor for Quoter<'a> {
    type Scratch = ();
    /// A hit for each duplicate.
    type Output = (&'a [Duplicate], Hits);

    fn wants(&self, number: usize) -> Option<bool> {
        self.within(number).map(|duplicates| !duplicates.is_empty())
    }

    fn visit(&self, number: usize, batch: &Batch, (): &mut ()) -> Self::Output {
        let (duplicates, mut hits) = (self.within(number).unwrap_or_default(), Hits::default());
        let mut record = Record::new(self.checker.plan, &self.checker.binding, batch);
        for duplicate in duplicates {
            let row = (duplicate.row - self.batch_starts[number]) as usize;
            // A file that changed between the readings may have lost the row.
            if row < batch.rows() {
                record.load(row);
                self.checker.hit(&record, &Fault { check: duplicate.check, item: None }, &mut hits);
            }
        }
        (duplicates, hits)
    }
}
