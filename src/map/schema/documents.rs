//! Loads a schema, and the files and URLs that its `$ref`s name.

use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use super::one_or_many;
use crate::diagnostic::{Location, Result, UNREADABLE_FILE};
use crate::io;
use crate::io::limits::Limit;
use crate::map::spec::{entries, find, text};
use crate::source::json;
use crate::source::tree::{Node, Value};

const DOCUMENTS: Limit = Limit { most: 200, unit: "file", within: "what one JSON Schema refers to" };

#[derive(Clone, PartialEq)]
pub(super) enum Address {
    File(PathBuf),
    Url(String),
}

impl Address {
    pub fn new(stated: &str, folder: &Path) -> Self {
        if is_url(stated) {
            return Self::Url(stated.to_owned());
        }
        // `..` is folded, so that files which refer to each other are each read once.
        let mut path = PathBuf::new();
        for part in folder.join(stated).components() {
            let folds = part == Component::ParentDir && path.file_name().is_some() && !path.is_symlink();
            if folds { _ = path.pop() } else { path.push(part) }
        }
        Self::File(path)
    }

    /// What a reference in this document points to. A downloaded schema cannot name a local file.
    fn join(&self, relative: &str) -> Self {
        match self {
            Self::Url(base) if !is_url(relative) => {
                let mut parts: Vec<&str> = base.split('/').collect();
                let site = 3;
                parts.truncate(if relative.starts_with('/') { site } else { (parts.len() - 1).max(site) });
                for part in relative.split('/').filter(|part| !matches!(*part, "" | ".")) {
                    if part == ".." { parts.truncate((parts.len() - 1).max(site)) } else { parts.push(part) }
                }
                Self::Url(parts.join("/"))
            }
            Self::Url(_) => Self::Url(relative.to_owned()),
            Self::File(path) => Self::new(relative, path.parent().unwrap_or(Path::new(""))),
        }
    }

    fn read(&self, named_at: &Location) -> Result<Node> {
        let decoded = match self {
            Self::File(path) => {
                let at_its_name = |error: crate::Error| error.0.into_iter().map(|fault| fault.at(named_at)).collect();
                io::decode(path, io::read(path).map_err(|error| crate::Error(at_its_name(error)))?, None)?
            }
            Self::Url(url) => {
                let response = io::http::agent(Duration::from_secs(30)).get(url).call().map_err(|error| {
                    let hint =
                        "check the address and the network, or save the schema beside the mapping and name that file";
                    UNREADABLE_FILE.says(format!("cannot download `{url}`: {error}")).at(named_at).with_hint(hint)
                })?;
                let name = Path::new(url);
                io::decode(name, io::read_all(response.into_body().into_reader(), 0, name)?, None)?
            }
        };
        json::parse(&decoded.file)
    }
}

fn is_url(text: &str) -> bool {
    text.starts_with("http://") || text.starts_with("https://")
}

pub(super) struct Documents(Vec<(Address, Node)>);

impl Documents {
    pub fn load(address: Address, named_at: &Location) -> Result<Self> {
        let root = address.read(named_at)?;
        let mut documents = Self(vec![(address, root)]);
        let mut next = 0;
        while let Some((base, root)) = documents.0.get(next) {
            let mut references = Vec::new();
            visit(root, &mut |node| references.extend(find(node, "$ref").cloned()));
            let base = base.clone();
            for reference in references {
                let Some(stated) = text(&reference).filter(|stated| documents.holder(next, stated).is_none()) else {
                    continue;
                };
                DOCUMENTS.admit(documents.0.len() as u64 + 1, &reference.at)?;
                let address = base.join(split(stated).0);
                let node = address.read(&reference.at)?;
                documents.0.push((address, node));
            }
            next += 1;
        }
        Ok(documents)
    }

    pub fn root(&self) -> &Node {
        &self.0[0].1
    }

    pub fn root_mut(&mut self) -> &mut Node {
        &mut self.0[0].1
    }

    /// The subschema that a `$ref` in a document names, and the document that it is in.
    pub fn resolve(&self, document: usize, reference: &str) -> Option<(usize, &Node)> {
        let (document, root) = self.holder(document, reference)?;
        let fragment = split(reference).1;
        let Some(pointer) = fragment.strip_prefix('/') else {
            return if fragment.is_empty() { Some(root) } else { with_id(root, &format!("#{fragment}")) }
                .map(|node| (document, node));
        };
        let step = |node, part: &str| {
            let part = percent_decoded(part).replace("~1", "/").replace("~0", "~");
            find(node, &part).or_else(|| one_or_many(node).get(part.parse::<usize>().ok()?))
        };
        Some((document, pointer.split('/').try_fold(root, step)?))
    }

    /// What stands before a reference's `#`. An `$id` is a label for a schema at hand, and is never fetched.
    fn holder(&self, document: usize, reference: &str) -> Option<(usize, &Node)> {
        let ((base, root), name) = (&self.0[document], split(reference).0);
        if name.is_empty() {
            return Some((document, root));
        }
        let (address, all) = (base.join(name), || self.0.iter().enumerate());
        let loaded = all().find(|(_, (at, _))| *at == address).map(|(number, (_, root))| (number, root));
        loaded.or_else(|| all().find_map(|(number, (_, root))| Some((number, with_id(root, name)?))))
    }
}

fn split(reference: &str) -> (&str, &str) {
    reference.split_once('#').unwrap_or((reference, ""))
}

/// Visits every subschema. What `const`, `enum`, `default` and `examples` hold is data.
fn visit<'a>(node: &'a Node, see: &mut dyn FnMut(&'a Node)) {
    if let Value::List(items) = &node.value {
        return items.iter().for_each(|item| visit(item, see));
    }
    see(node);
    for entry in entries(node) {
        match &*entry.key {
            "const" | "enum" | "default" | "examples" => {}
            "properties" | "definitions" | "$defs" => entries(&entry.node).iter().for_each(|e| visit(&e.node, see)),
            _ => visit(&entry.node, see),
        }
    }
}

fn with_id<'a>(root: &'a Node, id: &str) -> Option<&'a Node> {
    let mut found = None;
    visit(root, &mut |node| {
        if find(node, "$id").and_then(text).is_some_and(|stated| stated.trim_end_matches('#') == id) {
            found.get_or_insert(node);
        }
    });
    found
}

fn percent_decoded(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part.split_at_checked(2).and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend(std::iter::once(byte).chain(rest.bytes())),
            None => bytes.extend(std::iter::once(b'%').chain(part.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
