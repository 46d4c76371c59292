//! Turns each check of a plan into the condition under which a record fails it.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::conditions::{Lack, within};
use super::dialect::{Dialect, FALSE, all, any, any_with, not};
use super::lookups::Lookups;
use super::values::{Operand, Values};
use crate::check::plan::{Check, Demand, Link, Members, Plan, Terms, Uniqueness};
use crate::check::rules::WRONG_TYPE;
use crate::check::{Shape, statement};

/// A parent's keys are listed once for each choice of parts that a record may leave empty.
const MOST_KEY_PARTS: usize = 8;

/// The findings of one rule in one variable.
pub(super) struct Verdict {
    pub rule: &'static str,
    pub field: Option<usize>,
    /// The fields whose values a finding quotes.
    pub quoted: Vec<usize>,
    pub test: Failure,
}

pub(super) enum Failure {
    /// A condition on the record, which may look things up.
    Row(String),
    /// A condition that is an anti-join.
    Orphan(String),
    /// Among the records that meet `filter`, others have the same `key`; and with `unless`, none has the same of that.
    Duplicate { key: String, filter: String, unless: Option<String> },
}

pub(super) struct Translator<'a, 'p, 'd> {
    pub values: Values<'p, 'd>,
    lookups: &'a mut Lookups,
    /// The other datasets that are read.
    others: Vec<Values<'p, 'd>>,
    /// Plans that read the values of parents.
    parents: &'p [Plan<'d>],
    /// Steps that come after those that read tables, as (name, query).
    helpers: Vec<(String, String)>,
    /// The tables that the query needs.
    pub tables: IndexSet<String>,
    /// Each check that is left out, and why.
    pub omissions: IndexSet<String>,
}

