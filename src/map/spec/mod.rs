//! Reads an ADTL file: its header, and its tables with every `ref` and `for` expanded. Rules are read by `plan`.

mod loops;
mod namespace;
mod nodes;
mod refs;
mod tables;

use std::path::{Path, PathBuf};

use uuid::Uuid;

pub(super) use self::nodes::{Faults, Named, entries, find, find_entry, text};
use self::refs::Definitions;
pub(super) use self::tables::{Kind, TableSpec};
use super::pattern::{Case, Pattern};
use crate::diagnostic::{Error, Location, Result, rules};
use crate::io;
use crate::io::limits::Limit;
use crate::source::tree::{MISSING_KEY, Node, Value};
use crate::source::{json, toml};

rules! {
    /// A mapping names a definition, function, table, attribute or unit that does not exist. Correct the name, or
    /// define it: a definition under `[adtl.defs]`, a function in the file given to `--include-transform`.
    UNKNOWN_NAME = error "mapping-unknown-name";
    /// Definitions, attributes or tables of a mapping depend on each other in a circle, so none can be worked out.
    CIRCULAR = error "mapping-circular";
    /// A key of a mapping has no effect, here as in adtl, although it looks as if it would. An example is `source_unit`
    /// with no `unit`, or a second test in one `if`. Do what the hint says, or remove the key.
    IGNORED_KEY = warning "mapping-ignored-key";
}

const EXPANDED_VALUES: Limit =
    Limit { most: 2_000_000, unit: "value", within: "a mapping, once its refs and loops are expanded" };
const EXPANDED_BYTES: Limit =
    Limit { most: 64 << 20, unit: "byte", within: "the text of a mapping, once its refs and loops are expanded" };
const DEPTH: Limit = Limit { most: 64, unit: "level", within: "the nested rules and refs of a mapping" };

const HEADER_KEYS: &[&str] = &[
    "name",
    "description",
    "tables",
    "defs",
    "include-def",
    "skipFieldPattern",
    "defaultDateFormat",
    "returnUnmatched",
    "emptyFields",
];

pub(super) struct Spec {
    pub name: String,
    /// Where relative paths start.
    pub folder: PathBuf,
    /// Every file that it names or was read from, but for those of lookups.
    pub files: Vec<PathBuf>,
    pub tables: Vec<TableSpec>,
    /// The columns that a source may lack.
    pub skippable: Option<Pattern>,
    pub default_date_format: Option<Named>,
    pub returns_unmatched: bool,
    /// What the source writes in a cell that is empty.
    pub empty_marks: Vec<String>,
    /// The namespace of generated UUIDs.
    pub namespace: Uuid,
    definitions: Definitions,
}

impl Spec {
    /// Faults that leave the rest readable go to `faults`.
    pub fn read(path: &Path, more_definitions: &[PathBuf], faults: &mut Faults) -> Result<Self> {
        let root = parse(path, faults)?;
        let Some(header) = find(&root, "adtl") else {
            let hint = "an ADTL file starts with `[adtl]`, which has its `name` and its `tables`";
            return Err(MISSING_KEY.says("this mapping has no `adtl` header").at(path).with_hint(hint).into());
        };
        faults.only_keys(header, HEADER_KEYS);
        faults.required_text(header, "description");
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();

        let mut definitions = Definitions::default();
        find(header, "defs").inspect(|defs| definitions.add(faults.table(defs, "defs")));
        let included = faults.names(header, "include-def").into_iter().map(|file| folder.join(file.text));
        let mut files: Vec<PathBuf> = included.chain(more_definitions.iter().cloned()).collect();
        for file in &files {
            let defs = parse(file, faults)?;
            definitions.add(faults.table(&defs, "a file of definitions"));
        }

        let tables = tables::read(&root, header, &definitions, faults)?;
        let schemas = tables.iter().filter_map(|table| Some(folder.join(&table.schema.as_ref()?.text)));
        files.extend(schemas.chain([path.to_owned()]));
        let skippable = faults.text(header, "skipFieldPattern").filter(|pattern| !pattern.text.is_empty());
        Ok(Self {
            name: faults.required_text(header, "name").map(|name| name.text).unwrap_or_default(),
            folder,
            files,
            tables,
            skippable: skippable.and_then(|pattern| faults.pattern(&pattern, Case::Exact)),
            default_date_format: faults.text(header, "defaultDateFormat"),
            returns_unmatched: faults.flag(header, "returnUnmatched"),
            empty_marks: faults.names(header, "emptyFields").into_iter().map(|mark| mark.text).collect(),
            namespace: namespace::of(header, &definitions),
            definitions,
        })
    }

    /// Whether a key was written inside a definition, where adtl accepts any.
    pub fn is_in_a_definition(&self, key_at: &Location) -> bool {
        self.definitions.holds(key_at)
    }

    /// The source columns that rules name with `field`, each with whether it is marked as sensitive.
    pub fn fields(&self) -> Vec<(&str, bool)> {
        fn collect<'a>(node: &'a Node, is_sensitive: bool, fields: &mut Vec<(&'a str, bool)>) {
            let is_sensitive =
                is_sensitive || matches!(find(node, "sensitive").map(|n| &n.value), Some(Value::Flag(true)));
            fields.extend(find(node, "field").and_then(text).map(|name| (name, is_sensitive)));
            nodes::children(node).for_each(|child| collect(child, is_sensitive, fields));
        }
        let mut fields = Vec::new();
        for table in &self.tables {
            let rules = table.common.iter().map(|entry| &entry.node).chain(&table.blocks);
            rules.for_each(|node| collect(node, false, &mut fields));
        }
        fields.sort_unstable();
        fields.dedup();
        fields
    }
}

/// TOML or JSON, told apart by content.
fn parse(path: &Path, faults: &mut Faults) -> Result<Node> {
    let decoded = io::read_text(path)?;
    faults.0.extend(decoded.note);
    if decoded.file.text.trim_start().starts_with('{') {
        json::parse(&decoded.file)
    } else {
        toml::parse(&decoded.file)
    }
}

/// Counts what refs and loops produce, so that a small file cannot ask for all memory.
#[derive(Default)]
struct Budget {
    values: u64,
    bytes: u64,
}

impl Budget {
    fn spend(&mut self, node: &Node) -> Result<(), Error> {
        let keys: usize = entries(node).iter().map(|entry| entry.key.len()).sum();
        self.values += 1;
        self.bytes += (keys + text(node).map_or(0, str::len)) as u64;
        EXPANDED_VALUES.admit(self.values, &node.at)?;
        EXPANDED_BYTES.admit(self.bytes, &node.at)
    }
}
