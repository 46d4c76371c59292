//! What changed between two releases, or two versions of one codelist.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use serde::Serialize;

use super::meddra::{LLT, Meddra, PT};
use super::values::Values;
use super::{External, Lexicon, NciCodelist, NciTerm, Release, ReleaseKind};
use crate::diagnostic::{BAD_REQUEST, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ShiftKind {
    CodelistRemoved,
    ExtensibilityChanged,
    TermRemoved,
    /// The same code has another value.
    TermRespelt,
    /// The same value has another code.
    TermRecoded,
    /// A PT became an LLT of another PT.
    TermDemoted,
    TermPromoted,
    /// An LLT has another PT, or a PT has another primary SOC or has lost a path.
    TermMoved,
    TermRetired,
    TermRestored,
    PathAdded,
    CodelistRenamed,
    CodelistAdded,
    TermAdded,
}

impl ShiftKind {
    /// Whether a record that was right under the old release may be wrong under the new.
    pub fn can_reject(self) -> bool {
        use ShiftKind::*;
        matches!(self, CodelistRemoved | TermRemoved | TermRespelt | TermDemoted | TermPromoted | TermMoved)
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::CodelistRemoved | Self::TermRemoved => "removed",
            Self::CodelistAdded | Self::TermAdded => "added",
            Self::ExtensibilityChanged => "extensibility changed",
            Self::TermRespelt => "respelt",
            Self::TermRecoded => "re-coded",
            Self::TermDemoted => "demoted",
            Self::TermPromoted => "promoted",
            Self::TermMoved => "moved",
            Self::TermRetired => "retired",
            Self::TermRestored => "restored",
            Self::PathAdded => "linked",
            Self::CodelistRenamed => "renamed",
        }
    }
}

/// One difference.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Shift {
    pub kind: ShiftKind,
    /// The NCI codelist's code, or the MedDRA level.
    pub within: Option<String>,
    pub code: String,
    /// The term's value or name before, unless it is new.
    pub term: String,
    pub old: Option<String>,
    pub new: Option<String>,
}

impl Shift {
    pub fn new(kind: ShiftKind, within: Option<&str>, code: &str, term: &str) -> Self {
        Self { kind, within: within.map(str::to_owned), code: code.into(), term: term.into(), old: None, new: None }
    }

    fn between(self, old: impl Into<String>, new: impl Into<String>) -> Self {
        Self { old: Some(old.into()), new: Some(new.into()), ..self }
    }

    /// Such as ``respelt: `UNDIFFERENTIATED` (C45908) is now `INTERSEX` ``.
    pub fn describe(&self) -> String {
        let level =
            self.within.as_ref().filter(|within| !within.starts_with('C')).map_or(String::new(), |it| format!("{it} "));
        let subject = match self.term.is_empty() || self.term == self.code {
            true => format!("{level}{}", self.code),
            false => format!("{level}`{}` ({})", self.term, self.code),
        };
        let word = self.kind.word();
        match (self.kind, &self.old, &self.new) {
            (ShiftKind::TermRespelt | ShiftKind::CodelistRenamed, _, Some(new)) => {
                format!("{word}: {subject} is now `{new}`")
            }
            (ShiftKind::TermRecoded, _, Some(new)) => format!("{word}: {subject} is now {new}"),
            (_, Some(old), Some(new)) => format!("{word}: {subject}, from {old} to {new}"),
            (_, None, Some(new)) => format!("{word}: {subject}; {new}"),
            _ => format!("{word}: {subject}"),
        }
    }
}

/// A term is known by its code within its codelist, so a re-coded one also counts as added and removed.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Counts {
    pub codelists_added: usize,
    pub codelists_removed: usize,
    pub terms_added: usize,
    pub terms_removed: usize,
    pub submission_value_changed: usize,
    pub code_changed: usize,
    pub extensible_changed: usize,
    pub terms_demoted: usize,
    pub terms_promoted: usize,
    pub terms_moved: usize,
    pub terms_retired: usize,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Comparison {
    pub counts: Counts,
    pub changes: Vec<Shift>,
    /// The title of each NCI codelist, by its code.
    #[serde(skip)]
    pub titles: BTreeMap<String, String>,
}

