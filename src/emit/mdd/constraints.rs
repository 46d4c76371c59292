//! The primary key, the checks that closed codelists give, and the constraints that the dictionary states.

use std::collections::HashSet;

use super::*;
use crate::model::{Binding, Cells, Constraint, ConstraintType, OracleType, unique};
use crate::resolve::Membership;

impl<'a> Context<'a> {
    /// Each with a name, and with the table's names for its columns. A stated key's columns are made to refuse nulls.
    pub(super) fn constraints(&mut self, columns: &mut [[String; 17]]) -> Vec<Constraint> {
        let dataset = self.dataset;
        let mut all = dataset.dmw.constraints.clone();
        for check in all.iter_mut().filter(|it| it.kind == ConstraintType::Check && it.values.is_empty()) {
            let variable = check.columns.first().and_then(|name| dataset.variable(name));
            let codelist = variable.and_then(|variable| self.resolved.codelists.get(variable.codelist.as_ref()?));
            check.values =
                codelist.iter().flat_map(|codelist| &codelist.terms).map(|term| term.value.clone()).collect();
        }
        all.retain(|constraint| self.is_sound(constraint));
        let keys: Vec<_> = all.iter().filter(|constraint| constraint.kind == ConstraintType::PrimaryKey).collect();
        for (variable, column) in dataset.variables.iter().zip(columns.iter_mut()) {
            if !keys.iter().any(|key| key.columns.contains(&variable.name)) || variable.is_required() {
                continue;
            }
            column[9] = yes_or_no(variable.dmw.nullable.unwrap_or(false));
            let problem = "it is in the primary key but is not required, so a record that lacks it may be refused";
            self.report_column(&DOUBTFUL_DMW_SETTING, variable, "nullable", problem, "make the variable `Req`");
        }
        if keys.len() > 1 {
            self.report(&BAD_DMW_SETTING, "constraints", "it has more than one primary key", "make the others UNIQUE");
        }
        if dataset.dmw.derive_constraints != Some(false) {
            if keys.is_empty() {
                all.splice(0..0, self.primary_key());
            }
            for variable in &dataset.variables {
                let is_stated =
                    all.iter().any(|it| it.kind == ConstraintType::Check && it.columns == [&*variable.name]);
                all.extend(if is_stated { None } else { self.check(variable) });
            }
        }
        self.name(&mut all);
        for name in all.iter_mut().flat_map(|constraint| &mut constraint.columns) {
            name.clone_from(
                dataset.variable(name).and_then(|variable| variable.dmw.name.as_ref()).unwrap_or(&name.clone()),
            );
        }
        all
    }

    fn is_sound(&mut self, constraint: &Constraint) -> bool {
        let Constraint { kind, columns, values, allow_duplicates, surrogate_key, .. } = constraint;
        let unknown = columns.iter().find(|name| self.dataset.variable(name).is_none());
        let is_check = *kind == ConstraintType::Check;
        let problem = match () {
            _ if unknown.is_some() => {
                format!("names `{}`, which is not a variable", unknown.map_or("", String::as_str))
            }
            _ if columns.is_empty() => "names no column".to_owned(),
            _ if is_check && (columns.len() > 1 || values.is_empty()) => "needs one column and its values".to_owned(),
            _ if !is_check && !values.is_empty() => "has values, which only a CHECK takes".to_owned(),
            _ if !values.iter().chain(columns).all(|item| fits_list(item)) => {
                "has an item that is blank, padded, or holds a bracket, brace or line break".to_owned()
            }
            _ if (*allow_duplicates || *surrogate_key) && *kind != ConstraintType::PrimaryKey => {
                "sets a flag that only a PRIMARYKEY has".to_owned()
            }
            _ if (*allow_duplicates || *surrogate_key) && self.dialect == Dialect::Lsh => {
                "sets the duplicate or surrogate flag, with which LSH cannot install the table".to_owned()
            }
            _ => return true,
        };
        let finding = BAD_DMW_SETTING.says(format!("table {}: this {kind} constraint {problem}", self.dataset.name));
        self.findings.push(finding.at(&constraint.at).in_dataset(&self.dataset.name).with_hint("correct or remove it"));
        false
    }

