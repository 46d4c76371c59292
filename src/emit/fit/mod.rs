//! Fits a submission to the datasets that it will be sent with.

mod survey;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use self::survey::Survey;
use super::Settings;
use crate::check::{self, Input, may_be_blinded};
use crate::diagnostic::{BAD_REQUEST, Diagnostic, Error, Result, listed, rules};
use crate::io;
use crate::model::*;
use crate::resolve::Resolved;
use crate::table::Source;

rules! {
    /// With `--data`, define.xml describes the datasets as they are: an absent Perm or deprecated variable is left
    /// out, what is empty is marked as having no data, and each link leads to the file that is there.
    FITTED = note "fitted-to-data";
    /// With `--data`, the dictionary and the files differ: one has a dataset or variable that the other lacks and that
    /// may not be left out, or they give it another type or width. define.xml would not match the data: mend either.
    DATA_DISAGREES = warning "data-disagrees";
}

/// The dictionary as define.xml should state it beside the data in `folder`, and what was changed.
pub(crate) fn to_data(
    planned: &Resolved,
    folder: &Path,
    cuts_lists: bool,
    settings: &Settings,
) -> Result<(Resolved, Vec<Diagnostic>)> {
    let outputs = [super::workbook::FILE, "manifest.json", "lectern.json"].map(|name| folder.join(name));
    let matches = check::match_tables(planned, &[Input { path: folder.to_owned(), dataset: None }], &outputs)?;
    let (unreadable, strays): (Vec<_>, Vec<_>) = matches.findings.into_iter().partition(|it| it.dataset.is_none());
    if !unreadable.is_empty() {
        return Err(Error(unreadable));
    }
    if matches.tables.is_empty() {
        let message = format!("`{}` holds none of the dictionary's datasets", folder.display());
        return Err(BAD_REQUEST.says(message).with_hint("name the folder that has files such as dm.xpt").into());
    }
    let stray = |it: Diagnostic| Diagnostic {
        rule: &DATA_DISAGREES,
        severity: DATA_DISAGREES.severity,
        message: it.message.replace(", and was not checked", ""),
        ..it
    };
    let mut fitter = Fitter { settings, findings: strays.into_iter().map(stray).collect(), used: HashMap::new() };

    let mut fitted = planned.clone();
    let dictionary = &mut fitted.source.dictionary;
    let referenced = references(dictionary);
    for (dataset, stated) in dictionary.datasets.iter_mut().zip(&planned.dictionary().datasets) {
        let sources = matches.tables.iter().filter(|(found, _)| std::ptr::eq(*found, stated)).map(|(_, source)| source);
        // Where a dataset is there in several formats, the one that regulators take is the one to link to.
        let rank = |source: &&Source| {
            ["xpt", "json", "ndjson", "dsjc"].iter().position(|it| *it == source.extension()).unwrap_or(9)
        };
        let source = sources.min_by_key(rank);
        let survey = source.map(|source| Survey::of(source, stated, planned)).transpose()?;
        if source.is_none() && !stated.has_no_data {
            let finding = DATA_DISAGREES.says(format!("`{}` has no file of {}", folder.display(), stated.name));
            let hint = "add its file, or state `has_no_data` if it has no records";
            fitter.findings.push(finding.at(stated.at.key("name")).in_dataset(&stated.name).with_hint(hint));
        }
        fitter.dataset(dataset, source.zip(survey.as_ref()).filter(|(_, survey)| survey.rows > 0));
    }
    if settings.define_version == DefineVersion::V2_0 {
        dictionary.datasets.retain(|dataset| !dataset.has_no_data);
        dictionary.about.dataset_order.clear();
    }
    let orphans: HashSet<_> = referenced.difference(&references(dictionary)).cloned().collect();
    dictionary.codelists.retain(|id, _| !orphans.contains(&(Kind::Codelist, id.clone())));
    dictionary.methods.retain(|id, _| !orphans.contains(&(Kind::Method, id.clone())));
    dictionary.comments.retain(|id, _| !orphans.contains(&(Kind::Comment, id.clone())));
    fitted.codelists.retain(|id, _| !orphans.contains(&(Kind::Codelist, id.clone())));
    if cuts_lists {
        fitter.cut_lists(&mut fitted);
    }
    Ok((fitted, fitter.findings))
}

/// The codelists, methods and comments that anything refers to.
fn references(dictionary: &Dictionary) -> HashSet<(Kind, String)> {
    let items = || dictionary.items().map(|(.., item)| item);
    let codelists =
        items().flat_map(|item| item.codelist_ids().chain(&item.role_codelist)).map(|id| (Kind::Codelist, id));
    let methods = items().flat_map(|item| &item.method).map(|id| (Kind::Method, id));
    let comments = dictionary.comment_references().map(|id| (Kind::Comment, id));
    codelists.chain(methods).chain(comments).map(|(kind, id)| (kind, id.clone())).collect()
}

struct Fitter<'a> {
    settings: &'a Settings,
    findings: Vec<Diagnostic>,
    /// The values that the data has for each codelist, or `None` where some of them are blinded.
    used: HashMap<String, Option<HashSet<String>>>,
}

