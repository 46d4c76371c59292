//! Conditions, bound to the fields of a plan.

use foldhash::HashMap;

use super::{Guard, ItemIndex, Literals, Plan};
use crate::check::pattern::Pattern;
use crate::check::value::Shape;
use crate::diagnostic::did_you_mean;
use crate::model::{self, Comparator, Condition, Dictionary, Predicate, Range, Scope};

pub(crate) enum Expr<'d> {
    All(Vec<Expr<'d>>),
    Any(Vec<Expr<'d>>),
    Not(Box<Expr<'d>>),
    /// On a list, [`Scope::Cell`] is left only for the tests of a whole list.
    Test(usize, Scope, Test<'d>),
    /// A record of the same subject in a joined dataset meets a guard of that join's plan.
    Joined {
        join: usize,
        guard: usize,
    },
}

pub(crate) enum Test<'d> {
    OneOf(Literals<'d>),
    NoneOf(Literals<'d>),
    /// `LT`, `LE`, `GT` or `GE`.
    Order(Comparator, &'d str),
    Exists,
    Matches(usize),
    Within(&'d Range),
    /// Each item of the list is one of these, and takes it.
    Holds(Vec<Literals<'d>>),
}

/// Another dataset that conditions look into, by `USUBJID`.
pub(crate) struct Join<'d> {
    pub plan: Plan<'d>,
    /// `USUBJID` in the plan that joins, and in this one.
    pub subjects: (usize, usize),
}

/// Why a condition cannot be run, and how to mend it.
pub(super) struct Unbound(pub String, pub String);

impl<'d> Expr<'d> {
    /// Visits each of its tests and joins.
    pub fn visit(&self, visitor: &mut impl FnMut(&Self)) {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.visit(visitor)),
            Self::Not(inner) => inner.visit(visitor),
            leaf => visitor(leaf),
        }
    }

    /// Whether any of them is like this.
    pub fn has(&self, is_sought: &impl Fn(&Self) -> bool) -> bool {
        let mut is_found = false;
        self.visit(&mut |leaf| is_found |= is_sought(leaf));
        is_found
    }

    /// The texts of which a field must hold one for this to be true, if there are such.
    fn needs(&self, field: usize) -> Option<Vec<&'d str>> {
        match self {
            Self::Test(tested, Scope::Cell, Test::OneOf(values)) if *tested == field && !values.texts.contains("") => {
                Some(values.texts.iter().copied().collect())
            }
            Self::All(parts) => parts.iter().find_map(|part| part.needs(field)),
            Self::Any(parts) => {
                parts.iter().map(|part| part.needs(field)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            _ => None,
        }
    }
}

impl<'d> Plan<'d> {
    /// Adds a guard that holds where any of these conditions does.
    pub(super) fn guard(&mut self, conditions: &[&'d Condition], dictionary: &'d Dictionary) -> Result<usize, Unbound> {
        let mut parts = conditions.iter().map(|it| self.bind(it, dictionary)).collect::<Result<Vec<_>, _>>()?;
        let expr = if parts.len() == 1 { parts.remove(0) } else { Expr::Any(parts) };
        self.guards.push(Guard { expr, source: Condition::any(conditions.iter().copied().cloned()) });
        Ok(self.guards.len() - 1)
    }

    fn bind(&mut self, condition: &'d Condition, dictionary: &'d Dictionary) -> Result<Expr<'d>, Unbound> {
        let mut each =
            |parts: &'d [Condition]| parts.iter().map(|part| self.bind(part, dictionary)).collect::<Result<_, _>>();
        let test = match condition {
            Condition::All(parts) => return each(parts).map(Expr::All),
            Condition::Any(parts) => return each(parts).map(Expr::Any),
            Condition::Not(inner) => return Ok(Expr::Not(Box::new(self.bind(inner, dictionary)?))),
            Condition::Test(test) => test,
        };
        // A variable that was copied from the other dataset is read here, where no join can blur which record is meant.
        if let Some(field) = self.field(&test.variable.name) {
            return self.bind_test(field, test);
        }
        let name = &test.variable;
        let Some((other, _)) = dictionary.lookup(self.dataset, name) else {
            let home = name.dataset.as_ref().and_then(|other| dictionary.dataset(other)).unwrap_or(self.dataset);
            let hint = did_you_mean(&name.name, home.variables.iter().map(|variable| &*variable.name));
            return Err(Unbound(format!("names `{name}`, which is not defined"), hint));
        };
        let known = self.joins.iter().position(|join| std::ptr::eq(join.plan.dataset, other));
        if known.is_none() {
            let plan = Plan::bare(other, self.reading);
            let Some(subjects) = self.field("USUBJID").zip(plan.field("USUBJID")) else {
                let problem =
                    format!("names `{name}`, but {} and {} do not share USUBJID", self.dataset.name, other.name);
                return Err(Unbound(problem, "copy the variable into this dataset".to_owned()));
            };
            self.joins.push(Join { plan, subjects });
        }
        let join = known.unwrap_or(self.joins.len() - 1);
        Ok(Expr::Joined { join, guard: self.joins[join].plan.guard(&[condition], dictionary)? })
    }

    fn bind_test(&mut self, field: usize, test: &'d model::Test) -> Result<Expr<'d>, Unbound> {
        let reading = self.reading;
        let literals =
            |values: &'d [String], is_caseless| Literals::new(values.iter().map(|it| &**it), reading, is_caseless);
        let bound = match &test.predicate {
            Predicate::Compare(comparator, values) => match comparator {
                Comparator::Eq => Test::OneOf(literals(values, reading.is_lenient)),
                Comparator::Ne => Test::NoneOf(literals(values, reading.is_lenient)),
                Comparator::In => Test::OneOf(literals(values, false)),
                Comparator::NotIn => Test::NoneOf(literals(values, false)),
                _ => Test::Order(*comparator, values.first().map_or("", |value| value)),
            },
            Predicate::Exists => Test::Exists,
            Predicate::Matches(source) => Test::Matches(self.pattern(source)?),
            Predicate::Within(range) => Test::Within(range),
            Predicate::Holds(values) => {
                Test::Holds(values.chunks(1).map(|one| literals(one, reading.is_lenient)).collect())
            }
        };
        let is_of_items = self.fields[field].delimiter.is_some() && test.scope == Scope::Cell;
        let any = |test| Expr::Test(field, Scope::AnyItem, test);
        let one_of = |values: Literals<'d>| {
            let blank =
                values.texts.contains("").then(|| Expr::Not(Box::new(Expr::Test(field, Scope::Cell, Test::Exists))));
            Expr::Any([any(Test::OneOf(values))].into_iter().chain(blank).collect())
        };
        Ok(match bound {
            Test::Exists | Test::Holds(_) => Expr::Test(field, Scope::Cell, bound),
            Test::OneOf(values) if is_of_items => one_of(values),
            Test::NoneOf(values) if is_of_items => Expr::Not(Box::new(one_of(values))),
            _ if is_of_items => any(bound),
            _ => Expr::Test(field, test.scope, bound),
        })
    }

    pub(super) fn pattern(&mut self, source: &'d str) -> Result<usize, Unbound> {
        if let Some(known) = self.patterns.iter().position(|pattern| pattern.source == source) {
            return Ok(known);
        }
        self.patterns.push(Pattern::new(source).map_err(|problem| {
            let hint = "a pattern is a JavaScript regular expression, with no slashes around it and no flags";
            Unbound(format!("has the pattern `{source}`, in which {problem}"), hint.to_owned())
        })?);
        Ok(self.patterns.len() - 1)
    }

    /// Indexes a field's value-level items by the text variable that leaves the fewest to try.
    pub(super) fn index_items(&self, field: usize) -> Option<ItemIndex<'d>> {
        let items = Some(&self.fields[field].items).filter(|items| items.len() > 2 && !self.reading.is_lenient)?;
        let index = |by: usize| {
            let mut index = ItemIndex { field: by, by_text: HashMap::default(), others: Vec::new() };
            for (position, item) in items.iter().enumerate() {
                let Some(texts) = self.guards[item.guard].expr.needs(by) else {
                    index.others.push(position);
                    continue;
                };
                texts.into_iter().for_each(|text| index.by_text.entry(text).or_default().push(position));
            }
            index
        };
        let sampled = [0, items.len() / 2, items.len() - 1].map(|at| &self.guards[items[at].guard].source);
        let tested =
            sampled.into_iter().flat_map(Condition::tests).take(24).filter_map(|it| self.field(&it.variable.name));
        let cost = |index: &ItemIndex<'_>| index.others.len() + index.by_text.values().map(Vec::len).max().unwrap_or(0);
        tested.filter(|by| self.fields[*by].shape == Shape::Text).map(index).min_by_key(cost)
    }
}
