//! The rows of each sheet.

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::Value as Json;

use super::row::{self, Cells, Row};
use crate::emit::define::standard_of;
use crate::model::*;
use crate::resolve::Resolved;
use crate::source::workbook::layout::{self, Form, Layout};

pub(super) struct Rows<'a> {
    resolved: &'a Resolved,
    /// The dictionary with no defaults, and with all.
    lean: Dictionary,
    filled: Dictionary,
}

impl<'a> Rows<'a> {
    pub fn of(resolved: &'a Resolved) -> Self {
        let mut lean = resolved.dictionary().clone();
        lean.drop_defaults();
        let mut filled = crate::emit::completed(resolved);
        filled.fill_defaults();
        Self { resolved, lean, filled }
    }

    fn row<T: Serialize>(&self, layout: &Layout, (lean, filled): (&T, &T), children: &[&str]) -> Row<'_> {
        let mut row = Row::new(lean, filled, children, self.filled.about.language());
        row.fill(layout.standard, true);
        row.fill(layout.own, !layout.standard.is_empty());
        row.fill(layout.occasional, false);
        row
    }

    fn by_id<T: Serialize>(&self, layout: &Layout, all: impl Fn(&Dictionary) -> &IndexMap<String, T>) -> Vec<Cells> {
        let row = |((id, lean), filled): ((&String, &T), &T)| {
            let mut row = self.row(layout, (lean, filled), &["results"]);
            row.set("ID", id.as_str());
            row.finish("")
        };
        all(&self.lean).iter().zip(all(&self.filled).values()).map(row).collect()
    }

    /// The standard attributes, then every other setting of definec.toml by its key.
    pub fn attributes(&self) -> Vec<Cells> {
        let (dictionary, lean) = (&self.filled, &self.lean);
        let guide = dictionary.guides().next();
        let standard = [
            dictionary.study_name(),
            dictionary.study_description(),
            dictionary.protocol(),
            guide.map_or("", |guide| &guide.name),
            guide.and_then(|guide| guide.version.as_deref()).unwrap_or_default(),
            dictionary.about.language(),
        ];
        let mut rows: Vec<_> = layout::ATTRIBUTES
            .iter()
            .zip(standard)
            .map(|((name, _), value)| {
                ((*name).to_owned(), if value.is_empty() { value.into() } else { row::text(value) })
            })
            .collect();
        rows.push((layout::MARKER.to_owned(), u64::from(FORMAT).into()));
        let head = Dictionary {
            about: About { dataset_order: Vec::new(), ..lean.about.clone() },
            study: lean.study.clone(),
            define: lean.define.clone(),
            terminology: lean.terminology.clone(),
            dmw: lean.dmw.clone(),
            lint: lean.lint.clone(),
            board: lean.board.clone(),
            ..Dictionary::default()
        };
        for (table, settings) in written(&head).as_object().into_iter().flatten() {
            for (key, value) in settings.as_object().into_iter().flatten() {
                let path = format!("{table}.{key}");
                if layout::ATTRIBUTES.iter().all(|(_, standard)| *standard != path) {
                    let text = value.as_str().filter(|_| key != "meta");
                    rows.push((path, text.map_or_else(|| row::structured(value), row::text)));
                }
            }
        }
        let cells =
            |(name, value): (String, _)| Cells::from([("Attribute".into(), name.into()), ("Value".into(), value)]);
        rows.into_iter().map(cells).collect()
    }

    /// The first guide's name and version are on the Define sheet, so its row here holds only the rest.
    pub fn standards(&self) -> Vec<Cells> {
        let first = self.lean.standards.iter().position(|standard| !standard.is_terminology());
        let row = |(position, standard): (usize, &Standard)| {
            let mut row = self.row(&layout::STANDARDS, (standard, standard), &[]);
            if Some(position) == first {
                row.set("Name", layout::AS_ON_DEFINE_SHEET);
                row.cells.swap_remove("Version");
            }
            row.finish("")
        };
        self.lean.standards.iter().enumerate().map(row).collect()
    }

    pub fn datasets(&self) -> Vec<Cells> {
        let row = |(lean, filled): (&Dataset, &Dataset)| {
            let childless = |dataset: &Dataset| Dataset { variables: Vec::new(), ..dataset.clone() };
            let mut row = self.row(&layout::DATASETS, (&childless(lean), &childless(filled)), &["standard"]);
            let guide = self.filled.guide_of(filled).map(|guide| self.filled.standard_title(guide));
            row.set("Standard", lean.standard.clone().or(guide));
            row.finish("")
        };
        self.lean.datasets.iter().zip(&self.filled.datasets).map(row).collect()
    }

    pub fn variables(&self) -> Vec<Cells> {
        let datasets = self.lean.datasets.iter().zip(&self.filled.datasets);
        let rows = datasets.flat_map(|(lean, filled)| {
            let variables = lean.variables.iter().zip(&filled.variables).enumerate();
            variables.map(|(position, pair)| self.item(&layout::VARIABLES, lean, position, pair).finish(""))
        });
        rows.collect()
    }

    pub fn value_level(&self) -> Vec<Cells> {
        let mut rows = Vec::new();
        for ((dataset, variable), (_, filled)) in self.lean.variables().zip(self.filled.variables()) {
            for (position, pair) in variable.values.iter().zip(&filled.values).enumerate() {
                let mut row = self.item(&layout::VALUE_LEVEL, dataset, position, pair);
                row.set("Variable", variable.name.as_str());
                row.put("Where Clause", "where.0.condition", Form::Word);
                row.put("Join Comment", "where.0.comment", Form::Word);
                rows.push(row.finish(""));
            }
        }
        rows
    }

    fn item(&self, layout: &Layout, dataset: &Dataset, position: usize, pair: (&Variable, &Variable)) -> Row<'_> {
        let item = pair.0;
        let mut row = self.row(layout, pair, &["values"]);
        row.set("Order", position as u64 + 1);
        row.set("Dataset", dataset.name.as_str());
        row.set("Mandatory", if item.is_required() { "Yes" } else { "No" });
        let Some(origin) = item.origins.first() else { return row };
        let header = if origin.kind == OriginType::Predecessor { "Predecessor" } else { "Origin Description" };
        row.put(header, "origin.0.description", Form::Prose);
        if origin.pages.is_empty() {
            row.put("Origin Document", "origin.0.documents.0.document", Form::Word);
            row.put("Pages", "origin.0.documents.0.pages", Form::Pages);
        }
        row.put("Pages", "origin.0.pages", Form::Pages);
        row
    }

    fn lists(&self, external: bool) -> impl Iterator<Item = (&String, (&Codelist, &Codelist))> {
        let all = self.lean.codelists.iter().zip(self.filled.codelists.values());
        all.map(|((id, lean), filled)| (id, (lean, filled)))
            .filter(move |(_, (lean, _))| lean.dictionary.is_some() == external)
    }

    pub fn codelists(&self) -> Vec<Cells> {
        let mut rows = Vec::new();
        for (id, (lean, filled)) in self.lists(false) {
            let termless = |list: &Codelist| Codelist { terms: Vec::new(), ..list.clone() };
            let pair = (&termless(lean), &termless(filled));
            let mut list = Row::new(pair.0, pair.1, &["set", "release", "standard"], self.filled.about.language());
            list.fill(layout::CODELISTS.standard, true);
            list.fill(layout::CODELISTS.own, true);
            list.fill(layout::CODELISTS.occasional, false);
            list.set("ID", id.as_str());
            list.set("Terminology", standard_of(self.resolved, id).or(lean.set.clone()));
            list.set(layout::FROM_TERMINOLOGY, supplied(lean, filled));
            let list = list.finish(layout::OF_CODELIST);
            for (position, term) in filled.terms.iter().enumerate() {
                let mut row = Row::new(term, &(), &[], self.filled.about.language());
                row.fill(layout::TERM, false);
                row.set("Order", position as u64 + 1);
                rows.push(list.clone().into_iter().chain(row.finish("")).collect());
            }
            rows.extend(filled.terms.is_empty().then_some(list));
        }
        rows
    }

    pub fn dictionaries(&self) -> Vec<Cells> {
        let row = |(id, pair): (&String, _)| {
            let mut row = self.row(&layout::DICTIONARIES, pair, &[]);
            row.set("ID", id.as_str());
            row.finish("")
        };
        self.lists(true).map(row).collect()
    }

    pub fn methods(&self) -> Vec<Cells> {
        self.by_id(&layout::METHODS, |dictionary| &dictionary.methods)
    }

    pub fn comments(&self) -> Vec<Cells> {
        self.by_id(&layout::COMMENTS, |dictionary| &dictionary.comments)
    }

    pub fn documents(&self) -> Vec<Cells> {
        self.by_id(&layout::DOCUMENTS, |dictionary| &dictionary.documents)
    }

    pub fn displays(&self) -> Vec<Cells> {
        self.by_id(&layout::DISPLAYS, |dictionary| &dictionary.displays)
    }

    pub fn results(&self) -> Vec<Cells> {
        let mut rows = Vec::new();
        for ((id, display), filled) in self.lean.displays.iter().zip(self.filled.displays.values()) {
            for (position, (result, filled)) in display.results.iter().zip(&filled.results).enumerate() {
                let mut row = self.row(&layout::RESULTS, (result, filled), &[]);
                row.set("Display", id.as_str());
                row.set("ID", (position + 1).to_string());
                let (mut criteria, mut variables) = (Vec::new(), Vec::new());
                for (n, used) in result.datasets.iter().enumerate() {
                    ["dataset", "variables"].iter().for_each(|key| _ = row.take(&format!("datasets.{n}.{key}")));
                    let condition = row.take(&format!("datasets.{n}.where.0.condition"));
                    criteria.push(format!(
                        "{}[{}]",
                        used.dataset,
                        condition.as_ref().and_then(Json::as_str).unwrap_or_default()
                    ));
                    variables.extend(used.variables.iter().map(|name| format!("{}.{name}", used.dataset)));
                }
                row.set("Selection Criteria", criteria.join("\n"));
                row.set("Variables", variables.join(", "));
                let links = result.documents.iter().enumerate().map(|(n, link)| {
                    ["document", "pages"].iter().for_each(|key| _ = row.take(&format!("documents.{n}.{key}")));
                    let pages = link.pages.iter().map(Page::to_string).collect::<Vec<_>>().join(" ");
                    if pages.is_empty() { link.document.clone() } else { format!("{}({pages})", link.document) }
                });
                let links = links.collect::<Vec<_>>().join(", ");
                row.set("Documentation Refs", links);
                rows.push(row.finish(""));
            }
        }
        rows
    }
}

/// What the terminology supplied, so that a workbook which nobody edited goes back to taking it from there.
fn supplied(stated: &Codelist, completed: &Codelist) -> Option<String> {
    let all_lack = |has: fn(&Term) -> bool| !stated.terms.iter().any(has) && completed.terms.iter().any(has);
    let parts = [
        ("name", stated.nci.is_some() && stated.name.is_none()),
        ("terms", stated.is_whole_nci_list()),
        ("codes", !stated.terms.is_empty() && all_lack(|term| term.nci.is_some())),
        ("flags", !stated.terms.is_empty() && all_lack(|term| term.extended)),
    ];
    let parts: Vec<&str> = parts.into_iter().filter_map(|(part, is_supplied)| is_supplied.then_some(part)).collect();
    (!parts.is_empty()).then(|| format!("{} #{}", parts.join(", "), layout::fingerprint(completed)))
}
