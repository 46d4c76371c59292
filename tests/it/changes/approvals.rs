//! The board's signatures.

use ssh_key::private::Ed25519Keypair;
use ssh_key::{LineEnding, PrivateKey};

use super::{DM, HEAD, study};
use crate::support::{Run, Scratch};

/// Writes the private key of each role, and gives the TOML of a board of them.
pub fn board(scratch: &Scratch, quorum: u32, roles: &[&str]) -> String {
    let member = |role: &&str| {
        let key = PrivateKey::from(Ed25519Keypair::from_seed(&[role.as_bytes()[0]; 32]));
        scratch.write(role, key.to_openssh(LineEnding::CRLF).unwrap().as_bytes());
        format!("[[board.members]]\nname = '{role}'\nkey = '{}'\n", key.public_key().to_openssh().unwrap())
    };
    format!("[board]\nquorum = {quorum}\n{}", roles.iter().map(member).collect::<String>())
}

pub fn approve(scratch: &Scratch, role: &str) -> Run {
    scratch.run(&["approve", "d", "--key", role])
}

/// Released as 1.0.0 with a board of three and a quorum of two, and now changed to a major 2.0.0.
pub fn governed() -> Scratch {
    let scratch = study();
    scratch.append(HEAD, &board(&scratch, 2, &["Statistician", "Manager", "Physician"]));
    scratch.release("1.0.0", &[]).exits(0);
    scratch.edit(DM, "max = 75", "max = 70");
    scratch.set_version("2.0.0");
    scratch
}

fn without_board(scratch: &Scratch) {
    scratch.write(HEAD, scratch.read(HEAD).split("[board]").next().unwrap());
}

#[test]
fn a_major_release_needs_a_quorum_of_different_members() {
    let scratch = governed();
    scratch
        .release("2.0.0", &["--approved-by", "Manager", "--approved-by", "Physician"])
        .exits(1)
        .says("has 0 signatures where the quorum is 2");
    approve(&scratch, "Manager").exits(0);
    let signed = &scratch.files("d/releases/approvals")[0];
    scratch.write("d/releases/approvals/again.json", scratch.read(signed));
    approve(&scratch, "Manager").exits(0).says("1 of 2");
    scratch.release("2.0.0", &[]).exits(1).says("has 1 signature where");
    scratch.run(&["approve", "d", "--key", "Physician", "--meaning", "Rejected: unsafe"]).exits(2).says("an objection");
    scratch.run(&["approve", "d", "--key", "Physician", "--meaning", "Safe to release"]).exits(0).says("2 of 2");
    scratch.release("2.0.0", &[]).exits(0);
    scratch.run(&["log", "d"]).says("Physician, 2026-01-01T00:00:00Z: Safe to release (signed with SHA256:");
    scratch.run(&["verify", "d"]).exits(0);
    assert!(!scratch.path("d/releases/approvals").exists());
}

#[test]
fn any_later_edit_voids_a_signature_but_line_ends_do_not() {
    let scratch = governed();
    let (reviewed, digest) =
        (scratch.read(DM), scratch.json(&["diff", "d@1.0.0", "d"])["new"]["digest"].as_str().unwrap().to_owned());
    approve(&scratch, "Manager").exits(0);
    scratch.run(&["approve", "d", "--key", "Physician", "--digest", &digest[..12]]).exits(0);
    scratch.append(DM, "# a remark");
    scratch.release("2.0.0", &[]).exits(1).says("has been edited since");
    scratch
        .run(&["approve", "d", "--key", "Statistician", "--digest", &digest])
        .exits(1)
        .says("not the one that --digest names");
    scratch.write(DM, reviewed.replace('\n', "\r\n"));
    scratch.release("2.0.0", &[]).exits(0);
}

#[test]
fn the_previous_board_is_the_one_that_counts() {
    let scratch = governed();
    without_board(&scratch);
    scratch.release("2.0.0", &["--approved-by", "Newcomer"]).exits(1).says("approval-needed");
    scratch.append(HEAD, &board(&scratch, 1, &["Newcomer"]));
    approve(&scratch, "Newcomer").exits(1).says("the previous release's board");
    scratch.edit(DM, "max = 70", "max = 75");
    scratch.release("1.0.1", &[]).exits(1).says("1.0.1 changes the board");
    ["Manager", "Physician"].iter().for_each(|role| _ = approve(&scratch, role).exits(0));
    scratch.release("1.0.1", &[]).exits(0);
    scratch.set_version("2.0.0");
    approve(&scratch, "Manager").exits(1);
    approve(&scratch, "Newcomer").exits(0);
    scratch.release("2.0.0", &[]).exits(0);
}

#[test]
fn the_comment_of_a_key_is_no_change_of_the_board() {
    let scratch = governed();
    scratch.edit(DM, "max = 70", "max = 75");
    scratch.write(HEAD, scratch.read(HEAD).replace("'\n[[board", " laptop'\n[[board"));
    scratch.release("1.0.1", &[]).exits(0).says("board changed");
}

#[test]
fn a_board_that_could_never_approve_is_not_released() {
    let scratch = study();
    approve(&scratch, HEAD).exits(2).says("is not an OpenSSH private key");
    let two = board(&scratch, 2, &["Manager", "Physician"]);
    approve(&scratch, "Manager").exits(1).says("has no board");
    for (faulty, said) in [
        (two.replace("quorum = 2", "quorum = 3"), "the quorum is 3"),
        (two.replace("quorum = 2", "quorum = 0"), "the quorum is 0"),
        (two.replace("Physician", "Manager"), "cannot name this member"),
        (two.replacen("AAAA", "BBBB", 1), "is not an SSH public key"),
        (board(&scratch, 2, &["Manager", "Monitor"]), "is another member's too"),
    ] {
        without_board(&scratch);
        scratch.append(HEAD, &faulty);
        scratch.release("1.0.0", &[]).exits(1).says(said);
    }
}
