//! Writes lectern.json. What Lectern cannot enforce is left out, and said.

mod logic;

use indexmap::{IndexMap, IndexSet};
use serde_json::{Map, Value, json};

use self::logic::Logic;
use super::{Emitted, Settings};
use crate::check::{NUMERAL, Reading, Shape, iso8601};
use crate::diagnostic::{Result, Severity, listed};
use crate::model::{Binding, Cells, Condition, Dataset, Number, Range, Restriction, Variable, main_text};
use crate::resolve::{Membership, Resolved};
use crate::source::NOT_KEPT;
use crate::source::lectern::{INVALID_LECTERN, RELATIONS, is_tag, is_version, name_problem, reference_problem};

pub(crate) fn emit(resolved: &Resolved, _: &Settings, out: &mut Emitted) -> Result<()> {
    let (dictionary, about) = (resolved.dictionary(), &resolved.dictionary().about);
    let is_lectern = about.cells == Some(Cells::Lectern);
    let mut writer =
        Writer { resolved, is_lectern, place: String::new(), lists: IndexMap::new(), losses: IndexMap::new() };
    let schemas: Vec<Value> = dictionary.datasets.iter().map(|dataset| writer.schema(dataset)).collect();
    let version = about.version.as_deref().filter(|version| is_version(version));
    if version.is_none() {
        writer.place = about.name.clone();
        writer.lose::<()>("the dictionary has no semantic version, so 0.1 stands in");
    }
    let lists: Map<String, Value> = writer.lists.into_values().collect();
    let root = object([
        ("name", about.name.as_str().into()),
        ("version", version.unwrap_or("0.1").into()),
        ("displayName", dictionary.study.name.clone().filter(|name| *name != about.name).into()),
        ("description", about.description.clone().into()),
        ("meta", json!(about.meta.as_ref().map(|meta| &meta.0))),
        ("schemas", schemas.into()),
        ("references", (!lists.is_empty()).then(|| json!({"list": lists})).into()),
    ]);
    out.files.push(("lectern.json".to_owned(), format!("{root:#}\n").into_bytes()));

    for (loss, places) in writer.losses {
        let severity = if loss.starts_with("a pattern stands") { Severity::Note } else { Severity::Warning };
        out.findings
            .push(NOT_KEPT.says(format!("in lectern.json, {loss}: {}", listed(places, 5))).with_severity(severity));
    }
    let datasets = dictionary.datasets.iter().map(|it| (&it.name, false, &it.at));
    for (name, is_field, at) in datasets.chain(dictionary.variables().map(|(_, it)| (&it.name, true, &it.at))) {
        if let Some(problem) = name_problem(name, is_field) {
            let finding = INVALID_LECTERN.says(format!("the name `{name}` {problem}")).at(at.key("name"));
            out.findings.push(finding.with_hint("use `_` in its place"));
        }
    }
    Ok(())
}

struct Writer<'a> {
    resolved: &'a Resolved,
    is_lectern: bool,
    /// The dataset or variable being written.
    place: String,
    /// The references so far, by codelist id: (key, terms).
    lists: IndexMap<&'a str, (String, Value)>,
    /// Where each kind of loss arose.
    losses: IndexMap<String, IndexSet<String>>,
}

/// Where a restriction stands.
#[derive(Clone, Copy)]
struct Site<'a> {
    dataset: &'a Dataset,
    variable: &'a Variable,
    /// The variable itself, or one of its value-level items.
    item: &'a Variable,
}

impl<'a> Writer<'a> {
    fn lose<T>(&mut self, loss: &str) -> Option<T> {
        self.losses.entry(loss.to_owned()).or_default().insert(self.place.clone());
        None
    }

    fn schema(&mut self, dataset: &'a Dataset) -> Value {
        let fields: Vec<Value> = dataset.variables.iter().map(|variable| self.field(dataset, variable)).collect();
        self.place = dataset.name.clone();
        let mut foreign_keys = Vec::new();
        for reference in &dataset.references {
            let parent = self.resolved.dictionary().dataset(&reference.dataset);
            let pairs = reference.on.iter().zip(reference.parent_variables());
            let mappings: Value = pairs.map(|(local, foreign)| json!({"local": local, "foreign": foreign})).collect();
            foreign_keys.extend(match parent.and_then(|parent| reference_problem(reference, dataset, parent)) {
                Some(problem) => self.lose(&format!("a reference that {problem} is left out")),
                None => Some(json!({"schema": reference.dataset, "mappings": mappings})),
            });
        }
        let keys = match dataset.keys.iter().all(|key| dataset.variable(key).is_some()) {
            true => Some(dataset.keys.clone()),
            false => self.lose("keys that are not all variables are left out"),
        };
        if dataset.is_blinded() {
            self.lose::<()>("blinding is not expressed, so Lectern's errors would show blinded values");
        }
        object([
            ("name", dataset.name.as_str().into()),
            ("displayName", main_text(&dataset.label).into()),
            ("description", dataset.description.clone().into()),
            ("meta", json!(dataset.meta.as_ref().map(|meta| &meta.0))),
            ("fields", fields.into()),
            ("restrictions", object([("uniqueKey", keys.into()), ("foreignKey", foreign_keys.into())])),
        ])
    }

