//! Lectern's `if`. Its matches never convert types, so one that can never hold becomes `false`.

use super::reader::Reader;
use crate::diagnostic::did_you_mean;
use crate::model::{Comparator, Condition, DataType, Predicate, Scope, Test, Variable, VariableRef};
use crate::source::tree::{Node, Value};

#[derive(Clone, Copy, PartialEq)]
enum Case {
    All,
    Any,
    None,
}

const CASES: [(&str, Case); 3] = [("all", Case::All), ("any", Case::Any), ("none", Case::None)];
const MATCHES: [&str; 6] = ["value", "codeList", "regex", "range", "exists", "count"];

fn constant(holds: bool) -> Condition {
    if holds { Condition::all([]) } else { Condition::any([]) }
}

fn not(condition: Condition) -> Condition {
    match condition {
        Condition::Not(inner) => *inner,
        always if always == constant(true) => constant(false),
        never if never == constant(false) => constant(true),
        other => Condition::Not(Box::new(other)),
    }
}

impl Case {
    fn join(self, parts: Vec<Condition>) -> Condition {
        match self {
            Self::All if parts.contains(&constant(false)) => constant(false),
            Self::Any if parts.contains(&constant(true)) => constant(true),
            Self::All => Condition::all(parts),
            Self::Any => Condition::any(parts),
            Self::None => not(Self::Any.join(parts)),
        }
    }
}

impl<'a> Reader<'a> {
    /// `fields` are those of the schema.
    pub(super) fn test(&mut self, node: &'a Node, fields: &[Variable]) -> Option<Condition> {
        let object = self.object_with(node, &["conditions", "case"], |_| true)?;
        let conditions = self.demand(object, "conditions");
        let parts = self.list(conditions).iter().filter_map(|condition| self.condition(condition, fields)).collect();
        Some(self.word(object.get("case"), &CASES).unwrap_or(Case::All).join(parts))
    }

    fn condition(&mut self, node: &'a Node, fields: &[Variable]) -> Option<Condition> {
        let object = self.object_with(node, &["fields", "match", "case", "arrayFieldCase"], |_| true)?;
        let (names, matches) = (self.demand(object, "fields"), self.demand(object, "match"));
        let matches = self.object_with(matches?, &MATCHES, |_| true)?;
        let (case, item_case) =
            (self.word(object.get("case"), &CASES), self.word(object.get("arrayFieldCase"), &CASES));
        let mut tested = Vec::new();
        for name in self.names(names) {
            let field = fields.iter().find(|field| field.name == name);
            if field.is_none() {
                let finding = super::UNDECLARED_FIELD.says(format!("`{name}` is not a field, so it is always blank"));
                let hint = did_you_mean(&name, fields.iter().map(|field| &*field.name));
                self.findings.push(finding.at(&names?.at).with_hint(hint));
            }
            tested.push(field);
        }
        // The case applies to each key of the match on its own.
        let mut by_key = Vec::new();
        for (key, wanted) in MATCHES.iter().filter_map(|key| Some((*key, matches.get(key)?))) {
            let parts = tested.iter().map(|field| self.matched(key, wanted, *field, item_case).unwrap_or_default());
            by_key.push(case.unwrap_or(Case::All).join(parts.collect()));
        }
        Some(Case::All.join(by_key))
    }

    /// `None` is `false`.
    fn matched(
        &mut self,
        key: &str,
        wanted: &'a Node,
        field: Option<&Variable>,
        item_case: Option<Case>,
    ) -> Option<Condition> {
        let test = |scope, predicate| {
            Some(Condition::Test(Test { variable: VariableRef::local(&field?.name), scope, predicate }))
        };
        if key == "exists" {
            let exists = test(Scope::Cell, Predicate::Exists).unwrap_or_default();
            return Some(if self.flag(Some(wanted))? { exists } else { not(exists) });
        }
        let (data_type, is_list) = (field?.data_type(), field?.delimiter.is_some());
        let scope = match item_case {
            _ if !is_list => Scope::Cell,
            Some(Case::All) => Scope::AllItems,
            _ => Scope::AnyItem,
        };
        let of_items = match key {
            "count" => return test(Scope::Count, Predicate::Within(self.range(wanted)?.into())).filter(|_| is_list),
            "range" => test(scope, Predicate::Within(self.range(wanted)?.into())).filter(|_| data_type.is_numeric()),
            "regex" => {
                let mut patterns = self.patterns(wanted);
                if scope == Scope::AnyItem && patterns.len() > 1 {
                    // One item must match them all.
                    patterns =
                        vec![patterns.iter().fold("^".to_owned(), |all, one| format!("{all}(?=[^]*?(?:{one}))"))];
                }
                Some(
                    Case::All.join(patterns.into_iter().filter_map(|it| test(scope, Predicate::Matches(it))).collect()),
                )
            }
            "codeList" => {
                let values: Vec<_> = self.expand(wanted).into_iter().filter_map(|it| literal(it, data_type)).collect();
                (!values.is_empty()).then(|| test(scope, Predicate::Compare(Comparator::In, values))).flatten()
            }
            _ => {
                let values: Option<Vec<_>> = self.expand(wanted).into_iter().map(|it| literal(it, data_type)).collect();
                let values = values.map(|values| values.iter().map(|value| trim(value).to_owned()).collect::<Vec<_>>());
                let is_one = values.as_ref().is_none_or(|it| it.len() == 1) && !matches!(wanted.value, Value::List(_));
                match values {
                    Some(none) if none.is_empty() => {
                        return test(Scope::Count, Predicate::Compare(Comparator::Eq, vec!["0".into()]))
                            .filter(|_| is_list);
                    }
                    _ if !is_one => return test(Scope::Cell, Predicate::Holds(values?)).filter(|_| is_list),
                    _ if is_list && item_case.is_none() => None,
                    _ => values.and_then(|values| test(scope, Predicate::Compare(Comparator::Eq, values))),
                }
            }
        };
        if is_list && item_case == Some(Case::None) { Some(not(of_items.unwrap_or_default())) } else { of_items }
    }
}

/// A JSON value as a condition spells it, if a cell of this type can equal it.
fn literal(node: &Node, data_type: &DataType) -> Option<String> {
    match (&node.value, data_type) {
        (Value::Text(text), _) if trim(text).is_empty() => None,
        (Value::Text(text), DataType::Text) => Some(text.clone()),
        // A mistyped cell keeps its text.
        (Value::Text(text), DataType::Boolean) => {
            Some(text.clone()).filter(|_| !["true", "false"].iter().any(|flag| flag.eq_ignore_ascii_case(trim(text))))
        }
        (Value::Text(text), _) => Some(text.clone()).filter(|_| !is_numeral(text)),
        (Value::Number(number, _), _) if data_type.is_numeric() => Some(number.to_string()),
        (Value::Flag(flag), DataType::Boolean) => Some(flag.to_string()),
        _ => None,
    }
}

pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() && c != '\u{85}' || c == '\u{FEFF}')
}

pub(super) fn is_numeral(text: &str) -> bool {
    let text = trim(text).to_ascii_lowercase();
    text.parse().is_ok_and(f64::is_finite) || ["0x", "0o", "0b"].iter().any(|radix| text.starts_with(radix))
}
