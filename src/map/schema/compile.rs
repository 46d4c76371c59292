//! Lowers schema documents to keywords, in the order in which adtl tries them.

use std::cmp::Ordering::{self, Greater, Less};
use std::sync::Arc;

use foldhash::HashMap;
use indexmap::IndexMap;

use super::documents::Documents;
use super::validate::{Id, Keyword, Measure, Name, Root, Type, Validator};
use super::{branches, choosing_values, formats, one_or_many, properties};
use crate::diagnostic::{did_you_mean, plural};
use crate::map::pattern::{Case, Pattern};
use crate::map::spec::{Faults, UNKNOWN_NAME, entries, find, find_entry, text};
use crate::map::value::Owned;
use crate::source::tree::{Entry, Node, Value};

const TYPES: [(&str, Type, &str); 7] = [
    ("null", Type::Null, "null"),
    ("boolean", Type::Boolean, "a boolean"),
    ("integer", Type::Integer, "an integer"),
    ("number", Type::Number, "a number"),
    ("string", Type::String, "text"),
    ("array", Type::Array, "a list"),
    ("object", Type::Object, "an object"),
];

pub(super) fn compile(
    documents: &Documents,
    columns: &[String],
    discriminator: Option<&str>,
    faults: &mut Faults,
) -> Validator {
    let mut compiler = Compiler {
        documents,
        columns: columns.iter().map(String::as_str).zip(0..).collect(),
        faults,
        schemas: Vec::new(),
        ids: HashMap::default(),
        patterns: HashMap::default(),
        waiting: Vec::new(),
        document: 0,
    };
    let root = discriminator.and_then(|name| compiler.by_branch(name));
    let root = root.unwrap_or_else(|| Root::Whole(compiler.id(documents.root())));
    while let Some((id, document, node)) = compiler.waiting.pop() {
        compiler.document = document;
        compiler.schemas[id] = compiler.keywords(node);
    }
    Validator { schemas: compiler.schemas, root, columns: columns.to_vec() }
}

struct Compiler<'a> {
    documents: &'a Documents,
    columns: HashMap<&'a str, usize>,
    faults: &'a mut Faults,
    schemas: Vec<Vec<Keyword>>,
    /// By the address of their node, so that each is compiled once and a `$ref` may point back.
    ids: HashMap<*const Node, Id>,
    patterns: HashMap<&'a str, Option<Arc<Pattern>>>,
    waiting: Vec<(Id, usize, &'a Node)>,
    document: usize,
}

impl<'a> Compiler<'a> {
    fn id(&mut self, node: &'a Node) -> Id {
        self.id_in(self.document, node)
    }

    fn id_in(&mut self, document: usize, node: &'a Node) -> Id {
        *self.ids.entry(node).or_insert_with(|| {
            self.waiting.push((self.schemas.len(), document, node));
            self.schemas.push(Vec::new());
            self.schemas.len() - 1
        })
    }

    fn add(&mut self, keywords: Vec<Keyword>) -> Id {
        self.schemas.push(keywords);
        self.schemas.len() - 1
    }

    /// Each branch is merged over the root's `properties` and `required`, and no other keyword counts.
    fn by_branch(&mut self, discriminator: &str) -> Option<Root> {
        let root = self.documents.root();
        let chosen = branches(root).iter().map(|branch| Some((branch, choosing_values(branch, discriminator)?)));
        let mut by_value = HashMap::default();
        for (branch, values) in chosen.collect::<Option<Vec<_>>>().filter(|chosen| !chosen.is_empty())? {
            let required = [root, branch].into_iter().filter_map(|node| find(node, "required"));
            let required = required.flat_map(|names| self.names(names)).collect();
            let merged = self.properties(properties(root).iter().chain(properties(branch)));
            let id = self.add(vec![Keyword::Required(required), merged]);
            by_value.extend(values.into_iter().map(|value| (value, id)));
        }
        Some(Root::Branches(self.name(discriminator), by_value))
    }

