//! The raw tables that a mapping reads, and the positions of their columns.

use std::path::{Path, PathBuf};

use foldhash::HashMap;

use super::pattern::Pattern;
use super::spec::{Named, TableSpec, UNKNOWN_NAME};
use crate::diagnostic::{BAD_REQUEST, Result, closest, did_you_mean, listed};
use crate::io;
use crate::table::{self, Header, Options, Source, Table};

pub(super) struct Sources {
    /// What the command names, and the tables in it. A mapping can be checked with none.
    given: Option<(PathBuf, Vec<Source>)>,
    options: Options,
    inputs: Vec<Input>,
}

/// With no source to read, one stands for any, and has every column.
#[derive(Default)]
struct Input {
    opened: Option<(Source, Header)>,
    /// Kept from reading the header until the first pass over the rows.
    table: Option<Table>,
    /// Of a repeated name, the last column counts.
    exact: HashMap<String, usize>,
    /// By trimmed, lower-case name. `None` where that is ambiguous.
    near: HashMap<String, Option<usize>>,
    is_used: Vec<bool>,
}

pub(super) enum Binding {
    Exact(usize),
    /// With the column's own name.
    Near(usize, String),
    Absent,
}

impl Sources {
    pub fn new(path: Option<&Path>, options: Options) -> Result<Self> {
        let given = path.map(|path| table::list(path).map(|listed| (path.to_owned(), listed))).transpose()?;
        Ok(Self { given, options, inputs: Vec::new() })
    }

    /// A table reads its `source`, or the only one there is, or the one of its own name.
    pub fn for_table(&mut self, table: &TableSpec) -> Result<usize> {
        let name = &table.name;
        match (&table.source, &self.given) {
            (Some(stated), _) => self.named(stated),
            (_, Some((_, listed))) if listed.len() == 1 => self.open(listed[0].clone()),
            (_, Some((path, listed))) if !listed.iter().any(|it| is_named(it, &name.text)) => {
                let names = listed.iter().map(|source| format!("`{}`", source.name));
                let (problem, hint) = match listed.is_empty() {
                    true => ("holds no data files", "name a data file, or a folder of them".to_owned()),
                    false => (
                        "holds several tables",
                        format!("give `{}` a `source`: {}", name.text, self::listed(names, 12)),
                    ),
                };
                Err(BAD_REQUEST.says(format!("`{}` {problem}", path.display())).at(&name.at).with_hint(hint).into())
            }
            _ => self.named(name),
        }
    }

    pub fn named(&mut self, name: &Named) -> Result<usize> {
        let Some((path, listed)) = &self.given else {
            self.inputs.push(Input::default());
            return Ok(self.inputs.len() - 1);
        };
        let found: Vec<&Source> = listed.iter().filter(|source| is_named(source, &name.text)).collect();
        let (problem, hint) = match found[..] {
            [source] => return self.open(source.clone()),
            [] if listed.len() == 1 && !path.is_dir() => {
                ("no table", "name the folder that holds all the raw files".to_owned())
            }
            [] => ("no table", did_you_mean(&name.text, listed.iter().map(|source| &*source.name))),
            _ => ("several tables named", "give `source` the whole name of the file".to_owned()),
        };
        let fault = UNKNOWN_NAME.says(format!("`{}` has {problem} `{}`", path.display(), name.text));
        Err(fault.at(&name.at).with_hint(hint).into())
    }

    /// The first table of a file that is not among the sources.
    pub fn file(&mut self, path: &Path) -> Result<usize> {
        let first = table::list(path)?.into_iter().next();
        self.open(first.ok_or_else(|| BAD_REQUEST.says(format!("`{}` holds no table", path.display())).at(path))?)
    }

