//! `definec release`

use std::path::{Path, PathBuf};

use super::{Context, Status};
use crate::release::{self, Home, Judged, Request};
use crate::report::changes::history;
use crate::report::terminal::{self, GOOD};
use crate::{Result, catalog};

/// Freeze a dictionary's version under releases/, and record it in the ledger
#[derive(clap::Args)]
#[command(after_help = "\
It refuses lint errors, a used version, too small a step, a removal that no release deprecated, a reused OID,
lifecycle fields that contradict the ledger, and a major release that is not approved.

Examples:
  definec release study --author \"Lead programmer\" --reason \"First release\"
  definec release study --author \"Lead programmer\" --reason \"Amendment 2\" --approved-by \"Data manager\"")]
pub(super) struct Args {
    /// The dictionary's folder
    #[arg(value_name = "DIR")]
    dictionary: PathBuf,
    /// Who makes the release
    #[arg(long)]
    author: String,
    /// Why
    #[arg(long)]
    reason: String,
    /// Who approved it, where there is no board to sign. It is recorded as unsigned. May be repeated
    #[arg(long, value_name = "NAME")]
    approved_by: Vec<String>,
    /// Refuse if a bound terminology release is not installed
    #[arg(long)]
    deny_skipped: bool,
    /// Say whether it would be released, and write nothing
    #[arg(long)]
    dry_run: bool,
}

/// How many changes of a release the terminal shows by default.
pub(super) const SHOWN: usize = 20;

impl Context {
    pub(super) fn home(&self, folder: &Path) -> Result<Home> {
        Home::new(folder, self.options.terminology.as_deref())
    }

    /// Prints a refusal, or has `show` print the outcome.
    pub(super) fn conclude<T>(&self, outcome: Judged<T>, show: impl FnOnce(T)) -> Result<Status> {
        Ok(Status::failed_if(outcome?.map(show).map_err(|refusal| self.console.failure(&refusal)).is_err()))
    }
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    let Args { author, reason, approved_by, .. } = args;
    let (rules, deny_skipped) = (&catalog::rules().collect::<Vec<_>>(), args.deny_skipped);
    let request = Request { author, reason, approved_by, rules, deny_skipped, dry_run: args.dry_run };
    context.conclude(release::release(&context.home(&args.dictionary)?, &request), |released| {
        let (mut object, head) = (history::json(&released.record), &released.record.digest);
        object["released"] = (!args.dry_run).into();
        object["head"] = serde_json::json!(Some(head).filter(|_| !args.dry_run));
        object["skipped"] = serde_json::json!(released.skipped);
        context.console.result(&object, || {
            let name = format!("{}@{}", args.dictionary.display(), released.record.entry.version);
            let outcome = match args.dry_run {
                true => format!("{GOOD}ready{GOOD:#} to release {name}; nothing was written\n"),
                false => format!("{GOOD}released{GOOD:#} {name}\nledger head {head}\nKeep the head outside this folder, for `definec verify --head`.\n"),
            };
            [history::release(&released.record, SHOWN), terminal::skipped(&released.skipped), outcome].concat()
        });
    })
}
