//! What a new pin would do to a dictionary, and the edit that moves it.

use std::collections::HashSet;
use std::path::Path;

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use toml_writer::ToTomlValue;

use super::{BoundCodelist, Membership, Resolved, resolve_in};
use crate::diagnostic::{Diagnostic, MALFORMED_FILE, Result};
use crate::io::{self, Outputs};
use crate::model::{Codelist, Dictionary, Pin, layout, same_name};
use crate::terminology::compare::{self, Shift, ShiftKind};
use crate::terminology::{LOCK_FILE, Lock, LockKey, NciCodelist, NciTerm, Store};

#[derive(Debug, Serialize)]
pub(crate) struct Upgrade {
    pub set: String,
    pub from: Option<String>,
    pub to: String,
    pub affected: Vec<Affected>,
    /// How many codelists follow the pin and are not touched.
    pub unaffected: usize,
    /// The codelists that state a release of their own, and so stay on it.
    pub not_moved: Vec<String>,
    /// Why some codelists could not be compared with their old release.
    pub not_compared: Vec<String>,
    /// What lint will say that it does not say now.
    pub findings: Vec<Diagnostic>,
    #[serde(skip)]
    after: Resolved,
}

#[derive(Debug, Serialize)]
pub(crate) struct Affected {
    pub codelist: String,
    /// Such as `DM.SEX`.
    pub variables: Vec<String>,
    pub changes: Vec<Shift>,
}

impl Dictionary {
    /// The variables, such as `DM.SEX`, that use each codelist.
    pub fn codelist_users(&self) -> IndexMap<&str, IndexSet<String>> {
        let mut users = IndexMap::<&str, IndexSet<String>>::new();
        for (dataset, variable, item) in self.items() {
            for id in item.codelist_ids().chain(&item.role_codelist) {
                users.entry(id).or_default().insert(format!("{}.{}", dataset.name, variable.name));
            }
        }
        users
    }
}

impl Upgrade {
    pub fn plan(before: &Resolved, store: &Store, set: &str, release: &str) -> Result<Self> {
        let target = store.find(set, release)?.ok_or_else(|| store.not_installed(set, release))?;
        let (set, to) = (target.header.set.clone(), target.header.release.clone());
        let dictionary = before.dictionary();
        let mut source = before.source.clone();
        let key = dictionary.terminology.keys().find(|name| same_name(name, &set)).unwrap_or(&set);
        source.dictionary.terminology.insert(key.clone(), Pin { release: to.clone(), ..Pin::default() });
        let after = resolve_in(source, store, None)?;

        let known: HashSet<_> = before.findings.iter().map(identity).collect();
        let findings = after.findings.iter().filter(|finding| !known.contains(&identity(finding))).cloned().collect();
        let (users, from) = (dictionary.codelist_users(), dictionary.pin(&set).map(|pin| pin.release.clone()));
        let (mut affected, mut unaffected, mut not_moved, mut not_compared) =
            (Vec::new(), 0, Vec::new(), IndexSet::new());
        for (id, stated) in &dictionary.codelists {
            let (old, new) = (&before.codelists[id], &after.codelists[id]);
            let is_bound = |it: &BoundCodelist| it.binds.as_ref().is_some_and(|key| same_name(&key.set, &set));
            if !is_bound(old) && !is_bound(new) {
                continue;
            }
            if stated.release.is_some() {
                not_moved.push(id.clone());
                continue;
            }
            if target.is_excerpt() && new.published.is_none() {
                return Err(store.not_installed(&set, &to));
            }
            let changes = match (&old.membership, &new.membership) {
                (Membership::External(old), Membership::External(new)) => compare::externals(old, new)?,
                _ => published_changes(stated, old, new),
            };
            match changes {
                Some(changes) if changes.is_empty() => unaffected += 1,
                Some(changes) => {
                    let variables = users.get(id.as_str()).into_iter().flatten().cloned().collect();
                    affected.push(Affected { codelist: id.clone(), variables, changes });
                }
                None => _ = not_compared.insert(id.clone()),
            }
        }
        let not_compared = not_compared.into_iter().collect();
        Ok(Self { set, from, to, affected, unaffected, not_moved, not_compared, findings, after })
    }

