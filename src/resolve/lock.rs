//! Holds the bound terminology to `definec.lock`.

use std::collections::BTreeMap;

use super::{BoundCodelist, Membership, Resolved};
use crate::diagnostic::{Skipped, listed, rules};
use crate::terminology::{LOCK_FILE, Lock, LockKey};

rules! {
    /// The installed release is not the one that `definec.lock` was written with, although it has the same name, so
    /// outputs and findings would differ from a colleague's. Nothing is built or checked. Install the release from its
    /// original; or, if the installed one is the right one, run `definec terminology lock`.
    LOCK_MISMATCH = error "lock-mismatch";
    /// The dictionary binds a codelist or release that `definec.lock` has no digest of, as after a new binding or a
    /// pin moved by hand. Run `definec terminology lock`.
    LOCK_OUTDATED = warning "lock-outdated";
}

/// A lock for the terminology at hand.
pub(crate) struct Relocked {
    pub lock: Lock,
    /// What is bound but neither installed nor locked before.
    missing: Vec<LockKey>,
}

impl Relocked {
    pub fn skipped(&self) -> Vec<Skipped> {
        let reason =
            |key: &LockKey| format!("{} {} is not installed, so what binds it is not locked", key.set, key.release);
        let mut skipped: Vec<_> =
            self.missing.iter().map(|key| Skipped::new(&LOCK_MISMATCH, None, None, reason(key))).collect();
        skipped.dedup();
        skipped
    }
}

impl BoundCodelist {
    fn digest(&self) -> Option<String> {
        match &self.membership {
            Membership::External(external) => Some(external.header().digest.clone()),
            _ => self.published.as_ref().map(|list| list.digest()),
        }
    }
}

impl Resolved {
    /// Each codelist or release that is bound, with the id of the first codelist that binds it.
    fn bindings(&self) -> BTreeMap<&LockKey, (&str, &BoundCodelist)> {
        self.codelists.iter().rev().filter_map(|(id, it)| Some((it.binds.as_ref()?, (id.as_str(), it)))).collect()
    }

    /// What is not installed keeps its digest from `earlier`, so that a colleague without MedDRA can lock too.
    pub fn relock(&self, earlier: Option<&Lock>) -> Relocked {
        let mut relocked = Relocked { lock: Lock::default(), missing: Vec::new() };
        for (key, (_, bound)) in self.bindings() {
            match bound.digest().or_else(|| earlier?.digests.get(key).cloned()) {
                Some(digest) => _ = relocked.lock.digests.insert(key.clone(), digest),
                None => relocked.missing.push(key.clone()),
            }
        }
        relocked
    }

    pub(super) fn hold_to(&mut self, lock: &Lock, is_frozen: bool) {
        let (mut mismatches, mut unlocked, mut skipped) = (Vec::new(), Vec::new(), Vec::new());
        for (key, (id, bound)) in self.bindings() {
            match (lock.digests.get(key), bound.digest()) {
                (Some(locked), Some(found)) if *locked != found => {
                    let hint = match is_frozen {
                        true => "install the release that this version was released with",
                        false => {
                            "install the release from its original; or, if the installed one is right, run `definec terminology lock`"
                        }
                    };
                    let message = format!("the installed {key} is not the one in {LOCK_FILE}");
                    mismatches.push(LOCK_MISMATCH.says(message).at(lock.place(key)).with_hint(hint).in_codelist(id));
                }
                (Some(_), None) => {
                    let reason = format!("{} {} is not at hand to compare with {LOCK_FILE}", key.set, key.release);
                    skipped.push(Skipped::new(&LOCK_MISMATCH, None, None, reason));
                }
                (None, Some(_)) if !is_frozen => unlocked.push((key, id)),
                _ => {}
            }
        }
        let outdated = unlocked.first().map(|(_, id)| {
            let message = format!("{LOCK_FILE} has no digest of {}", listed(unlocked.iter().map(|(key, _)| key), 3));
            let finding = LOCK_OUTDATED.says(message).at(&self.source.path.join(LOCK_FILE));
            finding.in_codelist(id).with_hint("run `definec terminology lock`")
        });
        skipped.dedup();
        self.skipped.extend(skipped);
        self.findings.extend(outdated);
        // Among the source's findings, a mismatch stops every command but `lint`, and cannot be waived.
        self.source.is_partial |= !mismatches.is_empty();
        self.source.findings.extend(mismatches);
    }
}
