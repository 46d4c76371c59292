//! Classifies what changed between two dictionaries by one test: could data that passed before fail now, or a
//! consumer break?
//!
//! Whatever decides a record check is judged by its meaning. Every other key is compared as written, and one that
//! `levels` does not list is major, so a key that is new to the model cannot go unreported.

mod bindings;
mod caveats;
mod codelists;
mod datasets;
mod differ;
mod dmw;
mod documents;
mod header;
pub(crate) mod impact;
mod levels;
mod links;
mod matching;
pub(crate) mod measure;
mod rules;
mod side_effects;
mod suspects;
mod variables;

use serde::{Deserialize, Serialize};

use self::differ::Differ;
use self::impact::{Blame, DataImpact, Impact};
use crate::diagnostic::Result;
use crate::model::Board;
use crate::resolve::Resolved;

/// How far a change reaches. The order is that of size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ChangeLevel {
    /// Nothing changed but layout or format.
    #[default]
    None,
    /// Only descriptions changed.
    Patch,
    /// Something was added or loosened.
    Minor,
    /// Data that passed may now fail, or a consumer may break.
    Major,
}

impl ChangeLevel {
    /// The least version that may follow `version` after a change of this level.
    pub(crate) fn after(self, version: &semver::Version) -> semver::Version {
        let semver::Version { major, minor, patch, .. } = *version;
        match self {
            Self::None => version.clone(),
            Self::Patch => semver::Version::new(major, minor, patch.saturating_add(1)),
            Self::Minor => semver::Version::new(major, minor.saturating_add(1), 0),
            Self::Major => semver::Version::new(major.saturating_add(1), 0, 0),
        }
    }
}

impl std::fmt::Display for ChangeLevel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(["none", "patch", "minor", "major"][*self as usize])
    }
}

/// One difference between two dictionaries.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Change {
    /// Its level.
    pub level: ChangeLevel,
    /// Such as `term-removed`.
    pub kind: String,
    /// The OID of the definition that changed. Settings have none.
    pub oid: Option<String>,
    /// That definition in words, such as `DM.SEX` or `codelist SEX`.
    pub subject: String,
    /// What changed.
    pub message: String,
    /// The value before.
    pub old: Option<String>,
    /// The value after.
    pub new: Option<String>,
    /// Why it has its level.
    pub why: String,
    /// The variables that it reaches, such as `DM.SEX`.
    pub variables: Vec<String>,
    /// Each term, for a change to many.
    #[serde(default)]
    pub details: Vec<String>,
    /// The records that it would newly reject, where data was given.
    #[serde(skip_deserializing)]
    pub impact: Option<Impact>,
    #[serde(skip)]
    pub(crate) blame: Blame,
}

impl Change {
    /// Whether a check of records can notice it.
    pub(crate) fn is_of_records(&self) -> bool {
        self.level == ChangeLevel::Major && self.blame.rules != impact::NO_CHECK
    }
}

/// What changed between two dictionaries.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DiffReport {
    /// The highest level of any change.
    pub level: ChangeLevel,
    /// The least version that the new dictionary may have, if the old one states a version.
    pub minimum_version: Option<String>,
    /// Whether it has that version or a later one.
    pub version_suffices: Option<bool>,
    /// The dictionary before.
    pub old: Compared,
    /// The dictionary after.
    pub new: Compared,
    /// Every change, the major ones first.
    pub changes: Vec<Change>,
    /// What they do to the data, where data was given.
    pub data: Option<DataImpact>,
    /// What a reviewer should know besides the changes, such as that the new dictionary has errors.
    pub caveats: Vec<String>,
    /// Those who sign: the old dictionary's board, or else the new one's.
    #[serde(skip)]
    pub(crate) board: Option<Board>,
}

/// One side of a comparison.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Compared {
    /// The dictionary's name.
    pub name: String,
    /// Its version, if it states one.
    pub version: Option<String>,
    /// Its folder or file.
    pub source: String,
    /// Whether it is a released version.
    pub released: bool,
    /// The SHA-256 of its content, which for a folder is what approvals sign and the ledger records.
    pub digest: String,
}

impl DiffReport {
    /// Each side comes with the digest of its content.
    pub(crate) fn new(old: (&Resolved, String), new: (&Resolved, String)) -> Result<Self> {
        let changes = compare(old.0, new.0)?;
        let level = level(&changes);
        let minimum = version(old.0).map(|version| level.after(&version));
        let board = old.0.dictionary().board.clone().or_else(|| new.0.dictionary().board.clone());
        let side = |(resolved, digest): (&Resolved, String)| Compared {
            name: resolved.dictionary().about.name.clone(),
            version: resolved.dictionary().about.version.clone(),
            source: resolved.source.path.display().to_string(),
            released: resolved.released_digest.is_some(),
            digest,
        };
        Ok(Self {
            level,
            version_suffices: minimum.as_ref().map(|minimum| version(new.0).is_some_and(|stated| stated >= *minimum)),
            minimum_version: minimum.map(|minimum| minimum.to_string()),
            caveats: caveats::of(old.0, new.0),
            old: side(old),
            new: side(new),
            changes,
            data: None,
            board,
        })
    }
}

fn version(side: &Resolved) -> Option<semver::Version> {
    semver::Version::parse(side.dictionary().about.version.as_ref()?).ok()
}

/// Every change, the major ones first.
pub(crate) fn compare(old: &Resolved, new: &Resolved) -> Result<Vec<Change>> {
    let (old, new) = (differ::Side::new(old), differ::Side::new(new));
    let mut differ = Differ::new(&old, &new);
    differ.header();
    differ.datasets()?;
    differ.codelists()?;
    differ.documents();
    differ.side_effects();
    let mut changes = differ.finish();
    changes.sort_by_key(|change| std::cmp::Reverse(change.level));
    Ok(changes)
}

pub(crate) fn level(changes: &[Change]) -> ChangeLevel {
    changes.iter().map(|change| change.level).max().unwrap_or_default()
}