    fn open(&mut self, source: Source) -> Result<usize> {
        let is_it = |(other, _): &(Source, Header)| other.path == source.path && other.position == source.position;
        if let Some(known) = self.inputs.iter().position(|input| input.opened.as_ref().is_some_and(is_it)) {
            return Ok(known);
        }
        let table = source.open(&self.options)?;
        let names = || table.header.columns.iter().map(|column| &column.name).zip(0..);
        let mut near = HashMap::default();
        for (name, position) in names() {
            near.entry(folded(name)).and_modify(|other| *other = None).or_insert(Some(position));
        }
        self.inputs.push(Input {
            exact: names().map(|(name, position)| (name.clone(), position)).collect(),
            near,
            is_used: vec![false; table.header.columns.len()],
            opened: Some((source, table.header.clone())),
            table: Some(table),
        });
        Ok(self.inputs.len() - 1)
    }

    pub fn bind(&mut self, source: usize, name: &str) -> Binding {
        let input = &mut self.inputs[source];
        let Some((_, header)) = &input.opened else { return Binding::Exact(0) };
        let exact = input.exact.get(name).copied();
        let Some(column) = exact.or_else(|| *input.near.get(&folded(name))?) else { return Binding::Absent };
        input.is_used[column] = true;
        if exact.is_some() {
            Binding::Exact(column)
        } else {
            Binding::Near(column, header.columns[column].name.clone())
        }
    }

    /// The message and hint for a column that is not there.
    pub fn lack(&self, source: usize, name: &str) -> (String, String) {
        let header = self.header(source);
        let hint = match closest(name, header.iter().flat_map(|it| &it.columns).map(|column| &*column.name)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "correct the name or, if a source may lack it, give the rule `can_skip = true`".to_owned(),
        };
        (format!("`{}` has no column `{name}`", header.map_or(String::new(), |it| io::file_name(&it.path))), hint)
    }

    /// The names that a pattern matches, in the source's order.
    pub fn matching(&self, source: usize, pattern: &Pattern) -> Vec<String> {
        let Some(header) = self.header(source) else { return vec![String::new()] };
        let names: indexmap::IndexSet<&String> = header.columns.iter().map(|column| &column.name).collect();
        names.into_iter().filter(|name| pattern.is_match(name) == Ok(true)).cloned().collect()
    }

    /// Whether its format can type a cell as a date, which is then read as ISO 8601 however it was displayed.
    pub fn types_dates(&self, source: usize) -> bool {
        self.header(source).is_some_and(|header| header.format != table::Format::Delimited)
    }

    fn header(&self, source: usize) -> Option<&Header> {
        self.inputs[source].opened.as_ref().map(|(_, header)| header)
    }

    /// Each table that was opened, with the names of the columns that no rule reads.
    pub fn opened(&self) -> impl Iterator<Item = (&Header, Vec<&str>)> {
        self.inputs.iter().filter_map(|input| {
            let header = &input.opened.as_ref()?.1;
            let names = header.columns.iter().map(|column| &*column.name);
            Some((header, names.filter(|name| !input.is_used[input.exact[*name]] && !name.is_empty()).collect()))
        })
    }

    /// The columns that any rule reads, in order.
    pub fn used(&self, source: usize) -> Vec<usize> {
        self.inputs[source].is_used.iter().zip(0..).filter_map(|(is_used, column)| is_used.then_some(column)).collect()
    }

    /// A source, ready for a pass over its rows.
    pub fn read(&mut self, source: usize) -> Result<Table> {
        let input = &mut self.inputs[source];
        let Some((source, header)) = &input.opened else {
            return Err(BAD_REQUEST.says("there is no source to map").with_hint("name a data file").into());
        };
        let table = input.table.take().map_or_else(|| source.open(&self.options), Ok)?;
        match table.header.columns == header.columns {
            true => Ok(table),
            false => Err(BAD_REQUEST
                .says("this file changed while it was read")
                .at(&source.path)
                .with_hint("run again")
                .into()),
        }
    }
}

fn is_named(source: &Source, name: &str) -> bool {
    source.name.eq_ignore_ascii_case(name) || io::file_name(&source.path).eq_ignore_ascii_case(name)
}

fn folded(name: &str) -> String {
    name.trim().to_lowercase()
}
