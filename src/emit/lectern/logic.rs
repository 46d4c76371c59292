//! Conditions as Lectern's `if`, which has two levels of logic. Deeper ones become nested restrictions.

use serde_json::{Value, json};

use super::{json_value, range};
use crate::check::Shape;
use crate::model::{Comparator, Condition, Dataset, Number, Predicate, Range, Scope, Test};

/// Nesting repeats branches, so a very involved condition could grow without end.
const MOST_BYTES: usize = 1 << 20;

#[derive(Clone)]
pub(super) enum Logic {
    All(Vec<Logic>),
    Any(Vec<Logic>),
    Not(Box<Logic>),
    /// A field, and the `match` and any `arrayFieldCase` for it.
    Match(String, Value),
}

fn not(logic: Logic) -> Logic {
    if let Logic::Not(inner) = logic { *inner } else { Logic::Not(Box::new(logic)) }
}

impl Logic {
    /// `None` if Lectern has no match with the same meaning.
    pub fn of(condition: &Condition, dataset: &Dataset, is_lectern: bool) -> Option<Self> {
        let each =
            |parts: &[Condition]| parts.iter().map(|it| Self::of(it, dataset, is_lectern)).collect::<Option<_>>();
        match condition {
            Condition::All(parts) => each(parts).map(Self::All),
            Condition::Any(parts) => each(parts).map(Self::Any),
            Condition::Not(inner) => Self::of(inner, dataset, is_lectern).map(not),
            Condition::Test(test) => Self::test(test, dataset, is_lectern),
        }
    }

    fn test(test: &Test, dataset: &Dataset, is_lectern: bool) -> Option<Self> {
        let variable = dataset.variable(&test.variable.name)?;
        let (is_count, is_list) = (test.scope == Scope::Count, variable.delimiter.is_some());
        let shape = if is_count { Shape::Number } else { Shape::of(variable.data_type()) };
        let whole = |wanted: Value| Self::Match(variable.name.clone(), json!({"match": wanted}));
        let items = |wanted: Value, scope: Scope| match scope {
            _ if !is_list => whole(wanted),
            Scope::AllItems => Self::Match(variable.name.clone(), json!({"match": wanted, "arrayFieldCase": "all"})),
            // Any item may match by default, except for a single value.
            _ if wanted.get("value").is_none() => whole(wanted),
            _ => Self::Match(variable.name.clone(), json!({"match": wanted, "arrayFieldCase": "any"})),
        };
        let within = |bounds: &Range| match () {
            () if *bounds == Range::default() => None,
            () if is_count => Some(whole(json!({"count": range(bounds)}))),
            () => (shape.is_numeric() || is_lectern).then(|| items(json!({"range": range(bounds)}), test.scope)),
        };
        let exists = || whole(json!({"exists": true}));
        let one_of = |values: &[String], is_single: bool, scope: Scope| {
            let filled: Vec<Value> =
                values.iter().filter(|it| !it.is_empty()).map(|it| json_value(it, shape)).collect();
            let blank = (filled.len() < values.len() && scope == Scope::Cell).then(|| not(exists()));
            let mut parts: Vec<Self> = match () {
                () if is_count => filled.into_iter().map(|count| whole(json!({"count": count}))).collect(),
                () if is_single || shape == Shape::Boolean || filled.is_empty() => {
                    filled.into_iter().map(|value| items(json!({"value": value}), scope)).collect()
                }
                () => vec![items(json!({"codeList": filled}), scope)],
            };
            parts.extend(blank);
            if parts.len() == 1 { parts.remove(0) } else { Self::Any(parts) }
        };
        Some(match &test.predicate {
            Predicate::Exists => exists(),
            Predicate::Matches(_) if is_count => Self::Any(Vec::new()),
            Predicate::Matches(pattern) => items(json!({"regex": pattern}), test.scope),
            Predicate::Within(bounds) => within(bounds)?,
            Predicate::Holds(values) => {
                whole(json!({"value": values.iter().map(|it| json_value(it, shape)).collect::<Value>()}))
            }
            Predicate::Compare(comparator, values) => {
                let is_single = matches!(comparator, Comparator::Eq | Comparator::Ne);
                let bound =
                    || values.first()?.parse().ok().filter(|it: &f64| it.is_finite() && shape.is_numeric()).map(Number);
                let filled_and_not = |scope| Self::All(vec![exists(), not(one_of(values, is_single, scope))]);
                match (comparator, test.scope) {
                    (Comparator::Eq | Comparator::In, scope) => one_of(values, is_single, scope),
                    (Comparator::Ne | Comparator::NotIn, Scope::AnyItem) => filled_and_not(Scope::AllItems),
                    (Comparator::Ne | Comparator::NotIn, Scope::AllItems) => filled_and_not(Scope::AnyItem),
                    (Comparator::Ne | Comparator::NotIn, scope) => not(one_of(values, is_single, scope)),
                    (Comparator::Lt, _) => within(&Range { exclusive_max: Some(bound()?), ..Range::default() })?,
                    (Comparator::Le, _) => within(&Range { max: Some(bound()?), ..Range::default() })?,
                    (Comparator::Gt, _) => within(&Range { exclusive_min: Some(bound()?), ..Range::default() })?,
                    (Comparator::Ge, _) => within(&Range { min: Some(bound()?), ..Range::default() })?,
                }
            }
        })
    }