impl<'a, 'p, 'd> Translator<'a, 'p, 'd> {
    pub fn new(plan: &'p Plan<'d>, parents: &'p [Plan<'d>], dialect: Dialect, lookups: &'a mut Lookups) -> Self {
        let (values, tables) = (Values::new(plan, dialect, ""), IndexSet::from([plan.dataset.name.clone()]));
        Self { values, lookups, others: Vec::new(), parents, helpers: Vec::new(), tables, omissions: IndexSet::new() }
    }

    /// Every step so far, each after those that it reads.
    pub fn steps(&self) -> Vec<(String, String)> {
        let reading = self.others.iter().chain([&self.values]).flat_map(|values| values.stages.steps());
        reading.chain(self.helpers.iter().cloned()).collect()
    }

    pub fn verdicts(&mut self) -> Vec<Verdict> {
        let (plan, mut verdicts, mut key) = (self.values.plan, Vec::new(), None);
        // By variable and rule, each way to fail with the guards under which it counts.
        let mut ways = IndexMap::<_, (&Check<'d>, IndexMap<String, Vec<String>>)>::new();
        for check in &plan.checks {
            let rule = check.demand.rule().name;
            if let Demand::Unique(kind, fields) = &check.demand {
                let columns = fields.iter().flat_map(|field| self.values.grouping(*field)).collect::<IndexSet<_>>();
                let columns = Vec::from_iter(columns).join(", ");
                let filled = fields.iter().filter(|_| *kind != Uniqueness::Key);
                let filter = all(filled.map(|field| format!("{} IS NOT NULL", self.values.cell(*field).text)));
                let unless = key.clone().filter(|_| *kind == Uniqueness::Sequence);
                key = key.or((*kind == Uniqueness::Key).then(|| columns.clone()));
                let test = Failure::Duplicate { key: columns, filter, unless };
                verdicts.push(Verdict { rule, field: check.field, quoted: fields.clone(), test });
                continue;
            }
            match self.guards(check).and_then(|guards| Ok((self.failure(check)?, guards))) {
                Ok((failure, guards)) => {
                    ways.entry((check.field, rule))
                        .or_insert((check, IndexMap::new()))
                        .1
                        .entry(failure)
                        .or_default()
                        .push(guards);
                }
                Err(lack) => {
                    let topic = check.field.map_or("a record", |field| plan.name(field));
                    self.omissions.insert(format!("{rule}, that {topic} {}: {lack}", statement(check, plan)));
                }
            }
        }
        let joined = |ways: &IndexMap<String, Vec<String>>| {
            let each = ways.iter().map(|(failure, guards)| all([any(guards.iter().cloned()), failure.clone()]));
            any_with(each, "\n      OR ")
        };
        let mut rows = Vec::new();
        for (&(field, rule), (check, own)) in &ways {
            let mut is_mistyped =
                |field: usize| match ways.get(&(Some(field), WRONG_TYPE.name)).map(|(_, it)| joined(it)) {
                    Some(test) if test.contains(" AND ") => {
                        self.values.stages.derive(&format!("{} has wrong type", plan.name(field)), test)
                    }
                    test => test.unwrap_or(FALSE.to_owned()),
                };
            let test = match (&check.demand, field) {
                (Demand::Parent(_), _) => Failure::Orphan(joined(own)),
                (Demand::Type(_), Some(field)) => Failure::Row(is_mistyped(field)),
                (Demand::Required, _) | (_, None) => Failure::Row(joined(own)),
                (_, Some(field)) => Failure::Row(all([not(&is_mistyped(field)), joined(own)])),
            };
            if !matches!(&test, Failure::Row(never) if never == FALSE) {
                rows.push(Verdict {
                    rule,
                    field,
                    quoted: field.map_or(check.demand.fields(), |field| vec![field]),
                    test,
                });
            }
        }
        rows.sort_by_key(|verdict| verdict.field.unwrap_or(usize::MAX));
        rows.into_iter().chain(verdicts).collect()
    }

    fn guards(&mut self, check: &Check<'d>) -> Result<String, Lack> {
        let Self { values, others, tables, .. } = self;
        let plan = values.plan;
        let mut joined = |values: &mut Values<'p, 'd>, join: usize, guard: usize| {
            let (join, dialect) = (&plan.joins[join], values.dialect);
            let other = reader(others, tables, &join.plan, dialect);
            let test =
                other.condition(&join.plan.guards[guard].expr, &mut |_, _, _| Err("it joins twice".to_owned()))?;
            let (ours, theirs) = (values.cell(join.subjects.0), other.cell(join.subjects.1).text);
            let is_met = format!("{} IN (SELECT {theirs} FROM {} WHERE {test})", ours.text, other.stages.last());
            Ok(values.stages.derive(&format!("is met in {}", join.plan.dataset.name), is_met))
        };
        let each = check.within.all_guards().map(|(guard, holds)| {
            values.condition(&plan.guards[guard].expr, &mut joined).map(|test| if holds { test } else { not(&test) })
        });
        each.collect::<Result<Vec<_>, _>>().map(all)
    }

    fn failure(&mut self, check: &Check<'d>) -> Result<String, Lack> {
        let (field, shape) = match (&check.demand, check.field) {
            (Demand::Parent(link), _) => return self.is_orphan(link),
            (Demand::Hierarchy(levels), _) => return self.is_miscoded(levels),
            (_, Some(field)) => (field, check.within.shape),
            (_, None) => return Ok(FALSE.to_owned()),
        };
        let values = &mut self.values;
        let (dialect, text) = (values.dialect, values.cell(field).text);
        let mut any_item = |fails: &dyn Fn(&mut Values<'p, 'd>, &Operand<'d>) -> Result<String, Lack>| {
            values.any_item(field, "_item", fails)
        };
        match &check.demand {
            Demand::Required => Ok(format!("{text} IS NULL")),
            Demand::Empty => Ok(format!("{text} IS NOT NULL")),
            Demand::Bytes(most) => Ok(format!("{} > {most}", dialect.bytes(&text))),
            Demand::Type(_) if shape.is_none() => Ok(values.is_field_mistyped(field)),
            Demand::Type(_) => any_item(&|values, item| Ok(values.is_mistyped(&item.retyped(shape)))),
            Demand::Digits(most) => {
                any_item(&|_, item| Ok(format!("length({}) > {most}", dialect.replace_all(&item.text, "[^0-9]", ""))))
            }
            Demand::Range(range) => any_item(&|values, item| Ok(not(&within(&values.numeral(item), range)))),
            Demand::Pattern(pattern) => {
                any_item(&|values, item| Ok(format!("NOT {}", values.matches(item, *pattern)?)))
            }
            Demand::Compare(relation, other) => any_item(&|values, own| {
                let fails = values.any_item(*other, "_other", |values, it| {
                    Ok::<_, Lack>(values.fails_comparison(&own.retyped(shape), *relation, it))
                })?;
                Ok(all([not(&values.is_field_mistyped(*other)), fails]))
            }),
            Demand::Count(range) => {
                let items = values.items(field).unwrap_or_default();
                Ok(not(&within(&format!("coalesce({}, 0)", dialect.size(&items)), range)))
            }
            Demand::Member(terms) => self.is_listed(field, shape, terms, false),
            Demand::Current(terms) => self.is_listed(field, shape, terms, true),
            _ => Ok(FALSE.to_owned()),
        }
    }

    /// Whether a value is no term or, with `seeks_retired`, is a retired one.
    fn is_listed(
        &mut self,
        field: usize,
        shape: Option<Shape<'d>>,
        terms: &Terms<'d>,
        seeks_retired: bool,
    ) -> Result<String, Lack> {
        let verdict = |is_found: String| if seeks_retired { is_found } else { not(&is_found) };
        let Some(table) = self.lookup(terms) else {
            let Members::Listed { all, retired, .. } = &terms.members else { return Ok(FALSE.to_owned()) };
            let literals = if seeks_retired { &**retired } else { all };
            return self
                .values
                .any_item(field, "_item", |values, item| Ok(verdict(values.one_of(&item.retyped(shape), literals))));
        };
        let filter = if seeks_retired { " WHERE retired = 'Y'" } else { "" };
        Ok(self.any_item_by_join(field, |values, item| {
            let item = item.retyped(shape);
            let (value, term) = match item.shape.is_numeric() {
                true => (values.comparable(&item), "TRY_CAST(term AS DOUBLE)"),
                false => (item.text.clone(), "term"),
            };
            let what = if seeks_retired { "is retired" } else { "is listed" };
            verdict(values.derive(&item, what, format!("{value} IN (SELECT {term} FROM {table}{filter})")))
        }))
    }

    fn lookup(&mut self, terms: &Terms<'_>) -> Option<String> {
        self.lookups.terms(terms).inspect(|table| _ = self.tables.insert(table.clone()))
    }

    /// For a test that holds a subquery, which cannot stand inside a function of a list's items.
    fn any_item_by_join(
        &mut self,
        field: usize,
        test: impl FnOnce(&mut Values<'p, 'd>, &Operand<'d>) -> String,
    ) -> String {
        let (cell, values) = (self.values.cell(field), &mut self.values);
        let Some(items) = values.items(field) else {
            return all([format!("{} IS NOT NULL", cell.text), test(values, &cell)]);
        };
        let passes = test(values, &Operand::inline("_item".to_owned(), cell.shape));
        let each = format!(
            "SELECT {} AS _cell, {} AS _item FROM {}",
            cell.text,
            values.dialect.explode(&items),
            values.stages.last()
        );
        let step = self.helper("lists", format!("SELECT _cell\n  FROM ({each}) AS _items\n  WHERE {passes}"));
        format!("{} IN (SELECT _cell FROM {step})", cell.text)
    }

    fn helper(&mut self, what: &str, query: String) -> String {
        let name = format!("_{what}_{}", self.helpers.len() + 1);
        self.helpers.push((name.clone(), query));
        name
    }

    fn is_orphan(&mut self, link: &Link<'d>) -> Result<String, Lack> {
        let (plan, dialect, is_compound) = (self.values.plan, self.values.dialect, link.fields.len() > 1);
        let parent =
            self.parents.iter().find(|it| std::ptr::eq(it.dataset, link.parent)).ok_or("its parent is unknown")?;
        let has_list =
            |plan: &Plan<'_>, fields: &[usize]| fields.iter().any(|field| plan.fields[*field].delimiter.is_some());
        if link.fields.len() > MOST_KEY_PARTS
            || is_compound && (has_list(plan, &link.fields) || has_list(parent, &link.targets))
        {
            return Err(format!("a compound reference may have no list, and up to {MOST_KEY_PARTS} parts"));
        }
        let parent = reader(&mut self.others, &mut self.tables, parent, dialect);
        let identity = |values: &mut Values<'_, '_>, field: &usize| {
            let cell = values.cell(*field);
            let is_list = values.plan.fields[*field].delimiter.is_some();
            if is_list { dialect.explode(&values.grouping(*field).concat()) } else { values.identity(&cell) }
        };
        let theirs: Vec<String> = link.targets.iter().map(|target| identity(parent, target)).collect();
        let (names, from): (Vec<String>, _) =
            ((1..=theirs.len()).map(|at| format!("_part_{at}")).collect(), parent.stages.last());
        let parts: Vec<String> = theirs.iter().zip(&names).map(|(value, name)| format!("{value} AS {name}")).collect();
        let mut keys = format!("SELECT {} FROM {from}", parts.join(", "));
        if is_compound {
            let (note, names) = ("-- Each key, and each with parts left empty.", names.join(", "));
            keys = format!("{note}\n  SELECT {names} FROM ({keys}) AS _keys GROUP BY CUBE ({names})");
        }
        let step = self.helper("parents", keys);
        if !is_compound {
            let lacks = |values: &mut Values<'p, 'd>, item: &Operand<'d>| {
                format!("NOT EXISTS (SELECT 1 FROM {step} WHERE _part_1 = {})", values.identity(item))
            };
            return Ok(self.any_item_by_join(link.fields[0], lacks));
        }
        let ours: Vec<String> = link.fields.iter().map(|field| identity(&mut self.values, field)).collect();
        let equal = all(names.iter().zip(&ours).map(|(name, value)| format!("{name} IS NOT DISTINCT FROM {value}")));
        Ok(format!("coalesce({}) IS NOT NULL AND NOT EXISTS (SELECT 1 FROM {step} WHERE {equal})", ours.join(", ")))
    }

    /// Joins on the lowest level that a record has, and compares the others that it has.
    fn is_miscoded(&mut self, levels: &[(usize, Arc<Terms<'d>>)]) -> Result<String, Lack> {
        let mut levels: Vec<_> = levels.iter().collect();
        levels.sort_by_key(|(_, terms)| if let Members::External { level, .. } = terms.members { level } else { None });
        let table = self
            .lookups
            .codings(&levels.iter().map(|(_, terms)| terms).collect::<Vec<_>>())
            .ok_or("it is not MedDRA")?;
        self.tables.insert(table.clone());
        let (dialect, mut found) = (self.values.dialect, Vec::new());
        for (field, terms) in levels {
            let (cell, is_stray) = (self.values.cell(*field), self.is_listed(*field, None, terms, false)?);
            let is_found = all([not(&self.values.is_field_mistyped(*field)), not(&is_stray)]);
            let mut text = cell.text.clone();
            if cell.shape.is_numeric() {
                text = dialect.as_text(&format!("TRY_CAST({} AS BIGINT)", self.values.numeral(&cell)));
            }
            found.push(self.values.derive(&cell, "coded", format!("CASE WHEN {is_found} THEN {text} END")));
        }
        let tagged = |value: &dyn Fn(usize) -> String| {
            (1..=found.len()).map(|at| format!("'{at}:' || {}", value(at))).collect::<Vec<_>>().join(", ")
        };
        let anchors = dialect.explode(&dialect.list(&tagged(&|at| format!("level_{at}"))));
        let step = self.helper("codings", format!("SELECT *, {anchors} AS _anchor FROM {table}"));
        let anchor =
            self.values.stages.derive("lowest level", format!("coalesce({})", tagged(&|at| found[at - 1].clone())));
        let agrees = all((1..).zip(&found).map(|(at, value)| format!("({value} IS NULL OR {value} = level_{at})")));
        let has_several =
            found.iter().map(|value| format!("CAST({value} IS NOT NULL AS INT)")).collect::<Vec<_>>().join(" + ");
        Ok(format!(
            "{has_several} > 1\n      AND NOT EXISTS (SELECT 1 FROM {step} WHERE _anchor = {anchor} AND {agrees})"
        ))
    }
}

/// The reader of another dataset's values.
fn reader<'v, 'p, 'd>(
    others: &'v mut Vec<Values<'p, 'd>>,
    tables: &mut IndexSet<String>,
    plan: &'p Plan<'d>,
    dialect: Dialect,
) -> &'v mut Values<'p, 'd> {
    tables.insert(plan.dataset.name.clone());
    let position = others.iter().position(|known| std::ptr::eq(known.plan, plan)).unwrap_or(others.len());
    if position == others.len() {
        others.push(Values::new(plan, dialect, &format!("_other_{}", position + 1)));
    }
    &mut others[position]
}
