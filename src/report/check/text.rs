//! Findings grouped by dataset, rule, variable and value, so that a million of them read as a few lines.

use std::fmt::Write;

use indexmap::IndexMap;

use super::totals;
use crate::check::rules::{MISSING_DATASET, MISSING_VARIABLE, NOT_IN_CODELIST};
use crate::check::{CheckReport, MASK, RuleCount, ValueCount};
use crate::diagnostic::{Severity, listed, plural};
use crate::report::terminal::{self, BOLD, DIM, printable, style};

/// How many values of a rule and variable are shown by default.
const SHOWN: usize = 5;
/// How many characters of a value are shown.
const VALUE_WIDTH: usize = 44;

pub(crate) fn text(report: &CheckReport, most: Option<usize>) -> String {
    let (mut out, most) = (String::new(), most.unwrap_or(SHOWN));
    let mut sections = IndexMap::<Option<&str>, Vec<&RuleCount>>::new();
    sections.extend(report.datasets.iter().map(|dataset| (Some(&*dataset.name), Vec::new())));
    for count in &report.summary {
        let dataset = count.dataset.as_deref().filter(|name| sections.contains_key(&Some(*name)));
        sections.entry(dataset).or_default().push(count);
    }
    let mut clean = Vec::new();
    for (name, mut counts) in sections {
        let tables: Vec<_> = report.datasets.iter().filter(|table| Some(&*table.name) == name).collect();
        if counts.is_empty() && tables.iter().all(|table| table.notes.is_empty()) {
            clean.extend(name);
            continue;
        }
        for table in tables {
            let masked = if table.masked { ", blinded values masked" } else { "" };
            let (name, file, rows) = (printable(&table.name), printable(&table.file), plural(table.rows, "row"));
            _ = writeln!(out, "{BOLD}{name}{BOLD:#}  {DIM}{file}, {rows}{masked}{DIM:#}");
            for note in &table.notes {
                heading(&mut out, "  ", note.severity, note.rule(), &note.message);
                note.hint.iter().for_each(|hint| _ = writeln!(out, "      {}", printable(hint)));
            }
        }
        counts.sort_by_key(|count| (count.severity, count.rule));
        let indent = if name.is_some() { "  " } else { "" };
        for run in counts.chunk_by(|a, b| (a.severity, a.rule) == (b.severity, b.rule)) {
            match run[0].values.first() {
                Some(value) if value.first.row.is_none() => about_files(&mut out, indent, run, most),
                _ => run.iter().for_each(|count| about_rows(&mut out, count, most)),
            }
        }
        out.push('\n');
    }
    if !clean.is_empty() && !report.summary.is_empty() {
        _ = writeln!(out, "No findings in {}.", printable(&listed(clean, 40)));
    }
    let (rows, (errors, warnings)) =
        (report.datasets.iter().map(|table| table.rows).sum::<u64>(), totals(report, None));
    let tally = terminal::tally([(Severity::Error, errors), (Severity::Warning, warnings)], report.skipped.len());
    let read = format!("{} in {}", plural(rows, "row"), plural(report.datasets.len(), "dataset"));
    format!("{out}{}{read}: {tally}", terminal::skipped(&report.skipped))
}

fn heading(out: &mut String, indent: &str, severity: Severity, rule: &str, text: &str) {
    let style = style(severity);
    _ = writeln!(out, "{indent}{style}{severity}[{rule}]{style:#}: {}", printable(text));
}

