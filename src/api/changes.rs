//! Comparing dictionaries, and verifying their releases.

use std::path::Path;

use super::Dictionary;
use crate::diagnostic::Result;
pub use crate::diff::impact::{DataImpact, DatasetImpact, Impact};
pub use crate::diff::{Change, ChangeLevel, Compared, DiffReport};
pub use crate::release::VerifyReport;
use crate::release::{self, Home};

impl Dictionary {
    /// Classifies what changed from this dictionary to `new`.
    ///
    /// If the level is below major, data that has no errors under this dictionary has none under `new`.
    pub fn diff(&self, new: &Self) -> Result<DiffReport> {
        let (old, new) = (self.whole()?, new.whole()?);
        DiffReport::new((old, release::digest(old)?), (new, release::digest(new)?))
    }
}

/// Checks that nothing under a dictionary's `releases/` was edited, lost or reordered.
///
/// With `head`, a digest that an earlier release or verification gave, it also finds a ledger that was cut off.
pub fn verify_releases(folder: impl AsRef<Path>, head: Option<&str>) -> Result<VerifyReport> {
    release::verify(&Home::new(folder.as_ref(), None)?, head)
}
