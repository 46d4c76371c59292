//! Analysis displays and their results.

use indexmap::IndexMap;

use super::conditions::Conditions;
use super::layout::{self, Form};
use super::{Book, ORPHAN_ROW, Row, Tables, definitions};
use crate::diagnostic::Place;
use crate::model::*;
use crate::source::origin;
use crate::source::tree::{Node, Value};

pub(super) fn read(book: &Book<'_>, tables: &Tables<'_>, conditions: &Conditions<'_>, dictionary: &mut Dictionary) {
    dictionary.displays = definitions::by_id(book, tables, (&layout::DISPLAYS, Kind::Display), |_, _| {});
    for (row, name) in tables.rows(&layout::RESULTS).filter_map(|row| Some((row, row.required("Display")?))) {
        let id = definitions::id(book, Kind::Display, name);
        // defineR describes a display on the rows of its results, and links it to the document of the same ID.
        if let Some(title) = row.get("Display Name").filter(|_| !dictionary.displays.contains_key(id)) {
            let documents =
                dictionary.documents.get(id).map(|_| DocumentRef::new(id, Vec::new())).into_iter().collect();
            let (description, at) = (Some(title.into()), Place::new(row.at("Display")));
            dictionary
                .displays
                .insert(id.to_owned(), ResultDisplay { description, documents, at, ..ResultDisplay::default() });
        }
        let Some(display) = dictionary.displays.get_mut(id) else {
            let finding = ORPHAN_ROW.says(format!("there is no display `{name}`, so this row is left out"));
            book.report(finding.at(row.at("Display")).with_hint("correct the row, or add the display"));
            continue;
        };
        display.results.push(result(row, conditions, id));
    }
}

fn result(row: Row<'_>, conditions: &Conditions<'_>, display: &str) -> AnalysisResult {
    let book = row.table.book;
    let mut node = row.whole();
    let list = |header, items: Vec<String>| {
        Some(Node {
            value: Value::List(items.into_iter().filter_map(|item| row.text_node(header, item)).collect()),
            at: row.at(header),
        })
    };
    for (position, (dataset, (selection, variables))) in datasets(row, conditions).into_iter().enumerate() {
        let path = |key: &str| format!("datasets.{position}.{key}");
        node.set(&path("dataset"), row.text_node("Selection Criteria", dataset));
        node.set(&path("variables"), list("Variables", variables));
        let Some(Selection { condition, comment, .. }) = selection else { continue };
        node.set(&path("where.0.condition"), row.text_node("Selection Criteria", condition.to_string()));
        node.set(&path("where.0.comment"), comment.and_then(|comment| row.text_node("Where Clause", comment)));
    }
    for (position, (document, pages)) in
        bracketed(row.get("Documentation Refs").unwrap_or_default(), ['(', ')']).into_iter().enumerate()
    {
        node.set(&format!("documents.{position}.document"), row.text_node("Documentation Refs", document));
        let pages = origin::pages(pages).iter().map(Page::to_string).collect();
        node.set(&format!("documents.{position}.pages"), list("Documentation Refs", pages));
    }
    let mut result: AnalysisResult = book.read(&node.without_placeholders());
    if !book.is_own {
        result.parameter = result.parameter.take().or(result.selected_parameter());
        let oid = |id: &str| if id.starts_with(display) { format!("AR.{id}") } else { format!("AR.{display}.{id}") };
        result.oid = result.oid.or(row.get("ID").map(oid));
    }
    result
}

/// The records and the variables that a result uses, by dataset.
fn datasets(row: Row<'_>, conditions: &Conditions<'_>) -> IndexMap<String, (Option<Selection>, Vec<String>)> {
    let mut used = IndexMap::<String, (Option<Selection>, Vec<String>)>::new();
    for (dataset, text) in bracketed(row.get("Selection Criteria").unwrap_or_default(), ['[', ']']) {
        let selection = Some(text)
            .filter(|text| !text.is_empty())
            .and_then(|text| conditions.selection(row, "Selection Criteria", text, dataset));
        used.entry(dataset.to_owned()).or_default().0 = selection;
    }
    if let Some(dataset) = row.get("Analysis Dataset") {
        let mut selection =
            row.get("Where Clause").and_then(|text| conditions.selection(row, "Where Clause", text, dataset));
        let parameter = VariableRef::local("PARAMCD");
        let is_selected = selection.iter().flat_map(|it| it.condition.tests()).any(|test| test.variable == parameter);
        if let Some(code) = row.get("PARAMCD").filter(|_| !is_selected) {
            let test = Condition::compare(parameter, Comparator::Eq, vec![code.to_owned()]);
            let selection = selection.get_or_insert_with(|| Condition::all([]).into());
            selection.condition = Condition::all([test, selection.condition.clone()]);
        }
        used.entry(dataset.to_owned()).or_default().0 = selection;
    }
    for name in row.value::<Vec<String>>("Variables", Form::Names).unwrap_or_default() {
        let named = used
            .keys()
            .find_map(|dataset| Some((dataset.as_str(), name.strip_prefix(dataset.as_str())?.strip_prefix('.')?)));
        match named.or(name.split_once('.')).or(used.keys().next().map(|first| (first.as_str(), name.as_str()))) {
            Some((dataset, variable)) => {
                let (dataset, variable) = (dataset.to_owned(), variable.to_owned());
                used.entry(dataset).or_default().1.push(variable);
            }
            None => row.bad(
                "Variables",
                &format!("`{name}` does not say which dataset it is in"),
                "write it like ADLB.AVAL",
            ),
        }
    }
    used
}

/// Reads `A[x] B[y]` or `A(x), B`, as each name with what its brackets hold.
fn bracketed(text: &str, [open, close]: [char; 2]) -> Vec<(&str, &str)> {
    let mut found = Vec::new();
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ',' || c == ';');
        let (name, after) = rest.split_at(rest.find([open, ',', ';', '\n']).unwrap_or(rest.len()));
        if rest.is_empty() {
            return found;
        }
        let (mut depth, mut is_quoted) = (0, false);
        let end = after.char_indices().find(|(_, c)| {
            is_quoted ^= *c == '"';
            depth += if is_quoted { 0 } else { i32::from(*c == open) - i32::from(*c == close) };
            depth == 0
        });
        let (inner, next) = end.map_or((after, ""), |(at, c)| (&after[..at], &after[at + c.len_utf8()..]));
        found.push((name.trim(), inner.strip_prefix(open).unwrap_or(inner).trim()));
        rest = next;
    }
}
