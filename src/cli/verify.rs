//! `definec verify`

use std::path::PathBuf;

use super::{Context, Status};
use crate::report::changes::history;
use crate::{Result, release};

/// Check that no released version, ledger entry or signature was edited, lost or reordered
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  definec verify study\n  definec verify study --head 9c1e5b7a03d2")]
pub(super) struct Args {
    /// The dictionary's folder
    #[arg(value_name = "DIR")]
    dictionary: PathBuf,
    /// A ledger head that you kept from an earlier release. With it, a ledger that was cut off or rewritten is found too
    #[arg(long, value_name = "DIGEST")]
    head: Option<String>,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    let report = release::verify(&context.home(&args.dictionary)?, args.head.as_deref())?;
    context.console.result(&report, || history::verification(&report));
    Ok(Status::failed_if(!report.intact))
}
