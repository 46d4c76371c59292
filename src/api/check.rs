//! Checking data, and single records.

use std::path::Path;

use serde_json::Value;

use super::Dictionary;
use crate::check::{self, Input, Single};
pub use crate::check::{CheckReport, CheckedDataset, RuleCount};
use crate::diagnostic::Result;
use crate::table::{self, Cell};

/// How to check data.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The most findings to list for each rule and variable. The default is 1,000. Counts are exact whatever it is.
    pub max_findings: Option<usize>,
    /// Ignore letter case in codelists and in `EQ` conditions, and accept `1.0` as an integer, as Lectern 2.1.0 does.
    pub lenient: bool,
    /// The encoding of text that declares none, such as `shift_jis`.
    pub encoding: Option<String>,
    /// Show blinded values.
    pub unblind: bool,
}

impl CheckOptions {
    pub(crate) fn settings(&self) -> Result<check::Settings> {
        let encoding = self.encoding.as_deref().map(table::encoding).transpose()?;
        Ok(check::Settings {
            most_listed: self.max_findings.unwrap_or(check::LISTED),
            is_lenient: self.lenient,
            unblind: self.unblind,
            table: table::Options { encoding, ..table::Options::default() },
            ..check::Settings::default()
        })
    }
}

/// The rules of one dataset, compiled once to check any number of single records, from any number of threads.
///
/// A record maps the name or OID of each variable to its value. What needs other records, such as keys, is listed as
/// skipped.
pub struct RecordChecker<'a>(Single<'a>);

impl RecordChecker<'_> {
    /// Checks a record of JSON values, whose types count: the string `"42"` is not an integer.
    pub fn check<'r>(&self, record: impl IntoIterator<Item = (impl AsRef<str>, &'r Value)>) -> CheckReport {
        let nested =
            |value: &Value| if value.is_array() || value.is_object() { value.to_string() } else { String::new() };
        let members: Vec<_> = record.into_iter().map(|(key, value)| (key, value, nested(value))).collect();
        let cells = members.iter().map(|(key, value, json)| {
            let cell = match value {
                Value::Null => Cell::Null,
                Value::Bool(flag) => Cell::Boolean(*flag),
                Value::Number(number) => Cell::Number(number.as_f64().unwrap_or(f64::INFINITY)),
                Value::String(text) => Cell::Text(text),
                Value::Array(_) | Value::Object(_) => Cell::Json(json),
            };
            (key.as_ref(), cell)
        });
        self.0.check(&cells.collect::<Vec<_>>(), true)
    }

    /// Checks a record of text, as a form or a CSV file gives it: `"42"` is an integer.
    pub fn check_text(&self, record: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> CheckReport {
        let members: Vec<_> = record.into_iter().collect();
        let cells: Vec<_> = members.iter().map(|(key, text)| (key.as_ref(), Cell::Text(text.as_ref()))).collect();
        self.0.check(&cells, false)
    }
}

impl Dictionary {
    /// Checks data files, or folders of them, which are matched to datasets by name.
    ///
    /// It fails if a rule cannot be compiled or no file can be read. One unreadable file among others is a finding.
    pub fn check(
        &self,
        data: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &CheckOptions,
    ) -> Result<CheckReport> {
        let inputs: Vec<Input> = data.into_iter().map(|path| Input::parse(path.as_ref())).collect();
        check::run(self.whole()?, &inputs, &options.settings()?, None)
    }

    /// Compiles the rules of a dataset, given by name or OID, to check single records.
    ///
    /// ```no_run
    /// use definec::{CheckOptions, Dictionary};
    ///
    /// let dictionary = Dictionary::open("study")?;
    /// let checker = dictionary.record_checker("DM", &CheckOptions::default())?;
    /// for finding in checker.check_text([("USUBJID", "S-001"), ("IT.DM.SEX", "Female")]).findings {
    ///     println!("{finding}");
    /// }
    /// # Ok::<(), definec::Error>(())
    /// ```
    pub fn record_checker(&self, dataset: &str, options: &CheckOptions) -> Result<RecordChecker<'_>> {
        Single::new(self.whole()?, dataset, options.lenient, options.unblind).map(RecordChecker)
    }
}
