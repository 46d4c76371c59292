//! Puts a tree of located values together, for sources that spread a definition over cells or fields.

use super::tree::{Entry, Node, Value};
use crate::diagnostic::Location;

impl Node {
    pub fn table(at: Location) -> Self {
        Self { value: Value::Table(Vec::new()), at }
    }

    /// Puts a value, if there is one, at a path such as `origin.0.type`, making what leads to it.
    pub fn set(&mut self, path: &str, value: Option<Self>) {
        let Some(value) = value else { return };
        let slot = path.split('.').fold(self, |node, step| node.child(step, &value.at));
        *slot = value;
    }

    /// The item or key that `step` names, which is made if it is not there.
    pub fn child(&mut self, step: &str, at: &Location) -> &mut Self {
        let position = step.parse::<usize>().ok();
        match (&self.value, position) {
            (Value::Table(entries), Some(_)) if entries.is_empty() => self.value = Value::List(Vec::new()),
            (Value::List(_), Some(_)) | (Value::Table(_), None) => {}
            (_, Some(_)) => self.value = Value::List(vec![self.clone()]),
            (_, None) => self.value = Value::Table(Vec::new()),
        }
        match (&mut self.value, position) {
            (Value::List(items), Some(position)) => {
                // A short form is a whole item, so what is being set goes before it.
                if items.get(position).is_some_and(|item| !matches!(item.value, Value::Table(_))) {
                    items.insert(position, Self::table(at.clone()));
                }
                items.resize_with(items.len().max(position + 1), || Self::table(at.clone()));
                &mut items[position]
            }
            (Value::Table(entries), _) => {
                let known = entries.iter().position(|entry| entry.key == step).unwrap_or(entries.len());
                if known == entries.len() {
                    entries.push(Entry { key: step.to_owned(), key_at: at.clone(), node: Self::table(at.clone()) });
                }
                &mut entries[known].node
            }
            _ => unreachable!("the value was made a list or a table above"),
        }
    }

    pub fn remove(&mut self, key: &str) -> Option<Self> {
        let Value::Table(entries) = &mut self.value else { return None };
        entries.iter().position(|entry| entry.key == key).map(|position| entries.remove(position).node)
    }

    pub fn relocate(&mut self, at: &Location) {
        self.at = at.clone();
        match &mut self.value {
            Value::List(items) => items.iter_mut().for_each(|item| item.relocate(at)),
            Value::Table(entries) => entries.iter_mut().for_each(|entry| {
                entry.key_at = at.clone();
                entry.node.relocate(at);
            }),
            _ => {}
        }
    }

    /// Drops the list items that only kept a place for cells that are empty.
    pub fn without_placeholders(mut self) -> Self {
        fn drop_empty(node: &mut Node) {
            match &mut node.value {
                Value::List(items) => {
                    items.retain(|item| !matches!(&item.value, Value::Table(entries) if entries.is_empty()));
                    items.iter_mut().for_each(drop_empty);
                }
                Value::Table(entries) => {
                    entries
                        .iter_mut()
                        .filter(|entry| entry.key != "rules")
                        .for_each(|entry| drop_empty(&mut entry.node));
                }
                _ => {}
            }
        }
        drop_empty(&mut self);
        self
    }
}
