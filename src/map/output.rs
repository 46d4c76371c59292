//! Names the output files, lays tables out for their format, and makes all the files appear together or not at all.

use std::collections::HashSet;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::held::Held;
use super::plan::{Plan, TablePlan, dataset};
use super::value::{Owned, Value};
use crate::diagnostic::{BAD_REQUEST, Diagnostic, Error, Result};
use crate::io::{self, Outputs};
use crate::model::{DataType, Dataset, Dictionary, Variable, main_text};
use crate::table::write::{self, Datum, Field, Format, Layout, Records, csv};
use crate::table::{Column, Storage};

pub(super) struct Destination<'a> {
    plan: &'a Plan,
    dictionary: Option<&'a Dictionary>,
    format: Format,
    /// The file of each table that is written.
    pub paths: Vec<Option<PathBuf>>,
    pub outputs: Outputs,
    /// What the format cannot hold.
    pub findings: Vec<Diagnostic>,
}

impl<'a> Destination<'a> {
    /// A table goes to `PREFIX-table.csv` or, if the prefix ends as a folder does, to `table.csv` in that folder.
    pub fn new(plan: &'a Plan, dictionary: Option<&'a Dictionary>, format: Format, prefix: &Path) -> Self {
        let is_folder = prefix.to_string_lossy().ends_with(std::path::is_separator) || prefix.file_name().is_none();
        let mut taken = HashSet::new();
        let mut path = |table: &TablePlan| {
            let name = if is_folder && dictionary.is_some() {
                table.name.text.to_lowercase()
            } else {
                table.name.text.clone()
            };
            let file = format!("{}.{}", file_stem(&name, &mut taken), format.extension());
            let mut prefixed = prefix.as_os_str().to_owned();
            prefixed.push(format!("-{file}"));
            if is_folder { prefix.join(file) } else { prefixed.into() }
        };
        let paths = plan.tables.iter().map(|table| table.is_written.then(|| path(table))).collect();
        Self { plan, dictionary, format, paths, outputs: Outputs::default(), findings: Vec::new() }
    }

    /// Stages a table's file, if it is CSV and so can be written as its rows come.
    pub fn stream(&mut self, table: usize) -> Result<Option<(File, PathBuf)>> {
        let Some(path) = self.paths[table].as_ref().filter(|_| self.format == Format::Csv) else { return Ok(None) };
        let (table, mut header) = (&self.plan.tables[table], Vec::new());
        csv::push_row(&mut header, table.columns[..table.width].iter());
        let mut file = self.outputs.create(path)?;
        file.write_all(&header).map_err(|error| io::unwritable(path, &error))?;
        Ok(Some((file, path.clone())))
    }

    /// Stages a whole table, unless it or an earlier one does not fit.
    pub fn write(&mut self, table: usize, rows: &Held) -> Result<()> {
        let Some(path) = &self.paths[table] else { return Ok(()) };
        let table = &self.plan.tables[table];
        let layout = self.layout(table, rows)?;
        let records = Typed { rows, layout: &layout, format: self.format };
        self.findings.extend(write::misfits(self.format, &layout, &records).into_iter().map(|mut misfit| {
            let is_its = |site: &&super::plan::Site| {
                site.table == table.name.text && Some(&site.attribute) == misfit.variable.as_ref()
            };
            misfit.location = self.plan.sites.iter().rfind(is_its).map_or(&table.name.at, |site| &site.at).clone();
            misfit
        }));
        if self.findings.iter().any(Diagnostic::is_error) {
            return Ok(());
        }
        Ok(write::write(self.format, &layout, &records, self.outputs.create(path)?)
            .map_err(|it| io::unwritable(path, &it))?)
    }

    fn layout(&self, table: &TablePlan, rows: &Held) -> Result<Layout> {
        let (name, created) = (&table.name.text, io::now()?);
        let columns = table.columns[..table.width].iter().zip(&rows.columns);
        let Some((dictionary, dataset)) = self.dictionary.and_then(|it| Some((it, dataset(it, name)?))) else {
            let field = |(column, held): (&String, &super::held::HeldColumn)| {
                let (storage, is_list) = infer(&held.values, self.format);
                let (name, oid) = (column.clone(), Some(format!("IT.{name}.{column}")));
                Field {
                    column: Column { name, oid, storage: Some(storage), ..Column::default() },
                    is_list,
                    is_secret: false,
                }
            };
            let (fields, sas_name, oid) = (columns.map(field).collect(), name.to_uppercase(), format!("IG.{name}"));
            return Ok(Layout { name: name.clone(), sas_name, oid, created, fields, ..Layout::default() });
        };
        let variables = columns.filter_map(|(name, _)| dataset.variable(name));
        Ok(Layout {
            name: dataset.name.clone(),
            sas_name: dataset.sas_name().to_owned(),
            label: main_text(&dataset.label).to_owned(),
            oid: dataset.oid(),
            study_oid: Some(dictionary.study_oid()),
            created,
            fields: variables.map(|variable| self.field(dataset, variable)).collect(),
        })
    }

