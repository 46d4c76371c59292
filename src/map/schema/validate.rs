//! Finds the first fault of a row, and the defaults that it takes before that.

use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::HashMap;

use crate::diagnostic::{listed, plural};
use crate::map::pattern::Pattern;
use crate::map::row::Row;
use crate::map::value::{Owned, Value};

/// The position of a subschema in [`Validator::schemas`].
pub(super) type Id = usize;

pub(in crate::map) struct Validator {
    pub(super) schemas: Vec<Vec<Keyword>>,
    pub(super) root: Root,
    pub(super) columns: Vec<String>,
}

pub(super) enum Root {
    Whole(Id),
    /// The value in a column picks one `oneOf` branch.
    Branches(Name, HashMap<Owned, Id>),
}

/// A property, and its column if it is looked for in a row.
#[derive(Clone)]
pub(super) struct Name {
    pub text: Arc<str>,
    pub column: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Type {
    Null,
    Boolean,
    Integer,
    Number,
    String,
    Array,
    Object,
}

/// What a bound is a bound on.
#[derive(Clone, Copy)]
pub(super) enum Measure {
    Value,
    Characters,
    Items,
    Properties,
}

/// The text beside a test is what a value must do to pass it.
pub(super) enum Keyword {
    Never,
    Type(Vec<Type>, String),
    Among(Vec<Owned>, String),
    AllOf(Vec<Id>),
    AnyOf(Vec<Id>),
    OneOf(Vec<Id>),
    Not(Id),
    If {
        test: Id,
        then: Option<Id>,
        otherwise: Option<Id>,
    },
    Bound {
        measure: Measure,
        limit: Owned,
        side: Ordering,
        is_inclusive: bool,
    },
    MultipleOf(f64),
    Pattern(Arc<Pattern>, String),
    Format(fn(&str) -> bool, String),
    UniqueItems,
    /// The first items in turn, then the rest.
    Items(Vec<Id>, Option<Id>),
    Contains(Id),
    Required(Vec<Name>),
    /// If the property is there, the whole must meet the subschema.
    Dependency(Name, Id),
    Properties(Vec<(Name, Id, Option<Owned>)>),
    /// `patternProperties`, then `additionalProperties` for what neither they nor `named` cover.
    OtherProperties {
        named: Vec<String>,
        patterns: Vec<(Arc<Pattern>, Id)>,
        rest: Option<Id>,
    },
    PropertyNames(Id),
}

/// How deep subschemas may call each other, and how many one row may visit.
const MOST_DEPTH: usize = 200;
const MOST_VISITS: usize = 1_000_000;

#[derive(Clone, Copy)]
enum Subject<'a> {
    Row,
    Value(&'a Value<'a>),
}

/// A fault is worded only when it is the row's: inside `anyOf` and the like, most are thrown away.
struct Fault {
    path: String,
    demand: String,
}

struct Run<'a, 'p> {
    validator: &'p Validator,
    row: Row<'a, 'a>,
    defaults: &'a mut Vec<(usize, &'p Owned)>,
    depth: usize,
    visits: usize,
    is_quiet: bool,
}

impl Validator {
    /// Gives the row's first fault, if it has one, and adds to `defaults` those that it takes, by column. Null is absent.
    /// It fails if the schema never ends.
    pub fn validate<'p>(
        &'p self,
        row: Row<'_, '_>,
        defaults: &mut Vec<(usize, &'p Owned)>,
    ) -> Result<Option<String>, &'static str> {
        let root = match &self.root {
            Root::Whole(root) => *root,
            Root::Branches(name, branches) => {
                let branches: &HashMap<Value<'_>, Id> = branches;
                let value = name.column.map_or(&Value::Null, |column| row.get(column));
                let Some(branch) = branches.get(value) else {
                    return Ok(Some(format!("no branch of the schema is for {} = {value}", name.text)));
                };
                *branch
            }
        };
        let mut run = Run { validator: self, row, defaults, depth: 0, visits: 0, is_quiet: false };
        let fault = run.schema(root, Subject::Row).err();
        if run.visits > MOST_VISITS {
            return Err("its `$ref`s go round in a circle, or its patterns backtrack too much");
        }

        Ok(fault.map(|Fault { path, demand }| {
            format!("{} must {demand}", if path.is_empty() { "the row" } else { path.trim_start_matches('.') })
        }))
    }
}

