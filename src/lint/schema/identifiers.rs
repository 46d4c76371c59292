//! OIDs: each well formed, and each meaning one thing.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::{DUPLICATE_OID, INVALID_FORM};
use crate::lint::{Item, Linter};
use crate::model::*;

pub(super) fn lint(linter: &mut Linter<'_>) {
    let all = linter.dictionary.oids();
    let mut firsts = HashMap::<_, &Defined<'_>>::new();
    let mut uses = HashMap::new();
    for defined in &all {
        let (oid, at) =
            (defined.oid.as_str(), defined.at.key(if defined.noun == "dataset file" { "file_oid" } else { "oid" }));
        // The children of MetaDataVersion share one space, and each of the others has its own.
        let space = match defined.noun {
            "document" | "dataset file" => "leaf",
            noun @ ("standard" | "display" | "analysis result") => noun,
            _ => "",
        };
        if oid.trim().is_empty() || space == "leaf" && !is_xml_name(oid) {
            let hint = "give it an `oid` that starts with a letter and has only letters, digits, `.`, `-` and `_`";
            linter.add(INVALID_FORM.says(format!("`{oid}` cannot identify a {}", defined.noun)).at(at).with_hint(hint));
        }
        let first = *firsts.entry((space, oid)).or_insert(defined);
        let items =
            [first, defined].map(|it| it.item.map(|(dataset, variable, item)| Item { dataset, variable, item }));
        let is_repeated_here = items[1].is_some_and(|it| {
            let list = if it.is_value_level() { Some(std::ptr::from_ref(it.variable)) } else { None };
            uses.insert((oid, std::ptr::from_ref(it.dataset), list), ()).is_some()
        });
        let finding = match items {
            _ if std::ptr::eq(first, defined) => continue,
            [Some(first), Some(second)] if is_repeated_here => {
                if first.to_string() == second.to_string() && !first.is_value_level() {
                    continue;
                }
                DUPLICATE_OID.says(format!("{second} has the OID `{oid}`, as {first} has"))
            }
            [Some(first), Some(second)] => {
                let [ours, theirs] = [second, first].map(|it| item_definition(linter.dictionary, it));
                let Some(key) = ours.iter().zip(&theirs).find(|(a, b)| a != b).map(|(it, _)| it.0) else { continue };
                DUPLICATE_OID.says(format!("{second} shares the OID `{oid}` with {first}, but their `{key}` differs"))
            }
            _ => DUPLICATE_OID.says(format!("this {} has the OID `{oid}`, as a {} has", defined.noun, first.noun)),
        };
        let hint = format!("give this one an `oid` of its own; the other is at {}", first.at.key("oid"));
        linter.add(finding.at(at).with_hint(hint));
    }
}

/// What an item's `ItemDef` says, by key. The rest is said by each `ItemRef`.
fn item_definition(dictionary: &Dictionary, it: Item<'_>) -> Vec<(&'static str, Value)> {
    let Item { dataset, variable, item } = it;
    let reference = |(value, oid): (&Variable, String)| {
        let mut condition = value.condition();
        for test in condition.tests_mut() {
            if let Some((holder, tested)) = dictionary.lookup(dataset, &test.variable) {
                test.variable = VariableRef::local(&holder.variable_oid(tested));
            }
        }
        json!([oid, condition, value.is_required(), value.method, value.role, value.has_no_data])
    };
    let values = if it.is_value_level() {
        Vec::new()
    } else {
        item.values.iter().zip(dataset.value_oids(item)).map(reference).collect()
    };
    vec![
        ("name", json!(item.name_within(variable))),
        ("label", json!(item.label)),
        ("type", json!(item.type_within(variable))),
        ("length", json!(item.length)),
        ("significant_digits", json!(item.significant_digits)),
        ("format", json!(item.format)),
        ("sas_name", json!(item.sas_name_within(variable))),
        ("codelist", json!(item.codelist)),
        ("comment", json!(item.comment)),
        ("aliases", json!(item.aliases)),
        ("origin", json!(item.origins)),
        ("values", json!([values, item.values_description])),
    ]
}

fn is_xml_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') && xml_name(name) == name
}