    /// As one entry of `conditions`: one match, on one field or several.
    fn clause(&self) -> Option<Value> {
        let (case, parts) = match self {
            Self::Not(inner)
                if let Self::Match(name, wanted) = &**inner
                    && wanted["match"] == json!({"exists": true}) =>
            {
                return Some(json!({"fields": [name], "match": {"exists": false}}));
            }
            _ => self.split(),
        };
        let Some(Self::Match(_, wanted)) = parts.first() else { return None };
        let name = |part: &Self| {
            if let Self::Match(name, it) = part
                && it == wanted
            {
                Some(name.clone())
            } else {
                None
            }
        };
        let mut clause = json!({"fields": parts.iter().map(name).collect::<Option<Vec<_>>>()?});
        clause.as_object_mut()?.extend(wanted.as_object()?.clone());
        Some(with_case(clause, case))
    }

    fn split(&self) -> (&'static str, &[Self]) {
        match self {
            Self::All(parts) => ("all", parts),
            Self::Any(parts) => ("any", parts),
            Self::Not(inner) if let Self::Any(parts) = &**inner => ("none", parts),
            Self::Not(inner) => ("none", std::slice::from_ref(inner)),
            Self::Match(..) => ("all", std::slice::from_ref(self)),
        }
    }

    /// The restrictions that apply `then` where this holds, and `otherwise` where not. `None` if they grow too large.
    pub fn branch(&self, then: &[Value], otherwise: &[Value]) -> Option<Vec<Value>> {
        let (case, parts) = self.split();
        let (case, conditions) = match self.clause() {
            Some(only) => ("all", Some(vec![only])),
            None => (case, parts.iter().map(Self::clause).collect()),
        };
        let nested = |inner: Option<Vec<Value>>| inner.filter(|it| Value::from(&it[..]).to_string().len() < MOST_BYTES);
        match (conditions, case) {
            (Some(conditions), _) => {
                let mut restriction = json!({"if": with_case(json!({"conditions": conditions}), case)});
                for (key, rules) in [("then", then), ("else", otherwise)].into_iter().filter(|it| !it.1.is_empty()) {
                    restriction[key] = super::one_or_many(rules.to_vec());
                }
                Some(Some(restriction).filter(|_| then.len() + otherwise.len() > 0).into_iter().collect())
            }
            (_, "all") => {
                parts.iter().rev().try_fold(then.to_vec(), |then, part| nested(part.branch(&then, otherwise)))
            }
            (_, "any") => {
                parts.iter().rev().try_fold(otherwise.to_vec(), |rest, part| nested(part.branch(then, &rest)))
            }
            _ => parts.iter().rev().try_fold(then.to_vec(), |then, part| nested(part.branch(otherwise, &then))),
        }
    }
}

fn with_case(mut object: Value, case: &str) -> Value {
    if case != "all" {
        object["case"] = case.into();
    }
    object
}