impl Fitter<'_> {
    fn note(&mut self, dataset: &Dataset, message: String) {
        self.findings.push(FITTED.says(message).at(dataset.at.key("name")).in_dataset(&dataset.name));
    }

    fn dataset(&mut self, dataset: &mut Dataset, data: Option<(&Source, &Survey)>) {
        dataset.has_no_data = data.is_none();
        (dataset.file, dataset.file_title) = (data.map(|(source, _)| io::file_name(&source.path)), None);
        let Some((source, survey)) = data else {
            let outcome = if self.settings.define_version == DefineVersion::V2_0 {
                "left out"
            } else {
                "marked as having no data"
            };
            return self.note(dataset, format!("{} has no records, so it is {outcome}", dataset.name));
        };
        let disagreement = |message: String| DATA_DISAGREES.says(message).at(&source.path).in_dataset(&dataset.name);
        if !survey.unknown.is_empty() {
            let finding =
                disagreement(format!("`{source}` has {}, which the dictionary does not", listed(&survey.unknown, 8)));
            self.findings.push(finding.with_hint("add them to the dictionary, or drop them from the data"));
        }
        let misfits: Vec<_> = survey.variables.iter().flatten().filter_map(|found| found.misfit.as_ref()).collect();
        if !misfits.is_empty() {
            let finding = disagreement(format!("`{source}` stores {}", listed(misfits, 8)));
            self.findings
                .push(finding.with_hint("define.xml states the dictionary's types and lengths: make them agree"));
        }
        let is_hidden = |variable| !self.settings.unblind && may_be_blinded(dataset, variable);
        let hidden: Vec<bool> = dataset.variables.iter().map(is_hidden).collect();
        let conditions =
            dataset.variables.iter().flat_map(|variable| &variable.values).flat_map(|item| &item.selections);
        let needed: HashSet<String> = conditions
            .flat_map(|it| it.condition.tests())
            .map(|test| test.variable.name.clone())
            .chain(dataset.keys.clone())
            .collect();

        let [mut left_out, mut empty, mut filled, mut lacking] = [const { Vec::new() }; 4];
        for ((variable, found), is_hidden) in dataset.variables.iter_mut().zip(&survey.variables).zip(&hidden) {
            let may_be_absent = variable.core == Some(Core::Permissible) || variable.deprecated_in.is_some();
            if found.is_none() && may_be_absent && !needed.contains(&variable.name) {
                left_out.push(variable.name.clone());
                continue;
            }
            lacking.extend(found.is_none().then(|| variable.name.clone()));
            for id in variable.and_values().filter_map(|item| item.codelist.clone()) {
                let used = self.used.entry(id).or_insert_with(|| Some(HashSet::new()));
                used.take_if(|_| *is_hidden);
                used.iter_mut().for_each(|used| used.extend(found.iter().flat_map(|found| found.values.clone())));
            }
            // Whether a blinded variable has values, and for which tests, can itself reveal the treatment.
            if *is_hidden && found.is_some() {
                continue;
            }
            let has_values = found.as_ref().is_some_and(|found| found.has_values);
            filled.extend((variable.has_no_data && has_values).then(|| variable.name.clone()));
            variable.has_no_data = !has_values;
            empty.extend(variable.has_no_data.then(|| variable.name.clone()));
            let items = variable.values.iter_mut().zip(found.iter().flat_map(|found| &found.items));
            for (item, has_values) in items.filter(|_| !hidden.contains(&true)) {
                item.has_no_data = has_values.map_or(item.has_no_data, |has_values| !has_values);
            }
        }
        if !lacking.is_empty() {
            let finding = disagreement(format!("`{source}` lacks {}, which may not be left out", listed(lacking, 8)));
            self.findings.push(finding.with_hint("add them to the data, even if empty, or make them Perm"));
        }
        dataset.variables.retain(|variable| !left_out.contains(&variable.name));
        for (names, outcome) in [
            (left_out, "left out as absent"),
            (empty, "marked as having no data"),
            (filled, "no longer marked as having no data"),
        ] {
            if !names.is_empty() {
                self.note(dataset, format!("in {}, {outcome}: {}", dataset.name, listed(names, 12)));
            }
        }
    }

    fn cut_lists(&mut self, fitted: &mut Resolved) {
        let stated = fitted.source.dictionary.codelists.iter().filter(|(_, codelist)| codelist.is_whole_nci_list());
        for (id, codelist) in stated {
            let terms = &mut fitted.codelists[id].terms;
            let all = terms.len();
            let outcome = match self.used.get(id) {
                Some(None) => "stays whole, since its terms in use would reveal blinded values".to_owned(),
                Some(Some(used)) if terms.iter().any(|term| used.contains(&term.value)) => {
                    terms.retain(|term| used.contains(&term.value));
                    match terms.len() {
                        used if used == all => "stays whole, since the data uses all its terms".to_owned(),
                        used => format!("is cut from {all} terms to the {used} that the data uses"),
                    }
                }
                _ => "stays whole, since the data uses none of its terms".to_owned(),
            };
            self.findings.push(FITTED.says(format!("codelist {id} {outcome}")).at(&codelist.at).in_codelist(id));
        }
    }
}
