//! Runs ADTL mappings: `spec` reads one, `plan` compiles it against its sources, `run` streams the rows, and `output`
//! writes the tables.

mod cast;
mod dates;
mod functions;
mod held;
mod output;
mod pattern;
mod plan;
mod python;
mod row;
mod run;
mod schema;
mod sources;
mod spec;
mod units;
mod value;

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use self::output::Destination;
use self::plan::Plan;
use self::python::{REPLACED_FUNCTION, Worker};
use self::run::Runner;
use self::sources::Sources;
use self::spec::{Faults, Spec};
use crate::diagnostic::{self, BAD_REQUEST, Diagnostic, Error, Result, Rule, Severity, listed, plural, rules};
use crate::io::Outputs;
use crate::resolve::Resolved;
use crate::table::write::Format;
use crate::table::{self, Progress};

rules! {
    /// `map --check` found columns of the source that no rule or condition reads, so their values reach no table.
    /// Check that none of them should.
    UNREAD_COLUMN = warning "mapping-unread-column";
    /// Lines above a source's header, such as a title, were passed over.
    TITLE_ROWS = note "mapping-title-rows";
}

/// The rules of this topic, for the catalog.
pub(crate) static TOPIC: &[&[&Rule]] =
    &[spec::RULES, plan::RULES, RULES, run::reading::RULES, run::surprises::RULES, python::RULES, table::write::RULES];

pub(crate) struct Request<'a> {
    pub spec: &'a Path,
    /// A file, a workbook or a folder. Only [`check`] does without.
    pub source: Option<&'a Path>,
    pub dictionary: Option<&'a Resolved>,
    pub definitions: &'a [PathBuf],
    pub transforms: Option<&'a Path>,
    pub encoding: Option<&'static Encoding>,
    pub progress: Progress,
}

/// Tables that are staged, and appear when `outputs` is committed.
pub(crate) struct Staged {
    pub tables: Vec<Written>,
    /// Each with the number of rows that it is about.
    pub findings: Vec<(Diagnostic, u64)>,
    pub outputs: Outputs,
}

pub(crate) struct Written {
    /// With a dictionary, the dataset's.
    pub name: String,
    pub path: PathBuf,
    pub rows: u64,
    /// How many rows had each fault, commonest first, if the table has a schema.
    pub faults: Option<Vec<(String, u64)>>,
}

struct Compiled {
    spec: Spec,
    plan: Plan,
    sources: Sources,
    worker: Option<Worker>,
    findings: Vec<Diagnostic>,
}

/// Every fault that can be found without reading a row.
pub(crate) fn check(request: &Request<'_>) -> Result<Vec<Diagnostic>> {
    let Compiled { plan, sources, mut findings, .. } = compile(request)?;
    findings.extend(plan.latent);
    for (header, unread) in sources.opened().filter(|(_, unread)| !unread.is_empty()) {
        let names = listed(unread.iter().map(|name| format!("`{name}`")), 200);
        let finding = UNREAD_COLUMN.says(format!("no rule reads {}: {names}", plural(unread.len(), "column")));
        findings.push(finding.at(&*header.path).with_hint("map those that are needed"));
    }
    diagnostic::sort(&mut findings);
    Ok(findings)
}

