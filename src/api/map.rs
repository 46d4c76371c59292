//! Running an ADTL mapping.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::json;

use super::{CheckOptions, CheckReport, Dictionary};
use crate::check::{self, Input};
use crate::diagnostic::{Diagnostic, Result, SKIPPED_CHECK};
use crate::map::{self, Request};
use crate::resolve::Resolved;
use crate::table::{self, write};

/// An ADTL mapping, and what it needs besides its source.
///
/// ```no_run
/// let report = definec::Mapping::new("parser.toml").run("export.csv")?;
/// for table in &report.tables {
///     println!("{} has {} rows", table.path.display(), table.rows);
/// }
/// # Ok::<(), definec::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Mapping<'a> {
    /// The mapping's TOML or JSON file.
    pub spec: PathBuf,
    /// The dictionary whose datasets the tables are.
    pub dictionary: Option<&'a Dictionary>,
    /// More files of definitions, which win over the mapping's own.
    pub definitions: Vec<PathBuf>,
    /// A Python file of functions for `apply`. It is run, so it must be trusted.
    pub transforms: Option<PathBuf>,
    /// The encoding of sources that declare none.
    pub encoding: Option<String>,
    /// Each table goes to `PREFIX-table.csv`, or into the folder if this ends in a separator. The default is the
    /// mapping's name.
    pub prefix: Option<PathBuf>,
    /// The format of the tables.
    pub format: TableFormat,
    /// Where to save the validation counts, as `adtl parse --save-report` does.
    pub report: Option<PathBuf>,
    /// The most findings of the dictionary's checks to list for each rule and variable. The default is 1,000.
    pub max_findings: Option<usize>,
    pub(crate) progress: table::Progress,
}

/// A format that tables are written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableFormat {
    /// CSV, in UTF-8.
    #[default]
    Csv,
    /// Parquet.
    Parquet,
    /// SAS transport, version 5.
    Xpt,
    /// CDISC Dataset-JSON 1.1.
    DatasetJson,
}

/// What a mapping wrote and found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MapReport {
    /// The tables, in the mapping's order.
    pub tables: Vec<MappedTable>,
    /// Warnings and notes about the mapping, each with the number of source rows that it concerns.
    pub findings: Vec<(Diagnostic, u64)>,
    /// What the dictionary's record checks found in the files as written, if there is a dictionary.
    pub check: Option<CheckReport>,
}

/// A table that was written.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MappedTable {
    /// Its name.
    pub name: String,
    /// Its file.
    #[serde(rename = "file", serialize_with = "lossy")]
    pub path: PathBuf,
    /// How many rows it has.
    pub rows: u64,
    /// How many of them meet its JSON Schema, if it has one.
    pub valid: Option<u64>,
    /// Why the others do not, each with its number of rows, commonest first.
    pub validation_errors: Vec<(String, u64)>,
}

fn lossy<S: serde::Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&path.to_string_lossy())
}

impl Mapping<'_> {
    /// The mapping in a file, with every option at its default.
    pub fn new(spec: impl Into<PathBuf>) -> Self {
        Self { spec: spec.into(), ..Self::default() }
    }

    /// Finds the faults of the mapping, and compares it with the columns of a source if one is given. It reads no row.
    pub fn check(&self, source: Option<&Path>) -> Result<Vec<Diagnostic>> {
        map::check(&self.request(source)?)
    }

    /// Maps a data file, a workbook or a folder of data files. If the mapping fails, no table is written.
    pub fn run(&self, source: impl AsRef<Path>) -> Result<MapReport> {
        let format = match self.format {
            TableFormat::Csv => write::Format::Csv,
            TableFormat::Parquet => write::Format::Parquet,
            TableFormat::Xpt => write::Format::Xpt,
            TableFormat::DatasetJson => write::Format::DatasetJson,
        };
        let request = self.request(Some(source.as_ref()))?;
        let mut staged = map::map(&request, format, self.prefix.as_deref(), self.report.as_deref())?;
        let table = |written: map::Written| MappedTable {
            valid: written
                .faults
                .as_ref()
                .map(|faults| written.rows - faults.iter().map(|(_, rows)| rows).sum::<u64>()),
            name: written.name,
            path: written.path,
            rows: written.rows,
            validation_errors: written.faults.unwrap_or_default(),
        };
        let tables: Vec<MappedTable> = staged.tables.into_iter().map(table).collect();
        if let Some(path) = &self.report {
            staged.outputs.add(path, format!("{:#}", self.saved_report(source.as_ref(), &tables)).as_bytes())?;
        }
        staged.outputs.commit()?;
        let check =
            request.dictionary.filter(|_| !tables.is_empty()).map(|resolved| self.check_records(resolved, &tables));
        Ok(MapReport { check: check.transpose()?, tables, findings: staged.findings })
    }

    fn check_records(&self, resolved: &Resolved, tables: &[MappedTable]) -> Result<CheckReport> {
        let input = |table: &MappedTable| Input { path: table.path.clone(), dataset: Some(table.name.clone()) };
        let options = CheckOptions { max_findings: self.max_findings, ..CheckOptions::default() };
        let mut settings = check::Settings { reports_missing_datasets: false, ..options.settings()? };
        settings.table.keeps_empty_rows = true;
        check::run(resolved, &tables.iter().map(input).collect::<Vec<_>>(), &settings, None).map_err(|mut error| {
            error.0.push(SKIPPED_CHECK.says("the tables were written, but their records could not be checked"));
            error
        })
    }

    fn request<'r>(&'r self, source: Option<&'r Path>) -> Result<Request<'r>> {
        Ok(Request {
            spec: &self.spec,
            source,
            dictionary: self.dictionary.map(Dictionary::whole).transpose()?,
            definitions: &self.definitions,
            transforms: self.transforms.as_deref(),
            encoding: self.encoding.as_deref().map(table::encoding).transpose()?,
            progress: self.progress.clone(),
        })
    }

    /// The format is adtl's, which leaves out a count of zero.
    fn saved_report(&self, source: &Path, tables: &[MappedTable]) -> serde_json::Value {
        let validated = || tables.iter().filter(|table| table.valid.is_some());
        let counts = |count: fn(&MappedTable) -> u64| -> BTreeMap<_, _> {
            validated().map(|table| (&table.name, count(table))).filter(|(_, count)| *count > 0).collect()
        };
        let faulty = validated().filter(|table| !table.validation_errors.is_empty());
        let errors = faulty.map(|table| (&table.name, BTreeMap::from_iter(table.validation_errors.clone())));
        json!({
            "encoding": self.encoding.as_deref().unwrap_or("utf-8-sig"),
            "file": source.to_string_lossy(),
            "include_defs": self.definitions.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
            "parser": self.spec.to_string_lossy(),
            "total": counts(|table| table.rows),
            "total_valid": counts(|table| table.valid.unwrap_or(0)),
            "validation_errors": errors.collect::<BTreeMap<_, _>>(),
        })
    }
}
