//! Writes, for each dataset, an Excel entry sheet and a TSV header. Filled in, either goes straight into `check`.

use std::collections::HashSet;

use super::{Emitted, Settings, UNWRITABLE_TEXT};
use crate::diagnostic::{Result, listed};
use crate::io::sheet::{self, Choices, Column, Sheet};
use crate::model::*;
use crate::resolve::{Membership, Resolved};

pub(crate) fn emit(resolved: &Resolved, settings: &Settings, out: &mut Emitted) -> Result<()> {
    let mut stems = HashSet::new();
    for dataset in &resolved.dictionary().datasets {
        let stem = super::file_stem(&dataset.name.to_lowercase(), &mut stems);
        let name: String = super::file_stem(&dataset.name, &mut HashSet::new()).chars().take(31).collect();
        // Excel keeps this name for itself. A lone sheet is known by its file's name anyway.
        let name = if name.eq_ignore_ascii_case("history") { name + "_" } else { name };
        let columns = dataset.variables.iter().map(|variable| column(resolved, dataset, variable)).collect();
        let path = format!("templates/{stem}.xlsx");
        let workbook = sheet::write(&path, &[Sheet { name, columns, ..Sheet::default() }], settings.now)?;
        out.files.push((path, workbook));

        for variable in dataset.variables.iter().filter(|variable| variable.name.contains(char::is_control)) {
            let message = format!("a TSV header cannot hold the name `{}`", variable.name.escape_debug());
            out.findings.push(
                UNWRITABLE_TEXT.says(message).at(variable.at.key("name")).with_hint("remove its tab or line break"),
            );
        }
        let names: Vec<String> =
            dataset.variables.iter().map(|variable| variable.name.replace(char::is_control, " ")).collect();
        out.files.push((format!("templates/{stem}.tsv"), format!("{}\n", names.join("\t")).into_bytes()));
    }
    Ok(())
}

fn column(resolved: &Resolved, dataset: &Dataset, variable: &Variable) -> Column {
    let list = variable.codelist.as_ref().and_then(|id| resolved.codelists.get(id));
    let current = list.iter().flat_map(|list| &list.terms).filter(|term| term.deprecated_in.is_none());
    let inline = variable.rules.iter().find(|rule| rule.when.is_none() && !rule.terms.is_empty());
    let choices = match inline {
        _ if list.is_some() => current.map(|term| term.value.clone()).collect(),
        Some(rule) => rule.terms.clone(),
        None if *variable.data_type() == DataType::Boolean => vec!["true".into(), "false".into()],
        None => Vec::new(),
    };
    let is_closed = list.is_none_or(|list| matches!(list.membership, Membership::Closed))
        && variable.binding != Some(Binding::Optional);
    let widest =
        choices.iter().map(|choice| choice.chars().count()).max().or(variable.length.map(|length| length as usize));
    Column {
        header: variable.name.clone(),
        note: Some(note(resolved, dataset, variable)),
        width: widest.unwrap_or(14).min(36) + 4,
        choices: if variable.delimiter.is_none() { Choices::Of(choices) } else { Choices::Any },
        is_strict: is_closed,
        is_secondary: !variable.is_required(),
    }
}

/// What a person needs to know to fill the column in.
fn note(resolved: &Resolved, dataset: &Dataset, variable: &Variable) -> String {
    let mut lines: Vec<String> = [main_text(&variable.label), main_text(&variable.question)].map(str::to_owned).into();
    lines.extend(variable.description.clone());
    lines.push(format!(
        "{}. {}.",
        if variable.is_required() { "Required" } else { "Optional" },
        form(variable, variable)
    ));
    lines.extend(variable.deprecated_in.as_ref().map(|version| format!("Deprecated in {version}: leave it empty.")));
    lines.extend(dataset.keys.contains(&variable.name).then(|| "Part of the key.".to_owned()));
    lines.extend(variable.delimiter.as_ref().map(|delimiter| format!("Put `{delimiter}` between several values.")));
    lines.extend(choices(resolved, variable).map(|choices| format!("{choices}.")));
    for rule in &variable.rules {
        let demands = [
            rule.required.then(|| "required".to_owned()),
            rule.empty.then(|| "empty".to_owned()),
            rule.range.as_ref().map(Range::to_string),
            (!rule.patterns.is_empty()).then(|| format!("of the form {}", rule.patterns.join(" and "))),
        ];
        let when = rule.when.as_ref().map(|condition| format!(" when {condition}")).unwrap_or_default();
        lines.extend(demands.into_iter().flatten().map(|demand| format!("It is {demand}{when}.")));
    }
    for item in variable.values.iter().take(12) {
        lines.push(format!(
            "When {}: {}.",
            item.condition(),
            choices(resolved, item).unwrap_or_else(|| form(item, variable))
        ));
    }
    lines.retain(|line| !line.is_empty());
    lines.join("\n")
}

fn form(item: &Variable, variable: &Variable) -> String {
    let most = |unit: &str| {
        item.length.map(|length| format!(" of at most {}", crate::diagnostic::plural(length, unit))).unwrap_or_default()
    };
    match item.type_within(variable) {
        DataType::Integer => format!("A whole number{}", most("digit")),
        numeric if numeric.is_numeric() => format!("A number{}", most("digit")),
        DataType::Date | DataType::PartialDate | DataType::IncompleteDate => {
            "A date, as 2026-03-27, 2026-03 or 2026".into()
        }
        DataType::Time | DataType::PartialTime | DataType::IncompleteTime => "A time, as 14:30".into(),
        DataType::Duration => "A duration, as P2W or PT90M".into(),
        DataType::Interval => "An interval, as 2026-03-01/2026-03-27".into(),
        iso if iso.is_iso_8601() => "A date and time, as 2026-03-27T14:30, or as much of it as is known".into(),
        DataType::Boolean => "true or false".into(),
        _ => format!("Text{}", most("character")),
    }
}

fn choices(resolved: &Resolved, item: &Variable) -> Option<String> {
    let id = item.codelist.as_ref()?;
    let (stated, list) = (resolved.dictionary().codelists.get(id)?, resolved.codelists.get(id)?);
    let term = |term: &Term| {
        term.decode.as_ref().map_or(term.value.clone(), |decode| format!("{} ({})", term.value, decode.main))
    };
    Some(match &stated.dictionary {
        Some(name) => format!("From {name} {}", list.release.as_deref().unwrap_or_default()),
        None => format!("One of {}", listed(list.terms.iter().filter(|it| it.deprecated_in.is_none()).map(term), 10)),
    })
}
