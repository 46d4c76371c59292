//! Whose approvals count, and whether there are enough.

use std::collections::BTreeSet;

use ssh_key::{Algorithm, PublicKey};

use super::Approval;
use crate::diagnostic::{Diagnostic, listed, rules};
use crate::model::{Board, Member};

rules! {
    /// A major release, or one that changes the board, lacks its approval. With a board, enough of the previous
    /// release's members must sign the present content with `definec approve`; any edit after that voids their
    /// signatures. With no board, `--approved-by` names who approved.
    APPROVAL_NEEDED = error "approval-needed";
    /// The board could never approve a release: a key is not an Ed25519 SSH public key, a member or key is repeated,
    /// or the quorum is out of reach. It must be mended first, since a released board judges the next release.
    BAD_BOARD = error "bad-board";
    /// The key that would sign is not that of a member of the board that counts, which is the previous release's.
    NOT_ON_BOARD = error "not-on-board";
}

impl Member {
    fn public_key(&self) -> Option<PublicKey> {
        PublicKey::from_openssh(self.key.trim()).ok()
    }
}

impl Board {
    pub fn quorum(&self) -> usize {
        self.quorum.unwrap_or(1) as usize
    }

    pub(super) fn member_with(&self, key: &PublicKey) -> Option<&Member> {
        self.members.iter().find(|member| member.public_key().is_some_and(|own| own.key_data() == key.key_data()))
    }

    /// The member who signed an approval, in their own name.
    pub(super) fn signer_of(&self, approval: &Approval) -> Option<&Member> {
        self.member_with(&approval.signer()?).filter(|member| member.name.trim() == approval.name)
    }

    /// The members who signed any of these approvals, each once.
    pub(super) fn signers<'a>(&self, approvals: impl IntoIterator<Item = &'a Approval>) -> BTreeSet<&str> {
        approvals.into_iter().filter_map(|approval| self.signer_of(approval)).map(|member| member.name.trim()).collect()
    }

    pub(super) fn names(&self) -> String {
        listed(self.members.iter().map(|member| &member.name), 12)
    }

    /// What decides approvals, so that the order of members and the comments of keys do not count.
    pub(crate) fn authority(&self) -> impl PartialEq {
        let key = |member: &Member| member.public_key()?.to_bytes().ok();
        (self.quorum(), self.members.iter().map(|member| (member.name.trim(), key(member))).collect::<BTreeSet<_>>())
    }

    pub(super) fn faults(&self) -> Vec<Diagnostic> {
        let (mut faults, mut names, mut keys) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
        if !(1..=self.members.len()).contains(&self.quorum()) {
            let message = format!("the quorum is {}, and the board has {} members", self.quorum(), self.members.len());
            faults.push(
                BAD_BOARD
                    .says(message)
                    .at(self.at.key("quorum"))
                    .with_hint("it must be from 1 to the number of members"),
            );
        }
        for member in &self.members {
            let name = member.name.trim();
            if name.is_empty() || name.contains(char::is_control) || !names.insert(name) {
                let finding = BAD_BOARD.says(format!("{name:?} cannot name this member")).at(member.at.key("name"));
                faults.push(finding.with_hint("give each member a name of their own, on one line"));
            }
            let (problem, hint) = match member.public_key() {
                None => ("is not an SSH public key".to_owned(), "paste the one line of their `.pub` file"),
                Some(key) if key.algorithm() != Algorithm::Ed25519 => (
                    format!("is {}, and only Ed25519 is checked", key.algorithm()),
                    "make one with `ssh-keygen -t ed25519`",
                ),
                Some(key) if !keys.insert(key.to_bytes().ok()) => {
                    ("is another member's too".to_owned(), "each member needs their own")
                }
                Some(_) => continue,
            };
            faults
                .push(BAD_BOARD.says(format!("the key of {name} {problem}")).at(member.at.key("key")).with_hint(hint));
        }
        faults
    }
}
