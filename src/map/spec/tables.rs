//! Joins each table's declaration in the header to its rules.

use super::nodes::{Faults, Named, entries, find, find_entry};
use super::refs::{Definitions, Expander};
use super::{Budget, IGNORED_KEY, UNKNOWN_NAME, loops};
use crate::diagnostic::{Result, did_you_mean};
use crate::source::tree::{Entry, MISSING_KEY, Node, Value};

const KEYS: &[&str] = &[
    "kind",
    "groupBy",
    "aggregation",
    "discriminator",
    "schema",
    "optional-fields",
    "common",
    "description",
    "source",
    "sortBy",
    "output",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::map) enum Kind {
    Constant,
    OneToOne,
    GroupBy,
    OneToMany,
}

pub(in crate::map) struct TableSpec {
    pub name: Named,
    pub kind: Kind,
    pub group_by: Vec<Named>,
    /// Whether a `combinedType` also combines the rows of a group.
    pub combines_rows: bool,
    pub discriminator: Option<Named>,
    pub schema: Option<Named>,
    pub optional: Vec<Named>,
    pub common: Vec<Entry>,
    /// Each gives at most one row for each source row.
    pub blocks: Vec<Node>,
    /// Which file or sheet of the source it reads.
    pub source: Option<Named>,
    pub sort_by: Vec<Named>,
    /// A table that is not written serves lookups.
    pub is_written: bool,
}

pub(super) fn read(
    root: &Node,
    header: &Node,
    definitions: &Definitions,
    faults: &mut Faults,
) -> Result<Vec<TableSpec>> {
    let mut expander = Expander { definitions, budget: Budget::default(), open: Vec::new() };
    let Some(declared) = faults.required(header, "tables") else { return Ok(Vec::new()) };
    let declared = expander.expand(declared, 0, faults)?;
    let names = || entries(&declared).iter().map(|entry| entry.key.as_str());
    for stray in entries(root).iter().filter(|entry| entry.key != "adtl" && !names().any(|name| name == entry.key)) {
        let hint =
            format!("declare it under `[adtl.tables]`, or correct its name: {}", did_you_mean(&stray.key, names()));
        faults.add(UNKNOWN_NAME.says(format!("the header declares no table `{}`", stray.key)), &stray.key_at, hint);
    }
    let mut tables = Vec::new();
    for entry in faults.table(&declared, "tables") {
        let Some(rules) = find(root, &entry.key).filter(|_| entry.key != "adtl") else {
            let hint =
                format!("write them under `[{0}]`, or under `[[{0}]]` for each row of a oneToMany table", entry.key);
            faults.add(MISSING_KEY.says(format!("table `{}` has no rules", entry.key)), &entry.key_at, hint);
            continue;
        };
        let rules = expander.expand(rules, 0, faults)?;
        tables.push(table(entry, rules, &mut expander.budget, faults)?);
    }
    Ok(tables)
}

fn table(entry: &Entry, rules: Node, budget: &mut Budget, faults: &mut Faults) -> Result<TableSpec> {
    let node = &entry.node;
    faults.table(node, &entry.key);
    faults.only_keys(node, KEYS);
    let group_by = faults.names(node, "groupBy");
    let kind = kind(entry, &rules, !group_by.is_empty(), faults);
    let stated = if let Value::List(blocks) = rules.value { blocks } else { vec![rules] };
    let mut blocks = Vec::new();
    for block in stated {
        faults.table(&block, &entry.key);
        match kind {
            Kind::OneToMany | Kind::Constant => blocks.extend(loops::repeat(block, budget, faults)?),
            Kind::OneToOne | Kind::GroupBy => blocks.push(block),
        }
    }
    let mut common = find(node, "common").map_or(Vec::new(), |common| faults.table(common, "common").to_vec());
    if let Some(stated) = find_entry(node, "common").filter(|_| matches!(kind, Kind::OneToOne | Kind::GroupBy)) {
        let hint = format!("move its rules under `[{}]`", entry.key);
        faults.add(IGNORED_KEY.says("`common` applies only to the blocks of a oneToMany table"), &stated.key_at, hint);
        common.clear();
    }
    let aggregations = [("lastNotNull", false), ("applyCombinedType", true)];
    Ok(TableSpec {
        name: entry.into(),
        kind,
        group_by,
        combines_rows: faults.choice(node, "aggregation", &aggregations).unwrap_or(false),
        discriminator: faults.text(node, "discriminator"),
        schema: faults.text(node, "schema").filter(|schema| !schema.text.is_empty()),
        optional: faults.names(node, "optional-fields"),
        common,
        blocks,
        source: faults.text(node, "source"),
        sort_by: faults.names(node, "sortBy"),
        is_written: find(node, "output").is_none() || faults.flag(node, "output"),
    })
}

/// With no `kind`, the shape of the rules tells.
fn kind(entry: &Entry, rules: &Node, has_keys: bool, faults: &mut Faults) -> Kind {
    let kinds = [
        ("constant", Kind::Constant),
        ("oneToOne", Kind::OneToOne),
        ("groupBy", Kind::GroupBy),
        ("oneToMany", Kind::OneToMany),
    ];
    let (name, is_list) = (&entry.key, matches!(rules.value, Value::List(_)));
    let (problem, hint) = match (faults.choice(&entry.node, "kind", &kinds), is_list, has_keys) {
        (Some(kind @ (Kind::Constant | Kind::OneToMany)), _, false) => return kind,
        (None, true, false) => return Kind::OneToMany,
        (None | Some(Kind::OneToOne), false, false) => return Kind::OneToOne,
        (None | Some(Kind::OneToOne | Kind::GroupBy), false, true) => return Kind::GroupBy,
        (Some(Kind::GroupBy), false, false) => ("has nothing to group by", "add `groupBy = \"attribute\"`"),
        (_, true, false) => ("has a list of blocks", "give it `kind = \"oneToMany\"`, or write its rules as one table"),
        (_, _, true) => ("cannot be grouped", "only a table with one rule for each attribute takes `groupBy`"),
    };
    faults.bad(&entry.key_at, format!("table `{name}` {problem}"), hint);
    if is_list { Kind::OneToMany } else { Kind::OneToOne }
}
