//! Tables and columns in DMW or LSH: blinding, sizes and constraints.

use super::differ::{Differ, Subject, shown};
use super::levels::{self, Verdict};
use super::variables::{Item, of_limit};
use crate::model::{
    BlindingStatus, BlindingType, Constraint, ConstraintType, Dataset, DmwColumn, MaskingLevel, written,
};

impl Differ<'_> {
    pub(super) fn table(&mut self, subject: &Subject, old: &Dataset, new: &Dataset) {
        let (was, now) = (blinding(old), blinding(new));
        // Blinding that only follows from masks is listed with the masks.
        let follows_masks = |it: &Dataset| stated(it) == (None, None, None, &None);
        if was != now && !(follows_masks(old) && follows_masks(new)) {
            let (kind, verdict, what) = judgement("blinding", is_weakened(old, new), was.is_none());
            self.note(subject, &kind, verdict, what).between(was, now);
        }
        let (before, after) = (&old.dmw.constraints, &new.dmw.constraints);
        let essence = |it: &Constraint| Constraint { description: None, ..it.clone() };
        let find =
            |one: &Constraint, all: &[Constraint]| all.iter().find(|other| essence(other) == essence(one)).cloned();
        let words = |it: &Constraint| shown(&written(it));
        let is_index = |it: &Constraint| matches!(it.kind, ConstraintType::NonUnique | ConstraintType::Bitmap);
        let mut gone: Vec<&Constraint> = before.iter().filter(|it| find(it, after).is_none()).collect();
        for come in after {
            if let Some(same) = find(come, before) {
                if same.description != come.description {
                    self.changed(subject, "dmw.constraint", levels::DESCRIPTIVE, Some(words(&same)), Some(words(come)));
                }
                continue;
            }
            let earlier = gone
                .iter()
                .position(|it| (it.kind, &it.columns) == (come.kind, &come.columns))
                .map(|at| gone.remove(at));
            let admits_more = |old: &Constraint| {
                old.values.iter().all(|value| come.values.contains(value))
                    && old.allow_duplicates <= come.allow_duplicates
                    && old.surrogate_key == come.surrogate_key
            };
            let verdict = match earlier {
                Some(old) if admits_more(old) => levels::LOOSENED,
                None if is_index(come) => levels::ADDED,
                _ => levels::LOAD_BREAKS,
            };
            self.changed(subject, "dmw.constraint", verdict, earlier.map(words), Some(words(come)));
        }
        for gone in gone {
            // A derived key or check takes the place of a stated one, and may be stricter.
            let is_replaced = gone.kind == ConstraintType::PrimaryKey
                || gone.kind == ConstraintType::Check
                    && new.dmw.derive_constraints != Some(false)
                    && gone.columns.iter().any(|name| new.variable(name).is_some_and(|it| it.codelist.is_some()));
            let verdict = if is_replaced { levels::LOAD_BREAKS } else { levels::LOOSENED };
            self.changed(subject, "dmw.constraint", verdict, Some(words(gone)), None);
        }
    }

    pub(super) fn column(&mut self, subject: &Subject, old: &Item<'_>, new: &Item<'_>) {
        let (a, b) = (&old.own.dmw, &new.own.dmw);
        if masking(a) != masking(b) {
            let is_weaker = match (a.masking(), b.masking()) {
                (None, _) | (_, Some(MaskingLevel::Column)) => false,
                (Some(MaskingLevel::Cell), Some(_)) => a.masking_criteria != b.masking_criteria,
                _ => true,
            };
            let (kind, verdict, what) = judgement("masking", is_weaker, a.masking().is_none());
            self.note(subject, &kind, verdict, what).between(masking(a), masking(b));
        }
        let length = |it: &Item<'_>| it.own.dmw.length.or(it.own.length.filter(|_| !it.own.data_type().is_numeric()));
        let sizes = [
            ("dmw.length", (a.length, b.length), (length(old), length(new))),
            ("dmw.precision", (a.precision, b.precision), (a.precision, b.precision)),
        ];
        for (key, (was, now), (before, after)) in sizes.into_iter().filter(|(_, (was, now), _)| was != now) {
            // More decimals leave fewer digits before the point.
            let is_squeezed = key == "dmw.precision" && b.length.is_some() && after > before;
            let verdict = if is_squeezed { levels::LOAD_BREAKS } else { of_limit(before, after, levels::LOAD_BREAKS) };
            self.changed(subject, key, verdict, was.map(|it| it.to_string()), now.map(|it| it.to_string()));
        }
        let is_nullable = |it: &Item<'_>| it.own.dmw.nullable.unwrap_or(!it.own.is_required());
        if a.nullable != b.nullable && is_nullable(old) != is_nullable(new) {
            let verdict = if is_nullable(new) { levels::LOOSENED } else { levels::LOAD_BREAKS };
            self.changed(
                subject,
                "dmw.nullable",
                verdict,
                Some(is_nullable(old).to_string()),
                Some(is_nullable(new).to_string()),
            );
        }
    }
}

fn judgement(noun: &str, is_weaker: bool, is_new: bool) -> (String, Verdict, String) {
    let (verb, verdict) = match (is_weaker, is_new) {
        (true, _) => ("weakened", levels::UNBLINDED),
        (false, true) => ("added", levels::BLINDED),
        (false, false) => ("changed", levels::BLINDED),
    };
    (format!("{noun}-{verb}"), verdict, format!("{noun} {verb}"))
}

fn stated(dataset: &Dataset) -> (Option<bool>, Option<BlindingStatus>, Option<BlindingType>, &Option<String>) {
    let table = &dataset.dmw;
    (table.blinding_flag, table.blinding_status, table.blinding_type, &table.blinding_criteria)
}

/// (flag, status), with their defaults.
fn switches(dataset: &Dataset) -> (bool, BlindingStatus) {
    let flag = dataset.dmw.blinding_flag.unwrap_or(dataset.blinding_type().is_some());
    (
        flag,
        dataset.dmw.blinding_status.unwrap_or(if flag {
            BlindingStatus::Blinded
        } else {
            BlindingStatus::NotApplicable
        }),
    )
}

fn blinding(dataset: &Dataset) -> Option<String> {
    let (flag, status) = switches(dataset);
    let criteria =
        dataset.dmw.blinding_criteria.as_ref().map_or(String::new(), |criteria| format!(" where {criteria}"));
    let flag = if flag { "" } else { ", flag off" };
    dataset.blinding_type().map(|kind| format!("{kind} blinding{criteria}, status {status}{flag}"))
}

/// Other criteria count as weaker, since what they select cannot be told.
fn is_weakened(old: &Dataset, new: &Dataset) -> bool {
    let Some(kind) = old.blinding_type() else { return false };
    let ((had_flag, was), (has_flag, now)) = (switches(old), switches(new));
    let hides_as_much = new.blinding_type() == Some(BlindingType::Table)
        || new.blinding_type() == Some(kind) && old.dmw.blinding_criteria == new.dmw.blinding_criteria;
    !hides_as_much || had_flag && !has_flag || was != now && now != BlindingStatus::Blinded
}

fn masking(column: &DmwColumn) -> Option<String> {
    let criteria = column.masking_criteria.as_ref().map_or(String::new(), |criteria| format!(" where {criteria}"));
    column.masking().map(|level| format!("{level} masking{criteria}"))
}
