//! Which codelist, method, comment, document and display of the old dictionary is which of the new.

use std::collections::HashMap;

use serde_json::Value;

use super::matching::{Identity, Pairs, are_regenerated};
use crate::model::{Dictionary, Kind, Variable, main_text};
use crate::resolve::Resolved;

pub(super) const KINDS: [Kind; 5] = [Kind::Codelist, Kind::Method, Kind::Comment, Kind::Document, Kind::Display];

pub(super) struct Links {
    pairs: HashMap<Kind, Pairs>,
    /// The old ids that are not the new ones.
    renamed: HashMap<(Kind, String), String>,
    pub regenerated: Vec<Kind>,
}

/// Each definition's id and name, in order.
pub(super) fn definitions(resolved: &Resolved, kind: Kind) -> Vec<(&String, &str)> {
    let all = resolved.dictionary();
    match kind {
        Kind::Codelist => resolved.codelists.iter().map(|(id, it)| (id, it.name.as_str())).collect(),
        Kind::Method => all.methods.iter().map(|(id, it)| (id, it.name.as_deref().unwrap_or(id))).collect(),
        Kind::Comment => all.comments.iter().map(|(id, it)| (id, main_text(&it.description).trim())).collect(),
        Kind::Document => all.documents.iter().map(|(id, it)| (id, it.href.as_str())).collect(),
        Kind::Display => all.displays.iter().map(|(id, it)| (id, it.name.as_deref().unwrap_or(id))).collect(),
    }
}

/// The id of the definition of this kind that an item refers to.
pub(super) fn reference(item: &Variable, kind: Kind) -> Option<&String> {
    match kind {
        Kind::Codelist => item.codelist.as_ref(),
        Kind::Method => item.method.as_ref(),
        Kind::Comment => item.comment.as_ref(),
        Kind::Document | Kind::Display => None,
    }
}

impl Links {
    pub fn new(old: &Resolved, new: &Resolved, has_oids: bool) -> Self {
        let mut links = Self { pairs: HashMap::new(), renamed: HashMap::new(), regenerated: Vec::new() };
        let shared = shared_items(old.dictionary(), new.dictionary());
        for kind in KINDS {
            let (before, after) = (definitions(old, kind), definitions(new, kind));
            let identities = |side: &Resolved, all: &[(&String, &str)]| -> Vec<Identity> {
                all.iter()
                    .map(|(id, name)| Identity { oid: side.dictionary().oid(kind, id), name: (*name).into() })
                    .collect()
            };
            let (a, b) = (identities(old, &before), identities(new, &after));
            let is_regenerated = has_oids && are_regenerated(&a, &b);
            let positions = |all: &[(&'_ String, &str)]| -> HashMap<String, usize> {
                all.iter().enumerate().map(|(position, (id, _))| ((*id).clone(), position)).collect()
            };
            let (old_at, new_at) = (positions(&before), positions(&after));
            let used_alike: Vec<(usize, usize)> = (shared.iter())
                .filter_map(|(a, b)| Some((*old_at.get(reference(a, kind)?)?, *new_at.get(reference(b, kind)?)?)))
                .collect();
            let mut pairs = Pairs::new(a.len(), b.len());
            if has_oids && !is_regenerated {
                pairs.join(|at| Some((&a[at].oid, before[at].0)), |at| Some((&b[at].oid, after[at].0)));
                pairs.join(|at| Some(&a[at].oid), |at| Some(&b[at].oid));
            }
            // Names can repeat, so those that the same variable uses go first.
            used_alike.iter().filter(|(x, y)| a[*x].name == b[*y].name).for_each(|(x, y)| pairs.pair(*x, *y));
            pairs.join(|at| Some(&a[at].name), |at| Some(&b[at].name));
            if !has_oids || is_regenerated {
                used_alike.iter().for_each(|(x, y)| pairs.pair(*x, *y));
            }
            pairs.join(|at| Some(before[at].0), |at| Some(after[at].0));

            let moved = pairs.both().map(|(x, y)| (before[x].0, after[y].0.clone())).filter(|(old, new)| *old != new);
            let shadowed = pairs.removed().map(|at| before[at].0).filter(|id| new_at.contains_key(*id));
            let all = moved.chain(shadowed.map(|id| (id, format!("{id} (removed)"))));
            links.renamed.extend(all.map(|(old, new)| ((kind, old.clone()), new)));
            links.regenerated.extend(is_regenerated.then_some(kind));
            links.pairs.insert(kind, pairs);
        }
        links
    }

    pub fn pairs(&self, kind: Kind) -> &Pairs {
        &self.pairs[&kind]
    }

    pub fn keeps_ids(&self) -> bool {
        self.renamed.is_empty()
    }

    /// What the new dictionary calls the definition with this old id.
    pub fn new_id<'a>(&'a self, kind: Kind, id: &'a str) -> &'a str {
        self.renamed.get(&(kind, id.to_owned())).map_or(id, String::as_str)
    }

    /// Gives the references in a written definition of the old dictionary their new ids.
    pub fn translate(&self, key: &str, value: &mut Value) {
        let kind = match key {
            "meta" => return,
            _ if self.keeps_ids() => return,
            "codelist" | "role_codelist" => Some(Kind::Codelist),
            "method" => Some(Kind::Method),
            "comment" => Some(Kind::Comment),
            "document" | "documents" | "code_documents" => Some(Kind::Document),
            _ => None,
        };
        match (value, kind) {
            (Value::String(id), Some(kind)) => *id = self.new_id(kind, id).to_owned(),
            (Value::Array(items), _) => items.iter_mut().for_each(|item| self.translate(key, item)),
            (Value::Object(keys), _) => keys.iter_mut().for_each(|(key, value)| self.translate(key, value)),
            _ => {}
        }
    }
}

/// The variables and value-level items that both dictionaries have under one name.
fn shared_items<'a>(old: &'a Dictionary, new: &'a Dictionary) -> Vec<(&'a Variable, &'a Variable)> {
    let named = |dictionary: &'a Dictionary| {
        dictionary
            .items()
            .map(|(dataset, variable, item)| ((&dataset.name, &variable.name, item.condition().to_string()), item))
    };
    let earlier: HashMap<_, _> = named(old).collect();
    named(new).filter_map(|(name, item)| Some((*earlier.get(&name)?, item))).collect()
}
