//! Compiles what a rule does to its value, in order: `apply`, `extract`, `values`, unit, `round`, date, `case`, `recode`.

use super::rules::Scope;
use super::*;
use crate::diagnostic::{closest, did_you_mean};
use crate::map::dates::{ISO, Target};
use crate::map::functions::{self, BUILTINS, WORD_SUBSTITUTE_SET};
use crate::map::pattern::Case;
use crate::map::spec::{UNKNOWN_NAME, find};
use crate::map::units::Unit;
use crate::map::value::{Owned, Value};
use crate::source::tree::{self, BAD_VALUE, Node};

impl Compiler<'_> {
    pub(super) fn steps(&mut self, node: &Node, is_field: bool, scope: &mut Scope<'_>) -> Vec<Step> {
        let function = find(node, "apply").and_then(|apply| self.function(apply, is_field, scope));
        let extract = self.faults.text(node, "extract").and_then(|pattern| {
            let compiled = Pattern::anywhere(&pattern.text, Case::Exact);
            compiled.inspect_err(|problem| self.faults.bad_pattern(&pattern.at, problem)).ok().map(Step::Extract)
        });
        let recode = self.recode(node, scope);
        let map = self.value_map(node, recode.is_some());
        let unit = self.unit(node, scope);
        let round = find(node, "round").and_then(|places| match Owned::from(places) {
            Value::Int(places @ 0..=15) => Some(Step::Round(places as usize)),
            _ => {
                self.faults.bad(
                    &places.at,
                    "`round` is a number of decimal places",
                    "give a whole number from 0 to 15",
                );
                None
            }
        });
        // With a dictionary, the default format is that of the source's cells, and results are never read again.
        let is_raw = is_field && (self.dictionary.is_none() || function.is_none() && map.is_none());
        let date = self.date(node, scope.is_date && is_raw && unit.is_none(), function.is_some(), scope);
        let case = self.faults.choice(node, "case", &[("upper", true), ("lower", false)]);
        let case = case.map(|is_upper| if is_upper { Step::Upper } else { Step::Lower });
        [function, extract, map, unit, round, date, case, recode].into_iter().flatten().collect()
    }

    fn function(&mut self, apply: &Node, is_field: bool, scope: &mut Scope<'_>) -> Option<Step> {
        self.faults.only_keys(apply, &["function", "params"]);
        let name = self.faults.required_text(apply, "function")?;
        let stated = find(apply, "params").map_or(&[][..], |params| self.faults.list(params, "params"));
        if self.python.is_some_and(|functions| functions.contains(&name.text)) {
            if !is_field {
                self.faults.bad(
                    &name.at,
                    "a Python function applies only to a `field`",
                    "pass it other columns as `$name`",
                );
            }
            (scope.reads.python, self.calls) = (true, self.calls + 1);
            return Some(Step::Python { name: name.text, params: self.params(stated, scope), call: self.calls });
        }
        if name.text == WORD_SUBSTITUTE_SET {
            return self.substitutions(apply, stated);
        }
        let builtin = BUILTINS.iter().find(|builtin| builtin.name == name.text);
        if let Some(builtin) = builtin.filter(|builtin| builtin.count.contains(&stated.len())) {
            return Some(Step::Builtin(builtin, self.params(stated, scope)));
        }
        self.defer(format!("function {} {}", name.text, stated.len()), |compiler| match builtin {
            Some(builtin) => BAD_VALUE
                .says(format!("`{}` cannot take {}", name.text, crate::diagnostic::plural(stated.len(), "param")))
                .at(&name.at)
                .with_hint(format!("it takes `params = [{}]`", builtin.params)),
            None => UNKNOWN_NAME
                .says(format!("there is no function `{}`", name.text))
                .at(&name.at)
                .with_hint(compiler.function_hint(&name.text)),
        });
        Some(Step::Faulty)
    }

    fn function_hint(&self, name: &str) -> String {
        let own = self.python.unwrap_or_default().iter().map(String::as_str);
        match closest(name, own.chain(functions::names().map(|name| name as &str))) {
            Some(near) => format!("did you mean `{near}`?"),
            None if self.python.is_some() => "define it in the file given to --include-transform".to_owned(),
            None => "if it is your own, name its Python file with --include-transform".to_owned(),
        }
    }

    fn substitutions(&mut self, apply: &Node, stated: &[Node]) -> Option<Step> {
        let params: Vec<Owned> = stated.iter().map(Owned::from).collect();
        let key = format!("{params:?}");
        if !self.substitutions.contains_key(&key) {
            let hint = "it takes `params = [[\"pattern\", \"word\"], …]`";
            let compiled = Substitutions::new(&params).inspect_err(|problem| self.faults.bad(&apply.at, problem, hint));
            self.substitutions.insert(key.clone(), Arc::new(compiled.ok()?));
        }
        Some(Step::Substitute(self.substitutions[&key].clone()))
    }

    fn params(&mut self, stated: &[Node], scope: &mut Scope<'_>) -> Vec<Param> {
        let mut one = |node: &Node| match text(node).and_then(|text| text.strip_prefix('$')) {
            Some(column) => self.source_cell(&Named { text: column.to_owned(), at: node.at.clone() }, false, scope),
            None => Rule::Constant(node.into()),
        };
        let param = |node: &Node| match &node.value {
            tree::Value::List(items) => Param::List(items.iter().map(&mut one).collect()),
            _ => Param::One(one(node)),
        };
        stated.iter().map(param).collect()
    }

    /// What `values` does not list goes on to `recode`, if there is one.
    fn value_map(&mut self, node: &Node, is_recoded: bool) -> Option<Step> {
        let ignores_case = self.faults.flag(node, "caseInsensitive");
        let keeps_unmatched = self.faults.flag(node, "ignoreMissingKey") || is_recoded;
        let is_list = self.faults.choice(node, "type", &[("enum_list", ())]).is_some();
        let Some(values) = find(node, "values") else {
            let hint = "to split the cell and keep its items, add `values = {}` and `ignoreMissingKey = true`";
            self.ignore(node, "type", "without `values`", hint);
            return None;
        };
        let stated = self.faults.table(values, "values");
        for dotted in stated.iter().filter(|entry| matches!(entry.node.value, tree::Value::Table(_))) {
            let fault = IGNORED_KEY.says(format!("the code `{}` maps to a table", dotted.key));
            self.faults.add(fault, &dotted.key_at, "put a code that holds a dot in quotes, as in `\"1.0\" = …`");
        }
        let meaning = |node: &Node| Some(Owned::from(node)).filter(|value| !value.is_blank()).unwrap_or_default();
        let mut map = ValueMap::new(stated.iter().map(|entry| (&*entry.key, meaning(&entry.node))), ignores_case);
        (map.keeps_unmatched, map.is_list) = (keeps_unmatched, is_list);
        Some(Step::Map(Arc::new(map)))
    }

    fn unit(&mut self, node: &Node, scope: &mut Scope<'_>) -> Option<Step> {
        let (Some(source), Some(target)) = (find(node, "source_unit"), self.faults.text(node, "unit")) else {
            self.ignore(node, "source_unit", "without `unit`", "add the `unit` to convert to");
            self.ignore(node, "unit", "without `source_unit`", "add the `source_unit` to convert from");
            return None;
        };
        let from = self.side_rule(source, scope);
        let Some(to) = self.known_unit(&target, None) else { return Some(Step::Faulty) };
        let mapped = find(source, "values").map_or(&[][..], crate::map::spec::entries).iter().map(|entry| &entry.node);
        let mut known = Vec::new();
        for node in mapped.chain([source]) {
            let Some(text) = text(node).filter(|text| !text.is_empty()) else { continue };
            let name = Named { text: text.to_owned(), at: node.at.clone() };
            known.extend(self.known_unit(&name, Some((&target, &to))).map(|unit| (name.text, unit)));
        }
        Some(Step::Convert { from, known, to, to_name: target.text })
    }

    fn known_unit(&mut self, name: &Named, target: Option<(&Named, &Unit)>) -> Option<Unit> {
        let fault = match (Unit::parse(&name.text), target) {
            (Some(unit), Some((target, to))) if !unit.is_like(to) => BAD_VALUE
                .says(format!("`{}` cannot be converted to `{}`", name.text, target.text))
                .with_hint("they measure different things; a molar mass or the like needs a Python function"),
            (Some(unit), _) => return Some(unit),
            (None, _) => UNKNOWN_NAME
                .says(format!("`{}` is not a unit", name.text))
                .with_hint(did_you_mean(&name.text, Unit::names())),
        };
        self.defer(fault.message.clone(), |_| fault.at(&name.at));
        None
    }

    fn date(&mut self, node: &Node, has_default: bool, follows_function: bool, scope: &mut Scope<'_>) -> Option<Step> {
        let allows_unknown = self.faults.flag(node, "partial");
        let (stated, mut target) = (find(node, "source_date"), self.faults.text(node, "date"));
        if stated.is_none() && !has_default {
            for key in ["date", "partial"] {
                self.ignore(node, key, "without `source_date`", "add the `source_date` format to read");
            }
            return None;
        }
        if target.take_if(|_| allows_unknown).is_some() {
            self.ignore(node, "date", "beside `partial`, which gives ISO 8601", "remove one of the two");
        }
        let hint = "a format reads like `%d/%m/%Y %H:%M` or `%d-%b-%y`";
        let style = match target {
            None if allows_unknown || self.dictionary.is_some() => DateStyle::Precise { allows_unknown },
            None => DateStyle::Formatted(ISO.to_owned(), Target::Iso),
            Some(Named { text, at }) => {
                let target = Target::new(&text).inspect_err(|problem| self.faults.bad(&at, problem, hint)).ok()?;
                DateStyle::Formatted(text, target)
            }
        };
        let takes_iso = !follows_function && scope.source.is_some_and(|source| self.sources.types_dates(source));
        let step = |from, style| {
            Some(Step::Date(DateStep { from, style, is_default: stated.is_none(), follows_function, takes_iso }))
        };
        let format = match stated {
            Some(rule @ Node { value: tree::Value::Table(_), .. }) => {
                return step(DateSource::Varying(self.side_rule(rule, scope)), style);
            }
            Some(format) => self.faults.named(format, "source_date")?,
            None => {
                self.spec.default_date_format.clone().unwrap_or(Named { text: ISO.to_owned(), at: node.at.clone() })
            }
        };
        match style.reader(&format.text).inspect_err(|problem| self.faults.bad(&format.at, problem, hint)).ok()? {
            DateReader::Unchanged => None,
            reader => step(DateSource::Fixed(format.text, reader), style),
        }
    }
}
