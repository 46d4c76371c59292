//! Puts a dataset's verdicts together as its two queries: one for counts, one for the failing rows.

use super::dialect::{Dialect, FALSE, TRUE, all, any, any_with};
use super::verdicts::{Failure, Translator, Verdict};
use crate::check::MASK;
use crate::check::blinding::Blinding;

impl Translator<'_, '_, '_> {
    /// Returns `rule, dataset, variable, count`. Row rules share one scan.
    pub fn counts(&self, verdicts: &[Verdict]) -> String {
        let (dialect, from) = (self.values.dialect, self.values.stages.last());
        let (mut flags, mut tallies, mut sources) = (Vec::new(), Vec::new(), Vec::new());
        for (position, verdict) in verdicts.iter().enumerate() {
            let (rule, variable, flag) = self.names(position, verdict);
            let (count, source) = match &verdict.test {
                Failure::Row(test) => {
                    let count = format!("count(CASE WHEN {flag} THEN 1 END)");
                    tallies.push(dialect.record(&[("rule", &rule), ("variable", &variable), ("count", &count)]));
                    flags.push(format!("{test}\n      AS {flag}"));
                    continue;
                }
                Failure::Orphan(test) => ("count(*)", format!("{from}\n  WHERE {test}")),
                Failure::Duplicate { key, filter, unless: None } => {
                    let filter = if filter == TRUE { String::new() } else { format!(" WHERE {filter}") };
                    let groups =
                        format!("SELECT count(*) AS size FROM {from}{filter} GROUP BY {key} HAVING count(*) > 1");
                    ("CAST(sum(size) AS BIGINT)", format!("({groups}) AS _groups"))
                }
                test => {
                    ("count(*)", format!("(SELECT {} AS fails FROM {from}) AS _rows\n  WHERE fails", per_row(test)))
                }
            };
            sources.push(format!("SELECT {rule} AS rule, {variable} AS variable, {count} AS count\n  FROM {source}"));
        }
        let mut steps = self.steps();
        if !flags.is_empty() {
            steps.push(("_verdicts".to_owned(), select(&flags, &from)));
            steps.push(("_tallies".to_owned(), select(&[listed(dialect, &tallies) + " AS tallies"], "_verdicts")));
            sources.insert(0, format!("SELECT {} FROM _tallies", dialect.spread("tallies")));
        }
        if sources.is_empty() {
            sources.push(format!("SELECT '' AS rule, '' AS variable, 0 * count(*) AS count FROM {from}"));
        }
        steps.push(("_counts".to_owned(), sources.join("\n  UNION ALL\n  ")));
        let dataset = dialect.text(&self.values.plan.dataset.name);
        let last = format!(
            "SELECT rule, {dataset} AS dataset, variable, count\nFROM _counts\nWHERE count > 0\nORDER BY rule, variable"
        );
        with(dialect, &steps, &last)
    }

    /// Returns `rule, dataset, variable, subject, record, value`, where `record` is the key.
    pub fn rows(&mut self, verdicts: &[Verdict], blinding: &Blinding) -> String {
        let (dialect, plan) = (self.values.dialect, self.values.plan);
        let keys: Vec<usize> = plan.dataset.keys.iter().filter_map(|key| plan.field(key)).collect();
        let (subject, record) = (self.shown(plan.subject.as_slice(), blinding), self.shown(&keys, blinding));
        let (mut flags, mut findings, mut names) = (vec!["*".to_owned()], Vec::new(), Vec::new());
        for (position, verdict) in verdicts.iter().enumerate() {
            let ((rule, variable, flag), value) =
                (self.names(position, verdict), self.shown(&verdict.quoted, blinding));
            findings.push(dialect.record(&[
                ("rule", &rule),
                ("variable", &variable),
                ("fails", &flag),
                ("value", &value),
            ]));
            flags.push(format!("{}\n      AS {flag}", per_row(&verdict.test)));
            names.push(flag);
        }
        if findings.is_empty() {
            findings.push(dialect.record(&[("rule", "''"), ("variable", "''"), ("fails", FALSE), ("value", "''")]));
        }
        let mut steps = self.steps();
        steps.push(("_verdicts".to_owned(), select(&flags, &self.values.stages.last())));
        // Spark would push a filter down through every step, and spend minutes on the constraints that follow from it.
        let (findings, from) = dialect.pick(
            (listed(dialect, &findings), format!("_verdicts\n  WHERE {}", any_with(names, "\n    OR "))),
            (
                dialect.apply("filter", &listed(dialect, &findings), "_finding", "_finding.fails"),
                "_verdicts".to_owned(),
            ),
        );
        let columns = [format!("{subject} AS subject"), format!("{record} AS record"), dialect.spread(&findings)];
        steps.push(("_findings".to_owned(), select(&columns, &from)));
        let dataset = dialect.text(&plan.dataset.name);
        with(
            dialect,
            &steps,
            &format!(
                "SELECT rule, {dataset} AS dataset, variable, subject, record, value\nFROM _findings\nWHERE fails"
            ),
        )
    }

    /// A verdict's rule and variable as literals, and the name of its column.
    fn names(&self, position: usize, verdict: &Verdict) -> (String, String, String) {
        let (dialect, variable) = (self.values.dialect, verdict.field.map(|field| self.values.plan.name(field)));
        let flag =
            dialect.name(format!("{}. {} {}", position + 1, verdict.rule, variable.unwrap_or_default()).trim_end());
        (dialect.text(verdict.rule), variable.map_or(dialect.as_text("NULL"), |name| dialect.text(name)), flag)
    }

    /// The values of some fields as one text, masked where they are blinded.
    fn shown(&mut self, fields: &[usize], blinding: &Blinding) -> String {
        let values = &mut self.values;
        let show = |field: &usize| {
            let cell = values.cell(*field);
            match any([&blinding.rows, &blinding.fields[*field]].map(|mask| values.is_masked(mask))).as_str() {
                FALSE => cell.text,
                TRUE => values.dialect.text(MASK),
                is_masked => {
                    values.derive(&cell, "shown", format!("CASE WHEN {is_masked} THEN '{MASK}' ELSE {} END", cell.text))
                }
            }
        };
        match &fields.iter().map(show).collect::<Vec<_>>()[..] {
            [] => self.values.dialect.as_text("NULL"),
            [only] => only.clone(),
            parts => parts.iter().map(|part| format!("coalesce({part}, '')")).collect::<Vec<_>>().join(" || ', ' || "),
        }
    }
}

fn per_row(test: &Failure) -> String {
    match test {
        Failure::Row(test) | Failure::Orphan(test) => test.clone(),
        Failure::Duplicate { key, filter, unless } => {
            let is_alone = unless.iter().map(|key| format!("count(*) OVER (PARTITION BY {key}) = 1"));
            all([filter.clone(), format!("count(*) OVER (PARTITION BY {key}) > 1")].into_iter().chain(is_alone))
        }
    }
}

fn select(columns: &[String], from: &str) -> String {
    format!("SELECT\n    {}\n  FROM {from}", columns.join(",\n    "))
}

fn listed(dialect: Dialect, records: &[String]) -> String {
    dialect.list(&format!("\n      {}\n    ", records.join(",\n      ")))
}

fn with(dialect: Dialect, steps: &[(String, String)], last: &str) -> String {
    // DuckDB would otherwise keep a whole step in memory if two others read it.
    let hint = dialect.pick("NOT MATERIALIZED ", "");
    let steps: Vec<String> = steps.iter().map(|(name, query)| format!("{name} AS {hint}(\n  {query}\n)")).collect();
    format!("WITH {}\n{last}\n", steps.join(",\n"))
}
