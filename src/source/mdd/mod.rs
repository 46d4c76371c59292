//! Reads Oracle DMW and LSH metadata files, singly or in a zip, keeping every attribute and constraint.

use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use self::line::{Field, Line};
use super::tree::{self, BAD_VALUE, Node};
use super::{Format, Loaded, NOT_KEPT};
use crate::diagnostic::{Diagnostic, Place, Result, SourceFile, rules};
use crate::io::{self, archive::Zip};
use crate::model::*;

mod line;

rules! {
    /// A `.mdd` file departs from Oracle's documented syntax in a way that was understood, such as a list of columns
    /// in braces. What definec writes from it follows the documented syntax.
    UNUSUAL_MDD = warning "unusual-mdd";
}

/// Whether a text that is no other kind of dictionary has the marks of a `.mdd` file.
pub(super) fn resembles(path: &Path, bytes: &[u8]) -> bool {
    let start: Vec<u8> = bytes.iter().take(1 << 16).filter(|byte| **byte != 0).map(u8::to_ascii_lowercase).collect();
    let has = |mark: &str| memchr::memmem::find(&start, mark.as_bytes()).is_some();
    io::has_extension(path, "mdd") || ["lsh_table", "lsh_delimiter", ",varchar2,"].into_iter().any(has)
}

pub(super) fn load(path: &Path, bytes: Vec<u8>) -> Result<Loaded> {
    let mut reader = Reader::default();
    if io::archive::is_zip(&bytes) {
        let mut zip = Zip::open(Cursor::new(&bytes), path)?;
        let (tables, others): (Vec<_>, Vec<_>) =
            zip.members().into_iter().partition(|it| io::has_extension(&it.path, "mdd"));
        if tables.is_empty() {
            return Err(super::unrecognised(path, "is a zip with no .mdd file in it"));
        }
        reader.findings.extend(
            others
                .iter()
                .map(|it| NOT_KEPT.says(format!("`{}` is not a .mdd file, so it is not read", it.name)).at(path)),
        );
        tables.iter().try_for_each(|member| reader.file(&member.path, zip.read(member)?))?;
    } else {
        reader.file(path, bytes)?;
    }
    Ok(reader.finish(path))
}

