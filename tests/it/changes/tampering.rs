//! `verify` finds every alteration, and no false one.

use std::fs;

use sha2::{Digest, Sha256};

use super::DM;
use super::approvals::{approve, governed};
use crate::support::Scratch;

const LEDGER: &str = "d/releases/ledger.jsonl";

/// Releases 1.0.0, a signed 2.0.0 and 2.0.1, with one approval that awaits 3.0.0.
fn history() -> Scratch {
    let scratch = governed();
    ["Manager", "Physician"].iter().for_each(|role| _ = approve(&scratch, role).exits(0));
    scratch.release("2.0.0", &[]).exits(0);
    scratch.release("2.0.1", &[]).exits(0);
    scratch.set_version("3.0.0");
    approve(&scratch, "Manager").exits(0);
    scratch
}

fn is_intact(scratch: &Scratch, head: Option<&str>) -> bool {
    definec::verify_releases(scratch.path("d"), head).is_ok_and(|report| report.intact)
}

#[test]
fn any_edited_or_missing_file_is_found() {
    let scratch = history();
    for name in scratch.files("d/releases").iter().filter(|name| !name.ends_with("/.lock")) {
        let content = fs::read(scratch.path(name)).unwrap();
        let places = (0..content.len()).filter(|at| content[*at].is_ascii_alphanumeric());
        let is_snapshot = !name.contains(".json");
        for at in places.step_by(content.len() / if is_snapshot { 1 } else { 12 }) {
            let mut edited = content.clone();
            edited[at] = if edited[at] == b'7' { b'8' } else { b'7' };
            scratch.write(name, edited);
            assert!(!is_intact(&scratch, None), "byte {at} of {name}");
        }
        fs::remove_file(scratch.path(name)).unwrap();
        assert_eq!(is_intact(&scratch, None), name.contains("approvals"), "{name}");
        scratch.write(name, content);
    }
    assert!(is_intact(&scratch, None));
    scratch.write("d/releases/1.0.0/datasets/more.toml", "name = 'MORE'");
    scratch.run(&["verify", "d"]).exits(1).says("`datasets/more.toml` was added after 1.0.0 was released");
    scratch.run(&["lint", "d@1.0.0"]).exits(2).says("snapshot-altered");
    scratch.run(&["log", "d"]).exits(1);
    scratch.release("2.0.2", &[]).exits(1).says("snapshot-altered");
}

#[test]
fn a_missing_or_moved_entry_is_found_and_a_cut_given_the_head() {
    let scratch = history();
    let (text, head) = (scratch.read(LEDGER), scratch.json(&["verify", "d"])["head"].as_str().unwrap().to_owned());
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    for order in [&[0, 2, 1][..], &[1, 2], &[0, 2], &[0, 1, 1, 2], &[0, 1]] {
        scratch.write(LEDGER, order.iter().map(|at| lines[*at]).collect::<String>());
        scratch.run(&["verify", "d"]).exits(1).says("ledger-altered");
    }
    fs::remove_dir_all(scratch.path("d/releases/2.0.1")).unwrap();
    let earlier = scratch.json(&["verify", "d"])["head"].as_str().unwrap().to_owned();
    scratch.run(&["verify", "d", "--head", &head]).exits(1).says("cut off or rewritten");
    scratch.release("2.0.2", &[]).exits(0);
    assert!(is_intact(&scratch, Some(&earlier[..12])));
    fs::remove_dir_all(scratch.path("d/releases")).unwrap();
    assert!(!is_intact(&scratch, Some(&earlier)));
}

#[test]
fn an_entry_with_a_fresh_digest_still_needs_its_signatures() {
    let scratch = governed();
    ["Manager", "Physician"].iter().for_each(|role| _ = approve(&scratch, role).exits(0));
    scratch.release("2.0.0", &[]).exits(0);
    let text = scratch.read(LEDGER);
    let (first, last) = text.split_once('\n').unwrap();
    type Edit = fn(&mut serde_json::Value);
    let edits: [(Edit, &str); 3] = [
        (|entry| entry["approvals"][0]["meaning"] = "Seen".into(), "bad-signature"),
        (|entry| entry["approvals"][0] = entry["approvals"][1].clone(), "has 1 signature where"),
        (
            |entry| (entry["approvals"], entry["level"]) = (serde_json::json!([]), "patch".into()),
            "has 0 signatures where the quorum is 2",
        ),
    ];
    for (edit, said) in edits {
        let mut entry = serde_json::from_str::<serde_json::Value>(last).unwrap()["entry"].take();
        edit(&mut entry);
        let digest: String = Sha256::digest(entry.to_string()).iter().map(|byte| format!("{byte:02x}")).collect();
        scratch.write(LEDGER, format!("{first}\n{}\n", serde_json::json!({"digest": digest, "entry": entry})));
        scratch.run(&["verify", "d"]).exits(1).says(said);
    }
}

#[test]
fn a_checkout_on_windows_alters_nothing() {
    let scratch = history();
    let head = scratch.json(&["verify", "d"])["head"].as_str().unwrap().to_owned();
    for name in scratch.files("d") {
        scratch.write(&name, scratch.read(&name).replace('\n', "\r\n"));
    }
    scratch.write("d/releases/1.0.0/Thumbs.db", "x");
    scratch.run(&["verify", "d", "--head", &head]).exits(0).says("intact: 3 releases and 2 signatures");
    assert_eq!(scratch.json(&["diff", "d@2.0.1", "d"])["level"], "none");
    approve(&scratch, "Physician").exits(0).says("2 of 2");
    scratch.release("3.0.0", &[]).exits(0);
    assert!(is_intact(&scratch, Some(&head)));
    scratch.edit(DM, "max = 70", "max = 71");
    scratch.run(&["verify", "d"]).exits(0).says("unreleased-edits");
}
