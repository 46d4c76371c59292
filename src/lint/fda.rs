//! The limits that FDA's guide sets on names and labels, most of which come from SAS transport version 5.

use super::{Item, Linter};
use crate::diagnostic::{Rule, rules};
use crate::model::*;

rules! {
    /// The name of a dataset or variable must be at most 8 ASCII letters, digits and underscores, and start with a
    /// letter. A transport file cannot hold another.
    UNSUBMITTABLE_NAME = error "unsubmittable-name";
    /// FDA asks for names of capital letters and digits alone.
    UNUSUAL_NAME = warning "unusual-name";
    /// A label has more than 40 bytes, so a transport file would cut it.
    LONG_LABEL = error "long-label";
    /// FDA asks for labels in ASCII. Other agencies accept their own language; for those, turn this rule off.
    NON_ASCII_LABEL = warning "non-ascii-label";
    /// A label has an unmatched quote or bracket, which breaks reviewers' SAS programs.
    UNBALANCED_LABEL = warning "unbalanced-label";
    /// A text variable is longer than the 200 bytes that a transport file holds. Carry the rest in a SUPP dataset.
    LONG_VARIABLE = error "long-variable";
}

/// (rule, key, problem, hint)
type Fault = (&'static Rule, &'static str, String, &'static str);

pub(super) fn lint(linter: &mut Linter<'_>) {
    for dataset in &linter.dictionary.datasets {
        for (rule, key, problem, hint) in faults(&dataset.name, &dataset.label) {
            linter.on_dataset(rule, dataset, key, &problem, hint);
        }
        for variable in &dataset.variables {
            let it = Item { dataset, variable, item: variable };
            for (rule, key, problem, hint) in faults(&variable.name, &variable.label) {
                linter.on_item(rule, it, key, &problem, hint);
            }
            if let Some(length) = variable.length.filter(|length| *length > 200 && !variable.data_type().is_numeric()) {
                linter.on_item(&LONG_VARIABLE, it, "length", &format!("has the length {length}"), "shorten it to 200");
            }
        }
    }
}

fn faults(name: &str, label: &Option<Text>) -> Vec<Fault> {
    let mut faults: Vec<Fault> = Vec::new();
    if !name.is_empty() && (!is_sas_name(name) || name.starts_with('_')) {
        let problem = "is not a name that a transport file can hold".to_owned();
        faults.push((&UNSUBMITTABLE_NAME, "name", problem, "use at most 8 letters and digits, starting with a letter"));
    } else if !name.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit()) {
        faults.push((
            &UNUSUAL_NAME,
            "name",
            "has small letters or an underscore in its name".into(),
            "use capitals and digits",
        ));
    }
    let label = main_text(label);
    if label.len() > 40 {
        faults.push((&LONG_LABEL, "label", format!("has a label of {} bytes", label.len()), "shorten it to 40"));
    }
    if let Some(c) = label.chars().find(|c| !c.is_ascii()) {
        faults.push((&NON_ASCII_LABEL, "label", format!("has `{c}` in its label"), "spell it in ASCII"));
    }
    let count = |c: char| label.matches(c).count();
    if count('\'') % 2 + count('"') % 2 > 0
        || [('(', ')'), ('[', ']'), ('{', '}')].iter().any(|(a, b)| count(*a) != count(*b))
    {
        faults.push((
            &UNBALANCED_LABEL,
            "label",
            "has an unmatched quote or bracket in its label".into(),
            "match it, or reword the label",
        ));
    }
    faults
}
