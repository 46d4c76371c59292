//! Compiles a mapping against the columns of its sources, once, so that no name is looked up for any row.

mod conditions;
mod extensions;
mod gate;
mod rule;
mod rules;
mod steps;
mod table;

use std::collections::HashSet;
use std::sync::Arc;

use foldhash::HashMap;
use indexmap::IndexMap;
use uuid::Uuid;

pub(super) use self::rule::*;
pub(super) use self::table::dataset;
use super::cast::Cast;
use super::functions::Substitutions;
use super::pattern::Pattern;
use super::schema::{Schema, Validator};
use super::sources::{Binding, Sources};
use super::spec::{CIRCULAR, Faults, IGNORED_KEY, Named, Spec, text};
use crate::diagnostic::{Diagnostic, Location, Result, listed, rules};
use crate::resolve::Resolved;

rules! {
    /// A rule reads a column that the source does not have. Correct the name or, if some sources lack the column, give
    /// the rule `can_skip = true` or cover the column with `skipFieldPattern`. As in adtl, the run stops only if a row
    /// reaches the rule; with `--dictionary` or `--check` it always does.
    MISSING_COLUMN = error "mapping-missing-column";
    /// A column of the source differs from the name in the mapping only in case or in blanks at its ends, and was
    /// taken to be the one meant.
    NEAR_COLUMN = note "mapping-near-column";
    /// A dataset has variables that no rule maps, so they are written empty.
    UNMAPPED_VARIABLE = note "mapping-unmapped-variable";
}

/// The two columns that a table with a schema starts with.
pub(super) const VERDICT_COLUMNS: [&str; 2] = ["adtl_valid", "adtl_error"];

pub(super) struct Plan {
    pub tables: Vec<TablePlan>,
    /// The tables by stage. Each looks up only tables of earlier stages.
    pub stages: Vec<Vec<usize>>,
    pub lookups: Vec<Lookup>,
    pub sites: Vec<Site>,
    /// Faults that stop the run only if a row reaches them, as in adtl.
    pub latent: Vec<Diagnostic>,
    pub returns_unmatched: bool,
    pub has_dictionary: bool,
    pub empty_marks: Vec<String>,
    pub namespace: Uuid,
}

pub(super) struct TablePlan {
    pub name: Named,
    /// A position among the [`Sources`]. A constant table has none.
    pub source: Option<usize>,
    pub columns: Vec<String>,
    /// How many of the columns are written. The rest are helpers.
    pub width: usize,
    pub is_written: bool,
    pub attributes: Vec<Attribute>,
    pub blocks: Vec<Block>,
    /// Outside oneToMany tables, an empty list is null.
    pub drops_empty_lists: bool,
    pub grouping: Option<Grouping>,
    pub sort_by: Vec<usize>,
    pub sequences: Vec<Sequence>,
    pub validator: Option<Validator>,
    pub calls_python: bool,
}

pub(super) struct Attribute {
    pub column: usize,
    pub rule: Rule,
}

pub(super) struct Block {
    pub condition: Condition,
    /// Positions in [`TablePlan::attributes`], each after those that it reads.
    pub attributes: Vec<usize>,
}

pub(super) struct Grouping {
    pub keys: Vec<(usize, SiteId)>,
    /// The other mapped columns.
    pub merges: Vec<Merge>,
    /// The attributes that read only other attributes, and so are worked out from the merged row.
    pub derived: Vec<usize>,
}

pub(super) struct Merge {
    pub column: usize,
    /// With none, the last value counts.
    pub how: Option<Combination>,
    /// A cast that has to wait for the combined value.
    pub cast: Cast,
    pub site: SiteId,
}

#[derive(PartialEq)]
pub(super) struct Sequence {
    pub column: usize,
    pub within: Vec<usize>,
    pub cast: Cast,
}

/// An index of one column of a table by others.
#[derive(PartialEq)]
pub(super) struct Lookup {
    pub origin: Origin,
    pub keys: Vec<usize>,
    pub taken: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Table(usize),
    Source(usize),
}

/// A place in the mapping at which something can go wrong with a value.
pub(super) struct Site {
    pub at: Location,
    /// The source column, or else the attribute, that the value comes from.
    pub subject: String,
    pub table: String,
    pub attribute: String,
    /// Whether messages must not quote its values.
    pub is_secret: bool,
}

struct Compiler<'a> {
    spec: &'a Spec,
    dictionary: Option<&'a Resolved>,
    sources: &'a mut Sources,
    /// The functions of `--include-transform`, if it is given.
    python: Option<&'a [String]>,
    faults: &'a mut Faults,
    now: String,
    /// The attributes that a schema marks as dates. As in adtl, the mark holds in every table.
    dates: HashSet<String>,
    sensitive: HashSet<&'a str>,
    /// Each table's columns, and how many are written.
    columns: Vec<(Vec<String>, usize)>,
    /// The tables that each one looks up.
    needs: Vec<Vec<usize>>,
    lookups: Vec<Lookup>,
    sites: IndexMap<(String, usize, usize), Site>,
    latent: IndexMap<String, Diagnostic>,
    calls: usize,
    patterns: HashMap<String, Option<Arc<Pattern>>>,
    substitutions: HashMap<String, Arc<Substitutions>>,
    recoders: HashMap<String, Arc<Recoder>>,
}