    fn keywords(&mut self, node: &'a Node) -> Vec<Keyword> {
        if let Value::Flag(is_open) = node.value {
            return if is_open { Vec::new() } else { vec![Keyword::Never] };
        }
        self.faults.table(node, "a schema");
        if let Some(reference) = self.faults.text(node, "$ref") {
            let Some((document, target)) = self.documents.resolve(self.document, &reference.text) else {
                let fault = UNKNOWN_NAME.says(format!("the schema has nothing at `{}`", reference.text));
                self.faults.add(fault, &reference.at, "a reference reads like `#/definitions/name`");
                return Vec::new();
            };
            return vec![Keyword::AllOf(vec![self.id_in(document, target)])];
        }
        let get = |key| find(node, key);
        let is_set = |key| matches!(get(key), Some(Node { value: Value::Flag(true), .. }));
        let mut keywords = vec![
            get("type").map(|types| self.types(types)),
            get("enum").map(|values| among(self.faults.list(values, "enum"))),
            self.ids(node, "allOf").map(Keyword::AllOf),
            self.ids(node, "anyOf").map(Keyword::AnyOf),
            self.ids(node, "oneOf").map(Keyword::OneOf),
            self.sub(node, "not").map(Keyword::Not),
            self.bound(node, "minLength", Measure::Characters, Greater, true),
            self.bound(node, "maxLength", Measure::Characters, Less, true),
            get("pattern").and_then(|it| {
                Some(Keyword::Pattern(self.pattern(text(it)?, it)?, format!("match the pattern {}", text(it)?)))
            }),
            get("format")
                .and_then(text)
                .and_then(|it| Some(Keyword::Format(formats::test(it)?, format!("be in {it} format")))),
            // Draft 4 marks a bound as exclusive with a flag beside it.
            self.bound(node, "minimum", Measure::Value, Greater, !is_set("exclusiveMinimum")),
            self.bound(node, "maximum", Measure::Value, Less, !is_set("exclusiveMaximum")),
            self.number(node, "multipleOf").and_then(|step| step.as_number()).map(Keyword::MultipleOf),
            self.bound(node, "minItems", Measure::Items, Greater, true),
            self.bound(node, "maxItems", Measure::Items, Less, true),
            is_set("uniqueItems").then_some(Keyword::UniqueItems),
            get("items").map(|items| match items.value {
                Value::List(_) => {
                    Keyword::Items(self.ids(node, "items").unwrap_or_default(), self.sub(node, "additionalItems"))
                }
                _ => Keyword::Items(Vec::new(), Some(self.id(items))),
            }),
            self.bound(node, "minProperties", Measure::Properties, Greater, true),
            self.bound(node, "maxProperties", Measure::Properties, Less, true),
            get("required").map(|names| Keyword::Required(self.names(names))),
        ];
        keywords.extend(get("dependencies").map_or(&[][..], entries).iter().map(|entry| Some(self.dependency(entry))));
        keywords.extend([
            get("properties").map(|stated| self.properties(entries(stated).iter())),
            self.other_properties(node),
            self.bound(node, "exclusiveMinimum", Measure::Value, Greater, false),
            self.bound(node, "exclusiveMaximum", Measure::Value, Less, false),
            self.sub(node, "propertyNames").map(Keyword::PropertyNames),
            self.sub(node, "contains").map(Keyword::Contains),
            find_entry(node, "const").map(|entry| among(std::slice::from_ref(&entry.node))),
            self.sub(node, "if").map(|test| Keyword::If {
                test,
                then: self.sub(node, "then"),
                otherwise: self.sub(node, "else"),
            }),
        ]);
        keywords.into_iter().flatten().collect()
    }

    fn sub(&mut self, node: &'a Node, key: &str) -> Option<Id> {
        Some(self.id(find(node, key)?))
    }

    fn ids(&mut self, node: &'a Node, key: &str) -> Option<Vec<Id>> {
        Some(self.faults.list(find(node, key)?, key).iter().map(|item| self.id(item)).collect())
    }

