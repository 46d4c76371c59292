//! Documents, methods and comments, and the cells that refer to a definition by its ID.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::layout::{self, Form, Layout};
use super::{Book, Row, Tables};
use crate::diagnostic::Place;
use crate::model::*;
use crate::source::NOT_KEPT;
use crate::source::tree::Node;

/// The id that a cell stands for. Other layouts write it bare or as an OID: `SEX` or `CL.SEX`.
pub(super) fn id<'t>(book: &Book<'_>, kind: Kind, text: &'t str) -> &'t str {
    let split = text.split_at_checked(kind.prefix().len()).filter(|_| !book.is_own);
    split
        .filter(|(prefix, rest)| prefix.eq_ignore_ascii_case(kind.prefix()) && !rest.is_empty())
        .map_or(text, |(_, rest)| rest)
}

/// A definition for each row of a sheet, by id. `complete` may add what the layout's columns do not give.
pub(super) fn by_id<T: serde::de::DeserializeOwned + Default + PartialEq>(
    book: &Book<'_>,
    tables: &Tables<'_>,
    (layout, kind): (&Layout, Kind),
    complete: impl Fn(Row<'_>, &mut Node),
) -> IndexMap<String, T> {
    let mut all = IndexMap::new();
    for (row, text) in tables.rows(layout).filter_map(|row| Some((row, row.required("ID")?))) {
        let mut node = row.whole();
        complete(row, &mut node);
        let definition = book.read(&node.without_placeholders());
        match all.get(id(book, kind, text)) {
            None => _ = all.insert(id(book, kind, text).to_owned(), definition),
            Some(first) if *first == definition => {}
            Some(_) => row.bad(
                "ID",
                &format!("an earlier row defines the {} `{text}` differently", kind.noun()),
                "give each its own ID",
            ),
        }
    }
    all
}

pub(super) fn read(book: &Book<'_>, tables: &Tables<'_>, dictionary: &mut Dictionary) {
    let mut attributes = tables.rows(&layout::DEFINE);
    let crf = attributes
        .find(|row| row.get("Attribute").is_some_and(|name| same_name(name, "Annotated CRF")))
        .and_then(|row| row.get("Value"));
    dictionary.documents = by_id(book, tables, (&layout::DOCUMENTS, Kind::Document), |row, document| {
        if !row.table.has("Role") {
            document.set("role", role(row, crf).and_then(|role| row.text_node("ID", role.as_str())));
        }
    });
    // Pinnacle 21 takes pages with no document to be in the annotated CRF.
    let crf = dictionary.annotated_crf().map(str::to_owned);
    let link = |row: Row<'_>, definition: &mut Node| {
        if row.get("Pages").is_some() && row.get("Document").is_none() {
            definition.set("documents.0.document", crf.as_ref().and_then(|crf| row.text_node("Pages", crf)));
        }
    };
    dictionary.comments = by_id(book, tables, (&layout::COMMENTS, Kind::Comment), link);
    dictionary.methods = by_id(book, tables, (&layout::METHODS, Kind::Method), |row, method| {
        link(row, method);
        if row.get("Expression Context").is_some() && row.get("Expression Code").is_none() {
            method.set("expressions.0.code", row.text_node("Expression Code", ""));
        }
    });
}

fn role(row: Row<'_>, crf: Option<&str>) -> Option<DocumentRole> {
    let is_flagged = |header| row.value(header, Form::Flag) == Some(true);
    if row.table.has("Annotated CRF") || row.table.has("Supplemental Doc") {
        let roles = [("Annotated CRF", DocumentRole::AnnotatedCrf), ("Supplemental Doc", DocumentRole::Supplemental)];
        return roles.into_iter().find(|(header, _)| is_flagged(header)).map(|(_, role)| role);
    }
    let own = id(row.table.book, Kind::Document, row.get("ID")?);
    let file = row.get("Href").and_then(|href| href.rsplit(['/', '\\']).next()?.split('.').next()).unwrap_or_default();
    let is_crf = match crf {
        Some(crf) => id(row.table.book, Kind::Document, crf) == own,
        None => [own, file, row.get("Title").unwrap_or_default()].iter().any(|name| {
            ["blankcrf", "acrf", "annotated crf", "annotated case report form"]
                .iter()
                .any(|usual| same_name(usual, name))
        }),
    };
    Some(if is_crf { DocumentRole::AnnotatedCrf } else { DocumentRole::Supplemental })
}