    fn primary_key(&mut self) -> Option<Constraint> {
        let dataset = self.dataset;
        let keys: Vec<&Variable> = dataset.keys.iter().filter_map(|key| dataset.variable(key)).collect();
        let key = |variables: &[&Variable], allow_duplicates| Constraint {
            kind: ConstraintType::PrimaryKey,
            columns: variables.iter().map(|variable| variable.name.clone()).collect(),
            allow_duplicates,
            ..Constraint::default()
        };
        if !keys.is_empty() && keys.iter().all(|variable| variable.is_required()) {
            return Some(key(&keys, false));
        }
        let is_identifier = |variable: &&Variable| variable.unique && variable.is_required();
        let identifier = dataset.variables.iter().find(is_identifier).map(|variable| vec![variable]);
        if let Some(variables) = dataset.sequence_key().map(Vec::from).or(identifier) {
            return Some(key(&variables, false));
        }
        // LSH has no duplicate flag, and its process types need no key.
        if self.dialect == Dialect::Lsh {
            return None;
        }
        let subject: Vec<&Variable> = ["USUBJID", "STUDYID"].iter().filter_map(|name| dataset.variable(name)).collect();
        let required =
            |variables: &[&'a Variable]| variables.iter().copied().filter(|it| it.is_required()).collect::<Vec<_>>();
        let first = |variables: Vec<&'a Variable>| variables.into_iter().take(1).collect::<Vec<_>>();
        let choices = [required(&keys), first(required(&subject)), first(subject), keys];
        let chosen = choices.into_iter().find(|variables| !variables.is_empty()).map(|variables| key(&variables, true));
        let problem = match &chosen {
            Some(key) => format!(
                "no required variables are known to be unique, so its key ({}) allows duplicates",
                key.columns.join(", ")
            ),
            None => "it has no keys, so it has no primary key".to_owned(),
        };
        self.report(
            &WEAK_PRIMARY_KEY,
            "",
            &problem,
            "make its keys `Req`, or state a PRIMARYKEY under [[dmw.constraints]]",
        );
        chosen
    }

    fn check(&mut self, variable: &Variable) -> Option<Constraint> {
        let id = variable.codelist.as_ref().filter(|_| variable.binding != Some(Binding::Optional))?;
        let codelist = self.resolved.codelists.get(id).filter(|list| matches!(list.membership, Membership::Closed))?;
        let kind = variable.oracle_type();
        let values: Vec<String> = codelist.terms.iter().map(|term| term.value.clone()).collect();
        let fits = |value: &&String| fits_list(value) && (kind != OracleType::Number || value.parse::<f64>().is_ok());
        let is_trimmed = self.resolved.dictionary().about.cells == Some(Cells::Lectern) && kind == OracleType::Varchar2;
        let reason = match values.iter().find(|value| !fits(value)) {
            Some(value) => format!("a constraint cannot carry its term `{value}`"),
            None if variable.delimiter.is_some() => "its cells are lists".to_owned(),
            None if is_trimmed => "the dictionary trims its cells, and Oracle does not".to_owned(),
            None if values.is_empty() => return None,
            None => {
                let (columns, description) = (vec![variable.name.clone()], Some(format!("Codelist {id}")));
                return Some(Constraint {
                    kind: ConstraintType::Check,
                    columns,
                    values,
                    description,
                    ..Constraint::default()
                });
            }
        };
        let problem = format!("the codelist {id} is not a CHECK constraint, since {reason}");
        self.report_column(&UNENFORCED_CODELIST, variable, "", &problem, "`definec check` enforces it before the load");
        None
    }

    fn name(&mut self, all: &mut [Constraint]) {
        let mut taken = HashSet::new();
        for name in all.iter().filter_map(|constraint| constraint.name.as_ref()) {
            let upper = name.to_ascii_uppercase();
            if !names::is_well_formed(&upper) || crate::model::is_reserved_in_oracle(&upper) || !taken.insert(upper) {
                let problem = format!("the constraint name `{name}` is repeated, reserved, or not an Oracle name");
                self.report(&BAD_ORACLE_NAME, "constraints", &problem, "rename it, or leave its name out");
            }
        }
        for constraint in all.iter_mut().filter(|constraint| constraint.name.is_none()) {
            let stem = match constraint.kind {
                ConstraintType::PrimaryKey => format!("PK_{}", self.dataset.name),
                ConstraintType::Unique => format!("UK_{}", constraint.columns.join("_")),
                ConstraintType::NonUnique => format!("IX_{}", constraint.columns.join("_")),
                ConstraintType::Bitmap => format!("BX_{}", constraint.columns.join("_")),
                ConstraintType::Check => format!("CK_{}", constraint.columns.join("_")),
            };
            // Room is left for the number that tells two apart.
            let letters = stem.chars().map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_uppercase() } else { '_' });
            let stem: String = letters.take(names::LONGEST - 4).collect();
            constraint.name = Some(unique(&stem, |name| taken.insert(name.to_owned())));
        }
    }
}

/// Whether an item reads back as itself from between the brackets of a constraint.
fn fits_list(item: &str) -> bool {
    !item.is_empty() && item == item.trim() && !item.contains(|c: char| "[]{}".contains(c) || render::is_line_break(c))
}
