//! Names the value lists and where clauses, which a dictionary keeps inline, and finds the OIDs that they refer to.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use crate::model::*;

/// A `WhereClauseDef`: its checks as (item OID, comparator, values), and the id of its comment.
pub(super) type WhereClause<'a> = (Vec<(String, Comparator, &'a [String])>, &'a Option<String>);

/// An `ItemDef`, with the first place that uses it.
pub(super) struct Item<'a> {
    pub dataset: &'a Dataset,
    pub variable: &'a Variable,
    pub item: &'a Variable,
    /// The OID of its value list.
    pub value_list: Option<String>,
}

pub(super) struct References<'a> {
    dictionary: &'a Dictionary,
    variable_oids: HashMap<(&'a str, &'a str), String>,
    /// By OID. Variables that share an OID are here once.
    pub items: IndexMap<String, Item<'a>>,
    /// Each with its OID. Equal ones are here once.
    pub where_clauses: IndexMap<WhereClause<'a>, String>,
}

impl<'a> References<'a> {
    pub fn of(dictionary: &'a Dictionary) -> Self {
        let mut all =
            Self { dictionary, variable_oids: HashMap::new(), items: IndexMap::new(), where_clauses: IndexMap::new() };
        let mut taken: HashSet<String> = dictionary.oids().into_iter().map(|defined| defined.oid).collect();
        let mut claim = |stem: String| unique(&stem, |oid| taken.insert(oid.to_owned()));
        for (dataset, variable) in dictionary.variables() {
            let oid = dataset.variable_oid(variable);
            all.variable_oids.entry((&dataset.name, &variable.name)).or_insert_with(|| oid.clone());
            all.items.entry(oid).or_insert_with(|| {
                let value_list =
                    (!variable.values.is_empty()).then(|| claim(format!("VL.{}.{}", dataset.name, variable.name)));
                Item { dataset, variable, item: variable, value_list }
            });
        }
        let mut selections = Vec::new();
        for (dataset, variable) in dictionary.variables() {
            for (item, oid) in variable.values.iter().zip(dataset.value_oids(variable)) {
                all.items.entry(oid).or_insert(Item { dataset, variable, item, value_list: None });
                selections.push((&dataset.name, &item.selections));
            }
        }
        let analysed =
            dictionary.displays.values().flat_map(|display| &display.results).flat_map(|result| &result.datasets);
        for (dataset, selections) in
            selections.into_iter().chain(analysed.map(|used| (&used.dataset, &used.selections)))
        {
            for clause in all.clauses(dataset, selections) {
                let first_values = clause.0.iter().filter_map(|(.., values)| values.first()).take(3);
                let stem =
                    first_values.fold(format!("WC.{dataset}"), |oid, value| format!("{oid}.{}", xml_name(value)));
                all.where_clauses.entry(clause).or_insert_with(|| claim(stem));
            }
        }
        all
    }

    /// The OID of a variable that is named from inside `home`, or that a missing one would have.
    pub fn variable_oid(&self, home: &str, variable: &VariableRef) -> String {
        let dataset = variable.dataset.as_deref().unwrap_or(home);
        match (variable.name.strip_prefix('@'), self.variable_oids.get(&(dataset, &variable.name))) {
            (_, Some(oid)) => oid.clone(),
            (Some(oid), None) => oid.to_owned(),
            (None, None) => format!("IT.{dataset}.{}", variable.name),
        }
    }

    pub fn dataset_oid(&self, name: &str) -> String {
        let missing = || name.strip_prefix('@').map_or_else(|| format!("IG.{name}"), str::to_owned);
        self.dictionary.dataset(name).map_or_else(missing, Dataset::oid)
    }

    pub fn where_clause_oids(&self, home: &str, selections: &'a [Selection]) -> Vec<&str> {
        self.clauses(home, selections)
            .iter()
            .filter_map(|clause| self.where_clauses.get(clause))
            .map(String::as_str)
            .collect()
    }

    fn clauses(&self, home: &str, selections: &'a [Selection]) -> Vec<WhereClause<'a>> {
        let of = |selection: &'a Selection| {
            selection.condition.where_clauses().into_iter().flatten().map(|checks| {
                let check = |(variable, comparator, values)| (self.variable_oid(home, variable), comparator, values);
                (checks.into_iter().map(check).collect(), &selection.comment)
            })
        };
        selections.iter().flat_map(of).collect()
    }
}
