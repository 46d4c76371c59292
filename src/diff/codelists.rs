//! Codelists as their pinned terminology completes them.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::differ::{Differ, Side, Subject};
use super::levels;
use super::matching::Pairs;
use crate::diagnostic::{Result, listed, plural};
use crate::model::{Kind, Term, main_text, written};
use crate::resolve::{BoundCodelist, Membership};
use crate::terminology::compare::{self, Shift, ShiftKind};

pub(super) const CODING_RULES: &[&str] = &["not-in-codelist", "wrong-hierarchy"];

/// Past this many, the terms that one codelist gains or loses make one change.
const LISTED_SINGLY: usize = 20;

fn subject(side: &Side<'_>, id: &str) -> Subject {
    let oid = Some(side.dictionary.oid(Kind::Codelist, id));
    Subject { oid, variables: side.users(id), ..Subject::named(format!("codelist {id}")) }
}

/// What a codelist permits, in a few words.
pub(super) fn scope(bound: &BoundCodelist) -> String {
    let source = bound.binds.as_ref().map(ToString::to_string);
    match (&bound.membership, source) {
        (Membership::Closed, _) => format!("only {}", listed(bound.terms.iter().map(|term| &term.value), 12)),
        (Membership::Extensible, Some(source)) => format!("all of {source}, extensible"),
        (_, Some(source)) => source,
        (_, None) => "values that are not at hand".to_owned(),
    }
}

