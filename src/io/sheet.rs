//! Writes workbooks that are ready to work in: frozen headers, filters, fitted widths, wrapped text, drop-downs.
//!
//! Text is always written as text, in cells formatted as text, so `=1+1` and `007` stay what they are when edited.

use rust_xlsxwriter::{
    Color, DataValidation, DataValidationErrorStyle, DocProperties, ExcelDateTime, Format, FormatAlign, Formula, Note,
    Workbook, Worksheet, XlsxError, utility,
};

use crate::diagnostic::{Result, UNWRITABLE_FILE, cell_name, plural};

/// The most characters in a cell.
pub(crate) const CELL_CHARACTERS: usize = 32_767;
/// The most rows under a header.
pub(crate) const MOST_ROWS: usize = 1_048_575;
/// The hidden sheet that holds the choices of drop-downs.
pub(crate) const LISTS_SHEET: &str = "_lists";

/// Excel's built-in number format `@`.
const TEXT_FORMAT: u8 = 49;

#[derive(Default)]
pub(crate) struct Sheet {
    pub name: String,
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Value>>,
    /// How many columns stay in view.
    pub frozen_columns: u16,
}

#[derive(Default)]
pub(crate) struct Column {
    pub header: String,
    /// Shown when the pointer rests on the header.
    pub note: Option<String>,
    pub choices: Choices,
    /// Whether a value outside the choices is refused, and not only questioned.
    pub is_strict: bool,
    /// Whether the header has the second colour, which marks definec's own columns and optional ones.
    pub is_secondary: bool,
    /// The least width, in characters.
    pub width: usize,
}

#[derive(Clone, Default, PartialEq)]
pub(crate) enum Choices {
    #[default]
    Any,
    Of(Vec<String>),
    /// The values in the first column of another sheet.
    FirstColumnOf(&'static str),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Value {
    #[default]
    Empty,
    Text(String),
    Number(f64),
}

impl Sheet {
    pub fn new(name: &str, headers: &[&str]) -> Self {
        let column = |header: &&str| Column { header: (*header).to_owned(), ..Column::default() };
        Self { name: name.to_owned(), columns: headers.iter().map(column).collect(), ..Self::default() }
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Text(text) }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<u64> for Value {
    fn from(number: u64) -> Self {
        Self::Number(number as f64)
    }
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

/// The bytes of an .xlsx file. `name` is for messages. The same sheets and time give the same bytes.
pub(crate) fn write(name: &str, sheets: &[Sheet], now: jiff::Timestamp) -> Result<Vec<u8>> {
    for sheet in sheets {
        for (row, values) in sheet.rows.iter().enumerate() {
            for (column, value) in values.iter().enumerate() {
                let Value::Text(text) = value else { continue };
                if text.len() > CELL_CHARACTERS && text.encode_utf16().count() > CELL_CHARACTERS {
                    let (cell, most) = (cell_name(row as u32 + 1, column as u32), plural(CELL_CHARACTERS, "character"));
                    let start: String = text.chars().take(40).collect();
                    let message =
                        format!("cell {cell} of {} in {name} would hold more than Excel's {most}", sheet.name);
                    let hint = format!("shorten the text that starts `{start}`, or choose another format");
                    return Err(UNWRITABLE_FILE.says(message).with_hint(hint).into());
                }
            }
        }
    }
    Writer::new()
        .workbook(sheets, now)
        .map_err(|error| UNWRITABLE_FILE.says(format!("cannot make {name}: {error}")).into())
}

struct Writer<'a> {
    text: Format,
    number: Format,
    lists: Vec<&'a [String]>,
}

impl<'a> Writer<'a> {
    fn new() -> Self {
        let top = Format::new().set_align(FormatAlign::Top);
        let text = top.clone().set_num_format_index(TEXT_FORMAT).set_text_wrap();
        Self { text, number: top.set_align(FormatAlign::Left), lists: Vec::new() }
    }

    fn workbook(mut self, sheets: &'a [Sheet], now: jiff::Timestamp) -> Result<Vec<u8>, XlsxError> {
        let mut workbook = Workbook::new();
        let created = ExcelDateTime::from_timestamp(now.as_second())?;
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
        for sheet in sheets {
            self.sheet(workbook.add_worksheet(), sheet)?;
        }
        if !self.lists.is_empty() {
            let hidden = workbook.add_worksheet().set_name(LISTS_SHEET)?.set_hidden(true);
            for (column, list) in (0..).zip(&self.lists) {
                hidden.write_column_with_format(0, column, *list, &self.text)?;
            }
        }
        workbook.save_to_buffer()
    }

