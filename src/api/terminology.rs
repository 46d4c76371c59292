//! Installing terminology releases.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::OpenOptions;
use crate::diagnostic::{Diagnostic, Result};
use crate::terminology::{Added, Header, Request, Store};

/// The folders in which pinned releases are looked up.
#[derive(Clone, Debug)]
pub struct Terminology {
    pub(crate) store: Store,
}

/// An installed release.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TerminologyRelease {
    /// Such as `SDTM` or `MedDRA`.
    pub set: String,
    /// Such as `2025-03-28` or `29.0`.
    pub release: String,
    /// How many codelists it has. An external dictionary has none.
    pub codelists: usize,
    /// How many terms it has.
    pub terms: usize,
    /// Whether it is the built-in excerpt.
    pub excerpt: bool,
    /// The language of a MedDRA release.
    pub language: Option<String>,
    /// The SHA-256 of its content, whichever file form that came in.
    pub digest: Option<String>,
    /// Its file in the store.
    pub path: Option<PathBuf>,
}

/// What [`Terminology::add`] did.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct AddReport {
    /// The releases that it installed.
    pub added: Vec<TerminologyRelease>,
    /// The releases that were already installed with the same content.
    pub already_installed: Vec<TerminologyRelease>,
    /// Warnings, and files that were passed over.
    pub findings: Vec<Diagnostic>,
}

impl Terminology {
    /// The store that [`super::Dictionary::open_with`] would search with these options.
    pub fn open(options: &OpenOptions) -> Self {
        Self { store: Store::new(options.terminology.as_deref(), None) }
    }

    /// Installs the releases in a file, folder or zip. `set` and `release` name one that does not name itself.
    pub fn add(&self, path: impl AsRef<Path>, set: Option<&str>, release: Option<&str>) -> Result<AddReport> {
        let request = Request { set: set.map(Into::into), release: release.map(Into::into), ..Request::default() };
        self.store.add(&[path.as_ref().to_owned()], &request).map(AddReport::new)
    }

    /// Every release, by set and then from old to new.
    pub fn releases(&self) -> Result<Vec<TerminologyRelease>> {
        Ok(self
            .store
            .releases()?
            .iter()
            .map(|it| TerminologyRelease::new(it.header.clone(), it.path.clone()))
            .collect())
    }
}

impl TerminologyRelease {
    pub(crate) fn new(header: Header, path: Option<PathBuf>) -> Self {
        let Header { set, release, codelists, terms, language, digest, .. } = header;
        let digest = path.as_ref().map(|_| digest);
        // JSON cannot carry a path that is not Unicode.
        let path = path.map(|path| PathBuf::from(&*path.to_string_lossy()));
        Self { set, release, codelists, terms, excerpt: path.is_none(), language, digest, path }
    }
}

impl AddReport {
    pub(crate) fn new(added: Added) -> Self {
        let mut report = Self { findings: added.notes, ..Self::default() };
        for (header, path, is_new) in added.releases {
            let list = if is_new { &mut report.added } else { &mut report.already_installed };
            list.push(TerminologyRelease::new(header, Some(path)));
        }
        report
    }
}
