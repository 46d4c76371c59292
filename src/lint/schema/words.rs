//! The schemas' closed lists. Define-XML 2.0 has few.

use super::INVALID_WORD;
use crate::diagnostic::{Place, did_you_mean};
use crate::lint::Linter;
use crate::model::*;

const ORIGINS_2_1: &[&str] = &["Collected", "Derived", "Assigned", "Protocol", "Predecessor", "Not Available", "Other"];

pub(super) fn lint(linter: &mut Linter<'_>) {
    let (dictionary, is_2_1, is_native) = (linter.dictionary, linter.is_2_1(), linter.is_native());
    let mut expect = |word: Option<&str>, words: &[&str], what: &str, at: &Place, key: &str| {
        if let Some(word) = word.filter(|word| !words.contains(word)) {
            let finding = INVALID_WORD.says(format!("`{word}` is not {what} in Define-XML {}", linter.version));
            linter.findings.push(finding.at(at.key(key)).with_hint(did_you_mean(word, words.iter().copied())));
        }
    };
    for method in dictionary.methods.values() {
        expect(method.kind.as_deref(), METHOD_TYPES, "a type of method", &method.at, "type");
    }
    for codelist in dictionary.codelists.values() {
        let stated = codelist.data_type.as_ref().map(DataType::as_str).filter(|word| *word != "string");
        expect(stated, &["text", "integer", "float"], "a type of codelist", &codelist.at, "type");
    }
    if !is_2_1 {
        return;
    }
    expect(
        dictionary.define.context.as_deref(),
        &["Submission", "Other"],
        "a context",
        &dictionary.define.at,
        "context",
    );
    for standard in &dictionary.standards {
        let name = standard.name_in_2_1().filter(|_| !is_native).unwrap_or(&standard.name);
        let set = standard.set.as_deref().map(|set| CdiscSet::known(set).map_or(set, |known| known.as_str()));
        expect(Some(name).filter(|name| *name != TERMINOLOGY_STANDARD), GUIDES, "a standard", &standard.at, "name");
        expect(standard.kind.as_deref(), &["IG", "CT"], "a type of standard", &standard.at, "type");
        expect(standard.status.as_deref(), STANDARD_STATUSES, "a status", &standard.at, "status");
        expect(set, &CdiscSet::WORDS[..5], "a set of terminology", &standard.at, "set");
    }
    for dataset in &dictionary.datasets {
        let class = dataset.class_in_2_1().filter(|_| !is_native).or(dataset.class.clone());
        expect(class.as_ref().map(Class::as_str), Class::WORDS, "a class", &dataset.at, "class");
        for subclass in &dataset.subclass {
            expect(Some(&subclass.name), SUBCLASSES, "a subclass", &subclass.at, "name");
            expect(subclass.parent.as_deref(), &[Class::WORDS, SUBCLASSES].concat(), "a class", &subclass.at, "parent");
        }
    }
    for origin in dictionary.items().flat_map(|(.., item)| &item.origins) {
        let is_converted = !is_native && matches!(origin.kind, OriginType::Crf | OriginType::Edt);
        expect(Some(origin.kind.as_str()).filter(|_| !is_converted), ORIGINS_2_1, "an origin", &origin.at, "type");
        expect(origin.source.as_ref().map(OriginSource::as_str), OriginSource::WORDS, "a source", &origin.at, "source");
    }
}
