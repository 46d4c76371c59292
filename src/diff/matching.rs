//! Pairs the definitions of two dictionaries.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

/// How a definition is known.
pub(super) struct Identity {
    pub oid: String,
    pub name: String,
}

/// Positions in the old list and the new.
pub(super) struct Pairs {
    /// For each new definition, its old one.
    earlier: Vec<Option<usize>>,
    is_taken: Vec<bool>,
}

impl Pairs {
    pub fn new(old: usize, new: usize) -> Self {
        Self { earlier: vec![None; new], is_taken: vec![false; old] }
    }

    /// By OID and then by name. Regenerated OIDs, such as `IT.17`, may have moved to other definitions, and do not count.
    pub fn of(old: &[Identity], new: &[Identity], trusts_oids: bool) -> Self {
        let mut pairs = Self::new(old.len(), new.len());
        pairs.join(|at| Some((&old[at].oid, &old[at].name)), |at| Some((&new[at].oid, &new[at].name)));
        if trusts_oids {
            pairs.join(|at| Some(&old[at].oid), |at| Some(&new[at].oid));
        }
        pairs.join(|at| Some(&old[at].name), |at| Some(&new[at].name));
        pairs
    }

    /// Pairs, in order, the definitions that are still single and have the same key.
    pub fn join<K: Hash + Eq>(&mut self, old: impl Fn(usize) -> Option<K>, new: impl Fn(usize) -> Option<K>) {
        let mut waiting = HashMap::<K, VecDeque<usize>>::new();
        for (position, key) in self.removed().filter_map(|position| Some((position, old(position)?))) {
            waiting.entry(key).or_default().push_back(position);
        }
        for position in self.added().collect::<Vec<_>>() {
            if let Some(earlier) = new(position).and_then(|key| waiting.get_mut(&key)?.pop_front()) {
                self.pair(earlier, position);
            }
        }
    }

    /// Does nothing if either is already paired.
    pub fn pair(&mut self, old: usize, new: usize) {
        if !self.is_taken[old] && self.earlier[new].is_none() {
            (self.earlier[new], self.is_taken[old]) = (Some(old), true);
        }
    }

    /// (old, new), in the new order.
    pub fn both(&self) -> impl Iterator<Item = (usize, usize)> {
        self.earlier.iter().enumerate().filter_map(|(new, old)| Some(((*old)?, new)))
    }

    pub fn removed(&self) -> impl Iterator<Item = usize> {
        (0..self.is_taken.len()).filter(|position| !self.is_taken[*position])
    }

    pub fn added(&self) -> impl Iterator<Item = usize> {
        (0..self.earlier.len()).filter(|position| self.earlier[*position].is_none())
    }

    /// The names of the paired definitions before and after, if their order changed.
    pub fn reordering(&self, name: impl Fn(usize) -> String) -> Option<(String, String)> {
        let mut pairs: Vec<_> = self.both().collect();
        if pairs.is_sorted() {
            return None;
        }
        let names = |pairs: &[(usize, usize)]| pairs.iter().map(|(_, new)| name(*new)).collect::<Vec<_>>().join(", ");
        let after = names(&pairs);
        pairs.sort_unstable();
        Some((names(&pairs), after))
    }
}

/// Whether most definitions that kept their name have another OID, as when a tool numbers them afresh.
pub(super) fn are_regenerated(old: &[Identity], new: &[Identity]) -> bool {
    let by_name = Pairs::of(old, new, false);
    let changed = by_name.both().filter(|(a, b)| old[*a].oid != new[*b].oid).count();
    changed > 1 && changed * 2 > by_name.both().count()
}
