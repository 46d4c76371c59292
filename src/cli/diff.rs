//! `definec diff`

use std::path::PathBuf;

use super::{Context, Status};
use crate::check::Input;
use crate::io::Outputs;
use crate::report::changes::{self, Form};
use crate::{ChangeLevel, CheckOptions, Result};

/// Classify what changed between two dictionaries or released versions
#[derive(clap::Args)]
#[command(after_help = "\
major: data that passed may now fail, or a consumer break. minor: added or loosened. patch: descriptions only.

Examples:
  definec diff old/define.xml new/define.xml
  definec diff study@1.2.0 study --data data/ --report changes.html
  definec diff study@1.2.0 study --fail-on major --report changes.md")]
pub(super) struct Args {
    /// The dictionary before, or FOLDER@VERSION
    old: PathBuf,
    /// The dictionary after
    new: PathBuf,
    /// Count the records in this file or folder that each change would newly reject. May be repeated
    #[arg(long, value_name = "DATA")]
    data: Vec<PathBuf>,
    /// Also write a report: .html for the board, .md for a pull request, .xlsx or .json. May be repeated
    #[arg(long, value_name = "FILE")]
    report: Vec<PathBuf>,
    /// Exit with status 1 if there is a change of this level or a higher one
    #[arg(long, value_name = "LEVEL", ignore_case = true)]
    fail_on: Option<Threshold>,
    /// The encoding of data that declares none [default: UTF-8, else Windows-1252]
    #[arg(long, requires = "data")]
    encoding: Option<String>,
    /// Check the data as `check --lenient` does
    #[arg(long, requires = "data")]
    lenient: bool,
    /// Show examples of blinded variables too
    #[arg(long, requires = "data")]
    unblind: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Threshold {
    Major,
    Minor,
    Patch,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    let forms = args.report.iter().map(|path| Form::of(path)).collect::<Result<Vec<_>>>()?;
    let (old, new) = rayon::join(|| context.open(&args.old), || context.open(&args.new));
    let (old, new) = (old?, new?);
    let inputs: Vec<Input> = args.data.iter().map(|path| Input::parse(path)).collect();
    for (report, side) in args.report.iter().flat_map(|report| [(report, &old), (report, &new)]) {
        super::check::refuse_to_overwrite(report, &side.resolved, &inputs)?;
    }
    let options = CheckOptions {
        encoding: args.encoding.clone(),
        unblind: args.unblind,
        lenient: args.lenient,
        max_findings: None,
    };
    let report = if args.data.is_empty() { old.diff(&new)? } else { old.diff_with_data(&new, &args.data, &options)? };
    let mut outputs = Outputs::default();
    for (path, form) in args.report.iter().zip(forms) {
        outputs.add(path, &form.render(&report, path)?)?;
    }
    outputs.commit()?;
    context.console.result(&report, || changes::text(&report));
    args.report.iter().for_each(|path| context.console.remark(&format!("wrote {}\n", path.display())));
    let least = args.fail_on.map(|threshold| match threshold {
        Threshold::Major => ChangeLevel::Major,
        Threshold::Minor => ChangeLevel::Minor,
        Threshold::Patch => ChangeLevel::Patch,
    });
    Ok(Status::failed_if(least.is_some_and(|least| report.level >= least)))
}
