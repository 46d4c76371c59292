//! `definec import`

use std::path::PathBuf;

use super::flags::FindingFlags;
use super::{Context, Status, lint};
use crate::diagnostic::{self, plural};
use crate::report::terminal;
use crate::{Dictionary, LintReport, Result, api, draft};

/// Turn a define.xml, Excel spec, .mdd, Lectern file or folder of datasets into a dictionary folder
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  definec import define.xml -o study
  definec import spec.xlsx -o study
  definec import sdtm/ -o draft")]
pub(super) struct Args {
    /// A dictionary of any kind, or a folder of datasets to draft one from
    #[arg(value_name = "DICT")]
    dictionary: PathBuf,
    /// The folder to create, which must be new or empty
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    findings: FindingFlags,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    if let Err(refusal) = api::ensure_vacant(&args.output) {
        return Ok(context.refuse(&refusal));
    }
    let path = &args.dictionary;
    let dictionary = if draft::applies_to(path) { Dictionary::draft(path)? } else { context.open(path)? };
    let source = &dictionary.resolved.source;
    let mut report = LintReport { findings: source.findings.clone(), skipped: Vec::new() };
    diagnostic::sort(&mut report.findings);
    if source.is_partial {
        let outcome = "nothing was written, since part of the source could not be read\n";
        lint::print(context, &report, &args.findings, Some((&[], outcome)));
        return Ok(Status::Failed);
    }
    let written = dictionary.save(&args.output)?;
    let model = dictionary.resolved.dictionary();
    let outcome = format!(
        "imported {}, {} and {}\n{}next: definec lint {}\n",
        plural(model.datasets.len(), "dataset"),
        plural(model.variables().count(), "variable"),
        plural(model.codelists.len(), "codelist"),
        terminal::written(&args.output, &written),
        args.output.display(),
    );
    lint::print(context, &report, &args.findings, Some((&written, &outcome)));
    Ok(Status::Fine)
}
