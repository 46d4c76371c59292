//! What one pass over a dataset tells about which of its variables and value-level items have values.

use std::collections::HashSet;

use crate::diagnostic::Result;
use crate::model::{Comparator, Condition, Dataset, Variable};
use crate::resolve::Resolved;
use crate::table::{Cell, Column, Options, Row, Source, Storage};

pub(super) struct Survey {
    pub rows: u64,
    /// For each variable of the dataset, what its column holds, if it has one.
    pub variables: Vec<Option<Found>>,
    /// The columns that are not variables.
    pub unknown: Vec<String>,
}

#[derive(Default)]
pub(super) struct Found {
    pub has_values: bool,
    /// How the file says that it stores the column, if that is not as the variable is defined.
    pub misfit: Option<String>,
    /// Those of its values that are terms of its codelists.
    pub values: HashSet<String>,
    /// Whether each value-level item has values, or `None` if its condition cannot be judged from this dataset alone.
    pub items: Vec<Option<bool>>,
}

/// A where clause's checks, as (column, whether the cell must be among the values, values).
type Clause = Vec<(usize, bool, Vec<String>)>;

impl Survey {
    pub fn of(source: &Source, dataset: &Dataset, resolved: &Resolved) -> Result<Self> {
        let expected = dataset.variables.iter().map(|variable| variable.name.clone()).collect();
        let mut rows = source.open(&Options { expected, ..Options::default() })?.rows();
        let columns = rows.header().columns.clone();
        let names: Vec<String> = columns.iter().map(|column| column.name.trim().to_owned()).collect();
        let column = |name: &str| {
            names.iter().position(|it| it == name).or(names.iter().position(|it| it.eq_ignore_ascii_case(name)))
        };
        let watch = |variable: &Variable| {
            let lists = variable.and_values().filter_map(|item| resolved.codelists.get(item.codelist.as_ref()?));
            let terms: HashSet<&str> = lists.flat_map(|list| &list.terms).map(|term| term.value.as_str()).collect();
            let items: Vec<_> = variable.values.iter().map(|item| clauses(&item.condition(), column)).collect();
            let found = Found {
                misfit: misfit(variable, &columns[column(&variable.name)?]),
                items: items.iter().map(|clauses| clauses.as_ref().map(|_| false)).collect(),
                ..Found::default()
            };
            Some((column(&variable.name)?, terms, items, found))
        };
        let mut watched: Vec<_> = dataset.variables.iter().map(watch).collect();
        let mut count = 0;
        while let Some(row) = rows.next_row()? {
            count = row.number;
            for (column, terms, items, found) in watched.iter_mut().flatten().filter(|it| !row.cell(it.0).is_empty()) {
                found.has_values = true;
                if let Cell::Text(text) = row.cell(*column)
                    && terms.remove(text)
                {
                    found.values.insert(text.to_owned());
                }
                for (clauses, has_values) in
                    items.iter().zip(&mut found.items).filter(|(_, has_values)| **has_values == Some(false))
                {
                    *has_values = Some(clauses.iter().flatten().any(|clause| holds(clause, row)));
                }
            }
        }
        let is_watched = |position: usize| watched.iter().flatten().any(|(column, ..)| *column == position);
        let unknown = names
            .iter()
            .enumerate()
            .filter(|(position, _)| !is_watched(*position))
            .map(|(_, name)| name.clone())
            .collect();
        Ok(Self {
            rows: count,
            unknown,
            variables: watched.into_iter().map(|it| it.map(|(.., found)| found)).collect(),
        })
    }
}

fn misfit(variable: &Variable, column: &Column) -> Option<String> {
    let (name, is_numeric) = (&variable.name, variable.data_type.as_ref()?.is_numeric());
    match (column.storage?, variable.length.zip(column.width)) {
        (Storage::Text, _) if is_numeric => Some(format!("{name} as text")),
        (Storage::Integer | Storage::Number, _) if !is_numeric => Some(format!("{name} as a number")),
        (Storage::Text, Some((length, width))) if length != width => {
            Some(format!("{name} {width} wide (its length is {length})"))
        }
        _ => None,
    }
}

/// A condition that only asks whether this dataset's own cells are among some values.
fn clauses(condition: &Condition, column: impl Fn(&str) -> Option<usize>) -> Option<Vec<Clause>> {
    let check = |(variable, comparator, values): crate::model::RangeCheck<'_>| {
        let is_among = matches!(comparator, Comparator::Eq | Comparator::In);
        let is_membership = is_among || matches!(comparator, Comparator::Ne | Comparator::NotIn);
        Some((column(&variable.name).filter(|_| is_membership)?, is_among, values.to_vec()))
    };
    condition.where_clauses()?.into_iter().map(|checks| checks.into_iter().map(check).collect()).collect()
}

fn holds(clause: &Clause, row: Row<'_>) -> bool {
    let equals = |cell: Cell<'_>, value: &str| match (cell, value.parse::<f64>()) {
        (Cell::Number(number), Ok(wanted)) => crate::check::Reading::default().same(number, wanted),
        (Cell::Text(text), wanted) => text == value || wanted.is_ok_and(|wanted| text.parse() == Ok(wanted)),
        _ => cell.to_string() == value,
    };
    clause
        .iter()
        .all(|(column, is_among, values)| values.iter().any(|value| equals(row.cell(*column), value)) == *is_among)
}
