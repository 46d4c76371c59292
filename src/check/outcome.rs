//! What a run of checks comes to. These types are public, and serialize as the JSON output.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use crate::diagnostic::{Diagnostic, Rule, Severity, Skipped, plural};

/// What checking data found.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// By dataset and row, up to the cap for each rule and variable.
    pub findings: Vec<Diagnostic>,
    /// The exact count for each rule, dataset and variable, whatever the cap.
    pub summary: Vec<RuleCount>,
    /// Each table that was read.
    pub datasets: Vec<CheckedDataset>,
    /// The checks that could not run.
    pub skipped: Vec<Skipped>,
}

/// The findings of one rule in one variable.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RuleCount {
    /// The rule's name.
    pub rule: &'static str,
    /// The gravest among the findings.
    pub severity: Severity,
    /// The dataset concerned.
    pub dataset: Option<String>,
    /// The variable concerned.
    pub variable: Option<String>,
    /// How many findings there are.
    pub count: u64,
    /// How many of them are errors.
    pub errors: u64,
    /// The first distinct values, each with its first finding; the commonest come first.
    #[serde(serialize_with = "commonest")]
    pub(crate) values: Vec<ValueCount>,
}

impl RuleCount {
    /// What is wrong with the commonest value, and how many other checks share the count.
    pub(crate) fn problem(&self) -> String {
        let statements: IndexSet<&str> = self.values.iter().map(|value| &*value.statement).collect();
        let others = (statements.len() > 1).then(|| format!("; and {}", plural(statements.len() - 1, "other check")));
        format!("{}{}", statements.first().unwrap_or(&""), others.unwrap_or_default())
    }
}

/// The findings of one check for one value.
#[derive(Clone, Debug)]
pub(crate) struct ValueCount {
    pub first: Diagnostic,
    /// The message without the value.
    pub statement: String,
    pub count: u64,
    /// Whether it is a term but for case or spacing.
    pub is_slip: bool,
}

fn commonest<S: serde::Serializer>(values: &[ValueCount], serializer: S) -> Result<S::Ok, S::Error> {
    let listed = values.iter().filter(|it| it.first.value.is_some()).take(10);
    serializer.collect_seq(
        listed.map(|it| serde_json::json!({"value": it.first.value, "count": it.count, "slip": it.is_slip})),
    )
}

/// A table that was read.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckedDataset {
    /// The dataset's name in the dictionary.
    pub name: String,
    /// Its data rows. If its file is damaged, those before the damage.
    pub rows: u64,
    /// Its file, with its sheet or member if the file has several.
    pub file: String,
    /// Whether any of its values are masked in findings.
    pub masked: bool,
    /// What was assumed in reading it, such as its encoding.
    pub notes: Vec<Diagnostic>,
}

impl CheckReport {
    /// Whether any finding is an error, listed or not.
    pub fn has_errors(&self) -> bool {
        self.summary.iter().any(|count| count.errors > 0)
    }
}

/// How many findings are listed for each rule and variable, unless the caller says.
pub(crate) const LISTED: usize = 1000;

/// (rule, dataset, variable)
type Account = (&'static str, Option<String>, Option<String>);

/// A report in the making.
#[derive(Default)]
pub(super) struct Ledger {
    pub most_listed: usize,
    pub findings: Vec<Diagnostic>,
    pub datasets: Vec<CheckedDataset>,
    /// Each with how many of its findings are listed.
    pub counts: IndexMap<Account, (RuleCount, usize)>,
    pub skipped: Vec<Skipped>,
}

impl Ledger {
    /// The position of the count for a rule in a variable.
    pub fn account(&mut self, rule: &Rule, dataset: Option<&str>, variable: Option<&str>) -> usize {
        let (dataset, variable) = (dataset.map(str::to_owned), variable.map(str::to_owned));
        let entry = self.counts.entry((rule.name, dataset.clone(), variable.clone()));
        let (position, severity, values) = (entry.index(), Severity::Note, Vec::new());
        entry.or_insert((RuleCount { rule: rule.name, severity, dataset, variable, count: 0, errors: 0, values }, 0));
        position
    }

    pub fn count(&mut self, account: usize, severity: Severity, findings: u64) {
        let total = &mut self.counts[account].0;
        total.count += findings;
        total.errors += if severity == Severity::Error { findings } else { 0 };
        total.severity = total.severity.min(severity);
    }

    /// Takes a place in the list for one more finding, if the cap leaves one.
    pub fn admits(&mut self, account: usize) -> bool {
        let listed = &mut self.counts[account].1;
        *listed += 1;
        *listed <= self.most_listed
    }

    /// Adds a finding that is about no row. The cap does not apply, since a run has few.
    pub fn add(&mut self, finding: Diagnostic) {
        let account = self.account(finding.rule, finding.dataset(), finding.variable());
        self.count(account, finding.severity, 1);
        let value = ValueCount { first: finding.clone(), statement: finding.message.clone(), count: 1, is_slip: false };
        self.counts[account].0.values.push(value);
        self.findings.push(finding);
    }

    pub fn close(self) -> CheckReport {
        let mut summary: Vec<RuleCount> = self.counts.into_values().map(|(count, _)| count).collect();
        summary.iter_mut().for_each(|count| count.values.sort_by_key(|value| std::cmp::Reverse(value.count)));
        let mut seen = IndexSet::new();
        let mut skipped = self.skipped;
        skipped.retain(|it| seen.insert((it.rule, it.dataset.clone(), it.variable.clone(), it.reason.clone())));
        CheckReport { findings: self.findings, summary, datasets: self.datasets, skipped }
    }
}

impl CheckReport {
    /// Adds a finding about the run as a whole.
    pub(crate) fn push(&mut self, finding: Diagnostic) {
        let mut ledger = Ledger::default();
        ledger.add(finding);
        let added = ledger.close();
        self.findings.extend(added.findings);
        self.summary.extend(added.summary);
    }
}
