//! Codelists, which have a row for each term, and external dictionaries.

use indexmap::IndexMap;

use super::cells::in_order;
use super::layout::{self, FROM_TERMINOLOGY};
use super::{Book, CONFLICTING_CELLS, Row, Tables, definitions};
use crate::model::*;
use crate::source::INTERPRETED;

pub(super) fn read(book: &Book<'_>, tables: &Tables<'_>, dictionary: &mut Dictionary) {
    let mut groups = IndexMap::<&str, Vec<Row<'_>>>::new();
    let mut above = None;
    for row in tables.rows(&layout::CODELISTS) {
        // An ID that is left blank, or merged over several rows, is that of the row above.
        above = row.get("ID").or(above).or_else(|| row.required("ID"));
        above.into_iter().for_each(|id| groups.entry(definitions::id(book, Kind::Codelist, id)).or_default().push(row));
    }
    for (id, rows) in groups {
        let codelist = codelist(book, dictionary, id, &rows);
        dictionary.codelists.insert(id.to_owned(), codelist);
    }
    let external =
        definitions::by_id::<Codelist>(book, tables, (&layout::DICTIONARIES, Kind::Codelist), |row, codelist| {
            codelist.set("dictionary", row.text_node("Dictionary", "").filter(|_| row.get("Dictionary").is_none()));
            codelist.set("release", row.version("Version").and_then(|version| row.text_node("Version", version)));
        });
    for (id, codelist) in external {
        if dictionary.codelists.contains_key(&id) {
            let finding = crate::source::tree::BAD_VALUE.says(format!("`{id}` is both a codelist and a dictionary"));
            book.report(finding.at(&codelist.at).with_hint("give each its own ID"));
        }
        dictionary.codelists.insert(id, codelist);
    }
}

fn codelist(book: &Book<'_>, dictionary: &Dictionary, id: &str, rows: &[Row<'_>]) -> Codelist {
    let mut node = rows[0].definition([], layout::OF_CODELIST);
    for row in &rows[1..] {
        let crate::source::tree::Value::Table(extras) = row.definition([], layout::OF_CODELIST).value else { continue };
        let first = |key: &str| rows[0].extra(key);
        extras
            .into_iter()
            .filter(|extra| row.extra(&extra.key) != first(&extra.key))
            .for_each(|it| node.set(&it.key, Some(it.node)));
    }
    for column in layout::CODELISTS.columns().filter(|column| !column.key.is_empty()) {
        node.set(
            column.key,
            deciding_row(book, id, rows, column.header).and_then(|row| row.node(column.header, column.form)),
        );
    }
    node.set("release", rows[0].version("Version").and_then(|version| rows[0].text_node("Version", version)));
    let mut codelist: Codelist = book.read(&node);
    if let Some(row) = deciding_row(book, id, rows, "Terminology") {
        link(dictionary, &mut codelist, row.get("Terminology").unwrap_or_default());
        codelist.at.set("standard", row.at("Terminology"));
    }
    codelist.non_standard &= !codelist.is_non_standard_by_default();

    let term = |row: &Row<'_>| {
        let has_value = row.node("Term", layout::Form::Prose).is_some();
        if !has_value && (row.get("Decoded Value").is_some() || row.get("NCI Term Code").is_some()) {
            row.required("Term");
        }
        has_value.then(|| book.read::<Term>(&row.definition(layout::TERM, "")))
    };
    codelist.terms = in_order(rows.iter().filter_map(|row| Some((*row, term(row)?))).collect());
    if let Some(row) = rows.iter().find(|row| row.get(FROM_TERMINOLOGY).is_some()) {
        return_to_terminology(*row, id, &mut codelist);
    }
    codelist
}

/// The row whose cell speaks for the codelist. In definec's own workbook, one that differs from the rest is an edit.
fn deciding_row<'a>(book: &Book<'_>, id: &str, rows: &[Row<'a>], header: &str) -> Option<Row<'a>> {
    let mut values = IndexMap::<&str, (Row<'a>, usize)>::new();
    for (row, value) in rows.iter().filter_map(|row| Some((*row, row.get(header)?))) {
        values.entry(value).or_insert((row, 0)).1 += 1;
    }
    let (value, (row, _)) = values.iter().min_by_key(|(_, (_, count))| if book.is_own { *count } else { 0 })?;
    if let Some(other) = values.keys().find(|other| *other != value) {
        let message = format!("the rows of codelist {id} differ in {header}, and `{value}` is taken, not `{other}`");
        book.report(CONFLICTING_CELLS.says(message).at(row.at(header)).with_hint("make it the same on every row"));
    }
    Some(*row)
}

/// Reads a cell that names a standard by its OID, or as `SDTM 2025-03-28`, or names just a set.
fn link(dictionary: &Dictionary, codelist: &mut Codelist, cell: &str) {
    let (set, release) = cell.split_once(' ').map_or((cell, None), |(set, release)| (set, Some(release.trim())));
    match CdiscSet::known(set) {
        Some(set) => (codelist.set, codelist.release) = (Some(set.to_string()), release.map(str::to_owned)),
        None => codelist.link_to(dictionary, cell),
    }
}

/// Leaves to the terminology what it supplied, unless those cells have been edited since.
fn return_to_terminology(row: Row<'_>, id: &str, codelist: &mut Codelist) {
    let Some((supplied, fingerprint)) = row.get(FROM_TERMINOLOGY).and_then(|cell| cell.split_once('#')) else { return };
    if fingerprint.trim() != layout::fingerprint(codelist) {
        if supplied.contains("terms") {
            let message =
                format!("codelist {id} was edited, so it is now just these terms, and not the whole NCI codelist");
            row.table.book.report(INTERPRETED.says(message).at(row.at("ID")));
        }
        return;
    }
    for part in supplied.split(',').map(str::trim) {
        match part {
            "name" => codelist.name = None,
            "terms" => codelist.terms.clear(),
            "codes" => codelist.terms.iter_mut().for_each(|term| term.nci = None),
            "flags" => codelist.terms.iter_mut().for_each(|term| term.extended = false),
            _ => {}
        }
    }
}
