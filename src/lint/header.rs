//! Submission rules about the file as a whole: its standards, links and descriptions.

use std::path::Path;

use super::{Linter, Scope};
use crate::diagnostic::{Place, listed, plural, rules};
use crate::model::*;
use crate::source::Format;

rules! {
    /// The version of a guide is not one that definec knows to be published, or a terminology release is not a date.
    /// If the version is newer than definec, waive this.
    UNKNOWN_STANDARD_VERSION = warning "unknown-standard-version" ["DD0022", "C263"];
    /// A terminology standard must name its set, such as SDTM, and a guide must not.
    WRONG_PUBLISHING_SET = error "wrong-publishing-set" ["DD0119"];
    /// define.xml links to a document, dataset or stylesheet that is not there, so a reviewer would meet a dead link.
    /// `build` looks in its output folder, and `lint` beside the define.xml that it is given.
    MISSING_FILE = warning "missing-file" ["DD0084", "DD0085"];
    /// A value that define.xml holds in an attribute has more than 1,000 characters, which regulators' tools cut.
    LONG_ATTRIBUTE = error "long-attribute" ["DD0086"];
    /// A method, comment, analysis display or analysis result has no description.
    MISSING_DESCRIPTION = error "missing-description" ["DD0057"];
    /// A range of pages ends before it starts, or a page is numbered 0.
    BAD_PAGES = error "bad-pages" ["DD0037"];
}

const PUBLISHED: [(&str, &[&str]); 3] = [
    ("SDTMIG", &["3.1.1", "3.1.2", "3.1.3", "3.2", "3.3", "3.4"]),
    ("ADaMIG", &["1.0", "1.1", "1.2", "1.3"]),
    ("SENDIG", &["3.0", "3.1", "3.1.1"]),
];

pub(super) fn lint(linter: &mut Linter<'_>, scope: &Scope<'_>) {
    let dictionary = linter.dictionary;
    dictionary.standards.iter().for_each(|it| standard(linter, it));
    files(linter, scope);
    attributes(linter);

    let methods = dictionary.methods.iter().map(|(id, it)| ("method", id, &it.description, &it.at));
    let comments = dictionary.comments.iter().map(|(id, it)| ("comment", id, &it.description, &it.at));
    let displays = dictionary.displays.iter().flat_map(|(id, it)| {
        let results = it.results.iter().map(move |result| ("a result of display", id, &result.description, &result.at));
        results.chain([("display", id, &it.description, &it.at)])
    });
    for (noun, id, _, at) in
        methods.chain(comments).chain(displays).filter(|(.., text, _)| main_text(text).trim().is_empty())
    {
        let finding = MISSING_DESCRIPTION.says(format!("{noun} {id} has no description"));
        linter.add(finding.at(at).with_hint("give it a `description`"));
    }

    let origins = dictionary.items().flat_map(|(.., item)| &item.origins).map(|origin| (&origin.pages[..], &origin.at));
    let links = dictionary.links().flat_map(|link| link.groups().map(|(pages, _)| (pages, &link.at)));
    for (pages, at) in origins.chain(links) {
        let is_bad = |page: &&Page| {
            matches!(page, Page::Number(0) | Page::Range(0, _)) || matches!(page, Page::Range(a, b) if a > b)
        };
        for page in pages.iter().filter(is_bad) {
            let finding = BAD_PAGES.says(format!("`{page}` is not a page or a range of pages"));
            linter.add(finding.at(at.key("pages")).with_hint("pages count from 1, and a range reads like \"4-6\""));
        }
    }
}

fn standard(linter: &mut Linter<'_>, standard: &Standard) {
    if linter.is_2_1() && standard.is_terminology() != standard.set.is_some() {
        let problem =
            if standard.is_terminology() { "terminology, but names no set" } else { "a guide, but names a set" };
        let finding = WRONG_PUBLISHING_SET.says(format!("the standard {} is {problem}", standard.name));
        linter.add(
            finding.at(standard.at.key("set")).with_hint("terminology has a `set`, such as SDTM, and a guide has none"),
        );
    }
    let Some(version) = linter.dictionary.standard_version(standard) else { return };
    let hint = match PUBLISHED.iter().find(|(name, _)| standard.name_in_2_1() == Some(name)) {
        Some((_, versions)) if !versions.contains(&version) => {
            format!("the published ones are {}", listed(*versions, 9))
        }
        None if standard.is_terminology() && version.parse::<jiff::civil::Date>().is_err() => {
            "write a date, as in 2025-03-28".into()
        }
        _ => return,
    };
    let finding = UNKNOWN_STANDARD_VERSION.says(format!("`{version}` is not a known version of {}", standard.name));
    linter.add(finding.at(standard.at.key("version")).with_hint(hint));
}

