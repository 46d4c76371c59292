//! `definec log`

use std::path::PathBuf;

use serde_json::json;

use super::release::SHOWN;
use super::{Context, Status};
use crate::report::changes::history;
use crate::{Result, release};

/// Show the released history of a dictionary, or of one definition
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  definec log study\n  definec log study IT.DM.SEX")]
pub(super) struct Args {
    /// The dictionary's folder
    #[arg(value_name = "DIR")]
    dictionary: PathBuf,
    /// Only what reached the definition with this OID, or a name such as DM.SEX
    oid: Option<String>,
    /// The same, as a flag
    #[arg(long = "oid", value_name = "OID", conflicts_with = "oid")]
    flagged_oid: Option<String>,
    /// List every change of each release
    #[arg(long)]
    all: bool,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    let wanted = args.oid.as_deref().or(args.flagged_oid.as_deref());
    context.conclude(release::history(&context.home(&args.dictionary)?, wanted), |found| {
        let releases: Vec<_> = found.records.iter().map(history::json).collect();
        let most = if args.all { usize::MAX } else { SHOWN };
        context.console.result(&json!({"releases": releases, "head": found.head}), || history::log(&found, most));
    })
}
