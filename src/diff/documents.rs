//! What no check reads: methods, comments, documents and analysis results.

use std::collections::HashMap;

use indexmap::IndexSet;
use serde_json::Value;

use super::differ::{Differ, Side, Subject, shown};
use super::levels::{self, Verdict, describing};
use super::links::{definitions, reference};
use super::matching::{Identity, Pairs};
use crate::model::{AnalysisResult, Kind, main_text};

const RESULT_REMOVED: Verdict =
    Verdict(super::ChangeLevel::Minor, "an analysis is no longer described, and no check changes");

/// The variables that refer to each definition of a kind.
fn users<'a>(side: &Side<'a>, kind: Kind) -> HashMap<&'a str, IndexSet<String>> {
    let mut users = HashMap::<_, IndexSet<String>>::new();
    let crf = side.dictionary.annotated_crf().filter(|_| kind == Kind::Document);
    for (dataset, variable, item) in side.dictionary.items() {
        let linked = item.origins.iter().filter(|_| kind == Kind::Document).flat_map(|origin| {
            origin.documents.iter().map(|it| it.document.as_str()).chain(crf.filter(|_| !origin.pages.is_empty()))
        });
        for id in reference(item, kind).map(String::as_str).into_iter().chain(linked) {
            users.entry(id).or_default().insert(format!("{}.{}", dataset.name, variable.name));
        }
    }
    users
}

fn summary(definition: &Value) -> Option<String> {
    ["description", "href", "name"].iter().find_map(|key| definition.get(key)).map(shown)
}

impl Differ<'_> {
    pub(super) fn documents(&mut self) {
        let (old, new, links) = (self.old, self.new, self.links.clone());
        let (a, b) = (old.dictionary, new.dictionary);
        for (kind, part) in [
            (Kind::Method, "methods"),
            (Kind::Comment, "comments"),
            (Kind::Document, "documents"),
            (Kind::Display, "displays"),
        ] {
            let (before, after) = (definitions(old.resolved, kind), definitions(new.resolved, kind));
            let (old_users, new_users, noun) = (users(old, kind), users(new, kind), kind.noun());
            let subject = |side: &Side<'_>, users: &HashMap<&str, IndexSet<String>>, id: &str| Subject {
                oid: Some(side.dictionary.oid(kind, id)),
                variables: users.get(id).into_iter().flatten().cloned().collect(),
                ..Subject::named(format!("{noun} {id}"))
            };
            let (removed, added) = if kind == Kind::Display {
                (RESULT_REMOVED, levels::ADDED)
            } else {
                (levels::DESCRIPTIVE, levels::DESCRIPTIVE)
            };
            for id in links.pairs(kind).removed().map(|at| before[at].0) {
                self.note(&subject(old, &old_users, id), &format!("{noun}-removed"), removed, "removed")
                    .between(summary(&old.tree[part][id]), None);
            }
            for id in links.pairs(kind).added().map(|at| after[at].0) {
                self.note(&subject(new, &new_users, id), &format!("{noun}-added"), added, "added")
                    .between(None, summary(&new.tree[part][id]));
            }
            for (x, y) in links.pairs(kind).both() {
                let (old_id, id) = (before[x].0, after[y].0);
                let (subject, was, now) = (subject(new, &new_users, id), &old.tree[part][old_id], &new.tree[part][id]);
                self.linking_oid(&subject, kind, old_id, id);
                let judged = &["oid", "results"];
                match kind {
                    Kind::Method => {
                        self.keys(&subject, ((&a.methods[x], was), (&b.methods[y], now)), judged, describing)
                    }
                    Kind::Comment => {
                        self.keys(&subject, ((&a.comments[x], was), (&b.comments[y], now)), judged, describing)
                    }
                    Kind::Document => {
                        self.keys(&subject, ((&a.documents[x], was), (&b.documents[y], now)), judged, describing)
                    }
                    _ => {
                        self.keys(&subject, ((&a.displays[x], was), (&b.displays[y], now)), judged, describing);
                        self.results(
                            &subject,
                            (&a.displays[x].results, &was["results"]),
                            (&b.displays[y].results, &now["results"]),
                        );
                    }
                }
            }
        }
    }

    /// Notes another OID on a definition that only other definitions refer to.
    pub(super) fn linking_oid(&mut self, subject: &Subject, kind: Kind, old_id: &str, new_id: &str) {
        let (was, now) = (self.old.dictionary.oid(kind, old_id), self.new.dictionary.oid(kind, new_id));
        if was != now && self.has_oids && !self.links.regenerated.contains(&kind) {
            self.changed(subject, "oid", levels::RELINKED, Some(was), Some(now));
        }
    }

    fn results(&mut self, display: &Subject, old: (&[AnalysisResult], &Value), new: (&[AnalysisResult], &Value)) {
        let identities = |(results, trees): (&[AnalysisResult], &Value)| -> Vec<Identity> {
            let identity = |(at, result): (usize, &AnalysisResult)| Identity {
                oid: shown(&trees[at]["oid"]),
                name: main_text(&result.description).trim().to_owned(),
            };
            results.iter().enumerate().map(identity).collect()
        };
        let (before, after) = (identities(old), identities(new));
        // Default OIDs are positions, so descriptions go first.
        let mut pairs = Pairs::of(&before, &after, false);
        pairs.join(|at| Some(&before[at].oid), |at| Some(&after[at].oid));
        let subject = |identity: &Identity, result: &AnalysisResult| {
            let names =
                result.datasets.iter().flat_map(|it| it.variables.iter().map(|name| format!("{}.{name}", it.dataset)));
            Subject {
                oid: Some(identity.oid.clone()),
                variables: names.collect(),
                ..Subject::named(format!("{}, result {}", display.name, identity.oid))
            }
        };
        for at in pairs.removed() {
            self.note(&subject(&before[at], &old.0[at]), "result-removed", RESULT_REMOVED, "removed")
                .between(before[at].name.clone(), None);
        }
        for at in pairs.added() {
            self.note(&subject(&after[at], &new.0[at]), "result-added", levels::ADDED, "added")
                .between(None, after[at].name.clone());
        }
        let compares_oids = self.has_oids && self.regenerated.is_empty();
        for (x, y) in pairs.both() {
            let judged: &[&str] = if compares_oids { &[] } else { &["oid"] };
            self.keys(
                &subject(&after[y], &new.0[y]),
                ((&old.0[x], &old.1[x]), (&new.0[y], &new.1[y])),
                judged,
                describing,
            );
        }
        if let Some((was, now)) = pairs.reordering(|at| after[at].oid.clone()) {
            self.changed(display, "result_order", levels::DESCRIPTIVE, Some(was), Some(now));
        }
    }
}
