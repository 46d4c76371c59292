//! A release that is killed, or that races another, leaves the old state or the new one.

use std::fs;
use std::process::{Child, Stdio};
use std::time::Instant;

use super::{DM, study};
use crate::support::Scratch;

fn start(scratch: &Scratch) -> Child {
    let mut command = scratch.command(&["release", "d", "--author", "Programmer", "--reason", "Planned"]);
    command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

/// The released versions, which must be intact.
#[track_caller]
fn versions(scratch: &Scratch) -> Vec<String> {
    let report = definec::verify_releases(scratch.path("d"), None).unwrap();
    assert!(report.intact, "{:?}", report.findings);
    report.versions
}

#[test]
fn a_kill_at_any_step_leaves_the_old_state_or_the_new() {
    let scratch = study();
    let started = Instant::now();
    scratch.release("1.0.0", &[]).exits(0);
    let usual = started.elapsed();
    let mut interrupted = 0;
    for round in 1..=24 {
        let version = format!("1.0.{round}");
        scratch.set_version(&version);
        let before = versions(&scratch);
        // Half of the kills come just as a step shows on disk, and half are spread over the run.
        let step = [".staged", ".staged/definec.toml", ".pending", &version][round as usize / 2 % 4];
        let (sign, started, mut child) = (scratch.path(&format!("d/releases/{step}")), Instant::now(), start(&scratch));
        let is_due = || if round % 2 == 0 { sign.exists() } else { started.elapsed() > usual * round / 12 };
        while !is_due() && child.try_wait().unwrap().is_none() {}
        child.kill().unwrap();
        child.wait().unwrap();
        let happened = versions(&scratch) != before;
        interrupted += u32::from(!happened);
        scratch.release(&version, &[]).exits(i32::from(happened));
        assert_eq!(versions(&scratch), [before, vec![version]].concat());
    }
    assert!(interrupted > 0, "no kill came in time");
    assert!(!scratch.path("d/releases/.staged").exists() && !scratch.path("d/releases/.pending").exists());
}

#[test]
fn a_snapshot_that_missed_the_ledger_is_no_release() {
    let scratch = study();
    scratch.release("1.0.0", &[]).exits(0);
    let earlier = scratch.read("d/releases/ledger.jsonl");
    scratch.release("1.0.1", &[]).exits(0);
    fs::rename(scratch.path("d/releases/ledger.jsonl"), scratch.path("d/releases/.pending")).unwrap();
    scratch.write("d/releases/ledger.jsonl", earlier);
    assert_eq!(versions(&scratch), ["1.0.0"]);
    scratch.run(&["lint", "d@1.0.1"]).exits(2);
    scratch.edit(DM, "max = 75", "max = 80");
    scratch.release("1.1.0", &[]).exits(0);
    assert_eq!(versions(&scratch), ["1.0.0", "1.1.0"]);
    assert!(!scratch.path("d/releases/1.0.1").exists());
}

#[test]
fn of_several_releases_at_once_just_one_happens() {
    let scratch = study();
    for (count, version) in [(1, "1.0.0"), (2, "1.0.1")] {
        scratch.set_version(version);
        let running: Vec<Child> = (0..5).map(|_| start(&scratch)).collect();
        let mut statuses: Vec<_> = running.into_iter().map(|mut child| child.wait().unwrap().code().unwrap()).collect();
        statuses.sort_unstable();
        assert_eq!((statuses, versions(&scratch).len()), (vec![0, 1, 1, 1, 1], count));
    }
}
