//! Methods, comments, and the documents that they link to.

use std::fmt;

use super::*;

definition! {
    /// How a variable is derived.
    struct Method {
        /// Its name. The default is its id.
        name: Option<String>,
        /// `Computation`, the default, `Imputation`, `Transpose` or `Other`.
        #[serde(rename = "type")]
        kind: Option<String>,
        /// The method in words.
        description: Option<Text>,
        /// The method as code.
        expressions: Vec<Expression>,
        /// Links to documents.
        #[serde(serialize_with = "short_items")]
        documents: Vec<DocumentRef>,
        /// Other names.
        aliases: Vec<Alias>,
        /// Its permanent identifier. The default is `MT.<id>`.
        oid: Option<String>,
    }
}

definition! {
    /// A method as code.
    struct Expression {
        /// The language, and whatever else the code assumes.
        context: Option<String>,
        /// The code.
        code: String,
    }
}

definition! {
    /// A comment for reviewers.
    struct Comment {
        /// Its text.
        description: Option<Text>,
        /// Links to documents.
        #[serde(serialize_with = "short_items")]
        documents: Vec<DocumentRef>,
        /// Its permanent identifier. The default is `COM.<id>`.
        oid: Option<String>,
    }
}

definition! {
    /// A file that is submitted beside define.xml.
    struct Document {
        /// Its title. The default is its path.
        title: Option<String>,
        /// Its path, relative to define.xml.
        href: String,
        /// `annotated-crf`, `supplemental`, or both.
        #[serde(rename = "role", serialize_with = "one_or_many")]
        roles: Vec<DocumentRole>,
        /// The pages that its entry in the list of documents opens at.
        pages: Vec<Page>,
        /// Its permanent identifier. The default is `LF.<id>`.
        oid: Option<String>,
    }
}

vocabulary! {
    /// Where define.xml lists a document.
    closed DocumentRole {
        AnnotatedCrf = "annotated-crf",
        Supplemental = "supplemental",
    }
}

impl Dictionary {
    /// Adds a method, or else a comment, that is only its text.
    pub fn describe(&mut self, kind: Kind, id: String, text: String, at: Place) {
        let description = Some(text.into());
        match kind {
            Kind::Method => _ = self.methods.insert(id, Method { description, at, ..Method::default() }),
            _ => _ = self.comments.insert(id, Comment { description, at, ..Comment::default() }),
        }
    }

    /// The id of the document that an origin's `pages` are in.
    pub fn annotated_crf(&self) -> Option<&str> {
        let mut documents = self.documents.iter();
        documents.find(|(_, document)| document.roles.contains(&DocumentRole::AnnotatedCrf)).map(|(id, _)| id.as_str())
    }
}

definition! {
    /// A link into a document.
    struct DocumentRef {
        /// The document's id.
        document: String,
        /// Page numbers, ranges such as `"4-6"`, and named destinations.
        pages: Vec<Page>,
        /// What is on those pages.
        title: Option<String>,
        /// Further groups of pages of the same document, each with its own title.
        also: Vec<PageGroup>,
    }
}

definition! {
    /// Pages that one link names together.
    struct PageGroup {
        /// Page numbers, ranges such as `"4-6"`, and named destinations.
        pages: Vec<Page>,
        /// What is on those pages.
        title: Option<String>,
    }
}

impl DocumentRef {
    pub fn new(document: &str, pages: Vec<Page>) -> Self {
        Self { document: document.to_owned(), pages, ..Self::default() }
    }

    /// Each group of pages, with its title.
    pub fn groups(&self) -> impl Iterator<Item = (&[Page], Option<&str>)> {
        let more = self.also.iter().map(|group| (group.pages.as_slice(), group.title.as_deref()));
        std::iter::once((self.pages.as_slice(), self.title.as_deref())).chain(more)
    }
}

/// `7`, `"4-6"` or `"section2.1"`. A `#` marks a named destination that looks like one of the others.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Page {
    Number(u32),
    Range(u32, u32),
    Named(String),
}

impl Page {
    /// Whether one `PDFPageRef` can list both.
    pub fn joins(&self, next: &Self) -> bool {
        matches!((self, next), (Self::Number(_), Self::Number(_)) | (Self::Named(_), Self::Named(_)))
    }
}

impl From<&str> for Page {
    fn from(text: &str) -> Self {
        let number = |digits: &str| digits.bytes().all(|b| b.is_ascii_digit()).then(|| digits.parse().ok()).flatten();
        let range = text.split_once('-').and_then(|(first, last)| Some(Self::Range(number(first)?, number(last)?)));
        range
            .or(number(text).map(Self::Number))
            .unwrap_or_else(|| Self::Named(text.strip_prefix('#').unwrap_or(text).to_owned()))
    }
}

impl fmt::Display for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(page) => write!(f, "{page}"),
            Self::Range(first, last) => write!(f, "{first}-{last}"),
            Self::Named(name) if Self::from(name.as_str()) == *self => f.write_str(name),
            Self::Named(name) => write!(f, "#{name}"),
        }
    }
}

impl Serialize for Page {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Number(page) => serializer.serialize_u32(*page),
            _ => serializer.collect_str(self),
        }
    }
}

impl<'de> Deserialize<'de> for Page {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(|text| text.trim().into())
    }
}
