//! Turns a source's OIDs into the short ids by which a dictionary's definitions refer to each other.

use std::collections::{HashMap, HashSet};

use crate::model::{Kind, unique};

#[derive(Default)]
pub(super) struct Ids {
    by_oid: HashMap<(Kind, String), String>,
    taken: HashSet<(Kind, String)>,
}

impl Ids {
    /// A new id for a definition. Where an OID is repeated, references go to its first definition.
    pub fn define(&mut self, kind: Kind, oid: &str, name: Option<&str>) -> String {
        let short = oid.strip_prefix(kind.prefix()).filter(|short| !short.is_empty()).unwrap_or(oid);
        let readable = name.filter(|_| looks_generated(short)).map(slug).filter(|slug| !slug.is_empty());
        let stem = readable.unwrap_or_else(|| short.replace('@', "_"));
        let id = unique(&stem, |id| self.taken.insert((kind, id.to_owned())));
        self.by_oid.entry((kind, oid.to_owned())).or_insert_with(|| id.clone());
        id
    }

    /// The id that a reference stands for, which is `@OID` if nothing has that OID.
    pub fn of(&self, kind: Kind, oid: &str) -> String {
        self.by_oid.get(&(kind, oid.to_owned())).cloned().unwrap_or_else(|| format!("@{oid}"))
    }
}

/// Whether an OID is a UUID or a hash, which nobody would want to type.
fn looks_generated(oid: &str) -> bool {
    let is_hex = oid.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-');
    oid.len() >= 16 && is_hex
}

fn slug(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.take(6).collect::<Vec<_>>().join("_")
}
