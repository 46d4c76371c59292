//! Matches a file's columns to a plan's fields, and compares what the file says about itself with the dictionary.

use foldhash::HashMap;

use super::plan::Plan;
use super::rules::*;
use super::value::Shape;
use crate::diagnostic::{Diagnostic, MALFORMED_FILE, Severity, closest, listed};
use crate::model::{DataType, Text, Variable, main_text};
use crate::table::{self, Column, Conversion, Format, Header, Storage, Table};

pub(super) struct Binding {
    /// The column of each field.
    pub columns: Vec<Option<usize>>,
    pub bound: Vec<Bound>,
    /// Columns that no field has, each with the field that it would repeat.
    pub unbound: Vec<(usize, Option<usize>)>,
    /// Whether lengths count the bytes that the file holds, as SAS's own do, and not those of UTF-8.
    pub counts_stored_bytes: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub field: usize,
    pub column: usize,
    /// Whether the file tells text from numbers, flags and lists in this column, so that `"42"` is not a number.
    pub is_strict: bool,
}

/// What helps a reader to find a plan's columns.
pub(super) fn table_options(plan: &Plan<'_>, options: &table::Options) -> table::Options {
    let variables = &plan.dataset.variables;
    let oids = variables.iter().map(|variable| (plan.dataset.variable_oid(variable), variable.name.clone()));
    let aliases: Vec<_> = oids.filter(|(oid, _)| plan.field(oid).is_none()).collect();
    let expected = variables.iter().map(|it| it.name.clone()).chain(aliases.iter().map(|it| it.0.clone())).collect();
    table::Options { expected, aliases, ..options.clone() }
}

impl Binding {
    /// By name; then by OID; then by name in any case, or the name that SAS or DMW has for the variable.
    pub fn new(plan: &Plan<'_>, header: &Header) -> Self {
        let mut loose = HashMap::<String, usize>::default();
        for (position, field) in plan.fields.iter().enumerate().rev() {
            let Variable { sas_name, dmw, .. } = field.variable;
            let names = [sas_name.clone(), dmw.name.clone(), dmw.oracle_name.clone(), dmw.sas_name.clone()];
            let names = names.into_iter().flatten().chain([plan.dataset.variable_oid(field.variable)]);
            loose.extend(names.map(|name| (name.to_lowercase(), position)));
        }
        loose.extend((0..plan.fields.len()).rev().map(|field| (plan.name(field).trim().to_lowercase(), field)));
        let mut order: Vec<_> = header.columns.iter().enumerate().collect();
        order.sort_by_key(|(_, column)| plan.field(&column.name).is_none());
        let (mut columns, mut bound, mut unbound) = (vec![None; plan.fields.len()], Vec::new(), Vec::new());
        for (column, stated) in order {
            let name = super::trim_as_javascript(&stated.name);
            match plan.field(&stated.name).or(plan.field(name)).or(loose.get(&name.to_lowercase()).copied()) {
                Some(field) if columns[field].is_none() => {
                    let is_typed =
                        matches!(stated.storage, Some(Storage::Integer | Storage::Number | Storage::Boolean));
                    let is_strict =
                        header.format == Format::JsonRecords || header.format == Format::DatasetJson && is_typed;
                    columns[field] = Some(column);
                    bound.push(Bound { field, column, is_strict });
                }
                repeated => unbound.push((column, repeated)),
            }
        }
        bound.sort_by_key(|bound| bound.column);
        Self { columns, bound, unbound, counts_stored_bytes: matches!(header.format, Format::Xpt | Format::Sas7bdat) }
    }

    /// Has the table give each value in the form that its variable expects, so that formats give the same findings.
    pub fn prepare(&self, plan: &Plan<'_>, table: &mut Table) {
        for &Bound { field, column, .. } in &self.bound {
            let (shape, Column { storage, width, .. }) =
                (plan.fields[field].shape, table.header.columns[column].clone());
            let is_number = matches!(storage, Some(Storage::Integer | Storage::Number | Storage::Decimal));
            let has_moments = table.header.format == Format::Workbook
                || matches!(storage, Some(Storage::Date | Storage::Datetime | Storage::Time));
            let is_date =
                matches!(shape, Shape::Iso(DataType::Date | DataType::PartialDate | DataType::IncompleteDate));
            let cut_to = width.filter(|bytes| is_number && self.counts_stored_bytes && *bytes < 8);
            // Excel turns `1-2` into a date, which must not pass for a number unless the variable is meant to be one.
            let may_be_moment =
                table.header.format != Format::Workbook || plan.fields[field].variable.has_moment_format();
            let conversions = [
                cut_to.map(Conversion::Uncut),
                (shape.is_text() && (is_number || storage == Some(Storage::Boolean))).then_some(Conversion::Text),
                (shape.is_numeric() && has_moments && may_be_moment).then_some(Conversion::SasNumbers),
                (is_date && has_moments && table.header.format == Format::Parquet).then_some(Conversion::Dates),
            ];
            conversions.into_iter().flatten().for_each(|conversion| table.convert(column, conversion));
        }
    }

