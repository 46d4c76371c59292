//! An approval of a version's exact content, signed as `ssh-keygen -Y sign` does or merely named.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use ssh_key::{HashAlg, PublicKey, SshSig};

use super::Home;
use super::verify::BAD_SIGNATURE;
use crate::diagnostic::{BAD_REQUEST, Diagnostic, Result};
use crate::io;

/// Keeps a signature made for another purpose from counting as an approval.
pub(super) const NAMESPACE: &str = "definec-approval";
pub(super) const FORMAT: u32 = 1;
pub(super) const FOLDER: &str = "approvals";
pub(super) const USUAL_MEANING: &str = "Approved for release";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Approval {
    pub format: u32,
    pub version: String,
    /// The digest of the dictionary's content.
    pub content: String,
    /// The digest of the ledger's last entry, against which the changes were reviewed.
    pub previous: Option<String>,
    pub name: String,
    pub time: String,
    pub meaning: String,
    /// An OpenSSH signature of [`Self::statement`]. A named approval has none.
    #[serde(deserialize_with = "Option::deserialize")]
    pub signature: Option<String>,
}

impl Approval {
    /// The text that is signed.
    pub fn statement(&self) -> String {
        let Self { format, version, content, name, time, meaning, .. } = self;
        let previous = self.previous.as_deref().unwrap_or("none");
        let subject =
            format!("definec approval {format}\nversion: {version}\ncontent: {content}\nprevious: {previous}");
        format!("{subject}\nname: {name}\ntime: {time}\nmeaning: {meaning}\n")
    }

    /// The key that signed just this statement, if any did.
    pub(super) fn signer(&self) -> Option<PublicKey> {
        let signature = SshSig::from_pem(self.signature.as_ref()?).ok()?;
        let (key, statement) = (PublicKey::from(signature.public_key().clone()), self.statement());
        let is_unambiguous = statement.lines().count() == 7;
        key.verify(NAMESPACE, statement.as_bytes(), &signature).ok().filter(|()| is_unambiguous).map(|()| key)
    }

    /// The fingerprint of the key that signed it.
    pub fn fingerprint(&self) -> Option<String> {
        self.signer().map(|key| key.fingerprint(HashAlg::Sha256).to_string())
    }

    pub(super) fn covers(&self, version: &str, content: &str, previous: Option<&str>) -> bool {
        (&*self.version, &*self.content, self.previous.as_deref()) == (version, content, previous)
    }
}

/// A name, reason or meaning, which must say something.
pub(super) fn stated(flag: &str, text: &str, allows_lines: bool) -> Result<String> {
    let text = text.trim().replace("\r\n", "\n");
    if text.is_empty() || text.contains(|c: char| c.is_control() && !(allows_lines && "\n\t".contains(c))) {
        let problem = if text.is_empty() { "is empty" } else { "holds a control character" };
        return Err(BAD_REQUEST
            .says(format!("{flag} {problem}"))
            .with_hint("it goes on record: write it in plain words")
            .into());
    }
    Ok(text)
}

/// The approvals that await a release. Each member has a file, so that their commits merge.
#[derive(Default)]
pub(super) struct Waiting {
    pub approvals: Vec<(PathBuf, Approval)>,
    pub faults: Vec<Diagnostic>,
}

impl Waiting {
    pub fn read(home: &Home) -> Result<Self> {
        let (folder, mut waiting) = (home.releases().join(FOLDER), Self::default());
        for path in if folder.is_dir() { super::snapshot::entries(&folder)? } else { Vec::new() } {
            match serde_json::from_slice::<Approval>(&io::read(&path)?) {
                Ok(approval) if approval.signer().is_some() => waiting.approvals.push((path, approval)),
                _ => waiting.faults.push(
                    BAD_SIGNATURE
                        .says(format!("the approval `{}` was edited, or is not signed", io::file_name(&path)))
                        .at(&path)
                        .with_hint("delete it, and have its signer run `definec approve` again"),
                ),
            }
        }
        Ok(waiting)
    }
}
