//! Puts releases into a store. A release is staged whole and then given its name in one step that never replaces
//! a file, so an interrupted `add` leaves nothing and two at once need no lock.

use std::fs::{self, OpenOptions};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::read::{Package, Reader};
use super::store::file_name;
use super::{External, Header, Release, ReleaseKind, Request, Store};
use crate::diagnostic::{BAD_REQUEST, Diagnostic, Result, Severity, plural, rules};
use crate::io;

rules! {
    /// A release of this name is installed with other content. An installed release never changes, since pins rely on
    /// it. Check the file's set and date; a MedDRA translation goes under a name of its own with `--set`. As a
    /// warning, it says that the new release hides a different one that is searched later.
    RELEASE_CONFLICT = error "release-conflict";
}

/// What became of each release that was read.
#[derive(Debug, Default)]
pub(crate) struct Added {
    /// (release, its file, whether it is new)
    pub releases: Vec<(Header, PathBuf, bool)>,
    pub notes: Vec<Diagnostic>,
}

impl Store {
    /// Reads all the releases in these files, folders or zips before it installs any.
    pub fn add(&self, paths: &[PathBuf], request: &Request) -> Result<Added> {
        let mut reader = Reader::new(request);
        let packages: Vec<Vec<Package>> = paths.iter().map(|path| reader.path(path)).collect::<Result<_>>()?;
        self.install(packages.into_iter().flatten().collect(), reader.notes)
    }

    pub(super) fn install(&self, packages: Vec<Package>, notes: Vec<Diagnostic>) -> Result<Added> {
        let hint = "name a folder with --terminology or DEFINEC_TERMINOLOGY";
        let home =
            self.home.as_ref().ok_or_else(|| BAD_REQUEST.says("there is no user's data folder").with_hint(hint))?;
        let target = |package: &Package| home.join(file_name(&package.header.set, &package.header.release));
        let mut added = Added { releases: Vec::new(), notes };
        let mut distinct = Vec::<&Package>::new();
        for package in &packages {
            match distinct.iter().find(|other| target(other) == target(package)) {
                Some(other) if other.header.digest == package.header.digest => continue,
                Some(other) => return Err(conflict(package, &other.header, &format!("in `{}`", other.origin)).into()),
                None if target(package).exists() => require_same(package, &target(package))?,
                None => added.notes.extend(self.hidden_by(package)?),
            }
            distinct.push(package);
        }
        for package in distinct {
            let path = target(package);
            let is_new =
                !path.exists() && publish(package, home, &path).map_err(|error| io::unwritable(&path, &error))?;
            if !is_new {
                require_same(package, &path)?;
            }
            added.releases.push((package.header.clone(), path, is_new));
        }
        Ok(added)
    }

    /// Warns if the same name means something else further along the search, the built-in excerpt included.
    fn hidden_by(&self, package: &Package) -> Result<Option<Diagnostic>> {
        let Some(other) = self.find(&package.header.set, &package.header.release)? else { return Ok(None) };
        let differs = match other.is_excerpt() {
            true => other.codelists()?.iter().any(|list| {
                package.lists.iter().find(|own| own.code == list.code).is_none_or(|own| own.digest() != list.digest())
            }),
            false => other.header.digest != package.header.digest,
        };
        let place =
            other.path.as_ref().map_or("the built-in excerpt".to_owned(), |path| format!("`{}`", path.display()));
        Ok(differs.then(|| {
            RELEASE_CONFLICT
                .says(format!("this {} differs from {place}, and now takes its place", package.header.title()))
                .at(&package.origin)
                .with_hint("check that the file is whole, and that it is of that set and date")
                .with_severity(Severity::Warning)
        }))
    }
}

/// Says whether this process was the one to give the file its name.
fn publish(package: &Package, home: &Path, path: &Path) -> std::io::Result<bool> {
    fs::create_dir_all(home)?;
    let open = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let mut staged = tempfile::Builder::new().prefix(".definec-").make_in(home, open)?;
    staged.write_all(&Release::file(&package.header, &package.body))?;
    staged.as_file().sync_all()?;
    match staged.persist_noclobber(path) {
        Ok(_) => Ok(true),
        Err(failure) if failure.error.kind() == ErrorKind::AlreadyExists => Ok(false),
        Err(failure) => Err(failure.error),
    }
}

fn require_same(package: &Package, path: &Path) -> Result<()> {
    let installed = std::sync::Arc::new(Release::open(path)?);
    let is_same = installed.header.digest == package.header.digest
        && match installed.header.kind {
            ReleaseKind::Cdisc => installed.codelists()?.iter().zip(&package.lists).all(|(a, b)| a.reads_like(b)),
            _ => External::new(installed.clone()).load().map(|_| true)?,
        };
    if is_same {
        Ok(())
    } else {
        Err(conflict(package, &installed.header, &format!("installed as `{}`", path.display())).into())
    }
}

fn conflict(package: &Package, other: &Header, place: &str) -> Diagnostic {
    let own = &package.header;
    let (difference, hint) = match (&own.language, &other.language) {
        (Some(own), Some(other)) if own != other => (
            format!("this one is in {own}, and that in {other}"),
            format!("add it with --set \"MedDRA {own}\", and bind that name"),
        ),
        _ => {
            let difference = match own.terms == other.terms {
                true => "their terms or wording differ".to_owned(),
                false => {
                    format!("this one has {}, and that {}", plural(own.terms, "term"), plural(other.terms, "term"))
                }
            };
            (difference, "check this file's set and release; if the other is the wrong one, delete its file".to_owned())
        }
    };
    RELEASE_CONFLICT
        .says(format!("another {} is {place}: {difference}", own.title()))
        .at(&package.origin)
        .with_hint(hint)
}
