//! The table line, and the checks that concern a table as a whole.

use std::collections::HashSet;

use super::*;
use crate::model::{Constraint, ConstraintType, DataModel, ProcessType, main_text};

pub(super) struct Table {
    /// The 16 fields of the table line.
    pub attributes: [String; 16],
    /// The 17 fields of each variable's line.
    pub columns: Vec<[String; 17]>,
    pub constraints: Vec<Constraint>,
}

impl Context<'_> {
    /// `oracle_names` are those of the earlier tables.
    pub(super) fn table(&mut self, oracle_names: &mut HashSet<String>) -> Table {
        let (dataset, stated) = (self.dataset, &self.dataset.dmw);
        let name = stated.name.as_ref().unwrap_or(&dataset.name);
        let (oracle_name, problem) = names::oracle_name(name, stated.oracle_name.as_deref(), oracle_names);
        if let Some((rule, problem)) = problem {
            self.report(rule, "oracle_name", &problem, "state the name that you want as `oracle_name` under [dmw]");
        }
        let mut column_names = HashSet::new();
        let mut columns: Vec<_> = dataset.variables.iter().map(|it| self.column(it, &mut column_names)).collect();
        let constraints = self.constraints(&mut columns);
        let key = constraints.iter().find(|constraint| constraint.kind == ConstraintType::PrimaryKey);
        let identifiers = |only_key: bool| -> Vec<&str> {
            let is_counted =
                |column: &&[String; 17]| !only_key || key.is_some_and(|key| key.columns.contains(&column[0]));
            columns.iter().filter(is_counted).map(|column| column[12].as_str()).collect()
        };
        let blinding = self.blinding();
        let label = main_text(&dataset.label);
        let attributes = [
            name.clone(),
            one_line(stated.description.as_deref().or(dataset.description.as_deref()).unwrap_or(label)),
            oracle_name,
            stated.sas_name.clone().unwrap_or_else(|| dataset.sas_name().to_ascii_uppercase()),
            one_line(stated.sas_label.as_deref().unwrap_or(label)),
            self.process_type(key.is_some(), &identifiers(true)).to_string(),
            yes_or_no(stated.allow_snapshot.unwrap_or(true)),
            yes_or_no(blinding.flag),
            blinding.status,
            stated.sas_library.clone().unwrap_or_else(|| "Target".to_owned()),
            yes_or_no(stated.is_target.unwrap_or(true)),
            yes_or_no(stated.target_as_dataset.unwrap_or(false)),
            self.sdtm_identifier(&identifiers(false), &identifiers(true), key.map_or(0, |key| key.columns.len())),
            stated.alias.clone().unwrap_or_default(),
            blinding.kind,
            blinding.criteria,
        ];
        for (key, field, most) in [("name", 0, 200), ("sas_name", 3, 32), ("sas_label", 4, 256), ("sas_library", 9, 8)]
        {
            if let Some(problem) = names::too_long(&format!("`{key}`"), &attributes[field], most) {
                self.report(&BAD_DMW_SETTING, key, &problem, &format!("state a shorter `{key}` under [dmw]"));
            }
        }
        if self.dialect == Dialect::Lsh && stated.alias.is_some() {
            self.report(&DOUBTFUL_DMW_SETTING, "alias", "LSH has no alias, so it is left out", "remove it");
        }
        self.check_width();
        Table { attributes, columns, constraints }
    }

    fn process_type(&mut self, has_key: bool, key_identifiers: &[&str]) -> ProcessType {
        use ProcessType::*;
        let usual = if self.dialect == Dialect::Dmw && has_key { Reload } else { StagingWithAudit };
        let Some(stated) = self.dataset.dmw.process_type.or(self.resolved.dictionary().dmw.process_type) else {
            return usual;
        };
        let needs_key = matches!(stated, Reload | UnitOfWork | TransactionalWithAudit);
        let problem = match self.dialect {
            Dialect::Lsh if needs_key => format!("LSH's text load sets do not take the process type {stated}"),
            Dialect::Dmw if !matches!(stated, Reload | UnitOfWork) => {
                format!("DMW documents the process types Reload and UOW, and not {stated}")
            }
            _ if needs_key && !has_key => format!("the process type {stated} needs a primary key"),
            _ if stated == UnitOfWork && !key_identifiers.contains(&"USUBJID") => {
                "a unit of work needs the column identified as USUBJID in the primary key".to_owned()
            }
            _ => return stated,
        };
        self.report(&DOUBTFUL_DMW_SETTING, "process_type", &problem, &format!("without `process_type` it is {usual}"));
        stated
    }

    fn sdtm_identifier(&mut self, tagged: &[&str], tagged_in_key: &[&str], key_size: usize) -> String {
        let identifier = self.dataset.dmw.sdtm_identifier.as_deref().unwrap_or_default().to_ascii_uppercase();
        let problem = match identifier.as_str() {
            "SUBJECT" if key_size != 1 || tagged_in_key != ["SUBJID"] => {
                "a SUBJECT table's primary key should be the column identified as SUBJID, alone"
            }
            "SUBJECTVISIT" if !["USUBJID", "SUBJID", "VISITNUM", "VISIT"].iter().all(|tag| tagged.contains(tag)) => {
                "a SUBJECTVISIT table should have columns identified as USUBJID, SUBJID, VISITNUM and VISIT"
            }
            "" | "SUBJECT" | "SUBJECTVISIT" => return identifier,
            _ => "a table's SDTM identifier is SUBJECT or SUBJECTVISIT",
        };
        self.report(&DOUBTFUL_DMW_SETTING, "sdtm_identifier", problem, "DMW's subject and visit filters rely on it");
        identifier
    }

    fn check_width(&mut self) {
        let variables = &self.dataset.variables;
        let (most, reason) = match self.resolved.dictionary().dmw.model {
            _ if self.dialect == Dialect::Lsh => return,
            Some(DataModel::InForm) => (339, " in an InForm model"),
            _ if variables.iter().any(|variable| variable.dmw.masking().is_some()) => (260, " once columns are masked"),
            _ => (370, ""),
        };
        if variables.len() > most {
            let problem = format!("it has {} columns, and DMW supports {most}{reason}", variables.len());
            self.report(&TOO_MANY_COLUMNS, "", &problem, "split the dataset");
        }
    }
}
