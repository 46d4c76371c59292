//! Takes typed values from located nodes, reporting each fault and going on.

use crate::diagnostic::{Diagnostic, Location, did_you_mean};
use crate::map::pattern::{Case, Pattern};
use crate::source::tree::{BAD_VALUE, Entry, MISSING_KEY, Node, UNKNOWN_KEY, Value};

/// Text, and where it was written.
#[derive(Clone, Debug)]
pub(in crate::map) struct Named {
    pub text: String,
    pub at: Location,
}

impl From<&Entry> for Named {
    fn from(entry: &Entry) -> Self {
        Self { text: entry.key.clone(), at: entry.key_at.clone() }
    }
}

/// The entries of a table. Any other node has none.
pub(in crate::map) fn entries(node: &Node) -> &[Entry] {
    if let Value::Table(entries) = &node.value { entries } else { &[] }
}

/// Of a key that JSON repeats, the last counts.
pub(in crate::map) fn find_entry<'a>(node: &'a Node, key: &str) -> Option<&'a Entry> {
    entries(node).iter().rfind(|entry| entry.key == key)
}

/// The value of a key, unless it is null.
pub(in crate::map) fn find<'a>(node: &'a Node, key: &str) -> Option<&'a Node> {
    find_entry(node, key).map(|entry| &entry.node).filter(|node| !matches!(node.value, Value::Null))
}

pub(in crate::map) fn text(node: &Node) -> Option<&str> {
    if let Value::Text(text) = &node.value { Some(text) } else { None }
}

pub(super) fn children(node: &Node) -> impl Iterator<Item = &Node> {
    let items = if let Value::List(items) = &node.value { &items[..] } else { &[] };
    items.iter().chain(entries(node).iter().map(|entry| &entry.node))
}

#[derive(Default)]
pub(in crate::map) struct Faults(pub Vec<Diagnostic>);

impl Faults {
    pub fn add(&mut self, fault: Diagnostic, at: impl Into<Location>, hint: impl Into<String>) {
        self.0.push(fault.at(at).with_hint(hint));
    }

    pub fn bad(&mut self, at: &Location, message: impl Into<String>, hint: impl Into<String>) {
        self.add(BAD_VALUE.says(message), at, hint);
    }

    pub fn table<'a>(&mut self, node: &'a Node, what: &str) -> &'a [Entry] {
        if !matches!(node.value, Value::Table(_)) {
            self.bad(&node.at, format!("`{what}` must be a table"), "write its keys as `{ key = value }`");
        }
        entries(node)
    }

    pub fn list<'a>(&mut self, node: &'a Node, what: &str) -> &'a [Node] {
        let Value::List(items) = &node.value else {
            self.bad(&node.at, format!("`{what}` must be a list"), "put its items in square brackets");
            return &[];
        };
        items
    }

    pub fn only_keys(&mut self, node: &Node, known: &[&str]) {
        for entry in entries(node).iter().filter(|entry| !known.contains(&&*entry.key)) {
            let hint = did_you_mean(&entry.key, known.iter().copied());
            self.add(UNKNOWN_KEY.says(format!("unknown key `{}`", entry.key)), &entry.key_at, hint);
        }
    }

    pub fn required<'a>(&mut self, node: &'a Node, key: &str) -> Option<&'a Node> {
        find(node, key).or_else(|| {
            self.add(MISSING_KEY.says(format!("`{key}` is missing here")), &node.at, format!("add `{key} = …`"));
            None
        })
    }

    pub fn named(&mut self, node: &Node, what: &str) -> Option<Named> {
        match &node.value {
            Value::Text(text) | Value::Number(_, text) => Some(Named { text: text.clone(), at: node.at.clone() }),
            _ => {
                self.bad(&node.at, format!("`{what}` must be text"), "write one value, in quotes");
                None
            }
        }
    }

    pub fn text(&mut self, node: &Node, key: &str) -> Option<Named> {
        self.named(find(node, key)?, key)
    }

    pub fn required_text(&mut self, node: &Node, key: &str) -> Option<Named> {
        self.required(node, key).and_then(|node| self.named(node, key))
    }

    /// One text, or a list of them.
    pub fn names(&mut self, node: &Node, key: &str) -> Vec<Named> {
        let Some(node) = find(node, key) else { return Vec::new() };
        let items = if let Value::List(items) = &node.value { items } else { std::slice::from_ref(node) };
        items.iter().filter_map(|item| self.named(item, key)).collect()
    }

    pub fn flag(&mut self, node: &Node, key: &str) -> bool {
        let Some(node) = find(node, key) else { return false };
        if !matches!(node.value, Value::Flag(_)) {
            self.bad(&node.at, format!("`{key}` must be true or false"), "write it without quotes");
        }
        matches!(node.value, Value::Flag(true))
    }

    /// What the word under a key stands for.
    pub fn choice<T: Copy>(&mut self, node: &Node, key: &str, choices: &[(&str, T)]) -> Option<T> {
        let word = self.text(node, key)?;
        choices.iter().find(|(name, _)| *name == word.text).map(|(_, meaning)| *meaning).or_else(|| {
            let hint = did_you_mean(&word.text, choices.iter().map(|(name, _)| *name));
            self.bad(&word.at, format!("`{}` is not a value of `{key}`", word.text), hint);
            None
        })
    }

    pub fn pattern(&mut self, pattern: &Named, case: Case) -> Option<Pattern> {
        let compiled = Pattern::at_start(&pattern.text, case);
        compiled.inspect_err(|problem| self.bad_pattern(&pattern.at, problem)).ok()
    }

    pub fn bad_pattern(&mut self, at: &Location, problem: &str) {
        let hint = "write it as Python's `re` takes it, with a backslash before a bracket that stands for itself";
        self.bad(at, format!("this is not a regular expression: {problem}"), hint);
    }
}
