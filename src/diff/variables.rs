//! Variables and their value-level items.

use super::differ::{Differ, Subject};
use super::impact::{Blame, NO_CHECK};
use super::levels::{self, Verdict};
use super::matching::{Identity, Pairs};
use crate::diagnostic::Result;
use crate::model::{
    Binding, Condition, Core, DataType, Dataset, MeddraLevel, Restriction, Variable, main_text, written,
};
use crate::source::Format;

pub(super) const DEMANDING_RULES: &[&str] = &["missing-required", "missing-variable"];

const JUDGED: &[&str] = &[
    "where",
    "name",
    "oid",
    "type",
    "format",
    "length",
    "core",
    "codelist",
    "binding",
    "meddra",
    "unique",
    "delimiter",
    "rules",
    "has_no_data",
    "sdtm_target",
    "deprecated_in",
    "values",
    "dmw.length",
    "dmw.precision",
    "dmw.nullable",
    "dmw.masking_level",
    "dmw.masking_criteria",
];

/// A variable, or one of its value-level items.
pub(super) struct Item<'a> {
    pub dataset: &'a Dataset,
    pub variable: &'a Variable,
    pub own: &'a Variable,

    is_value: bool,
    /// The same, with every default stated.
    filled: &'a Variable,
}

impl<'a> Item<'a> {
    pub fn variable(dataset: &'a Dataset, at: usize, filled: &'a [Variable]) -> Self {
        let variable = &dataset.variables[at];
        Self { dataset, variable, own: variable, is_value: false, filled: &filled[at] }
    }

    fn value(&self, at: usize) -> Self {
        Self { own: &self.variable.values[at], is_value: true, filled: &self.filled.values[at], ..*self }
    }

    fn oid(&self) -> String {
        self.filled.oid.clone().unwrap_or_default()
    }

    fn full_name(&self) -> String {
        format!("{}.{}", self.dataset.name, self.variable.name)
    }

    pub fn subject(&self) -> Subject {
        let condition = self.is_value.then(|| self.own.condition());
        let name = condition.as_ref().map_or(self.full_name(), |it| format!("{} where {it}", self.full_name()));
        let blame = Blame { item: condition.as_ref().map(meaning), ..Blame::default() };
        Subject { name, oid: Some(self.oid()), variables: vec![self.full_name()], blame }
    }

