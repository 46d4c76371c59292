//! Terminology for the terminal: releases, codelists, matches, and what a new release changes.

use std::fmt::Write;
use std::sync::Arc;

use indexmap::IndexMap;

use super::terminal::{self, BOLD, DIM, printable};
use crate::diagnostic::{Severity, listed, plural};
use crate::resolve::Upgrade;
use crate::terminology::compare::{Comparison, Shift, ShiftKind};
use crate::terminology::query::Hit;
use crate::terminology::{NciCodelist, Release};

/// Rows under a header, each column as wide as its cells, up to a point.
pub(crate) fn columns<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows: Vec<[String; N]> = rows.into_iter().map(|row| row.map(|cell| printable(&cell))).collect();
    let width = |at: usize| rows.iter().map(|row| row[at].chars().count()).fold(header[at].len(), usize::max).min(48);
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |cells: [&str; N]| {
        let padded: String = cells.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        padded.trim_end().to_owned()
    };
    let body: String = rows.iter().map(|row| line(row.each_ref().map(String::as_str)) + "\n").collect();
    format!("{BOLD}{}{BOLD:#}\n{body}", line(header))
}

/// `1,158 codelists, 43,698 terms`
pub(crate) fn size(codelists: usize, terms: usize) -> String {
    let codelists = if codelists > 0 { plural(codelists, "codelist") + ", " } else { String::new() };
    codelists + &plural(terms, "term")
}

pub(crate) fn contents(release: &Release, lists: &[Arc<NciCodelist>]) -> String {
    let row = |list: &Arc<NciCodelist>| {
        [
            list.code.clone(),
            list.short_name.clone(),
            list.extensibility().into(),
            list.terms.len().to_string(),
            list.name.clone(),
        ]
    };
    let header = &release.header;
    let title = format!("{BOLD}{}{BOLD:#}: {}\n", printable(&header.title()), size(header.codelists, header.terms));
    if lists.is_empty() {
        title
    } else {
        title + &columns(["Code", "Short name", "Kind", "Terms", "Name"], lists.iter().map(row))
    }
}

pub(crate) fn codelist(release: &Release, list: &NciCodelist) -> String {
    let title = printable(&format!("{} {}", list.short_name, list.title()));
    let about = format!("{}, {}, {}", release.header.title(), list.extensibility(), plural(list.terms.len(), "term"));
    let definition = if list.definition.is_empty() { String::new() } else { printable(&list.definition) + "\n" };
    let rows = list.terms.iter().map(|term| [term.code.clone(), term.value.clone(), term.synonyms.clone()]);
    format!("{BOLD}{title}{BOLD:#}: {about}\n{definition}\n{}", columns(["Code", "Submission value", "Synonyms"], rows))
}

fn home(hit: &Hit) -> String {
    match (&hit.codelist_name, &hit.codelist) {
        (Some(name), _) if hit.kind == "codelist" => format!("{name} (the codelist)"),
        (Some(name), Some(code)) => format!("{name} {code}"),
        _ => hit.kind.to_owned(),
    }
}

pub(crate) fn term(hit: &Hit) -> String {
    let (title, place) = (printable(&format!("{} {}", hit.code, hit.value)), printable(&home(hit)));
    let synonyms = (!hit.synonyms.is_empty()).then(|| format!("synonyms: {}", hit.synonyms.join("; ")));
    let lines: String = synonyms.iter().chain(&hit.details).map(|line| format!("  {}\n", printable(line))).collect();
    format!("{BOLD}{title}{BOLD:#}: {place}, {} {}\n{lines}", hit.set, hit.release)
}

pub(crate) fn hits(shown: &[Hit], total: usize) -> String {
    let row = |hit: &Hit| {
        [
            format!("{} {}", hit.set, hit.release),
            home(hit),
            hit.code.clone(),
            hit.value.clone(),
            hit.synonyms.join("; "),
        ]
    };
    match total {
        0 => "nothing matches\n".to_owned(),
        _ => {
            columns(["Release", "In", "Code", "Value", "Synonyms"], shown.iter().map(row))
                + &more(total - shown.len(), "")
        }
    }
}

