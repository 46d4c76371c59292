//! `definec approve`

use std::io::IsTerminal;
use std::path::PathBuf;

use super::{Context, Status};
use crate::Result;
use crate::diagnostic::BAD_REQUEST;
use crate::release::{self, ApprovalRequest};
use crate::report::changes::history;

const PASSPHRASE_VARIABLE: &str = "DEFINEC_KEY_PASSPHRASE";

/// Sign a dictionary's present content, as a member of its board
#[derive(clap::Args)]
#[command(after_help = "\
Any later edit voids the signature. A key's passphrase is asked for, or read from DEFINEC_KEY_PASSPHRASE.

Examples:
  definec approve study --key ~/.ssh/id_ed25519
  definec approve study --key board.key --digest 4f9d0c27b1aa --meaning \"Approved as data manager\"")]
pub(super) struct Args {
    /// The dictionary's folder
    #[arg(value_name = "DIR")]
    dictionary: PathBuf,
    /// Your private Ed25519 SSH key. It tells which member you are
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
    /// What your signature means [default: Approved for release]
    #[arg(long, value_name = "TEXT")]
    meaning: Option<String>,
    /// Sign only if the content has this digest, as the change report gives it
    #[arg(long)]
    digest: Option<String>,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    let passphrase = || {
        let prompt = format!("Passphrase of {}: ", args.key.display());
        let ask = || std::io::stdin().is_terminal().then(|| rpassword::prompt_password(prompt).ok()).flatten();
        std::env::var(PASSPHRASE_VARIABLE).ok().or_else(ask).ok_or_else(|| {
            let message = format!("`{}` has a passphrase, and there is no terminal to ask for it", args.key.display());
            BAD_REQUEST.says(message).with_hint(format!("run this in a terminal, or set {PASSPHRASE_VARIABLE}")).into()
        })
    };
    let (meaning, digest) = (args.meaning.as_deref(), args.digest.as_deref());
    let request = ApprovalRequest { key: &args.key, passphrase: &passphrase, meaning, digest };
    context.conclude(release::approve(&context.home(&args.dictionary)?, &request), |approved| {
        context.console.result(&approved, || history::approved(&approved));
    })
}
