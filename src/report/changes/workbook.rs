//! The change report for Excel.

use super::{data_summary, headline, not_checked, sentence, source, tally, title, verdict, version_advice};
use crate::diagnostic::Result;
use crate::diff::DiffReport;
use crate::io::sheet::{self, CELL_CHARACTERS, Choices, Sheet, Value};

/// A text that is too long for a cell says so, since the other reports have it whole.
fn fitted(text: &str) -> Value {
    const MARK: &str = " … (cut to fit the cell; the HTML and JSON reports have it whole)";
    match text.len() > CELL_CHARACTERS {
        true => format!("{}{MARK}", &text[..text.floor_char_boundary(CELL_CHARACTERS - MARK.len())]).into(),
        false => text.into(),
    }
}

pub(super) fn workbook(report: &DiffReport, name: &str, now: jiff::Timestamp) -> Result<Vec<u8>> {
    let (verdict, meaning) = verdict(report.level);
    let mut summary = Sheet::new("Summary", &["Item", "Value"]);
    summary.columns[1].width = 105;
    let facts = [
        ("Verdict", Some(verdict.to_owned())),
        ("Meaning", Some(meaning.to_owned())),
        ("Compared", Some(title(report))),
        ("Changes", Some(sentence(&tally(report)))),
        ("Version", version_advice(report)),
        ("Data", data_summary(report)),
        ("Caveats", Some(report.caveats.join(" ")).filter(|caveats| !caveats.is_empty())),
        ("Old source", Some(source(&report.old))),
        ("Old SHA-256", Some(report.old.digest.clone())),
        ("New source", Some(source(&report.new))),
        ("New SHA-256", Some(report.new.digest.clone())),
        ("Made", Some(format!("{now} by definec {}", env!("CARGO_PKG_VERSION")))),
    ];
    summary.rows.extend(facts.into_iter().filter_map(|(item, value)| Some(vec![item.into(), fitted(&value?)])));
    summary.rows.extend(not_checked(report).iter().map(|it| vec!["Not checked".into(), fitted(it)]));

    let headers = [
        "No.",
        "Level",
        "Where",
        "Change",
        "Old",
        "New",
        "Why",
        "Newly rejected",
        "Variables reached",
        "OID",
        "Kind",
        "Decision",
        "Comment",
    ];
    let mut changes = Sheet { frozen_columns: 3, ..Sheet::new("Changes", &headers) };
    changes.columns[11..].iter_mut().for_each(|column| column.is_secondary = true);
    changes.columns[11].choices = Choices::Of(["Accept", "Reject", "Discuss"].map(str::to_owned).into());
    changes.columns[12].width = 40;
    let mut terms = Sheet::new("Terms", &["No.", "Where", "Change", "Term"]);
    let mut examples =
        Sheet::new("Examples", &["No.", "Dataset", "Row", "Subject", "Variable", "Value", "Rule", "Finding"]);
    let optional = |text: &Option<String>| fitted(text.as_deref().unwrap_or_default());
    for (number, change) in (1u64..).zip(&report.changes) {
        changes.rows.push(vec![
            number.into(),
            change.level.to_string().into(),
            fitted(&change.subject),
            fitted(headline(change)),
            optional(&change.old),
            optional(&change.new),
            fitted(&change.why),
            change.impact.as_ref().map(|impact| impact.records).into(),
            fitted(&change.variables.join(", ")),
            optional(&change.oid),
            fitted(&change.kind),
        ]);
        let term =
            |detail: &String| vec![number.into(), fitted(&change.subject), fitted(headline(change)), fitted(detail)];
        terms.rows.extend(change.details.iter().map(term));
        for it in change.impact.iter().flat_map(|impact| &impact.examples) {
            let place =
                [number.into(), optional(&it.dataset), it.row.into(), optional(&it.subject), optional(&it.variable)];
            examples.rows.push(
                place.into_iter().chain([optional(&it.value), it.rule.name.into(), fitted(&it.message)]).collect(),
            );
        }
    }
    let filled = [terms, examples].into_iter().filter(|sheet| !sheet.rows.is_empty());
    sheet::write(name, &[summary, changes].into_iter().chain(filled).collect::<Vec<_>>(), now)
}