    fn data_type(&self) -> &'a DataType {
        self.own.type_within(self.variable)
    }

    /// The length that binds its records, since a variable's holds for its value-level items too.
    fn length(&self) -> Option<u32> {
        [self.own.length, self.variable.length].into_iter().flatten().filter(|length| *length > 0).min()
    }

    /// `text(40), Req, codelist SEX`
    fn summary(&self) -> String {
        let own = self.own;
        let label = Some(main_text(&own.label).to_owned()).filter(|label| !label.is_empty());
        let length = own.length.map_or(String::new(), |length| format!("({length})"));
        let parts = [label, Some(format!("{}{length}", self.data_type())), own.core.map(|core| core.to_string())];
        parts
            .into_iter()
            .flatten()
            .chain(own.codelist.as_ref().map(|id| format!("codelist {id}")))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

/// Whether a record can fail for having no value here.
fn can_demand(variable: &Variable) -> bool {
    variable.and_values().any(|item| {
        let rules = Restriction::flatten(&item.rules);
        let is_required = item.core == Some(Core::Required) || rules.iter().any(|rule| rule.required);
        let is_deprecated = variable.deprecated_in.is_some() || item.deprecated_in.is_some();
        is_required && !is_deprecated || rules.iter().any(|rule| rule.count.is_some())
    })
}

impl Differ<'_> {
    pub(super) fn variable_removed(&mut self, gone: &Item<'_>) {
        let what = if gone.own.deprecated_in.is_some() { "deprecated variable removed" } else { "variable removed" };
        self.note(&gone.subject(), "variable-removed", levels::REMOVED, what).between(gone.summary(), None);
    }

    pub(super) fn variable_added(&mut self, come: &Item<'_>) {
        let (verdict, what) = match come.own {
            own if own.is_required() => (levels::DEMANDED, "required variable added"),
            own if can_demand(own) => (levels::DEMANDED, "variable added, with a rule that requires it"),
            _ => (levels::ADDED, "optional variable added"),
        };
        self.note(&come.subject(), "variable-added", verdict, what).between(None, come.summary());
    }

    pub(super) fn variable(&mut self, old: &Item<'_>, new: &Item<'_>, compares_oids: bool) -> Result<()> {
        if old.own.name != new.own.name {
            let change = self.note(
                &new.subject(),
                "variable-renamed",
                levels::RENAMED,
                format!("renamed from {}", old.own.name),
            );
            change.between(old.own.name.clone(), new.own.name.clone()).variables.push(old.full_name());
            change.trips(&["unknown-variable", "missing-variable"]);
        }
        let compares_oids = compares_oids && old.own.name == new.own.name;
        self.item(old, new, compares_oids)?;
        if old.own.values.is_empty() && new.own.values.is_empty() {
            return Ok(());
        }
        let identities = |of: &Item<'_>| -> Vec<Identity> {
            let identity =
                |at: usize| Identity { oid: of.value(at).oid(), name: meaning(&of.own.values[at].condition()) };
            (0..of.own.values.len()).map(identity).collect()
        };
        let (before, after) = (identities(old), identities(new));
        let mut pairs = Pairs::of(&before, &after, false);
        if compares_oids {
            pairs.join(|at| Some(&before[at].oid), |at| Some(&after[at].oid));
        }
        for gone in pairs.removed().map(|at| old.value(at)) {
            let change =
                self.note(&gone.subject(), "value-item-removed", levels::ITEM_REMOVED, "value-level item removed");
            change.between(gone.summary(), None).blame = Blame { is_general: true, ..Blame::default() };
        }
        for come in pairs.added().map(|at| new.value(at)) {
            let verdict = if constrains(&come) { levels::TIGHTENED } else { levels::ADDED };
            self.note(&come.subject(), "value-item-added", verdict, "value-level item added")
                .between(None, come.summary());
        }
        for (x, y) in pairs.both() {
            let (was, now) = (old.value(x), new.value(y));
            let (subject, name) = (now.subject(), |it: &Item<'_>| it.own.name_within(it.variable).to_owned());
            let is_same_place = before[x].name == after[y].name;
            if !is_same_place {
                let condition = |it: &Item<'_>| Some(it.own.condition().to_string());
                self.changed(&subject, "condition", levels::UNDECIDED, condition(&was), condition(&now));
            }
            if name(&was) != name(&now) && old.own.name == new.own.name {
                self.changed(&subject, "name", levels::DESCRIPTIVE, Some(name(&was)), Some(name(&now)));
            }
            let comments = |it: &Item<'_>, id: &dyn Fn(&str) -> String| {
                let ids: Vec<_> = it.own.selections.iter().filter_map(|it| it.comment.as_deref().map(id)).collect();
                Some(ids.join(", ")).filter(|ids| !ids.is_empty())
            };
            let earlier = comments(&was, &|id| self.links.new_id(crate::model::Kind::Comment, id).to_owned());
            if earlier != comments(&now, &str::to_owned) {
                self.changed(
                    &subject,
                    "condition_comment",
                    levels::DESCRIPTIVE,
                    earlier,
                    comments(&now, &str::to_owned),
                );
            }
            self.item(&was, &now, compares_oids && is_same_place)?;
        }
        if let Some((was, now)) = pairs.reordering(|at| new.own.values[at].condition().to_string()) {
            self.changed(&new.subject(), "value_item_order", levels::DESCRIPTIVE, Some(was), Some(now));
        }
        Ok(())
    }

    fn item(&mut self, old: &Item<'_>, new: &Item<'_>, compares_oids: bool) -> Result<()> {
        if old.filled == new.filled && self.links.keeps_ids() {
            return Ok(());
        }
        let (a, b, subject) = (old.own, new.own, new.subject());
        let text = |value: Option<&dyn ToString>| value.map(ToString::to_string);
        if compares_oids && old.oid() != new.oid() && (!new.is_value || a.oid.is_some() || b.oid.is_some()) {
            // No record names a value-level item, so its OID only links parts of define.xml.
            let verdict = if new.is_value { levels::RELINKED } else { levels::NEW_OID };
            self.changed(&subject, "oid", verdict, Some(old.oid()), Some(new.oid())).trips(NO_CHECK);
        }
        if a.data_type != b.data_type && old.data_type() != new.data_type() {
            let (was, now) = (old.data_type().to_string(), new.data_type().to_string());
            self.changed(&subject, "type", levels::RETYPED, Some(was), Some(now)).blame.is_general = true;
        }
        if a.length != b.length {
            let (was, now) = (a.length.map(|it| it.to_string()), b.length.map(|it| it.to_string()));
            self.changed(&subject, "length", of_limit(old.length(), new.length(), levels::TIGHTENED), was, now)
                .trips(&["too-long"]);
        }
        self.core(&subject, a, b);
        self.deprecation(&subject, "variable", (&a.deprecated_in, &b.deprecated_in), can_demand(b));
        self.has_no_data(&subject, a.has_no_data, b.has_no_data);
        if a.unique != b.unique {
            let verdict = if b.unique { levels::TIGHTENED } else { levels::LOOSENED };
            self.changed(&subject, "unique", verdict, text(Some(&a.unique)), text(Some(&b.unique)))
                .trips(&["duplicate-value"]);
        }
        if a.delimiter != b.delimiter {
            self.changed(&subject, "delimiter", levels::RETYPED, a.delimiter.clone(), b.delimiter.clone())
                .blame
                .is_general = true;
        }
        if a.sdtm_target != b.sdtm_target {
            let verdict = if a.sdtm_target.is_none() { levels::ADDED } else { levels::REMAPPED };
            self.changed(&subject, "sdtm_target", verdict, a.sdtm_target.clone(), b.sdtm_target.clone())
                .trips(NO_CHECK);
        }
        // A workbook's dates pass for numbers only under such a format.
        let loses_dates = new.data_type().is_numeric() && a.has_moment_format() && !b.has_moment_format();
        if a.format.as_deref().map(str::trim) != b.format.as_deref().map(str::trim) {
            let verdict = if loses_dates { levels::RETYPED } else { levels::DESCRIPTIVE };
            self.changed(&subject, "format", verdict, a.format.clone(), b.format.clone()).trips(&["wrong-type"]);
        }
        self.binding(&subject, old, new)?;
        self.rules(&subject, a, b)?;
        let subject = Subject { blame: Blame { rules: NO_CHECK, ..Blame::default() }, ..subject };
        self.keys(&subject, ((a, &written(old.filled)), (b, &written(new.filled))), JUDGED, levels::of_key);
        self.column(&subject, old, new);
        Ok(())
    }

    fn core(&mut self, subject: &Subject, old: &Variable, new: &Variable) {
        // Most formats can only say whether a variable is required, and a deprecated one never is.
        let is_told = |format| matches!(format, Format::Toml | Format::Workbook);
        let are_told = is_told(self.old.format()) && is_told(self.new.format());
        let verdict = match (old.is_required(), new.is_required()) {
            _ if old.core == new.core => return,
            (false, true) => levels::DEMANDED,
            (true, false) => levels::LOOSENED,
            _ if !are_told || old.core.unwrap_or(Core::Permissible) == new.core.unwrap_or(Core::Permissible) => return,
            _ => levels::ONLY_WARNS,
        };
        let word = |it: &Variable| it.core.map(|core| core.to_string());
        self.changed(subject, "core", verdict, word(old), word(new)).trips(DEMANDING_RULES);
    }
}

