//! The state of one comparison, and the comparison of keys as they are written.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use serde_json::Value;

use super::impact::Blame;
use super::levels::{self, Verdict};
use super::links::Links;
use super::{Change, ChangeLevel};
use crate::emit::toml::{inline, pairs};
use crate::model::{Dictionary, Variable, written};
use crate::resolve::Resolved;
use crate::source::Format;

/// Keys that Define-XML has no place for. Their absence from a define.xml is its format, and no change.
const NOT_IN_DEFINE: &[&str] =
    &["added_in", "assigned_value", "common", "description", "meta", "notes", "question", "superseded_by"];

pub(super) struct Side<'a> {
    pub resolved: &'a Resolved,
    pub dictionary: &'a Dictionary,
    /// The dictionary as written, with every default stated, but without its variables and terms.
    pub tree: Value,
    /// The variables of each dataset, with every default stated.
    pub variables: Vec<Vec<Variable>>,
    users: IndexMap<&'a str, IndexSet<String>>,
}

impl<'a> Side<'a> {
    pub fn new(resolved: &'a Resolved) -> Self {
        let dictionary = resolved.dictionary();
        let mut filled = dictionary.clone();
        filled.fill_defaults();
        filled.codelists.values_mut().for_each(|codelist| codelist.terms.clear());
        let variables = filled.datasets.iter_mut().map(|dataset| std::mem::take(&mut dataset.variables)).collect();
        Self { resolved, dictionary, variables, tree: written(&filled), users: dictionary.codelist_users() }
    }

    pub fn format(&self) -> Format {
        self.resolved.source.format
    }

    /// The variables that use a codelist.
    pub fn users(&self, id: &str) -> Vec<String> {
        self.users.get(id).into_iter().flatten().cloned().collect()
    }

    /// A workbook has OIDs only if it has definec's own columns.
    fn has_oids(&self) -> bool {
        match self.format() {
            Format::Toml | Format::Define => true,
            Format::Workbook => self.dictionary.variables().any(|(_, it)| it.oid.is_some() || it.at.states("oid")),
            Format::Mdd | Format::Lectern => false,
        }
    }
}

/// What a change is to.
#[derive(Clone, Default)]
pub(super) struct Subject {
    pub name: String,
    pub oid: Option<String>,
    pub variables: Vec<String>,
    pub blame: Blame,
}

impl Subject {
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

/// A definition before or after: as it is stated, and as a tree with its defaults.
pub(super) type Written<'a, T> = (&'a T, &'a Value);

pub(super) struct Differ<'a> {
    pub old: &'a Side<'a>,
    pub new: &'a Side<'a>,
    pub links: Rc<Links>,
    /// Whether both sources carry OIDs.
    pub has_oids: bool,
    /// The kinds of definition whose OIDs were all made afresh, in the plural.
    pub regenerated: IndexSet<String>,
    changes: Vec<Change>,
}

impl<'a> Differ<'a> {
    pub fn new(old: &'a Side<'a>, new: &'a Side<'a>) -> Self {
        let has_oids = old.has_oids() && new.has_oids();
        let links = Rc::new(Links::new(old.resolved, new.resolved, has_oids));
        let regenerated = links.regenerated.iter().map(|kind| format!("{}s", kind.noun())).collect();
        Self { old, new, links, has_oids, regenerated, changes: Vec::new() }
    }

    pub fn finish(mut self) -> Vec<Change> {
        if !self.regenerated.is_empty() {
            let what = format!("the OIDs of {} were regenerated", crate::diagnostic::listed(&self.regenerated, 9));
            self.note(&Subject::named("dictionary"), "oids-regenerated", levels::RELINKED, what);
        }
        self.changes
    }

    pub fn note(&mut self, subject: &Subject, kind: &str, verdict: Verdict, what: impl AsRef<str>) -> &mut Change {
        self.changes.push_mut(Change {
            level: verdict.0,
            kind: kind.to_owned(),
            oid: subject.oid.clone(),
            subject: subject.name.clone(),
            message: format!("{}: {}", subject.name, what.as_ref()),
            why: verdict.1.to_owned(),
            variables: subject.variables.clone(),
            blame: subject.blame.clone(),
            ..Change::default()
        })
    }

    /// Notes that a key has another value.
    pub fn changed(
        &mut self,
        subject: &Subject,
        key: &str,
        verdict: Verdict,
        old: Option<String>,
        new: Option<String>,
    ) -> &mut Change {
        let words = key.replace("dmw.", "DMW ").replace(['_', '.'], " ").replace("sas ", "SAS ").replace("oid", "OID");
        let short = |value: &String| value.chars().count() <= 40 && !value.contains('\n');
        let what = match (&old, &new) {
            (Some(old), Some(new)) if short(old) && short(new) => format!("{words} changed from `{old}` to `{new}`"),
            (Some(_), Some(_)) => format!("{words} changed"),
            (None, Some(new)) if short(new) => format!("{words} set to `{new}`"),
            (None, _) => format!("{words} added"),
            (Some(_), None) => format!("{words} removed"),
        };
        self.note(subject, &format!("{}-changed", key.replace(['_', '.'], "-")), verdict, what).between(old, new)
    }

