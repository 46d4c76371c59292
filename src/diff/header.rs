//! The tables of `definec.toml`, pins among them.

use std::collections::BTreeSet;

use serde_json::Value;

use super::differ::{Differ, Side, Subject, shown};
use super::levels::{self, describing};
use super::matching::Pairs;
use crate::model::{Family, Standard, same_name};
use crate::resolve::BoundCodelist;
use crate::source::Format;
use crate::terminology::LockKey;

/// The keys of the dictionary that are compared here or elsewhere.
const PARTS: &[&str] = &[
    "dictionary",
    "study",
    "define",
    "standards",
    "terminology",
    "documents",
    "lint",
    "board",
    "datasets",
    "codelists",
    "methods",
    "comments",
    "displays",
];

impl Differ<'_> {
    pub(super) fn header(&mut self) {
        let (old, new) = (self.old, self.new);
        let (a, b) = (old.dictionary, new.dictionary);
        let whole = Subject::named("dictionary");
        let is_same_format = old.format() == new.format();
        self.keys(&whole, ((a, &old.tree), (b, &new.tree)), PARTS, levels::of_key);
        // A source with no name of its own takes its study's or its file's.
        let is_named = |side: &Side<'_>| matches!(side.format(), Format::Toml | Format::Lectern);
        let judged = ["version", "datasets", "cells", "name", "description"];
        let judged = &judged[..if is_named(old) && is_named(new) { 3 } else { 5 }];
        self.keys(
            &whole,
            ((&a.about, &old.tree["dictionary"]), (&b.about, &new.tree["dictionary"])),
            judged,
            describing,
        );
        let cells = |side: &Side<'_>| shown(&side.tree["dictionary"]["cells"]);
        if cells(old) != cells(new) {
            self.changed(&whole, "cells", levels::UNDECIDED, Some(cells(old)), Some(cells(new))).blame.is_general =
                true;
        }
        self.keys(
            &Subject::named("study"),
            ((&a.study, &old.tree["study"]), (&b.study, &new.tree["study"])),
            &["oid"],
            describing,
        );
        if self.has_oids && a.study_oid() != b.study_oid() && (a.study.oid.is_some() || b.study.oid.is_some()) {
            self.changed(
                &Subject::named("study"),
                "oid",
                levels::DESCRIPTIVE,
                Some(a.study_oid()),
                Some(b.study_oid()),
            );
        }
        // What a build stamps on a define.xml says nothing about the dictionary.
        let both_folders = old.format() == Format::Toml && is_same_format;
        let stamps: &[&str] = match (both_folders, is_same_format) {
            (true, _) => &[],
            (_, true) => &["version", "file_oid", "oid"],
            _ => &["version", "file_oid", "oid", "name", "description", "stylesheet"],
        };
        let settings = ((&a.define, &old.tree["define"]), (&b.define, &new.tree["define"]));
        self.keys(&Subject::named("define.xml header"), settings, stamps, describing);
        for key in ["lint", "board"].into_iter().filter(|key| both_folders && old.tree[key] != new.tree[key]) {
            let (was, now) = (old.tree.get(key).map(listed_settings), new.tree.get(key).map(listed_settings));
            self.changed(&whole, key, levels::GOVERNANCE, was, now);
        }
        self.standards();
        self.pins();
    }

    fn standards(&mut self) {
        let (old, new) = (self.old, self.new);
        let (a, b) = (&old.dictionary.standards, &new.dictionary.standards);
        let title = |side: &Side<'_>, standard: &Standard| side.dictionary.standard_title(standard);
        let letters = |text: &str| Some(text.to_uppercase().replace(|c: char| !c.is_alphanumeric(), ""));
        let mut pairs = Pairs::new(a.len(), b.len());
        pairs.join(|at| letters(&title(old, &a[at])), |at| letters(&title(new, &b[at])));
        let name = |standard: &Standard| letters(standard.set.as_ref().unwrap_or(&standard.name));
        pairs.join(|at| name(&a[at]), |at| name(&b[at]));
        let family = |standard: &Standard| Family::of(&standard.name).map(|family| family as u8);
        pairs.join(|at| family(&a[at]), |at| family(&b[at]));
        let subject = |side: &Side<'_>, standard: &Standard| Subject {
            oid: Some(side.dictionary.standard_oid(standard)),
            ..Subject::named(format!("standard {}", title(side, standard)))
        };
        // A bare entry for terminology only restates a pin.
        let says_more = |standard: &&Standard| !standard.is_terminology() || standard.comment.is_some();
        let verdict = |it: &Standard| if it.is_terminology() { levels::DESCRIPTIVE } else { levels::RECLASSIFIED };
        for gone in pairs.removed().map(|at| &a[at]).filter(says_more) {
            self.note(&subject(old, gone), "standard-removed", verdict(gone), "removed")
                .between(title(old, gone), None);
        }
        for come in pairs.added().map(|at| &b[at]).filter(says_more) {
            self.note(&subject(new, come), "standard-added", verdict(come), "added").between(None, title(new, come));
        }
        for (x, y) in pairs.both() {
            let (subject, was, now) = (subject(new, &b[y]), title(old, &a[x]), title(new, &b[y]));
            if !b[y].is_terminology() && !same_name(&was, &now) {
                self.changed(&subject, "standard", levels::RECLASSIFIED, Some(was), Some(now));
            }
            if a[x].oid != b[y].oid && old.format() == Format::Toml && new.format() == Format::Toml {
                self.changed(&subject, "oid", levels::DESCRIPTIVE, a[x].oid.clone(), b[y].oid.clone());
            }
            let sides = ((&a[x], &old.tree["standards"][x]), (&b[y], &new.tree["standards"][y]));
            self.keys(&subject, sides, &["name", "set", "version", "oid"], describing);
        }
        let first = |side: &Side<'_>| side.dictionary.guides().next().map(|guide| title(side, guide));
        let mut guides = pairs.both().filter(|(_, y)| !b[*y].is_terminology());
        if guides.next().is_some_and(|(leading, _)| guides.any(|(x, _)| x < leading)) {
            self.changed(
                &Subject::named("dictionary"),
                "default_standard",
                levels::RECLASSIFIED,
                first(old),
                first(new),
            );
        }
    }

    /// What a new pin does to terms is listed with each codelist.
    fn pins(&mut self) {
        let (old, new) = (self.old, self.new);
        let names = old.dictionary.terminology.keys().chain(new.dictionary.terminology.keys());
        for set in names.map(|name| LockKey::new(name, "", None).set).collect::<BTreeSet<_>>() {
            let release =
                |side: &Side<'_>| side.dictionary.pin(&set).map(|pin| LockKey::new(&set, &pin.release, None).release);
            let (was, now) = (release(old), release(new));
            if was == now {
                continue;
            }
            let follows = |bound: &BoundCodelist, pin: &Option<String>| {
                bound.binds.as_ref().is_some_and(|key| key.set == set && Some(&key.release) == pin.as_ref())
            };
            let (mut variables, mut verdict) = (indexmap::IndexSet::new(), levels::PIN_UNUSED);
            for (x, y) in self.links.pairs(crate::model::Kind::Codelist).both() {
                let (before, after) = (&old.resolved.codelists[x], &new.resolved.codelists[y]);
                if before.binds != after.binds && (follows(before, &was) || follows(after, &now)) {
                    let is_compared = before.is_at_hand() && after.is_at_hand() && verdict != levels::NOT_COMPARED;
                    verdict = if is_compared { levels::PIN_COMPARED } else { levels::NOT_COMPARED };
                    variables.extend(new.resolved.codelists.get_index(y).into_iter().flat_map(|(id, _)| new.users(id)));
                }
            }
            let subject =
                Subject { variables: variables.into_iter().collect(), ..Subject::named(format!("terminology {set}")) };

            self.changed(&subject, "pin", verdict, was, now).trips(super::codelists::CODING_RULES).blame.is_general =
                true;
        }
    }
}

/// A line for each setting, so that a redline shows which one changed.
fn listed_settings(table: &Value) -> String {
    let line = |(key, value): (&String, &Value)| format!("{key}: {}", shown(value));
    table.as_object().into_iter().flatten().map(line).collect::<Vec<_>>().join("\n")
}
