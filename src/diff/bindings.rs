//! The bindings of variables to codelists.

use std::collections::HashSet;

use super::codelists::{CODING_RULES, scope};
use super::differ::{Differ, Side, Subject};
use super::impact::NO_CHECK;
use super::levels::{self, Verdict};
use super::variables::Item;
use crate::diagnostic::Result;
use crate::model::{Binding, Kind, MeddraLevel, Restriction, Variable};
use crate::resolve::Membership;
use crate::terminology::compare;

impl Differ<'_> {
    /// Whether every value that drew no error under one codelist of the old dictionary draws none under one of the new.
    pub(super) fn still_admits(&self, old_id: &str, new_id: &str) -> Result<bool> {
        let (Some(old), Some(new)) = (self.old.resolved.codelists.get(old_id), self.new.resolved.codelists.get(new_id))
        else {
            return Ok(false);
        };
        let values: HashSet<&str> = new.terms.iter().map(|term| term.value.as_str()).collect();
        Ok(match (&old.membership, &new.membership) {
            (Membership::Closed, Membership::Closed | Membership::Extensible)
            | (Membership::Extensible, Membership::Extensible) => {
                old.terms.iter().all(|term| values.contains(term.value.as_str()))
            }

            (Membership::External(a), Membership::External(b)) => {
                compare::externals(a, b)?.is_some_and(|shifts| !shifts.iter().any(|shift| shift.kind.can_reject()))
            }
            _ => false,
        })
    }

    pub(super) fn binding(&mut self, subject: &Subject, old: &Item<'_>, new: &Item<'_>) -> Result<()> {
        let (a, b) = (old.own, new.own);
        let is_optional = |it: &Item<'_>| it.own.binding == Some(Binding::Optional);
        let (was_optional, now_optional) = (is_optional(old), is_optional(new));
        let (before, after) = (a.codelist.as_deref(), b.codelist.as_deref());
        let is_itself =
            |old: Option<&str>, new: Option<&str>| old.map(|id| self.links.new_id(Kind::Codelist, id)) == new;
        let has_other_list = !is_itself(before, after);
        if has_other_list {
            let (kind, verdict): (_, Verdict) = match (before, after) {
                (_, None) => ("codelist-unbound", levels::LOOSENED),
                (None, Some(_)) => ("codelist-bound", if now_optional { levels::ONLY_WARNS } else { levels::BOUND }),
                _ if now_optional => ("codelist-replaced", levels::ONLY_WARNS),
                (Some(old), Some(new)) if self.still_admits(old, new)? => ("codelist-replaced", levels::LOOSENED),
                _ => ("codelist-replaced", levels::BOUND),
            };
            let what = match (&a.codelist, &b.codelist) {
                (Some(old), Some(new)) => format!("codelist {old} replaced by {new}"),
                (_, Some(new)) => format!("bound to codelist {new}{}", if now_optional { ", optionally" } else { "" }),
                (old, None) => format!("no longer bound to codelist {}", old.as_deref().unwrap_or_default()),
            };
            let words = |side: &Side<'_>, id: &Option<String>| {
                id.as_ref()
                    .map(|id| side.resolved.codelists.get(id).map_or(id.clone(), |it| format!("{id}: {}", scope(it))))
            };
            let (was, now) = (words(self.old, &a.codelist), words(self.new, &b.codelist));
            self.note(subject, kind, verdict, what).between(was, now).trips(CODING_RULES);
        }
        let lists_values =
            Restriction::flatten(&b.rules).iter().any(|rule| rule.codelist.is_some() || !rule.terms.is_empty());
        let word = |it: &Variable| it.binding.unwrap_or(Binding::Enforced).to_string();
        let is_new_list = a.codelist.is_none() && has_other_list && now_optional;
        if was_optional != now_optional && !is_new_list {
            let verdict = match now_optional {
                _ if after.is_none() && !lists_values => levels::DESCRIPTIVE,
                true => levels::LOOSENED,
                false => levels::BOUND,
            };
            self.changed(subject, "binding", verdict, Some(word(a)), Some(word(b))).trips(CODING_RULES);
        }
        let level = |it: &Item<'_>| MeddraLevel::of(it.own, it.variable);
        if a.meddra != b.meddra
            || a.name != b.name && old.variable.name == new.variable.name && level(old) != level(new)
        {
            let (verdict, rules) = if level(old) == level(new) {
                (levels::SAME_VALUES, NO_CHECK)
            } else {
                (levels::UNDECIDED, CODING_RULES)
            };
            let word = |it: &Item<'_>| level(it).map(|level| level.to_string());
            self.changed(subject, "meddra", verdict, word(old), word(new)).trips(rules);
        }
        Ok(())
    }
}
