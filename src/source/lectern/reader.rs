//! Reads the JSON of a Lectern dictionary key by key, and resolves its references.

use std::collections::HashSet;

use crate::diagnostic::{Diagnostic, Location, Result, did_you_mean};
use crate::io::limits::Limit;
use crate::model::{Meta, Number, Range};
use crate::source::NOT_KEPT;
use crate::source::tree::{BAD_VALUE, Entry, MISSING_KEY, Node, UNKNOWN_KEY, Value};

pub(crate) const EXPANDED_VALUES: Limit =
    Limit { most: 2_000_000, unit: "value", within: "a Lectern dictionary, once its references are expanded" };
pub(crate) const REFERENCE_DEPTH: Limit = Limit { most: 64, unit: "link", within: "a chain of Lectern references" };

pub(super) struct Reader<'a> {
    pub findings: Vec<Diagnostic>,
    /// Whether something could not be read, so that checks would be missing.
    pub is_partial: bool,
    /// Each reference that is a value or a list, by its tag, such as `#/list/sex`.
    references: indexmap::IndexMap<String, &'a Node>,
    used: HashSet<String>,
    expanded: u64,
    /// A limit that was passed.
    pub refusal: Result<()>,
}

#[derive(Clone, Copy)]
pub(super) struct Object<'a> {
    pub at: &'a Location,
    entries: &'a [Entry],
}

impl<'a> Object<'a> {
    /// A key that is null is as good as absent. Of a repeated key, the last counts, as in JavaScript.
    pub fn get(&self, key: &str) -> Option<&'a Node> {
        let found = self.entries.iter().rfind(|entry| entry.key == key);
        found.map(|entry| &entry.node).filter(|node| !matches!(node.value, Value::Null))
    }
}

pub(crate) fn is_tag(text: &str) -> bool {
    let is_word =
        |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_alphanumeric() || b"-_".contains(&b));
    text.strip_prefix("#/").is_some_and(|path| path.split('/').all(is_word))
}

/// The items of an array, or anything else alone.
pub(super) fn each(node: &Node) -> &[Node] {
    if let Value::List(items) = &node.value { items } else { std::slice::from_ref(node) }
}

impl<'a> Reader<'a> {
    pub fn new() -> Self {
        let (findings, references, used) = Default::default();
        Self { findings, is_partial: false, references, used, expanded: 0, refusal: Ok(()) }
    }

    pub fn fail(&mut self, fault: Diagnostic) {
        self.findings.push(fault);
        self.is_partial = true;
    }

    pub fn mismatch<T>(&mut self, node: &Node, expected: &str) -> Option<T> {
        self.fail(BAD_VALUE.says(format!("this must be {expected}")).at(&node.at));
        None
    }

