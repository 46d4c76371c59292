//! `definec check`

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::flags::FindingFlags;
use super::{Context, Status};
use crate::check::{self, Input};
use crate::diagnostic::BAD_REQUEST;
use crate::report::check::{self as report, Form};
use crate::report::terminal;
use crate::source::{Format, NOT_KEPT};
use crate::table::Progress;
use crate::{CheckOptions, Result, io};

/// Check data against a dictionary
#[derive(clap::Args)]
#[command(after_help = "\
Data may be SAS XPT or sas7bdat, Dataset-JSON, JSON Lines, CSV, TSV, Excel or Parquet; text may be gzipped.

Examples:
  definec check define.xml data/
  definec check study dm.xpt ae.xpt --report findings.xlsx
  definec check study DM=export-2026-01.csv --encoding shift_jis
  definec check dictionary.json donor.tsv --lenient --format json")]
pub(super) struct Args {
    /// The dictionary
    #[arg(value_name = "DICT")]
    dictionary: PathBuf,
    /// Files or folders, matched to datasets by name. `DM=FILE` names a file's dataset
    #[arg(value_name = "DATA", required = true)]
    data: Vec<PathBuf>,
    /// Also write the findings to an .xlsx, .csv or .html file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    findings: FindingFlags,
    /// Ignore letter case in codelists and EQ conditions, and accept 1.0 as an integer, as Lectern 2.1.0 does
    #[arg(long)]
    lenient: bool,
    /// The encoding of text that declares none [default: UTF-8, else Windows-1252]
    #[arg(long, value_name = "E")]
    encoding: Option<String>,
    /// Show blinded values
    #[arg(long)]
    unblind: bool,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    let form = args.report.as_deref().map(Form::of).transpose()?;
    let inputs: Vec<Input> = args.data.iter().map(|path| Input::parse(path)).collect();
    let dictionary = context.open(&args.dictionary)?;
    let resolved = dictionary.whole()?;
    // What a person wrote but was not read, such as a misspelt column of a workbook, may be a check that is now missing.
    if matches!(resolved.source.format, Format::Workbook | Format::Lectern) {
        let unread: Vec<_> = resolved.source.findings.iter().filter(|it| *it.rule == NOT_KEPT).cloned().collect();
        context.console.remark(&terminal::diagnostics(&unread, args.findings.max_findings.unwrap_or(5)));
    }
    if let Some(path) = &args.report {
        refuse_to_overwrite(path, resolved, &inputs)?;
    }
    // The terminal shows values, not single findings, so none need be kept for it.
    let max_findings = if form.is_some() || context.console.is_json() { args.findings.max_findings } else { Some(0) };
    let options =
        CheckOptions { max_findings, lenient: args.lenient, encoding: args.encoding.clone(), unblind: args.unblind };
    let settings = check::Settings { ignored: args.report.iter().cloned().collect(), ..options.settings()? };

    let paths: Vec<&Path> = inputs.iter().map(|input| &*input.path).collect();
    let work = || check::run(resolved, &inputs, &settings, None);
    let mut found = if context.console.shows_progress() {
        with_bar("checking", &paths, &settings.table.progress, work)
    } else {
        work()
    }?;
    args.findings.denial(&found.skipped).into_iter().for_each(|denial| found.push(denial));
    let text = || report::text(&found, args.findings.max_findings);
    if let Some((path, form)) = args.report.as_ref().zip(form) {
        let written = io::now().and_then(|now| io::write_file(path, &form.render(&found, resolved.dictionary(), now)?));
        // A report that cannot be written, as when Excel has it open, must not cost the findings too.
        written.inspect_err(|_| context.console.remark(&text()))?;
        let cap = report::cap(&found).map(|cap| format!(", with {cap}")).unwrap_or_default();
        context.console.remark(&format!("wrote {}{cap}\n", path.display()));
    }
    context.console.result(&found, text);
    Ok(Status::failed_if(found.has_errors()))
}

pub(super) fn refuse_to_overwrite(report: &Path, resolved: &crate::resolve::Resolved, inputs: &[Input]) -> Result<()> {
    if !report.exists() {
        return Ok(());
    }
    let tables = check::match_tables(resolved, inputs, &[])?.tables;
    let named = inputs.iter().map(|input| &input.path).chain([&resolved.source.path]);
    if named.chain(tables.iter().map(|(_, source)| &source.path)).any(|path| io::is_same_file(report, path)) {
        let message = format!("the report would replace `{}`, which is an input", report.display());
        return Err(BAD_REQUEST.says(message).with_hint("give the report another name").into());
    }
    Ok(())
}

/// Shows a bar if the work takes long enough to need one.
pub(super) fn with_bar<T>(verb: &str, paths: &[&Path], progress: &Progress, work: impl FnOnce() -> T) -> T {
    let (running, ended) = channel::<()>();
    let is_running = move |wait| ended.recv_timeout(Duration::from_millis(wait)) == Err(RecvTimeoutError::Timeout);
    let draw = move || {
        if !is_running(500) {
            return;
        }
        let files = paths.iter().flat_map(|path| crate::table::files(path).unwrap_or_default());
        let total = files.filter_map(|path| Some(path.metadata().ok()?.len())).sum();
        let style = ProgressStyle::with_template(&format!("{verb} {{wide_bar}} {{percent:>3}}%  {{eta}} left"));
        let bar = ProgressBar::new(total).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        while is_running(100) {
            bar.set_position(progress.load(Ordering::Relaxed).min(total));
        }
        bar.finish_and_clear();
    };
    std::thread::scope(|scope| {
        scope.spawn(draw);
        let _running = running;
        work()
    })
}
