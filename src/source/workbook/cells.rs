//! The rows of a sheet whose columns are known, and how their cells become the keys of a definition.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::Book;
use super::layout::{self, Column, Form, Layout, MORE, OF_CODELIST, STRUCTURED, TRANSLATIONS, header_of};
use crate::diagnostic::{Location, SourceFile, cell_name};
use crate::io::workbook::{self, Kind, Sheet};
use crate::model::{UNDETERMINED, same_name};
use crate::source::tree::{BAD_VALUE, Entry, Node, Value};
use crate::source::{NOT_KEPT, origin, toml};

pub(super) struct Table<'a> {
    pub book: &'a Book<'a>,
    pub sheet: &'a Sheet,
    pub layout: &'static Layout,
    /// The position of the header among the sheet's filled rows.
    pub header: usize,
    /// Where each of the layout's columns is, by its standard header.
    pub columns: IndexMap<&'static str, u32>,
    /// The other headers.
    others: Vec<(String, u32)>,
    /// Those of them that name a key, in definec's own workbooks: (header prefix, key, header, column).
    extras: Vec<(&'static str, String, String, u32)>,
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub table: &'a Table<'a>,
    row: &'a workbook::Row,
}

impl<'a> Table<'a> {
    pub fn new(
        book: &'a Book<'a>,
        sheet: &'a Sheet,
        layout: &'static Layout,
        header: usize,
        columns: IndexMap<&'static str, u32>,
        mut others: Vec<(String, u32)>,
    ) -> Self {
        let mut extras = Vec::new();
        if book.is_own && !columns.is_empty() && !others.is_empty() {
            let keys = layout::keys_of(layout);
            others.retain(|(name, column)| {
                let names = |(prefix, key): &&(&str, String)| {
                    ["", MORE].iter().any(|more| same_name(name, &format!("{prefix}{more}{}", header_of(key))))
                };
                keys.iter()
                    .find(names)
                    .map(|(prefix, key)| extras.push((*prefix, key.clone(), name.clone(), *column)))
                    .is_none()
            });
        }
        Self { book, sheet, layout, header, columns, others, extras }
    }

    pub fn has(&self, header: &str) -> bool {
        self.columns.contains_key(header)
    }

    pub fn lacks(&self) -> Vec<&'static str> {
        let is_for_one_dataset =
            std::ptr::eq(self.layout, &layout::VARIABLES) && !same_name(&self.sheet.name, self.layout.name);
        let is_excused = |header: &str| match header {
            "Dataset" => is_for_one_dataset,
            "Where Clause" => self.has("Value Variable"),
            _ => false,
        };
        self.layout.required.iter().copied().filter(|header| !self.has(header) && !is_excused(header)).collect()
    }

    /// Each column that has content and no meaning, as (name for a message, position).
    pub fn ignored_columns(&self) -> Vec<(String, u32)> {
        let mut filled: BTreeSet<u32> =
            self.sheet.rows[self.header + 1..].iter().flat_map(|row| &row.cells).map(|it| it.column).collect();
        self.columns
            .values()
            .chain(self.extras.iter().map(|extra| &extra.3))
            .for_each(|column| _ = filled.remove(column));
        let name = |column| match self.others.iter().find(|(_, at)| *at == column) {
            Some((header, _)) if header.is_empty() || self.book.is_own && header.ends_with(TRANSLATIONS) => None,
            Some((header, _)) => Some((format!("`{}`", header.trim()), column)),
            None => Some((format!("{} (no header)", cell_name(0, column).trim_end_matches('1')), column)),
        };
        filled.into_iter().filter_map(name).collect()
    }

    /// The text above the header, if it is one cell.
    pub fn title(&self) -> Option<&'a str> {
        self.sheet.rows[..self.header].first().filter(|row| row.cells.len() == 1).map(|row| row.cells[0].text.trim())
    }

    /// The rows under the header, less blank ones and repeats of the header.
    pub fn rows(&'a self) -> impl Iterator<Item = Row<'a>> {
        let header = &self.sheet.rows[self.header];
        let says_something = move |row: &&workbook::Row| {
            let is_header = row.cells.len() > 1 && row.cells.iter().all(|cell| cell.text == header.text(cell.column));
            !is_header && self.columns.values().any(|column| !row.text(*column).trim().is_empty())
        };
        self.sheet.rows[self.header + 1..].iter().filter(says_something).map(move |row| Row { table: self, row })
    }
}

