//! Blinding criteria are Oracle SQL, which is written as it stands. A slip in it would leave values in view.

use std::sync::LazyLock;

use regex::Regex;

use super::{Item, Linter};
use crate::diagnostic::{did_you_mean, rules};
use crate::model::{Dataset, Variable};
use crate::resolve::{Membership, Resolved};

rules! {
    /// Blinding or masking criteria have an unpaired quote or bracket, a word that is neither SQL nor a column of the
    /// table, or a value that the column's codelist lacks. Criteria that match no record hide nothing: mend them.
    DOUBTFUL_CRITERIA = warning "doubtful-criteria";
}

const SQL_WORDS: &str = "ALL AND ANY AS BETWEEN CASE CURRENT_DATE CURRENT_TIMESTAMP DATE DAY ELSE END ESCAPE FROM HOUR \
    IN INTERVAL IS LIKE MINUTE MONTH NOT NULL OR SECOND SOME SYSDATE SYSTIMESTAMP THEN TIMESTAMP TO USER WHEN YEAR";

/// Text in quotes, a name that may be qualified or quoted, a number, an operator, or any other character.
static TOKEN: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#"'(?:[^']|'')*'|[0-9A-Za-z_$#@."]+|[<>=!^]+|[^\s]"#).expect("a valid pattern"));

pub(super) fn lint(linter: &mut Linter<'_>) {
    for dataset in &linter.dictionary.datasets {
        let resolved = linter.resolved;
        let doubt = |criteria: &Option<String>| doubt(criteria.as_ref()?, dataset, resolved);
        if let Some((problem, hint)) = doubt(&dataset.dmw.blinding_criteria) {
            let problem = format!("has blinding criteria {problem}");
            linter.on_dataset(&DOUBTFUL_CRITERIA, dataset, "dmw", &problem, &hint);
        }
        for variable in &dataset.variables {
            if let Some((problem, hint)) = doubt(&variable.dmw.masking_criteria) {
                let (item, problem) =
                    (Item { dataset, variable, item: variable }, format!("has masking criteria {problem}"));
                linter.on_item(&DOUBTFUL_CRITERIA, item, "dmw", &problem, &hint);
            }
        }
    }
}

/// The first slip, as (problem, hint).
fn doubt(sql: &str, dataset: &Dataset, resolved: &Resolved) -> Option<(String, String)> {
    let tokens: Vec<&str> = TOKEN.find_iter(sql).map(|token| token.as_str()).collect();
    let count = |mark: &str| tokens.iter().filter(|token| **token == mark).count();
    if ["'", "‘", "’", "“", "”"].into_iter().any(|quote| count(quote) > 0) {
        return Some((
            "with a curly or unpaired quote".into(),
            "put text between straight quotes, as in 'DRUG'".into(),
        ));
    }
    if count("(") != count(")") {
        return Some(("with an unpaired bracket".into(), "close each bracket".into()));
    }
    // A subquery names the columns of other tables.
    if tokens.iter().any(|token| token.eq_ignore_ascii_case("SELECT")) {
        return None;
    }
    for (at, token) in tokens.iter().enumerate() {
        let (name, rest) = (token.trim_matches('"'), &tokens[at + 1..]);
        let is_plain_name = name.starts_with(|c: char| c.is_ascii_alphabetic()) && !name.contains(['.', '@']);
        let is_sql = rest.first() == Some(&"(") || SQL_WORDS.split(' ').any(|word| word.eq_ignore_ascii_case(name));
        match dataset.variables.iter().find(|variable| variable.is_column(name)) {
            Some(variable) => {
                if let Some(doubt) = foreign_value(variable, rest, resolved) {
                    return Some(doubt);
                }
            }
            None if is_plain_name && !is_sql => {
                let hint = if ["EQ", "NE", "LT", "LE", "GT", "GE", "NOTIN"].contains(&&*name.to_ascii_uppercase()) {
                    "write Oracle SQL, as in (LBTESTCD = 'DRUG')".to_owned()
                } else {
                    let names = dataset.variables.iter().map(|variable| variable.name.as_str());
                    format!("text goes in single quotes; for a column, {}", did_you_mean(name, names))
                };
                return Some((format!("that name `{name}`, which is not a column"), hint));
            }
            None => {}
        }
    }
    None
}

/// A value that `rest` says the variable equals, and that its closed codelist lacks.
fn foreign_value(variable: &Variable, rest: &[&str], resolved: &Resolved) -> Option<(String, String)> {
    let id = variable.codelist.as_ref()?;
    let codelist = resolved.codelists.get(id).filter(|codelist| matches!(codelist.membership, Membership::Closed))?;
    let compared = match rest {
        ["=", ..] => rest.get(1..2)?,
        [word, "(", list @ ..] if word.eq_ignore_ascii_case("IN") => list.split(|token| *token == ")").next()?,
        _ => return None,
    };
    let terms = || codelist.terms.iter().map(|term| term.value.as_str());
    let mut values =
        compared.iter().filter_map(|it| Some(it.strip_prefix('\'')?.strip_suffix('\'')?.replace("''", "'")));
    let value = values.find(|value| terms().all(|term| term != value))?;
    Some((format!("that look for `{value}`, which is not in codelist {id}"), did_you_mean(&value, terms())))
}