fn files(linter: &mut Linter<'_>, scope: &Scope<'_>) {
    let (dictionary, source) = (linter.dictionary, &linter.resolved.source);
    let is_missing = |folder: &Path, href: &str| {
        let path = href.split('#').next().unwrap_or_default().replace('\\', "/");
        !href.contains("://") && !folder.join(&path).is_file() && !folder.join(path.replace("%20", " ")).is_file()
    };
    let is_placed =
        |path: &str| scope.links_from.is_some_and(|folder| !is_missing(folder, &crate::io::file_name(path.as_ref())));
    if let Some(path) =
        dictionary.define.stylesheet.as_ref().filter(|path| is_missing(source.base(), path) && !is_placed(path))
    {
        let finding = MISSING_FILE.says(format!("the stylesheet `{path}` is not beside the dictionary"));
        let hint = "put it there and `build` will copy it, or remove `stylesheet`: define.html needs none";
        linter.add(finding.at(dictionary.define.at.key("stylesheet")).with_hint(hint));
    }
    // The links of any other source lead from wherever its define.xml will be.
    let Some(folder) = scope.links_from.or((source.format == Format::Define).then(|| source.base())) else { return };
    let documents = dictionary.documents.values().map(|document| (document.href.clone(), document.at.key("href")));
    let datasets = dictionary.datasets.iter().filter_map(|dataset| Some((dataset.file()?, dataset.at.key("file"))));
    let missing: Vec<_> = documents.chain(datasets).filter(|(href, _)| is_missing(folder, href)).collect();
    if let Some((_, at)) = missing.first() {
        let names = listed(missing.iter().map(|(href, _)| href), 6);
        let finding =
            MISSING_FILE.says(format!("define.xml links to {} not beside it: {names}", plural(missing.len(), "file")));
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        linter.add(
            finding.at(*at).with_hint(format!("copy what is missing into `{}` before you submit", folder.display())),
        );
    }
}

fn attributes(linter: &mut Linter<'_>) {
    let dictionary = linter.dictionary;
    let mut limit = |value: Option<&String>, at: &Place, key: &str| {
        if let Some(length) =
            value.filter(|value| value.len() > 1000).map(|value| value.chars().count()).filter(|length| *length > 1000)
        {
            let finding = LONG_ATTRIBUTE.says(format!("`{key}` has {}", plural(length, "character")));
            linter
                .findings
                .push(finding.at(at.key(key)).with_hint("shorten it to 1,000, and put the rest in a comment"));
        }
    };
    let define = &dictionary.define;
    for (key, value) in
        [("name", &define.name), ("description", &define.description), ("file_description", &define.file_description)]
    {
        limit(value.as_ref(), &define.at, key);
    }
    dictionary.oids().iter().for_each(|defined| limit(Some(&defined.oid), defined.at, "oid"));
    dictionary.datasets.iter().for_each(|dataset| limit(dataset.structure.as_ref(), &dataset.at, "structure"));
    dictionary.documents.values().for_each(|document| limit(Some(&document.href), &document.at, "href"));
    for method in dictionary.methods.values() {
        limit(method.name.as_ref(), &method.at, "name");
        method.expressions.iter().for_each(|expression| limit(expression.context.as_ref(), &expression.at, "context"));
    }
    for codelist in dictionary.codelists.values() {
        limit(codelist.name.as_ref(), &codelist.at, "name");
        codelist.terms.iter().for_each(|term| limit(Some(&term.value), &term.at, "value"));
    }
    for origin in dictionary.items().flat_map(|(.., item)| &item.origins).filter(|origin| origin.pages.len() > 100) {
        limit(Some(&origin.pages.iter().map(Page::to_string).collect::<Vec<_>>().join(" ")), &origin.at, "pages");
    }
}
