//! Finds which sheet holds what, and where its header and columns are.

use indexmap::IndexMap;
use serde::Deserialize;

use super::layout::{self, Layout};
use super::{Book, MISSING_COLUMN, Row, Table};
use crate::diagnostic::{Error, Result, did_you_mean, listed};
use crate::io::sheet::LISTS_SHEET;
use crate::io::workbook::Sheet;
use crate::io::{self};
use crate::model::{self, same_name};
use crate::source::tree::{self, BAD_VALUE, UNKNOWN_KEY};
use crate::source::{NOT_KEPT, toml};

/// How far down a header may be, in filled rows.
const TITLE_ROWS: usize = 20;

/// In the order in which a sheet with an unknown name is tried, each with the headers that tell it from the rest.
static LAYOUTS: [(&Layout, &[&str]); 14] = [
    (&layout::WHERE_CLAUSES, &[]),
    (&layout::RESULTS, &[]),
    (&layout::VALUE_LEVEL, &[]),
    (&layout::VARIABLES, &[]),
    (&layout::CODELISTS, &[]),
    (&layout::DICTIONARIES, &[]),
    (&layout::DOCUMENTS, &[]),
    (&layout::DEFINE, &[]),
    (&layout::HEADER, &[]),
    (&layout::STANDARDS, &["Status"]),
    (&layout::METHODS, &["Type"]),
    (&layout::DISPLAYS, &["Title", "Document"]),
    (&layout::COMMENTS, &["Document", "Pages"]),
    (&layout::DATASETS, &["Label"]),
];

/// `<workbook>.toml`: what a sponsor's own sheets and headers mean. `""` means nothing, and is not reported.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Settings {
    format: Option<u32>,
    sheets: IndexMap<String, String>,
    headers: IndexMap<String, String>,
}

pub(super) struct Tables<'a>(Vec<Table<'a>>);

pub(super) fn is_own(sheets: &[Sheet]) -> bool {
    let rows = sheets.iter().flat_map(|sheet| sheet.rows.iter().take(200));
    rows.flat_map(|row| &row.cells).any(|cell| cell.text == layout::MARKER)
}

impl<'a> Tables<'a> {
    pub fn find(book: &'a Book<'a>, sheets: &'a [Sheet]) -> Result<Self> {
        let finder = Finder { book, settings: settings(book)? };
        let mut tables = Self(Vec::new());
        let mut unnamed = Vec::new();
        for sheet in sheets.iter().filter(|sheet| !sheet.rows.is_empty() && &*sheet.name != LISTS_SHEET) {
            let name = meaning(&finder.settings.sheets, &sheet.name);
            let mut layouts = LAYOUTS.iter().map(|(layout, _)| *layout);
            let named =
                layouts.find(|it| same_name(it.name, name) || it.aliases.iter().any(|alias| same_name(alias, name)));
            match named.map(|layout| finder.table(sheet, layout)) {
                _ if name.is_empty() => {}
                Some(table) if table.lacks().is_empty() || same_name(table.layout.name, name) => tables.0.push(table),
                _ => unnamed.push(sheet),
            }
        }
        let has_all_variables = tables.has(&layout::VARIABLES);
        for sheet in unnamed {
            match finder.recognise(sheet, &tables, has_all_variables) {
                Some(table) => tables.0.push(table),
                None => {
                    let finding = NOT_KEPT.says(format!("the sheet `{}` is not read", sheet.name)).at(sheet.at(0, 0));
                    book.report(finding.with_hint(finder.hint("sheets") + "; or with [headers], for its columns"));
                }
            }
        }
        if !tables.has(&layout::VARIABLES) {
            let finding = MISSING_COLUMN.says("no sheet has the columns Variable and Data Type, so this is not a spec");
            return Err(finding.at(book.path).with_hint(finder.hint("headers")).into());
        }
        tables.0.retain(|table| finder.is_readable(table));
        Ok(tables)
    }

    pub fn has(&self, layout: &Layout) -> bool {
        self.of(layout).next().is_some()
    }

    pub fn of<'t>(&'t self, layout: &'t Layout) -> impl Iterator<Item = &'t Table<'a>> {
        self.0.iter().filter(move |table| std::ptr::eq(table.layout, layout))
    }

    pub fn rows<'t>(&'t self, layout: &'t Layout) -> impl Iterator<Item = Row<'t>> {
        self.of(layout).flat_map(Table::rows)
    }
}

fn meaning<'s>(stated: &'s IndexMap<String, String>, name: &'s str) -> &'s str {
    stated.iter().find(|(own, _)| same_name(own, name)).map_or(name, |(_, meaning)| meaning)
}

fn settings_path(book: &Book<'_>) -> std::path::PathBuf {
    book.path.with_added_extension("toml")
}

fn settings(book: &Book<'_>) -> Result<Settings> {
    let path = settings_path(book);
    if !path.is_file() {
        return Ok(Settings::default());
    }
    let mut faults = Vec::new();
    let settings: Settings = tree::read(&toml::parse(&io::read_text(&path)?.file)?, &mut faults);
    toml::admit_format(settings.format.unwrap_or(model::FORMAT), &path)?;
    let sheets: Vec<&str> = LAYOUTS.iter().map(|(layout, _)| layout.name).collect();
    let headers: Vec<&str> =
        LAYOUTS.iter().flat_map(|(layout, _)| layout.columns()).map(|column| column.header).collect();
    for (stated, known) in [(&settings.sheets, sheets), (&settings.headers, headers)] {
        for name in stated.values().filter(|name| !name.is_empty() && !known.iter().any(|known| same_name(known, name)))
        {
            let finding = BAD_VALUE.says(format!("`{name}` is not a sheet or column that definec knows")).at(&path);
            faults.push(finding.with_hint(did_you_mean(name, known.iter().copied())));
        }
    }
    if faults.is_empty() { Ok(settings) } else { Err(Error(faults)) }
}

