//! Compiles an `if`.

use super::rules::Scope;
use super::*;
use crate::diagnostic::did_you_mean;
use crate::map::pattern::Case;
use crate::map::value::{Owned, Value};
use crate::source::tree::{self, Entry, Node};

const OPERATORS: [(&str, Operator); 7] = [
    ("=", Operator::Equal),
    ("==", Operator::Equal),
    ("!=", Operator::NotEqual),
    ("<", Operator::Less),
    ("<=", Operator::LessOrEqual),
    (">", Operator::Greater),
    (">=", Operator::GreaterOrEqual),
];
const FLAGS: [&str; 2] = ["can_skip", "caseInsensitive"];

impl Compiler<'_> {
    pub(super) fn condition(&mut self, node: &Node, can_skip: bool, scope: &mut Scope<'_>) -> Condition {
        let can_skip = self.faults.flag(node, "can_skip") || can_skip;
        let Some(entry) = self.only_test(node) else { return Condition::Constant(false) };
        let mut each = |items: &[Node]| items.iter().map(|item| self.condition(item, can_skip, scope)).collect();
        match (&*entry.key, &entry.node.value) {
            ("any", tree::Value::List(items)) => Condition::Any(each(items)),
            ("all", tree::Value::List(items)) => Condition::All(each(items)),
            ("not", tree::Value::Table(_)) => Condition::Not(self.condition(&entry.node, can_skip, scope).into()),
            _ => {
                let (name, folds_case) = (Named::from(entry), self.faults.flag(node, "caseInsensitive"));
                match (self.test(&entry.node, folds_case), self.source_cell(&name, can_skip, scope)) {
                    (Some(test), Rule::Cell(column)) => {
                        Condition::Test { column, test, folds_case, site: self.site(&name, scope) }
                    }
                    (_, Rule::Faulty) => Condition::Faulty,
                    _ => Condition::Constant(false),
                }
            }
        }
    }

    /// adtl reads only the first key of a condition, and only the first operator of a test.
    fn only_test<'n>(&mut self, node: &'n Node) -> Option<&'n Entry> {
        let mut tests = crate::map::spec::entries(node).iter().filter(|entry| !FLAGS.contains(&&*entry.key));
        let first = tests.next();
        if first.is_none() {
            let hint = "write `{ column = value }`, `{ column = { \"<\" = value } }`, or `any`, `all` or `not`";
            self.faults.bad(&node.at, "this is not a condition", hint);
        }
        for later in tests {
            let fault = IGNORED_KEY.says(format!("only the first test counts, so `{}` is not tested", later.key));
            self.faults.add(fault, &later.key_at, "write `all = [{ … }, { … }]`, with one test in each");
        }
        first
    }

    fn test(&mut self, node: &Node, folds_case: bool) -> Option<Test> {
        let (operator, literal) = match node.value {
            tree::Value::Table(_) => {
                let entry = self.only_test(node)?;
                if entry.key == "=~" {
                    let pattern = self.faults.named(&entry.node, "=~")?;
                    let compile = || self.faults.pattern(&pattern, Case::Ignored).map(Arc::new);
                    return self
                        .patterns
                        .entry(pattern.text.clone())
                        .or_insert_with(compile)
                        .clone()
                        .map(Test::Matches);
                }
                let Some((_, operator)) = OPERATORS.iter().find(|(sign, _)| *sign == entry.key) else {
                    let hint = did_you_mean("", OPERATORS.iter().map(|(sign, _)| *sign).chain(["=~"]));
                    self.faults.bad(&entry.key_at, format!("`{}` is not an operator", entry.key), hint);
                    return None;
                };
                (*operator, &entry.node)
            }
            _ => (Operator::Equal, node),
        };
        match Owned::from(literal) {
            Value::Null | Value::List(_) | Value::Table(_) => {
                let hint = "an empty cell equals \"\"; for one of several values, write `any = [{ … }, { … }]`";
                self.faults.bad(&literal.at, "a cell is compared with one text, number or boolean", hint);
                None
            }
            Value::Text(text) if folds_case => Some(Test::Compare(operator, text.to_lowercase().into())),
            value => Some(Test::Compare(operator, value)),
        }
    }
}
