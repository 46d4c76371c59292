//! Writes a release so that a kill at any point leaves the old state or the new.
//!
//! 1. The snapshot is written to `.staged`, and the new ledger to `.pending`.
//! 2. `.staged` takes the version's name. While `.pending` names it and the ledger does not, it is no release.
//! 3. `.pending` takes the ledger's name. This one step makes the release.
//!
//! The next release clears away what an interrupted one left.

use std::fs::{self, File, OpenOptions};
use std::io::{ErrorKind, Write};
use std::path::Path;

use super::approval::{self, Waiting};
use super::ledger::{Ledger, plain_version};
use super::plan::Plan;
use super::{Home, snapshot};
use crate::diagnostic::{BAD_REQUEST, Result};
use crate::io;
use crate::terminology::LOCK_FILE;

const TURN: &str = ".lock";
const STAGED: &str = ".staged";
const PENDING: &str = ".pending";

/// The right to read or write `releases/`. The system takes it back when the process ends, however it ends.
pub(super) struct Turn {
    _locked: File,
}

impl Turn {
    /// Waits for any other release to end.
    pub fn to_write(home: &Home) -> Result<Self> {
        let path = home.releases().join(TURN);
        let take = || {
            fs::create_dir_all(home.releases())?;
            let file = OpenOptions::new().write(true).create(true).truncate(false).open(&path)?;
            file.lock().map(|()| Self { _locked: file })
        };
        Ok(take().map_err(|error| io::unwritable(&path, &error))?)
    }

    /// Waits out a release that is under way. It writes nothing, so it works in an archive that is read-only.
    pub fn to_read(home: &Home) -> Option<Self> {
        let file = File::open(home.releases().join(TURN)).ok()?;
        file.lock_shared().ok().map(|()| Self { _locked: file })
    }
}

/// The version whose snapshot an interrupted release may have left.
pub(super) fn interrupted(home: &Home, ledger: &Ledger) -> Option<String> {
    let pending = fs::read_to_string(home.releases().join(PENDING)).ok()?;
    let last: serde_json::Value = serde_json::from_str(pending.lines().last()?).ok()?;
    let version = plain_version(last["entry"]["version"].as_str()?)?.to_string();
    (last["entry"]["previous"].as_str() == ledger.head() && ledger.find(&version).is_none()).then_some(version)
}

/// `text` is the new ledger.
pub(super) fn commit(home: &Home, _turn: &Turn, ledger: &Ledger, plan: &Plan, text: &str) -> Result<()> {
    clear_away(home, ledger)?;
    let outcome = write(home, plan, text);
    if outcome.is_err() {
        _ = clear_away(home, ledger);
        return outcome;
    }
    // The ledger now holds the approvals that counted. Should their files stay, they do no harm.
    for (path, approval) in Waiting::read(home).unwrap_or_default().approvals {
        if plain_version(&approval.version) <= plain_version(&plan.entry.version) {
            _ = fs::remove_file(path);
        }
    }
    _ = fs::remove_dir(home.releases().join(approval::FOLDER));
    Ok(())
}

fn clear_away(home: &Home, ledger: &Ledger) -> Result<()> {
    // `.pending` goes last, since it is what excuses the snapshot.
    for name in interrupted(home, ledger).iter().map(String::as_str).chain([STAGED, PENDING]) {
        let path = home.releases().join(name);
        match if path.is_dir() { fs::remove_dir_all(&path) } else { fs::remove_file(&path) } {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(io::unwritable(&path, &error).into()),
            _ => {}
        }
    }
    Ok(())
}

fn write(home: &Home, plan: &Plan, text: &str) -> Result<()> {
    let releases = home.releases();
    let (staged, pending) = (releases.join(STAGED), releases.join(PENDING));
    for (name, content) in &plan.snapshot.files {
        write_through(&staged.join(name), content)?;
    }
    let mut copy = snapshot::open(home, STAGED, &plan.entry.content)?.source.dictionary;
    copy.define.stylesheet.clone_from(&plan.resolved.dictionary().define.stylesheet);
    if copy != *plan.resolved.dictionary() {
        let finding =
            BAD_REQUEST.says("the dictionary was edited while it was being released, so nothing was released");
        return Err(finding.at(&home.folder).with_hint("run the command again").into());
    }
    write_through(&pending, text.as_bytes())?;
    let mut lock = io::Outputs::default();
    lock.add(&home.folder.join(LOCK_FILE), &plan.snapshot.files[LOCK_FILE])?;
    rename(&staged, &releases.join(&plan.entry.version))?;
    // The lock fits the working files with or without the release, so it may come first.
    lock.commit()?;
    rename(&pending, &home.ledger())
}

fn write_through(path: &Path, content: &[u8]) -> Result<()> {
    let write = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut file = File::create(path)?;
        file.write_all(content).and_then(|()| file.sync_all())
    };
    write().map_err(|error| io::unwritable(path, &error))?;
    sync_folder_of(path);
    Ok(())
}

fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).map_err(|error| io::unwritable(to, &error))?;
    sync_folder_of(to);
    Ok(())
}

/// Keeps the steps in order through a loss of power, on systems that can open a folder.
fn sync_folder_of(path: &Path) {
    _ = path.parent().and_then(|folder| File::open(folder).ok()).map(|folder| folder.sync_all());
}