    fn field(&mut self, dataset: &'a Dataset, variable: &'a Variable) -> Value {
        self.place = format!("{}.{}", dataset.name, variable.name);
        let mut restrictions = self.definition(Site { dataset, variable, item: variable });
        for item in &variable.values {
            let site = Site { dataset, variable, item };
            let then = self.definition(site);
            restrictions.extend(self.branch(&item.condition(), &then, &[], site));
        }
        let value_type = match Shape::of(variable.data_type()) {
            Shape::Text | Shape::Iso(_) => "string",
            Shape::Integer => "integer",
            Shape::Number => "number",
            Shape::Boolean => "boolean",
        };
        object([
            ("name", variable.name.as_str().into()),
            ("displayName", main_text(&variable.label).into()),
            ("description", variable.description.clone().into()),
            ("valueType", value_type.into()),
            ("isArray", variable.delimiter.is_some().into()),
            ("delimiter", variable.delimiter.clone().filter(|delimiter| delimiter != ",").into()),
            ("unique", variable.unique.into()),
            ("restrictions", one_or_many(restrictions)),
            ("meta", json!(variable.meta.as_ref().map(|meta| &meta.0))),
        ])
    }

    /// The restrictions for what a variable or item states.
    fn definition(&mut self, site: Site<'a>) -> Vec<Value> {
        let Site { variable, item, .. } = site;
        let (own, stated) = (Shape::of(variable.data_type()), Shape::of(item.type_within(variable)));
        let of_type = type_pattern(stated).filter(|_| own.is_text() && (stated != own || std::ptr::eq(item, variable)));
        let of_length = item.length.filter(|length| *length > 0 && own.is_text() && variable.delimiter.is_none());
        let of_length = of_length.map(|most| match stated.is_numeric() {
            true => format!("^\\D*(\\d\\D*){{0,{most}}}$"),
            false => format!("^[\\s\\S]{{0,{most}}}$"),
        });
        if of_length.is_some() {
            self.lose::<()>("a pattern stands for each length, and counts characters, not bytes");
        }
        if (own, stated) == (Shape::Number, Shape::Integer) || item.unique && !std::ptr::eq(item, variable) {
            self.lose::<()>("a value-level item cannot make a number whole, or unique");
        }
        let patterns = of_type.into_iter().chain(of_length).map(Value::from).collect();
        let list = item.codelist.as_ref().and_then(|id| self.codelist(id, site));
        let required = item.is_required() && variable.deprecated_in.is_none();
        let stated =
            object([("required", required.into()), ("codeList", list.into()), ("regex", one_or_many(patterns))]);
        merged(std::iter::once(stated).chain(self.rules(&item.rules, site)))
    }

    fn rules(&mut self, rules: &'a [Restriction], site: Site<'a>) -> Vec<Value> {
        let mut restrictions = Vec::new();
        for rule in rules {
            let then = merged(self.demands(rule, site).into_iter().chain(self.rules(&rule.then, site)));
            let otherwise = self.rules(&rule.otherwise, site);
            restrictions.extend(match &rule.when {
                Some(when) => self.branch(when, &then, &otherwise, site),
                None => then,
            });
        }
        restrictions
    }

    fn branch(&mut self, when: &Condition, then: &[Value], otherwise: &[Value], site: Site<'_>) -> Vec<Value> {
        if then.is_empty() && otherwise.is_empty() {
            return Vec::new();
        }
        let written = Logic::of(when, site.dataset, self.is_lectern).and_then(|logic| logic.branch(then, otherwise));
        written
            .or_else(|| self.lose("checks whose condition orders text or names another dataset are left out"))
            .unwrap_or_default()
    }

    fn demands(&mut self, rule: &'a Restriction, site: Site<'a>) -> Vec<Value> {
        let shape = Shape::of(site.variable.data_type());
        let bounds = |bounds: &Option<Range>| bounds.as_ref().filter(|it| **it != Range::default()).map(range);
        let within = bounds(&rule.range)
            .and_then(|it| shape.is_numeric().then_some(it).or_else(|| self.lose("a range on text is left out")));
        let terms = (!rule.terms.is_empty()).then(|| self.terms(rule.terms.iter(), shape)).flatten();
        let list = rule.codelist.as_ref().and_then(|id| self.codelist(id, site));
        let first = object([
            ("required", (rule.required && site.variable.deprecated_in.is_none()).into()),
            ("empty", rule.empty.into()),
            ("codeList", terms.into()),
            ("range", within.into()),
            ("regex", one_or_many(rule.patterns.iter().map(|pattern| pattern.as_str().into()).collect())),
            ("count", bounds(&rule.count).into()),
            ("script", rule.scripts.clone().into()),
        ]);
        let comparisons = rule.comparisons.iter().map(|comparison| {
            let relation = RELATIONS.iter().find(|(_, it)| *it == comparison.relation).map(|(word, _)| word);
            json!({"compare": {"fields": comparison.variables, "relation": relation}})
        });
        [first, object([("codeList", list.into())])].into_iter().chain(comparisons).collect()
    }