    /// Compares every key but the `judged` ones, which the caller sees to.
    pub fn keys<T: Serialize>(
        &mut self,
        subject: &Subject,
        (old, new): (Written<'_, T>, Written<'_, T>),
        judged: &[&str],
        verdict: fn(&str) -> Verdict,
    ) {
        let (before, after) = (flattened(old.1), flattened(new.1));
        let mut stated = None;
        for key in before.keys().chain(after.keys()).collect::<IndexSet<_>>() {
            if judged.contains(&key.as_str()) || before.get(key) == after.get(key) && self.links.keeps_ids() {
                continue;
            }
            let (mut was, now) = (before.get(key).map(|it| (*it).clone()), after.get(key).copied());
            was.iter_mut().for_each(|was| self.links.translate(key, was));
            if was.as_ref() == now {
                continue;
            }
            let verdict = verdict(key);
            let (was, now) = (was.map(|was| self.canonical(key, was)), now.map(|now| self.canonical(key, now.clone())));
            let lacks = |side: &Side<'_>, value: &Option<Value>| value.is_none() && side.format() == Format::Define;
            let is_of_format = self.old.format() != self.new.format()
                && NOT_IN_DEFINE.contains(&key.as_str())
                && (key != "description" || before.contains_key("sas_name"))
                && (lacks(self.old, &was) || lacks(self.new, &now));
            if is_of_format || verdict.0 == ChangeLevel::Patch && reads_the_same(was.as_ref(), now.as_ref()) {
                continue;
            }
            // A default that follows another key is no change of its own.
            let stated = stated.get_or_insert_with(|| [written(old.0), written(new.0)]);
            if stated.iter().any(|stated| flattened(stated).contains_key(key)) {
                self.changed(subject, key, verdict, was.as_ref().map(shown), now.as_ref().map(shown));
            }
        }
    }

    /// One form for what can be written in several.
    fn canonical(&self, key: &str, value: Value) -> Value {
        match (key, value) {
            ("stylesheet", Value::String(path)) => crate::emit::stylesheet_name(&path).into(),
            ("origin", Value::Array(origins)) => origins.into_iter().map(|it| self.canonical(key, it)).collect(),
            ("origin", origin) if self.old.dictionary.define.version != self.new.dictionary.define.version => {
                // Define-XML 2.0 has no sources, and other words for `Collected`.
                let mut origin = if origin.is_string() { serde_json::json!({"type": origin}) } else { origin };
                if matches!(origin["type"].as_str(), Some("CRF" | "eDT")) {
                    origin["type"] = "Collected".into();
                }
                origin.as_object_mut().map(|keys| keys.shift_remove("source"));
                origin
            }
            (_, value) => value,
        }
    }
}

impl Change {
    pub(super) fn between(&mut self, old: impl Into<Option<String>>, new: impl Into<Option<String>>) -> &mut Self {
        (self.old, self.new) = (old.into(), new.into());
        self
    }

    /// Names the record checks that it can make fail.
    pub(super) fn trips(&mut self, rules: &'static [&'static str]) -> &mut Self {
        self.blame.rules = rules;
        self
    }
}

/// A definition's keys, with those of its `dmw` table as `dmw.length`.
fn flattened(definition: &Value) -> IndexMap<String, &Value> {
    let mut keys = IndexMap::new();
    for (key, value) in definition.as_object().into_iter().flatten() {
        match value.as_object().filter(|_| key == "dmw") {
            Some(table) => keys.extend(table.iter().map(|(key, value)| (format!("dmw.{key}"), value))),
            None => _ = keys.insert(key.clone(), value),
        }
    }
    keys
}

/// Whether two values differ only in line ends, and in blanks around them.
fn reads_the_same(old: Option<&Value>, new: Option<&Value>) -> bool {
    match (old, new) {
        (Some(Value::String(a)), Some(Value::String(b))) => {
            a.trim().lines().map(str::trim_end).eq(b.trim().lines().map(str::trim_end))
        }
        (Some(Value::Array(a)), Some(Value::Array(b))) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| reads_the_same(Some(a), Some(b)))
        }
        (Some(Value::Object(a)), Some(Value::Object(b))) => {
            a.keys().chain(b.keys()).all(|key| reads_the_same(a.get(key), b.get(key)))
        }
        (Some(Value::String(only)), None) | (None, Some(Value::String(only))) => only.trim().is_empty(),
        _ => old == new,
    }
}

/// A value for people: text as it is, and anything else much as TOML has it.
pub(super) fn shown(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => {
            let separator = if items.iter().any(Value::is_object) { "\n" } else { ", " };
            items.iter().map(shown).collect::<Vec<_>>().join(separator)
        }
        Value::Object(table) => pairs(table).join(", "),
        other => inline(other),
    }
}