/// `also_written` is a file that the caller will add to the outputs.
pub(crate) fn map(
    request: &Request<'_>,
    format: Format,
    prefix: Option<&Path>,
    also_written: Option<&Path>,
) -> Result<Staged> {
    let Compiled { spec, plan, mut sources, worker, mut findings } = compile(request)?;
    if findings.iter().any(Diagnostic::is_error) || plan.has_dictionary && !plan.latent.is_empty() {
        findings.extend(plan.latent);
        findings.retain(Diagnostic::is_error);
        diagnostic::sort(&mut findings);
        return Err(Error(findings));
    }
    if plan.returns_unmatched && format == Format::Parquet {
        let fault = BAD_REQUEST.says("Parquet needs one type in a column, and `returnUnmatched` mixes them");
        return Err(fault.at(request.spec).with_hint("write CSV, or take `returnUnmatched` out").into());
    }
    let dictionary = request.dictionary.map(Resolved::dictionary);
    let prefix = prefix.map_or_else(|| output::file_stem(&spec.name, &mut Default::default()).into(), Path::to_owned);
    let mut destination = Destination::new(&plan, dictionary, format, &prefix);
    let read = sources.opened().map(|(header, _)| &*header.path).chain(spec.files.iter().map(PathBuf::as_path));
    let inputs: Vec<&Path> =
        read.chain(request.dictionary.map(|it| &*it.source.path)).chain(request.transforms).collect();
    output::spare_inputs(destination.paths.iter().flatten().map(PathBuf::as_path).chain(also_written), &inputs)?;

    let mut runner =
        Runner { plan: &plan, sources: &mut sources, worker, destination: &mut destination, findings: Vec::new() };
    let counts = runner.run()?;
    let mut counted = runner.findings;
    if destination.findings.iter().any(Diagnostic::is_error) {
        return Err(Error(counted.into_iter().map(|(finding, _)| finding).chain(destination.findings).collect()));
    }
    findings.extend(plan.latent.iter().cloned().map(|mut unreached| {
        unreached.message += ", but no row came to need it";
        unreached.with_severity(Severity::Warning)
    }));
    diagnostic::sort(&mut findings);
    // The rows that lose most come first, since only so many findings of a rule are shown.
    counted.sort_by_key(|(_, rows)| std::cmp::Reverse(*rows));
    let once = findings.into_iter().chain(destination.findings).map(|finding| (finding, 1));
    let written = plan.tables.iter().zip(destination.paths).zip(counts).filter_map(|((table, path), mut counts)| {
        counts.faults.sort_by(|_, a, _, b| b.cmp(a));
        let dataset = dictionary.and_then(|dictionary| plan::dataset(dictionary, &table.name.text));
        let name = dataset.map_or(&table.name.text, |dataset| &dataset.name).clone();
        let faults = table.validator.is_some().then(|| counts.faults.into_iter().collect());
        Some(Written { name, path: path?, rows: counts.rows, faults })
    });
    Ok(Staged { tables: written.collect(), findings: once.chain(counted).collect(), outputs: destination.outputs })
}

/// Faults of the mapping are among the findings. It fails only if it cannot go on looking for them.
fn compile(request: &Request<'_>) -> Result<Compiled> {
    let mut faults = Faults::default();
    let mut compile = || {
        let spec = Spec::read(request.spec, request.definitions, &mut faults)?;
        let worker = request.transforms.map(Worker::start).transpose()?;
        let functions = worker.as_ref().map(|worker| &worker.functions[..]);
        for (name, file) in functions.unwrap_or_default().iter().zip(request.transforms.iter().cycle()) {
            if functions::names().any(|builtin| builtin == name) {
                let note = REPLACED_FUNCTION.says(format!("`{name}` replaces the built-in function of that name"));
                faults.add(note, *file, "rename it, if the built-in one is meant");
            }
        }
        let options = table::Options {
            encoding: request.encoding,
            expected: spec.fields().into_iter().map(|(name, _)| name.to_owned()).collect(),
            // To adtl a line of commas is a row. In a dataset it would be a record of nothing.
            keeps_empty_rows: request.dictionary.is_none(),
            accepts_ragged_rows: request.dictionary.is_none(),
            progress: request.progress.clone(),
            ..table::Options::default()
        };
        let mut sources = Sources::new(request.source, options)?;
        let plan = plan::compile(&spec, &mut sources, request.dictionary, functions, &mut faults)?;
        for (header, _) in sources.opened().filter(|(header, _)| header.title_rows > 0) {
            let note = TITLE_ROWS.says(format!("passed over {} above the header", plural(header.title_rows, "row")));
            faults.add(note, &*header.path, "if they are data, put the names of the columns in the first row");
        }
        Ok((spec, plan, sources, worker))
    };
    match compile() {
        Ok((spec, plan, sources, worker)) => Ok(Compiled { spec, plan, sources, worker, findings: faults.0 }),
        Err(Error(last)) => Err(Error(faults.0.into_iter().filter(Diagnostic::is_error).chain(last).collect())),
    }
}
