//! What changes do to real records. `measure` fills these in.

use std::collections::BTreeSet;

use serde::Serialize;

/// The rules of a change that no record check can notice.
pub(super) const NO_CHECK: &[&str] = &[""];

/// Which findings a change can cause, besides being in its variables.
#[derive(Clone, Debug, Default)]
pub(crate) struct Blame {
    /// For a change to a whole dataset.
    pub(super) dataset: Option<String>,
    /// None stands for all.
    pub(super) rules: &'static [&'static str],
    /// None stands for all.
    pub(super) values: Vec<String>,
    /// The meaning of its value-level item's condition.
    pub(super) item: Option<String>,
    /// The meanings of its rule's conditions.
    pub(super) conditions: Option<BTreeSet<String>>,
    /// Whether it can cause findings of any kind, and so takes those that no other change explains.
    pub(super) is_general: bool,
}

/// The records that a change would newly reject.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Impact {
    /// How many there are.
    pub records: u64,
    /// The first few of their findings, with blinded values masked.
    pub examples: Vec<crate::Diagnostic>,
}

/// What all changes together do to the data.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct DataImpact {
    /// How many records were checked.
    pub records: u64,
    /// How many of them have an error that they did not have before.
    pub rejected: u64,
    /// The same for each dataset.
    pub datasets: Vec<DatasetImpact>,
    /// Checks that could not run under the new dictionary, so that the counts may be too low.
    pub skipped: Vec<crate::Skipped>,
}

/// What all changes together do to one dataset.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct DatasetImpact {
    /// Its name.
    pub name: String,
    /// How many records it has.
    pub records: u64,
    /// How many of them have an error that they did not have before.
    pub rejected: u64,
}
