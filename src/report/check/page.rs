//! The findings as one HTML page with filters.

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::totals;
use crate::check::CheckReport;
use crate::diagnostic::{Result, plural};
use crate::io::page::Page;

const PAGE: Page = Page {
    template: include_str!("../../../templates/check.html"),
    style: include_str!("../../../templates/check.css"),
    script: include_str!("../../../templates/check.js"),
};

pub(super) fn page(report: &CheckReport, about: &[(&str, String)]) -> Result<String> {
    let figure = |count: u64| plural(count, "").trim_end_matches([' ', 's']).to_owned();
    let summary = report.summary.iter().map(|count| {
        let values = count.values.iter().filter(|value| value.first.value.is_some()).take(5);
        let values = values.map(|it| json!({"text": it.first.value, "count": figure(it.count), "is_slip": it.is_slip}));
        json!({
            "dataset": count.dataset, "variable": count.variable, "rule": count.rule, "severity": count.severity,
            "count": figure(count.count), "problem": count.problem(),
            "values": values.collect::<Vec<_>>(),
        })
    });
    let datasets = report.datasets.iter().map(|table| {
        let (errors, warnings) = totals(report, Some(&table.name));
        json!({"table": table, "rows": figure(table.rows), "errors": figure(errors), "warnings": figure(warnings)})
    });
    // Findings repeat most of their texts, so each is kept once and the script lays out a page of rows at a time.
    let mut texts = IndexSet::<String>::new();
    let findings = report.findings.iter().map(|it| {
        let (severity, row) = (it.severity.to_string(), it.row.map(|row| row.to_string()));
        let (rule, message, subject) = (Some(it.rule()), Some(it.message()), it.subject.as_deref());
        let cells = [
            Some(&*severity),
            it.dataset(),
            row.as_deref(),
            subject,
            it.variable(),
            it.value(),
            rule,
            message,
            it.hint(),
        ];
        cells.map(|cell| texts.insert_full(cell.unwrap_or_default().to_owned()).0)
    });
    let findings: Vec<_> = findings.collect();
    let data = json!({"findings": findings, "texts": texts}).to_string().replace('<', "\\u003c");
    let (errors, warnings) = totals(report, None);
    PAGE.render(&json!({
        "about": about, "summary": summary.collect::<Value>(), "datasets": datasets.collect::<Value>(), "data": data,
        "errors": plural(errors, "error"), "warnings": plural(warnings, "warning"), "has_errors": errors > 0,
        "has_warnings": warnings > 0, "skipped": report.skipped, "skipped_count": plural(report.skipped.len(), "check"),
        "rows": plural(report.datasets.iter().map(|table| table.rows).sum::<u64>(), "row"),
    }))
}
