//! `definec build`

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::flags::FindingFlags;
use super::{Context, Status, lint};
use crate::report::terminal;
use crate::{BuildOptions, DefineVersion, Output, Result};

/// Compile a dictionary to define.xml, an Excel spec, DMW metadata and more
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  definec build study -o out
  definec build spec.xlsx -o out --emit define,html --define-version 2.0
  definec build study -o submission --data submission")]
pub(super) struct Args {
    /// The dictionary
    #[arg(value_name = "DICT")]
    dictionary: PathBuf,
    /// The folder to write to
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// What to write, with commas between
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = choice(OUTPUTS), ignore_case = true)]
    #[arg(default_value = "define,html,xlsx,mdd")]
    emit: Vec<Output>,
    /// The version of Define-XML [default: the dictionary's own, or 2.1]
    #[arg(long, value_name = "VERSION", value_parser = choice(VERSIONS))]
    define_version: Option<DefineVersion>,
    /// Write the outputs in spite of errors, and exit with 0
    #[arg(long)]
    allow_errors: bool,
    /// Fit define.xml to the datasets in this folder: mark what is empty, drop what is absent, link to the files
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// With --data, cut each whole NCI codelist in define.xml to the terms that the data uses
    #[arg(long, requires = "data")]
    used_terms_only: bool,
    /// Let outputs reveal blinded values
    #[arg(long)]
    unblind: bool,
    #[command(flatten)]
    findings: FindingFlags,
}

const OUTPUTS: &[(&str, &str, Output)] = &[
    ("define", "define.xml", Output::Define),
    ("html", "define.html", Output::Html),
    ("xlsx", "spec.xlsx", Output::Xlsx),
    ("mdd", "mdd.zip, for Oracle DMW or LSH", Output::Mdd),
    ("lectern", "lectern.json", Output::Lectern),
    ("odm", "odm.xml, forms for an EDC system", Output::Odm),
    ("templates", "an entry sheet and a TSV header for each dataset", Output::Templates),
    ("sql", "the record checks, for DuckDB and Spark", Output::Sql),
];
const VERSIONS: &[(&str, &str, DefineVersion)] =
    &[("2.1", "Define-XML 2.1", DefineVersion::V2_1), ("2.0", "Define-XML 2.0", DefineVersion::V2_0)];

/// Reads one of (word, help, value). It keeps the library's public types free of the argument parser's traits.
fn choice<T: Copy + Send + Sync>(choices: &'static [(&str, &str, T)]) -> impl TypedValueParser<Value = T> {
    let words = PossibleValuesParser::new(choices.iter().map(|(word, help, _)| PossibleValue::new(word).help(help)));
    words.map(move |word| choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(&word)).unwrap_or(&choices[0]).2)
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    let options = BuildOptions {
        outputs: args.emit.clone(),
        define_version: args.define_version,
        allow_errors: args.allow_errors,
        deny_skipped: args.findings.deny_skipped,
        data: args.data.clone(),
        used_terms_only: args.used_terms_only,
        unblind: args.unblind,
    };
    let dictionary = context.open(&args.dictionary)?;
    let report = dictionary.build(&args.output, &options)?;
    let outcome = match dictionary.whole() {
        _ if !report.written.is_empty() => terminal::written(&args.output, &report.written),
        Ok(_) => "nothing was written: mend the errors, or pass --allow-errors\n".to_owned(),
        Err(_) => "nothing was written, since part of the dictionary could not be read\n".to_owned(),
    };
    lint::print(context, &report.lint, &args.findings, Some((&report.written, &outcome)));
    // The process is about to end, and freeing a dictionary piece by piece would only delay that.
    std::mem::forget(dictionary);
    Ok(Status::failed_if(report.written.is_empty()))
}
