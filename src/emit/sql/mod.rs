//! The second back end of the rule plan: its checks as queries for DuckDB and Spark.

mod conditions;
mod dialect;
mod lookups;
mod query;
mod stages;
mod values;
mod verdicts;

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};

use self::dialect::{Dialect, comment};
use self::lookups::Lookups;
use self::verdicts::Translator;
use super::{Emitted, Settings, file_stem};
use crate::check::blinding::Blinding;
use crate::check::plan::{Compiler, Plan};
use crate::diagnostic::{Result, listed, rules};
use crate::resolve::Resolved;

rules! {
    /// A check is not in a query, because the dialect cannot express it with the same meaning or because it cannot run
    /// at all, as when its terminology is not installed. The query's header lists it. Run `definec check` for it.
    NOT_IN_SQL = warning "not-in-sql";
    /// The lookup tables beside the queries copy the terms of an external dictionary. MedDRA and LOINC are licensed:
    /// keep those files where your licence allows, and out of shared repositories.
    LICENSED_TERMS = note "licensed-terms";
}

pub(crate) fn emit(resolved: &Resolved, settings: &Settings, out: &mut Emitted) -> Result<()> {
    let (dictionary, mut compiler) = (resolved.dictionary(), Compiler::new(resolved, false));
    let (mut lookups, mut taken) = (Lookups::default(), HashSet::new());
    let mut skipped = IndexMap::<String, IndexSet<String>>::new();
    let title = format!("{} {}", dictionary.about.name, dictionary.about.version.as_deref().unwrap_or_default());
    for dataset in &dictionary.datasets {
        let (plan, stem) = (compiler.compile(dataset), file_stem(&dataset.name.to_lowercase(), &mut taken));
        let parents = dataset.references.iter().filter_map(|reference| dictionary.dataset(&reference.dataset));
        let parents: Vec<Plan<'_>> = parents.map(|parent| Plan::bare(parent, plan.reading)).collect();
        let mut unchecked: IndexSet<String> = plan.faults.iter().map(|fault| fault.message.clone()).collect();
        for check in &plan.skipped {
            let place = [&check.dataset, &check.variable].into_iter().flatten().cloned().collect::<Vec<_>>().join(".");
            unchecked.insert(format!("{} in {place}: {}", check.rule, check.reason));
            skipped.entry(check.reason.clone()).or_default().insert(place);
        }
        for dialect in [Dialect::DuckDb, Dialect::Spark] {
            let mut translator = Translator::new(&plan, &parents, dialect, &mut lookups);
            let verdicts = translator.verdicts();
            let counts = translator.counts(&verdicts);
            let rows = translator.rows(&verdicts, &Blinding::of(&plan, settings.unblind, |_| true));
            let header = |what: &str| {
                let mut lines = vec![
                    format!(
                        "{what} in {}, for {}. Built by definec from {}.",
                        dataset.name,
                        dialect.title(),
                        title.trim()
                    ),
                    format!(
                        "Reads these tables or views, typed or all text: {}.",
                        listed(&translator.tables, usize::MAX)
                    ),
                ];
                lines.extend(unchecked.iter().chain(&translator.omissions).map(|it| format!("NOT CHECKED: {it}")));
                lines.iter().map(|line| comment(line) + "\n").collect::<String>()
            };
            let folder = dialect.pick("sql/duckdb", "sql/spark");
            let shown = if dataset.is_blinded() && settings.unblind {
                "Lists UNBLINDED findings"
            } else {
                "Lists the findings"
            };
            out.files.push((format!("{folder}/{stem}.sql"), (header("Counts the findings") + &counts).into_bytes()));
            out.files.push((format!("{folder}/rows/{stem}.sql"), (header(shown) + &rows).into_bytes()));
            for omission in &translator.omissions {
                let message = format!("the {} query for {} does not check {omission}", dialect.title(), dataset.name);
                out.findings.push(NOT_IN_SQL.says(message).in_dataset(&dataset.name));
            }
        }
    }
    for (reason, places) in skipped {
        out.findings.push(NOT_IN_SQL.says(format!("the queries leave out checks of {}: {reason}", listed(places, 5))));
    }
    if !lookups.releases.is_empty() {
        out.findings
            .push(LICENSED_TERMS.says(format!("sql/lookups holds the terms of {}", listed(&lookups.releases, 5))));
    }
    out.files.extend(lookups.files());
    Ok(())
}
