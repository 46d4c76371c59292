//! `definec completions`

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, Context, Status};
use crate::Result;

/// Print a script that completes commands and flags in your shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  definec completions powershell >> $PROFILE
  definec completions bash > ~/.local/share/bash-completion/completions/definec")]
pub(super) struct Args {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "definec", &mut script);
    let script = String::from_utf8_lossy(&script);
    context.console.result(&serde_json::json!({ "script": script }), || script.to_string());
    Ok(Status::Fine)
}
