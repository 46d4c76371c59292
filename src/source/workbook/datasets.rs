//! Datasets, and which of them each variable and value-level item belongs to.

use indexmap::IndexMap;

use super::cells::in_order;
use super::conditions::Conditions;
use super::layout::{self, Form};
use super::{Book, CONFLICTING_CELLS, ORPHAN_ROW, Row, Table, Tables, head, items};
use crate::diagnostic::{Place, did_you_mean};
use crate::model::*;

pub(super) fn read(book: &Book<'_>, tables: &Tables<'_>, conditions: &Conditions<'_>, dictionary: &mut Dictionary) {
    let rows: Vec<Row<'_>> = tables.rows(&layout::DATASETS).filter(|row| row.required("Dataset").is_some()).collect();
    rows.iter().for_each(|row| head::declare(dictionary, *row, "Standard"));
    dictionary.datasets = in_order(rows.iter().map(|row| (*row, dataset(book, dictionary, *row))).collect());

    let mut variables = IndexMap::<usize, Vec<_>>::new();
    for table in tables.of(&layout::VARIABLES) {
        let (mut name, label) = named_by_sheet(table);
        for row in table.rows().filter(|row| row.required("Variable").is_some()) {
            // A dataset that is left blank, or merged over several rows, is that of the row above.
            name = row.get("Dataset").unwrap_or(name);
            let position = position(&dictionary.datasets, name).unwrap_or_else(|| {
                let (label, at) =
                    (label.filter(|_| !table.has("Dataset")).map(Text::from), Place::new(row.at("Dataset")));
                if tables.has(&layout::DATASETS) {
                    let known = dictionary.datasets.iter().map(|dataset| dataset.name.as_str());
                    let finding =
                        CONFLICTING_CELLS.says(format!("`{name}` is not on the sheet of datasets, so it is added"));
                    book.report(finding.at(&at).with_hint(did_you_mean(name, known)));
                }
                dictionary.datasets.push(Dataset { name: name.to_owned(), label, at, ..Dataset::default() });
                dictionary.datasets.len() - 1
            });
            variables.entry(position).or_default().push((row, items::read(row, None)));
        }
    }
    for (position, rows) in variables {
        let dataset = &mut dictionary.datasets[position];
        let mut keys: Vec<_> =
            rows.iter().filter_map(|(row, it)| Some((key_position(*row)?, it.name.clone()))).collect();
        keys.sort_by_key(|(position, _)| *position);
        if dataset.keys.is_empty() {
            dataset.keys = keys.into_iter().map(|(_, name)| name).collect();
        }
        dataset.variables = in_order(rows);
    }
    value_level(tables, conditions, &mut dictionary.datasets);
}

/// A variable's place among the keys. A mere mark, such as `Y`, leaves the keys in the order of their rows.
fn key_position(row: Row<'_>) -> Option<u32> {
    match crate::source::yes_or_no(&row.get("Key Sequence")?.replace(['x', 'X'], "Y")) {
        Some(is_key) => is_key.then_some(0),
        None => row.value("Key Sequence", Form::Number),
    }
}

fn position(datasets: &[Dataset], name: &str) -> Option<usize> {
    let exact = datasets.iter().position(|dataset| dataset.name == name);
    exact.or_else(|| datasets.iter().position(|dataset| dataset.name.eq_ignore_ascii_case(name)))
}

/// The name and label that a sheet's name or title gives, as in `DM - Demographics`.
fn named_by_sheet<'a>(table: &Table<'a>) -> (&'a str, Option<&'a str>) {
    let split = |text: &'a str| {
        let (name, rest) = text.trim().split_once([' ', '-', ':', '(']).unwrap_or((text.trim(), ""));
        let rest = rest.trim_start_matches([' ', '-', '–', ':']);
        let label = if text.contains(" (") && !rest.contains(" (") { rest.trim_matches(['(', ')']) } else { rest };
        (name, Some(label).filter(|label| !label.is_empty()))
    };
    let (name, label) = split(&table.sheet.name);
    let titled = table.title().map(split).filter(|(titled, _)| titled.eq_ignore_ascii_case(name));
    (name, titled.and_then(|(_, label)| label).or(label))
}

fn dataset(book: &Book<'_>, dictionary: &Dictionary, row: Row<'_>) -> Dataset {
    let mut dataset: Dataset = book.read(&row.whole().without_placeholders());
    dataset.standard = row.get("Standard").and_then(|name| dictionary.guide_key(name, dataset.non_standard));
    dataset.at.set("standard", row.at("Standard"));
    if !book.is_own {
        // defineR gives the name again as the OID, and as the file without its extension.
        dataset.oid.take_if(|oid| *oid == dataset.name);
        dataset.file = dataset.file.map(|file| if file.contains('.') { file } else { format!("{file}.xpt") });
    }
    dataset
}

fn value_level(tables: &Tables<'_>, conditions: &Conditions<'_>, datasets: &mut [Dataset]) {
    let mut lists = IndexMap::<_, Vec<_>>::new();
    let (mut dataset, mut variable) = ("", "");
    for row in tables.rows(&layout::VALUE_LEVEL) {
        (dataset, variable) = (row.get("Dataset").unwrap_or(dataset), row.get("Variable").unwrap_or(variable));
        let holder = position(datasets, dataset);
        let Some(place) = holder.and_then(|at| {
            Some((at, datasets[at].variables.iter().position(|it| it.name.eq_ignore_ascii_case(variable))?))
        }) else {
            let finding =
                ORPHAN_ROW.says(format!("there is no variable {dataset}.{variable}, so this row is left out"));
            row.table.book.report(finding.at(row.at("Variable")).with_hint("correct the row, or add the variable"));
            continue;
        };
        let selection = match (row.get("Where Clause"), row.get("Value Variable")) {
            (Some(text), _) => conditions.selection(row, "Where Clause", text, dataset),
            (None, Some(tested)) => {
                let value = row.get("Value Name").unwrap_or_default().to_owned();
                let condition = Condition::compare(VariableRef::local(tested), Comparator::Eq, vec![value]);
                Some(Selection { at: Place::new(row.at("Value Name")), ..condition.into() })
            }
            (None, None) => None,
        };
        let item = items::read(row, selection);
        lists.entry(place).or_default().push((row, item));
    }
    for ((dataset, variable), rows) in lists {
        datasets[dataset].variables[variable].values = in_order(rows);
    }
}
