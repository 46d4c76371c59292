//! `definec terminology add` and `fetch`

use std::path::PathBuf;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::{Context, Status};
use crate::report::terminal::{self, GOOD};
use crate::report::terminology::size;
use crate::terminology::fetch::{BASE_URL, Download};
use crate::terminology::{Added, RELEASE_CONFLICT, Request, Store};
use crate::{AddReport, Result, TerminologyRelease, table};

/// Install releases from files, folders or zips
#[derive(clap::Args)]
#[command(after_help = "\
It reads NCI text, ODM-XML and Excel, CDISC Library CSV and JSON, MedDRA distributions, the LOINC table,
and a sponsor's table of values, plain, gzipped or zipped.

Examples:
  definec terminology add \"SDTM Terminology 2025-03-28.txt\"
  definec terminology add \"SDTM Terminology.txt\" --release 2025-03-28
  definec terminology add MedDRA_29_0_English Loinc_2.81.zip
  definec terminology add sites.csv --set Sites --release 2026-01")]
pub(super) struct AddArgs {
    /// The files, folders or zips
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The set, such as SDTM, where the file does not say; or the name of a sponsor's dictionary
    #[arg(long)]
    set: Option<String>,
    /// The release, such as 2025-03-28 or 29.0, where the file does not say
    #[arg(long)]
    release: Option<String>,
    /// The column of a sponsor's table that holds the values [default: value]
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// The encoding of text that is neither Unicode nor Windows-1252, such as shift_jis
    #[arg(long)]
    encoding: Option<String>,
}

/// Download a release of CDISC terminology from NCI EVS, and install it
#[derive(clap::Args)]
#[command(after_help = "\
It trusts the system's certificates, and follows HTTPS_PROXY, HTTP_PROXY, ALL_PROXY and NO_PROXY.

Examples:
  definec terminology fetch SDTM 2025-03-28")]
pub(super) struct FetchArgs {
    /// SDTM, ADaM, SEND, CDASH, Define-XML or Protocol
    set: String,
    /// The release's date
    release: String,
    /// The folder that holds SDTM/, ADaM/ and the rest, at NCI or on a mirror
    #[arg(long, value_name = "URL", env = "DEFINEC_NCI_URL", hide_env_values = true, default_value = BASE_URL)]
    base_url: String,
    /// How long to wait for each answer
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u64).range(1..=86_400))]
    timeout: u64,
}

pub(super) fn add(args: &AddArgs, store: &Store, context: &Context) -> Result<Status> {
    let encoding = args.encoding.as_deref().map(table::encoding).transpose()?;
    let request =
        Request { set: args.set.clone(), release: args.release.clone(), column: args.column.clone(), encoding };
    conclude(store.add(&args.paths, &request), context)
}

pub(super) fn fetch(args: &FetchArgs, store: &Store, context: &Context) -> Result<Status> {
    context.console.remark(&format!("fetching {}\n", terminal::printable(&format!("{} {}", args.set, args.release))));
    let bar = if context.console.shows_progress() { ProgressBar::no_length() } else { ProgressBar::hidden() };
    let style = ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes} at {bytes_per_sec}");
    bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let progress = |done: u64, total: Option<u64>| {
        bar.set_length(total.unwrap_or(done));
        bar.set_position(done);
    };
    let download =
        Download { base_url: &args.base_url, patience: Duration::from_secs(args.timeout), progress: &progress };
    let outcome = store.fetch(&args.set, &args.release, &download);
    bar.finish_and_clear();
    conclude(outcome, context)
}

fn conclude(outcome: Result<Added>, context: &Context) -> Result<Status> {
    let report = match outcome {
        Err(error) if error.diagnostics().iter().any(|finding| *finding.rule == RELEASE_CONFLICT) => {
            context.console.failure(&error);
            return Ok(Status::Failed);
        }
        other => AddReport::new(other?),
    };
    context.console.result(&report, || {
        let line = |verb: &str, it: &TerminologyRelease| {
            let title = terminal::printable(&format!("{} {}", it.set, it.release));
            let path = it.path.clone().unwrap_or_default();
            format!("{GOOD}{verb}{GOOD:#} {title} ({}) as {}\n", size(it.codelists, it.terms), path.display())
        };
        let added = report.added.iter().map(|it| line("installed", it));
        let present = report.already_installed.iter().map(|it| line("already installed:", it));
        terminal::diagnostics(&report.findings, 10) + &added.chain(present).collect::<String>()
    });
    Ok(Status::Fine)
}