    /// Moves the pin and writes the lock, together.
    pub fn write(&self) -> Result<()> {
        let folder = &self.after.source.path;
        let mut outputs = Outputs::default();
        let lock = self.after.relock(Lock::read(folder)?.as_ref()).lock;
        // The lock goes first: should the second rename fail, the old pin only draws `lock-outdated`.
        outputs.add(&folder.join(LOCK_FILE), lock.text().as_bytes())?;
        outputs.add(&folder.join(layout::HEAD), self.edited_head(&folder.join(layout::HEAD))?.as_bytes())?;
        outputs.commit()
    }

    /// `definec.toml` with only the release's own characters replaced.
    fn edited_head(&self, path: &Path) -> Result<String> {
        let bytes = io::read(path)?;
        let mark = if bytes.starts_with("\u{feff}".as_bytes()) { "\u{feff}" } else { "" };
        let file = io::decode(path, bytes, None)?.file;
        let document = toml_edit::Document::parse(file.text.as_str())
            .map_err(|error| MALFORMED_FILE.says(error.message()).at(file.span(error.span().unwrap_or_default())))?;
        let pins = document.get("terminology").and_then(|pins| pins.as_table_like());
        let pin = pins.and_then(|pins| pins.iter().find(|(name, _)| same_name(name, &self.set))).map(|(_, pin)| pin);
        let Some(span) = pin.and_then(|pin| pin.get("release").unwrap_or(pin).span()) else {
            let mut document = document.into_mut();
            document.entry("terminology").or_insert(toml_edit::table())[&self.set] = toml_edit::value(&self.to);
            let text = document.to_string().replace("\r\n", "\n");
            return Ok(format!("{mark}{}", if file.text.contains("\r\n") { text.replace('\n', "\r\n") } else { text }));
        };
        let mut spans = vec![span];
        // A standard that restates the old pin moves with it, unless a codelist stays on that release.
        let old = self.from.as_ref().map(|from| LockKey::new(&self.set, from, None));
        let is_old =
            |key: &LockKey| old.as_ref().is_some_and(|old| (&old.set, &old.release) == (&key.set, &key.release));
        if !self.after.codelists.values().any(|bound| bound.binds.as_ref().is_some_and(is_old)) {
            for (position, standard) in self.after.dictionary().standards.iter().enumerate() {
                let stated = standard.set.as_ref().zip(standard.version.as_ref());
                if stated.is_some_and(|(set, version)| is_old(&LockKey::new(set, version, None))) {
                    spans.extend(document.get("standards").and_then(|all| all.get(position)?.get("version")?.span()));
                }
            }
        }
        spans.sort_by_key(|span| std::cmp::Reverse(span.start));
        let mut text = file.text.clone();
        spans.into_iter().for_each(|span| text.replace_range(span, &self.to.to_toml_value()));
        Ok(format!("{mark}{text}"))
    }
}

fn identity(finding: &Diagnostic) -> (&str, &Option<String>, &Option<String>) {
    (finding.rule.name, &finding.codelist, &finding.value)
}

/// The changes to an NCI codelist that reach this use of it, or `None` if there is nothing to compare with.
fn published_changes(stated: &Codelist, old: &BoundCodelist, new: &BoundCodelist) -> Option<Vec<Shift>> {
    let code = stated.nci.as_deref()?;
    let Some(now) = &new.published else {
        return Some(vec![Shift::new(ShiftKind::CodelistRemoved, Some(code), code, &old.name)]);
    };
    // Without the old release, the codes that the dictionary states stand in for it.
    let own = || {
        let term = |term: &crate::model::Term| {
            Some(NciTerm { code: term.nci.clone()?, value: term.value.clone(), ..<_>::default() })
        };
        let terms: Vec<NciTerm> = stated.terms.iter().filter(|term| !term.extended).map(term).collect::<Option<_>>()?;
        (!terms.is_empty()).then(|| NciCodelist { terms, ..NciCodelist::clone(now) }.into())
    };
    let mut changes = compare::codelists(&*old.published.clone().or_else(own)?, now);
    changes.retain(|change| match change.kind {
        ShiftKind::ExtensibilityChanged => true,
        ShiftKind::CodelistRenamed => stated.name.is_none(),
        _ => {
            let names = |value: &String| *value == change.term || change.new.as_ref() == Some(value);
            stated.terms.is_empty() || stated.terms.iter().any(|term| names(&term.value))
        }
    });
    Some(changes)
}
