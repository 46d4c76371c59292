//! Lowers each variable's type, length, core, codelist, rules and value-level items to checks.

use std::sync::Arc;

use foldhash::HashMap;

use super::condition::Unbound;
use super::{Demand, Item, Literals, Members, Plan, Terms, Uniqueness, Within};
use crate::check::rules::*;
use crate::check::value::{Reading, Shape};
use crate::diagnostic::{Location, Rule, Severity, did_you_mean};
use crate::model::{Binding, Cells, DataType, Dataset, MeddraLevel, Relation, Restriction, Variable};
use crate::resolve::{BoundCodelist, Membership, Resolved};

/// Compiles plans that share their sets of terms.
pub(crate) struct Compiler<'d> {
    pub resolved: &'d Resolved,
    pub reading: Reading,
    /// Finding the faults of rules needs no terms, and an external dictionary takes time to load.
    seeks_faults_only: bool,
    terms: HashMap<(&'d str, Option<MeddraLevel>), Arc<Terms<'d>>>,
}

impl<'d> Compiler<'d> {
    pub fn new(resolved: &'d Resolved, is_lenient: bool) -> Self {
        let reading = Reading { is_lectern: resolved.dictionary().about.cells == Some(Cells::Lectern), is_lenient };
        Self { resolved, reading, seeks_faults_only: false, terms: HashMap::default() }
    }

    /// A compiler whose plans are good only for their `faults` and `findings`.
    pub fn for_faults(resolved: &'d Resolved) -> Self {
        Self { seeks_faults_only: true, ..Self::new(resolved, false) }
    }

    pub fn compile(&mut self, dataset: &'d Dataset) -> Plan<'d> {
        let mut plan = Plan::bare(dataset, self.reading);
        for (field, variable) in dataset.variables.iter().enumerate() {
            Lowering { compiler: self, plan: &mut plan, field, variable, item: variable, checks: Vec::new() }
                .variable();
        }
        plan.lower_relations(self.resolved.dictionary());
        plan
    }
}

struct Lowering<'a, 'd> {
    compiler: &'a mut Compiler<'d>,
    plan: &'a mut Plan<'d>,
    field: usize,
    variable: &'d Variable,
    /// The variable itself, or the value-level item being lowered, and its checks so far.
    item: &'d Variable,
    checks: Vec<usize>,
}

impl<'d> Lowering<'_, 'd> {
    fn variable(mut self) {
        let (field, variable) = (self.field, self.variable);
        self.definition(&Within::default());
        self.plan.fields[field].checks = std::mem::take(&mut self.checks);
        if variable.unique {
            self.plan.add(Some(field), Demand::Unique(Uniqueness::Value, vec![field]), &Within::default());
        }
        for item in &variable.values {
            self.item = item;
            if !self.compiler.seeks_faults_only || !item.rules.is_empty() {
                self.value_level_item();
            }
        }
        self.plan.fields[field].index = self.plan.index_items(field);
    }

    fn value_level_item(&mut self) {
        let conditions: Vec<_> = self.item.selections.iter().map(|selection| &selection.condition).collect();
        let guard = match self.plan.guard(&conditions, self.compiler.resolved.dictionary()) {
            Ok(_) if conditions.is_empty() => Err("a value-level item has no where clause".to_owned()),
            bound => bound.map_err(|Unbound(problem, _)| format!("a where clause {problem}")),
        };
        let shape = match (self.plan.fields[self.field].shape, Shape::of(self.item.type_within(self.variable))) {
            (own, stated) if own == stated || stated == Shape::Text => None,
            (Shape::Text, stated) | (Shape::Iso(_), stated @ Shape::Iso(_)) => Some(stated),
            (Shape::Number, Shape::Integer) => Some(Shape::Integer),
            _ => None,
        };
        let within = Within { item: guard.as_ref().ok().copied(), shape, guards: Vec::new() };
        let first = self.plan.checks.len();
        let type_check = shape.map(|shape| self.plan.add(Some(self.field), Demand::Type(shape), &within));
        let required = self.plan.fields[self.field].required;
        self.definition(&within);
        self.plan.fields[self.field].required = required;
        if self.item.unique {
            self.skip(&DUPLICATE_VALUE, "`unique` applies to whole variables, not to value-level items");
        }
        let checks = std::mem::take(&mut self.checks);
        match guard {
            Ok(_) if first == self.plan.checks.len() => {}
            Ok(guard) => self.plan.fields[self.field].items.push(Item { guard, type_check, checks }),
            Err(reason) => {
                for check in self.plan.checks.split_off(first) {
                    self.skip(check.demand.rule(), &reason);
                }
            }
        }
    }

