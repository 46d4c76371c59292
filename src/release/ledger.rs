//! The ledger: a line for each release, `{"digest":"…","entry":{…}}`.
//!
//! The digest is the SHA-256 of the entry exactly as its line spells it, and each entry holds the digest before it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::verify::LEDGER_ALTERED;
use super::{Approval, Home};
use crate::diagnostic::{Diagnostic, Error, Location, Result};
use crate::diff::{Change, ChangeLevel};
use crate::io;
use crate::source::toml::NEWER_FORMAT;

pub(super) const FORMAT: u32 = 1;
pub(super) const FILE: &str = "ledger.jsonl";
pub(super) const RESTORE: &str = "restore releases/ from version control or a backup";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub format: u32,
    pub dictionary: String,
    pub version: String,
    /// The digest of the entry before.
    pub previous: Option<String>,
    pub time: String,
    /// Whether `SOURCE_DATE_EPOCH` gave the time, and not the clock.
    pub time_is_stated: bool,
    pub author: String,
    pub reason: String,
    pub tool: String,
    /// The first release has none.
    pub level: Option<ChangeLevel>,
    /// The digest of the dictionary's content.
    pub content: String,
    /// The digest of each file of the snapshot.
    pub files: BTreeMap<String, String>,
    /// The pins.
    pub terminology: BTreeMap<String, String>,
    /// The OIDs that the release before had and this one has not. None may come back.
    pub retired: Vec<String>,
    pub approvals: Vec<Approval>,
    pub changes: Vec<Change>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Record {
    pub digest: String,
    #[serde(flatten)]
    pub entry: Entry,
    #[serde(skip)]
    pub(super) at: Location,
}

#[derive(Default)]
pub(super) struct Ledger {
    /// The entries that could be read, oldest first.
    pub records: Vec<Record>,
    /// Where its lines or their chain are broken.
    pub faults: Vec<Diagnostic>,
    text: String,
}

impl Home {
    pub(super) fn ledger(&self) -> PathBuf {
        self.releases().join(FILE)
    }
}

/// The version of a release: three numbers and nothing else, so that it is also a safe name for a folder.
pub(super) fn plain_version(text: &str) -> Option<semver::Version> {
    semver::Version::parse(text).ok().filter(|version| version.pre.is_empty() && version.build.is_empty())
}

/// (digest, entry), as the line spells them.
fn parts(line: &str) -> Option<(&str, &str)> {
    line.strip_prefix("{\"digest\":\"")?.strip_suffix('}')?.split_once("\",\"entry\":")
}

impl Ledger {
    pub fn read(home: &Home) -> Result<Self> {
        let path = home.ledger();
        if !path.exists() {
            return Ok(Self::default());
        }
        let text = String::from_utf8_lossy(&io::read(&path)?).into_owned();
        let (mut ledger, mut previous) = (Self::default(), None);
        for (number, line) in (1..).zip(text.lines()) {
            let at = Location::line(&path, number);
            let mut fault = |problem: &str| ledger.faults.push(LEDGER_ALTERED.says(problem).at(&at).with_hint(RESTORE));
            let Some((digest, written)) = parts(line) else {
                let is_conflict = ["<<<<<<<", "=======", ">>>>>>>"].iter().any(|marker| line.starts_with(marker));
                fault(if is_conflict {
                    "the ledger has a merge conflict: keep one side, and release the other's changes again"
                } else {
                    "this line of the ledger is not an entry"
                });
                continue;
            };
            let is_intact = io::sha256(written) == digest;
            let before = previous.replace(digest);
            let entry = serde_json::from_str::<Entry>(written).ok();
            let format = entry.as_ref().map(|entry| u64::from(entry.format));
            let format = format.or_else(|| serde_json::from_str::<serde_json::Value>(written).ok()?["format"].as_u64());
            if let Some(format) = format.filter(|format| is_intact && *format > u64::from(FORMAT)) {
                let message = format!("this entry has format {format}, and this definec reads up to {FORMAT}");
                return Err(NEWER_FORMAT.says(message).at(&at).with_hint("install a newer definec").into());
            }
            let Some(entry) = entry.filter(|entry| plain_version(&entry.version).is_some()) else {
                fault("this entry of the ledger was edited, and cannot be read");
                continue;
            };
            let last = ledger.records.last().and_then(|last| plain_version(&last.entry.version));
            if !is_intact {
                fault(&format!("the entry of {} was edited: it does not have its digest", entry.version));
            } else if entry.previous.as_deref() != before || last >= plain_version(&entry.version) {
                let cause = "an entry before it is missing, moved or rewritten";
                fault(&format!("the entry of {} does not follow the line above it: {cause}", entry.version));
            }
            ledger.records.push(Record { digest: digest.to_owned(), entry, at });
        }
        Ok(Self { text, ..ledger })
    }

    /// The ledger, unless its chain is broken.
    pub fn whole(self) -> Result<Self> {
        if self.faults.is_empty() { Ok(self) } else { Err(Error(self.faults)) }
    }

    pub fn head(&self) -> Option<&str> {
        self.records.last().map(|record| record.digest.as_str())
    }

    pub fn find(&self, version: &str) -> Option<&Record> {
        self.records.iter().find(|record| record.entry.version == version)
    }

    /// The text of the ledger with one more entry, in the line ends that it has, and that entry's record.
    pub fn appended(&self, entry: Entry) -> (String, Record) {
        let written = serde_json::json!(entry).to_string();
        let digest = io::sha256(&written);
        let end = if self.text.contains("\r\n") { "\r\n" } else { "\n" };
        let mut text: String = self.text.lines().flat_map(|line| [line, end]).collect();
        text.extend(["{\"digest\":\"", &digest, "\",\"entry\":", &written, "}", end]);
        (text, Record { digest, entry, at: Location::Nowhere })
    }
}
