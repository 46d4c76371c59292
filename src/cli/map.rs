//! `definec map`

use std::fmt::Write;
use std::path::PathBuf;

use clap::ValueEnum;
use indexmap::IndexMap;
use serde_json::{Value, json};

use super::flags::FindingFlags;
use super::{Context, Status};
use crate::diagnostic::plural;
use crate::report::terminal::{self, printable};
use crate::{CheckReport, Diagnostic, LintReport, MapReport, MappedTable, Mapping, Result, TableFormat};

/// Map raw data to tables with an ADTL file
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  definec map parser.toml export.csv -o out
  definec map parser.toml export.csv --include-transform functions.py --parquet
  definec map parser.toml export.csv --check
  definec map sdtm.toml raw/ --dictionary study --to xpt -o sdtm/")]
pub(super) struct Args {
    /// The ADTL mapping, in TOML or JSON
    spec: PathBuf,
    /// The raw data: a data file, or a workbook or folder that holds several tables
    #[arg(required_unless_present = "check")]
    source: Option<PathBuf>,
    /// Write each table to PREFIX-table.csv, or into a folder if this ends in a slash [default: the mapping's name]
    #[arg(short, long, value_name = "PREFIX")]
    output: Option<PathBuf>,
    /// Fill this dictionary's datasets, with its order, types and labels, and then check their records
    #[arg(long, value_name = "DICT")]
    dictionary: Option<PathBuf>,
    /// The format of the tables
    #[arg(long, value_name = "FORMAT", default_value = "csv", ignore_case = true)]
    to: To,
    /// The same as `--to parquet`
    #[arg(long, conflicts_with = "to")]
    parquet: bool,
    /// Only check the mapping, and that it fits the source's columns; write nothing
    #[arg(long, conflicts_with = "save_report")]
    check: bool,
    /// The encoding of a source that declares none [default: UTF-8, else Windows-1252]
    #[arg(long)]
    encoding: Option<String>,
    /// A TOML or JSON file of more definitions; may be repeated
    #[arg(long, value_name = "FILE")]
    include_def: Vec<PathBuf>,
    /// A Python file of functions for `apply`. It is run with Python, or with the program in DEFINEC_PYTHON
    #[arg(long, value_name = "FILE.py")]
    include_transform: Option<PathBuf>,
    /// Save the JSON Schema validation counts as JSON, in place of printing them
    #[arg(long, value_name = "FILE", conflicts_with = "dictionary")]
    save_report: Option<PathBuf>,
    /// Show no progress, and only count the mapping's warnings
    #[arg(short, long)]
    quiet: bool,
    /// List every warning of the mapping
    #[arg(short, long)]
    verbose: bool,
    /// Accepted as adtl takes it; all cores are always used
    #[arg(short, long)]
    parallel: bool,
    #[command(flatten)]
    findings: FindingFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum To {
    Csv,
    Parquet,
    /// SAS transport, version 5
    Xpt,
    /// Dataset-JSON 1.1
    #[value(alias = "dataset-json")]
    Json,
}

/// How many warnings of one rule are shown by default.
const SHOWN: usize = 3;

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    let dictionary = args.dictionary.as_deref().map(|path| context.open(path)).transpose()?;
    let mapping = Mapping {
        dictionary: dictionary.as_ref(),
        definitions: args.include_def.clone(),
        transforms: args.include_transform.clone(),
        encoding: args.encoding.clone(),
        prefix: args.output.clone(),
        format: match if args.parquet { To::Parquet } else { args.to } {
            To::Csv => TableFormat::Csv,
            To::Parquet => TableFormat::Parquet,
            To::Xpt => TableFormat::Xpt,
            To::Json => TableFormat::DatasetJson,
        },
        report: args.save_report.clone(),
        max_findings: args.findings.max_findings,
        ..Mapping::new(&args.spec)
    };
    let Some(source) = args.source.as_ref().filter(|_| !args.check) else {
        let report = LintReport { findings: mapping.check(args.source.as_deref())?, ..LintReport::default() };
        super::lint::print(context, &report, &args.findings, None);
        return Ok(Status::failed_if(report.has_errors()));
    };
    let mut report = match context.console.shows_progress() && !args.quiet {
        true => super::check::with_bar("mapping", &[source], &mapping.progress, || mapping.run(source)),
        false => mapping.run(source),
    }?;
    if let Some(check) = &mut report.check {
        args.findings.denial(&check.skipped).into_iter().for_each(|denial| check.push(denial));
    }
    context.console.remark(&remarks(&report, args));
    context.console.result(&json(&report), || match &report.check {
        Some(check) => crate::report::check::text(check, args.findings.max_findings),
        None if args.save_report.is_some() => String::new(),
        None => summary(&report),
    });
    Ok(Status::failed_if(report.check.as_ref().is_some_and(CheckReport::has_errors)))
}

/// The mapping's warnings, and the files written.
fn remarks(report: &MapReport, args: &Args) -> String {
    let findings: Vec<Diagnostic> = report.findings.iter().map(|(finding, _)| finding.clone()).collect();
    let warnings = findings.iter().filter(|finding| finding.severity == crate::Severity::Warning).count();
    if args.quiet {
        let hidden = format!("{} about the mapping, listed without --quiet\n", plural(warnings, "warning"));
        return if warnings == 0 { String::new() } else { hidden };
    }
    let most = args.findings.max_findings.unwrap_or(if args.verbose { usize::MAX } else { SHOWN });
    let wrote = |table: &MappedTable| {
        format!("wrote {} ({})\n", printable(&table.path.to_string_lossy()), plural(table.rows, "row"))
    };
    terminal::diagnostics(&findings, most) + &report.tables.iter().map(wrote).collect::<String>()
}

/// The Markdown that `adtl parse` prints, which scripts read.
fn summary(report: &MapReport) -> String {
    let mut out = String::from(
        "\n|table       \t|valid\t|total\t|percentage_valid|\n|---------------|-------|-------|----------------|\n",
    );
    for table in &report.tables {
        if let Some(valid) = table.valid.filter(|_| table.rows > 0) {
            let percentage = valid as f64 / table.rows as f64 * 100.0;
            _ = writeln!(out, "|{:14}\t|{valid}\t|{}\t|{percentage:.6}% |", printable(&table.name), table.rows);
        }
    }
    out.push('\n');
    for table in report.tables.iter().filter(|table| !table.validation_errors.is_empty()) {
        _ = writeln!(out, "## {}\n", printable(&table.name));
        out.extend(table.validation_errors.iter().map(|(fault, rows)| format!("* {rows}: {}\n", printable(fault))));
        out.push('\n');
    }
    out
}

fn json(report: &MapReport) -> Value {
    let mut counts = IndexMap::<_, u64>::new();
    for (finding, rows) in &report.findings {
        *counts.entry((finding.rule.name, finding.severity, &finding.dataset, &finding.variable)).or_default() += rows;
    }
    let summary = counts.into_iter().map(|((rule, severity, dataset, variable), count)| {
        json!({"rule": rule, "severity": severity, "dataset": dataset, "variable": variable, "count": count})
    });
    let checks = || report.check.iter();
    let findings = report.findings.iter().map(|(finding, _)| finding).chain(checks().flat_map(|it| &it.findings));
    json!({"findings": findings.collect::<Vec<_>>(),
    "summary": summary.chain(checks().flat_map(|it| &it.summary).map(|count| json!(count))).collect::<Value>(),
    "datasets": report.tables,
    "skipped": checks().flat_map(|it| &it.skipped).collect::<Vec<_>>(),
    })
}
