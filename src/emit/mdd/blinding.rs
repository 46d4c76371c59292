//! Blinding and masking. Where the settings cannot be written as they are meant, the whole table is blinded.

use super::*;
use crate::model::{BlindingStatus, BlindingType, MaskingLevel};

/// The blinding fields of the table line.
pub(super) struct Blinding {
    pub flag: bool,
    pub status: String,
    pub kind: String,
    pub criteria: String,
}

fn is_blank(criteria: &Option<String>) -> bool {
    criteria.as_ref().is_none_or(|criteria| criteria.trim().is_empty())
}

impl Context<'_> {
    pub(super) fn blinding(&mut self) -> Blinding {
        let stated = &self.dataset.dmw;
        let Some(mut kind) = self.dataset.blinding_type() else {
            if stated.blinding_status == Some(BlindingStatus::Unblinded) {
                let problem = "its status is UNBLINDED, but nothing in it is flagged for blinding";
                self.report(
                    &BAD_BLINDING,
                    "blinding_status",
                    problem,
                    "set `blinding_flag = true`, or remove the status",
                );
            }
            let status = if self.dialect == Dialect::Dmw { BlindingStatus::NotApplicable.as_str() } else { "" };
            return Blinding { flag: false, status: status.to_owned(), kind: String::new(), criteria: String::new() };
        };
        let faults = self.blinding_faults(kind);
        for (key, problem, hint) in &faults {
            self.report(&BAD_BLINDING, key, problem, hint);
            kind = BlindingType::Table;
        }
        let has_finer_settings = !is_blank(&stated.blinding_criteria) || self.masked().next().is_some();
        if faults.is_empty() && kind == BlindingType::Table && has_finer_settings {
            let problem = "the whole table is blinded, so its criteria and masks have no effect";
            self.report(&DOUBTFUL_DMW_SETTING, "blinding_type", problem, "remove `blinding_type` to use them");
        }
        let status = stated.blinding_status.filter(|status| *status != BlindingStatus::NotApplicable);
        Blinding {
            flag: true,
            status: status.unwrap_or(BlindingStatus::Blinded).to_string(),
            kind: kind.to_string(),
            criteria: stated.blinding_criteria.clone().unwrap_or_default(),
        }
    }

    fn masked(&self) -> impl Iterator<Item = &Variable> {
        self.dataset.variables.iter().filter(|variable| variable.dmw.masking().is_some())
    }

    /// Each as (key, problem, hint).
    fn blinding_faults(&self, kind: BlindingType) -> Vec<(&'static str, String, &'static str)> {
        let stated = &self.dataset.dmw;
        let has_masks = self.masked().next().is_some();
        let has_criteria = !is_blank(&stated.blinding_criteria);
        let mut faults = Vec::new();
        let mut fault =
            |applies: bool, key, problem: &str, hint| faults.extend(applies.then(|| (key, problem.to_owned(), hint)));
        let problem = "it has blinding settings, but its blinding flag is off";
        fault(stated.blinding_flag == Some(false), "blinding_flag", problem, "remove `blinding_flag`, or the blinding");
        let is_not_applicable = stated.blinding_status == Some(BlindingStatus::NotApplicable);
        let problem = "it has blinding settings, but its status is NOT APPLICABLE";
        fault(is_not_applicable, "blinding_status", problem, "make the status BLINDED or UNBLINDED");
        let problem = "LSH can blind only a whole table, not rows, columns or cells";
        let hint = "use the DMW dialect, or set `blinding_type = \"TABLE\"`";
        fault(self.dialect == Dialect::Lsh && kind != BlindingType::Table, "blinding_type", problem, hint);
        let hint = "add `blinding_criteria`, such as \"(VISITDY < 100)\"";
        fault(kind == BlindingType::Row && !has_criteria, "blinding_type", "ROW blinding has no criteria", hint);
        let hint = "give a variable `dmw = { masking_level = \"COLUMN\" }`";
        fault(
            kind == BlindingType::Column && !has_masks,
            "blinding_type",
            "COLUMN blinding has no masked column",
            hint,
        );
        let problem = "a table has one blinding type, so it cannot both hide rows and mask columns";
        let hint = "remove the criteria or the masks; CELL masks can take the criteria instead";
        fault(kind != BlindingType::Table && has_criteria && has_masks, "blinding_criteria", problem, hint);
        for variable in self.masked() {
            let lacks_criteria =
                variable.dmw.masking() == Some(MaskingLevel::Cell) && is_blank(&variable.dmw.masking_criteria);
            let problem = format!("the CELL mask of {} has no criteria", variable.name);
            fault(lacks_criteria, "", &problem, "add `dmw.masking_criteria`, or mask the whole COLUMN");
        }
        faults
    }

    /// A column's masking level, value and criteria.
    pub(super) fn masking(&mut self, variable: &Variable, length: Option<u32>) -> [String; 3] {
        let stated = &variable.dmw;
        let Some(level) = stated.masking() else { return Default::default() };
        let value = stated.masking_value.as_deref().unwrap_or_default();
        let unquoted = value.strip_prefix('\'').and_then(|value| value.strip_suffix('\''));
        let is_text = variable.oracle_type() == crate::model::OracleType::Varchar2;
        let shown = unquoted.unwrap_or(if value.is_empty() { "xxxxx" } else { value });
        if is_text && length.is_some_and(|length| shown.len() > length as usize) {
            let problem = format!("its mask `{shown}` is wider than the column");
            self.report_column(
                &DOUBTFUL_DMW_SETTING,
                variable,
                "masking_value",
                &problem,
                "state a shorter `masking_value`",
            );
        }
        let is_number = variable.oracle_type() == crate::model::OracleType::Number;
        if is_number && !value.is_empty() && stated.quote_mask != Some(false) && shown.trim().parse::<f64>().is_err() {
            let problem = format!("its mask `{shown}` is not a number, and the column is");
            self.report_column(&DOUBTFUL_DMW_SETTING, variable, "masking_value", &problem, "mask it with a number");
        }
        if level == MaskingLevel::Column && !is_blank(&stated.masking_criteria) {
            let problem = "every value is masked, so its criteria have no effect";
            self.report_column(
                &DOUBTFUL_DMW_SETTING,
                variable,
                "masking_level",
                problem,
                "mask at the CELL level to use them",
            );
        }
        let as_it_stands = value.is_empty() || unquoted.is_some() || stated.quote_mask == Some(false);
        let mask = if as_it_stands { value.to_owned() } else { format!("'{}'", value.replace('\'', "''")) };
        [level.to_string(), mask, stated.masking_criteria.clone().unwrap_or_default()]
    }
}
