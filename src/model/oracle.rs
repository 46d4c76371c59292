//! What a variable is in Oracle when its `dmw` settings say nothing.

use std::collections::HashSet;
use std::sync::LazyLock;

use super::*;

/// The words that Oracle SQL and PL/SQL reserve, and DMW's `DUPLICATE`.
const RESERVED: &str = "ACCESS ADD ALL ALTER AND ANY AS ASC AT AUDIT BEGIN BETWEEN BY CASE CHAR CHECK CLUSTER CLUSTERS \
    COLAUTH COLUMN COLUMNS COLUMN_VALUE COMMENT COMPRESS CONNECT CRASH CREATE CURRENT CURSOR DATE DECIMAL DECLARE \
    DEFAULT DELETE DESC DISTINCT DROP DUPLICATE ELSE END EXCEPTION EXCLUSIVE EXISTS FETCH FILE FLOAT FOR FROM FUNCTION \
    GOTO GRANT GROUP HAVING IDENTIFIED IF IMMEDIATE IN INCREMENT INDEX INDEXES INITIAL INSERT INTEGER INTERSECT INTO IS \
    LEVEL LIKE LOCK LONG MAXEXTENTS MINUS MLSLABEL MODE MODIFY NESTED_TABLE_ID NOAUDIT NOCOMPRESS NOT NOWAIT NULL \
    NUMBER OF OFFLINE ON ONLINE OPTION OR ORDER OVERLAPS PCTFREE PRIOR PRIVILEGES PROCEDURE PUBLIC RAW RENAME RESOURCE \
    REVOKE ROW ROWID ROWNUM ROWS SELECT SESSION SET SHARE SIZE SMALLINT SQL START SUBTYPE SUCCESSFUL SYNONYM SYSDATE \
    TABAUTH TABLE THEN TO TRIGGER TYPE UID UNION UNIQUE UPDATE USER VALIDATE VALUES VARCHAR VARCHAR2 VIEW VIEWS WHEN \
    WHENEVER WHERE WITH";

pub(crate) const WIDEST_VARCHAR2: u32 = 4000;
/// The SDTM identifiers of columns. All but the last two are for text.
pub(crate) const SDTM_IDENTIFIERS: [&str; 12] = [
    "STUDYID", "USUBJID", "SUBJID", "SITEID", "SITENAME", "COUNTRY", "INVID", "INVNAM", "EPOCH", "VISIT", "VISITNUM",
    "VISITDY",
];

pub(crate) fn is_reserved_in_oracle(name: &str) -> bool {
    static WORDS: LazyLock<HashSet<&str>> = LazyLock::new(|| RESERVED.split_whitespace().collect());
    WORDS.contains(name)
}

/// The name in capitals, with an underscore after a reserved word.
pub(crate) fn default_oracle_name(name: &str) -> String {
    let upper = name.to_ascii_uppercase();
    if is_reserved_in_oracle(&upper) { upper + "_" } else { upper }
}

impl Variable {
    /// The type that holds any of its values. ISO 8601 is text, since a partial date is not an Oracle date.
    pub fn natural_oracle_type(&self) -> OracleType {
        let is_number = self.data_type().is_numeric() && self.delimiter.is_none();
        if is_number { OracleType::Number } else { OracleType::Varchar2 }
    }

    /// Whether blinding criteria may mean it by this name.
    pub fn is_column(&self, name: &str) -> bool {
        let names = [Some(&self.name), self.dmw.name.as_ref(), self.dmw.oracle_name.as_ref()];
        names.into_iter().flatten().any(|known| known.eq_ignore_ascii_case(name))
    }

    pub fn oracle_type(&self) -> OracleType {
        self.dmw.data_type.unwrap_or(self.natural_oracle_type())
    }

    /// The most bytes in one of its values, held as text.
    pub fn natural_width(&self) -> u32 {
        match self.data_type() {
            _ if self.delimiter.is_some() => WIDEST_VARCHAR2,
            // A number's length counts its digits alone, not its sign, point or exponent.
            numeric if numeric.is_numeric() => self.length.map_or(WIDEST_VARCHAR2, |digits| digits.saturating_add(8)),
            iso if iso.is_iso_8601() => self.length.unwrap_or(ISO_8601_WIDTH),
            DataType::Boolean => self.length.unwrap_or("false".len() as u32),
            _ => self.length.unwrap_or(WIDEST_VARCHAR2),
        }
    }

    pub fn default_sas_format(&self) -> String {
        match self.format.as_deref().unwrap_or_default() {
            _ if self.oracle_type() == OracleType::Varchar2 => {
                format!("${}.", self.dmw.length.unwrap_or(self.natural_width()))
            }
            format if !format.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._".contains(&byte)) => {
                String::new()
            }
            format if format.is_empty() || format.contains('.') => format.to_owned(),
            format => format!("{format}."),
        }
    }

    pub fn default_sdtm_identifier(&self) -> &str {
        let suited = &SDTM_IDENTIFIERS[if self.oracle_type() == OracleType::Varchar2 { 0 } else { 10 }..];
        if suited.contains(&self.name.as_str()) { &self.name } else { "" }
    }
}
