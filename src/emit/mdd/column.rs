//! A column's line. With nothing stated, every value that passes `check` fits the column unchanged.

use std::collections::HashSet;

use super::*;
use crate::model::{OracleType, SDTM_IDENTIFIERS, WIDEST_VARCHAR2, main_text};

const MOST_DIGITS: u32 = 38;
impl Context<'_> {
    /// `oracle_names` are those of the earlier columns.
    pub(super) fn column(&mut self, variable: &Variable, oracle_names: &mut HashSet<String>) -> [String; 17] {
        let stated = &variable.dmw;
        let name = stated.name.as_ref().unwrap_or(&variable.name);
        let (oracle_name, problem) = names::oracle_name(name, stated.oracle_name.as_deref(), oracle_names);
        if let Some((rule, problem)) = problem {
            let hint = "state the name that you want as `dmw.oracle_name`";
            self.report_column(rule, variable, "oracle_name", &problem, hint);
        }
        let upper = name.trim().to_ascii_uppercase();
        if ["", "CONSTRAINT", "CONSTRAINTS"].contains(&upper.as_str())
            || ["--", "LSH_TABLE", "LSH_DELIMITER"].iter().any(|start| upper.starts_with(start))
        {
            let problem = format!("a line that starts `{name}` would not be read as a column");
            self.report_column(&BAD_ORACLE_NAME, variable, "name", &problem, "state another as `dmw.name`");
        }
        let (length, precision) = self.size(variable);
        let [masking_level, masking_value, masking_criteria] = self.masking(variable, length);
        let number = |number: Option<u32>| number.map(|number| number.to_string()).unwrap_or_default();
        let column = [
            name.clone(),
            variable.oracle_type().to_string(),
            number(length),
            number(precision),
            oracle_name,
            stated.sas_name.clone().unwrap_or_else(|| variable.sas_name_within(variable).to_ascii_uppercase()),
            stated.sas_format.clone().unwrap_or_else(|| variable.default_sas_format()),
            one_line(stated.description.as_deref().or(variable.description.as_deref()).unwrap_or_default()),
            one_line(stated.sas_label.as_deref().unwrap_or(main_text(&variable.label))),
            yes_or_no(stated.nullable.unwrap_or(!variable.is_required())),
            stated.default.clone().unwrap_or_default(),
            stated.date_format.clone().unwrap_or_default(),
            stated.sdtm_identifier.as_deref().unwrap_or(variable.default_sdtm_identifier()).to_ascii_uppercase(),
            stated.alias.clone().unwrap_or_default(),
            masking_level,
            masking_value,
            masking_criteria,
        ];
        for (key, field, most) in [("name", 0, 200), ("sas_name", 5, 32), ("sas_label", 8, 256)] {
            if let Some(problem) = names::too_long(&format!("`{key}`"), &column[field], most) {
                self.report_column(&BAD_DMW_SETTING, variable, key, &problem, &format!("state a shorter `dmw.{key}`"));
            }
        }
        self.check_doubts(variable, &column[12]);
        column
    }

    fn size(&mut self, variable: &Variable) -> (Option<u32>, Option<u32>) {
        let (stated, kind) = (&variable.dmw, variable.oracle_type());
        let length = stated.length.or((kind == OracleType::Varchar2).then(|| variable.natural_width()));
        let most = if kind == OracleType::Number { MOST_DIGITS } else { WIDEST_VARCHAR2 };
        if let Some(length) = length.filter(|length| kind != OracleType::Date && !(1..=most).contains(length)) {
            let problem = format!("the length of a {kind} is 1 to {most}, not {length}");
            self.report_column(&BAD_DMW_SETTING, variable, "length", &problem, "state one that fits as `dmw.length`");
        }
        if stated.precision.is_some_and(|decimals| kind != OracleType::Number || decimals > MOST_DIGITS) {
            let problem = format!("only a NUMBER has a precision, of at most {MOST_DIGITS}");
            self.report_column(&BAD_DMW_SETTING, variable, "precision", &problem, "remove or lower `dmw.precision`");
        }
        (length, stated.precision)
    }

    fn check_doubts(&mut self, variable: &Variable, identifier: &str) {
        let (stated, kind) = (&variable.dmw, variable.oracle_type());
        let is_narrow = stated.length.is_some_and(|length| length < variable.natural_width());
        let is_known = identifier.is_empty() || SDTM_IDENTIFIERS.contains(&identifier);
        let is_lsh = self.dialect == Dialect::Lsh;
        let doubts = [
            ("type", kind == OracleType::Number && variable.natural_oracle_type() != kind, "a NUMBER refuses text"),
            (
                "type",
                kind == OracleType::Date && variable.data_type().is_iso_8601() && stated.date_format.is_none(),
                "a DATE refuses partial dates, and has no `date_format` to read ISO 8601 by",
            ),
            ("length", kind == OracleType::Varchar2 && is_narrow, "it is narrower than the variable's values may be"),
            (
                "nullable",
                stated.nullable == Some(false) && !variable.is_required(),
                "it refuses nulls, although the variable is not required",
            ),
            ("sdtm_identifier", !is_known, "this SDTM identifier is not among those that definec knows of"),
            (
                "sdtm_identifier",
                is_lsh && stated.sdtm_identifier.as_ref().is_some_and(|identifier| !identifier.is_empty()),
                "LSH has no SDTM identifier on a column, so it is left out",
            ),
            ("alias", is_lsh && stated.alias.is_some(), "LSH has no alias, so it is left out"),
        ];
        for (key, _, problem) in doubts.into_iter().filter(|(_, applies, _)| *applies) {
            let hint = format!("remove `dmw.{key}`, unless this is meant");
            self.report_column(&DOUBTFUL_DMW_SETTING, variable, key, problem, &hint);
        }
    }
}
