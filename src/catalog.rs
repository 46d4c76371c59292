//! Every rule, by topic, for `explain` and the rule reference.

use crate::diagnostic::Rule;

static TOPICS: &[(&str, &[&[&Rule]])] = &[
    ("Files and requests", &[crate::diagnostic::RULES]),
    (
        "Reading a dictionary",
        &[
            crate::source::RULES,
            crate::source::tree::RULES,
            crate::source::toml::RULES,
            crate::source::define::RULES,
            crate::source::workbook::RULES,
            crate::source::mdd::RULES,
            crate::source::lectern::RULES,
        ],
    ),
    ("Any dictionary", crate::lint::COHERENCE),
    ("Define-XML's schemas", crate::lint::SCHEMA),
    ("Submission rules", crate::lint::SUBMISSION),
    (
        "Outputs",
        &[
            crate::emit::RULES,
            crate::emit::define::RULES,
            crate::emit::fit::RULES,
            crate::emit::mdd::RULES,
            crate::emit::odm::RULES,
            crate::emit::sql::RULES,
        ],
    ),
    ("Terminology releases", crate::terminology::TOPIC),
    ("Codelists and their terminology", crate::resolve::TOPIC),
    ("Records", crate::check::TOPIC),
    ("Change control", crate::release::TOPIC),
    ("Mappings", crate::map::TOPIC),
];

pub(crate) fn topics() -> impl Iterator<Item = (&'static str, Vec<&'static Rule>)> {
    TOPICS.iter().map(|(title, modules)| (*title, modules.concat()))
}

pub(crate) fn rules() -> impl Iterator<Item = &'static Rule> {
    topics().flat_map(|(_, rules)| rules)
}

/// Fails if a generated file differs from `content`. With `DEFINEC_UPDATE` set, rewrites the file instead.
#[cfg(test)]
pub(crate) fn assert_current(name: &str, content: &str) {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
    if std::env::var_os("DEFINEC_UPDATE").is_some() {
        std::fs::write(&path, content).unwrap();
    }
    let committed = std::fs::read_to_string(&path).unwrap_or_default().replace("\r\n", "\n");
    assert!(committed == content, "{name} is stale: run the tests with DEFINEC_UPDATE=1");
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn each_rule_has_its_own_name_and_an_explanation() {
        let mut names = HashSet::new();
        for rule in rules() {
            assert!(names.insert(rule.name), "{} is declared twice", rule.name);
            assert!(rule.explanation().ends_with(['.', '`']), "{} has no explanation", rule.name);
        }
    }

    #[test]
    fn the_rule_reference_is_current() {
        let mut page = "# Rules\n\nEvery finding names its rule, and `definec explain RULE` prints what stands here. \
            The ids are Pinnacle 21's (DD, OD) and\nCDISC's (C) for the same fault, from published lists of their titles; \
            the two tools were not run side by side.\n[Lint](lint.md) says how to change a severity or waive a finding. \
            This page is generated from the rules.\n"
            .to_owned();
        for (title, rules) in topics() {
            page += &format!("\n## {title}\n\n| Rule | Severity | Meaning | Ids |\n|---|---|---|---|\n");
            for rule in rules {
                let meaning = rule.explanation().replace('|', "\\|");
                page += &format!("| `{}` | {} | {meaning} | {} |\n", rule.name, rule.severity, rule.ids.join(", "));
            }
        }
        assert_current("docs/rules.md", &page);
    }
}
