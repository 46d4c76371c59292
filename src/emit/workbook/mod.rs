//! Writes the Excel spec, in the newer Pinnacle 21 layout with definec's own columns to the right.

mod choices;
mod row;
mod rows;

use indexmap::IndexSet;

use self::row::Cells;
use self::rows::Rows;
use super::{Emitted, Settings};
use crate::diagnostic::Result;
use crate::io::sheet::{self, Column, Sheet, Value};
use crate::resolve::Resolved;
use crate::source::workbook::layout::{self, Layout};

pub(crate) const FILE: &str = "spec.xlsx";

pub(crate) fn emit(resolved: &Resolved, settings: &Settings, out: &mut Emitted) -> Result<()> {
    let rows = Rows::of(resolved);
    let mut sheets = vec![
        sheet(&layout::DEFINE, rows.attributes(), 1),
        sheet(&layout::DATASETS, rows.datasets(), 1),
        sheet(&layout::VARIABLES, rows.variables(), 3),
        sheet(&layout::VALUE_LEVEL, rows.value_level(), 3),
        sheet(&layout::CODELISTS, rows.codelists(), 1),
        sheet(&layout::DICTIONARIES, rows.dictionaries(), 1),
        sheet(&layout::METHODS, rows.methods(), 1),
        sheet(&layout::COMMENTS, rows.comments(), 1),
        sheet(&layout::DOCUMENTS, rows.documents(), 1),
    ];
    let dictionary = resolved.dictionary();
    if !dictionary.displays.is_empty() || dictionary.family() == Some(crate::model::Family::Adam) {
        sheets.extend([sheet(&layout::DISPLAYS, rows.displays(), 1), sheet(&layout::RESULTS, rows.results(), 2)]);
    }
    sheets.push(sheet(&layout::STANDARDS, rows.standards(), 1));
    choices::offer(dictionary, &mut sheets);
    out.files.push((FILE.to_owned(), sheet::write(FILE, &sheets, settings.now)?));
    Ok(())
}

fn sheet(layout: &Layout, mut rows: Vec<Cells>, frozen_columns: u16) -> Sheet {
    let mut headers: IndexSet<String> =
        layout.standard.iter().chain(layout.own).map(|it| it.header.to_owned()).collect();
    for (header, _) in rows.iter().flatten().filter(|(_, value)| **value != Value::Empty) {
        if !headers.contains(header) {
            headers.insert(header.clone());
        }
    }
    let values =
        |cells: &mut Cells| headers.iter().map(|header| cells.swap_remove(header).unwrap_or_default()).collect();
    let rows = rows.iter_mut().map(values).collect();
    let column =
        |(position, header)| Column { header, is_secondary: position >= layout.standard.len(), ..Column::default() };
    Sheet {
        name: layout.name.to_owned(),
        columns: headers.into_iter().enumerate().map(column).collect(),
        rows,
        frozen_columns,
    }
}
