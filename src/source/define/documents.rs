//! Documents, links into them, comments and methods.

use indexmap::IndexMap;

use super::{DANGLING_REFERENCE, INVALID_ATTRIBUTE, MENDED, Reader, Tag};
use crate::model::*;

pub(super) fn read(reader: &mut Reader<'_>, dictionary: &mut Dictionary) {
    let metadata = reader.metadata;
    dictionary.documents = documents(reader);
    reader.annotated_crf = dictionary.annotated_crf().map(str::to_owned);
    for (oid, tag) in with_oids(metadata, "CommentDef") {
        let description = tag.text("Description");
        let id = reader.ids.define(Kind::Comment, oid, Some(main_text(&description)));
        let at = tag.place(&[("oid", "OID")]);
        dictionary
            .comments
            .insert(id, Comment { description, documents: reader.links(tag), oid: Some(oid.into()), at });
    }
    for (oid, tag) in with_oids(metadata, "MethodDef") {
        let expression =
            |tag: Tag<'_>| Expression { context: tag.string("Context"), code: tag.code(), at: tag.place(&[]) };
        let method = Method {
            name: tag.expected("Name").map(str::to_owned),
            kind: tag.word("Type", METHOD_TYPES),
            description: tag.text("Description"),
            expressions: tag.children("FormalExpression").map(expression).collect(),
            documents: reader.links(tag),
            aliases: tag.aliases(),
            oid: Some(oid.to_owned()),
            at: tag.place(&[("type", "Type"), ("oid", "OID")]),
        };
        dictionary.methods.insert(reader.ids.define(Kind::Method, oid, tag.get("Name")), method);
    }
    for (oid, tag) in with_oids(metadata, "ComputationMethod") {
        let description = Some(tag.content().trim().into());
        let method = Method { description, oid: Some(oid.to_owned()), at: tag.place(&[]), ..Method::default() };
        dictionary.methods.insert(reader.ids.define(Kind::Method, oid, None), method);
    }
}

pub(super) fn with_oids<'a>(parent: Tag<'a>, element: &'static str) -> impl Iterator<Item = (&'a str, Tag<'a>)> {
    parent.children(element).filter_map(|tag| Some((tag.required("OID")?, tag)))
}

/// The leaves, ordered so that writing them by role gives the file's two lists again.
fn documents(reader: &mut Reader<'_>) -> IndexMap<String, Document> {
    let mut documents = IndexMap::new();
    for tag in reader.metadata.children("leaf") {
        let Some(oid) = tag.required("ID") else { continue };
        let document = Document {
            title: tag.child("title").map(|title| title.content().trim().to_owned()),
            href: tag.string("href").unwrap_or_default(),
            oid: Some(oid.to_owned()),
            at: tag.place(&[("href", "href"), ("oid", "ID")]),
            ..Document::default()
        };
        documents.insert(reader.ids.define(Kind::Document, oid, document.title.as_deref()), document);
    }
    let mut listed = IndexMap::new();
    for (element, role) in
        [("AnnotatedCRF", DocumentRole::AnnotatedCrf), ("SupplementalDoc", DocumentRole::Supplemental)]
    {
        for link in reader.metadata.children(element).flat_map(|list| reader.links(list)) {
            let Some(mut document) = listed.shift_remove(&link.document).or(documents.shift_remove(&link.document))
            else {
                let oid = link.document.trim_start_matches('@');
                let finding =
                    DANGLING_REFERENCE.says(format!("there is no leaf `{oid}`, so {element} does not list it"));
                reader.metadata.report(finding.at(&link.at).with_hint("correct the ID, or add the leaf"));
                continue;
            };
            document.pages.extend(link.groups().flat_map(|(pages, _)| pages).cloned());
            if link.groups().any(|(_, title)| title.is_some()) {
                let finding = crate::source::NOT_KEPT.says(format!("the title of a page in {element} is not kept"));
                reader.metadata.report(finding.at(&link.at));
            }
            if !document.roles.contains(&role) {
                document.roles.push(role);
            }
            listed.insert(link.document, document);
        }
    }
    listed.into_iter().chain(documents).collect()
}

impl<'a> Reader<'a> {
    /// The `DocumentRef`s inside an element.
    pub(super) fn links(&self, parent: Tag<'a>) -> Vec<DocumentRef> {
        let link = |tag: Tag<'a>| {
            let document = self.ids.of(Kind::Document, tag.required("leafID")?);
            let mut groups = Vec::<PageGroup>::new();
            for group in tag.children("PDFPageRef").filter_map(page_group) {
                match groups.last_mut() {
                    Some(last)
                        if last.title == group.title && !last.pages[last.pages.len() - 1].joins(&group.pages[0]) =>
                    {
                        last.pages.extend(group.pages);
                    }
                    _ => groups.push(group),
                }
            }
            let mut groups = groups.into_iter();
            let PageGroup { pages, title, .. } = groups.next().unwrap_or_default();
            Some(DocumentRef {
                document,
                pages,
                title,
                also: groups.collect(),
                at: tag.place(&[("document", "leafID")]),
            })
        };
        parent.children("DocumentRef").filter_map(link).collect()
    }
}

fn page_group(tag: Tag<'_>) -> Option<PageGroup> {
    let listed = tag.get("PageRefs").unwrap_or_default();
    let mut pages = match tag.word("Type", &["PhysicalRef", "NamedDestination"]).as_deref() {
        Some("NamedDestination") => listed.split_whitespace().map(|name| Page::Named(name.to_owned())).collect(),
        _ => {
            if !listed.split_whitespace().all(|page| page.parse::<u32>().is_ok()) {
                let finding = MENDED.says(format!("PageRefs is `{listed}`, not page numbers with blanks between"));
                tag.report(finding.at(tag.at_attribute("PageRefs")).with_hint("outputs write each kind of page apart"));
            }
            crate::source::origin::pages(listed)
        }
    };
    match (tag.number("FirstPage"), tag.number("LastPage")) {
        (Some(first), Some(last)) => pages.push(Page::Range(first, last)),
        (Some(only), None) | (None, Some(only)) => {
            tag.report(MENDED.says(format!("this range of pages has only one end, and is read as page {only}")));
            pages.push(Page::Number(only));
        }
        (None, None) => {}
    }
    let title = tag.string("Title");
    if pages.is_empty() {
        let finding = INVALID_ATTRIBUTE.says("this PDFPageRef names no page, so it is left out");
        tag.report(finding.with_hint("give it PageRefs, or FirstPage and LastPage"));
        return None;
    }
    Some(PageGroup { pages, title, at: tag.place(&[]) })
}
