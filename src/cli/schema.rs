//! `definec schema`

use std::path::PathBuf;

use serde_json::{Value, json};

use super::{Context, Status};
use crate::Result;
use crate::io::Outputs;
use crate::report::terminal;

/// Write JSON Schemas of the dictionary's files, so that an editor completes and checks their keys
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  definec schema -o study

An editor that uses Taplo, such as VS Code with Even Better TOML, finds them through .taplo.toml.")]
pub(super) struct Args {
    /// The folder to write .taplo.toml and .schemas/ into: the one that your editor opens
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

/// (schema's name, the files that it is for, their definition, whether they hold one under each id)
const FILES: [(&str, &str, &str, bool); 6] = [
    ("definec", "definec.toml", "Dictionary", false),
    ("dataset", "datasets/*.toml", "Dataset", false),
    ("codelists", "codelists.toml", "Codelist", true),
    ("methods", "methods.toml", "Method", true),
    ("comments", "comments.toml", "Comment", true),
    ("analysis", "analysis.toml", "ResultDisplay", true),
];

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    let shared: Value =
        serde_json::from_str(include_str!("../../templates/dictionary.schema.json")).unwrap_or_default();
    let (mut outputs, mut written, mut rules) = (Outputs::default(), Vec::new(), String::new());
    for (name, files, definition, is_by_id) in FILES {
        let reference = json!({"$ref": format!("#/definitions/{definition}")});
        let mut schema = shared.clone();
        match definition {
            "Comment" => schema["additionalProperties"] = json!({"anyOf": [{"type": "string"}, reference]}),
            _ if is_by_id => schema["additionalProperties"] = reference,
            _ => schema["allOf"] = json!([reference]),
        }
        let path = args.output.join(".schemas").join(format!("{name}.json"));
        outputs.add(&path, format!("{schema:#}\n").as_bytes())?;
        written.push(path);
        rules += &format!("[[rule]]\ninclude = [\"**/{files}\"]\nschema = {{ path = \".schemas/{name}.json\" }}\n\n");
    }
    // The user's own settings are left as they are.
    let settings = args.output.join(".taplo.toml");
    if !settings.exists() {
        outputs.add(&settings, rules.as_bytes())?;
        written.push(settings);
    }
    outputs.commit()?;
    let names: Vec<_> = written.iter().map(|path| path.to_string_lossy()).collect();
    context.console.result(&json!({ "written": names }), || terminal::written(&args.output, &written));
    Ok(Status::Fine)
}
