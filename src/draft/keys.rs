//! Finds variables that together are unique, trying first those that CDISC's guides use as keys.

use std::collections::HashSet;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use crate::table::{Column, Row};

/// In the order in which they join a key. `--` stands for the domain.
const USUAL: &[&str] = &[
    "STUDYID", "RDOMAIN", "USUBJID", "POOLID", "SPDEVID", "IDVAR", "IDVARVAL", "QNAM", "RELID", "--TESTCD", "IETESTCD",
    "--PARMCD", "PARAMCD", "--TERM", "--TRT", "ARMCD", "SETCD", "TAETORD", "ETCD", "--OBJ", "--SPEC", "VISITNUM",
    "AVISITN", "--TPTNUM", "ATPTN", "--STDTC", "--DTC", "ADT", "DTYPE", "--SEQ", "ASEQ",
];
/// How many columns of other data are tried, from the left.
const OTHERS: usize = 6;

/// The columns that might be keys, each with a hash of its every value.
pub(super) struct Candidates(Vec<(usize, Vec<u64>)>);

impl Candidates {
    pub fn of(dataset: &str, columns: &[Column]) -> Self {
        let domain = dataset.get(..2).unwrap_or_default();
        let find = |name: &&str| {
            columns.iter().position(|column| column.name.trim().eq_ignore_ascii_case(&name.replace("--", domain)))
        };
        let mut positions: indexmap::IndexSet<usize> = USUAL.iter().filter_map(find).collect();
        if positions.is_empty() {
            positions.extend(0..columns.len().min(OTHERS));
        }
        positions.extend(columns.iter().position(|column| column.name.trim().to_uppercase().ends_with("SEQ")));
        Self(positions.into_iter().map(|position| (position, Vec::new())).collect())
    }

    pub fn add(&mut self, row: Row<'_>) {
        for (column, hashes) in &mut self.0 {
            hashes.push(FixedState::default().hash_one(row.cell(*column).to_string()));
        }
    }

    /// The names of the keys, and whether they are a guess and not what the file states.
    pub fn choose(self, columns: &[Column]) -> (Vec<String>, bool) {
        let name = |position: usize| columns[position].name.trim().to_owned();
        let mut stated: Vec<usize> = (0..columns.len()).filter(|at| columns[*at].key_sequence.is_some()).collect();
        stated.sort_by_key(|at| columns[*at].key_sequence);
        if !stated.is_empty() {
            return (stated.into_iter().map(name).collect(), false);
        }
        let rows = self.0.first().map_or(0, |(_, hashes)| hashes.len());
        let (mut keys, mut combined, mut distinct) = (Vec::new(), vec![0u64; rows], 1);
        for (position, hashes) in self.0.iter().filter(|_| rows > 0) {
            let extended: Vec<u64> =
                combined.iter().zip(hashes).map(|pair| FixedState::default().hash_one(pair)).collect();
            let count = extended.iter().collect::<HashSet<_>>().len();
            let is_identifier = ["STUDYID", "RDOMAIN", "USUBJID"].contains(&name(*position).to_uppercase().as_str());
            if count > distinct || is_identifier {
                (combined, distinct) = (extended, count);
                keys.push(name(*position));
            }
            if distinct == rows
                && keys
                    .last()
                    .is_some_and(|key| !key.eq_ignore_ascii_case("STUDYID") && !key.eq_ignore_ascii_case("RDOMAIN"))
            {
                return (keys, true);
            }
        }
        (Vec::new(), true)
    }
}
