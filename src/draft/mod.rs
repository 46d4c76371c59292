//! Drafts a dictionary from a folder of datasets. What the files do not state is a guess, and its `notes` say so.

mod keys;
mod profile;

use std::path::Path;

use indexmap::IndexMap;

use self::profile::Profile;
use crate::diagnostic::{Diagnostic, Place, Result, plural};
use crate::io;
use crate::model::*;
use crate::source::{Format, INTERPRETED, Loaded, NOT_KEPT};
use crate::table::{self, Column, Header, Options, Source};

/// The most distinct values of a topic variable, such as LBTESTCD, that each get a value-level item.
const MOST_TOPICS: usize = 2000;

/// Whether a path is a folder of data, and not a dictionary.
pub(crate) fn applies_to(path: &Path) -> bool {
    path.is_dir() && !path.join(layout::HEAD).exists() && table::list(path).is_ok_and(|sources| !sources.is_empty())
}

pub(crate) fn draft(folder: &Path) -> Result<Loaded> {
    let mut dictionary = Dictionary { at: Place::new(folder.into()), ..Dictionary::default() };
    dictionary.about.name = io::file_name(&std::path::absolute(folder).unwrap_or_default());
    dictionary.about.version = Some("0.1.0".to_owned());
    let mut findings = Vec::new();
    let mut sources = table::list(folder)?;
    // Of one dataset in several formats, the one that says most about itself is read.
    sources.sort_by_key(|source| {
        ["xpt", "sas7bdat", "json", "ndjson", "dsjc", "parquet"]
            .iter()
            .position(|it| *it == source.extension())
            .unwrap_or(9)
    });
    for source in sources {
        let name = if is_sas_name(&source.name) { source.name.to_uppercase() } else { source.name.clone() };
        let is_other_file =
            matches!(&*io::file_name(&source.path).to_lowercase(), "manifest.json" | "readme.txt" | "spec.xlsx");
        if is_other_file || dictionary.dataset(&name).is_some() {
            let reason =
                if is_other_file { "is not a dataset".to_owned() } else { format!("is a second file of {name}") };
            findings.push(NOT_KEPT.says(format!("`{source}` {reason}, so it is not read")).at(&source.path));
            continue;
        }
        let dataset = dataset(&source, name, &mut dictionary.codelists, &mut findings)?;
        dictionary.datasets.push(dataset);
    }
    let message = "this is a draft: each guess is marked in `notes`, and the standard, classes, origins and core are yours to add";
    findings.push(
        INTERPRETED
            .says(message)
            .at(folder)
            .with_hint("its codelists hold values from the data, so mind any that are blinded"),
    );
    dictionary.sort_datasets();
    dictionary.drop_defaults();
    Ok(Loaded { findings, ..Loaded::new(dictionary, Format::Toml, folder) })
}

/// A variable whose meaning depends on a topic variable, and what it holds for each topic.
struct Split {
    topic: usize,
    /// The column that names each topic, such as LBTEST.
    label: Option<usize>,
    result: usize,
    by_topic: IndexMap<String, (String, Profile)>,
}

fn splits(columns: &[Column]) -> Vec<Split> {
    let find = |name: &str| columns.iter().position(|column| column.name.trim().eq_ignore_ascii_case(name));
    let mut splits = Vec::new();
    for (topic, name) in
        columns.iter().map(|column| column.name.trim().to_uppercase()).enumerate().filter(|(_, name)| name != "PARAM")
    {
        let label = find(if name == "QNAM" { "QLABEL" } else { name.trim_end_matches("CD") });
        let results = result_variables(&name).into_iter().filter_map(|name| find(&name));
        splits.extend(results.map(|result| Split { topic, label, result, by_topic: IndexMap::new() }));
    }
    splits
}

fn dataset(
    source: &Source,
    name: String,
    codelists: &mut IndexMap<String, Codelist>,
    findings: &mut Vec<Diagnostic>,
) -> Result<Dataset> {
    let mut rows = source.open(&Options::default())?.rows();
    let Header { columns, label, .. } = rows.header().clone();
    let mut profiles = vec![Profile::default(); columns.len()];
    let (mut splits, mut keys) = (splits(&columns), keys::Candidates::of(&name, &columns));
    let mut count = 0;
    while let Some(row) = rows.next_row()? {
        count = row.number;
        profiles.iter_mut().zip(row.cells()).for_each(|(profile, cell)| profile.add(cell));
        keys.add(row);
        for split in
            splits.iter_mut().filter(|split| split.by_topic.len() <= MOST_TOPICS && !row.cell(split.topic).is_empty())
        {
            let label =
                || (split.label.map(|label| row.cell(label).to_string()).unwrap_or_default(), Profile::default());
            split.by_topic.entry(row.cell(split.topic).to_string()).or_insert_with(label).1.add(row.cell(split.result));
        }
    }
    findings.extend(rows.note().cloned());

    let at = Place::new((&source.path).into());
    let mut variables: Vec<Variable> =
        columns.iter().zip(&profiles).map(|(column, profile)| profile.variable(column, &at)).collect();
    for (variable, profile) in variables.iter_mut().zip(&profiles) {
        let Some(terms) = profile.candidate_terms(variable, count) else { continue };
        let is_free = |id: &str| codelists.get(id).is_none_or(|known| known.terms == terms);
        let id = if is_free(&variable.name) {
            variable.name.clone()
        } else {
            unique(&format!("{name}.{}", variable.name), is_free)
        };
        let notes =
            Some("Guess: the values that the data holds. Bind it to an NCI codelist, or complete it.".to_owned());
        codelists.entry(id.clone()).or_insert(Codelist { terms, notes, at: at.clone(), ..Codelist::default() });
        (variable.codelist, variable.binding) = (Some(id), Some(Binding::Optional));
    }
    for split in splits.into_iter().filter(|split| split.by_topic.len() <= MOST_TOPICS) {
        let topic = VariableRef::local(&variables[split.topic].name);
        let variable = &mut variables[split.result];
        for (value, (label, profile)) in split.by_topic.into_iter().filter(|(_, (_, profile))| profile.has_values()) {
            let selections = vec![Condition::compare(topic.clone(), Comparator::Eq, vec![value]).into()];
            let label = Some(label).filter(|label| !label.is_empty()).map(Text::from);
            variable.values.push(Variable { selections, label, at: at.clone(), ..profile.item(variable) });
        }
    }
    let (keys, is_guess) = keys.choose(&columns);
    let notes = match (is_guess, keys.is_empty()) {
        (false, _) => None,
        (true, false) => Some(format!("Guess: the keys, which are unique in {}.", plural(count, "record"))),
        (true, true) => Some("No likely keys were found.".to_owned()),
    };
    let label = label.filter(|label| !label.trim().is_empty()).map(Text::from);
    Ok(Dataset { name, label, keys, notes, variables, at, ..Dataset::default() })
}
