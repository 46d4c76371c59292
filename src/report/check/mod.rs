//! The findings of `check`, for a terminal and as a file.

mod page;
mod sheets;
mod text;

use std::path::Path;

pub(crate) use self::text::text;
use crate::check::CheckReport;
use crate::diagnostic::{BAD_REQUEST, Result, plural};
use crate::io::has_extension;
use crate::model::Dictionary;

/// The kinds of report file.
#[derive(Clone, Copy)]
pub(crate) enum Form {
    Workbook,
    Csv,
    Page,
}

impl Form {
    pub fn of(path: &Path) -> Result<Self> {
        let forms = [("xlsx", Self::Workbook), ("csv", Self::Csv), ("html", Self::Page), ("htm", Self::Page)];
        forms.into_iter().find(|(extension, _)| has_extension(path, extension)).map(|(_, form)| form).ok_or_else(|| {
            let message = format!("cannot tell what kind of report `{}` should be", path.display());
            BAD_REQUEST.says(message).with_hint("end its name in .xlsx, .csv or .html").into()
        })
    }

    pub fn render(self, report: &CheckReport, dictionary: &Dictionary, now: jiff::Timestamp) -> Result<Vec<u8>> {
        match self {
            Self::Workbook => sheets::workbook(report, &about(report, dictionary, now), now),
            Self::Csv => Ok(sheets::csv(report)),
            Self::Page => page::page(report, &about(report, dictionary, now)).map(String::into_bytes),
        }
    }
}

/// What a reader must know to trust a report, as (heading, text). The dictionary comes first.
fn about(report: &CheckReport, dictionary: &Dictionary, now: jiff::Timestamp) -> Vec<(&'static str, String)> {
    let title = format!("{} {}", dictionary.about.name, dictionary.about.version.as_deref().unwrap_or_default());
    let pins: Vec<String> = dictionary.terminology.iter().map(|(set, pin)| format!("{set} {}", pin.release)).collect();
    let masked: Vec<&str> = report.datasets.iter().filter(|it| it.masked).map(|it| &*it.name).collect();
    let is_shown =
        |it: &&crate::CheckedDataset| !it.masked && dictionary.dataset(&it.name).is_some_and(|it| it.is_blinded());
    let unblinded: Vec<&str> = report.datasets.iter().filter(is_shown).map(|it| &*it.name).collect();
    let mut facts = vec![
        ("Dictionary", title.trim().to_owned()),
        ("Terminology", pins.join(", ")),
        ("Checked", format!("{} UTC, by definec {}", now.strftime("%Y-%m-%d %H:%M"), env!("CARGO_PKG_VERSION"))),
        ("Masked", masked.join(", ")),
        ("UNBLINDED", unblinded.join(", ")),
        ("Listed", cap(report).unwrap_or_default()),
    ];
    facts.retain(|(heading, text)| !text.is_empty() || *heading == "Dictionary");
    facts
}

/// (errors, warnings), in one dataset or in all.
fn totals(report: &CheckReport, dataset: Option<&str>) -> (u64, u64) {
    let counts = report.summary.iter().filter(|count| dataset.is_none() || count.dataset.as_deref() == dataset);
    counts.fold((0, 0), |(errors, warnings), count| (errors + count.errors, warnings + count.count - count.errors))
}

/// Says so if the report counts more findings than it lists.
pub(crate) fn cap(report: &CheckReport) -> Option<String> {
    let (listed, total) = (report.findings.len() as u64, report.summary.iter().map(|count| count.count).sum::<u64>());
    (total > listed).then(|| format!("{} of {total}; `--max-findings all` lists them all", plural(listed, "finding")))
}