pub(crate) fn releases(old: &Arc<Release>, new: &Arc<Release>) -> Result<Comparison> {
    if old.header.kind != new.header.kind {
        let message = format!("{} and {} are different kinds of terminology", old.header.title(), new.header.title());
        return Err(BAD_REQUEST.says(message).into());
    }
    let mut out = Comparison::default();
    if old.header.kind == ReleaseKind::Cdisc {
        for code in old.codes().chain(new.codes()).collect::<indexmap::IndexSet<_>>() {
            out.add_codelist(old.codelist(code)?.as_deref(), new.codelist(code)?.as_deref());
        }
    } else {
        out.changes = externals(&External::new(old.clone()), &External::new(new.clone()))?.unwrap_or_default();
        let count = |kind| out.changes.iter().filter(|shift| shift.kind == kind).count();
        (out.counts.terms_added, out.counts.terms_removed) =
            (count(ShiftKind::TermAdded), count(ShiftKind::TermRemoved));
    }
    let count = |kind| out.changes.iter().filter(|shift| shift.kind == kind).count();
    out.counts = Counts {
        codelists_added: count(ShiftKind::CodelistAdded),
        codelists_removed: count(ShiftKind::CodelistRemoved),
        submission_value_changed: count(ShiftKind::TermRespelt),
        code_changed: count(ShiftKind::TermRecoded),
        extensible_changed: count(ShiftKind::ExtensibilityChanged),
        terms_demoted: count(ShiftKind::TermDemoted),
        terms_promoted: count(ShiftKind::TermPromoted),
        terms_moved: count(ShiftKind::TermMoved),
        terms_retired: count(ShiftKind::TermRetired),
        ..out.counts
    };
    Ok(out)
}

impl Comparison {
    fn add_codelist(&mut self, old: Option<&NciCodelist>, new: Option<&NciCodelist>) {
        fn codes(list: Option<&NciCodelist>) -> HashSet<&str> {
            list.iter().flat_map(|list| &list.terms).map(|term| term.code.as_str()).collect()
        }
        let Some(list) = new.or(old) else { return };
        let (before, after) = (codes(old), codes(new));
        self.counts.terms_added += after.difference(&before).count();
        self.counts.terms_removed += before.difference(&after).count();
        self.titles.insert(list.code.clone(), format!("{} {}", list.short_name, list.title()));
        let whole = |kind| vec![Shift::new(kind, Some(&list.code), &list.code, &list.name)];
        self.changes.extend(match (old, new) {
            (Some(old), Some(new)) => codelists(old, new),
            (None, _) => whole(ShiftKind::CodelistAdded),
            (_, None) => whole(ShiftKind::CodelistRemoved),
        });
    }
}

/// What can reject records comes first.
pub(crate) fn codelists(old: &NciCodelist, new: &NciCodelist) -> Vec<Shift> {
    fn only_in<'a>(list: &'a NciCodelist, other: &NciCodelist) -> Vec<&'a NciTerm> {
        let pairs: HashSet<_> = other.terms.iter().map(|term| (&term.code, &term.value)).collect();
        list.terms.iter().filter(|term| !pairs.contains(&(&term.code, &term.value))).collect()
    }
    let shift = |kind, code: &str, term: &str| Shift::new(kind, Some(&new.code), code, term);
    let mut shifts = Vec::new();
    if old.extensible != new.extensible {
        let changed = shift(ShiftKind::ExtensibilityChanged, &old.code, &old.name);
        shifts.push(changed.between(old.extensibility(), new.extensibility()));
    }
    if old.name != new.name {
        shifts.push(shift(ShiftKind::CodelistRenamed, &old.code, &old.name).between(&old.name, &new.name));
    }
    let (gone, come) = (only_in(old, new), only_in(new, old));
    let by_code: HashMap<_, _> = come.iter().map(|term| (&term.code, *term)).collect();
    let by_value: HashMap<_, _> = come.iter().map(|term| (&term.value, *term)).collect();
    let mut explained = HashSet::new();
    for term in gone {
        let (respelt, recoded) = (by_code.get(&term.code), by_value.get(&term.value));
        let own = |kind| shift(kind, &term.code, &term.value);
        shifts.extend(respelt.map(|now| own(ShiftKind::TermRespelt).between(&term.value, &now.value)));
        shifts.extend(recoded.map(|now| own(ShiftKind::TermRecoded).between(&term.code, &now.code)));
        shifts.extend(respelt.or(recoded).is_none().then(|| own(ShiftKind::TermRemoved)));
        explained.extend(respelt.into_iter().chain(recoded).map(|now| (&now.code, &now.value)));
    }
    let added = come.iter().filter(|term| !explained.contains(&(&term.code, &term.value)));
    shifts.extend(added.map(|term| shift(ShiftKind::TermAdded, &term.code, &term.value)));
    shifts.sort_by_key(|shift| shift.kind);
    shifts
}

