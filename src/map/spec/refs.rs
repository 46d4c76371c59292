//! Replaces each `ref` by the keys of its definition.

use indexmap::IndexMap;
use indexmap::map::Entry as Slot;

use super::nodes::{Faults, children, entries, text};
use super::{Budget, CIRCULAR, DEPTH, IGNORED_KEY, UNKNOWN_NAME};
use crate::diagnostic::{Location, Result, did_you_mean};
use crate::source::tree::{Entry, Node, Value};

#[derive(Default)]
pub(super) struct Definitions(pub IndexMap<String, Node>);

impl Definitions {
    /// Later definitions replace earlier ones of the same name.
    pub fn add(&mut self, entries: &[Entry]) {
        self.0.extend(entries.iter().map(|entry| (entry.key.clone(), entry.node.clone())));
    }

    pub fn holds(&self, key_at: &Location) -> bool {
        fn holds(node: &Node, key_at: &Location) -> bool {
            let is_it = |entry: &Entry| match (&entry.key_at, key_at) {
                (Location::Span(a, here), Location::Span(b, there)) => here == there && a.path == b.path,
                _ => false,
            };
            entries(node).iter().any(is_it) || children(node).any(|child| holds(child, key_at))
        }
        self.0.values().any(|node| holds(node, key_at))
    }
}

pub(super) struct Expander<'a> {
    pub definitions: &'a Definitions,
    pub budget: Budget,
    /// The definitions being expanded, to find one that holds itself.
    pub open: Vec<&'a str>,
}

impl<'a> Expander<'a> {
    pub fn expand(&mut self, node: &'a Node, depth: u64, faults: &mut Faults) -> Result<Node> {
        self.budget.spend(node)?;
        DEPTH.admit(depth, &node.at)?;
        let value = match &node.value {
            Value::List(items) => {
                Value::List(items.iter().map(|item| self.expand(item, depth + 1, faults)).collect::<Result<_>>()?)
            }
            Value::Table(entries) => Value::Table(self.table(entries, depth + 1, faults)?),
            plain => plain.clone(),
        };
        Ok(Node { value, at: node.at.clone() })
    }

    /// The merge is shallow, and a table's own keys win.
    fn table(&mut self, entries: &'a [Entry], depth: u64, faults: &mut Faults) -> Result<Vec<Entry>> {
        let (mut own, mut inherited) = (IndexMap::new(), Vec::new());
        for entry in entries {
            if let Some(name) = reference(entry) {
                inherited = self.definition(name, &entry.node.at, depth, faults)?;
                continue;
            }
            let expanded = Entry {
                key: entry.key.clone(),
                key_at: entry.key_at.clone(),
                node: self.expand(&entry.node, depth, faults)?,
            };
            match own.entry(entry.key.as_str()) {
                Slot::Vacant(slot) => _ = slot.insert(expanded),
                Slot::Occupied(mut slot) => {
                    let fault = IGNORED_KEY.says(format!("`{}` is stated again below, and that one counts", entry.key));
                    faults.add(fault, slot.insert(expanded).key_at, "state each key once");
                }
            }
        }
        let mut own: IndexMap<_, _> = own.into_iter().map(|(key, entry)| (key, Some(entry))).collect();
        let mut overridden = |entry: Entry| own.get_mut(&*entry.key).and_then(Option::take).unwrap_or(entry);
        let mut merged: Vec<Entry> = inherited.into_iter().map(&mut overridden).collect();
        merged.extend(own.into_values().flatten());
        Ok(merged)
    }

    fn definition(&mut self, name: &'a str, at: &Location, depth: u64, faults: &mut Faults) -> Result<Vec<Entry>> {
        let Some(definition) = self.definitions.0.get(name) else {
            let hint = did_you_mean(name, self.definitions.0.keys().map(String::as_str));
            faults.add(UNKNOWN_NAME.says(format!("there is no definition `{name}`")), at, hint);
            return Ok(Vec::new());
        };
        if self.open.contains(&name) {
            let hint = "write out what it shares as a definition of its own";
            return Err(CIRCULAR.says(format!("`{name}` refers to itself")).at(at).with_hint(hint).into());
        }
        faults.table(definition, name);
        self.open.push(name);
        let expanded = self.expand(definition, depth, faults)?;
        self.open.pop();
        Ok(if let Value::Table(entries) = expanded.value { entries } else { Vec::new() })
    }
}

/// The definition that an entry refers to. An attribute that is merely called `ref` holds a rule, not text.
pub(super) fn reference(entry: &Entry) -> Option<&str> {
    text(&entry.node).filter(|_| entry.key == "ref")
}
