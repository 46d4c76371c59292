//! Oracle's rules for names.

use std::collections::HashSet;

use super::{BAD_ORACLE_NAME, RESERVED_ORACLE_NAME};
use crate::diagnostic::Rule;
use crate::model::{default_oracle_name, is_reserved_in_oracle};

pub(super) const LONGEST: usize = 30;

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
    let oracle = stated.map_or_else(|| default_oracle_name(name), str::to_ascii_uppercase);
    let word = stated.unwrap_or(name).to_ascii_uppercase();
    let outcome = if stated.is_some() { String::new() } else { format!(", so its Oracle name is `{oracle}`") };
    let mut problem = is_reserved_in_oracle(&word)
        .then(|| (&RESERVED_ORACLE_NAME, format!("Oracle reserves the word `{word}`{outcome}")));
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
