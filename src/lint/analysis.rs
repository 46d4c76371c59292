//! Submission rules about Analysis Results Metadata.

use super::{Linter, repeats};
use crate::diagnostic::{Rule, did_you_mean, rules};
use crate::model::*;

rules! {
    /// Analysis results belong in the define.xml of ADaM datasets.
    ANALYSIS_OUTSIDE_ADAM = error "analysis-outside-adam" ["DD0087"];
    /// Two analysis displays have the same name.
    DUPLICATE_DISPLAY_NAME = error "duplicate-display-name" ["DD0089"];
    /// A result that selects by PARAMCD must name that variable as its `parameter`, and a parameter must be the
    /// PARAMCD of one of the result's datasets.
    WRONG_PARAMETER = error "wrong-parameter" ["DD0092", "DD0093"];
    /// A result uses several datasets, with no comment that says how they are joined.
    UNEXPLAINED_DATASETS = error "unexplained-datasets" ["DD0094"];
    /// A result does not say which variables it analyses.
    MISSING_ANALYSIS_VARIABLE = error "missing-analysis-variable" ["DD0097"];
    /// A result has code, but does not say in which language.
    MISSING_CODE_CONTEXT = error "missing-code-context" ["DD0098"];
    /// The reason or purpose of a result is outside CDISC's list, which may be extended.
    UNUSUAL_ANALYSIS_TERM = warning "unusual-analysis-term" ["DD0099", "DD0100"];
}

pub(super) fn lint(linter: &mut Linter<'_>) {
    let displays = &linter.dictionary.displays;
    if let Some(display) = displays.values().next().filter(|_| linter.family != Some(Family::Adam)) {
        let finding = ANALYSIS_OUTSIDE_ADAM.says("the dictionary has analysis results, but does not follow ADaM");
        linter.add(finding.at(&display.at).with_hint("move them to the dictionary of the analysis datasets"));
    }
    for (id, display) in repeats(displays, |(id, display)| display.name.as_ref().unwrap_or(id)) {
        let finding = DUPLICATE_DISPLAY_NAME.says(format!("display {id} has the name of another"));
        linter.add(finding.at(display.at.key("name")).with_hint("give it a `name` of its own"));
    }
    for (id, display) in displays {
        display.results.iter().for_each(|it| result(linter, id, it));
    }
}

fn result(linter: &mut Linter<'_>, display: &str, result: &AnalysisResult) {
    let mut report = |rule: &'static Rule, key: &str, problem: &str, hint: &str| {
        linter
            .add(rule.says(format!("a result of display {display} {problem}")).at(result.at.key(key)).with_hint(hint));
    };
    match (result.parameter.as_deref().map(VariableRef::parse), result.selected_parameter()) {
        (None, Some(selected)) => {
            report(
                &WRONG_PARAMETER,
                "",
                "selects by PARAMCD, but names no parameter",
                &format!("add `parameter = \"{selected}\"`"),
            );
        }
        (Some(VariableRef { dataset, name }), _) => {
            let is_used = dataset.is_none_or(|dataset| result.datasets.iter().any(|used| used.dataset == dataset));
            if name != "PARAMCD" || !is_used {
                report(
                    &WRONG_PARAMETER,
                    "parameter",
                    "has a parameter that is not the PARAMCD of one of its datasets",
                    "correct `parameter`",
                );
            }
        }
        (None, None) => {}
    }
    if result.datasets.len() > 1 && result.comment.is_none() {
        report(
            &UNEXPLAINED_DATASETS,
            "",
            "uses several datasets, and no comment explains the join",
            "give it a `comment`",
        );
    }
    if !result.datasets.is_empty() && result.datasets.iter().all(|used| used.variables.is_empty()) {
        report(&MISSING_ANALYSIS_VARIABLE, "", "has no analysis variable", "give one of its datasets `variables`");
    }
    if result.code.is_some() && result.code_context.is_none() {
        report(
            &MISSING_CODE_CONTEXT,
            "code",
            "has code in no stated language",
            "add `code_context`, such as \"SAS version 9.4\"",
        );
    }
    for (key, stated, usual) in
        [("reason", &result.reason, ANALYSIS_REASONS), ("purpose", &result.purpose, ANALYSIS_PURPOSES)]
    {
        if let Some(word) = stated.as_deref().filter(|word| !usual.contains(word)) {
            report(
                &UNUSUAL_ANALYSIS_TERM,
                key,
                &format!("has the {key} `{word}`"),
                &did_you_mean(word, usual.iter().copied()),
            );
        }
    }
}
