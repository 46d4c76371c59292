//! A column's line. With nothing stated, every value that passes `check` fits the column unchanged.

use std::collections::HashSet;

use super::*;
use crate::model::{DataType, ISO_8601_WIDTH, OracleType, main_text};

const WIDEST_TEXT: u32 = 4000;
const MOST_DIGITS: u32 = 38;
const TEXT_IDENTIFIERS: [&str; 10] =
    ["STUDYID", "USUBJID", "SUBJID", "SITEID", "SITENAME", "COUNTRY", "INVID", "INVNAM", "EPOCH", "VISIT"];
const OTHER_IDENTIFIERS: [&str; 2] = ["VISITNUM", "VISITDY"];

/// The type that holds any value of a variable. ISO 8601 is text, since a partial date is not an Oracle date.
pub(super) fn natural_type(variable: &Variable) -> OracleType {
    let is_number = variable.data_type().is_numeric() && variable.delimiter.is_none();
    if is_number { OracleType::Number } else { OracleType::Varchar2 }
}

pub(super) fn oracle_type(variable: &Variable) -> OracleType {
    variable.dmw.data_type.unwrap_or(natural_type(variable))
}

/// The most bytes in a value of a variable that is held as text.
fn natural_width(variable: &Variable) -> u32 {
    match variable.data_type() {
        _ if variable.delimiter.is_some() => WIDEST_TEXT,
        // A number's length counts its digits alone, not its sign, point or exponent.
        numeric if numeric.is_numeric() => variable.length.map_or(WIDEST_TEXT, |digits| digits.saturating_add(8)),
        iso if iso.is_iso_8601() => variable.length.unwrap_or(ISO_8601_WIDTH),
        DataType::Boolean => variable.length.unwrap_or("false".len() as u32),
        _ => variable.length.unwrap_or(WIDEST_TEXT),
    }
}

pub(crate) fn default_sas_format(variable: &Variable) -> String {
    match oracle_type(variable) {
        OracleType::Varchar2 => format!("${}.", variable.dmw.length.unwrap_or(natural_width(variable))),
        _ => match variable.format.as_deref().unwrap_or_default() {
            format if !format.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._".contains(&byte)) => {
                String::new()
            }
            format if format.is_empty() || format.contains('.') => format.to_owned(),
            format => format!("{format}."),
        },
    }
}

pub(crate) fn default_sdtm_identifier(variable: &Variable) -> &str {
    let name = variable.name.as_str();
    let is_text = oracle_type(variable) == OracleType::Varchar2;
    if is_text && TEXT_IDENTIFIERS.contains(&name) || OTHER_IDENTIFIERS.contains(&name) { name } else { "" }
}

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
            oracle_type(variable).to_string(),
            number(length),
            number(precision),
            oracle_name,
            stated.sas_name.clone().unwrap_or_else(|| variable.sas_name_within(variable).to_ascii_uppercase()),
            stated.sas_format.clone().unwrap_or_else(|| default_sas_format(variable)),
            one_line(stated.description.as_deref().or(variable.description.as_deref()).unwrap_or_default()),
            one_line(stated.sas_label.as_deref().unwrap_or(main_text(&variable.label))),
            yes_or_no(stated.nullable.unwrap_or(!variable.is_required())),
            stated.default.clone().unwrap_or_default(),
            stated.date_format.clone().unwrap_or_default(),
            stated.sdtm_identifier.as_deref().unwrap_or(default_sdtm_identifier(variable)).to_ascii_uppercase(),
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
        let (stated, kind) = (&variable.dmw, oracle_type(variable));
        let length = stated.length.or((kind == OracleType::Varchar2).then(|| natural_width(variable)));
        let most = if kind == OracleType::Number { MOST_DIGITS } else { WIDEST_TEXT };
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
        let (stated, kind) = (&variable.dmw, oracle_type(variable));
        let is_narrow = stated.length.is_some_and(|length| length < natural_width(variable));
        let is_known =
            identifier.is_empty() || TEXT_IDENTIFIERS.contains(&identifier) || OTHER_IDENTIFIERS.contains(&identifier);
        let is_lsh = self.dialect == Dialect::Lsh;
        let doubts = [
            ("type", kind == OracleType::Number && natural_type(variable) != kind, "a NUMBER refuses text"),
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
