//! Reads Excel specs: definec's own, both Pinnacle 21 layouts, odmlib's, defineR's, and one sheet for each dataset.

mod analysis;
mod cells;
mod codelists;
mod conditions;
mod datasets;
mod definitions;
mod find;
mod head;
mod items;
#[rustfmt::skip]
pub(crate) mod layout;

use std::cell::RefCell;
use std::path::Path;

use self::cells::{Row, Table};
use self::find::Tables;
use super::{Format, Loaded, tree};
use crate::diagnostic::{Diagnostic, Result, rules};
use crate::io::workbook;

rules! {
    /// A sheet of a workbook lacks a column that it cannot be read without, or the workbook has no sheet of variables.
    /// If the column is there under a name of your own, say so in a file of settings beside the workbook.
    MISSING_COLUMN = error "missing-column";
    /// A row of a workbook belongs to a variable or display that the workbook does not have, so it is left out.
    ORPHAN_ROW = error "orphan-row";
    /// Two cells of a workbook say different things about one definition, such as Mandatory and Core, or the name of
    /// a codelist on two of its rows. The message says which one counts.
    CONFLICTING_CELLS = warning "conflicting-cells";
}

pub(super) fn load(path: &Path, bytes: &[u8]) -> Result<Loaded> {
    let sheets = workbook::read(path, bytes)?;
    let book = Book { path, is_own: find::is_own(&sheets), language: RefCell::default(), findings: RefCell::default() };
    let tables = Tables::find(&book, &sheets)?;

    let mut dictionary = head::read(&book, &tables)?;
    book.language.replace(dictionary.about.language().to_owned());
    definitions::read(&book, &tables, &mut dictionary);
    codelists::read(&book, &tables, &mut dictionary);
    let conditions = conditions::Conditions::read(&tables);
    datasets::read(&book, &tables, &conditions, &mut dictionary);
    analysis::read(&book, &tables, &conditions, &mut dictionary);
    conditions.report_unused(&book);
    definitions::link(&book, &tables, &mut dictionary);
    if !book.is_own {
        super::standards::pin_releases(&mut dictionary);
    }
    super::standards::follow_pins(&mut dictionary);
    dictionary.drop_defaults();

    let findings = book.findings.take();
    let is_partial = findings.iter().any(|it| tree::RULES.contains(&it.rule) || *it.rule == MISSING_COLUMN);
    Ok(Loaded { findings, is_partial, ..Loaded::new(dictionary, Format::Workbook, path) })
}

/// Whether there is a workbook at `path` that definec did not write.
pub(crate) fn is_someone_elses(path: &Path) -> bool {
    let bytes = crate::io::read(path).ok().filter(|bytes| workbook::is_workbook(bytes));
    bytes.is_some_and(|bytes| !workbook::has_text(path, &bytes, layout::MARKER))
}

struct Book<'a> {
    path: &'a Path,
    /// Whether definec wrote it. Its text is then taken exactly, and each extra column is a key.
    is_own: bool,
    language: RefCell<String>,
    findings: RefCell<Vec<Diagnostic>>,
}

impl Book<'_> {
    fn report(&self, finding: Diagnostic) {
        self.findings.borrow_mut().push(finding);
    }

    fn read<T: serde::de::DeserializeOwned + Default>(&self, node: &tree::Node) -> T {
        tree::read(node, &mut self.findings.borrow_mut())
    }
}
