//! Releases of NCI, MedDRA, LOINC and sponsor terminology: reading them, storing them and looking values up.
//! It knows nothing of any one dictionary.

mod codelist;
pub(crate) mod compare;
pub(crate) mod fetch;
mod install;
mod lexicon;
mod lock;
mod meddra;
pub(crate) mod query;
mod read;
mod release;
mod store;
mod values;

pub(crate) use self::codelist::{NciCodelist, NciTerm};
pub(crate) use self::install::{Added, RELEASE_CONFLICT};
pub(crate) use self::lexicon::{Entry, External, Lexicon};
pub(crate) use self::lock::{LOCK_FILE, Lock, LockKey};
pub(crate) use self::read::Request;
pub(crate) use self::release::{Header, Release, ReleaseKind};
pub(crate) use self::store::{Store, file_stem};
use crate::diagnostic::{Rule, rules};

rules! {
    /// A release in a terminology store no longer holds what was installed, so nothing can be checked against it.
    /// Delete the file that the message names, and add the release again from its original.
    DAMAGED_STORE = error "damaged-store";
}

/// The rules of this topic, for the catalog.
pub(crate) static TOPIC: &[&[&Rule]] = &[RULES, read::RULES, install::RULES, fetch::RULES];
