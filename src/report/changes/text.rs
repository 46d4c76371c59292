//! The change report for the terminal.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};

use super::redline::{self, Mark};
use super::{data_summary, example, reach, tally, title, version_advice};
use crate::diagnostic::{Severity, listed, plural};
use crate::diff::{Change, ChangeLevel, DiffReport};
use crate::report::terminal::{self, BOLD, DIM, GOOD, printable};

pub(super) fn style(level: ChangeLevel) -> Style {
    match level {
        ChangeLevel::Major => terminal::style(Severity::Error),
        ChangeLevel::Minor => terminal::style(Severity::Warning),
        ChangeLevel::Patch | ChangeLevel::None => GOOD,
    }
}

/// The verdict comes last, where the eye is.
pub(crate) fn text(report: &DiffReport) -> String {
    let mut out: String = report.changes.iter().map(entry).collect();
    out += &terminal::skipped(report.data.as_ref().map_or(&[], |data| &data.skipped));
    let (style, level) = (style(report.level), report.level);
    _ = writeln!(out, "{style}{level}{style:#}: {}, {}", printable(&title(report)), tally(report));
    out.extend(
        [data_summary(report), version_advice(report)]
            .iter()
            .flatten()
            .chain(&report.caveats)
            .map(|line| printable(line) + "\n"),
    );
    out
}

fn entry(change: &Change) -> String {
    let (style, level) = (style(change.level), change.level);
    let mut out = format!("{style}{level}{style:#}  {BOLD}{}{BOLD:#}\n", printable(&change.message));
    let mut line = |label: &str, text: String| _ = writeln!(out, "       {DIM}{label:8}{DIM:#} {text}");
    let is_in_message =
        |value: &Option<String>| value.as_ref().is_none_or(|it| change.message.contains(&format!("`{it}`")));
    if !is_in_message(&change.old) || !is_in_message(&change.new) {
        let runs = redline::of(change);
        for (label, mark, color) in [("was", Mark::Struck, AnsiColor::Red), ("now", Mark::Inserted, AnsiColor::Green)] {
            let painted = |(own, text): &(Mark, String)| {
                let style = if *own == mark { color.on_default() } else { Style::new() };
                let lines: Vec<String> = text.split('\n').map(|line| printable(line.trim_end_matches('\r'))).collect();
                format!("{style}{}{style:#}", lines.join(&format!("\n{:16}", "")))
            };
            let side: String = runs.iter().filter(|(own, _)| [mark, Mark::Kept].contains(own)).map(painted).collect();
            if !side.is_empty() {
                line(label, side);
            }
        }
    }
    if change.old.is_none() && change.new.is_none() {
        change.details.iter().take(5).for_each(|detail| line("", printable(detail)));
        if change.details.len() > 5 {
            line("", format!("and {} more, which --report lists", change.details.len() - 5));
        }
    }
    if !reach(change).is_empty() {
        line("reaches", printable(&listed(reach(change), 6)));
    }
    line("why", change.why.clone());
    if let Some(impact) = &change.impact {
        line("data", format!("{} newly rejected", plural(impact.records, "record")));
        impact.examples.iter().take(3).for_each(|finding| line("", printable(&example(finding))));
    }
    out + "\n"
}
