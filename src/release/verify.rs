//! Finds whatever was edited, lost or reordered under `releases/`.

use serde::Serialize;

use super::approval::{self, Waiting};
use super::commit::{self, Turn};
use super::ledger::{self, Ledger, RESTORE};
use super::plan::Boards;
use super::{Home, snapshot};
use crate::diagnostic::{BAD_REQUEST, Diagnostic, Result, Severity, rules};
use crate::io;

rules! {
    /// An entry of the ledger was edited, removed or moved, or the ledger lacks a release whose snapshot is there, or
    /// the entry that `--head` names. The history cannot be trusted. Restore `releases/` from version control.
    LEDGER_ALTERED = error "ledger-altered";
    /// A file of a released version was edited, removed or added. Restore it from version control, and make the
    /// change in the dictionary's own folder, as a new version.
    SNAPSHOT_ALTERED = error "snapshot-altered";
    /// An approval's signature does not fit its content, its name or the board that counted.
    BAD_SIGNATURE = error "bad-signature";
    /// The dictionary's folder differs from the released version whose number it still states, so its outputs carry a
    /// version that they are not. Raise the version.
    UNRELEASED_EDITS = warning "unreleased-edits";
}

/// The fewest digits that may stand for a digest.
const SHORTEST_DIGEST: usize = 12;

/// What verifying a dictionary's releases found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct VerifyReport {
    /// Whether nothing was altered.
    pub intact: bool,
    /// The released versions, oldest first.
    pub versions: Vec<String>,
    /// How many signatures they carry.
    pub signatures: usize,
    /// The digest of the last entry. Kept elsewhere, it later shows that the ledger was not cut off or rewritten.
    pub head: Option<String>,
    /// Each alteration, and any warning.
    pub findings: Vec<Diagnostic>,
}

pub(crate) fn verify(home: &Home, head: Option<&str>) -> Result<VerifyReport> {
    let wanted = head.map(|head| digest_prefix("--head", head)).transpose()?;
    let _turn = Turn::to_read(home);
    let ledger = Ledger::read(home)?;
    let mut findings = [faults(home, &ledger)?, Waiting::read(home)?.faults].concat();
    if let Some(wanted) = wanted.filter(|wanted| !ledger.records.iter().any(|it| it.digest.starts_with(wanted))) {
        let hint = match ledger.records.iter().find(|it| it.entry.content.starts_with(&wanted)) {
            Some(it) => format!(
                "that is the content digest of {}; --head takes the ledger head that `release` printed",
                it.entry.version
            ),
            None => RESTORE.to_owned(),
        };
        let message = format!("the ledger has no entry {wanted}, so it was cut off or rewritten");
        findings.push(LEDGER_ALTERED.says(message).at(&home.ledger()).with_hint(hint));
    }
    findings.extend(unreleased_edits(home, &ledger));
    let approvals = ledger.records.iter().flat_map(|record| &record.entry.approvals);
    Ok(VerifyReport {
        intact: !findings.iter().any(Diagnostic::is_error),
        versions: ledger.records.iter().map(|record| record.entry.version.clone()).collect(),
        signatures: approvals.filter(|approval| approval.signature.is_some()).count(),
        head: ledger.head().map(str::to_owned),
        findings,
    })
}

pub(super) fn digest_prefix(flag: &str, given: &str) -> Result<String> {
    let digits = given.trim().trim_start_matches("sha256:").to_ascii_lowercase();
    if (SHORTEST_DIGEST..=64).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Ok(digits);
    }
    let hint = format!("give its 64 hexadecimal digits, or at least the first {SHORTEST_DIGEST}");
    Err(BAD_REQUEST.says(format!("{flag} `{given}` is not a digest")).with_hint(hint).into())
}

/// Whatever is wrong with the ledger, its snapshots and its signatures.
pub(super) fn faults(home: &Home, ledger: &Ledger) -> Result<Vec<Diagnostic>> {
    let mut faults = ledger.faults.clone();
    let (mut earlier, mut last) = (None, None);
    for record in &ledger.records {
        let entry = &record.entry;
        faults.extend(snapshot::alterations(home, entry)?);
        if faults.is_empty() && snapshot::content(&entry.files) != entry.content {
            let message = format!("the files of {} are not the content that its entry names", entry.version);
            faults.push(LEDGER_ALTERED.says(message).at(&record.at).with_hint(RESTORE));
        }
        // Boards are read from snapshots, which say nothing once anything is altered.
        if !faults.is_empty() {
            continue;
        }
        let own = snapshot::board(home, &entry.version)?;
        let boards = Boards { earlier: earlier.as_ref(), own: own.as_ref() };
        for approval in &entry.approvals {
            let is_signed = || boards.counting().is_some_and(|board| board.signer_of(approval).is_some());
            if !entry.is_approved_by(approval) || approval.signature.is_some() && !is_signed() {
                let message = format!(
                    "the approval of {} by {} is not theirs, or not of this content",
                    entry.version, approval.name
                );
                faults.push(BAD_SIGNATURE.says(message).at(&record.at).with_hint(RESTORE));
            }
        }
        faults.extend(boards.shortfall(last, entry, &[]).map(|fault| fault.at(&record.at).with_hint(RESTORE)));
        (earlier, last) = (own, Some(entry));
    }
    let interrupted = commit::interrupted(home, ledger);
    for path in if home.releases().is_dir() { snapshot::entries(&home.releases())? } else { Vec::new() } {
        let name = io::file_name(&path);
        if [ledger::FILE, approval::FOLDER].contains(&&*name)
            || ledger.find(&name).is_some()
            || interrupted.as_ref() == Some(&name)
        {
            continue;
        }
        faults.push(match ledger::plain_version(&name) {
            Some(_) => LEDGER_ALTERED
                .says(format!("there is a snapshot of {name}, but the ledger has no entry for it"))
                .at(&path)
                .with_hint(RESTORE),
            None => SNAPSHOT_ALTERED
                .says(format!("`{name}` is no part of any release"))
                .at(&path)
                .with_hint("move it out of releases/")
                .with_severity(Severity::Warning),
        });
    }
    Ok(faults)
}

/// Says nothing of a working folder that cannot be read, which is for `lint`.
fn unreleased_edits(home: &Home, ledger: &Ledger) -> Option<Diagnostic> {
    let working = home.working().ok()?;
    let about = &working.dictionary().about;
    let entry = &ledger.find(about.version.as_ref()?)?.entry;
    let digests = snapshot::Snapshot::take(&working).ok()?.digests();
    // The lock and the codelists depend on what this machine has installed.
    let mut own = digests.keys().chain(entry.files.keys()).filter(|name| name.to_lowercase().ends_with(".toml"));
    let edited = own.find(|name| digests.get(*name) != entry.files.get(*name))?;
    let message = format!("`{edited}` differs from the released {0}, but the version is still {0}", entry.version);
    Some(UNRELEASED_EDITS.says(message).at(about.at.key("version")).with_hint("raise the version"))
}
