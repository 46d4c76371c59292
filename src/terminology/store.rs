//! Where releases are found. A release is one file that appears whole and never changes.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use super::{Release, ReleaseKind, release};
use crate::diagnostic::Result;
use crate::io;
use crate::model::same_name;

pub(super) const EXTENSION: &str = "terms";

pub(super) static BUILT_IN: LazyLock<Option<Arc<Release>>> =
    LazyLock::new(|| Release::from_excerpt(include_str!("../../terminology/sdtm-2025-03-28.tsv")).map(Arc::new));

#[derive(Clone, Debug)]
pub(crate) struct Store {
    /// In the order of search.
    folders: Vec<PathBuf>,
    /// Where `add` writes.
    pub(super) home: Option<PathBuf>,
    /// The codelists that a released version keeps. With them, no other CDISC release counts.
    frozen: Option<Vec<Arc<Release>>>,
}

impl Store {
    /// Searches `named` (or `DEFINEC_TERMINOLOGY`), the dictionary's `terminology/`, then the user's data folder.
    pub fn new(named: Option<&Path>, dictionary: Option<&Path>) -> Self {
        let variable = || std::env::var_os("DEFINEC_TERMINOLOGY").filter(|value| !value.is_empty()).map(PathBuf::from);
        let named = named.map(Path::to_owned).or_else(variable);
        let user = dirs::data_dir().map(|folder| folder.join("definec").join("terminology"));
        let own = dictionary.map(|folder| folder.join("terminology"));
        let home = named.clone().or(user.clone());
        Self { folders: [named, own, user].into_iter().flatten().collect(), home, frozen: None }
    }

    pub fn frozen(self, excerpts: Vec<Arc<Release>>) -> Self {
        Self { frozen: Some(excerpts), ..self }
    }

    pub fn is_frozen(&self) -> bool {
        self.frozen.is_some()
    }

    /// A release of CDISC terminology, or an excerpt of it.
    pub fn cdisc(&self, set: &str, release: &str) -> Result<Option<Arc<Release>>> {
        Ok(match &self.frozen {
            Some(excerpts) => excerpts.iter().find(|excerpt| is_named(excerpt, set, release)).cloned(),
            None => self.find(set, release)?.filter(|found| found.header.kind == ReleaseKind::Cdisc),
        })
    }

    pub fn find(&self, set: &str, release: &str) -> Result<Option<Arc<Release>>> {
        let name = file_name(set, release);
        let Some(path) = self.folders.iter().map(|folder| folder.join(&name)).find(|path| path.is_file()) else {
            let may_be_built_in = same_name(set, "SDTM");
            return Ok(may_be_built_in.then(|| BUILT_IN.clone()).flatten().filter(|it| is_named(it, set, release)));
        };
        let found = Release::open(&path)?;
        if is_named(&found, set, release) { Ok(Some(Arc::new(found))) } else { Err(release::damaged(&path)) }
    }

    /// Every release that [`Self::find`] can give, by set and then from old to new.
    pub fn releases(&self) -> Result<Vec<Arc<Release>>> {
        let mut all = Vec::new();
        for folder in self.folders.iter().filter(|folder| folder.is_dir()) {
            for path in io::entries(folder)?.iter().filter(|path| io::has_extension(path, EXTENSION)) {
                all.push(Arc::new(Release::open(path)?));
            }
        }
        all.extend(BUILT_IN.clone());
        all.sort_by_cached_key(|it| (it.header.set.to_lowercase(), release_order(&it.header.release)));
        all.dedup_by(|later, first| is_named(later, &first.header.set, &first.header.release));
        Ok(all)
    }
}

fn is_named(found: &Release, set: &str, release: &str) -> bool {
    file_name(&found.header.set, &found.header.release) == file_name(set, release)
}

/// Compares dates and dotted numbers part by part, so that 2.9 comes before 2.10.
pub(super) fn release_order(release: &str) -> (Vec<u64>, String) {
    let numbers = release.split(|c: char| !c.is_ascii_digit()).filter_map(|part| part.parse().ok());
    (numbers.collect(), release.to_owned())
}

/// One spelling of a release's name. Workbooks turn MedDRA `29.0` into `29`, and people write `v29.0`.
pub(crate) fn release_name(set: &str, release: &str) -> String {
    let release = release.trim();
    let number = release.trim_start_matches(['v', 'V']);
    let is_number = !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    match is_number {
        true if same_name(set, "MedDRA") && !number.contains('.') => format!("{number}.0"),
        true if same_name(set, "MedDRA") || same_name(set, "LOINC") => number.to_owned(),
        _ => release.to_owned(),
    }
}

/// `sdtm-2025-03-28`: safe on every file system, and the same for every spelling of the set.
pub(crate) fn file_stem(set: &str, release: &str) -> String {
    let letters: String = set.chars().filter(|c| c.is_alphanumeric()).collect();
    let mut stem = String::new();
    for byte in format!("{letters}-{}", release_name(set, release)).bytes() {
        match byte {
            b'-' | b'.' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => stem.push(char::from(byte.to_ascii_lowercase())),
            _ => _ = write!(stem, "_{byte:02x}"),
        }
    }
    stem
}

pub(super) fn file_name(set: &str, release: &str) -> String {
    format!("{}.{EXTENSION}", file_stem(set, release))
}