    fn name(&self, text: &str) -> Name {
        Name { text: text.into(), column: self.columns.get(text).copied() }
    }

    fn names(&mut self, node: &Node) -> Vec<Name> {
        self.faults.list(node, "required").iter().filter_map(text).map(|text| self.name(text)).collect()
    }

    fn number(&mut self, node: &Node, key: &str) -> Option<Owned> {
        let node = find(node, key)?;
        match node.value {
            Value::Number(..) => return Some(node.into()),
            Value::Flag(_) if key.starts_with("exclusive") => {}
            _ => self.faults.bad(&node.at, format!("`{key}` must be a number"), "write it without quotes"),
        }
        None
    }

    fn bound(
        &mut self,
        node: &Node,
        key: &str,
        measure: Measure,
        side: Ordering,
        is_inclusive: bool,
    ) -> Option<Keyword> {
        Some(Keyword::Bound { measure, limit: self.number(node, key)?, side, is_inclusive })
    }

    fn types(&mut self, node: &Node) -> Keyword {
        let (mut types, mut nouns) = (Vec::new(), Vec::new());
        for stated in one_or_many(node) {
            let name = text(stated).unwrap_or_default();
            let Some((_, known, noun)) = TYPES.iter().find(|(word, ..)| *word == name) else {
                let hint = did_you_mean(name, TYPES.iter().map(|(word, ..)| *word));
                self.faults.bad(&stated.at, "this is not a type of JSON Schema", hint);
                continue;
            };
            types.push(*known);
            nouns.push(*noun);
        }
        Keyword::Type(types, format!("be {}", nouns.join(" or ")))
    }

    fn pattern(&mut self, pattern: &'a str, node: &Node) -> Option<Arc<Pattern>> {
        let compile = || {
            let compiled = Pattern::anywhere(pattern, Case::Exact).map(Pattern::with_strict_end);
            compiled.inspect_err(|problem| self.faults.bad_pattern(&node.at, problem)).ok().map(Arc::new)
        };
        self.patterns.entry(pattern).or_insert_with(compile).clone()
    }

    fn dependency(&mut self, entry: &'a Entry) -> Keyword {
        let id = match entry.node.value {
            Value::List(_) => {
                let required = Keyword::Required(self.names(&entry.node));
                self.add(vec![required])
            }
            _ => self.id(&entry.node),
        };
        Keyword::Dependency(self.name(&entry.key), id)
    }

    /// A later property replaces an earlier one of its name.
    fn properties(&mut self, stated: impl Iterator<Item = &'a Entry>) -> Keyword {
        let merged: IndexMap<&str, &Node> = stated.map(|entry| (&*entry.key, &entry.node)).collect();
        let property = |(name, node)| (self.name(name), self.id(node), find(node, "default").map(Owned::from));
        Keyword::Properties(merged.into_iter().map(property).collect())
    }

    fn other_properties(&mut self, node: &'a Node) -> Option<Keyword> {
        let stated = find(node, "patternProperties").map_or(&[][..], entries).iter();
        let patterns: Vec<_> =
            stated.filter_map(|it| Some((self.pattern(&it.key, &it.node)?, self.id(&it.node)))).collect();
        let rest = self.sub(node, "additionalProperties");
        let mut named: Vec<String> = properties(node).iter().map(|entry| entry.key.clone()).collect();
        named.sort_unstable();
        (rest.is_some() || !patterns.is_empty()).then_some(Keyword::OtherProperties { named, patterns, rest })
    }
}

fn among(values: &[Node]) -> Keyword {
    let values: Vec<Owned> = values.iter().map(Owned::from).collect();
    let demand = match &values[..] {
        [only] => format!("be {only}"),
        few if few.len() <= 12 => format!("be one of {}", Owned::List(few.to_vec())),
        many => format!("be one of the schema's {}", plural(many.len(), "value")),
    };
    Keyword::Among(values, demand)
}
