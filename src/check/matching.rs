//! Matches files, sheets and members to datasets.

use std::path::{Path, PathBuf};

use super::rules::UNKNOWN_DATASET;
use crate::diagnostic::{BAD_REQUEST, Diagnostic, Result, Severity, closest, did_you_mean};
use crate::model::{Dataset, Dictionary};
use crate::resolve::Resolved;
use crate::table::{self, Format, Source};

/// A data file, or a folder of them.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub path: PathBuf,
    /// The dataset that it holds, whatever it is called.
    pub dataset: Option<String>,
}

impl Input {
    /// Reads a path, or `DM=export.csv` if there is no file of that whole name.
    pub fn parse(argument: &Path) -> Self {
        match argument.to_str().and_then(|text| text.split_once('=')) {
            Some((name, path)) if !argument.exists() && !name.is_empty() && !name.contains(['/', '\\']) => {
                Self { path: path.into(), dataset: Some(name.to_owned()) }
            }
            _ => Self { path: argument.to_owned(), dataset: None },
        }
    }
}

#[derive(Default)]
pub(crate) struct Matches<'d> {
    /// In the dictionary's order.
    pub tables: Vec<(&'d Dataset, Source)>,
    /// Why other files are not among them.
    pub findings: Vec<Diagnostic>,
}

/// A dataset by its name; else in any case, by its OID or by what SAS, define.xml or DMW calls it.
pub(super) fn dataset_named<'d>(dictionary: &'d Dictionary, name: &str) -> Option<&'d Dataset> {
    let is_name = |known: &str| known.to_lowercase() == name.trim().to_lowercase();
    let is_alias = |dataset: &&Dataset| {
        let stem = dataset.file().and_then(|file| Some(Path::new(&file).file_stem()?.to_string_lossy().into_owned()));
        let others = [dataset.sas_name.clone(), dataset.dmw.name.clone(), stem, Some(dataset.oid())];
        others.iter().flatten().any(|other| is_name(other))
    };
    let datasets = || dictionary.datasets.iter();
    dictionary.dataset(name).or_else(|| datasets().find(|it| is_name(&it.name))).or_else(|| datasets().find(is_alias))
}

pub(super) fn demand_dataset<'d>(dictionary: &'d Dictionary, name: &str) -> Result<&'d Dataset> {
    dataset_named(dictionary, name).ok_or_else(|| {
        let hint = did_you_mean(name, dictionary.datasets.iter().map(|dataset| &*dataset.name));
        BAD_REQUEST.says(format!("the dictionary has no dataset `{name}`")).with_hint(hint).into()
    })
}

/// `ignored` names files that are no data although they are in its folder, such as a report.
pub(crate) fn match_tables<'d>(resolved: &'d Resolved, inputs: &[Input], ignored: &[PathBuf]) -> Result<Matches<'d>> {
    let dictionary = resolved.dictionary();
    let identity = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let ignored: Vec<PathBuf> = ignored.iter().chain([&resolved.source.path]).map(|path| identity(path)).collect();
    let (mut matches, mut seen) = (Matches::default(), std::collections::HashSet::new());
    for input in inputs {
        let stated = input.dataset.as_ref().map(|name| demand_dataset(dictionary, name)).transpose()?;
        let mut sources = table::list(&input.path).unwrap_or_else(|error| {
            matches.findings.extend(error.0);
            Vec::new()
        });
        let is_folder = input.path.is_dir();
        sources.retain(|source| !is_folder || !ignored.contains(&identity(&source.path)));
        sources.retain(|source| seen.insert((identity(&source.path), source.position, input.dataset.clone())));
        for parts in sources.chunk_by(|a, b| a.path == b.path) {
            let named = |source: &Source| dataset_named(dictionary, &source.name);
            let mut found: Vec<_> = parts
                .iter()
                .map(|source| named(source).filter(|it| stated.is_none_or(|s| s.name == it.name)))
                .collect();
            if found.iter().all(Option::is_none) {
                found[0] = stated.or_else(|| dataset_named(dictionary, &parts[0].stem()));
            }
            let has_match = found.iter().any(Option::is_some);
            for (source, dataset) in parts.iter().zip(found) {
                match dataset.map_or_else(|| by_content(dictionary, source, is_folder, has_match), Ok) {
                    Ok(dataset) => matches.tables.push((dataset, source.clone())),
                    Err(_) if stated.is_some() => {}
                    Err(error) => matches.findings.extend(error.0),
                }
            }
        }
    }
    matches.tables.sort_by_key(|(dataset, _)| std::ptr::from_ref(*dataset));
    Ok(matches)
}

/// The dataset that a table says that it is.
fn by_content<'d>(
    dictionary: &'d Dictionary,
    source: &Source,
    is_in_folder: bool,
    has_sibling: bool,
) -> Result<&'d Dataset> {
    let header = source.open(&table::Options::default()).map(|table| table.header);
    let inner = header.as_ref().ok().filter(|_| source.position.is_none()).and_then(|header| header.name.as_ref());
    if let Some(dataset) = inner.and_then(|name| dataset_named(dictionary, name)) {
        return Ok(dataset);
    }
    // A folder of data often holds a read-me or a manifest too.
    let is_dataset_json = header.as_ref().is_ok_and(|header| header.format == Format::DatasetJson);
    let may_be_other = is_in_folder && matches!(&*source.extension(), "txt" | "json") && !is_dataset_json;
    if let Some(fault) = header.err().filter(|_| !may_be_other && !has_sibling) {
        return Err(fault);
    }
    let near = closest(&source.name, dictionary.datasets.iter().map(|dataset| &*dataset.name));
    let name = near.or(dictionary.datasets.first().map(|dataset| &*dataset.name)).unwrap_or("DM");
    let hint = format!("name it after its dataset, or give that as in `{name}={}`", source.path.display());
    let finding = UNKNOWN_DATASET.says(format!("`{source}` matches no dataset, and was not checked")).with_hint(hint);
    let severity = if may_be_other || has_sibling { Severity::Warning } else { Severity::Error };
    Err(finding.at(&source.path).in_dataset(&source.name.to_uppercase()).with_severity(severity).into())
}