    fn definition(&mut self, within: &Within<'d>) {
        let (item, own) = (self.item, self.plan.fields[self.field].shape);
        if let Some(DataType::Unknown(word)) = &item.data_type {
            self.skip(&WRONG_TYPE, &format!("`{word}` is not a data type"));
        }
        if item.is_required() {
            self.require(within);
        }
        // A numeric variable's length is for display, and files do not agree on how its numbers are spelt.
        if let Some(length) = item.length.filter(|length| *length > 0 && own.is_text()) {
            let is_number = within.shape.is_some_and(Shape::is_numeric);
            self.add(if is_number { Demand::Digits(length) } else { Demand::Bytes(length) }, within);
        }
        if let Some(id) = &item.codelist
            && let Err(Unbound(problem, hint)) = self.codelist(id, within)
        {
            let (dataset, name) = (&self.plan.dataset.name, &self.variable.name);
            let finding = UNCHECKED_CODELIST.says(format!("{name} {problem}")).at(item.at.key("codelist"));
            self.plan.findings.push(finding.with_hint(hint).in_variable(dataset, name).in_codelist(id));
            self.skip(&NOT_IN_CODELIST, &format!("codelist `{id}` is not defined"));
        }
        item.rules.iter().for_each(|rule| self.restriction(rule, within));
    }

    fn require(&mut self, within: &Within<'d>) {
        let is_always = within.all_guards().next().is_none();
        let is_deprecated = self.variable.deprecated_in.is_some() || self.item.deprecated_in.is_some();
        if !is_deprecated && self.plan.fields[self.field].required.is_none() {
            let check = self.add(Demand::Required, within);
            self.plan.fields[self.field].required = Some(check).filter(|_| is_always);
        }
    }

    fn restriction(&mut self, rule: &'d Restriction, outer: &Within<'d>) {
        let branch = |guard, holds| Within { guards: [&outer.guards[..], &[(guard, holds)]].concat(), ..outer.clone() };
        let within = match rule.when.as_ref().map(|when| self.plan.guard(&[when], self.compiler.resolved.dictionary()))
        {
            Some(Ok(guard)) => {
                rule.otherwise.iter().for_each(|inner| self.restriction(inner, &branch(guard, false)));
                branch(guard, true)
            }
            Some(Err(unbound)) => {
                self.fault(rule.at.key("when"), unbound);
                rule.otherwise.iter().for_each(|inner| self.restriction(inner, outer));
                outer.clone()
            }
            None if rule.otherwise.is_empty() => outer.clone(),
            None => {
                let problem = "has `otherwise` but no `when`".to_owned();
                return self.fault(rule.at.key("otherwise"), Unbound(problem, "add the condition".to_owned()));
            }
        };
        self.demands(rule, &within);
        rule.then.iter().for_each(|inner| self.restriction(inner, &within));
    }

    fn demands(&mut self, rule: &'d Restriction, within: &Within<'d>) {
        let (own, is_list) = (self.plan.fields[self.field].shape, self.plan.fields[self.field].delimiter.is_some());
        let unsuited = |key: &str, needed: &str| {
            Unbound(format!("has a `{key}`, which needs {needed}"), "change the rule, or the variable".to_owned())
        };
        if rule.required {
            self.require(within);
        }
        if rule.empty {
            self.add(Demand::Empty, within);
        }
        if let Some(Err(unbound)) = rule.codelist.as_ref().map(|id| self.codelist(id, within)) {
            self.fault(rule.at.key("codelist"), unbound);
        }
        if !rule.terms.is_empty() {
            let all = self.literals(rule.terms.iter().map(|term| &**term));
            let members = Members::Listed { all, retired: Box::default(), codelist: None };
            self.membership(Arc::new(Terms::new(None, members)), false, within);
        }
        match &rule.range {
            Some(_) if matches!(own, Shape::Boolean | Shape::Iso(_)) => {
                self.fault(rule.at.key("range"), unsuited("range", "numbers"));
            }
            Some(range) => _ = self.add(Demand::Range(range), within),
            None => {}
        }
        for source in &rule.patterns {
            match self
                .plan
                .pattern(source)
                .and_then(|it| own.is_text().then_some(it).ok_or(unsuited("pattern", "text")))
            {
                Ok(pattern) => _ = self.add(Demand::Pattern(pattern), within),
                Err(unbound) => self.fault(rule.at.key("pattern"), unbound),
            }
        }
        match &rule.count {
            Some(_) if !is_list => self.fault(rule.at.key("count"), unsuited("count", "a list, with a `delimiter`")),
            Some(range) => _ = self.add(Demand::Count(range), within),
            None => {}
        }
        for comparison in &rule.comparisons {
            for name in &comparison.variables {
                match self.counterpart(name, comparison.relation, within.shape.unwrap_or(own)) {
                    Ok(other) => _ = self.add(Demand::Compare(comparison.relation, other), within),
                    Err(unbound) => self.fault(comparison.at.key("variables"), unbound),
                }
            }
        }
        if !rule.scripts.is_empty() {
            self.skip(&LEGACY_SCRIPT, "Lectern 1 scripts are never run");
        }
    }

