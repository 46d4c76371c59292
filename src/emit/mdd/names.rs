//! Oracle's rules for names.

use std::collections::HashSet;

use super::{BAD_ORACLE_NAME, RESERVED_ORACLE_NAME};
use crate::diagnostic::Rule;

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

pub(super) const LONGEST: usize = 30;

pub(super) fn is_reserved(name: &str) -> bool {
    static WORDS: std::sync::LazyLock<HashSet<&str>> =
        std::sync::LazyLock::new(|| RESERVED.split_whitespace().collect());
    WORDS.contains(name)
}

/// Whether a name in capitals has the form of an Oracle name.
pub(super) fn is_well_formed(name: &str) -> bool {
    name.len() <= LONGEST
        && name.starts_with(|c: char| c.is_ascii_uppercase())
        && name.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'_')
}

/// The Oracle name of a table or column, and what is wrong with it, if anything.
pub(super) fn oracle_name(
    name: &str,
    stated: Option<&str>,
    taken: &mut HashSet<String>,
) -> (String, Option<(&'static Rule, String)>) {
    let mut oracle = stated.unwrap_or(name).to_ascii_uppercase();
    let mut problem = None;
    if is_reserved(&oracle) {
        let outcome = if stated.is_some() { String::new() } else { format!(", so its Oracle name is `{oracle}_`") };
        problem = Some((&RESERVED_ORACLE_NAME, format!("Oracle reserves the word `{oracle}`{outcome}")));
        oracle.extend(stated.is_none().then_some('_'));
    }
    if !is_well_formed(&oracle) {
        let form = format!("a letter, then at most {} letters, digits and underscores", LONGEST - 1);
        problem = Some((&BAD_ORACLE_NAME, format!("`{oracle}` is not an Oracle name, which is {form}")));
    } else if !taken.insert(oracle.clone()) {
        problem = Some((&BAD_ORACLE_NAME, format!("the Oracle name `{oracle}` is already taken")));
    }
    (oracle, problem)
}

/// What is wrong with a field that Oracle limits to `most` characters.
pub(super) fn too_long(what: &str, text: &str, most: usize) -> Option<String> {
    let length = text.chars().count();
    (length > most).then(|| format!("its {what} has {length} characters, and Oracle allows {most}"))
}
