//! Signs a dictionary's present content with a board member's SSH key.

use std::path::{Path, PathBuf};

use serde::Serialize;
use ssh_key::{HashAlg, LineEnding, PrivateKey, PublicKey};

use super::approval::{self, NAMESPACE, USUAL_MEANING, Waiting, stated};
use super::board::{APPROVAL_NEEDED, NOT_ON_BOARD};
use super::ledger::Ledger;
use super::plan::next_version;
use super::snapshot::{self, Snapshot};
use super::{Approval, Home, Judged, fail_on, verify};
use crate::diagnostic::{BAD_REQUEST, Error, MALFORMED_FILE, Result, Skipped};
use crate::io;

pub(crate) struct ApprovalRequest<'a> {
    /// The file of the private key.
    pub key: &'a Path,
    /// Is asked only if the key has a passphrase.
    pub passphrase: &'a dyn Fn() -> Result<String>,
    pub meaning: Option<&'a str>,
    /// The digest of the content that the signer reviewed, or its start.
    pub digest: Option<&'a str>,
}

#[derive(Serialize)]
pub(crate) struct Approved {
    pub approval: Approval,
    #[serde(skip)]
    pub path: PathBuf,
    /// The members who have signed this content so far.
    pub signed: Vec<String>,
    pub quorum: usize,
    /// Terminology that the digest does not cover, since it is neither installed nor locked.
    pub skipped: Vec<Skipped>,
}

pub(crate) fn approve(home: &Home, request: &ApprovalRequest<'_>) -> Judged<Approved> {
    let meaning = stated("--meaning", request.meaning.unwrap_or(USUAL_MEANING), false)?;
    refuse_objection(&meaning)?;
    let wanted = request.digest.map(|digest| verify::digest_prefix("--digest", digest)).transpose()?;
    let key = private_key(request.key)?;
    let (resolved, ledger) = (home.working()?, Ledger::read(home)?);
    if resolved.source.is_partial {
        return Ok(Err(Error(resolved.source.findings)));
    }
    let checked = fail_on(verify::faults(home, &ledger)?).and_then(|()| next_version(resolved.dictionary(), &ledger));
    let version = match checked {
        Ok(version) => version.to_string(),
        Err(refusal) => return Ok(Err(refusal)),
    };
    let previous = ledger.records.last().map(|last| snapshot::dictionary(home, &last.entry.version)).transpose()?;
    let earlier_board = previous.and_then(|previous| previous.board);
    let Some(board) = earlier_board.as_ref().or(resolved.dictionary().board.as_ref()) else {
        let hint = "add [[board.members]] to definec.toml; or release with --approved-by, which signs nothing";
        return Ok(Err(NOT_ON_BOARD.says("this dictionary has no board").at(&home.folder).with_hint(hint).into()));
    };
    if let Err(refusal) = fail_on(board.faults()) {
        return Ok(Err(refusal));
    }
    let fingerprint = key.fingerprint(HashAlg::Sha256);
    let Some(member) = board.member_with(key.public_key()) else {
        let whose = if earlier_board.is_some() { "the previous release's board" } else { "the board" };
        let finding = NOT_ON_BOARD.says(format!("the key {fingerprint} is not that of any member of {whose}"));
        return Ok(Err(finding.at(request.key).with_hint(format!("its members are {}", board.names())).into()));
    };
    let snapshot = Snapshot::take(&resolved)?;
    let content = snapshot.content();
    if wanted.is_some_and(|wanted| !content.starts_with(&wanted)) {
        let message = format!("the content is not the one that --digest names: its digest is {content}");
        return Ok(Err(APPROVAL_NEEDED
            .says(message)
            .with_hint("it was edited since that report; review a new one")
            .into()));
    }
    let mut approval = Approval {
        format: approval::FORMAT,
        version,
        content,
        previous: ledger.head().map(str::to_owned),
        name: member.name.trim().to_owned(),
        time: io::now()?.to_string(),
        meaning,
        signature: None,
    };
    approval.signature = Some(sign(key, &approval.statement(), request)?);
    let name = format!("{}-{}.json", approval.version, &io::sha256(fingerprint.as_bytes())[..12]);
    let path = home.releases().join(approval::FOLDER).join(name);
    io::write_file(&path, format!("{:#}\n", serde_json::json!(approval)).as_bytes())?;

    let waiting = Waiting::read(home)?.approvals;
    let valid =
        waiting.iter().map(|(_, it)| it).filter(|it| it.covers(&approval.version, &approval.content, ledger.head()));
    let signed = board.signers(valid).into_iter().map(str::to_owned).collect();
    Ok(Ok(Approved { approval, path, signed, quorum: board.quorum(), skipped: snapshot.skipped }))
}

/// Every signature counts towards the quorum, whatever its meaning says.
fn refuse_objection(meaning: &str) -> Result<()> {
    const OPENINGS: [&str; 9] =
        ["reject", "not approv", "do not approv", "i reject", "i do not", "disapprov", "declin", "veto", "abstain"];
    if OPENINGS.iter().any(|opening| meaning.to_lowercase().starts_with(opening)) {
        let message = "--meaning reads as an objection, but a signature always counts as an approval";
        let hint = "to object, do not sign; to withdraw, delete your file under releases/approvals";
        return Err(BAD_REQUEST.says(message).with_hint(hint).into());
    }
    Ok(())
}

fn private_key(path: &Path) -> Result<PrivateKey> {
    let file = io::read_text(path)?.file;
    PrivateKey::from_openssh(file.text.trim().replace("\r\n", "\n")).map_err(|_| {
        let (problem, hint) = match PublicKey::from_openssh(file.text.trim()) {
            Ok(_) => ("is a public key", "name the private one, which is the same file without `.pub`"),
            Err(_) => {
                ("is not an OpenSSH private key", "make one with `ssh-keygen -t ed25519`; export PuTTY's as OpenSSH")
            }
        };
        // Located by its file alone, so that no line of a key is ever shown.
        MALFORMED_FILE.says(format!("`{}` {problem}", path.display())).at(path).with_hint(hint).into()
    })
}

fn sign(mut key: PrivateKey, statement: &str, request: &ApprovalRequest<'_>) -> Result<String> {
    let failure = |problem: String| BAD_REQUEST.says(format!("`{}` {problem}", request.key.display())).at(request.key);
    if key.is_encrypted() {
        key = key.decrypt((request.passphrase)()?).map_err(|_| failure("does not open with that passphrase".into()))?;
    }
    let signature = key.sign(NAMESPACE, HashAlg::Sha512, statement.as_bytes()).and_then(|it| it.to_pem(LineEnding::LF));
    Ok(signature.map_err(|error| failure(format!("cannot sign: {error}")))?)
}