/// The findings of one rule that are about no row.
fn about_files(out: &mut String, indent: &str, counts: &[&RuleCount], most: usize) {
    let (rule, severity) = (counts[0].rule, counts[0].severity);
    let findings: Vec<_> = counts.iter().flat_map(|count| &count.values).map(|value| &value.first).collect();
    let names = listed(findings.iter().filter_map(|finding| finding.variable().or(finding.dataset())), most.max(12));
    if rule == MISSING_DATASET.name {
        return heading(out, indent, severity, rule, &format!("no file was given for {names}"));
    }
    if rule == MISSING_VARIABLE.name && severity == Severity::Warning {
        return heading(out, indent, severity, rule, &format!("there is no column for {names}"));
    }
    // Each error here hides part of the data from the checks, so none is left out.
    let shown = if severity == Severity::Error { most.max(50) } else { most };
    for finding in findings.iter().take(shown) {
        let line = finding.location.line_and_column().0.map(|_| format!(" ({})", finding.location));
        heading(out, indent, finding.severity, rule, &format!("{}{}", finding.message, line.unwrap_or_default()));
        finding.hint.iter().for_each(|hint| _ = writeln!(out, "{indent}    {}", printable(hint)));
    }
    if findings.len() > shown {
        heading(
            out,
            indent,
            severity,
            rule,
            &format!("{} more (`--max-findings all` lists them)", findings.len() - shown),
        );
    }
}

fn about_rows(out: &mut String, count: &RuleCount, most: usize) {
    let Some(commonest) = count.values.first() else {
        let topic = count.variable.as_deref().unwrap_or("the key");
        return heading(out, "  ", count.severity, count.rule, &format!("{topic}: {}", plural(count.count, "row")));
    };
    let shown = &count.values[..count.values.len().min(most)];
    let mut by_statement = IndexMap::<(Severity, &str), Vec<&ValueCount>>::new();
    by_statement.entry((commonest.first.severity, &commonest.statement)).or_default();
    shown
        .iter()
        .for_each(|value| by_statement.entry((value.first.severity, &value.statement)).or_default().push(value));
    let width = shown.iter().map(|value| quoted(value).chars().count()).max().unwrap_or(0);
    let digits = plural(count.count, "row").len().max(6);
    for ((severity, statement), values) in by_statement {
        heading(out, "  ", severity, count.rule, statement);
        let mut last_hint = None;
        for value in values {
            let first = &value.first;
            let subject = first.subject.as_ref().map(|subject| format!(", {}", printable(subject))).unwrap_or_default();
            let place =
                format!("{} {}{subject}", if value.count == 1 { "row" } else { "from row" }, first.row.unwrap_or(0));
            let hint = first.hint().filter(|hint| last_hint.replace(*hint) != Some(hint));
            let hint = hint.map(|hint| format!("  {}", printable(hint))).unwrap_or_default();
            let (rows, value) =
                (plural(value.count, "row"), format!("{:width$}{}", quoted(value), "  ".repeat(width.min(1))));
            _ = writeln!(out, "    {rows:>digits$}  {value}{DIM}{place}{DIM:#}{hint}");
        }
    }
    let rest = count.count.saturating_sub(shown.iter().map(|value| value.count).sum());
    if rest > 0 {
        let others = if shown.is_empty() { "" } else { "  with other values" };
        _ = writeln!(out, "    {:>digits$}{DIM}{others}{DIM:#}", plural(rest, "row"));
    }
    let slips: u64 = count.values.iter().filter(|value| value.is_slip).map(|value| value.count).sum();
    if count.rule == NOT_IN_CODELIST.name && slips > 0 && rest > 0 {
        _ = writeln!(out, "    {DIM}slips of case or spacing: {} of {}{DIM:#}", slips, plural(count.count, "row"));
    }
}

fn quoted(value: &ValueCount) -> String {
    match value.first.value().map(printable) {
        None => String::new(),
        Some(text) if text == MASK => text,
        Some(text) if text.chars().count() <= VALUE_WIDTH => format!("`{text}`"),
        // Keys differ at their end, and prose at its start.
        Some(text) if value.first.variable.is_none() => {
            format!("`…{}`", text.chars().skip(text.chars().count() - VALUE_WIDTH + 1).collect::<String>())
        }
        Some(text) => format!("`{}…`", text.chars().take(VALUE_WIDTH - 1).collect::<String>()),
    }
}
