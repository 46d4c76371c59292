//! `definec lint`

use std::path::PathBuf;

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::flags::FindingFlags;
use super::{Context, Status};
use crate::report::terminal;
use crate::{LintReport, Result};

/// Check a dictionary's metadata
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  definec lint study\n  definec lint define.xml --format json")]
pub(super) struct Args {
    /// The dictionary
    #[arg(value_name = "DICT")]
    dictionary: PathBuf,
    #[command(flatten)]
    findings: FindingFlags,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    let mut report = context.open(&args.dictionary)?.lint();
    report.findings.extend(args.findings.denial(&report.skipped));
    print(context, &report, &args.findings, None);
    Ok(Status::failed_if(report.has_errors()))
}

/// How many findings of one rule the terminal shows by default.
const SHOWN: usize = 10;

/// Prints findings about metadata. A command that writes gives its files and the lines that tell of them.
pub(super) fn print(context: &Context, report: &LintReport, flags: &FindingFlags, outcome: Option<(&[PathBuf], &str)>) {
    let mut object = if context.console.is_json() { json(report, flags) } else { Value::Null };
    if let Some((written, _)) = outcome {
        object["written"] = written.iter().map(|path| path.to_string_lossy()).collect();
    }
    context.console.result(&object, || {
        let findings = terminal::diagnostics(&report.findings, flags.max_findings.unwrap_or(SHOWN));
        let tally = terminal::tally(report.findings.iter().map(|finding| (finding.severity, 1)), report.skipped.len());
        findings + &terminal::skipped(&report.skipped) + outcome.map_or("", |(_, lines)| lines) + &tally
    });
}

fn json(report: &LintReport, flags: &FindingFlags) -> Value {
    let mut counts = IndexMap::new();
    let within_cap = |finding: &&crate::Diagnostic| {
        let key = (finding.rule.name, finding.severity, finding.dataset.clone(), finding.variable.clone());
        let count = counts.entry(key).or_insert(0);
        *count += 1;
        flags.max_findings.is_none_or(|most| *count <= most)
    };
    let findings: Vec<_> = report.findings.iter().filter(within_cap).collect();
    let summary = counts.into_iter().map(|((rule, severity, dataset, variable), count)| {
        json!({"rule": rule, "severity": severity, "dataset": dataset, "variable": variable, "count": count})
    });
    json!({"findings": findings, "summary": summary.collect::<Vec<_>>(), "datasets": [], "skipped": report.skipped})
}
