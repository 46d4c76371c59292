//! CDISC terminology as a table: NCI's text and workbooks, and CDISC Library's CSV.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::grid::{Grid, Heading};
use super::{AGAIN, Draft, Name, damaged, tidy};
use crate::diagnostic::{Location, Result};
use crate::terminology::{NciCodelist, NciTerm, ReleaseKind};

const CODE: &[&str] = &["Code", "NCI Code"];
const CODELIST: &[&str] = &["Codelist Code"];
const EXTENSIBLE: &[&str] = &["Codelist Extensible (Yes/No)", "Codelist Extensible", "Extensible"];
const NAME: &[&str] = &["Codelist Name"];
const VALUE: &[&str] = &["CDISC Submission Value", "Submission Value"];

fn heading(grid: &Grid) -> Option<Heading> {
    grid.header(&[CODE, CODELIST])
}

pub(super) fn is_release(grid: &Grid) -> bool {
    heading(grid).is_some()
}

pub(super) fn read(grid: &Grid) -> Result<Draft> {
    let heading = heading(grid).ok_or_else(|| damaged(grid.path(), "has no header", AGAIN))?;
    if let Some(names) = [EXTENSIBLE, NAME, VALUE].into_iter().find(|names| heading.column(names).is_none()) {
        return Err(damaged(grid.path(), format!("has no column `{}`", names[0]), AGAIN));
    }
    let [code, codelist, extensible, name, value, synonyms, definition, preferred, title] = [
        CODE,
        CODELIST,
        EXTENSIBLE,
        NAME,
        VALUE,
        &["CDISC Synonym(s)", "CDISC Synonym"],
        &["CDISC Definition"],
        &["NCI Preferred Term"],
        &["Standard and Date"],
    ]
    .map(|names| heading.column(names));
    let (mut lists, mut stated_title, mut last_empty) = (Lists::default(), None::<String>, None);
    grid.each_row(&heading, |row| {
        if stated_title.get_or_insert_with(|| row.get(title).to_owned()) != row.get(title) {
            let problem = format!("mixes releases or is cut short: this row is of `{}`", row.get(title));
            return Err(damaged(row.at(title), problem, "keep one whole release to a file"));
        }
        let (own, parent) = (row.get(code), row.get(codelist));
        // Until about 2011, a codelist's row repeated its code.
        if parent.is_empty() || parent == own && !row.get(extensible).is_empty() {
            let list = NciCodelist {
                code: own.to_owned(),
                short_name: tidy(row.get(value)),
                name: tidy(row.get(name)),
                extensible: extensibility(row.get(extensible), || row.at(extensible))?,
                definition: tidy(row.get(definition)),
                terms: Vec::new(),
            };
            last_empty = list.extensible.map(|_| (list.code.clone(), row.at(code)));
            return lists.add_list(list, || row.at(code));
        }
        last_empty = None;
        let term = NciTerm {
            code: own.to_owned(),
            value: tidy(row.unaltered(value)?),
            synonyms: tidy(row.get(synonyms)),
            preferred_term: tidy(row.get(preferred)),
            definition: tidy(row.get(definition)),
        };
        lists.add_term(parent, term, || row.at(code))
    })?;
    grid.require_last_line_end()?;
    let sheet = if let Grid::Sheet(sheet) = grid { Name::of_cdisc(&sheet.name) } else { Name::default() };
    let draft = lists.finish(Name::of_cdisc(&stated_title.unwrap_or_default()).or(sheet))?;
    match last_empty.filter(|(code, _)| draft.lists.iter().any(|list| list.code == *code && list.terms.is_empty())) {
        Some((code, place)) => Err(damaged(place, format!("is cut short: it ends before the terms of {code}"), AGAIN)),
        None => Ok(draft),
    }
}

pub(super) fn extensibility(flag: &str, place: impl Fn() -> Location) -> Result<Option<bool>> {
    match flag.trim().to_ascii_lowercase().as_str() {
        "yes" | "y" | "true" => Ok(Some(true)),
        "no" | "n" | "false" => Ok(Some(false)),
        "" | "na" => Ok(None),
        _ => Err(damaged(place(), format!("has `{flag}` where a codelist says whether it is extensible"), AGAIN)),
    }
}

/// Gathers codelists and terms in any order, as after a sort in Excel, and refuses what no release holds.
#[derive(Default)]
pub(super) struct Lists {
    lists: IndexMap<String, NciCodelist>,
    /// Codelists that have terms but no row of their own yet, with their first term's place.
    awaited: IndexMap<String, Location>,
    seen: HashSet<(usize, String, String)>,
}

impl Lists {
    pub fn add_list(&mut self, list: NciCodelist, place: impl Fn() -> Location) -> Result<()> {
        require_code(&list.code, &place)?;
        if list.name.is_empty() {
            return Err(damaged(place(), format!("gives the codelist {} no name", list.code), AGAIN));
        }
        if self.awaited.swap_remove(&list.code).is_none() && self.lists.contains_key(&list.code) {
            return Err(damaged(
                place(),
                format!("has the codelist {} twice", list.code),
                "keep one release to a file",
            ));
        }
        let slot = self.lists.entry(list.code.clone()).or_default();
        *slot = NciCodelist { terms: std::mem::take(&mut slot.terms), ..list };
        Ok(())
    }

    pub fn add_term(&mut self, list: &str, term: NciTerm, place: impl Fn() -> Location) -> Result<()> {
        require_code(&term.code, &place)?;
        if term.value.is_empty() {
            let hint = format!("{AGAIN}; R, pandas and SAS can take the terms `NA` and `None` for missing values");
            return Err(damaged(place(), format!("gives the term {} no submission value", term.code), &hint));
        }
        let position = self.lists.get_index_of(list).unwrap_or_else(|| {
            self.awaited.insert(list.to_owned(), place());
            self.lists.insert_full(list.to_owned(), NciCodelist::default()).0
        });
        if !self.seen.insert((position, term.code.clone(), term.value.clone())) {
            return Err(damaged(place(), format!("has the term `{}` twice in {list}", term.value), AGAIN));
        }
        self.lists[position].terms.push(term);
        Ok(())
    }

    pub fn finish(self, stated: Name) -> Result<Draft> {
        match self.awaited.into_iter().next() {
            Some((code, place)) => Err(damaged(place, format!("has a term of `{code}`, but no such codelist"), AGAIN)),
            None => Ok(Draft { lists: self.lists.into_values().collect(), ..Draft::new(ReleaseKind::Cdisc, stated) }),
        }
    }
}

fn require_code(code: &str, place: impl Fn() -> Location) -> Result<()> {
    match code.strip_prefix('C') {
        Some(digits) if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => Ok(()),
        _ => Err(damaged(place(), format!("has `{code:.40}` where an NCI code such as C66731 belongs"), AGAIN)),
    }
}