/// The plan is of no use if `faults` has errors afterwards.
pub(super) fn compile(
    spec: &Spec,
    sources: &mut Sources,
    dictionary: Option<&Resolved>,
    python: Option<&[String]>,
    faults: &mut Faults,
) -> Result<Plan> {
    let mut schemas = Vec::new();
    for table in &spec.tables {
        let mut stated = table.schema.as_ref();
        if let Some(unused) = stated.take_if(|_| dictionary.is_some()) {
            let fault = IGNORED_KEY.says("with --dictionary, the dictionary takes the place of the schema");
            faults.add(fault, &unused.at, "state its constraints as the variables' `rules`, and remove it");
        }
        let loaded = stated.map(|stated| Schema::load(stated, table, &spec.folder)).transpose();
        schemas.push(loaded.unwrap_or_else(|error| {
            faults.0.extend(error.0);
            None
        }));
    }
    let dates = schemas.iter().flatten().flat_map(|schema| {
        let is_date =
            |name: &&str| has_date_name(name) || schema.keyword(name, "format").and_then(text) == Some("date");
        schema.properties().filter(is_date).map(str::to_owned)
    });
    let mut compiler = Compiler {
        spec,
        dictionary,
        sources,
        python,
        faults,
        now: crate::io::now()?.strftime("%Y-%m-%dT%H:%M:%S+00:00").to_string(),
        dates: dates.collect(),
        sensitive: spec.fields().into_iter().filter_map(|(name, is_sensitive)| is_sensitive.then_some(name)).collect(),
        columns: Vec::new(),
        needs: vec![Vec::new(); spec.tables.len()],
        lookups: Vec::new(),
        sites: IndexMap::new(),
        latent: IndexMap::new(),
        calls: 0,
        patterns: HashMap::default(),
        substitutions: HashMap::default(),
        recoders: HashMap::default(),
    };
    let schema = |number: usize| schemas[number].as_ref();
    compiler.columns = (0..schemas.len()).map(|number| compiler.columns_of(number, schema(number))).collect();
    let tables = (0..schemas.len()).map(|number| compiler.table(number, schema(number))).collect::<Result<_>>()?;
    Ok(Plan {
        tables,
        stages: compiler.stages(),
        lookups: compiler.lookups,
        sites: compiler.sites.into_values().collect(),
        latent: compiler.latent.into_values().collect(),
        returns_unmatched: spec.returns_unmatched,
        has_dictionary: dictionary.is_some(),
        empty_marks: spec.empty_marks.clone(),
        namespace: spec.namespace,
    })
}

fn has_date_name(attribute: &str) -> bool {
    attribute == "date" || attribute.contains("date_") || attribute.contains("_date")
}

impl Compiler<'_> {
    fn stages(&mut self) -> Vec<Vec<usize>> {
        let tables = (0..self.needs.len()).map(|table| (table, &self.needs[table][..]));
        in_stages(tables.collect()).unwrap_or_else(|stuck| {
            let names = stuck.iter().map(|table| format!("`{}`", self.spec.tables[*table].name.text));
            let fault = CIRCULAR.says(format!("the lookups of {} go round in a circle", listed(names, 8)));
            let hint = "map the value that is looked up in a table of its own, with `output = false`";
            self.faults.add(fault, &self.spec.tables[stuck[0]].name.at, hint);
            Vec::new()
        })
    }

    /// Notes a fault that adtl would meet only in a row that reaches it. Each `key` is reported once.
    fn defer(&mut self, key: String, fault: impl FnOnce(&Self) -> Diagnostic) {
        if !self.latent.contains_key(&key) {
            let fault = fault(self);
            self.latent.insert(key, fault);
        }
    }

    /// The rule that reads a column of a source.
    fn cell(&mut self, source: Option<usize>, name: &Named, can_skip: bool) -> Rule {
        let is_skippable = || self.spec.skippable.iter().any(|pattern| pattern.is_match(&name.text) == Ok(true));
        match source.map(|source| self.sources.bind(source, &name.text)) {
            Some(Binding::Exact(column)) => Rule::Cell(column),
            Some(Binding::Near(column, found)) => {
                let note = NEAR_COLUMN.says(format!("`{}` is taken to be the column `{found}`", name.text));
                self.faults.add(note, &name.at, "spell the two alike");
                Rule::Cell(column)
            }
            _ if can_skip || is_skippable() => NULL,
            _ => {
                self.defer(format!("column {source:?} {}", name.text), |compiler| {
                    let (message, hint) = match source {
                        Some(source) => compiler.sources.lack(source, &name.text),
                        None => ("a constant table reads no column".to_owned(), "give it another `kind`".to_owned()),
                    };
                    MISSING_COLUMN.says(message).at(&name.at).with_hint(hint)
                });
                Rule::Faulty
            }
        }
    }
}

/// Orders (item, the items that it needs) so that each stage needs only earlier ones. A need that is not an item is
/// met. Fails with the items that wait on a circle.
fn in_stages(mut waiting: Vec<(usize, &[usize])>) -> Result<Vec<Vec<usize>>, Vec<usize>> {
    let mut stages = Vec::new();
    while !waiting.is_empty() {
        let unmet: foldhash::HashSet<usize> = waiting.iter().map(|(item, _)| *item).collect();
        let ready = waiting.extract_if(.., |(_, needs)| !needs.iter().any(|need| unmet.contains(need)));
        let stage: Vec<usize> = ready.map(|(item, _)| item).collect();
        if stage.is_empty() {
            return Err(waiting.into_iter().map(|(item, _)| item).collect());
        }
        stages.push(stage);
    }
    Ok(stages)
}