    /// An unknown key is an error, since it may be a misspelt check.
    pub fn object(&mut self, node: &'a Node, keys: &[&str]) -> Option<Object<'a>> {
        self.object_with(node, keys, |_| false)
    }

    /// Keys that `is_tolerated` are passed over with a warning.
    pub fn object_with(&mut self, node: &'a Node, keys: &[&str], is_tolerated: fn(&str) -> bool) -> Option<Object<'a>> {
        let Value::Table(entries) = &node.value else { return self.mismatch(node, "an object") };
        let mut seen = HashSet::new();
        for Entry { key, key_at, .. } in entries {
            let hint = || did_you_mean(key, keys.iter().copied());
            if !seen.insert(key) {
                self.findings
                    .push(NOT_KEPT.says(format!("`{key}` is given twice, and only this one counts")).at(key_at));
            } else if !keys.contains(&key.as_str()) && is_tolerated(key) {
                self.findings.push(NOT_KEPT.says(format!("`{key}` means nothing here")).at(key_at).with_hint(hint()));
            } else if !keys.contains(&key.as_str()) {
                let hint = if key == "unique" { "write it on the field, beside `restrictions`".into() } else { hint() };
                self.fail(UNKNOWN_KEY.says(format!("unknown key `{key}`")).at(key_at).with_hint(hint));
            }
        }
        Some(Object { at: &node.at, entries })
    }

    pub fn demand(&mut self, object: Object<'a>, key: &str) -> Option<&'a Node> {
        object.get(key).or_else(|| {
            self.fail(
                MISSING_KEY.says(format!("this has no `{key}`")).at(object.at).with_hint(format!("add `\"{key}\": …`")),
            );
            None
        })
    }

    pub fn text(&mut self, node: Option<&'a Node>) -> Option<&'a str> {
        if let Value::Text(text) = &node?.value { Some(text) } else { self.mismatch(node?, "text") }
    }

    /// Text that says something.
    pub fn prose(&mut self, object: Object<'a>, key: &str) -> Option<String> {
        self.text(object.get(key)).filter(|text| !text.is_empty()).map(str::to_owned)
    }

    pub fn demand_text(&mut self, object: Object<'a>, key: &str) -> Option<&'a str> {
        let node = self.demand(object, key);
        self.text(node)
    }

    pub fn flag(&mut self, node: Option<&Node>) -> Option<bool> {
        if let Value::Flag(flag) = node?.value { Some(flag) } else { self.mismatch(node?, "true or false") }
    }

    pub fn list(&mut self, node: Option<&'a Node>) -> &'a [Node] {
        match node.map(|node| (node, &node.value)) {
            Some((_, Value::List(items))) => items,
            Some((node, _)) => self.mismatch(node, "an array").unwrap_or_default(),
            None => &[],
        }
    }

    pub fn names(&mut self, node: Option<&'a Node>) -> Vec<String> {
        self.list(node).iter().filter_map(|name| self.text(Some(name)).map(str::to_owned)).collect()
    }

    /// What one of several words stands for.
    pub fn word<T: Clone>(&mut self, node: Option<&'a Node>, words: &[(&str, T)]) -> Option<T> {
        let text = self.text(node)?;
        words.iter().find(|(word, _)| *word == text).map(|(_, meaning)| meaning.clone()).or_else(|| {
            let hint = did_you_mean(text, words.iter().map(|(word, _)| *word));
            self.fail(BAD_VALUE.says(format!("`{text}` is not a choice here")).at(&node?.at).with_hint(hint));
            None
        })
    }

    /// A number alone is the range of just that number.
    pub fn range(&mut self, node: &'a Node) -> Option<Range> {
        if let Value::Number(number, _) = node.value {
            return Some(Range { min: Some(Number(number)), max: Some(Number(number)), ..Range::default() });
        }
        const KEYS: [&str; 4] = ["min", "exclusiveMin", "max", "exclusiveMax"];
        let object = self.object(node, &KEYS)?;
        let [min, exclusive_min, max, exclusive_max] = KEYS.map(|key| match object.get(key)?.value {
            Value::Number(number, _) if number.is_finite() => Some(Number(number)),
            _ => self.mismatch(object.get(key)?, "a number"),
        });
        if min.and(exclusive_min).or(max.and(exclusive_max)).is_some()
            || KEYS.iter().all(|key| object.get(key).is_none())
        {
            return self.mismatch(node, "a range with one lower bound, one upper bound, or one of each");
        }
        Some(Range { min, exclusive_min, max, exclusive_max, ..Range::default() })
    }

    /// The tags in it that can be resolved are, as the references themselves are not kept.
    pub fn meta(&mut self, object: Object<'a>) -> Option<Meta> {
        Some(Meta(self.json(object.get("meta")?))).filter(|meta| meta.0 != serde_json::json!({}))
    }

    fn json(&mut self, node: &'a Node) -> serde_json::Value {
        match &node.value {
            Value::Text(tag) if let Some(&target) = self.references.get(tag) => {
                let (before, was_partial) = (self.findings.len(), self.is_partial);
                let texts: Vec<_> = self.expand(node).into_iter().filter_map(|it| self.text(Some(it))).collect();
                self.is_partial = was_partial;
                match (self.findings.drain(before..).count(), &target.value, &texts[..]) {
                    (0, Value::Text(_), [only]) => (*only).into(),
                    (0, ..) => texts.into(),
                    _ => tag.as_str().into(),
                }
            }
            Value::Text(text) => text.as_str().into(),
            Value::Number(number, spelling) => serde_json::from_str(spelling).unwrap_or((*number).into()),
            Value::Flag(flag) => (*flag).into(),
            Value::Null => serde_json::Value::Null,
            Value::List(items) => items.iter().map(|item| self.json(item)).collect(),
            Value::Table(entries) => entries.iter().map(|entry| (entry.key.clone(), self.json(&entry.node))).collect(),
        }
    }

    pub fn define(&mut self, tag: String, node: &'a Node) {
        match &node.value {
            Value::Table(entries) => entries.iter().for_each(|it| self.define(format!("{tag}/{}", it.key), &it.node)),
            _ => _ = self.references.insert(tag, node),
        }
    }

    /// The values that a value, a tag or an array of them stands for.
    pub fn expand(&mut self, node: &'a Node) -> Vec<&'a Node> {
        let mut values = Vec::new();
        self.splice(node, &mut Vec::new(), &mut values);
        values
    }

    fn splice(&mut self, node: &'a Node, chain: &mut Vec<&'a str>, values: &mut Vec<&'a Node>) {
        for item in each(node) {
            self.expanded += 1;
            if self.refusal.is_ok() {
                self.refusal = EXPANDED_VALUES.admit(self.expanded, &item.at);
            }
            match &item.value {
                _ if self.refusal.is_err() => return,
                Value::Text(tag) if is_tag(tag) => self.follow(tag, &item.at, chain, values),
                _ => values.push(item),
            }
        }
    }

    fn follow(&mut self, tag: &'a str, at: &Location, chain: &mut Vec<&'a str>, values: &mut Vec<&'a Node>) {
        self.used.insert(tag.to_owned());
        self.refusal = REFERENCE_DEPTH.admit(chain.len() as u64, at);
        let (problem, hint) = match self.references.get(tag) {
            Some(_) if chain.contains(&tag) => {
                ("refers to itself", format!("the chain is {} → {tag}", chain.join(" → ")))
            }
            Some(&target) => {
                chain.push(tag);
                self.splice(target, chain, values);
                chain.pop();
                return;
            }
            None => (
                "is not a value or a list under `references`",
                did_you_mean(tag, self.references.keys().map(|it| &**it)),
            ),
        };
        self.fail(super::BAD_LECTERN_REFERENCE.says(format!("`{tag}` {problem}")).at(at).with_hint(hint));
        // A fault costs far more to report than a value does to copy.
        self.expanded += 1000;
    }

    /// The patterns of a `regex`. A bare name means the one reference that has it, as in Lectern's own examples.
    pub fn patterns(&mut self, node: &'a Node) -> Vec<String> {
        let mut sources = Vec::new();
        for item in each(node) {
            let is_named = |tag: &str| matches!(&item.value, Value::Text(name) if tag.rsplit('/').next() == Some(name));
            let named: Vec<_> =
                self.references.iter().filter(|(tag, _)| is_named(tag)).map(|(tag, it)| (tag.clone(), *it)).collect();
            let meant = match &named[..] {
                [(tag, target)] => {
                    let finding =
                        super::BARE_REFERENCE.says(format!("this name is taken to mean `{tag}`")).at(&item.at);
                    self.findings
                        .push(finding.with_hint(format!("write `{tag}`: Lectern 2.1.0 would match the name itself")));
                    self.used.insert(tag.clone());
                    target
                }
                _ => item,
            };
            sources.extend(self.expand(meant).into_iter().filter_map(|it| self.text(Some(it)).map(str::to_owned)));
        }
        sources
    }

    /// The references that nothing has used.
    pub fn unused(&self) -> impl Iterator<Item = (&String, &Location)> {
        self.references.iter().filter(|(tag, _)| !self.used.contains(tag.as_str())).map(|(tag, node)| (tag, &node.at))
    }
}