    /// The findings about columns. `has_values` says whether a column holds any.
    pub fn findings(&self, plan: &Plan<'_>, header: &Header, has_values: impl Fn(usize) -> bool) -> Vec<Diagnostic> {
        let dataset = &plan.dataset.name;
        let absent: Vec<usize> = (0..plan.fields.len()).filter(|field| self.columns[*field].is_none()).collect();
        let mut findings = Vec::new();
        for &(column, repeated) in &self.unbound {
            let name = header.columns[column].name.trim();
            let finding = match (repeated, closest(name, absent.iter().map(|field| plan.name(*field)))) {
                (Some(field), _) => {
                    let message = format!("column {} is {} again, and was not checked", column + 1, plan.name(field));
                    REPEATED_COLUMN.says(message).with_hint("keep one of them").in_variable(dataset, plan.name(field))
                }
                _ if name.is_empty() && !has_values(column) => continue,
                _ if name.is_empty() => UNKNOWN_VARIABLE.says(format!("column {} has values but no name", column + 1)),
                (_, near) => {
                    let finding =
                        UNKNOWN_VARIABLE.says(format!("{name} is not in the dictionary")).in_variable(dataset, name);
                    Diagnostic { hint: near.map(|near| format!("did you mean `{near}`?")), ..finding }
                }
            };
            findings.push(finding);
        }
        // A JSON record leaves out what it has no value for.
        for field in absent.iter().map(|field| &plan.fields[*field]).filter(|_| header.format != Format::JsonRecords) {
            let Variable { name, deprecated_in, has_no_data, .. } = field.variable;
            let finding = match field.required {
                Some(_) => MISSING_VARIABLE.says(format!("{name} is required, but has no column")),
                None if deprecated_in.is_some() || *has_no_data => continue,
                None => MISSING_VARIABLE.says(format!("{name} has no column")).with_severity(Severity::Warning),
            };
            findings.push(finding.in_variable(dataset, name));
        }
        for bound in &self.bound {
            let variable = plan.fields[bound.field].variable;
            let about_values = has_values(bound.column).then(|| presence(&variable.name, variable.into())).flatten();
            let about_column =
                differences(variable, plan.fields[bound.field].shape, &header.columns[bound.column], header);
            findings
                .extend(about_values.into_iter().chain(about_column).map(|it| it.in_variable(dataset, &variable.name)));
        }
        findings.extend(self.file_differences(plan, header));
        findings.into_iter().map(|finding| finding.in_dataset(dataset).at(&*header.path)).collect()
    }

    /// Refuses a file that has none of the variables. Its first row may be data, which must not be quoted if blinded.
    pub fn refusal(&self, plan: &Plan<'_>, header: &Header) -> Option<Diagnostic> {
        let is_headless = self.bound.is_empty() && matches!(header.format, Format::Delimited | Format::Workbook);
        (is_headless && !plan.fields.is_empty()).then(|| {
            let names = listed((0..plan.fields.len()).map(|field| plan.name(field)), 3);
            let message =
                format!("`{}` has no header that names a variable of {}", header.path.display(), plan.dataset.name);
            let hint = format!("its first row should hold {names}, split by commas, tabs, semicolons or bars");
            MALFORMED_FILE.says(message).at(&*header.path).with_hint(hint)
        })
    }

