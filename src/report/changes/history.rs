//! Releases, approvals and their verification, for the terminal and as JSON.

use std::fmt::Write;

use serde_json::{Value, json};

use super::text::style;
use crate::diagnostic::{listed, plural};
use crate::release::{Approval, Approved, History, Record, VerifyReport};
use crate::report::terminal::{self, BOLD, DIM, GOOD, printable};

/// Each approval comes with the text that it signs, so that `ssh-keygen -Y verify` can check it.
pub(crate) fn json(record: &Record) -> Value {
    let mut object = json!(record);
    for (position, approval) in record.entry.approvals.iter().enumerate() {
        let entry = &mut object["approvals"][position];
        entry["signed"] = approval.signature.is_some().into();
        entry["key"] = approval.fingerprint().into();
        entry["statement"] = approval.statement().into();
    }
    object
}

fn approval(approval: &Approval) -> String {
    let proof = approval.fingerprint().map_or("unsigned".to_owned(), |key| format!("signed with {key}"));
    printable(&format!("{}, {}: {} ({proof})", approval.name, approval.time, approval.meaning))
}

/// A release with at most `most` of its changes.
pub(crate) fn release(record: &Record, most: usize) -> String {
    let entry = &record.entry;
    let level = entry.level.map_or("first release".to_owned(), |level| format!("{0}{level}{0:#}", style(level)));
    let mut out = format!("{BOLD}{} {}{BOLD:#} ({level})\n", printable(&entry.dictionary), entry.version);
    let mut line = |label: &str, text: &str| _ = writeln!(out, "  {DIM}{label:12}{DIM:#} {text}");
    let clock = if entry.time_is_stated { " (from SOURCE_DATE_EPOCH)" } else { "" };
    line("time", &printable(&format!("{}{clock}", entry.time)));
    line("author", &printable(&entry.author));
    entry.reason.lines().enumerate().for_each(|(at, text)| line(if at == 0 { "reason" } else { "" }, &printable(text)));
    entry.approvals.iter().for_each(|it| line("approval", &approval(it)));
    if !entry.terminology.is_empty() {
        let pins = entry.terminology.iter().map(|(set, release)| format!("{set} {release}"));
        line("terminology", &printable(&listed(pins, usize::MAX)));
    }
    line("content", &printable(&entry.content));
    line("entry", &record.digest);
    for change in entry.changes.iter().take(most) {
        let level =
            Some(change.level).filter(|_| entry.level.is_some()).map_or(String::new(), |level| level.to_string());
        _ = writeln!(out, "    {0}{level:5}{0:#}  {1}", style(change.level), printable(&change.message));
    }
    if entry.changes.len() > most {
        _ = writeln!(out, "    {DIM}and {} more (`definec log --all` lists them){DIM:#}", entry.changes.len() - most);
    }
    out
}

pub(crate) fn log(history: &History, most: usize) -> String {
    let releases: String = history.records.iter().map(|record| release(record, most) + "\n").collect();
    releases + &history.head.as_ref().map_or("no releases yet\n".to_owned(), |head| format!("ledger head {head}\n"))
}

pub(crate) fn approved(approved: &Approved) -> String {
    let it = &approved.approval;
    let count = format!("{} of {} so far", approved.signed.len(), approved.quorum);
    let signed = format!("{GOOD}signed{GOOD:#} {} as {}\n  content {}\n", it.version, approval(it), it.content);
    let next = format!("  wrote {}\n{count}: {}\n", approved.path.display(), printable(&listed(&approved.signed, 12)));
    terminal::skipped(&approved.skipped) + &signed + &next
}

pub(crate) fn verification(report: &VerifyReport) -> String {
    let conclusion = match (&report.head, report.intact) {
        (_, false) => terminal::tally(report.findings.iter().map(|finding| (finding.severity, 1)), 0),
        (None, true) => "no releases yet\n".to_owned(),
        (Some(head), true) => {
            let (releases, signatures) =
                (plural(report.versions.len(), "release"), plural(report.signatures, "signature"));
            format!("{GOOD}intact{GOOD:#}: {releases} and {signatures}\nledger head {head}\n")
        }
    };
    terminal::diagnostics(&report.findings, 50) + &conclusion
}
