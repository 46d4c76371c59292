//! `definec.lock`: a digest of each codelist and external release that a dictionary binds.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::path::Path;
use std::sync::Arc;

use serde::Deserialize;
use toml_writer::{ToTomlKey, ToTomlValue};

use super::store::release_name;
use crate::diagnostic::{Location, MALFORMED_FILE, Result, SourceFile};
use crate::io;
use crate::model::CdiscSet;
use crate::source::toml::NEWER_FORMAT;

pub(crate) const LOCK_FILE: &str = "definec.lock";
const FORMAT: u32 = 1;
/// The key of an external dictionary's digest, where a CDISC release has one for each codelist.
const WHOLE: &str = "release";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LockKey {
    pub set: String,
    pub release: String,
    /// An external dictionary has none.
    pub codelist: Option<String>,
}

impl LockKey {
    pub fn new(set: &str, release: &str, codelist: Option<&str>) -> Self {
        let usual = CdiscSet::WORDS.iter().chain(&["MedDRA", "LOINC"]).find(|it| crate::model::same_name(it, set));
        let set = usual.map_or_else(|| set.trim().to_uppercase(), |usual| (*usual).to_owned());
        Self { release: release_name(&set, release), set, codelist: codelist.map(str::to_owned) }
    }
}

/// `C66731 of SDTM 2025-03-28`, or `MedDRA 29.0`.
impl fmt::Display for LockKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.codelist.iter().try_for_each(|code| write!(f, "{code} of "))?;
        write!(f, "{} {}", self.set, self.release)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Lock {
    pub digests: BTreeMap<LockKey, String>,
    places: BTreeMap<LockKey, Location>,
}

#[derive(Deserialize)]
struct Version {
    format: u32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    #[serde(rename = "format")]
    _format: u32,
    #[serde(default)]
    digests: BTreeMap<String, BTreeMap<String, BTreeMap<String, toml::Spanned<String>>>>,
}

impl Lock {
    /// The lock of a dictionary folder, if it has one.
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(LOCK_FILE);
        path.exists().then(|| Self::parse(&io::read_text(&path)?.file)).transpose()
    }

    fn parse(file: &Arc<SourceFile>) -> Result<Self> {
        let malformed = |error: toml::de::Error| {
            MALFORMED_FILE
                .says(format!("{LOCK_FILE} cannot be read: {}", error.message()))
                .at(file.span(error.span().unwrap_or_default()))
                .with_hint("restore it from version control, or write it anew with `definec terminology lock`")
        };
        let Version { format } = toml::from_str(&file.text).map_err(malformed)?;
        if format > FORMAT {
            let message = format!("{LOCK_FILE} has format {format}, and this definec reads up to {FORMAT}");
            return Err(NEWER_FORMAT.says(message).at(&file.path).with_hint("install a newer definec").into());
        }
        let mut lock = Self::default();
        for (set, releases) in toml::from_str::<Written>(&file.text).map_err(malformed)?.digests {
            for (release, digests) in releases {
                for (part, digest) in digests {
                    let key = LockKey::new(&set, &release, Some(part.as_str()).filter(|part| *part != WHOLE));
                    lock.places.insert(key.clone(), file.span(digest.span()));
                    lock.digests.insert(key, digest.into_inner());
                }
            }
        }
        Ok(lock)
    }

    pub fn place(&self, key: &LockKey) -> Location {
        self.places.get(key).cloned().unwrap_or_default()
    }

    pub fn text(&self) -> String {
        let mut text = "# The SHA-256 digests of the terminology that this dictionary binds.\n".to_owned();
        _ = writeln!(text, "# `definec terminology lock` writes this file. Commit it, and do not edit it.");
        _ = writeln!(text, "format = {FORMAT}");
        let mut table = None;
        for (key, digest) in &self.digests {
            if table.replace((&key.set, &key.release)) != Some((&key.set, &key.release)) {
                _ = writeln!(text, "\n[digests.{}.{}]", key.set.to_toml_key(), key.release.to_toml_key());
            }
            let part = key.codelist.as_deref().unwrap_or(WHOLE);
            _ = writeln!(text, "{} = {}", part.to_toml_key(), digest.to_toml_value());
        }
        text
    }
}
