//! Origins written as free text, as Define-XML 1.0 and many workbooks have them: `CRF Pages 6, 7`, `DM.ARM`.

use crate::model::{Origin, OriginType, Page};

pub(super) fn parse(text: &str) -> Vec<Origin> {
    let text = text.trim();
    let parts: Vec<Option<Origin>> = text.split([',', ';', '/']).map(single).collect();
    // `CRF, Derived` is two origins, but `CRF Pages 6, 7` is one.
    let several = parts.into_iter().collect::<Option<Vec<_>>>();
    single(text).map(|origin| vec![origin]).or(several).unwrap_or_else(|| {
        let unknown = Origin { kind: text.into(), ..Origin::default() };
        Some(unknown).filter(|_| !text.is_empty()).into_iter().collect()
    })
}

fn single(text: &str) -> Option<Origin> {
    let text = text.trim();
    if let Some(kind) = OriginType::known(text) {
        return Some(Origin { kind, ..Origin::default() });
    }
    let lower = text.to_ascii_lowercase();
    if let Some(rest) = lower.strip_prefix("crf").or(lower.strip_prefix("acrf")) {
        let rest = rest.trim_start_matches([' ', ':', ',', '(']).trim_end_matches(')');
        let rest = ["pages", "page", "pg", "pp", "p"].iter().find_map(|word| rest.strip_prefix(word)).unwrap_or(rest);
        let pages = pages(rest.trim_start_matches([' ', '.', ':']));
        let are_numbers = !pages.iter().any(|page| matches!(page, Page::Named(_)));
        return are_numbers.then(|| Origin { kind: OriginType::Crf, pages, ..Origin::default() });
    }
    let copied = if lower.starts_with("predecessor") { text[11..].trim_start_matches([' ', ':']) } else { text };
    (is_variable_name(copied) || is_dataset_name(copied)).then(|| Origin {
        kind: OriginType::Predecessor,
        description: Some(copied.into()),
        ..Origin::default()
    })
}

/// Such as `DM` or `ADSL`, which stands for the variable of the same name there.
fn is_dataset_name(text: &str) -> bool {
    let is_usual = text.len() == 2 || text.len() <= 8 && (text.starts_with("AD") || text.starts_with("SUPP"));
    is_usual && text != "NA" && text.bytes().all(|byte| byte.is_ascii_uppercase())
}

fn is_variable_name(text: &str) -> bool {
    let is_name = |name: &str| !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
    text.split_once('.').is_some_and(|(dataset, variable)| is_name(dataset) && is_name(variable))
}

/// Pages separated by blanks, commas or semicolons.
pub(super) fn pages(text: &str) -> Vec<Page> {
    let text = text.replace('–', "-").replace(" - ", "-");
    let is_numbers = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit() || b",;-".contains(&byte));
    // A named destination may have a comma inside it.
    let words = text.split_whitespace().flat_map(|word| {
        let splits = is_numbers(word);
        word.trim_matches([',', ';']).split(move |c| splits && [',', ';'].contains(&c))
    });
    words.filter(|word| !word.is_empty() && *word != "and").map(Page::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::written;

    #[test]
    fn separates_type_from_detail() {
        for (text, meant) in [
            ("CRF Pages 6, 8 - 9", r#"[{"type":"CRF","pages":[6,"8-9"]}]"#),
            ("crf page 5; derived", r#"[{"type":"CRF","pages":[5]},{"type":"Derived"}]"#),
            ("DM.ARM", r#"[{"type":"Predecessor","description":"DM.ARM"}]"#),
            ("eTD", r#"[{"type":"eTD"}]"#),
            (" ", "[]"),
        ] {
            assert_eq!(written(&parse(text)).to_string(), meant);
        }
    }
}