/// Makes each reference an id. A method or comment that is written out in its cell becomes a definition.
pub(super) fn link(book: &Book<'_>, tables: &Tables<'_>, dictionary: &mut Dictionary) {
    let kinds = [Kind::Codelist, Kind::Method, Kind::Comment, Kind::Document];
    let known = kinds.into_iter().flat_map(|kind| dictionary.ids(kind).map(move |(id, _)| (kind, id.to_owned())));
    let mut linker = Linker { book, tables, known: HashMap::new(), written_out: IndexMap::new() };
    for (kind, id) in known {
        linker.known.entry((kind, id.to_lowercase())).or_insert_with(|| id.clone());
        linker.known.insert((kind, id.clone()), id);
    }
    for dataset in &mut dictionary.datasets {
        linker.link(Kind::Comment, &mut dataset.comment, &dataset.name, &dataset.at);
        for variable in &mut dataset.variables {
            let name = format!("{}.{}", dataset.name, variable.name);
            linker.item(variable, &name);
            variable.values.iter_mut().for_each(|item| linker.item(item, &name));
        }
    }
    dictionary.standards.iter_mut().for_each(|it| linker.link(Kind::Comment, &mut it.comment, &it.name, &it.at));
    dictionary.codelists.iter_mut().for_each(|(id, it)| linker.link(Kind::Comment, &mut it.comment, id, &it.at));
    for (id, display) in &mut dictionary.displays {
        for result in &mut display.results {
            linker.link(Kind::Comment, &mut result.comment, id, &result.at);
            let selections = result.datasets.iter_mut().flat_map(|used| &mut used.selections);
            selections.for_each(|selection| linker.link(Kind::Comment, &mut selection.comment, id, &selection.at));
        }
    }
    // defineR gives the pages with the document, and means them for every link to it.
    let unlisted = dictionary.documents.iter_mut().filter(|(_, document)| document.roles.is_empty() && !book.is_own);
    let pages: HashMap<String, Vec<Page>> =
        unlisted.map(|(id, document)| (id.clone(), std::mem::take(&mut document.pages))).collect();
    dictionary.for_each_link(|link| {
        link.document = linker.find(Kind::Document, &link.document).unwrap_or_else(|| link.document.clone());
        if link.pages.is_empty() {
            link.pages = pages.get(&link.document).cloned().unwrap_or_default();
        }
    });
    for (id, _) in
        pages.iter().filter(|(id, pages)| !pages.is_empty() && dictionary.links().all(|link| link.document != **id))
    {
        book.report(
            NOT_KEPT
                .says(format!("nothing links to the document `{id}`, so its pages are not kept"))
                .at(&dictionary.documents[id].at),
        );
    }
    for ((kind, text), (id, at)) in linker.written_out {
        dictionary.describe(kind, id, text, at);
    }
}

struct Linker<'a> {
    book: &'a Book<'a>,
    tables: &'a Tables<'a>,
    /// Each id, by itself and in lower case.
    known: HashMap<(Kind, String), String>,
    /// The id and place of each new definition, by its text.
    written_out: IndexMap<(Kind, String), (String, Place)>,
}

impl Linker<'_> {
    fn find(&self, kind: Kind, text: &str) -> Option<String> {
        let id = id(self.book, kind, text);
        self.known.get(&(kind, id.to_owned())).or_else(|| self.known.get(&(kind, id.to_lowercase()))).cloned()
    }

    fn item(&mut self, item: &mut Variable, name: &str) {
        self.link(Kind::Codelist, &mut item.codelist, name, &item.at);
        self.link(Kind::Codelist, &mut item.role_codelist, name, &item.at);
        self.link(Kind::Method, &mut item.method, name, &item.at);
        self.link(Kind::Comment, &mut item.comment, name, &item.at);
        item.selections.iter_mut().for_each(|it| self.link(Kind::Comment, &mut it.comment, name, &it.at));
    }

    /// `name` is that of what refers, which a new definition is named after.
    fn link(&mut self, kind: Kind, reference: &mut Option<String>, name: &str, at: &Place) {
        let Some(text) = reference else { return };
        let sheet = match kind {
            Kind::Method => Some(&layout::METHODS),
            Kind::Comment => Some(&layout::COMMENTS),
            _ => None,
        };
        let is_prose =
            sheet.is_some_and(|sheet| !self.tables.has(sheet) || text.contains(' ')) && !text.starts_with('@');
        *text = match self.find(kind, text) {
            Some(id) => id,
            None if is_prose => {
                let new = || {
                    let id = unique(name, |id| !self.known.contains_key(&(kind, id.to_owned())));
                    self.known.insert((kind, id.clone()), id.clone());
                    (id, Place::new(at.key(kind.noun()).clone()))
                };
                self.written_out.entry((kind, text.clone())).or_insert_with(new).0.clone()
            }
            None => id(self.book, kind, text).to_owned(),
        };
    }
}