    fn file_differences(&self, plan: &Plan<'_>, header: &Header) -> Vec<Diagnostic> {
        let (dataset, mut findings) = (plan.dataset, Vec::new());
        let pairs = self.bound.iter().map(|bound| (header.columns[bound.column].name.trim(), plan.name(bound.field)));
        let miscased = pairs.filter(|(found, name)| found != name && found.to_lowercase() == name.to_lowercase());
        let miscased = listed(miscased.map(|(found, name)| format!("`{found}` for {name}")), 3);
        if !miscased.is_empty() {
            findings.push(NAME_DIFFERS.says(format!("the header differs in letter case: {miscased}")));
        }
        if !matches!(header.format, Format::Xpt | Format::Sas7bdat | Format::DatasetJson) {
            return findings;
        }
        let is_ours =
            |name: &&String| [&*dataset.name, dataset.sas_name()].iter().any(|it| it.eq_ignore_ascii_case(name));
        if let Some(name) = header.name.as_ref().filter(|name| !is_ours(name)) {
            findings.push(NAME_DIFFERS.says(format!("the file calls its dataset `{name}`, not {}", dataset.name)));
        }
        findings.extend(label_difference(&dataset.name, &dataset.label, header.label.as_deref(), header));
        if let Some([first, second]) = self.bound.array_windows().find(|[first, second]| first.field > second.field) {
            let (first, second) = (plan.name(first.field), plan.name(second.field));
            findings.push(
                ORDER_DIFFERS
                    .says(format!("{first} comes before {second} in the file, but after it in the dictionary")),
            );
        }
        let mut keys: Vec<_> =
            self.bound.iter().filter_map(|it| Some((header.columns[it.column].key_sequence?, it.field))).collect();
        keys.sort_unstable();
        let keys: Vec<&str> = keys.into_iter().map(|(_, field)| plan.name(field)).collect();
        if !keys.is_empty() && !dataset.keys.is_empty() && keys != dataset.keys {
            let (theirs, ours) = (keys.join(", "), dataset.keys.join(", "));
            findings.push(ORDER_DIFFERS.says(format!("the file's keys are {theirs}; the dictionary's are {ours}")));
        }
        findings
    }
}

impl Variable {
    /// Whether its format shows a number as a date, a time or both, which is then what it counts.
    pub(crate) fn has_moment_format(&self) -> bool {
        let format = self.format.as_deref().unwrap_or_default().to_ascii_uppercase();
        ["DATE", "TIME", "8601", "YY", "TOD", "HHMM"].iter().any(|mark| format.contains(mark))
    }
}

/// What a definition says about whether data should hold it.
pub(super) struct Expectation<'d> {
    pub deprecated_in: &'d Option<String>,
    pub superseded_by: &'d Option<String>,
    pub has_no_data: bool,
}

impl<'d> From<&'d Variable> for Expectation<'d> {
    fn from(it: &'d Variable) -> Self {
        Self { deprecated_in: &it.deprecated_in, superseded_by: &it.superseded_by, has_no_data: it.has_no_data }
    }
}

/// The finding that is due when the data does hold a variable or dataset.
pub(super) fn presence(name: &str, expected: Expectation<'_>) -> Option<Diagnostic> {
    let Some(version) = expected.deprecated_in else {
        return expected
            .has_no_data
            .then(|| UNEXPECTED_DATA.says(format!("{name} has data, but is marked as having none")));
    };
    let hint = expected.superseded_by.as_ref().map(|successor| format!("use {successor}"));
    Some(Diagnostic { hint, ..DEPRECATED_VARIABLE.says(format!("{name} has data, but was deprecated in {version}")) })
}

fn differences(variable: &Variable, shape: Shape<'_>, column: &Column, header: &Header) -> Vec<Diagnostic> {
    let (name, Some(storage)) = (&variable.name, column.storage) else { return Vec::new() };
    let (stored, agrees) = match storage {
        Storage::Text => ("text", shape.is_text() || variable.delimiter.is_some()),
        Storage::Integer | Storage::Number | Storage::Decimal => ("a number", !shape.is_text()),
        Storage::Boolean => ("true or false", shape == Shape::Boolean),
        Storage::Date | Storage::Datetime | Storage::Time => ("a date or time", shape != Shape::Boolean),
    };
    let mut findings = Vec::new();
    if !agrees {
        findings.push(
            TYPE_DIFFERS
                .says(format!("{name} is {stored} in the file, but {} in the dictionary", variable.data_type())),
        );
    }
    if let Some((width, length)) = column.width.zip(variable.length)
        && width != length
        && storage == Storage::Text
        && shape.is_text()
    {
        findings
            .push(WIDTH_DIFFERS.says(format!("{name} is {width} wide in the file, but {length} in the dictionary")));
    }
    if header.format != Format::Parquet {
        findings.extend(label_difference(name, &variable.label, column.label.as_deref(), header));
    }
    findings
}

fn label_difference(name: &str, label: &Option<Text>, found: Option<&str>, header: &Header) -> Option<Diagnostic> {
    let found = found.unwrap_or_default().trim();
    // A transport file has room for 40 bytes, and a longer label is for lint to report.
    let is_cut =
        |text: &str| header.format == Format::Xpt && text.len() > 40 && found.len() >= 38 && text.starts_with(found);
    if label.as_ref()?.versions("").any(|(_, text)| text.trim() == found || is_cut(text)) {
        return None;
    }
    let found = if found.is_empty() { "no label".to_owned() } else { format!("the label `{found}`") };
    Some(LABEL_DIFFERS.says(format!("{name} has {found} in the file, but `{}` in the dictionary", main_text(label))))
}