/// What can reject records comes first. Gives `None` if only one of the two has a hierarchy.
pub(crate) fn externals(old: &External, new: &External) -> Result<Option<Vec<Shift>>> {
    if old.header().digest == new.header().digest {
        return Ok(Some(Vec::new()));
    }
    let mut shifts = match (&*old.load()?, &*new.load()?) {
        (Lexicon::Meddra(old), Lexicon::Meddra(new)) => meddra(old, new),
        (Lexicon::Values(old), Lexicon::Values(new)) => values(old, new),
        _ => return Ok(None),
    };
    shifts.sort_by_key(|shift| shift.kind);
    Ok(Some(shifts))
}

fn meddra(old: &Meddra, new: &Meddra) -> Vec<Shift> {
    let named = |level: &str, term: Option<(&str, &str)>| {
        term.map_or(String::new(), |(code, name)| format!("{level} `{name}` ({code})"))
    };
    let mut shifts = Vec::new();
    for was in old.terms() {
        let shift = |kind| Shift::new(kind, Some(was.level), was.code, was.name);
        let Some(now) = new.counterpart(&was) else {
            shifts.push(match new.with_code(LLT, was.code).filter(|_| was.level == "PT") {
                Some(llt) => shift(ShiftKind::TermDemoted).between("a PT", named("an LLT of", llt.parent)),
                None => shift(ShiftKind::TermRemoved),
            });
            continue;
        };
        if was.name != now.name {
            shifts.push(shift(ShiftKind::TermRespelt).between(was.name, now.name));
        }
        if was.is_current != now.is_current {
            shifts.push(shift(if now.is_current { ShiftKind::TermRestored } else { ShiftKind::TermRetired }));
        }
        let (from, to) = (was.parent.map(|(code, _)| code), now.parent.map(|(code, _)| code));
        if from != to {
            let above = if was.level == "PT" { "primary SOC" } else { "PT" };
            // A PT's own LLT changes its PT when that is demoted or promoted, which is listed as such.
            let is_listed =
                |code, lacking: &Meddra| code == Some(was.code) && lacking.with_code(PT, was.code).is_none();
            if !is_listed(from, new) && !is_listed(to, old) {
                shifts.push(shift(ShiftKind::TermMoved).between(named(above, was.parent), named(above, now.parent)));
            }
        } else if was.level == "PT" && old.path_codes(&was) != new.path_codes(&now) {
            let keeps_all = old.path_codes(&was).iter().all(|path| new.path_codes(&now).contains(path));
            let kind = if keeps_all { ShiftKind::PathAdded } else { ShiftKind::TermMoved };
            shifts.push(shift(kind).between(old.lineage(&was).join(" and "), new.lineage(&now).join(" and ")));
        }
    }
    for now in new.terms().filter(|term| old.counterpart(term).is_none()) {
        let shift = |kind| Shift::new(kind, Some(now.level), now.code, now.name);
        shifts.push(match old.with_code(LLT, now.code).filter(|_| now.level == "PT") {
            Some(llt) => shift(ShiftKind::TermPromoted).between(named("an LLT of", llt.parent), "a PT"),
            None => shift(ShiftKind::TermAdded),
        });
    }
    shifts
}

fn values(old: &Values, new: &Values) -> Vec<Shift> {
    let mut shifts = Vec::new();
    for was in old.rows() {
        let shift = |kind| Shift::new(kind, None, was.value, was.name);
        match new.get(was.value) {
            None => shifts.push(shift(ShiftKind::TermRemoved)),
            Some(now) if now.is_retired() && !was.is_retired() => {
                let instead = now.replacements().collect::<Vec<_>>().join(" or ");
                shifts.push(Shift {
                    new: (!instead.is_empty()).then(|| format!("use {instead}")),
                    ..shift(ShiftKind::TermRetired)
                });
            }
            Some(now) if was.is_retired() && !now.is_retired() => shifts.push(shift(ShiftKind::TermRestored)),
            Some(_) => {}
        }
    }
    let added = new.rows().filter(|row| old.get(row.value).is_none());
    shifts.extend(added.map(|row| Shift::new(ShiftKind::TermAdded, None, row.value, row.name)));
    shifts
}
