//! Methods, comments, documents, and links into documents.

use super::Writer;
use crate::model::*;

impl Writer<'_> {
    pub(super) fn document_lists(&mut self) {
        for (element, role) in
            [("def:AnnotatedCRF", DocumentRole::AnnotatedCrf), ("def:SupplementalDoc", DocumentRole::Supplemental)]
        {
            let listed = self.dictionary.documents.iter().filter(|(_, document)| document.roles.contains(&role));
            let links: Vec<_> = listed.map(|(id, document)| DocumentRef::new(id, document.pages.clone())).collect();
            if !links.is_empty() {
                self.xml.open(element, &[]);
                self.links(&links);
                self.xml.close();
            }
        }
    }

    pub(super) fn methods_comments_and_leaves(&mut self) {
        let dictionary = self.dictionary;
        for (id, method) in &dictionary.methods {
            self.xml.place = Some(&method.at);
            self.xml.open(
                "MethodDef",
                &[
                    ("OID", Some(&dictionary.oid(Kind::Method, id))),
                    ("Name", method.name.as_deref().or(Some(id))),
                    ("Type", method.kind.as_deref().or(Some("Computation"))),
                ],
            );
            self.required_description(&method.description);
            for expression in &method.expressions {
                self.xml.leaf("FormalExpression", &[("Context", expression.context.as_deref())], &expression.code);
            }
            self.xml.aliases(&method.aliases);
            self.links(&method.documents);
            self.xml.close();
        }
        for (id, comment) in &dictionary.comments {
            self.xml.place = Some(&comment.at);
            self.xml.open("def:CommentDef", &[("OID", Some(&dictionary.oid(Kind::Comment, id)))]);
            self.required_description(&comment.description);
            self.links(&comment.documents);
            self.xml.close();
        }
        for (id, document) in &dictionary.documents {
            self.xml.place = Some(&document.at);
            let title = document.title.as_ref().unwrap_or(&document.href);
            self.leaf(&dictionary.oid(Kind::Document, id), &document.href, title);
        }
    }

    /// A `Description` that the schema demands even where the dictionary has none.
    pub(super) fn required_description(&mut self, text: &Option<Text>) {
        self.xml.text("Description", Some(text.as_ref().unwrap_or(&Text::default())));
    }

    pub(super) fn leaf(&mut self, oid: &str, href: &str, title: &str) {
        self.xml.open("def:leaf", &[("ID", Some(oid)), ("xlink:href", Some(href))]);
        self.xml.leaf("def:title", &[], title);
        self.xml.close();
    }

    pub(super) fn links(&mut self, links: &[DocumentRef]) {
        for link in links {
            self.xml.open("def:DocumentRef", &[("leafID", Some(&self.dictionary.oid(Kind::Document, &link.document)))]);
            for (pages, title) in link.groups() {
                pages.chunk_by(Page::joins).for_each(|pages| self.pages(pages, title));
            }
            self.xml.close();
        }
    }

    fn pages(&mut self, pages: &[Page], title: Option<&str>) {
        let spelt = |page: &Page| if let Page::Named(name) = page { name.clone() } else { page.to_string() };
        let (listed, range) = match pages {
            [Page::Range(first, last)] => (None, Some((first.to_string(), last.to_string()))),
            _ => (Some(pages.iter().map(spelt).collect::<Vec<_>>().join(" ")), None),
        };
        self.xml.empty(
            "def:PDFPageRef",
            &[
                ("Type", Some(if matches!(pages, [Page::Named(_), ..]) { "NamedDestination" } else { "PhysicalRef" })),
                ("PageRefs", listed.as_deref()),
                ("FirstPage", range.as_ref().map(|(first, _)| first.as_str())),
                ("LastPage", range.as_ref().map(|(_, last)| last.as_str())),
                ("Title", title),
            ],
        );
    }
}
