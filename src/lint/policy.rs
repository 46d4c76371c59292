//! A dictionary's own say about findings: changed severities, and waivers.

use crate::diagnostic::{Diagnostic, Rule, Severity, closest, rules};
use crate::model::{Dictionary, Level, Waiver};

rules! {
    /// A severity or a waiver under `[lint]` has no effect: it names no rule, gives no reason, or names a rule that
    /// cannot be relaxed. Those are the faults that would lose content, expose blinded data, or give a define.xml
    /// that its schema refuses; only `--allow-errors` builds past them.
    BAD_LINT_SETTING = error "bad-lint-setting";
}

fn is_fixed(rule: &Rule) -> bool {
    let families =
        [super::schema::RULES, super::structure::RULES, super::references::RULES, crate::source::tree::RULES, RULES];
    let others = ["bad-blinding", "unwritable-text", "lock-mismatch", "missing-release"];
    rule.severity == Severity::Error
        && (families.iter().any(|rules| rules.contains(&rule)) || others.contains(&rule.name))
}

/// `catalog` is every rule there is.
pub(crate) fn apply(dictionary: &Dictionary, catalog: &[&'static Rule], findings: &mut Vec<Diagnostic>) {
    let settings = &dictionary.lint;
    findings.retain_mut(|finding| {
        if is_fixed(finding.rule) {
            return true;
        }
        finding.severity = match settings.severity.get(finding.rule.name) {
            Some(Level::Off) => return false,
            Some(Level::Error) => Severity::Error,
            Some(Level::Warning) => Severity::Warning,
            Some(Level::Note) => Severity::Note,
            None => finding.severity,
        };
        !settings.waivers.iter().any(|waiver| covers(waiver, finding))
    });

    let severities =
        settings.severity.iter().map(|(name, level)| (name, *level != Level::Error, settings.at.key("severity")));
    for (name, relaxes, at) in severities.chain(settings.waivers.iter().map(|it| (&it.rule, true, it.at.key("rule")))) {
        let finding = match catalog.iter().find(|rule| rule.name == name) {
            None => {
                let by_id = catalog.iter().find(|rule| rule.ids.contains(&name.as_str())).map(|rule| rule.name);
                let near = by_id.or_else(|| closest(name, catalog.iter().map(|rule| rule.name)));
                let hint =
                    near.map_or("`definec explain` lists them".to_owned(), |near| format!("did you mean `{near}`?"));
                BAD_LINT_SETTING.says(format!("there is no rule `{name}`")).with_hint(hint)
            }
            Some(rule) if relaxes && is_fixed(rule) => BAD_LINT_SETTING
                .says(format!("the rule `{name}` cannot be relaxed"))
                .with_hint("mend what it finds, or build with --allow-errors"),
            Some(_) => continue,
        };
        findings.push(finding.at(at));
    }
    for waiver in settings.waivers.iter().filter(|waiver| waiver.reason.trim().is_empty()) {
        let finding = BAD_LINT_SETTING.says(format!("the waiver of `{}` gives no reason", waiver.rule));
        findings.push(finding.at(waiver.at.key("reason")).with_hint("say why the finding is accepted"));
    }
}

fn covers(waiver: &Waiver, finding: &Diagnostic) -> bool {
    let agrees = |waived: &Option<String>, found: &Option<String>| waived.is_none() || waived == found;
    waiver.rule == finding.rule.name
        && agrees(&waiver.dataset, &finding.dataset)
        && agrees(&waiver.variable, &finding.variable)
        && agrees(&waiver.codelist, &finding.codelist)
}
