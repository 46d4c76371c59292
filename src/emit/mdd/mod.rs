//! Writes one Oracle DMW or LSH metadata file for each dataset, following Oracle's documented syntax.
//!
//! LSH replaces an attribute that it cannot use with a default, so a bad file can load and give the wrong table.
//! All validation therefore happens here.

mod blinding;
mod column;
mod constraints;
mod names;
mod render;
mod table;

use std::collections::HashSet;

use super::Emitted;
use crate::diagnostic::{Diagnostic, Location, Result, Rule, rules};
use crate::io;
use crate::model::{Dataset, Dialect, Variable};
use crate::resolve::Resolved;

rules! {
    /// A table, column or constraint has a name that Oracle cannot use: it must be a letter and then at most 29
    /// letters, digits and underscores, and unique. Oracle would cut a long one silently. State `dmw.oracle_name`.
    BAD_ORACLE_NAME = error "bad-oracle-name";
    /// A name is a word that Oracle reserves, such as the SDTM domain `IS`. Its Oracle name gets a trailing
    /// underscore, unless `dmw.oracle_name` states one.
    RESERVED_ORACLE_NAME = warning "reserved-oracle-name";
    /// A setting is outside what Oracle documents, or a field holds the delimiter or a line break, for which the
    /// syntax has no escape. The file would be refused, or load as a different table.
    BAD_DMW_SETTING = error "bad-dmw-setting";
    /// A stated setting is written as it stands, but may make the table refuse or alter good records.
    DOUBTFUL_DMW_SETTING = warning "doubtful-dmw-setting";
    /// Blinding settings contradict each other or are incomplete, or LSH cannot express them. Loading the table
    /// would expose data, so with `--allow-errors` the whole table is blinded instead.
    BAD_BLINDING = error "bad-blinding";
    /// DMW needs a primary key, and the dataset has no set of required variables that is known to be unique. The key
    /// allows duplicates instead. State a `PRIMARYKEY` constraint, or make the keys `Req`.
    WEAK_PRIMARY_KEY = warning "weak-primary-key";
    /// A closed codelist has a term that a `CHECK` constraint cannot carry, such as one with a bracket, so the table
    /// does not enforce the list. `definec check` still does.
    UNENFORCED_CODELIST = warning "unenforced-codelist";
    /// DMW supports 370 columns in a table, 339 in an InForm model, and 260 if columns are masked. A wider table can
    /// be created, but loads and listings may fail. Split the dataset.
    TOO_MANY_COLUMNS = warning "too-many-columns";
}

pub(crate) const FILE: &str = "mdd.zip";

pub(crate) fn emit(resolved: &Resolved, out: &mut Emitted) -> Result<()> {
    let dictionary = resolved.dictionary();
    let dialect = dictionary.dmw.dialect.unwrap_or(Dialect::Dmw);
    let (mut stems, mut oracle_names) = (HashSet::new(), HashSet::new());
    let mut files = Vec::new();
    for dataset in &dictionary.datasets {
        let mut context = Context { resolved, dataset, dialect, findings: &mut out.findings };
        let table = context.table(&mut oracle_names);
        files.push((format!("{}.mdd", super::file_stem(&table.attributes[0], &mut stems)), context.render(&table)));
    }
    let zip = io::archive::zip(&files).map_err(|error| io::unwritable(FILE.as_ref(), &error))?;
    out.files.push((FILE.to_owned(), zip));
    Ok(())
}

/// One dataset on its way to a table.
struct Context<'a> {
    resolved: &'a Resolved,
    dataset: &'a Dataset,
    dialect: Dialect,
    findings: &'a mut Vec<Diagnostic>,
}

impl Context<'_> {
    /// Reports a fault of the table, at one of its `dmw` keys.
    fn report(&mut self, rule: &'static Rule, key: &str, problem: &str, hint: &str) {
        let Dataset { name, dmw, at, .. } = self.dataset;
        let finding = rule.says(format!("table {name}: {problem}")).at(located(dmw.at.key(key), at.key("name")));
        self.findings.push(finding.in_dataset(name).with_hint(hint));
    }

    /// Reports a fault of a column, at one of its `dmw` keys.
    fn report_column(&mut self, rule: &'static Rule, variable: &Variable, key: &str, problem: &str, hint: &str) {
        let (dataset, Variable { name, dmw, at, .. }) = (&self.dataset.name, variable);
        let finding =
            rule.says(format!("column {dataset}.{name}: {problem}")).at(located(dmw.at.key(key), at.key("name")));
        self.findings.push(finding.in_variable(dataset, name).with_hint(hint));
    }
}

fn located<'a>(preferred: &'a Location, fallback: &'a Location) -> &'a Location {
    if preferred.path().is_some() { preferred } else { fallback }
}

fn yes_or_no(flag: bool) -> String {
    if flag { "YES" } else { "NO" }.to_owned()
}

/// A description on one line, since a line break would end the record.
fn one_line(text: &str) -> String {
    let lines = text.split(render::is_line_break).map(str::trim).filter(|line| !line.is_empty());
    lines.collect::<Vec<_>>().join(" ")
}
