//! Links within the page, and out of it to documents.

use serde::Serialize;

use crate::model::{Dictionary, DocumentRef, Page};

#[derive(Clone, PartialEq, Serialize)]
pub(super) struct Link {
    pub text: String,
    /// None if there is nothing safe to link to.
    pub href: Option<String>,
}

#[derive(Serialize)]
pub(super) struct DocumentLink {
    document: Link,
    pages: Vec<Link>,
}

/// The id of a definition's element, such as `cl.SEX`. Different names never give the same one.
pub(super) fn anchor(kind: &str, names: &[&str]) -> String {
    let mut anchor = kind.to_owned();
    for name in names {
        anchor.push('.');
        for c in name.chars() {
            if c.is_ascii_alphanumeric() || c == '_' {
                anchor.push(c)
            } else {
                anchor += &format!("-{:x}-", u32::from(c))
            }
        }
    }
    anchor
}

impl Link {
    pub fn within(text: impl Into<String>, kind: &str, names: &[&str]) -> Self {
        Self { text: text.into(), href: Some(format!("#{}", anchor(kind, names))) }
    }

    pub fn plain(text: impl Into<String>) -> Self {
        Self { text: text.into(), href: None }
    }

    /// A link to a file or a web page. Any other scheme, such as `javascript:`, stays text.
    pub fn out(text: impl Into<String>, href: &str) -> Self {
        let scheme =
            href.split(['/', '\\', '?', '#']).next().and_then(|start| start.split_once(':')).map(|(scheme, _)| scheme);
        let is_safe =
            scheme.is_none_or(|scheme| ["http", "https", "file"].iter().any(|safe| scheme.eq_ignore_ascii_case(safe)));
        Self { text: text.into(), href: is_safe.then(|| href.replace('\\', "/")) }
    }
}

pub(super) fn documents(dictionary: &Dictionary, links: &[DocumentRef]) -> Vec<DocumentLink> {
    let link = |link: &DocumentRef| {
        let Some(document) = dictionary.documents.get(&link.document) else {
            return DocumentLink { document: Link::plain(&link.document), pages: Vec::new() };
        };
        let file = document.href.split('#').next().unwrap_or_default();
        let page = |page: &Page, title: Option<&str>| {
            let (text, fragment) = match page {
                Page::Number(first) | Page::Range(first, _) => (page.to_string(), format!("page={first}")),
                Page::Named(name) => (name.clone(), format!("nameddest={name}")),
            };
            Link::out(title.map_or(text.clone(), |title| format!("{title}: {text}")), &format!("{file}#{fragment}"))
        };
        let pages = link.groups().flat_map(|(pages, title)| {
            pages.iter().enumerate().map(move |(at, it)| page(it, title.filter(|_| at == 0)))
        });
        DocumentLink {
            document: Link::out(document.title.as_ref().unwrap_or(&document.href), &document.href),
            pages: pages.collect(),
        }
    };
    links.iter().map(link).collect()
}