    fn sheet(&mut self, out: &mut Worksheet, sheet: &'a Sheet) -> Result<(), XlsxError> {
        out.set_name(&sheet.name)?.set_freeze_panes(1, sheet.frozen_columns)?;
        out.set_landscape().set_print_fit_to_pages(1, 0).set_repeat_rows(0, 0)?;
        for (index, column) in (0u16..).zip(&sheet.columns) {
            let fill = Color::RGB(if column.is_secondary { 0x5B_6B_7F } else { 0x1F_4E_79 });
            let header = Format::new().set_bold().set_font_color(Color::White).set_background_color(fill);
            out.write_string_with_format(0, index, &column.header, &header)?;
            out.set_column_format(index, &self.text)?;
            out.set_column_width(index, width(sheet, index.into()) as f64)?;
            if let Some(note) = &column.note {
                let lines: usize = note.lines().map(|line| line.len() / 45 + 1).sum();
                let note = Note::new(note.chars().take(4000).collect::<String>()).add_author_prefix(false);
                out.insert_note(0, index, &note.set_width(320).set_height(20 * lines.min(30) as u32 + 10))?;
            }
            if let Some(source) = self.source_of(&column.choices) {
                let style =
                    if column.is_strict { DataValidationErrorStyle::Stop } else { DataValidationErrorStyle::Warning };
                let list = DataValidation::new().allow_list_formula(Formula::new(source)).set_error_style(style);
                out.add_data_validation(1, index, MOST_ROWS as u32, index, &list)?;
            }
        }
        for (row, values) in (1u32..).zip(&sheet.rows) {
            for (column, value) in (0u16..).zip(values) {
                match value {
                    Value::Empty => continue,
                    Value::Text(text) => out.write_string_with_format(row, column, text, &self.text)?,
                    Value::Number(number) => out.write_number_with_format(row, column, *number, &self.number)?,
                };
            }
        }
        out.autofilter(0, 0, sheet.rows.len() as u32, sheet.columns.len().saturating_sub(1) as u16).map(drop)
    }

    /// The range that holds a drop-down's choices. Excel limits a list in the rule itself to 255 characters.
    fn source_of(&mut self, choices: &'a Choices) -> Option<String> {
        match choices {
            Choices::Of(list) if !list.is_empty() => {
                let known = self.lists.iter().position(|known| known == list);
                let column = utility::column_number_to_name(known.unwrap_or(self.lists.len()) as u16);
                self.lists.extend(known.is_none().then_some(list.as_slice()));
                Some(format!("={LISTS_SHEET}!${column}$1:${column}${}", list.len()))
            }
            Choices::FirstColumnOf(sheet) => Some(format!("='{sheet}'!$A$2:$A${}", MOST_ROWS + 1)),
            _ => None,
        }
    }
}

/// Wide enough for the header with its filter button, and for all values but the few longest, which wrap.
fn width(sheet: &Sheet, index: usize) -> usize {
    let mut lengths: Vec<usize> = (sheet.rows.iter())
        .filter_map(|row| match row.get(index)? {
            Value::Text(text) => text.lines().map(|line| line.chars().count()).max(),
            _ => None,
        })
        .collect();
    lengths.sort_unstable();
    let (usual, longest) = (lengths.get(lengths.len() * 19 / 20), lengths.last());
    let fitted = *longest.filter(|longest| **longest <= 32).or(usual).unwrap_or(&0);
    let column = &sheet.columns[index];
    (fitted + fitted / 5 + 2).min(70).max(column.header.chars().count() + 5).max(column.width).min(120)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::workbook;

    #[test]
    fn text_comes_back_as_text() {
        let texts = ["=1+1", "007", " a\r\nb\t", "\u{1}_x0041_", "性別 <&>", "TRUE"];
        let sheet = Sheet { rows: texts.iter().map(|text| vec![(*text).into()]).collect(), ..Sheet::new("S", &["A"]) };
        let bytes = write("a.xlsx", &[sheet], jiff::Timestamp::UNIX_EPOCH).unwrap();
        let read = workbook::read("a.xlsx".as_ref(), &bytes).unwrap();
        assert_eq!(read[0].rows[1..].iter().map(|row| row.text(0)).collect::<Vec<_>>(), texts);
    }

    #[test]
    fn refuses_text_that_excel_would_cut() {
        let sheet = Sheet { rows: vec![vec!["x".repeat(40_000).into()]], ..Sheet::new("S", &["A"]) };
        assert!(
            write("a.xlsx", &[sheet], jiff::Timestamp::UNIX_EPOCH).unwrap_err().to_string().contains("cell A2 of S")
        );
    }
}
