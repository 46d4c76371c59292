//! What the template prints, with every reference already followed.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::links::{Link, anchor, documents};
use crate::emit::Settings;
use crate::model::*;
use crate::resolve::Resolved;

/// The most terms that are shown beside a variable as well as in their codelist.
const INLINE_TERMS: usize = 5;

pub(super) struct View<'a> {
    dictionary: &'a Dictionary,
    resolved: &'a Resolved,
    users: HashMap<(Kind, &'a str), Vec<Link>>,
}

/// Each version of a text, with its language if that is not the page's.
fn text(text: &Option<Text>) -> Value {
    let versions = text.iter().flat_map(|text| text.versions(""));
    versions.map(|(language, text)| json!({"language": Some(language).filter(|it| !["", UNDETERMINED].contains(it)), "text": text})).collect()
}

fn aliases(aliases: &[Alias]) -> Vec<String> {
    aliases.iter().map(|alias| format!("{}: {}", alias.context, alias.name)).collect()
}

fn lifecycle(added: &Option<String>, deprecated: &Option<String>, successor: &Option<String>) -> Value {
    json!({"added": added, "deprecated": deprecated, "successor": successor})
}

impl<'a> View<'a> {
    pub fn new(dictionary: &'a Dictionary, resolved: &'a Resolved) -> Self {
        let mut users = HashMap::<_, Vec<Link>>::new();
        let mut add = |kind, id: &'a Option<String>, user: &Link| {
            if let Some(links) =
                id.as_deref().map(|id| users.entry((kind, id)).or_default()).filter(|it| it.last() != Some(user))
            {
                links.push(user.clone());
            }
        };
        for (dataset, variable, item) in dictionary.items() {
            let user =
                Link::within(format!("{}.{}", dataset.name, variable.name), "v", &[&dataset.name, &variable.name]);
            add(Kind::Codelist, &item.codelist, &user);
            add(Kind::Method, &item.method, &user);
            add(Kind::Comment, &item.comment, &user);
            item.selections.iter().for_each(|selection| add(Kind::Comment, &selection.comment, &user));
        }
        dictionary
            .datasets
            .iter()
            .for_each(|it| add(Kind::Comment, &it.comment, &Link::within(&it.name, "ds", &[&it.name])));
        dictionary
            .codelists
            .iter()
            .for_each(|(id, it)| add(Kind::Comment, &it.comment, &Link::within(id, "cl", &[id])));
        dictionary.standards.iter().for_each(|it| {
            add(Kind::Comment, &it.comment, &Link::within(dictionary.standard_title(it), "standards", &[]))
        });
        for (id, display) in &dictionary.displays {
            display.results.iter().for_each(|it| add(Kind::Comment, &it.comment, &Link::within(id, "rd", &[id])));
        }
        Self { dictionary, resolved, users }
    }

    pub fn page(&self, settings: &Settings) -> Value {
        let dictionary = self.dictionary;
        let standard = |it: &Standard| {
            let kind = if it.is_terminology() { "Terminology" } else { "Implementation guide" };
            let title = format!("{} {}", it.set.as_ref().map_or("", |_| &it.name), dictionary.standard_title(it));
            json!({"title": title.trim(), "kind": kind, "status": it.status.as_deref().unwrap_or("Final"), "comment": self.comment(&it.comment)})
        };
        let document = |(id, it): (&String, &Document)| {
            let roles = it
                .roles
                .iter()
                .map(|role| if *role == DocumentRole::AnnotatedCrf { "Annotated CRF" } else { "Supplemental" });
            json!({"links": documents(dictionary, &[DocumentRef::new(id, it.pages.clone())]), "href": it.href, "roles": roles.collect::<Vec<_>>()})
        };
        let method = |(id, it): (&String, &Method)| {
            json!({
                "anchor": anchor("mt", &[id]), "name": it.name.as_ref().unwrap_or(id), "kind": it.kind.as_deref().unwrap_or("Computation"),
                "text": text(&it.description), "expressions": it.expressions, "links": documents(dictionary, &it.documents),
                "users": self.users(Kind::Method, id),
            })
        };
        let comment = |id: &String| json!({"anchor": anchor("com", &[id]), "id": id, "comment": self.comment(&Some(id.clone())), "users": self.users(Kind::Comment, id)});
        let lists = |external: bool| {
            dictionary
                .codelists
                .iter()
                .filter(move |(_, it)| it.dictionary.is_some() == external)
                .map(|(id, it)| self.codelist(id, it))
        };
        let mut page = json!({
            "language": dictionary.about.language(),
            "study": dictionary.study_name(),
            "description": dictionary.study_description(),
            "facts": [
                ["Protocol", dictionary.protocol()],
                ["Dictionary version", dictionary.about.version],
                ["Metadata", dictionary.define.name],
                ["Metadata description", dictionary.define.description],
                ["Originator", dictionary.define.originator],
                ["Define-XML", settings.define_version],
                ["Context", (settings.define_version == DefineVersion::V2_1).then(|| dictionary.define.context.as_deref().unwrap_or("Submission"))],
                ["Created", settings.now.strftime("%Y-%m-%d %H:%M UTC").to_string()],
            ],
            "comment": self.comment(&dictionary.define.comment),
            "standards": dictionary.standards.iter().map(standard).collect::<Value>(),
            "documents": dictionary.documents.iter().map(document).collect::<Value>(),
            "displays": dictionary.displays.iter().map(|(id, it)| self.display(id, it)).collect::<Value>(),
        });
        // `json!` would copy these.
        page["datasets"] = dictionary.datasets.iter().map(|it| self.dataset(it)).collect();
        page["codelists"] = lists(false).collect();
        page["dictionaries"] = lists(true).collect();
        page["methods"] = dictionary.methods.iter().map(method).collect();
        page["comments"] = dictionary.comments.keys().map(comment).collect();
        page
    }

    fn users(&self, kind: Kind, id: &'a str) -> &[Link] {
        self.users.get(&(kind, id)).map_or(&[], Vec::as_slice)
    }

    fn comment(&self, id: &Option<String>) -> Option<Value> {
        let comment = self.dictionary.comments.get(id.as_ref()?)?;
        Some(json!({"text": text(&comment.description), "links": documents(self.dictionary, &comment.documents)}))
    }

    fn variable_link(&self, home: Option<&'a Dataset>, name: &VariableRef) -> Link {
        let home = home.or_else(|| self.dictionary.dataset(name.dataset.as_ref()?));
        match home.and_then(|home| self.dictionary.lookup(home, name)) {
            Some((dataset, variable)) => Link::within(name.plain(), "v", &[&dataset.name, &variable.name]),
            None => Link::plain(name.plain()),
        }
    }

    fn dataset(&self, dataset: &'a Dataset) -> Value {
        let dictionary = self.dictionary;
        let is_related = |other: &&Dataset| {
            let supplements = |a: &Dataset, b: &Dataset| a.name.strip_prefix("SUPP") == Some(&b.name);
            supplements(dataset, other) || supplements(other, dataset)
        };
        let variable = |variable: &Variable| {
            let mut row = self.item(dataset, variable, variable);
            row["anchor"] = json!(anchor("v", &[&dataset.name, &variable.name]));
            row["key"] = json!(dataset.keys.iter().position(|key| *key == variable.name).map(|position| position + 1));
            row["items"] = variable.values.iter().map(|item| self.item(dataset, variable, item)).collect();
            row
        };
        let mut view = json!({
            "anchor": anchor("ds", &[&dataset.name]), "name": dataset.name, "label": text(&dataset.label), "title": main_text(&dataset.label),
            "class": dataset.class, "subclasses": dataset.subclass.iter().map(|it| &it.name).collect::<Vec<_>>(),
            "structure": dataset.structure, "purpose": dictionary.purpose(dataset), "aliases": aliases(&dataset.aliases),
            "standard": dictionary.guide_of(dataset).map(|guide| dictionary.standard_title(guide)),
            "non_standard": dataset.non_standard, "has_no_data": dataset.has_no_data,
            "life": lifecycle(&dataset.added_in, &dataset.deprecated_in, &dataset.superseded_by),
            "keys": dataset.keys.iter().map(|key| self.variable_link(Some(dataset), &VariableRef::local(key))).collect::<Vec<_>>(),
            "related": dictionary.datasets.iter().filter(is_related).map(|it| Link::within(&it.name, "ds", &[&it.name])).collect::<Vec<_>>(),
            "comment": self.comment(&dataset.comment),
            "file": dataset.file().map(|file| Link::out(dataset.file_title.as_ref().unwrap_or(&file), &file)),
        });
        view["variables"] = dataset.variables.iter().map(variable).collect();
        view
    }

    fn item(&self, dataset: &'a Dataset, variable: &Variable, item: &Variable) -> Value {
        let dictionary = self.dictionary;
        let data_type = item.type_within(variable);
        let origin = |origin: &Origin| {
            let copied = (origin.kind == OriginType::Predecessor)
                .then(|| self.variable_link(None, &VariableRef::parse(main_text(&origin.description))));
            let (copied, links) =
                (copied.filter(|link| link.href.is_some()), documents(dictionary, &origin.links(dictionary)));
            json!({"kind": origin.to_string(), "text": text(&origin.description), "copied": copied, "links": links})
        };
        let method = item.method.as_ref().and_then(|id| Some((id, dictionary.methods.get(id)?))).map(|(id, it)| {
            json!({"link": Link::within("Method", "mt", &[id]), "text": text(&it.description), "links": documents(dictionary, &it.documents)})
        });
        let codelist =
            item.codelist.as_ref().and_then(|id| Some((id, dictionary.codelists.get(id)?))).map(|(id, it)| {
                let shown = it.terms.iter().filter(|_| it.terms.len() <= INLINE_TERMS);
                let terms: Vec<_> = shown
                    .map(|term| json!([term.value, Some(main_text(&term.decode)).filter(|it| *it != term.value)]))
                    .collect();
                let size = match &it.dictionary {
                    Some(name) => format!("{name} {}", it.release.as_deref().unwrap_or_default()),
                    None => crate::diagnostic::plural(it.terms.len(), "term"),
                };
                json!({"link": Link::within(it.name.as_ref().unwrap_or(id), "cl", &[id]), "terms": terms, "size": size})
            });
        json!({
            "name": item.name_within(variable), "label": text(&item.label), "type": data_type, "is_iso": data_type.is_iso_8601(),
            "length": item.length, "digits": item.significant_digits, "format": item.format, "role": item.role,
            "core": item.core.filter(|_| item.deprecated_in.is_none()), "has_no_data": item.has_no_data, "non_standard": item.non_standard,
            "life": lifecycle(&item.added_in, &item.deprecated_in, &item.superseded_by), "aliases": aliases(&item.aliases),
            "where": self.selections(Some(dataset), &item.selections), "note": text(&item.values_description),
            "origins": item.origins.iter().map(origin).collect::<Value>(),
            "codelist": codelist, "method": method, "comment": self.comment(&item.comment),
        })
    }

    /// Alternatives, each with its comment and the checks that must all hold.
    fn selections(&self, home: Option<&'a Dataset>, selections: &[Selection]) -> Value {
        let check = |(name, comparator, values): RangeCheck<'_>| {
            let tested = home.and_then(|home| self.dictionary.lookup(home, name));
            let list = tested.and_then(|(_, variable)| self.dictionary.codelists.get(variable.codelist.as_ref()?));
            let value = |value: &String| {
                let decode = list
                    .and_then(|list| list.terms.iter().find(|term| term.value == *value))
                    .map(|term| main_text(&term.decode));
                json!([value, decode.filter(|decode| decode != value)])
            };
            let sign = ["=", "≠", "<", "≤", ">", "≥", "in", "not in"][comparator as usize];
            json!({"variable": self.variable_link(home, name), "sign": sign, "values": values.iter().map(value).collect::<Value>()})
        };
        let alternatives = selections.iter().flat_map(|selection| match selection.condition.where_clauses() {
            Some(clauses) => {
                let clause = |checks: Vec<_>| json!({"checks": checks.into_iter().map(check).collect::<Value>(), "comment": self.comment(&selection.comment)});
                clauses.into_iter().map(clause).collect()
            }
            None => vec![json!({"text": selection.condition})],
        });
        alternatives.collect()
    }

    fn codelist(&self, id: &'a str, codelist: &Codelist) -> Value {
        let term = |term: &Term| {
            json!({
                "value": term.value, "decode": text(&term.decode), "nci": term.nci, "extended": term.extended, "rank": term.rank,
                "text": text(&term.description), "aliases": aliases(&term.aliases),
                "life": lifecycle(&term.added_in, &term.deprecated_in, &term.superseded_by),
            })
        };
        let standard = codelist.standard.as_ref().and_then(|name| self.dictionary.standard(name));
        let has = |has: fn(&Term) -> bool| codelist.terms.iter().any(has);
        let mut view = json!({
            "anchor": anchor("cl", &[id]), "id": id, "name": codelist.name.as_deref().unwrap_or(id), "nci": codelist.nci,
            "type": self.resolved.codelists.get(id).map(|bound| &bound.data_type), "non_standard": codelist.non_standard,
            "standard": standard.map(|it| self.dictionary.standard_title(it)), "text": text(&codelist.description),
            "aliases": aliases(&codelist.aliases), "comment": self.comment(&codelist.comment), "users": self.users(Kind::Codelist, id),
            "dictionary": codelist.dictionary.as_ref().map(|name| codelist.href.as_ref().map_or(Link::plain(name), |href| Link::out(name, href))),
            "release": codelist.release,
            "has_decodes": has(|it| it.decode.is_some()), "has_codes": has(|it| it.nci.is_some()), "has_ranks": has(|it| it.rank.is_some()),
        });
        view["terms"] = codelist.terms.iter().map(term).collect();
        view
    }

    fn display(&self, id: &str, display: &ResultDisplay) -> Value {
        let dictionary = self.dictionary;
        let used = |used: &AnalysisDataset| {
            let home = dictionary.dataset(&used.dataset);
            let variable = |name: &String| {
                let name = VariableRef::parse(name);
                let label = home.and_then(|home| dictionary.lookup(home, &name)).map(|(_, it)| main_text(&it.label));
                json!({"link": self.variable_link(home, &name), "label": label})
            };
            let link = home.map_or(Link::plain(&used.dataset), |it| Link::within(&it.name, "ds", &[&it.name]));
            json!({"link": link, "where": self.selections(home, &used.selections), "variables": used.variables.iter().map(variable).collect::<Value>()})
        };
        let result = |result: &AnalysisResult| {
            let first = result.datasets.first().and_then(|used| dictionary.dataset(&used.dataset));
            json!({
                "text": text(&result.description), "reason": result.reason, "purpose": result.purpose,
                "parameter": result.parameter.as_ref().map(|name| self.variable_link(first, &VariableRef::parse(name))),
                "datasets": result.datasets.iter().map(used).collect::<Value>(), "comment": self.comment(&result.comment),
                "documentation": text(&result.documentation), "links": documents(dictionary, &result.documents),
                "context": result.code_context, "code": result.code, "programs": documents(dictionary, &result.code_documents),
            })
        };
        json!({
            "anchor": anchor("rd", &[id]), "name": display.name.as_deref().unwrap_or(id), "text": text(&display.description),
            "links": documents(dictionary, &display.documents), "results": display.results.iter().map(result).collect::<Value>(),
        })
    }
}