    /// The field that a comparison names, if the two can be compared in that way.
    fn counterpart(&self, name: &str, relation: Relation, own: Shape<'_>) -> Result<usize, Unbound> {
        let other = self.plan.field(name).ok_or_else(|| {
            let hint = did_you_mean(name, self.plan.fields.iter().map(|field| &*field.variable.name));
            Unbound(format!("compares with `{name}`, which is not defined"), hint)
        })?;
        let shapes = [own, self.plan.fields[other].shape];
        let flags = shapes.iter().filter(|shape| **shape == Shape::Boolean).count();
        let suits = match relation {
            Relation::Contains | Relation::ContainedIn => shapes.iter().all(|shape| shape.is_text()),
            Relation::Equal | Relation::NotEqual if flags == 2 => true,
            _ => flags == 0 && !(shapes.iter().any(|it| it.is_numeric()) && shapes.iter().any(|it| it.is_moment())),
        };
        suits.then_some(other).ok_or_else(|| {
            let problem = format!("compares with `{name}` by `{relation}`, which does not suit their types");
            Unbound(problem, "compare numbers with numbers, dates with dates and text with text".to_owned())
        })
    }

    fn codelist(&mut self, id: &'d str, within: &Within<'d>) -> Result<(), Unbound> {
        let resolved = self.compiler.resolved;
        let bound = resolved.codelists.get(id).ok_or_else(|| {
            let hint = did_you_mean(id, resolved.codelists.keys().map(String::as_str));
            Unbound(format!("names codelist `{id}`, which is not defined"), hint)
        })?;
        match &bound.membership {
            _ if self.compiler.seeks_faults_only => {}
            membership => match self.terms(id, bound) {
                Ok(terms) => self.membership(terms, matches!(membership, Membership::Extensible), within),
                Err(reason) => self.skip(&NOT_IN_CODELIST, &reason),
            },
        }
        Ok(())
    }

    fn terms(&mut self, id: &'d str, bound: &'d BoundCodelist) -> Result<Arc<Terms<'d>>, String> {
        let is_meddra = matches!(&bound.membership, Membership::External(external) if external.is_meddra());
        let level = MeddraLevel::of(self.item, self.variable).filter(|_| is_meddra);
        if let Some(known) = self.compiler.terms.get(&(id, level)) {
            return Ok(Arc::clone(known));
        }
        let terms = match &bound.membership {
            Membership::Unavailable(reason) => return Err(reason.clone()),
            _ if is_meddra && level.is_none() => {
                return Err("its MedDRA level is not known: state it, as in `meddra = \"PT\"`".to_owned());
            }
            Membership::External(external) => {
                let lexicon = external.load().map_err(|error| {
                    self.plan.faults.extend(error.0);
                    "its dictionary is damaged".to_owned()
                })?;
                let release = external.header().title();
                let title = level.map_or(release.clone(), |level| format!("{release} ({level})"));
                Terms::new(Some(title), Members::External { lexicon, level, release })
            }
            Membership::Closed | Membership::Extensible => {
                let dictionary = self.compiler.resolved.dictionary();
                let pin = match (&dictionary.codelists[id].nci, bound.set, &bound.release) {
                    (Some(code), Some(set), Some(release)) => Some(format!("{code}, {set} {release}")),
                    (Some(code), _, Some(release)) => Some(format!("{code}, {release}")),
                    (Some(code), ..) => Some(code.clone()),
                    _ => {
                        dictionary.about.version.as_ref().map(|version| format!("{} {version}", dictionary.about.name))
                    }
                };
                let retired = bound.terms.iter().filter(|term| term.deprecated_in.is_some());
                let members = Members::Listed {
                    all: self.literals(bound.terms.iter().map(|term| &*term.value)),
                    retired: Box::new(self.literals(retired.map(|term| &*term.value))),
                    codelist: Some(bound),
                };
                Terms::new(Some(pin.map_or(id.to_owned(), |pin| format!("{id} ({pin})"))), members)
            }
        };
        Ok(Arc::clone(self.compiler.terms.entry((id, level)).or_insert(Arc::new(terms))))
    }

    fn literals(&self, values: impl Iterator<Item = &'d str>) -> Literals<'d> {
        Literals::new(values, self.plan.reading, self.plan.reading.is_lenient)
    }

    fn membership(&mut self, terms: Arc<Terms<'d>>, is_extensible: bool, within: &Within<'d>) {
        if self.plan.reading.is_lenient && within.item.is_none() {
            self.plan.fields[self.field].spellings.push(Arc::clone(&terms));
        }
        if terms.may_have_retired() {
            self.add(Demand::Current(Arc::clone(&terms)), within);
        }
        let check = self.add(Demand::Member(terms), within);
        if is_extensible || self.item.binding == Some(Binding::Optional) {
            self.plan.checks[check].severity = Severity::Warning;
        }
    }

    fn add(&mut self, demand: Demand<'d>, within: &Within<'d>) -> usize {
        let check = self.plan.add(Some(self.field), demand, within);
        self.checks.push(check);
        check
    }

    fn skip(&mut self, rule: &Rule, reason: &str) {
        self.plan.list_skipped(rule, Some(self.field), reason);
    }

    fn fault(&mut self, place: &Location, Unbound(problem, hint): Unbound) {
        let (dataset, name) = (&self.plan.dataset.name, &self.variable.name);
        let fault = BAD_RULE.says(format!("a rule of {dataset}.{name} {problem}")).at(place).with_hint(hint);
        self.plan.faults.push(fault.in_variable(dataset, name));
    }
}
