//! Where clauses: written out in a cell, or named by an ID whose rows on their own sheet must all hold.

use std::cell::RefCell;
use std::collections::HashSet;

use indexmap::IndexMap;

use super::{Book, Row, Tables, layout};
use crate::diagnostic::{Place, closest, listed, plural};
use crate::model::*;
use crate::source::NOT_KEPT;

pub(super) struct Conditions<'a> {
    by_id: IndexMap<&'a str, Vec<Row<'a>>>,
    used: RefCell<HashSet<&'a str>>,
}

impl<'a> Conditions<'a> {
    pub fn read(tables: &'a Tables<'a>) -> Self {
        let mut by_id = IndexMap::<_, Vec<_>>::new();
        let mut above = None;
        for row in tables.rows(&layout::WHERE_CLAUSES) {
            above = row.get("ID").or(above).or_else(|| row.required("ID"));
            above.into_iter().for_each(|id| by_id.entry(id).or_default().push(row));
        }
        Self { by_id, used: RefCell::default() }
    }

    /// What `text`, from this cell, selects in the dataset `home`.
    pub fn selection(&self, row: Row<'_>, header: &str, text: &str, home: &str) -> Option<Selection> {
        let ids: Vec<&str> = text.split(" or ").flat_map(|ids| ids.split(',')).map(str::trim).collect();
        let ids = if self.by_id.contains_key(text) { vec![text] } else { ids };
        let groups: Option<Vec<_>> = ids.iter().map(|id| self.by_id.get_key_value(*id)).collect();
        let mut selection = match groups {
            Some(groups) => {
                self.used.borrow_mut().extend(groups.iter().map(|(id, _)| **id));
                let all = |(_, rows): &(_, &Vec<Row<'_>>)| {
                    rows.iter().map(|row| test(*row)).collect::<Option<Vec<_>>>().map(Condition::all)
                };
                let comment =
                    groups.iter().flat_map(|(_, rows)| *rows).find_map(|row| row.get("Comment")).map(str::to_owned);
                let condition = Condition::any(groups.iter().map(all).collect::<Option<Vec<_>>>()?);
                Selection { condition, comment, at: Place::new(groups[0].1[0].at("Variable")) }
            }
            None => {
                let condition = text
                    .parse::<Condition>()
                    .map_err(|problem| self.report_unreadable(row, header, text, &problem))
                    .ok()?;
                Selection { at: Place::new(row.at(header)), ..condition.into() }
            }
        };
        for test in selection.condition.tests_mut() {
            test.variable.dataset.take_if(|dataset| dataset.eq_ignore_ascii_case(home));
        }
        Some(selection)
    }

    fn report_unreadable(&self, row: Row<'_>, header: &str, text: &str, problem: &str) {
        if self.by_id.is_empty() || text.contains(' ') {
            let hint = "a condition reads like LBTESTCD EQ GLUC and LBSPEC IN (SERUM, PLASMA)";
            return row.bad(header, &format!("this condition cannot be read: {problem}"), hint);
        }
        let hint = closest(text, self.by_id.keys().copied())
            .map_or("add its rows".to_owned(), |near| format!("did you mean `{near}`?"));
        row.bad(header, &format!("no where clause has the ID `{text}`"), &hint);
    }

    pub fn report_unused(&self, book: &Book<'_>) {
        let used = self.used.borrow();
        let unused: Vec<_> = self.by_id.iter().filter(|(id, _)| !used.contains(*id)).collect();
        if let Some((_, rows)) = unused.first() {
            let (count, ids) = (plural(unused.len(), "where clause"), listed(unused.iter().map(|(id, _)| id), 5));
            let finding =
                NOT_KEPT.says(format!("{count} that nothing uses will not be kept: {ids}")).at(rows[0].at("ID"));
            book.report(finding.with_hint("name each in a value-level row, or delete it"));
        }
    }
}

/// One row of the sheet of where clauses.
fn test(row: Row<'_>) -> Option<Condition> {
    let Some(name) = row.get("Variable") else {
        row.bad("Variable", "this where clause names no variable", "fill it in");
        return None;
    };
    let mut variable = VariableRef::parse(name.strip_prefix("IT.").filter(|rest| rest.contains('.')).unwrap_or(name));
    variable.dataset = variable.dataset.or(row.get("Dataset").map(str::to_owned));
    let (word, value) = (row.get("Comparator").unwrap_or_default(), row.get("Value").unwrap_or_default());
    let values_of = |text: String| match text.parse() {
        Ok(Condition::Test(Test { predicate: Predicate::Compare(comparator, values), .. })) => {
            Some((comparator, values))
        }
        _ => None,
    };
    let Some((comparator, _)) = values_of(format!("A {word} (1)")) else {
        row.bad("Comparator", &format!("`{word}` is not a comparator"), "use EQ, NE, LT, LE, GT, GE, IN or NOTIN");
        return None;
    };
    let values = match comparator {
        Comparator::In | Comparator::NotIn => {
            values_of(format!("A IN {value}")).or_else(|| values_of(format!("A IN ({value})")))
        }
        _ if value.len() > 1 && value.starts_with('"') && value.ends_with('"') => values_of(format!("A EQ {value}")),
        _ => Some((comparator, vec![value.to_owned()])),
    };
    if values.is_none() {
        row.bad(
            "Value",
            &format!("`{value}` cannot be read as values"),
            "put commas between values, and double quotes round any that hold one",
        );
    }
    Some(Condition::compare(variable, comparator, values?.1))
}
