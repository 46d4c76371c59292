//! Reads a Lectern dictionary: a schema is a dataset, and a field a variable.

mod conditions;
mod reader;
mod restrictions;

use std::path::Path;

pub(crate) use self::reader::is_tag;
use self::reader::{Object, Reader};
pub(crate) use self::restrictions::RELATIONS;
use self::restrictions::{Codelists, FieldReader};
use super::tree::Node;
use super::{Format, Loaded, NOT_KEPT, json};
use crate::diagnostic::{Location, Place, Result, listed, rules};
use crate::io;
use crate::model::{About, Cells, DataType, Dataset, Dictionary, Reference, Variable};

rules! {
    /// A Lectern dictionary breaks one of Lectern's own rules, on versions, names or foreign keys, so Lectern would
    /// refuse it. Its data can still be checked.
    INVALID_LECTERN = error "invalid-lectern";
    /// A tag such as `#/list/sex` leads to nothing under `references`, or back to itself.
    BAD_LECTERN_REFERENCE = error "bad-lectern-reference";
    /// A `regex` is the bare name of one reference. Lectern's documentation takes that to mean the reference, and so does
    /// definec, but Lectern 2.1.0 matches the name itself. Write the tag.
    BARE_REFERENCE = warning "bare-reference";
    /// A Lectern condition tests a field that its schema does not have, and so always finds it blank. Mend the name.
    UNDECLARED_FIELD = warning "undeclared-field";
}

const TYPES: [(&str, DataType); 4] = [
    ("string", DataType::Text),
    ("integer", DataType::Integer),
    ("number", DataType::Float),
    ("boolean", DataType::Boolean),
];

pub(super) fn load(path: &Path, bytes: Vec<u8>) -> Result<Loaded> {
    let decoded = io::decode(path, bytes, None)?;
    let root = json::parse(&decoded.file)?;
    let mut reader = Reader::new();
    // A Lectern server adds these to what it hands out.
    let is_stamp = |key: &str| ["$schema", "_id", "id", "__v", "createdAt", "updatedAt"].contains(&key);
    let keys = ["name", "version", "displayName", "description", "meta", "schemas", "references"];
    let Some(object) = reader.object_with(&root, &keys, is_stamp).filter(|object| object.get("schemas").is_some())
    else {
        return Err(super::unrecognised(path, "is JSON, but has no `schemas`, as a Lectern dictionary does"));
    };
    let dictionary = reader.dictionary(object);
    reader.refusal?;
    reader.findings.extend(decoded.note);
    Ok(Loaded {
        findings: reader.findings,
        is_partial: reader.is_partial,
        ..Loaded::new(dictionary, Format::Lectern, path)
    })
}

/// Whether Lectern's documentation or its release 2.1.0 accepts this as a version.
pub(crate) fn is_version(text: &str) -> bool {
    [text, &format!("{text}.0")].iter().any(|text| semver::Version::parse(text).is_ok())
}

/// What Lectern has against a schema's name or, with `is_field`, a field's.
pub(crate) fn name_problem(name: &str, is_field: bool) -> Option<&'static str> {
    match name {
        "" => Some("is empty"),
        _ if name.contains('.') => Some("holds a dot"),
        _ => (!is_field && name.contains(' ')).then_some("holds a space"),
    }
}

/// What Lectern has against a foreign key whose names all exist.
pub(crate) fn reference_problem(reference: &Reference, child: &Dataset, parent: &Dataset) -> Option<String> {
    let mut pairs = reference.on.iter().zip(reference.parent_variables());
    pairs.find_map(|(local, foreign)| {
        let (local, foreign) = (child.variable(local)?, parent.variable(foreign)?);
        let kinds = [local, foreign].map(|it| (*it.data_type() == DataType::Integer, it.data_type().is_numeric()));
        match () {
            () if child.name == parent.name => Some("points to its own schema".to_owned()),
            () if !foreign.unique && !parent.keys.contains(&foreign.name) => {
                Some(format!("points to `{}`, which is neither unique nor in a uniqueKey", foreign.name))
            }
            () => (kinds[0].1 && kinds[1].1 && kinds[0] != kinds[1]).then(|| "joins an integer to a number".to_owned()),
        }
    })
}

/// Where an object and those of its keys are that the model names otherwise.
fn place(object: Object<'_>, keys: &[(&str, &'static str)]) -> Place {
    let mut place = Place::new(object.at.clone());
    keys.iter()
        .filter_map(|(theirs, ours)| Some((*ours, object.get(theirs)?)))
        .for_each(|(key, it)| place.set(key, it.at.clone()));
    place
}

impl<'a> Reader<'a> {
    fn invalid(&mut self, at: &Location, message: String, hint: &str) {
        self.findings.push(INVALID_LECTERN.says(message).at(at).with_hint(hint));
    }