/// The verdict on a new upper limit, where `None` is no limit.
pub(super) fn of_limit(old: Option<u32>, new: Option<u32>, tighter: Verdict) -> Verdict {
    match new.unwrap_or(u32::MAX).cmp(&old.unwrap_or(u32::MAX)) {
        std::cmp::Ordering::Less => tighter,
        std::cmp::Ordering::Equal => levels::SAME_VALUES,
        std::cmp::Ordering::Greater => levels::LOOSENED,
    }
}

/// Whether a value-level item asks anything of its records that its variable does not.
fn constrains(item: &Item<'_>) -> bool {
    let (own, variable) = (item.own, item.variable);
    let is_same_list = own.codelist == variable.codelist
        && variable.binding != Some(Binding::Optional)
        && MeddraLevel::of(own, variable) == MeddraLevel::of(variable, variable);
    item.data_type() != variable.data_type()
        || own.length.is_some() && item.length() != variable.length
        || own.codelist.is_some() && own.binding != Some(Binding::Optional) && !is_same_list
        || own.is_required() && !variable.is_required()
        || own.unique
        || !own.rules.is_empty()
}

/// A condition in a form that the order of its parts does not change.
pub(super) fn meaning(condition: &Condition) -> String {
    let sorted = |parts: &[Condition], joint: &str| {
        let parts: std::collections::BTreeSet<String> = parts.iter().map(meaning).collect();
        format!("({joint} {})", parts.into_iter().collect::<Vec<_>>().join(", "))
    };
    match condition {
        Condition::All(parts) => sorted(parts, "all"),
        Condition::Any(parts) => sorted(parts, "any"),
        Condition::Not(inner) => format!("(not {})", meaning(inner)),
        Condition::Test(test) => {
            let mut test = test.clone();
            if let crate::model::Predicate::Compare(_, values) = &mut test.predicate {
                values.sort();
            }
            Condition::Test(test).to_string()
        }
    }
}