impl Differ<'_> {
    pub(super) fn codelists(&mut self) -> Result<()> {
        let (old, new, links) = (self.old, self.new, self.links.clone());
        let pairs = links.pairs(Kind::Codelist);
        let (before, after): (Vec<_>, Vec<_>) =
            (old.resolved.codelists.iter().collect(), new.resolved.codelists.iter().collect());
        for (id, gone) in pairs.removed().map(|at| before[at]) {
            self.note(&subject(old, id), "codelist-removed", levels::UNUSED, "removed").between(scope(gone), None);
        }
        for (id, come) in pairs.added().map(|at| after[at]) {
            self.note(&subject(new, id), "codelist-added", levels::ADDED, "added").between(None, scope(come));
        }
        for ((old_id, a), (id, b)) in pairs.both().map(|(x, y)| (before[x], after[y])) {
            let subject = subject(new, id);
            self.linking_oid(&subject, Kind::Codelist, old_id, id);
            let (stated_a, stated_b) = (&old.dictionary.codelists[old_id], &new.dictionary.codelists[id]);
            let is_named = |stated: &crate::model::Codelist, bound: &BoundCodelist| {
                stated.name.is_some() || stated.nci.is_none() || bound.published.is_some()
            };
            // A name that is only the id, or that a missing release would supply, says nothing.
            let is_stated = [stated_a, stated_b].iter().any(|it| it.name.is_some() || it.nci.is_some());
            if a.name.trim() != b.name.trim()
                && is_named(stated_a, a)
                && is_named(stated_b, b)
                && is_stated
                && self.has_oids
            {
                self.changed(&subject, "name", levels::DESCRIPTIVE, Some(a.name.clone()), Some(b.name.clone()));
            }
            if a.data_type != b.data_type && (stated_a.data_type.is_some() || stated_b.data_type.is_some()) {
                let (was, now) = (a.data_type.to_string(), b.data_type.to_string());
                self.changed(&subject, "type", levels::RETYPED, Some(was), Some(now)).blame.is_general = true;
            }
            let sides = ((stated_a, &old.tree["codelists"][old_id]), (stated_b, &new.tree["codelists"][id]));
            let judged = ["name", "type", "oid", "set", "release", "dictionary"];
            self.keys(
                &subject,
                sides,
                &judged,
                |key| if key == "nci" { levels::RECLASSIFIED } else { levels::of_key(key) },
            );
            let origin = |stated: &crate::model::Codelist, bound: &BoundCodelist| {
                let set = stated.dictionary.as_deref().or(bound.set.map(|set| set.as_str())).or(stated.set.as_deref());
                Some(crate::terminology::LockKey::new(set?, bound.release.as_deref().unwrap_or_default(), None))
            };
            let (was, now) = (origin(stated_a, a), origin(stated_b, b));
            let follow_pins = stated_a.release.is_none() && stated_b.release.is_none();
            let has_other_set = was.as_ref().zip(now.as_ref()).is_some_and(|(was, now)| was.set != now.set);
            if was != now
                && (!follow_pins || has_other_set || stated_a.dictionary.is_some() != stated_b.dictionary.is_some())
            {
                let is_unseen = |it: &BoundCodelist| it.binds.is_some() && !it.is_at_hand();
                let verdict = if is_unseen(a) || is_unseen(b) { levels::NOT_COMPARED } else { levels::PIN_COMPARED };
                let title = |key: Option<crate::terminology::LockKey>| key.map(|key| key.to_string().trim().to_owned());
                self.changed(&subject, "release", verdict, title(was), title(now))
                    .trips(CODING_RULES)
                    .blame
                    .is_general = true;
            }
            self.values(&subject, a, b)?;
        }
        Ok(())
    }

    fn values(&mut self, subject: &Subject, old: &BoundCodelist, new: &BoundCodelist) -> Result<()> {
        use Membership::{Closed, Extensible, External, Unavailable};
        let (verdict, what) = match (&old.membership, &new.membership) {
            (Closed, Closed) | (Extensible, Extensible) => {
                self.terms(subject, old, new);
                return Ok(());
            }
            (Closed, Extensible) => (levels::LOOSENED, "other values now draw only a warning"),
            (Extensible, Closed) => (levels::TIGHTENED, "other values are now errors"),
            (External(a), External(b)) if let Some(shifts) = compare::externals(a, b)? => {
                self.shifts(subject, &shifts, &b.header().title());
                return Ok(());
            }
            (Unavailable(_), Unavailable(_)) if old.binds == new.binds => return Ok(()),
            // The new pin or release is already listed as one that cannot be compared.
            (Unavailable(_), _) | (_, Unavailable(_)) if is_repinned(old, new) => return Ok(()),
            // The same release, of which only one side has the terms, as with a version released without it.
            (Unavailable(_), _) | (_, Unavailable(_))
                if old.binds.is_some() && old.binds == new.binds && old.is_whole && new.is_whole =>
            {
                return Ok(());
            }
            _ => (levels::UNDECIDED, "it takes its values from another source"),
        };
        self.note(subject, "values-changed", verdict, what)
            .between(scope(old), scope(new))
            .trips(CODING_RULES)
            .blame
            .is_general = true;
        if !old.terms.is_empty() && !new.terms.is_empty() {
            self.terms(subject, old, new);
        }
        Ok(())
    }

    fn terms(&mut self, subject: &Subject, old: &BoundCodelist, new: &BoundCodelist) {
        let (a, b) = (&old.terms, &new.terms);
        let mut pairs = Pairs::new(a.len(), b.len());
        pairs.join(|at| Some(&a[at].value), |at| Some(&b[at].value));
        let reordering = pairs.reordering(|at| b[at].value.clone());
        pairs.join(|at| a[at].nci.as_ref(), |at| b[at].nci.as_ref());
        let cause = match (&old.binds, &new.binds) {
            (Some(was), Some(now)) if was.release != now.release && new.is_whole => {
                format!(" by {} {}", now.set, now.release)
            }
            _ => String::new(),
        };
        let full = |term: &Term| match main_text(&term.decode) {
            "" => term.value.clone(),
            decode => format!("{} = {decode}", term.value),
        };
        // A repeated term that loses one of its copies is still there.
        let (had, has): (HashSet<_>, HashSet<_>) =
            (a.iter().map(|it| &it.value).collect(), b.iter().map(|it| &it.value).collect());
        let gone: Vec<&Term> = pairs.removed().map(|at| &a[at]).filter(|term| !has.contains(&term.value)).collect();
        let come: Vec<&Term> = pairs.added().map(|at| &b[at]).filter(|term| !had.contains(&term.value)).collect();
        for (terms, verdict, verb) in [(gone, levels::TERM_REMOVED, "removed"), (come, levels::ADDED, "added")] {
            for group in terms.chunks(if terms.len() > LISTED_SINGLY { terms.len() } else { 1 }) {
                let what =
                    if let [only] = group { format!("term `{}`", only.value) } else { plural(group.len(), "term") };
                let change = self.note(subject, &format!("term-{verb}"), verdict, format!("{what} {verb}{cause}"));
                *(if verb == "added" { &mut change.new } else { &mut change.old }) =
                    Some(listed(group.iter().map(|it| full(it)), 5));
                change.details = group.iter().filter(|_| group.len() > 1).map(|it| full(it)).collect();
                change.trips(CODING_RULES).blame.values = group.iter().map(|term| term.value.clone()).collect();
            }
        }
        for (was, now) in pairs.both().map(|(x, y)| (&a[x], &b[y])).filter(|(was, now)| was != now) {
            if was.value != now.value {
                let what = format!("term `{}` respelt as `{}`{cause}", was.value, now.value);
                let change = self.note(subject, "term-respelt", levels::TERM_REMOVED, what);
                change.between(was.value.clone(), now.value.clone()).trips(CODING_RULES).blame.values =
                    vec![was.value.clone()];
            }
            let subject = Subject { name: format!("{}, term {}", subject.name, now.value), ..subject.clone() };
            self.deprecation(&subject, "term", (&was.deprecated_in, &now.deprecated_in), false);
            // Codes and flags that only one side's release could supply are no change.
            let is_verified = |it: &BoundCodelist| it.published.is_some();
            let is_supplied = is_verified(old) != is_verified(new) && (was.nci.is_none() || now.nci.is_none());
            let judged = &["value", "deprecated_in", "nci", "extended"][..if is_supplied { 4 } else { 2 }];
            let verdict =
                |key: &str| if matches!(key, "nci" | "extended") { levels::SAME_VALUES } else { levels::of_key(key) };
            self.keys(&subject, ((was, &written(was)), (now, &written(now))), judged, verdict);
        }
        if let Some((was, now)) = reordering.filter(|_| !old.is_whole || !new.is_whole) {
            self.changed(subject, "term_order", levels::SAME_VALUES, Some(was), Some(now));
        }
    }

    /// One change for each kind of shift in an external dictionary. Its terms stand only in the details.
    fn shifts(&mut self, subject: &Subject, shifts: &[Shift], release: &str) {
        let mut by_kind = IndexMap::<ShiftKind, Vec<&Shift>>::new();
        shifts.iter().for_each(|shift| by_kind.entry(shift.kind).or_default().push(shift));
        for (kind, shifts) in by_kind {
            let verdict = match kind {
                _ if kind.can_reject() => levels::RECODING,
                ShiftKind::TermRetired => levels::ONLY_WARNS,
                _ => levels::ADDED,
            };
            let what = format!("{} {} in {release}", plural(shifts.len(), "term"), kind.word());
            let change = self.note(subject, &format!("term-{}", kind.word()), verdict, what);
            change.details = shifts.iter().map(|shift| shift.describe()).collect();
            let is_of_hierarchy = matches!(kind, ShiftKind::TermMoved | ShiftKind::TermPromoted);
            change.trips(if is_of_hierarchy { &["wrong-hierarchy"] } else { CODING_RULES });
            if !is_of_hierarchy {
                change.blame.values =
                    shifts.iter().flat_map(|shift| [shift.code.clone(), shift.term.clone()]).collect();
            }
        }
    }
}

fn is_repinned(old: &BoundCodelist, new: &BoundCodelist) -> bool {
    let both = old.binds.as_ref().zip(new.binds.as_ref());
    both.is_some_and(|(old, new)| old.release != new.release && (&old.set, &old.codelist) == (&new.set, &new.codelist))
}
