//! Dictionaries with no hierarchy: the LOINC table, and a sponsor's table of values.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::bundle::Bundle;
use super::grid::Grid;
use super::{AGAIN, Draft, Name, Reader, UNNAMED_RELEASE, damaged, not_a_release, tidy};
use crate::diagnostic::{Result, Severity, listed};
use crate::io;
use crate::source::NOT_KEPT;
use crate::terminology::ReleaseKind;
use crate::terminology::store::release_order;
use crate::terminology::values::{DEPRECATED, REPLACEMENT_SEPARATOR};

const LOINC_CODE: &[&str] = &["LOINC_NUM"];
const LOINC_STATUSES: [&str; 4] = ["ACTIVE", "TRIAL", "DISCOURAGED", DEPRECATED];

#[derive(Default, PartialEq)]
struct Value {
    status: &'static str,
    replacements: BTreeSet<String>,
    name: String,
}

fn lines(values: &BTreeMap<String, Value>) -> (String, usize) {
    let mut text = String::new();
    for (value, Value { status, replacements, name }) in values {
        let replacements = replacements.iter().map(String::as_str).collect::<Vec<_>>().join(REPLACEMENT_SEPARATOR);
        text.extend([value, "\t", status, "\t", &replacements, "\t", name, "\n"]);
    }
    (text, values.len())
}

/// The main table of each LOINC archive here. Its accessory files have a partial `Loinc.csv` too.
pub(super) fn loinc_tables(bundle: &Bundle) -> Vec<PathBuf> {
    let is_main = |path: &PathBuf| !path.iter().any(|part| part.eq_ignore_ascii_case("AccessoryFiles"));
    let tables = |name| bundle.named(name).into_iter().filter(is_main).collect::<Vec<_>>();
    Some(tables("Loinc.csv")).filter(|full| !full.is_empty()).unwrap_or_else(|| tables("LoincTableCore.csv"))
}

pub(super) fn is_loinc(grid: &Grid) -> bool {
    grid.header(&[LOINC_CODE]).is_some()
}

/// `map_to` is the content and path of `MapTo.csv`.
pub(super) fn loinc(reader: &mut Reader<'_>, grid: &Grid, map_to: Option<(Vec<u8>, PathBuf)>) -> Result<Draft> {
    let heading = grid.header(&[LOINC_CODE, &["STATUS"]]);
    let heading = heading.ok_or_else(|| damaged(grid.path(), "lacks the column LOINC_NUM or STATUS", AGAIN))?;
    let [code, status, name, changed] =
        [LOINC_CODE, &["STATUS"], &["LONG_COMMON_NAME", "COMPONENT"], &["VersionLastChanged"]]
            .map(|it| heading.column(it));
    let (mut values, mut versions) = (BTreeMap::new(), BTreeSet::new());
    grid.each_row(&heading, |row| {
        let own = row.unaltered(code)?;
        // The check digit is not tested, since a few published codes fail it.
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        if !own.split_once('-').is_some_and(|(number, check)| is_digits(number) && is_digits(check) && check.len() == 1)
        {
            return Err(damaged(row.at(code), format!("has `{own:.40}` where a code such as 12345-5 belongs"), AGAIN));
        }
        let Some(status) = LOINC_STATUSES.into_iter().find(|known| known.eq_ignore_ascii_case(row.get(status))) else {
            return Err(damaged(row.at(status), format!("gives {own} the status `{:.40}`", row.get(status)), AGAIN));
        };
        if row.get(changed).split_once('.').is_some_and(|(major, minor)| is_digits(major) && is_digits(minor)) {
            versions.insert(release_order(row.get(changed)));
        }
        match values.insert(own.to_owned(), Value { status, name: tidy(row.get(name)), ..Value::default() }) {
            Some(_) => Err(damaged(row.at(code), format!("has {own} twice"), AGAIN)),
            None => Ok(()),
        }
    })?;
    grid.require_last_line_end()?;
    match map_to {
        Some((bytes, path)) => replacements(&reader.grid(&path, bytes)?, &mut values)?,
        None => reader.notes.push(
            NOT_KEPT
                .says("there is no MapTo.csv beside this table, so deprecated codes will have no replacements")
                .at(grid.path())
                .with_hint("add the whole LOINC archive, whose digest colleagues will have too")
                .with_severity(Severity::Warning),
        ),
    }
    // No column names the release, but every release changes some code.
    let named = reader.request.release.clone().or_else(|| Name::numbered_release("LOINC", grid.path()));
    let newest = versions.pop_last();
    if let Some((named, newest)) =
        named.as_ref().zip(newest.as_ref()).filter(|(named, newest)| release_order(named).0 < newest.0)
    {
        let message =
            format!("`{}` has codes changed in {}, so it is not {named}", io::file_name(grid.path()), newest.1);
        return Err(UNNAMED_RELEASE
            .says(message)
            .at(grid.path())
            .with_hint("give the right one with --release")
            .into());
    }
    let stated = Name { set: None, release: newest.filter(|_| named.is_none()).map(|(_, version)| version) };
    Ok(Draft { lines: lines(&values), ..Draft::new(ReleaseKind::Loinc, stated) })
}

