//! The library's public face. It joins the phases, and is a promise: keep it small.

mod build;
mod changes;
mod check;
mod import;
mod lint;
mod map;
mod terminology;

use std::path::{Path, PathBuf};

pub(crate) use self::import::{ensure_vacant, write_new_folder};
pub use self::{build::*, changes::*, check::*, lint::*, map::*, terminology::*};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::resolve::{self, Resolved};
use crate::source;

/// A dictionary, read and bound to its pinned terminology.
#[derive(Clone, Debug)]
pub struct Dictionary {
    pub(crate) resolved: Resolved,
}

/// How to open a [`Dictionary`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OpenOptions {
    /// A folder of terminology releases to search first. The default is `DEFINEC_TERMINOLOGY`.
    pub terminology: Option<PathBuf>,
}

impl Dictionary {
    /// Opens a dictionary folder, define.xml, Excel spec, `.mdd` file or zip, or Lectern JSON file.
    ///
    /// Faults in its content do not stop it; [`Self::lint`] lists them.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// Like [`Self::open`], with options.
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let (path, store) = (path.as_ref(), options.terminology.as_deref());
        let resolved =
            crate::release::open(path, store).unwrap_or_else(|| resolve::resolve(source::load(path)?, store))?;
        Ok(Self { resolved })
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.resolved.dictionary().about.name
    }

    /// Its version, if it states one.
    pub fn version(&self) -> Option<&str> {
        self.resolved.dictionary().about.version.as_deref()
    }

    /// The names of its datasets, in order.
    pub fn datasets(&self) -> impl Iterator<Item = &str> {
        self.resolved.dictionary().datasets.iter().map(|dataset| dataset.name.as_str())
    }

    /// The dictionary, unless part of what it states could not be read: a misspelt key must not switch a check off.
    pub(crate) fn whole(&self) -> Result<&Resolved> {
        let source = &self.resolved.source;
        match source.is_partial {
            true => Err(Error(source.findings.iter().filter(|f| Diagnostic::is_error(f)).cloned().collect())),
            false => Ok(&self.resolved),
        }
    }
}
