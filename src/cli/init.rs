//! `definec init`

use std::path::PathBuf;

use serde_json::json;

use super::{Context, Status};
use crate::report::terminal;
use crate::{Result, api, emit, io};

/// Start a small, commented dictionary that builds
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  definec init ABC-101\n  definec build ABC-101 -o out")]
pub(super) struct Args {
    /// The folder to create, which must be new or empty. The study takes its name
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

const SKELETON: [(&str, &str); 5] = [
    ("definec.toml", include_str!("../../templates/init/definec.toml")),
    ("codelists.toml", include_str!("../../templates/init/codelists.toml")),
    ("methods.toml", include_str!("../../templates/init/methods.toml")),
    ("datasets/dm.toml", include_str!("../../templates/init/datasets/dm.toml")),
    ("datasets/vs.toml", include_str!("../../templates/init/datasets/vs.toml")),
];

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    if let Err(refusal) = api::ensure_vacant(&args.folder) {
        return Ok(context.refuse(&refusal));
    }
    let name = io::file_name(&std::path::absolute(&args.folder).unwrap_or_default());
    let name = emit::toml::inline(&json!(if name.is_empty() { "STUDY" } else { &name }));
    let written =
        api::write_new_folder(&args.folder, &SKELETON.map(|(path, text)| (path, text.replace("\"STUDY\"", &name))))?;
    context.console.result(
        &json!({ "written": written.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>() }),
        || {
            format!(
                "{}next: definec build {} -o out\n",
                terminal::written(&args.folder, &written),
                args.folder.display()
            )
        },
    );
    Ok(Status::Fine)
}
