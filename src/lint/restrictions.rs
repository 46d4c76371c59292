//! Faults in a variable's `rules` and a dataset's `references`. Most are found by compiling them, as `check` does.

use crate::check::Shape;
use crate::check::plan::Compiler;
use crate::check::rules::{BAD_REFERENCE, BAD_RULE, LEGACY_SCRIPT};
use crate::diagnostic::{Diagnostic, Rule, Severity, listed};
use crate::model::{Dataset, Range, Restriction, Variable};
use crate::resolve::Resolved;

pub(super) fn lint(resolved: &Resolved, findings: &mut Vec<Diagnostic>) {
    let mut compiler = Compiler::for_faults(resolved);
    for dataset in &resolved.dictionary().datasets {
        let has_rules = dataset.variables.iter().flat_map(Variable::and_values).any(|item| !item.rules.is_empty());
        if has_rules || !dataset.references.is_empty() {
            let plan = compiler.compile(dataset);
            findings.extend(
                plan.faults.into_iter().chain(plan.findings.into_iter().filter(|it| *it.rule == BAD_REFERENCE)),
            );
        }
        for variable in &dataset.variables {
            if variable.delimiter.as_deref() == Some("") {
                let finding = BAD_RULE.says(format!("{}.{} has an empty `delimiter`", dataset.name, variable.name));
                let finding =
                    finding.at(variable.at.key("delimiter")).with_hint("give the text between the values of a list");
                findings.push(finding.in_variable(&dataset.name, &variable.name));
            }
            for item in variable.and_values() {
                for rule in Restriction::flatten(&item.rules) {
                    doubts(rule, dataset, variable, Shape::of(item.type_within(variable)), compiler.reading, findings);
                }
            }
        }
    }
}

/// What can be run, but is unlikely to be what was meant.
fn doubts(
    rule: &Restriction,
    dataset: &Dataset,
    variable: &Variable,
    shape: Shape<'_>,
    reading: crate::check::Reading,
    findings: &mut Vec<Diagnostic>,
) {
    let mut warn = |kind: &'static Rule, key: &str, problem: &str, hint: &str| {
        let finding = kind.says(format!("a rule of {}.{} {problem}", dataset.name, variable.name)).at(rule.at.key(key));
        findings
            .push(finding.with_hint(hint).with_severity(Severity::Warning).in_variable(&dataset.name, &variable.name));
    };
    for (key, range) in [("range", &rule.range), ("count", &rule.count)] {
        if range.as_ref().is_some_and(is_void) {
            warn(&BAD_RULE, key, &format!("has a `{key}` that nothing is within"), "check the order of its bounds");
        }
    }
    if rule.required && rule.empty {
        warn(
            &BAD_RULE,
            "empty",
            "is both `required` and `empty`, so every record fails it",
            "put one under `otherwise`",
        );
    }
    let words = rule.terms.iter().filter(|term| shape.is_numeric() && reading.numeral(term).is_none());
    let words = listed(words.map(|term| format!("`{term}`")), 3);
    if !words.is_empty() {
        warn(&BAD_RULE, "terms", &format!("lists {words}, which no number equals"), "change the term, or the type");
    }
    if !rule.scripts.is_empty() {
        warn(&LEGACY_SCRIPT, "script", "is a Lectern 1 script, which is never run", "rewrite it as conditional rules");
    }
}

fn is_void(range: &Range) -> bool {
    let lows = [(range.min, false), (range.exclusive_min, true)];
    let highs = [(range.max, false), (range.exclusive_max, true)];
    let mut pairs = lows.into_iter().flat_map(|low| highs.map(|high| (low, high)));
    pairs.any(|((low, is_open), (high, is_also_open))| {
        low.zip(high).is_some_and(|(low, high)| low > high || low == high && (is_open || is_also_open))
    })
}
