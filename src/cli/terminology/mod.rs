//! `definec terminology`

mod browse;
mod install;
mod pin;

use std::path::Path;

use super::{Context, Status};
use crate::Result;
use crate::model::layout;
use crate::terminology::Store;

/// Install, browse, compare and pin releases of NCI, MedDRA, LOINC and sponsor terminology
#[derive(clap::Args)]
#[command(after_help = "\
Releases are looked up in --terminology DIR or DEFINEC_TERMINOLOGY, the dictionary's own terminology/,
your data folder, then the built-in excerpt of SDTM 2025-03-28.

Examples:
  definec terminology add \"SDTM Terminology 2025-03-28.txt\"
  definec terminology search female
  definec terminology upgrade study SDTM 2025-03-28")]
pub(super) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Add(install::AddArgs),
    Fetch(install::FetchArgs),
    /// List the installed releases
    #[command(after_help = "Examples:\n  definec terminology list --format json")]
    List,
    Show(browse::ShowArgs),
    Search(browse::SearchArgs),
    Diff(browse::DiffArgs),
    Lock(pin::LockArgs),
    Upgrade(pin::UpgradeArgs),
}

#[derive(clap::Args)]
struct Listing {
    /// List everything, however long
    #[arg(long)]
    all: bool,
}

impl Listing {
    fn most(&self, usual: usize) -> usize {
        if self.all { usize::MAX } else { usual }
    }
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    // Inside a dictionary's folder, its own releases are in view too.
    let here = Some(Path::new(".")).filter(|_| Path::new(layout::HEAD).is_file());
    let store = Store::new(context.options.terminology.as_deref(), here);
    match &args.command {
        Command::Add(args) => install::add(args, &store, context),
        Command::Fetch(args) => install::fetch(args, &store, context),
        Command::List => browse::list(store, context),
        Command::Show(args) => browse::show(args, &store, context),
        Command::Search(args) => browse::search(args, &store, context),
        Command::Diff(args) => browse::diff(args, &store, context),
        Command::Lock(args) => pin::lock(args, context),
        Command::Upgrade(args) => pin::upgrade(args, context),
    }
}