    fn dictionary(&mut self, object: Object<'a>) -> Dictionary {
        object.get("references").into_iter().for_each(|references| self.define("#".to_owned(), references));
        let (mut codelists, schemas) = (Codelists::default(), self.list(object.get("schemas")));
        let datasets: Vec<Dataset> = schemas.iter().filter_map(|schema| self.schema(schema, &mut codelists)).collect();
        let about = About {
            name: self.demand_text(object, "name").unwrap_or_default().to_owned(),
            version: self.prose(object, "version"),
            description: self.prose(object, "description"),
            meta: self.meta(object),
            cells: Some(Cells::Lectern),
            dataset_order: datasets.iter().map(|dataset| dataset.name.clone()).collect(),
            at: place(object, &[("name", "name"), ("version", "version"), ("schemas", "datasets")]),
            ..About::default()
        };
        if !about.version.as_deref().is_some_and(is_version) {
            self.invalid(
                about.at.key("version"),
                "the dictionary has no valid `version`".into(),
                "give one such as \"1.0.0\"",
            );
        }
        if schemas.is_empty() {
            self.invalid(
                about.at.key("datasets"),
                "the dictionary has no schema".into(),
                "add one, with `name` and `fields`",
            );
        }
        let mut dictionary = Dictionary { about, datasets, codelists: codelists.by_id, ..Dictionary::default() };
        dictionary.study.name = self.prose(object, "displayName");
        for (child, reference) in dictionary.datasets.iter().flat_map(|it| it.references.iter().map(move |r| (it, r))) {
            if let Some(problem) =
                dictionary.dataset(&reference.dataset).and_then(|it| reference_problem(reference, child, it))
            {
                let hint = "a foreign key joins fields of one type to the key of another schema";
                self.invalid(reference.at.key("on"), format!("this foreign key {problem}"), hint);
            }
        }
        let first_unused = self.unused().next().map(|(_, at)| at.clone());
        if let Some(at) = first_unused {
            let tags = listed(self.unused().map(|(tag, _)| format!("`{tag}`")), 3);
            self.findings.push(NOT_KEPT.says(format!("references that nothing uses are not kept: {tags}")).at(at));
        }
        dictionary
    }

    fn name(&mut self, object: Object<'a>, is_field: bool) -> Option<String> {
        let name = self.demand_text(object, "name")?;
        if let Some(problem) = name_problem(name, is_field) {
            self.invalid(&object.get("name")?.at, format!("the name `{name}` {problem}"), "use `_` in its place");
        }
        Some(name.to_owned())
    }

    fn schema(&mut self, node: &'a Node, codelists: &mut Codelists) -> Option<Dataset> {
        let object = self.object(node, &["name", "displayName", "description", "meta", "fields", "restrictions"])?;
        let nodes = self.demand(object, "fields");
        let (fields, restrictions): (Vec<_>, Vec<_>) = self.list(nodes).iter().filter_map(|it| self.field(it)).unzip();
        let restricted = fields.iter().zip(restrictions).map(|(field, restrictions)| match restrictions {
            Some(node) => FieldReader { reader: self, codelists, fields: &fields, field }.restricted(node),
            None => field.clone(),
        });
        let mut dataset = Dataset {
            variables: restricted.collect(),
            name: self.name(object, false)?,
            label: self.prose(object, "displayName").map(Into::into),
            description: self.prose(object, "description"),
            meta: self.meta(object),
            at: place(object, &[("name", "name"), ("displayName", "label")]),
            ..Dataset::default()
        };
        if let Some(limits) =
            object.get("restrictions").and_then(|it| self.object_with(it, &["uniqueKey", "foreignKey"], |_| true))
        {
            dataset.keys = self.names(limits.get("uniqueKey"));
            limits.get("uniqueKey").into_iter().for_each(|keys| dataset.at.set("keys", keys.at.clone()));
            dataset.references =
                self.list(limits.get("foreignKey")).iter().filter_map(|it| self.foreign_key(it)).collect();
        }
        Some(dataset)
    }

    /// A field, and its restrictions, which can be read only when all fields are known.
    fn field(&mut self, node: &'a Node) -> Option<(Variable, Option<&'a Node>)> {
        let keys = [
            "name",
            "displayName",
            "description",
            "valueType",
            "isArray",
            "delimiter",
            "unique",
            "restrictions",
            "meta",
        ];
        let object = self.object(node, &keys)?;
        let (value_type, delimiter) = (self.demand(object, "valueType"), self.prose(object, "delimiter"));
        let variable = Variable {
            name: self.name(object, true)?,
            label: self.prose(object, "displayName").map(Into::into),
            description: self.prose(object, "description"),
            data_type: self.word(value_type, &TYPES),
            delimiter: (self.flag(object.get("isArray")) == Some(true)).then(|| delimiter.unwrap_or(",".to_owned())),
            unique: self.flag(object.get("unique")) == Some(true),
            meta: self.meta(object),
            at: place(object, &[("name", "name"), ("displayName", "label"), ("valueType", "type")]),
            ..Variable::default()
        };
        Some((variable, object.get("restrictions")))
    }

    fn foreign_key(&mut self, node: &'a Node) -> Option<Reference> {
        let object = self.object(node, &["schema", "mappings"])?;
        let (dataset, mappings) = (self.demand_text(object, "schema"), self.demand(object, "mappings"));
        let mut mapping = |node| {
            let pair = self.object(node, &["local", "foreign"])?;
            Some((self.demand_text(pair, "local")?.to_owned(), self.demand_text(pair, "foreign")?.to_owned()))
        };
        let (on, mut to): (Vec<_>, Vec<_>) = reader::each(mappings?).iter().filter_map(&mut mapping).unzip();
        to.truncate(if to == on { 0 } else { usize::MAX });
        Some(Reference { dataset: dataset?.to_owned(), on, to, at: place(object, &[("schema", "dataset")]) })
    }
}
