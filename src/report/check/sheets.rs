//! The findings as a workbook, and as CSV.

use std::borrow::Cow;

use super::totals;
use crate::check::CheckReport;
use crate::diagnostic::{Diagnostic, Result};
use crate::io::sheet::{self, MOST_ROWS, Sheet, Value};

const DETAILS: [&str; 11] =
    ["Dataset", "Row", "Subject", "Variable", "Value", "Rule", "Severity", "Message", "Hint", "Codelist", "Location"];

fn details(finding: &Diagnostic) -> Vec<Value> {
    let text = |text: &Option<String>| Value::from(text.as_deref());
    vec![
        text(&finding.dataset),
        finding.row.into(),
        text(&finding.subject),
        text(&finding.variable),
        text(&finding.value),
        finding.rule().into(),
        finding.severity.to_string().into(),
        finding.message().into(),
        text(&finding.hint),
        text(&finding.codelist),
        finding.location.to_string().into(),
    ]
}

pub(super) fn workbook(report: &CheckReport, about: &[(&str, String)], now: jiff::Timestamp) -> Result<Vec<u8>> {
    let mut summary =
        Sheet::new("Summary", &["Dataset", "Variable", "Rule", "Severity", "Count", "Problem", "Commonest values"]);
    let mut values = Sheet::new(
        "Values",
        &["Dataset", "Variable", "Rule", "Value", "Count", "First row", "Slip", "Problem", "Hint"],
    );
    for count in &report.summary {
        let place = || [count.dataset.as_deref().into(), count.variable.as_deref().into(), count.rule.into()];
        let quoted = || count.values.iter().filter_map(|value| Some((value.first.value()?, value)));
        let commonest: Vec<String> =
            quoted().take(3).map(|(text, value)| format!("{text} ({})", value.count)).collect();
        let problem = count.problem().into();
        let rest = [count.severity.to_string().into(), count.count.into(), problem, commonest.join("; ").into()];
        summary.rows.push(place().into_iter().chain(rest).collect());
        for (text, value) in quoted().take(MOST_ROWS - values.rows.len()) {
            let slip = value.is_slip.then_some("case or spacing").into();
            let (problem, hint) = (value.statement.as_str().into(), value.first.hint().into());
            let rest = [text.into(), value.count.into(), value.first.row.into(), slip, problem, hint];
            values.rows.push(place().into_iter().chain(rest).collect());
        }
    }
    let mut sheets = vec![summary];
    let mut parts: Vec<&[Diagnostic]> = report.findings.chunks(MOST_ROWS).collect();
    parts.resize(parts.len().max(1), &[]);
    for (position, findings) in parts.into_iter().enumerate() {
        let name = if position == 0 { "Details".to_owned() } else { format!("Details {}", position + 1) };
        sheets.push(Sheet {
            rows: findings.iter().map(details).collect(),
            frozen_columns: 2,
            ..Sheet::new(&name, &DETAILS)
        });
    }
    let mut datasets = Sheet::new("Datasets", &["Dataset", "File", "Rows", "Errors", "Warnings", "Notes"]);
    for table in &report.datasets {
        let (errors, warnings) = totals(report, Some(&table.name));
        let notes = table.notes.iter().map(Diagnostic::message).collect::<Vec<_>>().join("\n").into();
        let (name, file) = (table.name.as_str().into(), table.file.as_str().into());
        datasets.rows.push(vec![name, file, table.rows.into(), errors.into(), warnings.into(), notes]);
    }
    let mut skipped = Sheet::new("Skipped", &["Dataset", "Variable", "Rule", "Reason"]);
    for check in &report.skipped {
        let (dataset, variable) = (check.dataset.as_deref().into(), check.variable.as_deref().into());
        skipped.rows.push(vec![dataset, variable, check.rule.into(), check.reason.as_str().into()]);
    }
    let facts = about.iter().map(|(heading, text)| vec![(*heading).into(), text.as_str().into()]).collect();
    sheets.extend([values, datasets, skipped, Sheet { rows: facts, ..Sheet::new("About", &["Item", "Value"]) }]);
    sheet::write("the report", &sheets, now)
}

/// With a byte-order mark, by which Excel knows UTF-8.
pub(super) fn csv(report: &CheckReport) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(b"\xEF\xBB\xBF".to_vec());
    // Writing to memory cannot fail.
    _ = writer.write_record(DETAILS.map(str::to_lowercase));
    for finding in &report.findings {
        _ = writer.write_record(details(finding).iter().map(|value| inert(value).into_owned()));
    }
    writer.into_inner().unwrap_or_default()
}

/// A spreadsheet would run text that starts as a formula does, so that gets an apostrophe first.
fn inert(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Empty => "".into(),
        Value::Number(number) => number.to_string().into(),
        Value::Text(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err() => {
            format!("'{text}").into()
        }
        Value::Text(text) => text.into(),
    }
}
