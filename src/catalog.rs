//! Every rule, by topic, for `explain` and the rule reference.

use crate::diagnostic::Rule;

pub(crate) static TOPICS: &[(&str, &[&[&Rule]])] = &[
    ("Files and requests", &[crate::diagnostic::RULES]),
    ("Reading a dictionary", &[crate::source::RULES, crate::source::tree::RULES, crate::source::toml::RULES]),
    ("Terminology releases", crate::terminology::TOPIC),
    ("Codelists and their terminology", crate::resolve::TOPIC),
    ("Records", crate::check::TOPIC),
    ("Change control", crate::release::TOPIC),
    ("Mappings", crate::map::TOPIC),
];

pub(crate) fn rules() -> impl Iterator<Item = &'static Rule> {
    TOPICS.iter().flat_map(|(_, modules)| modules.iter().copied().flatten().copied())
}
