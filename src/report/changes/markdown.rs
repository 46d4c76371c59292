//! The change report for a pull request.

use std::fmt::Write;

use super::redline::{self, Mark};
use super::{
    LEVELS, data_summary, example, headline, of_level, reach, sentence, source, tally, title, verdict, version_advice,
};
use crate::diagnostic::{listed, plural};
use crate::diff::{Change, DiffReport};

/// Users' text as text, on one line: no markup, no end of a cell, and no mention that would notify someone.
fn escaped(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        match c {
            '\n' => out.push_str("<br>"),
            '\r' => {}
            '&' | '<' | '>' | '|' | '\\' | '`' | '*' | '_' | '~' | '[' | ']' | '$' => {
                _ = write!(out, "&#{};", u32::from(c))
            }
            '@' | '#' => _ = write!(out, "{c}<!-- -->"),
            _ if c.is_control() => out.extend(c.escape_debug()),
            _ => out.push(c),
        }
    }
    out
}

/// Messages quote values with backticks, which people do not need to see.
fn prose(text: &str) -> String {
    escaped(&text.replace('`', "\""))
}

pub(super) fn markdown(report: &DiffReport) -> String {
    let (verdict, meaning) = verdict(report.level);
    let mut out = format!("## {verdict}: {}\n\n{}. {meaning}\n", escaped(&title(report)), sentence(&tally(report)));
    out.extend(
        [version_advice(report), data_summary(report)]
            .into_iter()
            .flatten()
            .chain(report.caveats.clone())
            .map(|line| format!("\n**{}**\n", escaped(&line))),
    );
    for level in LEVELS.into_iter().filter(|level| of_level(report, *level).next().is_some()) {
        let has_impact = of_level(report, level).any(|change| change.impact.is_some());
        let (heading, rule) = if has_impact { (" Newly rejected |", "---|") } else { ("", "") };
        _ = write!(
            out,
            "\n### {}\n\n| Where | Change | Old and new | Why |{heading}\n|---|---|---|---|{rule}\n",
            sentence(&level.to_string())
        );
        for change in of_level(report, level) {
            let reach = Some(listed(reach(change), 6)).filter(|reach| !reach.is_empty());
            let reach = reach.map_or(String::new(), |reach| format!("<br>reaches {}", escaped(&reach)));
            let impact = if has_impact { format!(" {} |", impact(change)) } else { String::new() };
            let (subject, what, why) = (escaped(&change.subject), prose(headline(change)), escaped(&change.why));
            _ = writeln!(out, "| <b>{subject}</b>{reach} | {what} | {} | {why} |{impact}", values(change));
        }
    }
    out += "\n| | Source | SHA-256 |\n|---|---|---|\n";
    for (label, side) in [("Old", &report.old), ("New", &report.new)] {
        _ = writeln!(out, "| {label} | {} | `{}` |", escaped(&source(side)), side.digest);
    }
    out
}

fn values(change: &Change) -> String {
    let marked = |(mark, text): (Mark, String)| match mark {
        Mark::Kept => escaped(&text),
        Mark::Struck => format!("<del>{}</del>", escaped(&text)),
        Mark::Inserted => format!("<ins>{}</ins>", escaped(&text)),
    };
    let redline: String = redline::of(change).into_iter().map(marked).collect();
    if redline.is_empty() { prose(&listed(&change.details, 5)) } else { redline }
}

fn impact(change: &Change) -> String {
    let Some(impact) = &change.impact else { return String::new() };
    let examples = impact.examples.iter().take(3).map(|finding| format!("<br>{}", prose(&example(finding))));
    format!("<b>{}</b>", plural(impact.records, "record")) + &examples.collect::<String>()
}
