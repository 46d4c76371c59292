//! Compiles one table: its columns, its blocks and how its rows are grouped.

use std::collections::BTreeSet;

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::gate::Candidate;
use super::rules::{Reads, Scope};
use super::*;
use crate::diagnostic::{did_you_mean, plural};
use crate::map::spec::{IGNORED_KEY, Kind, TableSpec, UNKNOWN_NAME, entries, find};
use crate::map::value::Owned;
use crate::model::{Core, DataType, Dataset, Dictionary, Variable};
use crate::source::tree::{Entry, Node};

/// The dataset that a table fills. Table names are matched in any case.
pub(in crate::map) fn dataset<'a>(dictionary: &'a Dictionary, table: &str) -> Option<&'a Dataset> {
    dictionary.dataset(table).or_else(|| dictionary.datasets.iter().find(|it| it.name.eq_ignore_ascii_case(table)))
}

fn holds_dates(variable: &Variable) -> bool {
    use DataType::*;
    matches!(
        variable.data_type(),
        Date | Datetime | PartialDate | PartialDatetime | IncompleteDate | IncompleteDatetime
    )
}

/// A table's attributes as they are compiled. Blocks that state the same rule share one.
#[derive(Default)]
struct Attributes {
    compiled: Vec<Attribute>,
    reads: Vec<Reads>,
    by_text: HashMap<(usize, String), usize>,
    merges: Vec<Merge>,
}

