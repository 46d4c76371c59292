//! A field's restrictions become its `core`, its `codelist` and its `rules`.

use indexmap::{IndexMap, IndexSet};

use super::conditions::{is_numeral, trim};
use super::reader::{Object, Reader, each, is_tag};
use crate::diagnostic::Place;
use crate::model::{Codelist, Comparison, Core, DataType, Relation, Restriction, Variable};
use crate::source::tree::{Node, Value};

pub(crate) const RELATIONS: [(&str, Relation); 8] = [
    ("equal", Relation::Equal),
    ("notEqual", Relation::NotEqual),
    ("lessThan", Relation::Less),
    ("lessThanOrEqual", Relation::LessOrEqual),
    ("greaterThan", Relation::Greater),
    ("greaterThanOrEqual", Relation::GreaterOrEqual),
    ("contains", Relation::Contains),
    ("containedIn", Relation::ContainedIn),
];

const KEYS: [&str; 11] =
    ["required", "empty", "codeList", "range", "regex", "count", "compare", "script", "if", "then", "else"];

/// The codelists so far, and the id of each by its terms and the tag that gave them.
#[derive(Default)]
pub(super) struct Codelists {
    pub by_id: IndexMap<String, Codelist>,
    ids: std::collections::HashMap<(String, Vec<String>), String>,
}

impl Codelists {
    /// Named after its reference, else its field.
    fn id(&mut self, tag: Option<&str>, field: &str, terms: Vec<String>, at: Place) -> String {
        let name = tag.and_then(|tag| tag.rsplit('/').next()).unwrap_or(field).trim_start_matches('@');
        let id = self.ids.entry((tag.unwrap_or(field).to_owned(), terms)).or_insert_with_key(|(_, terms)| {
            let mut ids = std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name}_{number}")));
            let id = ids.find(|id| !self.by_id.contains_key(id)).unwrap_or_default();
            let terms = terms.iter().map(|term| term.as_str().into()).collect();
            self.by_id.insert(id.clone(), Codelist { terms, at, ..Codelist::default() });
            id
        });
        id.clone()
    }
}

pub(super) struct FieldReader<'r, 'a> {
    pub reader: &'r mut Reader<'a>,
    pub codelists: &'r mut Codelists,
    pub fields: &'r [Variable],
    pub field: &'r Variable,
}

impl<'a> FieldReader<'_, 'a> {
    /// The field with its restrictions.
    pub fn restricted(mut self, node: &'a Node) -> Variable {
        let mut variable = Variable { rules: self.rules(node, true), ..self.field.clone() };
        for rule in variable.rules.iter_mut().filter(|rule| rule.when.is_none()) {
            variable.core = variable.core.or(std::mem::take(&mut rule.required).then_some(Core::Required));
            // Other outputs take a variable's codelist to hold its whole cells, which those of a list it does not.
            if variable.codelist.is_none() && variable.delimiter.is_none() {
                variable.codelist = rule.codelist.take();
            }
        }
        variable.rules.retain(|rule| *rule != Restriction::default());
        variable
    }

    fn rules(&mut self, node: &'a Node, is_outermost: bool) -> Vec<Restriction> {
        let mut rules = Vec::new();
        for node in each(node) {
            let Some(object) = self.reader.object(node, &KEYS) else { continue };
            rules.push(self.demands(object, is_outermost));
            if ["if", "then", "else"].iter().any(|key| object.get(key).is_some()) {
                rules.extend(self.conditional(object));
            }
        }
        rules.retain(|rule| *rule != Restriction::default());
        rules
    }

    fn conditional(&mut self, object: Object<'a>) -> Option<Restriction> {
        let test = self.reader.demand(object, "if")?;
        let when = self.reader.test(test, self.fields);
        let [mut then, otherwise] =
            ["then", "else"].map(|key| object.get(key).map(|it| self.rules(it, false)).unwrap_or_default());
        let is_idle = then.is_empty() && otherwise.is_empty();
        let plain = then.iter().position(|rule| rule.when.is_none()).map(|position| then.remove(position));
        let mut rule =
            plain.unwrap_or_else(|| Restriction { at: Place::new(object.at.clone()), ..Restriction::default() });
        rule.at.set("when", test.at.clone());
        (!is_idle).then_some(Restriction { when: Some(when?), then, otherwise, ..rule })
    }

    fn demands(&mut self, object: Object<'a>, is_outermost: bool) -> Restriction {
        let mut rule = Restriction { at: Place::new(object.at.clone()), ..Restriction::default() };
        for (theirs, ours) in [("regex", "pattern"), ("range", "range"), ("count", "count"), ("script", "script")] {
            object.get(theirs).into_iter().for_each(|node| rule.at.set(ours, node.at.clone()));
        }
        let reader = &mut *self.reader;
        rule.required = reader.flag(object.get("required")) == Some(true);
        rule.empty = reader.flag(object.get("empty")) == Some(true);
        rule.patterns = object.get("regex").map(|node| reader.patterns(node)).unwrap_or_default();
        rule.count = object.get("count").and_then(|node| reader.range(node));
        rule.range = object.get("range").and_then(|node| match self.field.data_type().is_numeric() {
            true => reader.range(node),
            false => reader.mismatch(node, "on an `integer` or `number` field"),
        });
        let scripts = object.get("script").map(|node| reader.expand(node)).unwrap_or_default();
        rule.scripts = scripts.into_iter().filter_map(|script| reader.text(Some(script)).map(str::to_owned)).collect();
        for node in object.get("compare").map(each).unwrap_or_default() {
            let Some(compare) = reader.object(node, &["fields", "relation"]) else { continue };
            let (fields, relation) = (reader.demand(compare, "fields"), reader.demand(compare, "relation"));
            let (variables, at) = (reader.names(fields), Place::new(fields.unwrap_or(node).at.clone()));
            rule.comparisons.extend(reader.word(relation, &RELATIONS).map(|relation| Comparison {
                relation,
                variables,
                at,
            }));
        }
        if let Some(node) = object.get("codeList")
            && let Some(terms) = self.terms(node)
        {
            let tag = if let [Node { value: Value::Text(tag), .. }] = each(node) { Some(&**tag) } else { None };
            match tag.filter(|tag| is_tag(tag)) {
                None if !is_outermost => rule.terms = terms,
                tag => {
                    rule.codelist = Some(self.codelists.id(tag, &self.field.name, terms, Place::new(node.at.clone())))
                }
            }
        }
        rule
    }

    fn terms(&mut self, node: &'a Node) -> Option<Vec<String>> {
        let (data_type, mut terms) = (self.field.data_type(), IndexSet::new());
        if *data_type == DataType::Boolean || each(node).is_empty() {
            return self.reader.mismatch(node, "a list of one value or more, on a field that is not `boolean`");
        }
        for term in self.reader.expand(node) {
            terms.insert(match &term.value {
                // References hold only text.
                Value::Text(text) if !data_type.is_numeric() || is_numeral(text) => trim(text).to_owned(),
                Value::Number(number, _) if data_type.is_numeric() => number.to_string(),
                _ => self.reader.mismatch(term, if data_type.is_numeric() { "a number" } else { "text" })?,
            });
        }
        // A blank cell passes any list, so a blank term says nothing, unless it is the only one.
        if terms.len() > 1 {
            terms.shift_remove("");
        }
        Some(terms.into_iter().collect::<Vec<_>>()).filter(|terms| !terms.is_empty())
    }
}
