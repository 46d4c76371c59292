//! Diagnostics as a compiler shows them. The text carries colour codes, which the console strips when it must.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anstyle::{AnsiColor, Style};
use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Location, Severity, Skipped, listed, plural};

pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const DIM: Style = Style::new().dimmed();
pub(crate) const GOOD: Style = AnsiColor::Green.on_default().bold();

pub(crate) fn style(severity: Severity) -> Style {
    match severity {
        Severity::Error => AnsiColor::BrightRed.on_default().bold(),
        Severity::Warning => AnsiColor::Yellow.on_default().bold(),
        Severity::Note => AnsiColor::BrightGreen.on_default().bold(),
    }
}

/// Each diagnostic with its excerpt, errors last, where the eye is. Past `most` of a rule, only their number.
pub(crate) fn diagnostics(findings: &[Diagnostic], most: usize) -> String {
    let mut out = String::new();
    for severity in [Severity::Note, Severity::Warning, Severity::Error] {
        let mut counts = IndexMap::<&str, usize>::new();
        for finding in findings.iter().filter(|finding| finding.severity == severity) {
            let count = counts.entry(finding.rule.name).or_default();
            *count += 1;
            if *count <= most {
                _ = write!(out, "{}\n\n", diagnostic(finding));
            }
        }
        for (rule, count) in counts.into_iter().filter(|(_, count)| *count > most) {
            let style = style(severity);
            let more = count - most;
            _ = write!(out, "{style}{severity}[{rule}]{style:#}: {more} more (`--max-findings all` lists them)\n\n");
        }
    }
    out
}

pub(crate) fn diagnostic(finding: &Diagnostic) -> String {
    let level = match finding.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let mut group = Group::with_title(level.primary_title(&finding.message).id(finding.rule.name));
    match &finding.location {
        Location::Nowhere => {}
        // A file that is all on one line has no excerpt worth showing.
        Location::Span(file, span) if file.line_at(span.start).1.len() <= 10_000 => {
            let (number, line) = file.line_at(span.start);
            let start = span.start.min(line.end) - line.start;
            let marked = start..(span.end.min(line.end) - line.start).max(start);
            let snippet = Snippet::source(&file.text[line]).line_start(number).path(file.path.to_string_lossy());
            group = group.element(snippet.annotation(AnnotationKind::Primary.span(marked)));
        }
        other => group = group.element(Origin::path(other.to_string())),
    }
    if let Some(hint) = &finding.hint {
        group = group.element(Level::HELP.message(printable(hint)));
    }
    Renderer::styled().render(&[group])
}

/// Users' text with its control characters made visible, so that it cannot move the cursor or set colours.
pub(crate) fn printable(text: &str) -> String {
    text.chars().flat_map(|c| if c.is_control() { c.escape_debug().collect() } else { vec![c] }).collect()
}

pub(crate) fn skipped(checks: &[Skipped]) -> String {
    reasons(checks).iter().map(|reason| format!("{BOLD}skipped{BOLD:#}: {}\n", printable(reason))).collect()
}

/// Each reason why checks were skipped, with what they would have covered.
pub(super) fn reasons(checks: &[Skipped]) -> Vec<String> {
    let mut by_reason = IndexMap::<&str, indexmap::IndexSet<String>>::new();
    for check in checks {
        let place = [&check.dataset, &check.variable].into_iter().flatten().cloned().collect::<Vec<_>>().join(".");
        by_reason.entry(&check.reason).or_default().extend(Some(place).filter(|place| !place.is_empty()));
    }
    let line = |(reason, places): (&str, indexmap::IndexSet<String>)| {
        let places = if places.is_empty() { String::new() } else { format!(" ({})", listed(&places, 5)) };
        format!("{reason}{places}")
    };
    by_reason.into_iter().map(line).collect()
}

/// The last line of a run: `2 errors, 1 warning, 3 checks skipped`.
pub(crate) fn tally(counts: impl IntoIterator<Item = (Severity, u64)>, skipped: usize) -> String {
    let mut totals = HashMap::<Severity, u64>::new();
    for (severity, count) in counts {
        *totals.entry(severity).or_default() += count;
    }
    let total = |severity| totals.get(&severity).copied().unwrap_or(0);
    let style = if total(Severity::Error) > 0 { style(Severity::Error) } else { GOOD };
    let skipped = if skipped > 0 { format!(", {} skipped", plural(skipped, "check")) } else { String::new() };
    let (errors, warnings) = (plural(total(Severity::Error), "error"), plural(total(Severity::Warning), "warning"));
    format!("{style}{errors}{style:#}, {warnings}{skipped}\n")
}

/// The line that says which files a command wrote into a folder.
pub(crate) fn written(folder: &Path, files: &[PathBuf]) -> String {
    let name = |path: &PathBuf| {
        let mut parts = path.strip_prefix(folder).unwrap_or(path).iter();
        parts.next().unwrap_or_default().to_string_lossy().into_owned() + if parts.next().is_some() { "/" } else { "" }
    };
    let names: indexmap::IndexSet<String> = files.iter().map(name).collect();
    format!("{GOOD}wrote{GOOD:#} {} in {}\n", listed(names, 12), folder.display())
}