fn replacements(grid: &Grid, values: &mut BTreeMap<String, Value>) -> Result<()> {
    let heading = grid.header(&[&["LOINC"], &["MAP_TO"]]);
    let heading = heading.ok_or_else(|| damaged(grid.path(), "lacks the column LOINC or MAP_TO", AGAIN))?;
    let (from, to) = (heading.column(&["LOINC"]), heading.column(&["MAP_TO"]));
    grid.each_row(&heading, |row| {
        if let Some(absent) = [row.get(from), row.get(to)].into_iter().find(|code| !values.contains_key(*code)) {
            let problem = format!("names `{absent:.40}`, which the table lacks, so one of the two is cut short");
            return Err(damaged(row.at(from), problem, AGAIN));
        }
        values.entry(row.get(from).to_owned()).or_default().replacements.insert(row.get(to).to_owned());
        Ok(())
    })?;
    grid.require_last_line_end()
}

pub(super) fn sponsor(grid: &Grid, column: Option<&str>) -> Result<Draft> {
    const PLAIN: &[&str] = &["value", "values", "submission value", "coded value"];
    const LIKELY: &[&str] = &["term", "code"];
    let asked = column.map(|name| vec![name]).unwrap_or_else(|| [PLAIN, LIKELY].concat());
    let heading = grid.header(&[&asked]).filter(|heading| {
        let likely = LIKELY.iter().filter(|name| heading.column(&[name]).is_some()).count();
        column.is_some() || heading.column(PLAIN).is_some() || likely == 1
    });
    let Some(heading) = heading else {
        let columns = grid.header(&[]).map(|first| listed(first.names.iter().map(|name| format!("`{name:.60}`")), 8));
        let problem = format!("has no column `{}`; it starts with {}", asked[0], columns.unwrap_or_default());
        return Err(not_a_release(
            grid.path(),
            &problem,
            "head the values with `value`, or name their column with --column",
        ));
    };
    let [value, status, name, replacement] = [
        &asked[..],
        &["status"],
        &["decode", "name", "label", "description"],
        &["superseded by", "replaced by", "replacement"],
    ]
    .map(|names| heading.column(names));
    let mut values = BTreeMap::new();
    grid.each_row(&heading, |row| {
        let own = row.unaltered(value)?;
        if own.is_empty() || own.contains(char::is_control) {
            let problem =
                if own.is_empty() { "has a row with no value" } else { "has a value with a tab or line break" };
            return Err(damaged(row.at(value), problem, "mend or remove the row"));
        }
        let status = match row.get(status).to_ascii_lowercase().as_str() {
            "" | "active" | "current" => "ACTIVE",
            "deprecated" | "retired" | "inactive" => DEPRECATED,
            other => {
                let hint = "write `active` or `deprecated`, or rename the column";
                return Err(damaged(row.at(status), format!("gives `{own}` the status `{other}`"), hint));
            }
        };
        let replacements = Some(tidy(row.get(replacement))).into_iter().filter(|it| !it.is_empty()).collect();
        let first = values.entry(own.to_owned()).or_insert(Value { status, replacements, name: tidy(row.get(name)) });
        match first.status == status {
            true => Ok(()),
            false => Err(damaged(row.at(value), format!("has `{own}` as both active and deprecated"), "keep one row")),
        }
    })?;
    Ok(Draft { lines: lines(&values), ..Draft::new(ReleaseKind::Sponsor, Name::default()) })
}
