//! The change report for the board: one page that needs no script, and prints with a sign-off block.

use serde_json::{Value, json};

use super::{
    LEVELS, data_summary, example, headline, not_checked, of_level, reach, redline, sentence, source, title, verdict,
    version_advice,
};
use crate::diagnostic::{Result, plural};
use crate::diff::{Change, ChangeLevel, DiffReport};
use crate::io::page::Page;

const PAGE: Page = Page {
    template: include_str!("../../../templates/changes.html"),
    style: include_str!("../../../templates/changes.css"),
    script: "",
};

/// How many rows the sign-off block has where no board names its members.
const BLANK_ROWS: usize = 3;

pub(super) fn page(report: &DiffReport, now: jiff::Timestamp) -> Result<String> {
    let mut number = 0;
    let mut section = |level: ChangeLevel| {
        let changes = of_level(report, level).map(|change| {
            number += 1;
            row(number, change)
        });
        json!({"level": level, "changes": changes.collect::<Vec<_>>(), "has_impact": report.data.is_some() && of_level(report, level).any(Change::is_of_records)})
    };
    let sides = [("Old", &report.old), ("New", &report.new)]
        .map(|(label, it)| json!({"label": label, "name": it.name, "version": it.version, "source": source(it), "digest": it.digest}));
    let members = report.board.as_ref().map(|board| board.members.iter().map(|member| member.name.as_str()).collect());
    let (verdict, meaning) = verdict(report.level);
    PAGE.render(&json!({
        "title": title(report), "level": report.level, "verdict": verdict, "meaning": meaning,
        "version_advice": version_advice(report), "version_suffices": report.version_suffices,
        "data_summary": data_summary(report), "data": report.data, "skipped": not_checked(report),
        "caveats": report.caveats, "sections": LEVELS.map(&mut section), "sides": sides,
        "members": members.unwrap_or(vec![""; BLANK_ROWS]), "quorum": report.board.as_ref().map(|board| board.quorum()),
        "made": now.strftime("%Y-%m-%d %H:%M UTC").to_string(),
    }))
}

fn row(number: usize, change: &Change) -> Value {
    let impact = change.impact.as_ref().map(|impact| {
        let examples: Vec<Value> = impact.examples.iter().take(3).map(|finding| quoted(&example(finding))).collect();
        json!({"records": impact.records, "count": plural(impact.records, "record"), "examples": examples})
    });
    json!({
        "number": number, "subject": change.subject, "oid": change.oid, "headline": quoted(&sentence(headline(change))),
        "redline": redline::of(change), "why": sentence(&change.why), "reach": reach(change), "impact": impact,
        "is_of_records": change.is_of_records(),
        "details": change.details.iter().map(|detail| detail.replace('`', "")).collect::<Vec<_>>(),
    })
}

/// A message's parts, every second of which it quotes. One whose values hold backticks stays in one part.
fn quoted(message: &str) -> Value {
    let parts: Vec<&str> = message.split('`').collect();
    if parts.len() % 2 == 1 { json!(parts) } else { json!([message]) }
}