    fn terms<'t>(&mut self, terms: impl Iterator<Item = &'t String>, shape: Shape<'_>) -> Option<Value> {
        let values: Vec<Value> =
            terms.map(|term| json_value(term, shape)).filter(|it| !shape.is_numeric() || it.is_number()).collect();
        if shape == Shape::Boolean || values.is_empty() || values.iter().any(|it| it.as_str().is_some_and(is_tag)) {
            return self.lose("a list of flags, or with a term that reads as a reference, is left out");
        }
        Some(values.into())
    }

    /// A list of text is written once, as a reference.
    fn codelist(&mut self, id: &'a str, site: Site<'_>) -> Option<Value> {
        let shape = Shape::of(site.variable.data_type());
        let bound = match self.resolved.codelists.get(id).map(|bound| (bound, &bound.membership)) {
            Some((bound, Membership::Closed)) if site.item.binding != Some(Binding::Optional) => bound,
            Some((_, Membership::Closed | Membership::Extensible)) => {
                return self.lose("extensible and optional codelists are left out, as Lectern has no warnings");
            }
            _ => return self.lose("external dictionaries, and codelists whose terms are not at hand, are left out"),
        };
        if !shape.is_text() {
            return self.terms(bound.terms.iter().map(|term| &term.value), shape);
        }
        if !self.lists.contains_key(id) {
            let terms = self.terms(bound.terms.iter().map(|term| &term.value), shape)?;
            let word = id.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_");
            let mut keys = std::iter::once(word.clone()).chain((2..).map(|number| format!("{word}_{number}")));
            let key = keys.find(|key| !key.is_empty() && self.lists.values().all(|(taken, _)| taken != key))?;
            self.lists.insert(id, (key, terms));
        }
        Some(format!("#/list/{}", self.lists[id].0).into())
    }
}

/// What text must look like to be of a type that Lectern lacks, or that only some records have.
fn type_pattern(shape: Shape<'_>) -> Option<String> {
    Some(match shape {
        Shape::Text => return None,
        Shape::Integer => r"^[+-]?\d+$".to_owned(),
        Shape::Number => NUMERAL.to_owned(),
        Shape::Boolean => "^([Tt][Rr][Uu][Ee]|[Ff][Aa][Ll][Ss][Ee]|0|1)$".to_owned(),
        Shape::Iso(data_type) => {
            let (accepted, rejected) = iso8601::patterns(data_type);
            format!("^(?!.*({rejected})){}", &accepted[1..])
        }
    })
}

/// A literal as the JSON type of its field.
fn json_value(text: &str, shape: Shape<'_>) -> Value {
    let number = || Reading { is_lectern: true, is_lenient: false }.numeral(text).map(|number| json!(Number(number)));
    let typed = match shape {
        Shape::Integer | Shape::Number => number(),
        Shape::Boolean => text.to_ascii_lowercase().parse::<bool>().ok().map(Value::from),
        _ => None,
    };
    typed.unwrap_or_else(|| text.into())
}

/// Lectern allows one bound on each side, so of two only the tighter is written.
fn range(bounds: &Range) -> Value {
    let min = bounds.min.filter(|min| bounds.exclusive_min.is_none_or(|other| *min > other));
    let max = bounds.max.filter(|max| bounds.exclusive_max.is_none_or(|other| *max < other));
    let (above, below) =
        (bounds.exclusive_min.filter(|_| min.is_none()), bounds.exclusive_max.filter(|_| max.is_none()));
    object([("min", json!(min)), ("exclusiveMin", json!(above)), ("max", json!(max)), ("exclusiveMax", json!(below))])
}

/// Without the keys that say nothing.
fn object<const N: usize>(members: [(&str, Value); N]) -> Value {
    let is_idle = |value: &Value| [Value::Null, json!(false), json!(""), json!([]), json!({})].contains(value);
    let is_needed = |key: &str| ["name", "fields", "schemas"].contains(&key);
    members.into_iter().filter(|(key, value)| is_needed(key) || !is_idle(value)).collect()
}

/// Joins neighbours that have no condition and no key in common.
fn merged(restrictions: impl Iterator<Item = Value>) -> Vec<Value> {
    let mut all: Vec<Map<String, Value>> = Vec::new();
    for next in restrictions.filter_map(|it| it.as_object().cloned()).filter(|it| !it.is_empty()) {
        match all.last_mut() {
            Some(last) if !last.contains_key("if") && next.keys().all(|key| key != "if" && !last.contains_key(key)) => {
                last.extend(next)
            }
            _ => all.push(next),
        }
    }
    all.into_iter().map(Value::Object).collect()
}

fn one_or_many(mut values: Vec<Value>) -> Value {
    if values.len() == 1 { values.remove(0) } else { values.into() }
}