fn more(count: usize, indent: &str) -> String {
    if count == 0 { String::new() } else { format!("{indent}{DIM}and {count} more (`--all` lists them){DIM:#}\n") }
}

/// At most `most` of each kind.
fn shifts<'a>(changes: impl IntoIterator<Item = &'a Shift>, most: usize) -> String {
    let mut by_kind = IndexMap::<_, Vec<&Shift>>::new();
    changes.into_iter().for_each(|change| by_kind.entry(change.kind).or_default().push(change));
    let mut out = String::new();
    for (kind, changes) in by_kind {
        let style = if kind.can_reject() { terminal::style(Severity::Warning) } else { <_>::default() };
        for change in changes.iter().take(most) {
            _ = writeln!(out, "  {style}{}{style:#}", printable(&change.describe()));
        }
        out += &more(changes.len().saturating_sub(most), "  ");
    }
    out
}

pub(crate) fn comparison(title: &str, comparison: &Comparison, most: usize) -> String {
    let mut groups = IndexMap::<Option<&String>, Vec<&Shift>>::new();
    for change in &comparison.changes {
        let is_whole = matches!(change.kind, ShiftKind::CodelistAdded | ShiftKind::CodelistRemoved);
        let list = change.within.as_ref().filter(|_| !is_whole).and_then(|code| comparison.titles.get(code));
        groups.entry(list).or_default().push(change);
    }
    groups.sort_by_key(|list, _| list.is_none());
    let mut out = String::new();
    for (list, changes) in groups {
        _ = write!(out, "{BOLD}{}{BOLD:#}\n{}", printable(list.map_or(title, String::as_str)), shifts(changes, most));
    }
    let counts = &comparison.counts;
    let totals = [
        (counts.codelists_added, "codelist", "added"),
        (counts.codelists_removed, "codelist", "removed"),
        (counts.extensible_changed, "extensible flag", "changed"),
        (counts.terms_added, "term", "added"),
        (counts.terms_removed, "term", "removed"),
        (counts.submission_value_changed, "term", "respelt"),
        (counts.code_changed, "term", "re-coded"),
        (counts.terms_demoted, "term", "demoted"),
        (counts.terms_promoted, "term", "promoted"),
        (counts.terms_moved, "term", "moved"),
        (counts.terms_retired, "term", "retired"),
    ];
    let totals = totals
        .iter()
        .filter(|(count, ..)| *count > 0)
        .map(|(count, noun, verb)| format!("{} {verb}", plural(*count, noun)));
    let totals = Some(listed(totals, usize::MAX)).filter(|totals| !totals.is_empty());
    let totals = totals.unwrap_or_else(|| plural(comparison.changes.len(), "change"));
    format!("{out}\n{BOLD}{}{BOLD:#}: {totals}\n", printable(title))
}

pub(crate) fn upgrade(upgrade: &Upgrade, most: usize) -> String {
    let from = upgrade.from.as_deref().unwrap_or("(no pin)");
    let mut out = format!("{BOLD}{}{BOLD:#}\n\n", printable(&format!("{} {from} → {}", upgrade.set, upgrade.to)));
    for affected in &upgrade.affected {
        let users = Some(listed(&affected.variables, most)).filter(|users| !users.is_empty());
        let (id, users) = (printable(&affected.codelist), printable(users.as_deref().unwrap_or("no variable")));
        _ = writeln!(out, "{BOLD}{id}{BOLD:#}, used by {users}\n{}", shifts(&affected.changes, most));
    }
    if !upgrade.findings.is_empty() {
        _ = write!(out, "With the new pin, lint will say:\n\n{}", terminal::diagnostics(&upgrade.findings, most));
    }
    for (ids, remark) in [
        (&upgrade.not_compared, "Not compared, since the old release is not installed"),
        (&upgrade.not_moved, "Not moved, since they state their own `release`"),
    ] {
        if !ids.is_empty() {
            _ = writeln!(out, "{remark}: {}", printable(&listed(ids, most)));
        }
    }
    out + &format!("{} affected, {} unchanged\n", plural(upgrade.affected.len(), "codelist"), upgrade.unaffected)
}
