//! Finds what a format, or a column's type or length, cannot hold.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::{Datum, Field, Format, Layout, Records, xpt};
use crate::diagnostic::{Diagnostic, plural, rules};
use crate::model::is_sas_name;
use crate::table::Storage;

rules! {
    /// A value, name or label cannot be written as it is, and it is never cut or rounded to fit. SAS transport version 5
    /// allows names of 8 bytes, labels of 40 and text of 200; a typed format allows only values of the variable's type
    /// and length. Nothing is written. Correct the mapping or the dictionary; to see the rows, write CSV.
    DOES_NOT_FIT = error "does-not-fit";
    /// A transport file is given text outside ASCII. The format states no encoding, so a reader that does not expect
    /// UTF-8 will garble it, and regulators ask for ASCII. Replace such characters, or state the encoding in the
    /// reviewer's guide.
    NOT_ASCII = warning "not-ascii-in-transport";
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Misfit {
    Type(&'static str),
    Length(usize),
    Magnitude,
    ZeroByte,
    NotAscii,
}

/// One finding for each kind of misfit in each column, with the first row that has it.
pub(crate) fn misfits(format: Format, layout: &Layout, records: &impl Records) -> Vec<Diagnostic> {
    let mut findings = if format == Format::Xpt { beyond_transport(layout, records) } else { Vec::new() };
    for (position, field) in layout.fields.iter().enumerate().filter(|_| format != Format::Csv) {
        let mut found = IndexMap::<Misfit, (usize, u64)>::new();
        for row in 0..records.count() {
            if let Some(misfit) = misfit(format, field, &records.datum(row, position)) {
                found.entry(misfit).or_insert((row, 0)).1 += 1;
            }
        }
        for (misfit, (row, count)) in found {
            let value = (!field.is_secret).then(|| records.datum(row, position).to_text().into_owned());
            let shown = value.as_deref().map_or(String::new(), |value| format!(": {}", quoted(value)));
            let mut finding = describe(misfit, &format!("{}.{}", layout.name, field.column.name));
            finding.message += &format!(" ({}, from row {}){shown}", plural(count, "row"), row + 1);
            findings.push(Diagnostic {
                row: Some(row as u64 + 1),
                value,
                ..finding.in_variable(&layout.name, &field.column.name)
            });
        }
    }
    findings
}

/// A value as a message shows it: on one line, and shortened if it is long.
pub(crate) fn quoted(value: &str) -> String {
    let shown = &value[..value.floor_char_boundary(50)];
    format!("`{}{}`", shown.replace(char::is_control, "\u{fffd}"), if shown.len() < value.len() { "…" } else { "" })
}

fn misfit(format: Format, field: &Field, datum: &Datum<'_>) -> Option<Misfit> {
    let is_transport = format == Format::Xpt;
    match (field.column.storage, datum) {
        (_, Datum::Null) | (Some(Storage::Boolean), Datum::Boolean(_)) => None,
        (_, Datum::List(items)) => items.iter().find_map(|item| misfit(format, field, item)),
        (Some(storage @ (Storage::Integer | Storage::Number)), Datum::Integer(whole)) => {
            let becomes_a_float = is_transport || storage == Storage::Number;
            (becomes_a_float && *whole as f64 as i128 != i128::from(*whole)).then_some(Misfit::Magnitude)
        }
        (Some(Storage::Number), Datum::Float(float)) => {
            let fits =
                if is_transport { xpt::ibm(*float).is_some() } else { float.is_finite() || format == Format::Parquet };
            (!fits).then_some(Misfit::Magnitude)
        }
        (Some(Storage::Integer), _) => Some(Misfit::Type("a whole number")),
        (Some(Storage::Number), _) => Some(Misfit::Type("a number")),
        (Some(Storage::Boolean), _) => Some(Misfit::Type("true or false")),
        _ => {
            let text = datum.to_text();
            let most = field.column.width.map_or(usize::MAX, |width| width as usize);
            match if is_transport { most.min(xpt::MOST_TEXT_BYTES) } else { most } {
                most if text.len() > most && format != Format::Parquet => Some(Misfit::Length(most)),
                _ if is_transport && text.contains('\0') => Some(Misfit::ZeroByte),
                _ => (is_transport && !text.is_ascii()).then_some(Misfit::NotAscii),
            }
        }
    }
}

fn describe(misfit: Misfit, name: &str) -> Diagnostic {
    let (problem, hint) = match misfit {
        Misfit::Type(kind) => (
            format!("a value that is not {kind}"),
            "map, `round` or leave out such values, or change the variable's type",
        ),
        Misfit::Length(most) => (
            format!("text longer than {}", plural(most, "byte")),
            "raise the variable's length; in a transport file, what is past 200 bytes goes to a supplemental qualifier",
        ),
        Misfit::Magnitude => {
            ("a number that this format cannot hold exactly".to_owned(), "correct it, or make the variable text")
        }
        Misfit::ZeroByte => {
            ("text with a zero byte, at which readers would cut it".to_owned(), "take the byte out of the source")
        }
        Misfit::NotAscii => {
            let finding = NOT_ASCII.says(format!("{name} has text outside ASCII, which is written as UTF-8"));
            return finding.with_hint("replace it, or tell the file's readers its encoding");
        }
    };
    DOES_NOT_FIT.says(format!("{name} has {problem}")).with_hint(hint)
}

/// What version 5 cannot say of a dataset, whatever its values.
fn beyond_transport(layout: &Layout, records: &impl Records) -> Vec<Diagnostic> {
    const NAME: &str =
        "a name has up to 8 letters, digits and `_`, starts with no digit, and differs in more than case";
    const LABEL: &str = "shorten it to 40 bytes";
    let mut findings = Vec::new();
    let mut refuse = |is_bad: bool, variable: Option<&str>, what: String, hint: &str| {
        let finding = DOES_NOT_FIT.says(format!("a transport file cannot hold {what}")).in_dataset(&layout.name);
        findings
            .extend(is_bad.then(|| Diagnostic { variable: variable.map(str::to_owned), ..finding.with_hint(hint) }));
    };
    let dataset = &layout.name;
    refuse(!is_sas_name(&layout.sas_name), None, format!("the dataset name `{}`", layout.sas_name), NAME);
    refuse(layout.label.len() > xpt::MOST_LABEL_BYTES, None, format!("the label of {dataset}"), LABEL);
    let has_bad_width = !(1..=xpt::MOST_FIELDS).contains(&layout.fields.len());
    refuse(
        has_bad_width,
        None,
        format!("the {} of {dataset}", plural(layout.fields.len(), "variable")),
        "it takes 1 to 9,999",
    );
    let what = format!("the last row of {dataset}, which is wholly blank and so looks like padding");
    refuse(xpt::ends_in_a_blank_row(layout, records), None, what, "take the empty row out of the source");
    let mut names = HashSet::new();
    for Field { column, .. } in &layout.fields {
        let (name, label) = (&*column.name, column.label.as_deref().unwrap_or_default());
        let is_bad_name = !is_sas_name(name) || !names.insert(name.to_ascii_uppercase());
        refuse(is_bad_name, Some(name), format!("the name `{name}` in {dataset}"), NAME);
        refuse(label.len() > xpt::MOST_LABEL_BYTES, Some(name), format!("the label of {dataset}.{name}"), LABEL);
        let is_bad_format = column.format.as_deref().is_some_and(|format| xpt::split_format(format).is_none());
        refuse(
            is_bad_format,
            Some(name),
            format!("the format of {dataset}.{name}"),
            "give a SAS format, such as `DATE9.` or `8.2`",
        );
    }
    findings
}