struct Finder<'a> {
    book: &'a Book<'a>,
    settings: Settings,
}

impl<'a> Finder<'a> {
    fn hint(&self, table: &str) -> String {
        let example = if table == "sheets" { "\"Our Sheet\" = \"Variables\"" } else { "\"Our Header\" = \"Label\"" };
        format!(
            "to say what yours mean, write `{}` with [{table}] and lines like {example}",
            io::file_name(&settings_path(self.book))
        )
    }

    /// The sheet as a table of this layout, with its header in the row that has most of the layout's headers.
    fn table(&self, sheet: &'a Sheet, layout: &'static Layout) -> Table<'a> {
        let candidates = (0..sheet.rows.len().min(TITLE_ROWS)).rev().map(|header| {
            let cells = &sheet.rows[header].cells;
            let mut rest: Vec<_> =
                cells.iter().map(|cell| (meaning(&self.settings.headers, &cell.text), cell.column)).collect();
            let mut columns = IndexMap::new();
            let primary = layout.columns().map(|column| (column.header, column.header));
            let aliases =
                layout.columns().flat_map(|column| column.aliases.iter().map(|alias| (column.header, *alias)));
            for (header, name) in primary.chain(aliases.filter(|_| !self.book.is_own)) {
                if let Some(at) =
                    rest.iter().position(|(text, _)| same_name(text, name)).filter(|_| !columns.contains_key(header))
                {
                    columns.insert(header, rest.remove(at).1);
                }
            }
            // odmlib's sheets know a definition by its OID alone.
            if let Some(oid) = columns.get("OID").copied().filter(|_| layout.required.contains(&"ID")) {
                columns.entry("ID").or_insert(oid);
            }
            Table::new(
                self.book,
                sheet,
                layout,
                header,
                columns,
                rest.into_iter().map(|(text, at)| (text.to_owned(), at)).collect(),
            )
        });
        candidates
            .max_by_key(|table| table.columns.len())
            .unwrap_or_else(|| Table::new(self.book, sheet, layout, 0, IndexMap::new(), vec![]))
    }

    fn recognise(&self, sheet: &'a Sheet, found: &Tables<'a>, has_all_variables: bool) -> Option<Table<'a>> {
        for (layout, marks) in LAYOUTS {
            let table = self.table(sheet, layout);
            if std::ptr::eq(layout, &layout::VARIABLES) {
                // With no sheet of all the variables, each dataset has its own.
                if table.has("Variable") && (table.has("Data Type") || table.has("Label") && table.has("Length")) {
                    return Some(table).filter(|_| !has_all_variables);
                }
            } else if table.lacks().is_empty() && marks.iter().all(|mark| table.has(mark)) {
                return Some(table).filter(|_| !found.has(layout));
            }
        }
        None
    }

    /// Reports the columns that a table lacks, and those of its columns that nothing reads.
    fn is_readable(&self, table: &Table<'_>) -> bool {
        let (sheet, lacks) = (table.sheet, table.lacks());
        let at = sheet.at(sheet.rows[table.header].number, 0);
        if sheet.rows.len() == table.header + 1 {
            return lacks.is_empty();
        }
        if !lacks.is_empty() {
            let finding = MISSING_COLUMN.says(format!("the sheet `{}` has no column {}", sheet.name, listed(lacks, 9)));
            self.book.report(finding.at(at).with_hint(self.hint("headers")));
            return false;
        }
        let is_about_blinding = |name: &str| {
            let has = |word| name.to_lowercase().contains(word);
            (has("blind") || has("mask")) && (self.book.is_own || has("dmw"))
        };
        let (blinding, ignored): (Vec<_>, Vec<_>) =
            table.ignored_columns().into_iter().partition(|(name, _)| is_about_blinding(name));
        for (name, column) in blinding {
            let finding = UNKNOWN_KEY.says(format!("the column {name} is not read, so it would hide nothing"));
            let hint = match self.book.is_own {
                true => {
                    let keys = layout::keys_of(table.layout);
                    let headers: Vec<String> = keys.iter().map(|(_, key)| layout::header_of(key)).collect();
                    did_you_mean(name.trim_matches('`'), headers.iter().map(String::as_str))
                }
                false => format!(
                    "blinding is read from workbooks that definec wrote; to ignore the column, write `{}` with \
                     [headers] and \"{}\" = \"\"",
                    io::file_name(&settings_path(self.book)),
                    name.trim_matches('`')
                ),
            };
            self.book.report(finding.at(sheet.at(sheet.rows[table.header].number, column)).with_hint(hint));
        }
        if let Some((_, first)) = ignored.first() {
            let names = listed(ignored.iter().map(|(name, _)| name), 40);
            let finding = NOT_KEPT.says(format!("these columns of the sheet `{}` are not read: {names}", sheet.name));
            self.book
                .report(finding.at(sheet.at(sheet.rows[table.header].number, *first)).with_hint(self.hint("headers")));
        }
        true
    }
}
