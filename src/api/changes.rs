//! Comparing dictionaries, and verifying their releases.

use std::path::Path;

use super::{CheckOptions, Dictionary};
use crate::check::Input;
use crate::diagnostic::{Result, plural};
pub use crate::diff::impact::{DataImpact, DatasetImpact, Impact};
use crate::diff::measure::measure;
pub use crate::diff::{Change, ChangeLevel, Compared, DiffReport};
pub use crate::release::VerifyReport;
use crate::release::{self, Home};

impl Dictionary {
    /// Classifies what changed from this dictionary to `new`.
    ///
    /// If the level is below major, data that has no errors under this dictionary has none under `new`.
    pub fn diff(&self, new: &Self) -> Result<DiffReport> {
        let errors = new.lint().findings.iter().filter(|finding| finding.is_error()).count();
        let (old, new) = (self.whole()?, new.whole()?);
        let mut report = DiffReport::new((old, release::digest(old)?), (new, release::digest(new)?))?;
        report
            .caveats
            .extend((errors > 0).then(|| format!("Lint finds {} in the new dictionary.", plural(errors, "error"))));
        Ok(report)
    }

    /// Like [`Self::diff`], and counts the records in these files or folders that each change would newly reject.
    pub fn diff_with_data(
        &self,
        new: &Self,
        data: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &CheckOptions,
    ) -> Result<DiffReport> {
        let inputs: Vec<Input> = data.into_iter().map(|path| Input::parse(path.as_ref())).collect();
        let mut report = self.diff(new)?;
        measure(&mut report, &self.resolved, &new.resolved, &inputs, &options.settings()?)?;
        Ok(report)
    }
}

/// Checks that nothing under a dictionary's `releases/` was edited, lost or reordered.
///
/// With `head`, a digest that an earlier release or verification gave, it also finds a ledger that was cut off.
pub fn verify_releases(folder: impl AsRef<Path>, head: Option<&str>) -> Result<VerifyReport> {
    release::verify(&Home::new(folder.as_ref(), None)?, head)
}