    fn field(&self, dataset: &Dataset, variable: &Variable) -> Field {
        let storage = match variable.data_type() {
            _ if variable.delimiter.is_some() => Storage::Text,
            DataType::Integer => Storage::Integer,
            DataType::Float | DataType::Double => Storage::Number,
            DataType::Boolean => Storage::Boolean,
            DataType::Date => Storage::Date,
            DataType::Datetime => Storage::Datetime,
            DataType::Time => Storage::Time,
            _ => Storage::Text,
        };
        let name = if self.format == Format::Xpt { variable.sas_name_within(variable) } else { &variable.name };
        let column = Column {
            name: name.to_owned(),
            oid: Some(dataset.variable_oid(variable)),
            label: variable.label.as_ref().map(|label| label.main.clone()),
            storage: Some(storage),
            width: variable.length.filter(|_| storage != Storage::Boolean),
            format: variable.format.clone(),
            key_sequence: dataset.keys.iter().zip(1..).find(|(key, _)| **key == variable.name).map(|(_, place)| place),
        };
        Field { column, is_list: false, is_secret: dataset.is_blinded() }
    }
}

/// A name is kept as adtl keeps it, unless it could leave the folder, or clashes with another where case is ignored.
pub(super) fn file_stem(name: &str, taken: &mut HashSet<String>) -> String {
    let plain = name.replace([' ', '.'], "_");
    let safe = crate::emit::file_stem(&plain, taken);
    if safe == plain && !name.starts_with('.') { name.to_owned() } else { safe }
}

/// Refuses to write over a file that is being read.
pub(super) fn spare_inputs<'p>(outputs: impl Iterator<Item = &'p Path>, inputs: &[&Path]) -> Result<()> {
    let is_input = |output: &&Path| inputs.iter().any(|input| io::is_same_file(output, input));
    outputs.into_iter().find(is_input).map_or(Ok(()), |output| {
        let fault = BAD_REQUEST.says(format!("`{}` is an input, and would be overwritten", output.display()));
        Err(Error::from(fault.with_hint("write elsewhere")))
    })
}

/// The type that holds all of a column's values unchanged, and whether they are lists of it. Text holds anything.
fn infer(values: &[Owned], format: Format) -> (Storage, bool) {
    let filled = || values.iter().filter(|value| !value.is_null());
    let is_list =
        format == Format::Parquet && filled().next().is_some() && filled().all(|it| matches!(it, Value::List(_)));
    let items = || {
        let nested = filled().flat_map(|value| match value {
            Value::List(items) if is_list => &items[..],
            single => std::slice::from_ref(single),
        });
        nested.filter(|item| !item.is_blank())
    };
    let is_float = |item: &Owned| {
        matches!(item, Value::Float(_)) || matches!(item, Value::Int(it) if it.unsigned_abs() <= 1 << 53)
    };
    let storage = match format {
        _ if items().next().is_none() => Storage::Text,
        Format::Csv => Storage::Text,
        _ if items().all(|item| matches!(item, Value::Bool(_))) => Storage::Boolean,
        _ if items().all(|item| matches!(item, Value::Int(_))) => Storage::Integer,
        _ if items().all(is_float) => Storage::Number,
        _ => Storage::Text,
    };
    (storage, is_list)
}

struct Typed<'a> {
    rows: &'a Held,
    layout: &'a Layout,
    format: Format,
}

impl Records for Typed<'_> {
    fn count(&self) -> usize {
        self.rows.rows
    }

    fn datum(&self, row: usize, position: usize) -> Datum<'_> {
        let field = &self.layout.fields[position];
        let is_typed = self.format != Format::Csv
            && matches!(field.column.storage, Some(Storage::Integer | Storage::Number | Storage::Boolean));
        let scalar = |value| match value {
            &Value::Null => Datum::Null,
            &Value::Bool(flag) if is_typed => Datum::Boolean(flag),
            &Value::Int(whole) if is_typed => Datum::Integer(whole),
            &Value::Float(float) if is_typed => Datum::Float(float),
            other if is_typed && other.is_blank() => Datum::Null,
            other => Datum::Text(other.to_text()),
        };
        match self.rows.get(row, position) {
            Value::List(items) if field.is_list => Datum::List(items.iter().map(scalar).collect()),
            value => scalar(value),
        }
    }
}
