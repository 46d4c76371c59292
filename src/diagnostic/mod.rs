//! The one type that every phase uses to say what is wrong, and where.

mod location;
mod rule;
mod suggest;

use std::fmt;
use std::path::Path;

use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize};

pub(crate) use location::{Location, Place, SourceFile, cell_name};
pub(crate) use rule::{Rule, rules};
pub(crate) use suggest::{closest, did_you_mean, listed, plural};

rules! {
    /// A file or folder is missing, locked, or cannot be read.
    UNREADABLE_FILE = error "unreadable-file";
    /// An output could not be written. Earlier outputs are left as they were.
    UNWRITABLE_FILE = error "unwritable-file";
    /// A file is not well formed in its format, or was cut short.
    MALFORMED_FILE = error "malformed-file";
    /// An input is past a stated limit on size, nesting or expansion. The limits are far above any real study.
    LIMIT_EXCEEDED = error "limit-exceeded";
    /// The arguments of a command do not fit together, or do not fit the files they name.
    BAD_REQUEST = error "bad-request";
    /// definec itself failed. No output was half written. Please report it, with the command and, if you may, the files.
    INTERNAL_ERROR = error "internal-error";
    /// A check could not run, and `--deny-skipped` asks for all of them.
    SKIPPED_CHECK = error "skipped-check";
    /// A file is not UTF-8 and does not say what it is, so it was read as Windows-1252.
    /// Check its accented letters and symbols, and save it as UTF-8 if they look wrong.
    ASSUMED_ENCODING = note "assumed-encoding";
}

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// Must be mended: it stops a build and fails a check.
    Error,
    /// Should be looked at, but stops nothing.
    Warning,
    /// A choice that was made for the user.
    Note,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        })
    }
}

/// One problem in a dictionary or in data. It serializes as an entry of the JSON `findings`.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) rule: &'static Rule,
    pub(crate) severity: Severity,
    pub(crate) message: String,
    pub(crate) hint: Option<String>,
    pub(crate) location: Location,
    pub(crate) dataset: Option<String>,
    pub(crate) variable: Option<String>,
    pub(crate) row: Option<u64>,
    pub(crate) subject: Option<String>,
    pub(crate) value: Option<String>,
    /// The codelist concerned, with its pinned release in record findings.
    pub(crate) codelist: Option<String>,
}

impl Diagnostic {
    /// The name of the rule, such as `not-in-codelist`.
    pub fn rule(&self) -> &str {
        self.rule.name
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// How to mend it.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// The dataset concerned.
    pub fn dataset(&self) -> Option<&str> {
        self.dataset.as_deref()
    }

    /// The variable concerned.
    pub fn variable(&self) -> Option<&str> {
        self.variable.as_deref()
    }

    /// The data row, counted from 1.
    pub fn row(&self) -> Option<u64> {
        self.row
    }

    /// The offending value, masked if it is blinded.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }

    pub(crate) fn new(rule: &'static Rule, message: impl Into<String>) -> Self {
        Self {
            rule,
            severity: rule.severity,
            message: message.into(),
            hint: None,
            location: Location::Nowhere,
            dataset: None,
            variable: None,
            row: None,
            subject: None,
            value: None,
            codelist: None,
        }
    }

    pub(crate) fn at(self, location: impl Into<Location>) -> Self {
        Self { location: location.into(), ..self }
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub(crate) fn with_severity(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }

    pub(crate) fn in_dataset(self, dataset: &str) -> Self {
        Self { dataset: Some(dataset.to_owned()), ..self }
    }

    pub(crate) fn in_variable(self, dataset: &str, variable: &str) -> Self {
        Self { variable: Some(variable.to_owned()), ..self.in_dataset(dataset) }
    }

    pub(crate) fn in_codelist(self, codelist: &str) -> Self {
        Self { codelist: Some(codelist.to_owned()), ..self }
    }

    pub(crate) fn with_value(self, value: &str) -> Self {
        Self { value: Some(value.to_owned()), ..self }
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.location.path().is_some() {
            write!(f, "{}: ", self.location)?;
        }
        write!(f, "{}[{}]: {}", self.severity, self.rule.name, self.message)?;
        self.hint.as_ref().map_or(Ok(()), |hint| write!(f, " ({hint})"))
    }
}

impl Serialize for Diagnostic {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (line, column) = self.location.line_and_column();
        let (sheet, cell) = self.location.sheet_and_cell().unzip();
        let mut out = serializer.serialize_struct("Diagnostic", 15)?;
        out.serialize_field("rule", self.rule.name)?;
        out.serialize_field("severity", &self.severity)?;
        out.serialize_field("message", &self.message)?;
        out.serialize_field("hint", &self.hint)?;
        out.serialize_field("dataset", &self.dataset)?;
        out.serialize_field("variable", &self.variable)?;
        out.serialize_field("row", &self.row)?;
        out.serialize_field("subject", &self.subject)?;
        out.serialize_field("value", &self.value)?;
        out.serialize_field("codelist", &self.codelist)?;
        out.serialize_field("file", &self.location.path().map(Path::to_string_lossy))?;
        out.serialize_field("line", &line)?;
        out.serialize_field("column", &column)?;
        out.serialize_field("sheet", &sheet)?;
        out.serialize_field("cell", &cell)?;
        out.end()
    }
}

/// Puts diagnostics in file order and drops repeats, so that every renderer shows the same list.
pub(crate) fn sort(diagnostics: &mut Vec<Diagnostic>) {
    diagnostics.sort_by(|a, b| a.location.sort_key().cmp(&b.location.sort_key()));
    let mut seen = foldhash::HashSet::default();
    let is_new: Vec<bool> =
        diagnostics.iter().map(|d| seen.insert((d.rule.name, &d.message, d.location.sort_key()))).collect();
    let mut is_new = is_new.into_iter();
    diagnostics.retain(|_| is_new.next() == Some(true));
}

/// A check that could not run. It serializes as an entry of the JSON `skipped`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Skipped {
    /// The rule that went unchecked.
    pub rule: &'static str,
    /// The dataset that it would have covered.
    pub dataset: Option<String>,
    /// The variable that it would have covered.
    pub variable: Option<String>,
    /// Why it could not run.
    pub reason: String,
}

impl Skipped {
    pub(crate) fn new(rule: &Rule, dataset: Option<&str>, variable: Option<&str>, reason: impl Into<String>) -> Self {
        Self {
            rule: rule.name,
            dataset: dataset.map(str::to_owned),
            variable: variable.map(str::to_owned),
            reason: reason.into(),
        }
    }
}

/// The error that `--deny-skipped` makes of skipped checks, if there are any.
pub(crate) fn denial(skipped: &[Skipped]) -> Option<Diagnostic> {
    (!skipped.is_empty()).then(|| {
        SKIPPED_CHECK
            .says(format!("{} could not run, and --deny-skipped is given", plural(skipped.len(), "check")))
            .with_hint("supply what the list of skipped checks asks for")
    })
}

/// The problems that stopped an operation.
#[derive(Clone, Debug)]
pub struct Error(pub(crate) Vec<Diagnostic>);

/// The result of an operation that bad input can stop.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Every problem found before the operation stopped.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Error {}
