//! The command line: the only module that prints or exits. Each command has a file, with its `Args` and `run`.

mod approve;
mod build;
mod check;
mod completions;
mod console;
mod diff;
mod explain;
mod flags;
mod import;
mod init;
mod lint;
mod log;
mod map;
mod release;
mod schema;
mod terminology;
mod verify;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Mutex;

use clap::{ColorChoice, Parser, Subcommand};

use self::console::{Console, Format};
use crate::diagnostic::INTERNAL_ERROR;
use crate::{Dictionary, OpenOptions, Result, io};

/// Compiles a clinical data dictionary to Define-XML, DMW metadata and Excel, and checks data against it.
#[derive(Parser)]
#[command(name = "definec", bin_name = "definec", version, max_term_width = 110)]
#[command(after_help = "\
DICT is a dictionary folder, a define.xml, an Excel spec, a .mdd file or zip, or a Lectern JSON file.
Exit status: 0 fine, 1 errors found or request refused, 2 could not run.

Examples:
  definec init study
  definec build study -o out
  definec check define.xml data/")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How to print the result
    #[arg(long, global = true, default_value = "text", help_heading = "Global options")]
    format: Format,
    /// A folder of terminology releases to search first [env: DEFINEC_TERMINOLOGY]
    #[arg(long, global = true, value_name = "DIR", help_heading = "Global options")]
    terminology: Option<PathBuf>,
    /// When to use colour
    #[arg(long, global = true, default_value = "auto", value_name = "WHEN", help_heading = "Global options")]
    color: ColorChoice,
}

#[derive(Subcommand)]
enum Command {
    Init(init::Args),
    Import(import::Args),
    Lint(lint::Args),
    Build(build::Args),
    Check(check::Args),
    Diff(diff::Args),
    Release(release::Args),
    Approve(approve::Args),
    Verify(verify::Args),
    Log(log::Args),
    Terminology(terminology::Args),
    Map(map::Args),
    Explain(explain::Args),
    Schema(schema::Args),
    Completions(completions::Args),
}

/// How a command that ran ended. One that could not run returns an error, which is status 2.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Fine = 0,
    /// Errors were found, or the request was refused.
    Failed = 1,
}

impl Status {
    fn failed_if(failed: bool) -> Self {
        if failed { Self::Failed } else { Self::Fine }
    }
}

/// What every command is given.
struct Context {
    console: Console,
    options: OpenOptions,
}

impl Context {
    fn refuse(&self, reason: &crate::Error) -> Status {
        self.console.failure(reason);
        Status::Failed
    }

    fn open(&self, dictionary: &Path) -> Result<Dictionary> {
        Dictionary::open_with(dictionary, &self.options)
    }
}

static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console::new(cli.format, cli.color);
    let context = Context { console, options: OpenOptions { terminology: cli.terminology } };
    // A reader recovers from some panics of the libraries that it uses, so one is shown only if nothing did.
    std::panic::set_hook(Box::new(|panic| _ = LAST_PANIC.lock().map(|mut last| *last = panic.to_string())));
    let run = || match cli.command {
        Command::Build(args) => build::run(&args, &context),
        Command::Import(args) => import::run(&args, &context),
        Command::Init(args) => init::run(&args, &context),
        Command::Explain(args) => explain::run(&args, &context),
        Command::Completions(args) => completions::run(&args, &context),
        Command::Schema(args) => schema::run(&args, &context),
        Command::Lint(args) => lint::run(&args, &context),
        Command::Check(args) => check::run(&args, &context),
        Command::Diff(args) => diff::run(&args, &context),
        Command::Release(args) => release::run(&args, &context),
        Command::Approve(args) => approve::run(&args, &context),
        Command::Verify(args) => verify::run(&args, &context),
        Command::Log(args) => log::run(&args, &context),
        Command::Terminology(args) => terminology::run(&args, &context),
        Command::Map(args) => map::run(&args, &context),
    };
    let outcome = io::guarded(run).unwrap_or_else(|| {
        let panic = LAST_PANIC.lock().map(|last| last.replace('\n', " ")).unwrap_or_default();
        Err(INTERNAL_ERROR
            .says(format!("definec {panic}"))
            .with_hint("this is a fault of definec: please report it")
            .into())
    });
    match outcome.and_then(|status| context.console.finish().map(|()| status)) {
        Ok(status) => ExitCode::from(status as u8),
        Err(error) => {
            context.console.failure(&error);
            ExitCode::from(2)
        }
    }
}
