//! Whether each definition is complete, in its right place, and the only one of its name.

use super::{Item, Linter, repeats};
use crate::diagnostic::{did_you_mean, rules};
use crate::model::*;

rules! {
    /// The dictionary, a dataset or a variable has no name, so nothing can refer to it.
    MISSING_NAME = error "missing-name";
    /// Two datasets, or two variables of one dataset, have the same name. Data could match only one of them.
    DUPLICATE_NAME = error "duplicate-name" ["DD0051"];
    /// A variable has no data type, or one that does not exist, so its values cannot be checked.
    UNKNOWN_TYPE = error "unknown-type" ["OD0075"];
    /// A key stands where it has no effect, such as `where` on a variable, `dmw` on a value-level item, or `terms`
    /// beside `dictionary`. What it says would be lost.
    MISPLACED_KEY = error "misplaced-key";
    /// A value-level item does not say which records it describes. Give it a `where`.
    MISSING_WHERE = error "missing-where";
    /// A codelist has no terms, and names neither an NCI codelist nor an external dictionary.
    EMPTY_CODELIST = error "empty-codelist" ["OD0081"];
    /// A codelist has the same term twice.
    DUPLICATE_TERM = error "duplicate-term";
    /// A term is blank, or starts or ends with a blank. Data is matched exactly, less its trailing blanks, so it will
    /// probably never match.
    PADDED_TERM = warning "padded-term";
    /// A dictionary has no datasets, or a dataset has no variables.
    EMPTY_DEFINITION = warning "empty-definition";
}

pub(super) fn lint(linter: &mut Linter<'_>) {
    let dictionary = linter.dictionary;
    if dictionary.study_name().trim().is_empty() {
        let hint = "give [dictionary] a `name`; in a workbook, fill in StudyName";
        linter.add(MISSING_NAME.says("the dictionary has no name").at(&dictionary.at).with_hint(hint));
    }
    if dictionary.datasets.is_empty() {
        let hint = format!("add a file for each under {}/", layout::DATASETS);
        linter.add(EMPTY_DEFINITION.says("the dictionary has no datasets").at(&dictionary.at).with_hint(hint));
    }
    for dataset in repeats(&dictionary.datasets, |dataset| &dataset.name) {
        linter.on_dataset(&DUPLICATE_NAME, dataset, "name", "is defined twice", "rename or delete one of them");
    }
    for dataset in &dictionary.datasets {
        if dataset.name.trim().is_empty() {
            linter.add(MISSING_NAME.says("this dataset has no name").at(&dataset.at).with_hint("give it a `name`"));
        }
        if dataset.variables.is_empty() {
            linter.on_dataset(
                &EMPTY_DEFINITION,
                dataset,
                "name",
                "has no variables",
                "add them, or delete the dataset",
            );
        }
        for variable in repeats(&dataset.variables, |variable| &variable.name).filter(|it| !it.name.is_empty()) {
            let it = Item { dataset, variable, item: variable };
            linter.on_item(&DUPLICATE_NAME, it, "name", "is defined twice", "rename or delete one of them");
        }
    }
    linter.items().for_each(|it| item(linter, it));
    dictionary.codelists.iter().for_each(|entry| codelist(linter, entry));
}

fn item(linter: &mut Linter<'_>, it: Item<'_>) {
    let item = it.item;
    match &item.data_type {
        Some(DataType::Unknown(word)) => {
            let hint = did_you_mean(word, DataType::WORDS.iter().copied());
            linter.on_item(&UNKNOWN_TYPE, it, "type", &format!("has the unknown type `{word}`"), &hint);
        }
        None if !it.is_value_level() && !linter.resolved.source.is_partial => {
            linter.on_item(&UNKNOWN_TYPE, it, "name", "has no type", "give it a `type`, such as text, integer or date");
        }
        _ => {}
    }
    if !it.is_value_level() {
        if item.name.trim().is_empty() {
            let finding = MISSING_NAME.says(format!("a variable of {} has no name", it.dataset.name));
            linter.add(finding.at(&item.at).in_dataset(&it.dataset.name).with_hint("give it a `name`"));
        }
        if !item.selections.is_empty() {
            let hint = "only a value-level item, under [[variables.values]], has one";
            linter.on_item(&MISPLACED_KEY, it, "where", "has a `where`", hint);
        }
        return;
    }
    if item.selections.is_empty() {
        let hint = "give it a `where`, such as \"LBTESTCD EQ GLUC\"";
        linter.on_item(&MISSING_WHERE, it, "", "does not say which records it describes", hint);
    }
    let stated = [
        ("dmw", item.dmw != DmwColumn::default()),
        ("values", !item.values.is_empty() || item.values_description.is_some()),
        ("unique", item.unique),
        ("delimiter", item.delimiter.is_some()),
    ];
    for (key, _) in stated.into_iter().filter(|(_, is_stated)| *is_stated) {
        let problem = format!("has `{key}`, which a value-level item cannot have");
        linter.on_item(&MISPLACED_KEY, it, key, &problem, "move it up to the variable, above [[variables.values]]");
    }
}

fn codelist(linter: &mut Linter<'_>, entry: (&String, &Codelist)) {
    let (id, codelist) = entry;
    let is_external = codelist.dictionary.is_some();
    if is_external && !codelist.terms.is_empty() {
        linter.on_codelist(&MISPLACED_KEY, entry, "terms", "has both `terms` and a `dictionary`", "keep one of them");
    }
    if !is_external && (codelist.href.is_some() || codelist.local_ref.is_some()) {
        linter.on_codelist(&MISPLACED_KEY, entry, "href", "has a link but no `dictionary`", "name the dictionary");
    }
    if !is_external && codelist.terms.is_empty() && (codelist.nci.is_none() || codelist.at.states("terms")) {
        let hint = "list its terms; for a whole NCI codelist, give `nci` and leave `terms` out";
        linter.on_codelist(&EMPTY_CODELIST, entry, "terms", "has no terms", hint);
    }
    let about = |finding: crate::Diagnostic, term: &Term| {
        finding.at(term.at.key("value")).in_codelist(id).with_value(&term.value)
    };
    for term in repeats(&codelist.terms, |term| &term.value) {
        let finding = DUPLICATE_TERM.says(format!("codelist {id} has the term `{}` twice", term.value));
        linter.add(about(finding, term).with_hint("delete one"));
    }
    for term in codelist.terms.iter().filter(|term| term.value.is_empty() || term.value != term.value.trim()) {
        let finding = PADDED_TERM.says(format!("the term `{}` of codelist {id} is blank or padded", term.value));
        linter.add(about(finding, term).with_hint("remove the blanks; a null needs no term"));
    }
}