impl<'a> Row<'a> {
    /// Where a column's cell is; failing that, the row.
    pub fn at(self, header: &str) -> Location {
        let first = self.row.cells.first().map_or(0, |cell| cell.column);
        self.table.sheet.at(self.row.number, self.table.columns.get(header).copied().unwrap_or(first))
    }

    /// A cell's text, trimmed.
    pub fn get(self, header: &str) -> Option<&'a str> {
        Some(self.raw(*self.table.columns.get(header)?)?.trim()).filter(|text| !text.is_empty())
    }

    /// A version, which Excel turns from `27.0` into `27` if it takes it for a number.
    pub fn version(self, header: &str) -> Option<String> {
        let cell = self.row.cell(*self.table.columns.get(header)?)?;
        let lost_its_point = matches!(cell.kind, Kind::Number(number) if number.fract() == 0.0 && number < 100.0);
        self.get(header).map(|text| if lost_its_point { format!("{text}.0") } else { text.to_owned() })
    }

    /// A cell that a row means nothing without. A row that lacks it is reported.
    pub fn required(self, header: &str) -> Option<&'a str> {
        self.get(header).or_else(|| {
            let finding = NOT_KEPT.says(format!("this row has no {header}, so it is not read")).at(self.at(header));
            self.table.book.report(finding.with_hint("fill it in, or delete the row"));
            None
        })
    }

    pub fn bad(self, header: &str, problem: &str, hint: &str) {
        self.table.book.report(BAD_VALUE.says(problem).at(self.at(header)).with_hint(hint));
    }

    /// A cell as whatever type its reader needs.
    pub fn value<T: serde::de::DeserializeOwned>(self, header: &'static str, form: Form) -> Option<T> {
        let node = self.node(header, form)?;
        let table = Value::Table(vec![Entry { key: header.to_owned(), key_at: node.at.clone(), node }]);
        self.table
            .book
            .read::<IndexMap<String, T>>(&Node { value: table, at: self.at(header) })
            .pop()
            .map(|(_, value)| value)
    }

    fn raw(self, column: u32) -> Option<&'a str> {
        let cell = self.row.cell(column)?;
        if cell.kind == Kind::Error {
            let (problem, hint) = match &*cell.text {
                workbook::UNCALCULATED => ("was never calculated".to_owned(), "open the workbook in Excel and save it"),
                error => (format!("failed with {error}"), "mend the formula, or type the value"),
            };
            let finding = BAD_VALUE.says(format!("this cell's formula {problem}"));
            self.table.book.report(finding.at(self.table.sheet.at(self.row.number, column)).with_hint(hint));
            return None;
        }
        Some(&cell.text)
    }

    pub fn node(self, header: &str, form: Form) -> Option<Node> {
        self.node_at(header, *self.table.columns.get(header)?, form)
    }

    fn node_at(self, header: &str, column: u32, form: Form) -> Option<Node> {
        let book = self.table.book;
        let raw = self.raw(column).filter(|text| !text.trim().is_empty() || book.is_own && form == Form::Prose)?;
        let at = self.table.sheet.at(self.row.number, column);
        let text = |text: &str| Node { value: Value::Text(text.to_owned()), at: at.clone() };
        let list = |items: Vec<Node>| Node { value: Value::List(items), at: at.clone() };
        Some(match form {
            Form::Names => {
                let is_separator = |c: char| c == ',' || !book.is_own && (c == ';' || c.is_whitespace());
                list(raw.split(is_separator).map(str::trim).filter(|name| !name.is_empty()).map(text).collect())
            }
            Form::Pages | Form::Number if self.row.cell(column)?.kind == Kind::Date => {
                let finding = BAD_VALUE.says(format!("Excel has turned this cell into a date, {raw}")).at(at.clone());
                book.report(finding.with_hint("format the cell as Text, and type it again"));
                return None;
            }
            Form::Pages => list(origin::pages(raw).iter().map(|page| text(&page.to_string())).collect()),
            Form::Flag if raw.trim().eq_ignore_ascii_case("x") => text("Yes"),
            // SAS writes a length as `$20.`
            Form::Number => text(raw.trim().trim_start_matches('$').trim_end_matches('.')),
            _ if !book.is_own => text(&raw.trim().replace("\r\n", "\n")),
            _ => {
                let exact = if form == Form::Prose { raw } else { raw.trim() };
                let is_quotes = exact.len() > 1 && exact.bytes().all(|byte| byte == b'"');
                self.translated(header, text(if is_quotes { &exact[2..] } else { exact }))
            }
        })
    }

    /// A cell's text with the translations that the row gives for it.
    fn translated(self, header: &str, main: Node) -> Node {
        let lists = self.table.others.iter().filter(|(name, _)| name.ends_with(TRANSLATIONS));
        let mut lists = lists.filter_map(|(_, column)| self.toml(*column, self.raw(*column)?));
        let Some(Value::Table(mut versions)) = lists.find_map(|mut list| list.remove(header)).map(|node| node.value)
        else {
            return main;
        };
        let at = main.at.clone();
        match versions.first_mut() {
            Some(first) if matches!(&first.node.value, Value::Text(text) if text.is_empty()) => first.node = main,
            _ => {
                let language = Some(self.table.book.language.borrow().clone()).filter(|language| !language.is_empty());
                let key = language.unwrap_or_else(|| UNDETERMINED.to_owned());
                versions.retain(|version| version.key != key);
                versions.insert(0, Entry { key, key_at: at.clone(), node: main });
            }
        }
        Node { value: Value::Table(versions), at }
    }

    fn toml(self, column: u32, text: &str) -> Option<Node> {
        let at = self.table.sheet.at(self.row.number, column);
        let report = |error: crate::Error| {
            error
                .0
                .into_iter()
                .take(1)
                .for_each(|fault| self.table.book.report(crate::Diagnostic { rule: &BAD_VALUE, ..fault }.at(&at)));
        };
        let mut node = toml::parse(&SourceFile::new("", text.to_owned())).map_err(report).ok()?;
        node.relocate(&at);
        Some(node)
    }

    /// A cell that holds one value in TOML.
    pub fn structured(self, column: u32) -> Option<Node> {
        let text = self.raw(column).filter(|text| !text.trim().is_empty())?;
        self.toml(column, &format!("value = {text}"))?.remove("value")
    }

    /// The row as a definition: the extra columns with this prefix, and over them the given columns.
    pub fn definition(self, columns: impl IntoIterator<Item = &'static Column>, prefix: &str) -> Node {
        let mut definition = Node::table(self.at(""));
        for (_, key, header, column) in self.table.extras.iter().filter(|extra| extra.0 == prefix) {
            let is_structured = STRUCTURED.contains(&key.trim_start_matches("dmw."));
            let node =
                if is_structured { self.structured(*column) } else { self.node_at(header, *column, Form::Prose) };
            definition.set(key, node);
        }
        for column in columns.into_iter().filter(|column| !column.key.is_empty()) {
            definition.set(column.key, self.node(column.header, column.form));
        }
        definition
    }

    /// The text of the extra column that holds this key of a codelist.
    pub fn extra(self, key: &str) -> Option<&'a str> {
        self.raw(self.table.extras.iter().find(|extra| extra.0 == OF_CODELIST && extra.1 == key)?.3)
    }

    /// The row as a definition, from all the columns of its layout.
    pub fn whole(self) -> Node {
        let prefix = if std::ptr::eq(self.table.layout, &layout::CODELISTS) { OF_CODELIST } else { "" };
        self.definition(self.table.layout.columns(), prefix)
    }

    /// Text that stands for this column's cell.
    pub fn text_node(self, header: &str, text: impl Into<String>) -> Option<Node> {
        Some(Node { value: Value::Text(text.into()), at: self.at(header) })
    }
}

/// Rows by their `Order` where all have one, else as they come.
pub(super) fn in_order<T>(rows: Vec<(Row<'_>, T)>) -> Vec<T> {
    let mut rows: Vec<_> =
        rows.into_iter().map(|(row, item)| (row.value::<f64>("Order", Form::Number), item)).collect();
    if rows.iter().all(|(order, _)| order.is_some()) {
        rows.sort_by(|a, b| a.0.unwrap_or_default().total_cmp(&b.0.unwrap_or_default()));
    }
    rows.into_iter().map(|(_, item)| item).collect()
}