/// Reads the files of a zip that was unpacked.
pub(super) fn load_files(folder: &Path, files: &[std::path::PathBuf]) -> Result<Loaded> {
    let mut reader = Reader::default();
    files.iter().try_for_each(|path| reader.file(path, io::read(path)?))?;
    Ok(reader.finish(folder))
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

#[derive(Default)]
struct Reader {
    dictionary: Dictionary,
    findings: Vec<Diagnostic>,
    lines: u64,
}

impl Reader {
    fn finish(self, path: &Path) -> Loaded {
        let Self { mut dictionary, findings, .. } = self;
        (dictionary.about.name, dictionary.at) = (stem(path), Place::new(path.into()));
        dictionary.drop_defaults();
        Loaded {
            is_partial: findings.iter().any(Diagnostic::is_error),
            findings,
            ..Loaded::new(dictionary, Format::Mdd, path)
        }
    }

    fn file(&mut self, path: &Path, bytes: Vec<u8>) -> Result<()> {
        io::limits::MDD_BYTES.admit(bytes.len() as u64, path)?;
        let decoded = io::decode(path, bytes, None)?;
        let file = &decoded.file;
        self.findings.extend(decoded.note.clone());
        let mut dataset = Dataset { at: Place::new(file.span(0..0)), ..Dataset::default() };
        let mut table = None;
        for line in line::lines(file, &mut self.findings) {
            match line {
                Line::Table(fields) if table.is_some() => {
                    let finding = BAD_VALUE.says("this is a second table line").at(file.span(fields[0].span.clone()));
                    self.findings.push(finding.with_hint("give each table a file of its own"));
                }
                Line::Table(fields) => table = Some(self.settings::<DmwTable>(file, &fields, &TABLE_FIELDS)),
                Line::Column(fields) => dataset.variables.extend(self.column(file, &fields)),
                Line::Constraint(constraint) => dataset.dmw.constraints.push(constraint),
            }
            self.lines += 1;
            io::limits::ITEMS.admit(self.lines, path)?;
        }
        if dataset.variables.is_empty() && !self.findings.iter().any(Diagnostic::is_error) {
            return Err(super::unrecognised(path, "has no column line"));
        }
        adopt_table(&mut dataset, table.unwrap_or_default(), stem(path));
        self.adopt_constraints(&mut dataset);
        self.dictionary.datasets.push(dataset);
        Ok(())
    }

    /// Reads a line's fields as the keys that stand in their positions.
    fn settings<T: serde::de::DeserializeOwned + Default>(
        &mut self,
        file: &Arc<SourceFile>,
        fields: &[Field<'_>],
        keys: &[&str],
    ) -> T {
        if let Some(surplus) = fields.iter().skip(keys.len()).find(|field| !field.text.is_empty()) {
            let finding = BAD_VALUE
                .says(format!("this line has more than {} fields", keys.len()))
                .at(file.span(surplus.span.clone()));
            self.findings
                .push(finding.with_hint("a field may hold the delimiter: choose another with `lsh_delimiter =`"));
        }
        let mut node = Node::table(file.span(fields[0].span.clone()));
        for (key, field) in keys.iter().zip(fields).filter(|(_, field)| !field.text.is_empty()) {
            let is_free_text = ["name", "description", "sas_label", "default", "alias"].contains(key)
                || key.ends_with("_criteria")
                || *key == "masking_value";
            let text = if is_free_text { field.text } else { line::uncoded(field.text) };
            node.set(key, Some(Node { value: tree::Value::Text(text.to_owned()), at: file.span(field.span.clone()) }));
        }
        tree::read(&node, &mut self.findings)
    }

    fn column(&mut self, file: &Arc<SourceFile>, fields: &[Field<'_>]) -> Option<Variable> {
        let shifted = fields.get(4).filter(|field| field.text.parse::<u32>().is_ok());
        let fault = match (shifted, fields.get(1).filter(|field| !field.text.is_empty())) {
            (Some(field), _) => Some((
                field,
                "a number stands where the Oracle name belongs, so the later fields are shifted",
                "delete the stray field",
            )),
            (_, None) => Some((
                &fields[0],
                "this column has no data type",
                "check that the line uses the file's delimiter, which is a comma unless `lsh_delimiter =` states another",
            )),
            _ => None,
        };
        if let Some((field, problem, hint)) = fault {
            self.findings.push(BAD_VALUE.says(problem).at(file.span(field.span.clone())).with_hint(hint));
            return None;
        }
        Some(variable(self.settings(file, fields, &COLUMN_FIELDS)))
    }

    /// Keys, uniqueness and codelists follow from the constraints, so that `check` enforces what the table would.
    fn adopt_constraints(&mut self, dataset: &mut Dataset) {
        let mut constraints = std::mem::take(&mut dataset.dmw.constraints);
        for constraint in &mut constraints {
            for name in &mut constraint.columns {
                let is_named = |it: &&Variable| {
                    [Some(&it.name), it.dmw.oracle_name.as_ref()]
                        .into_iter()
                        .flatten()
                        .any(|own| own.eq_ignore_ascii_case(name))
                };
                match dataset.variable(name).or_else(|| dataset.variables.iter().find(is_named)) {
                    Some(variable) => name.clone_from(&variable.name),
                    None => {
                        let finding =
                            UNUSUAL_MDD.says(format!("this constraint names `{name}`, which is not a column"));
                        self.findings.push(finding.at(&constraint.at).with_hint("correct it before you build"));
                    }
                }
            }
            let only = dataset.variables.iter_mut().find(|variable| constraint.columns == [&*variable.name]);
            match (constraint.kind, only) {
                (ConstraintType::PrimaryKey, _) if !constraint.allow_duplicates => {
                    dataset.keys.clone_from(&constraint.columns)
                }
                (ConstraintType::Unique, Some(variable)) => variable.unique = true,
                (ConstraintType::Check, Some(variable))
                    if variable.codelist.is_none() && !constraint.values.is_empty() =>
                {
                    let terms: Vec<Term> = constraint.values.drain(..).map(|value| value.as_str().into()).collect();
                    let codelists = &mut self.dictionary.codelists;
                    let id = unique(&variable.name, |id| codelists.get(id).is_none_or(|known| known.terms == terms));
                    codelists.entry(id.clone()).or_insert(Codelist {
                        terms,
                        at: constraint.at.clone(),
                        ..Codelist::default()
                    });
                    variable.codelist = Some(id);
                }
                _ => {}
            }
        }
        let key = constraints.iter().find(|constraint| constraint.kind == ConstraintType::PrimaryKey);
        for variable in dataset
            .variables
            .iter_mut()
            .filter(|it| !it.is_required() && key.is_some_and(|key| key.columns.contains(&it.name)))
        {
            variable.dmw.nullable = Some(true);
            let finding = UNUSUAL_MDD.says(format!("{} is in the primary key, but is nullable", variable.name));
            self.findings
                .push(finding.at(&variable.at).with_hint("it is kept so; a key's columns usually refuse nulls"));
        }
        dataset.dmw.derive_constraints = key.is_none().then_some(false);
        dataset.dmw.constraints = constraints;
    }
}

/// Leaves under `dmw` only what the dataset itself does not imply.
fn adopt_table(dataset: &mut Dataset, mut table: DmwTable, stem: String) {
    dataset.name = table.name.take().unwrap_or(stem);
    dataset.at = if table.at.states("name") { table.at.clone() } else { dataset.at.clone() };
    dataset.label = table.sas_label.take().map(Text::from);
    dataset.description = table.description.take().filter(|description| *description != main_text(&dataset.label));
    if !table.at.states("description") && dataset.label.is_some() {
        table.description = Some(String::new());
    }
    let upper = dataset.name.to_ascii_uppercase();
    table.oracle_name.take_if(|name| *name == default_oracle_name(&upper));
    table.sas_name.take_if(|name| *name == upper);
    table.sas_library.take_if(|library| library == "Target");
    table.allow_snapshot.take_if(|flag| *flag);
    table.is_target.take_if(|flag| *flag);
    table.target_as_dataset.take_if(|flag| !*flag);
    dataset.dmw = DmwTable { constraints: std::mem::take(&mut dataset.dmw.constraints), ..table };
    if dataset.blinding_type().is_none() {
        dataset.dmw.blinding_flag = None;
        dataset.dmw.blinding_status.take_if(|status| *status == BlindingStatus::NotApplicable);
    }
}

/// Leaves under `dmw` only what the variable itself does not imply.
fn variable(mut column: DmwColumn) -> Variable {
    let is_iso = column
        .date_format
        .as_ref()
        .is_none_or(|format| format.to_ascii_uppercase().starts_with("YYYY-MM-DD") && !format.contains(' '));
    let data_type = match column.data_type {
        Some(OracleType::Number) if column.precision == Some(0) => DataType::Integer,
        Some(OracleType::Number) => DataType::Float,
        Some(OracleType::Date) if is_iso => DataType::Datetime,
        _ => DataType::Text,
    };
    let mut variable = Variable {
        name: column.name.take().unwrap_or_default(),
        label: column.sas_label.take().map(Text::from),
        length: match column.data_type.take_if(|kind| *kind != OracleType::Date) {
            Some(OracleType::Varchar2) => column.length.take(),
            Some(_) => column.length,
            None => None,
        },
        significant_digits: column.precision.filter(|_| data_type == DataType::Float),
        data_type: Some(data_type),
        core: (column.nullable.take() == Some(false)).then_some(Core::Required),
        description: column.description.take(),
        at: column.at.clone(),
        ..Variable::default()
    };
    let upper = variable.name.to_ascii_uppercase();
    column.oracle_name.take_if(|name| *name == default_oracle_name(&upper));
    column.sas_name.take_if(|name| *name == upper);
    let is_bare = |mask: &String| mask.len() < 2 || !mask.starts_with('\'') || !mask.ends_with('\'');
    column.quote_mask = column.masking_value.as_ref().is_some_and(is_bare).then_some(false);
    variable.dmw = column;
    let (format, identifier) = (variable.default_sas_format(), variable.default_sdtm_identifier().to_owned());
    for (stated, default) in [(&mut variable.dmw.sas_format, format), (&mut variable.dmw.sdtm_identifier, identifier)] {
        *stated = Some(stated.take().unwrap_or_default()).filter(|stated| *stated != default);
    }
    variable
}
