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
