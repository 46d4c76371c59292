//! Change reports for the terminal, a pull request, Excel and the board; and the history of releases.

pub(crate) mod history;
mod markdown;
mod page;
mod redline;
mod text;
mod workbook;

use std::path::Path;

pub(crate) use self::text::text;
use crate::diagnostic::{BAD_REQUEST, Result, listed, plural};
use crate::diff::{Change, ChangeLevel, Compared, DiffReport};
use crate::io;

const LEVELS: [ChangeLevel; 3] = [ChangeLevel::Major, ChangeLevel::Minor, ChangeLevel::Patch];

#[derive(Clone, Copy)]
pub(crate) enum Form {
    Page,
    Markdown,
    Workbook,
    Json,
}

impl Form {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "html" | "htm" => Ok(Self::Page),
            "md" | "markdown" => Ok(Self::Markdown),
            "xlsx" => Ok(Self::Workbook),
            "json" => Ok(Self::Json),
            _ => {
                let message = format!("the name `{}` does not say what kind of report to write", path.display());
                Err(BAD_REQUEST.says(message).with_hint("end it in .html, .md, .xlsx or .json").into())
            }
        }
    }

    pub fn render(self, report: &DiffReport, path: &Path) -> Result<Vec<u8>> {
        match self {
            Self::Page => page::page(report, io::now()?).map(String::into_bytes),
            Self::Markdown => Ok(markdown::markdown(report).into_bytes()),
            Self::Workbook => workbook::workbook(report, &io::file_name(path), io::now()?),
            Self::Json => Ok(format!("{:#}\n", serde_json::json!(report)).into_bytes()),
        }
    }
}

fn of_level(report: &DiffReport, level: ChangeLevel) -> impl Iterator<Item = &Change> {
    report.changes.iter().filter(move |change| change.level == level)
}

/// `LUM-204 1.1.0 → 2.0.0`
fn title(report: &DiffReport) -> String {
    let (old, new) = (&report.old, &report.new);
    match (&old.version, &new.version) {
        (Some(was), Some(now)) if old.name == new.name => format!("{} {was} → {now}", new.name),
        _ => format!("{} → {}", source(old), source(new)),
    }
}

fn source(side: &Compared) -> String {
    side.version
        .as_ref()
        .filter(|_| side.released)
        .map_or(side.source.clone(), |version| format!("{}@{version}", side.source))
}

/// (verdict, what it means)
fn verdict(level: ChangeLevel) -> (&'static str, &'static str) {
    match level {
        ChangeLevel::Major => (
            "Major change",
            "Data that passed before may now fail, or programs that use it may break. Its release needs approval.",
        ),
        ChangeLevel::Minor => ("Minor change", "It adds or loosens. Data that had no errors before has none now."),
        ChangeLevel::Patch => {
            ("Patch", "Only descriptions or settings change. Data that had no errors before has none now.")
        }
        ChangeLevel::None => ("No change", "Both versions define the same data."),
    }
}

/// `2 major, 1 minor and 3 patch changes`
fn tally(report: &DiffReport) -> String {
    let counts = LEVELS.map(|level| (of_level(report, level).count(), level));
    let parts = counts.iter().filter(|(count, _)| *count > 0).map(|(count, level)| format!("{count} {level}"));
    match report.changes.len() {
        0 => "no changes".to_owned(),
        count => format!("{} change{}", listed(parts, 3), if count == 1 { "" } else { "s" }),
    }
}

fn version_advice(report: &DiffReport) -> Option<String> {
    let least = report.minimum_version.as_ref().filter(|_| report.level != ChangeLevel::None)?;
    let stated = match (&report.new.version, report.version_suffices) {
        (Some(stated), Some(true)) => format!(", and is {stated}"),
        (Some(stated), _) => format!(", but is {stated}"),
        (None, _) => String::new(),
    };
    Some(format!("The new version must be at least {least}{stated}."))
}

fn data_summary(report: &DiffReport) -> Option<String> {
    let data = report.data.as_ref()?;
    let (rejected, all) = (plural(data.rejected, ""), plural(data.records, "record"));
    let rejected = if data.rejected == 0 { "None" } else { rejected.trim_end_matches([' ', 's']) };
    let caveat = match data.skipped.len() {
        0 => String::new(),
        count => format!(" {} could not run, so there may be more.", plural(count, "check")),
    };
    Some(format!("{rejected} of {all} would be newly rejected.{caveat}"))
}

fn not_checked(report: &DiffReport) -> Vec<String> {
    report.data.as_ref().map_or(Vec::new(), |data| super::terminal::reasons(&data.skipped))
}

/// What changed, without its subject.
fn headline(change: &Change) -> &str {
    change.message.strip_prefix(&change.subject).and_then(|rest| rest.strip_prefix(": ")).unwrap_or(&change.message)
}

/// The variables that a change reaches, unless that is just its subject.
fn reach(change: &Change) -> &[String] {
    match &change.variables[..] {
        [only] if change.subject.split(" where ").next() == Some(only) => &[],
        all => all,
    }
}

/// `DM row 4, LUM-204-201: …`
fn example(finding: &crate::Diagnostic) -> String {
    let row = finding.row.map_or(String::new(), |row| format!(" row {row}"));
    let subject = finding.subject.as_ref().map_or(String::new(), |subject| format!(", {subject}"));
    format!("{}{row}{subject}: {}", finding.dataset.as_deref().unwrap_or_default(), finding.message)
}

fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map_or(String::new(), |first| first.to_uppercase().chain(letters).collect())
}
