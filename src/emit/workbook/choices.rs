//! The drop-downs of coded columns, and the notes that explain definec's own.

use crate::io::sheet::{Choices, Sheet};
use crate::model::*;
use crate::source::workbook::layout::{self, FROM_TERMINOLOGY, MORE, TRANSLATIONS};

pub(super) fn offer(dictionary: &Dictionary, sheets: &mut [Sheet]) {
    let of = |words: &[&str]| Choices::Of(words.iter().map(|word| (*word).to_owned()).collect());
    for sheet in sheets {
        let is_codelists = [layout::CODELISTS.name, layout::DICTIONARIES.name].contains(&sheet.name.as_str());
        for column in &mut sheet.columns {
            column.note = note(&column.header).map(str::to_owned);
            column.choices = match (sheet.name.as_str(), column.header.as_str()) {
                (
                    _,
                    "Has No Data" | "Repeating" | "Reference Data" | "Mandatory" | "Common" | "Extended"
                    | "Non Standard",
                ) => of(&["Yes", "No"]),
                (_, "Data Type") if is_codelists => of(&DataType::WORDS[..3]),
                (_, "Data Type") => of(DataType::WORDS),
                (_, "Class") => of(Class::WORDS),
                (_, "SubClass") => of(SUBCLASSES),
                (_, "Origin") => of(OriginType::WORDS),
                (_, "Source") => of(OriginSource::WORDS),
                (_, "Core") => of(Core::WORDS),
                (_, "Binding") => of(Binding::WORDS),
                (_, "MedDRA") => of(MeddraLevel::WORDS),
                (_, "Status") => of(STANDARD_STATUSES),
                (_, "Reason") => of(ANALYSIS_REASONS),
                (_, "DMW Masking Level") => of(MaskingLevel::WORDS),
                (_, "DMW Blinding Type") => of(BlindingType::WORDS),
                (_, "DMW Blinding Status") => of(BlindingStatus::WORDS),
                (_, "DMW Process Type") => of(ProcessType::WORDS),
                ("Methods", "Type") => of(METHOD_TYPES),
                ("Documents", "Role") => of(DocumentRole::WORDS),
                ("Analysis Results", "Purpose") => of(ANALYSIS_PURPOSES),
                ("Datasets", "Standard") => {
                    Choices::Of(dictionary.guides().map(|it| dictionary.standard_title(it)).collect())
                }
                ("Variables" | "ValueLevel", "Dataset") => Choices::FirstColumnOf(layout::DATASETS.name),
                (_, "Codelist") => Choices::Of(dictionary.codelists.keys().cloned().collect()),
                (_, "Method") => Choices::FirstColumnOf(layout::METHODS.name),
                (_, "Comment" | "Join Comment") => Choices::FirstColumnOf(layout::COMMENTS.name),
                (_, "Document" | "Origin Document" | "Programming Document") => {
                    Choices::FirstColumnOf(layout::DOCUMENTS.name)
                }
                _ => Choices::Any,
            };
        }
    }
}

fn note(header: &str) -> Option<&'static str> {
    Some(match header {
        "OID" => "The permanent identifier. Keep it when you rename; leave it empty in a new or copied row.",
        "Core" => "Req, Exp or Perm. Where it disagrees with Mandatory, Mandatory decides.",
        "Rules" => "Further checks, as in the dictionary's TOML: [{ range = { min = 18 } }]",
        FROM_TERMINOLOGY => "What the pinned terminology supplied. Edit those cells, and the list becomes your own.",
        TRANSLATIONS => "A column's text in other languages: Label = { ja = \"…\" }",
        _ if header.starts_with(MORE) => "In TOML, what the standard columns cannot hold. The first item adds to them.",
        _ => return None,
    })
}