impl<'a, 'p: 'a> Run<'a, 'p> {
    fn schema(&mut self, id: Id, subject: Subject<'_>) -> Result<(), Fault> {
        self.visits += if self.depth > MOST_DEPTH { MOST_VISITS } else { 1 };
        if self.visits > MOST_VISITS {
            return Ok(());
        }
        self.depth += 1;
        let outcome = self.validator.schemas[id].iter().try_for_each(|keyword| self.keyword(keyword, subject));
        self.depth -= 1;
        outcome
    }

    fn passes(&mut self, id: Id, subject: Subject<'_>) -> bool {
        let was_quiet = std::mem::replace(&mut self.is_quiet, true);
        let passes = self.schema(id, subject).is_ok();
        self.is_quiet = was_quiet;
        passes
    }

    fn demand(&self, is_met: bool, demand: impl FnOnce() -> String) -> Result<(), Fault> {
        match is_met {
            true => Ok(()),
            false => Err(Fault { path: String::new(), demand: if self.is_quiet { String::new() } else { demand() } }),
        }
    }

    fn part(&mut self, id: Id, value: &Value<'_>, step: std::fmt::Arguments<'_>) -> Result<(), Fault> {
        let outcome = self.schema(id, Subject::Value(value));
        outcome.map_err(
            |fault| if self.is_quiet { fault } else { Fault { path: format!("{step}{}", fault.path), ..fault } },
        )
    }

    fn matches(&mut self, pattern: &Pattern, text: &str) -> bool {
        pattern.is_match(text).inspect_err(|_| self.visits += MOST_VISITS).unwrap_or(true)
    }

    fn keyword(&mut self, keyword: &'p Keyword, subject: Subject<'_>) -> Result<(), Fault> {
        let value = if let Subject::Value(value) = subject { Some(value) } else { None };
        let (is_met, demand) = match (keyword, value) {
            (Keyword::Never, _) => (false, "be left out"),
            (Keyword::Type(types, demand), _) => (types.iter().any(|wanted| has_type(value, *wanted)), &**demand),
            (Keyword::Among(values, demand), _) => (values.iter().any(|v| value.is_some_and(|it| v == it)), &**demand),
            (Keyword::AllOf(all), _) => return all.iter().try_for_each(|id| self.schema(*id, subject)),
            (Keyword::AnyOf(any), _) => (any.iter().any(|id| self.passes(*id, subject)), "fit a branch of `anyOf`"),
            (Keyword::OneOf(one), _) => match one.iter().filter(|id| self.passes(**id, subject)).take(2).count() {
                0 => (false, "fit a branch of `oneOf`"),
                count => (count == 1, "fit only one branch of `oneOf`"),
            },
            (Keyword::Not(id), _) => (!self.passes(*id, subject), "not fit the schema under `not`"),
            (Keyword::If { test, then, otherwise }, _) => {
                let chosen = if self.passes(*test, subject) { then } else { otherwise };
                return chosen.map_or(Ok(()), |id| self.schema(id, subject));
            }
            (Keyword::Bound { measure, limit, side, is_inclusive }, _) => {
                return self.bound(subject, *measure, limit, *side, *is_inclusive);
            }
            (Keyword::MultipleOf(step), Some(number)) if has_type(value, Type::Number) => {
                // A decimal step such as 0.1 is not exact in binary.
                let times = number.as_number().unwrap_or_default() / step;
                let is_whole = (times - times.round()).abs() <= times.abs() * 4.0 * f64::EPSILON;
                return self.demand(is_whole, || format!("be a multiple of {step}"));
            }
            (Keyword::Pattern(pattern, demand), Some(Value::Text(text))) => (self.matches(pattern, text), &**demand),
            (Keyword::Format(test, demand), Some(Value::Text(text))) => (test(text), &**demand),
            (_, Some(Value::List(items))) => return self.list(keyword, items),
            (_, None | Some(Value::Table(_))) => return self.object(keyword, subject),
            _ => return Ok(()),
        };
        self.demand(is_met, || demand.to_owned())
    }

    fn bound(
        &self,
        subject: Subject<'_>,
        measure: Measure,
        limit: &Owned,
        side: Ordering,
        is_inclusive: bool,
    ) -> Result<(), Fault> {
        let count = |count: usize| Value::Int(count as i64).compare(limit);
        let (order, noun) = match (measure, subject) {
            (Measure::Value, Subject::Value(value)) if has_type(Some(value), Type::Number) => {
                (value.compare(limit), "")
            }
            (Measure::Characters, Subject::Value(Value::Text(text))) => (count(text.chars().count()), "character"),
            (Measure::Items, Subject::Value(Value::List(items))) => (count(items.len()), "item"),
            (Measure::Properties, Subject::Row | Subject::Value(Value::Table(_))) => {
                (count(self.members(subject).len()), "value")
            }
            _ => return Ok(()),
        };
        self.demand(order.is_none_or(|order| order == side || is_inclusive && order.is_eq()), || {
            let relation = match (side, is_inclusive) {
                (Ordering::Greater, true) => "at least",
                (Ordering::Greater, false) => "above",
                (_, true) => "at most",
                (_, false) => "below",
            };
            match noun {
                "" => format!("be {relation} {limit}"),
                _ => format!("have {relation} {}", plural(limit.as_number().unwrap_or_default() as u64, noun)),
            }
        })
    }

    fn list(&mut self, keyword: &Keyword, items: &[Value<'_>]) -> Result<(), Fault> {
        match keyword {
            Keyword::UniqueItems if items.len() > 1 => {
                let mut seen = foldhash::HashSet::default();
                let is_unique = items.iter().all(|item| seen.insert((item, matches!(item, Value::Bool(_)))));
                self.demand(is_unique, || "not repeat an item".to_owned())
            }
            Keyword::Items(first, rest) => items.iter().enumerate().try_for_each(|(at, item)| {
                first.get(at).or(rest.as_ref()).map_or(Ok(()), |id| self.part(*id, item, format_args!("[{at}]")))
            }),
            Keyword::Contains(id) => {
                let holds_one = items.iter().any(|item| self.passes(*id, Subject::Value(item)));
                self.demand(holds_one, || "hold an item that fits `contains`".to_owned())
            }
            _ => Ok(()),
        }
    }

    fn object<'s>(&mut self, keyword: &'p Keyword, subject: Subject<'s>) -> Result<(), Fault>
    where
        'a: 's,
    {
        match keyword {
            Keyword::Required(names) => {
                let missing =
                    || names.iter().filter(|name| self.member(subject, name).is_none()).map(|name| &name.text);
                self.demand(missing().next().is_none(), || format!("have {}", listed(missing(), usize::MAX)))
            }
            Keyword::Dependency(name, id) if self.member(subject, name).is_some() => self
                .schema(*id, subject)
                .map_err(|fault| Fault { demand: format!("{}, since there is {}", fault.demand, name.text), ..fault }),
            Keyword::Properties(properties) => properties.iter().try_for_each(|(name, id, default)| {
                if let Subject::Row = subject {
                    return name.column.map_or(Ok(()), |column| self.column(column, *id, default.as_ref()));
                }
                self.member(subject, name).map_or(Ok(()), |value| self.part(*id, value, format_args!(".{}", name.text)))
            }),
            Keyword::OtherProperties { named, patterns, rest } => {
                for (name, value) in self.members(subject) {
                    let mut ids: Vec<Id> =
                        patterns.iter().filter(|(pattern, _)| self.matches(pattern, name)).map(|(_, id)| *id).collect();
                    ids.extend(
                        rest.filter(|_| ids.is_empty() && named.binary_search_by(|it| (**it).cmp(name)).is_err()),
                    );
                    ids.into_iter().try_for_each(|id| self.part(id, value, format_args!(".{name}")))?;
                }
                Ok(())
            }
            Keyword::PropertyNames(id) => self
                .members(subject)
                .into_iter()
                .try_for_each(|(name, _)| self.part(*id, &name.into(), format_args!("the name `{name}`"))),
            _ => Ok(()),
        }
    }

    fn column(&mut self, column: usize, id: Id, default: Option<&'p Owned>) -> Result<(), Fault> {
        let slot = self.row.slot(column);
        match self.cell(column) {
            None => self.defaults.extend(default.map(|default| (column, default))),
            Some(_) if slot.meets.get() == Some(id) => {}
            Some(value) => {
                let name = &self.validator.columns[column];
                self.part(id, value, format_args!(".{name}"))?;
                slot.meets.set(Some(id).filter(|_| !slot.value.is_null()));
            }
        }
        Ok(())
    }

    fn cell(&self, column: usize) -> Option<&'a Value<'a>> {
        let default = || self.defaults.iter().find(|(at, _)| *at == column).map(|(_, default)| *default);
        Some(self.row.get(column)).filter(|value| !value.is_null()).or_else(default)
    }

    fn member<'s>(&self, subject: Subject<'s>, name: &Name) -> Option<&'s Value<'s>>
    where
        'a: 's,
    {
        match subject {
            Subject::Row => self.cell(name.column?),
            Subject::Value(Value::Table(entries)) => {
                entries.iter().find(|(key, _)| *key == *name.text).map(|(_, it)| it)
            }
            Subject::Value(_) => None,
        }
    }

    fn members<'s>(&self, subject: Subject<'s>) -> Vec<(&'s str, &'s Value<'s>)>
    where
        'a: 's,
    {
        match subject {
            Subject::Value(Value::Table(entries)) => entries.iter().map(|(key, value)| (&**key, value)).collect(),
            _ => self
                .validator
                .columns
                .iter()
                .zip(0..)
                .filter_map(|(name, at)| Some((&**name, self.cell(at)?)))
                .collect(),
        }
    }
}

/// `None` is the row itself.
fn has_type(value: Option<&Value<'_>>, wanted: Type) -> bool {
    match value {
        None | Some(Value::Table(_)) => wanted == Type::Object,
        Some(Value::Null) => wanted == Type::Null,
        Some(Value::Bool(_)) => wanted == Type::Boolean,
        Some(Value::Float(float)) if float.fract() != 0.0 => wanted == Type::Number,
        Some(Value::Int(_) | Value::Big(_) | Value::Float(_)) => matches!(wanted, Type::Integer | Type::Number),
        Some(Value::Text(_)) => wanted == Type::String,
        Some(Value::List(_)) => wanted == Type::Array,
    }
}