impl<'a> Compiler<'a> {
    fn dataset(&self, table: &TableSpec) -> Option<&'a Dataset> {
        dataset(self.dictionary?.dictionary(), &table.name.text).filter(|_| table.is_written)
    }

    pub(super) fn columns_of(&mut self, number: usize, schema: Option<&Schema>) -> (Vec<String>, usize) {
        let table = &self.spec.tables[number];
        let stated: BTreeSet<&str> = table.blocks.iter().flat_map(entries).map(|entry| &*entry.key).collect();
        let common = table.common.iter().map(|entry| &*entry.key);
        let mut columns = IndexSet::new();
        if let Some(dataset) = self.dataset(table) {
            let mapped: IndexSet<&str> = common.chain(stated).collect();
            let kept = dataset.variables.iter().filter(|it| it.deprecated_in.is_none() || mapped.contains(&*it.name));
            let unmapped: Vec<_> = kept.clone().filter(|it| !mapped.contains(&*it.name) && !it.has_no_data).collect();
            if !unmapped.is_empty() {
                let names = unmapped.iter().map(|variable| match variable.core {
                    Some(core @ (Core::Required | Core::Expected)) => format!("{} ({core})", variable.name),
                    _ => variable.name.clone(),
                });
                let (count, names) = (plural(unmapped.len(), "variable"), listed(names, 12));
                let note = UNMAPPED_VARIABLE.says(format!("no rule maps {count} of {}: {names}", dataset.name));
                let hint = "they are written empty; map one to \"\" to say that this is meant";
                self.faults.add(note.in_dataset(&dataset.name), &table.name.at, hint);
            }
            columns.extend(kept.map(|variable| &*variable.name));
            let width = columns.len();
            columns.extend(mapped.into_iter().filter(|name| name.starts_with('_')));
            return (columns.into_iter().map(str::to_owned).collect(), width);
        }
        match schema {
            Some(schema) => {
                let is_long = table.kind == Kind::OneToMany;
                let unmapped = schema.properties().filter(|name| is_long || schema.keyword(name, "default").is_some());
                let mapped = common.chain(stated).filter(|name| schema.admits(name) && *name != "if");
                columns.extend(VERDICT_COLUMNS.into_iter().chain(mapped.chain(unmapped).collect::<BTreeSet<_>>()));
            }
            None => columns.extend(common.chain(stated)),
        }
        if let Some(resolved) = self.dictionary.filter(|_| table.is_written) {
            let datasets = resolved.dictionary().datasets.iter().map(|dataset| &*dataset.name);
            let hint =
                format!("{} (a table for lookups takes `output = false`)", did_you_mean(&table.name.text, datasets));
            let fault = UNKNOWN_NAME.says(format!("the dictionary has no dataset `{}`", table.name.text));
            self.faults.add(fault, &table.name.at, hint);
        }
        (columns.iter().map(|name| (*name).to_owned()).collect(), columns.len())
    }

    pub(super) fn table(&mut self, number: usize, schema: Option<&Schema>) -> Result<TablePlan> {
        let table = &self.spec.tables[number];
        let (columns, width) = self.columns[number].clone();
        let source = if table.kind == Kind::Constant { None } else { Some(self.sources.for_table(table)?) };
        let mut scope = Scope::new(number, table, source, &columns, self.dataset(table));
        let data_attributes = schema.map(|it| it.data_attributes(table.discriminator.as_ref().map(|name| &*name.text)));
        let mut attributes = Attributes::default();
        let mut blocks = Vec::new();
        for block in &table.blocks {
            let mut rules = self.with_common(block, table);
            let is_long = matches!(table.kind, Kind::OneToMany | Kind::Constant);
            let stated_condition = if is_long { rules.shift_remove("if") } else { None };
            let mut candidates = Vec::new();
            for entry in rules.values() {
                let Some(position) = self.attribute(entry, schema, &mut scope, &mut attributes) else { continue };
                let is_own = !table.common.iter().any(|common| common.key == entry.key);
                candidates.push(Candidate { entry, position, is_own, reads_source: attributes.reads[position].source });
            }
            scope.enter("if", None);
            let condition = match stated_condition {
                Some(entry) => self.condition(&entry.node, false, &mut scope),
                None if table.kind == Kind::OneToMany => {
                    gate::implied(&candidates, &attributes.compiled, table, data_attributes.as_deref().unwrap_or(&[]))
                }
                None => Condition::Constant(true),
            };
            blocks.push(Block { condition, attributes: self.in_order(&candidates, &attributes, &scope) });
        }
        let grouping = (table.kind == Kind::GroupBy).then(|| self.grouping(&blocks[0], &mut attributes, &mut scope));
        let discriminator = table.discriminator.as_ref().filter(|_| table.kind == Kind::OneToMany);
        Ok(TablePlan {
            name: table.name.clone(),
            source,
            width,
            is_written: table.is_written,
            calls_python: attributes.reads.iter().any(|reads| reads.python),
            attributes: attributes.compiled,
            blocks,
            drops_empty_lists: matches!(table.kind, Kind::OneToOne | Kind::GroupBy),
            grouping,
            sort_by: table.sort_by.iter().filter_map(|name| self.column(name, &scope)).collect(),
            sequences: scope.sequences,
            validator: schema.map(|it| it.validator(&columns, discriminator.map(|name| &*name.text), self.faults)),
            columns,
        })
    }

    /// As in adtl, `common` wins over a block.
    fn with_common(&mut self, block: &'a Node, table: &'a TableSpec) -> IndexMap<&'a str, &'a Entry> {
        let mut rules: IndexMap<&str, &Entry> = entries(block).iter().map(|entry| (&*entry.key, entry)).collect();
        for common in &table.common {
            if let Some(own) = rules.insert(&common.key, common)
                && Owned::from(&own.node) != Owned::from(&common.node)
            {
                let fault = IGNORED_KEY.says(format!("the `{}` of `common` replaces this one", own.key));
                self.faults.add(
                    fault,
                    &own.key_at,
                    "take it out of `common`, and state it in each block or through a `ref`",
                );
            }
        }
        rules
    }

    fn attribute<'s>(
        &mut self,
        entry: &'s Entry,
        schema: Option<&Schema>,
        scope: &mut Scope<'s>,
        attributes: &mut Attributes,
    ) -> Option<usize> {
        let name = &*entry.key;
        let Some(column) = scope.position(name) else { return self.stray(entry, schema, scope, attributes) };
        let key = (column, format!("{:?}", Owned::from(&entry.node)));
        if let Some(position) = attributes.by_text.get(&key) {
            return Some(*position);
        }
        let variable = scope.dataset.and_then(|dataset| dataset.variable(name));
        scope.enter(name, variable);
        scope.is_date = match (self.dictionary, self.spec.default_date_format.is_some()) {
            (Some(_), has_default) => has_default && variable.is_some_and(holds_dates),
            (None, has_default) => self.dates.contains(name) || has_default && has_date_name(name),
        };
        let mut cast = match (variable, schema) {
            (Some(variable), _) => Cast::of(variable),
            _ if self.dictionary.is_some() || scope.table.kind == Kind::Constant => Cast::Keep,
            (_, Some(schema)) => schema.cast(name),
            _ => Cast::Guess,
        };
        let rule = match self.sequence(&entry.node, column, &cast, scope) {
            true => NULL,
            false => self.rule(&entry.node, scope),
        };
        if scope.table.kind == Kind::GroupBy {
            let how = if let Rule::Combined { how, .. } = rule {
                Some(how).filter(|_| scope.table.combines_rows)
            } else {
                None
            };
            // Cast first, a list could not be extended, and the text `False` would count as true.
            let waits = matches!(how, Some(Combination::Any | Combination::All | Combination::List | Combination::Set));
            let cast = if waits { std::mem::replace(&mut cast, Cast::Keep) } else { Cast::Keep };
            attributes.merges.push(Merge { column, how, cast, site: self.site(&entry.into(), scope) });
        }
        let rule = self.cast(rule, cast, &entry.node, scope);
        let (position, reads) = (attributes.compiled.len(), std::mem::take(&mut scope.reads));
        // A function of the user's may give another result each time, as a counter does.
        if reads.attributes.is_empty() && !reads.python {
            attributes.by_text.insert(key, position);
        }
        attributes.compiled.push(Attribute { column, rule });
        attributes.reads.push(reads);
        Some(position)
    }

    /// An attribute that has no column. In a block under a schema, it is a fault only if the block gives a row.
    fn stray(
        &mut self,
        entry: &Entry,
        schema: Option<&Schema>,
        scope: &Scope<'_>,
        attributes: &mut Attributes,
    ) -> Option<usize> {
        let (name, table) = (&entry.key, &scope.table.name.text);
        let (message, hint) = match schema {
            Some(schema) => {
                (format!("the schema of `{table}` has no property `{name}`"), did_you_mean(name, schema.properties()))
            }
            None => {
                let near = did_you_mean(name, scope.columns.iter().map(String::as_str));
                (format!("{table} has no variable `{name}`"), format!("{near} (the name of a helper starts with `_`)"))
            }
        };
        let fault = UNKNOWN_NAME.says(message).at(&entry.key_at).with_hint(hint);
        if schema.is_none() || scope.table.kind != Kind::OneToMany {
            self.faults.0.push(fault);
            return None;
        }
        self.defer(format!("attribute {table} {name}"), |_| fault);
        attributes.compiled.push(Attribute { column: 0, rule: Rule::Faulty });
        attributes.reads.push(Reads::default());
        Some(attributes.compiled.len() - 1)
    }

    /// The position of an attribute that the table maps.
    pub(super) fn column(&mut self, name: &Named, scope: &Scope<'_>) -> Option<usize> {
        let table = scope.table;
        let is_mapped = table.common.iter().any(|it| it.key == name.text)
            || table.blocks.iter().any(|block| find(block, &name.text).is_some());
        scope.position(&name.text).filter(|_| is_mapped).or_else(|| {
            let mapped: IndexSet<&str> =
                table.common.iter().chain(table.blocks.iter().flat_map(entries)).map(|entry| &*entry.key).collect();
            let fault = UNKNOWN_NAME.says(format!("`{}` maps no attribute `{}`", table.name.text, name.text));
            self.faults.add(fault, &name.at, did_you_mean(&name.text, mapped));
            None
        })
    }

    fn in_order(&mut self, block: &[Candidate<'_>], attributes: &Attributes, scope: &Scope<'_>) -> Vec<usize> {
        let reads = |candidate: &Candidate<'_>| &attributes.reads[candidate.position].attributes[..];
        if block.iter().all(|candidate| reads(candidate).is_empty()) {
            return block.iter().map(|candidate| candidate.position).collect();
        }
        let is_numbered = |column: &usize| scope.sequences.iter().any(|sequence| sequence.column == *column);
        for Candidate { entry, .. } in block.iter().filter(|candidate| reads(candidate).iter().any(is_numbered)) {
            let hint = "rows are numbered last; look the number up from another table";
            self.faults.bad(&entry.key_at, format!("`{}` reads a sequence number of its own table", entry.key), hint);
        }
        let by_column: IndexMap<usize, &Candidate<'_>> =
            block.iter().map(|candidate| (attributes.compiled[candidate.position].column, candidate)).collect();
        match in_stages(by_column.iter().map(|(column, candidate)| (*column, reads(candidate))).collect()) {
            Ok(stages) => stages.concat().iter().map(|column| by_column[column].position).collect(),
            Err(stuck) => {
                let names = listed(stuck.iter().map(|column| format!("`{}`", scope.columns[*column])), 8);
                let fault = CIRCULAR.says(format!("the rules of {names} wait for each other"));
                self.faults.add(fault, &by_column[&stuck[0]].entry.key_at, "have one of them read a `field`");
                Vec::new()
            }
        }
    }

    fn grouping(&mut self, block: &Block, attributes: &mut Attributes, scope: &mut Scope<'_>) -> Grouping {
        let mut keys = Vec::new();
        for name in &scope.table.group_by {
            scope.enter(&name.text, None);
            keys.extend(self.column(name, scope).map(|column| (column, self.site(name, scope))));
        }
        let is_key = |column: usize| keys.iter().any(|(key, _)| *key == column);
        let column = |position: &usize| attributes.compiled[*position].column;
        let is_derived = |position: &usize| {
            let reads = &attributes.reads[*position];
            !reads.attributes.is_empty() && !reads.source && !is_key(column(position))
        };
        let mut merges = std::mem::take(&mut attributes.merges);
        let waits =
            |position: &usize| merges.iter().any(|merge| merge.column == column(position) && merge.how.is_some());
        let derived: Vec<usize> = block.attributes.iter().copied().filter(|it| is_derived(it) && !waits(it)).collect();
        merges.retain(|merge| !is_key(merge.column) && !derived.iter().any(|it| column(it) == merge.column));
        Grouping { keys, merges, derived }
    }
}
