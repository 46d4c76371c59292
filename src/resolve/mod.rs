//! Binds a dictionary's codelists to the pinned terminology. Outputs and checks read only the result.

mod binder;
mod lock;
mod terms;
mod upgrade;

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;

pub(crate) use self::upgrade::Upgrade;
use crate::diagnostic::{Diagnostic, Result, Rule, Skipped};
use crate::model::{CdiscSet, DataType, Dictionary, Term};
use crate::source::{Format, Loaded};
use crate::terminology::{External, Lock, LockKey, NciCodelist, Store};

/// A dictionary with its codelists completed.
#[derive(Clone, Debug)]
pub(crate) struct Resolved {
    pub source: Loaded,
    /// By id, as in the dictionary.
    pub codelists: IndexMap<String, BoundCodelist>,
    /// Where the dictionary and its terminology disagree.
    pub findings: Vec<Diagnostic>,
    /// What could not be verified for want of a release.
    pub skipped: Vec<Skipped>,
    /// For a released version, the digest that its ledger records.
    pub released_digest: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct BoundCodelist {
    pub oid: String,
    pub name: String,
    pub data_type: DataType,
    /// The CDISC set that it belongs to.
    pub set: Option<CdiscSet>,
    /// The release of that set, or of its external dictionary.
    pub release: Option<String>,
    /// Its terms, with their NCI codes and extension flags; all of them, for a whole NCI list.
    pub terms: Vec<Term>,
    /// (synonym, value), from the terminology.
    pub synonyms: Vec<(String, String)>,
    pub membership: Membership,
    /// The NCI codelist or external release that it binds, installed or not, once that is pinned.
    pub binds: Option<LockKey>,
    /// Whether it states no terms, and so takes all that it binds.
    pub is_whole: bool,
    /// The whole NCI codelist, if its release is at hand.
    pub published: Option<Arc<NciCodelist>>,
}

/// How to tell whether a value belongs to a codelist.
#[derive(Clone, Debug)]
pub(crate) enum Membership {
    /// Its terms are all there are.
    Closed,
    /// A whole extensible NCI list: another value is only doubtful.
    Extensible,
    /// An installed release of MedDRA, LOINC or a sponsor's dictionary holds its values.
    External(Arc<External>),
    /// Its values are not at hand, for this reason.
    Unavailable(String),
}

impl BoundCodelist {
    /// Whether the release that it binds is installed.
    pub fn is_at_hand(&self) -> bool {
        self.published.is_some() || matches!(self.membership, Membership::External(_))
    }
}

impl Resolved {
    pub fn dictionary(&self) -> &Dictionary {
        &self.source.dictionary
    }
}

/// `store` is the folder that `--terminology` names.
pub(crate) fn resolve(source: Loaded, store: Option<&Path>) -> Result<Resolved> {
    let lock = if source.format == Format::Toml { Lock::read(&source.path)? } else { None };
    let store = Store::new(store, Some(source.base()));
    resolve_in(source, &store, lock.as_ref())
}

/// Resolves against this store, and holds the result to this lock.
pub(crate) fn resolve_in(source: Loaded, store: &Store, lock: Option<&Lock>) -> Result<Resolved> {
    let mut binder = binder::Binder::new(&source, store);
    let codelists = binder.bind_all()?;
    let (findings, skipped) = (binder.findings, binder.skipped);
    let mut resolved = Resolved { source, codelists, findings, skipped, released_digest: None };
    if let Some(lock) = lock {
        resolved.hold_to(lock, store.is_frozen());
    }
    Ok(resolved)
}

/// The rules of this topic, for the catalog.
pub(crate) static TOPIC: &[&[&Rule]] = &[binder::RULES, terms::RULES, lock::RULES];
