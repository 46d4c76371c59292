//! Whether each reference finds its definition, and each definition is used.

use std::collections::HashSet;

use super::{Item, Linter};
use crate::diagnostic::{Diagnostic, Location, Place, closest, did_you_mean, rules};
use crate::model::*;

rules! {
    /// A codelist, method, comment, document or standard is referred to but not defined. In an imported dictionary,
    /// `@OID` is a reference that its source could not resolve.
    UNDEFINED_REFERENCE = error "undefined-reference" ["OD0048", "DD0015", "DD0016", "DD0071", "DD0122", "DD0125", "DD0138"];
    /// A key, a condition or an analysis result names a dataset or variable that the dictionary does not have.
    UNDEFINED_VARIABLE = error "undefined-variable" ["OD0046", "C65", "DD0095", "DD0096"];
    /// Nothing refers to a codelist, method, comment, document or standard. Reviewers take that for a missing link.
    UNUSED_DEFINITION = warning "unused-definition" ["DD0067", "DD0078", "DD0079", "DD0080", "DD0081", "DD0082", "DD0139"];
}

pub(super) fn lint(linter: &mut Linter<'_>) {
    let dictionary = linter.dictionary;
    let mut links = Links { dictionary, used: HashSet::new(), findings: Vec::new(), item_oids: None };
    links.follow(Kind::Comment, &dictionary.define.comment, &dictionary.define.at, "comment");
    dictionary.standards.iter().for_each(|it| links.follow(Kind::Comment, &it.comment, &it.at, "comment"));
    for name in dictionary.about.dataset_order.iter().filter(|name| dictionary.dataset(name).is_none()) {
        links.findings.push(links.no_dataset(name).at(dictionary.about.at.key("datasets")));
    }
    for dataset in &dictionary.datasets {
        let start = links.findings.len();
        links.follow(Kind::Comment, &dataset.comment, &dataset.at, "comment");
        links.standard(&dataset.standard, &dataset.at);
        dataset.keys.iter().for_each(|key| links.variable(dataset, &VariableRef::local(key), dataset.at.key("keys")));
        links.findings[start..].iter_mut().for_each(|finding| finding.dataset = Some(dataset.name.clone()));
    }
    linter.items().for_each(|it| links.item(it));
    for codelist in dictionary.codelists.values() {
        links.follow(Kind::Comment, &codelist.comment, &codelist.at, "comment");
        links.standard(&codelist.standard, &codelist.at);
    }
    dictionary.results().for_each(|result| links.result(result));
    let files: HashSet<String> =
        dictionary.datasets.iter().filter_map(|it| it.file().map(|_| format!("@{}", it.file_oid()))).collect();
    for link in dictionary.links().filter(|link| !files.contains(&link.document)) {
        links.follow(Kind::Document, [&link.document], &link.at, "document");
    }
    if !linter.resolved.source.is_partial {
        links.report_unused();
    }
    linter.findings.append(&mut links.findings);
}

struct Links<'a> {
    dictionary: &'a Dictionary,
    used: HashSet<(Kind, &'a str)>,
    findings: Vec<Diagnostic>,
    /// The OID of every item, once a condition has named one by it.
    item_oids: Option<HashSet<String>>,
}

impl<'a> Links<'a> {
    fn follow(&mut self, kind: Kind, ids: impl IntoIterator<Item = &'a String>, at: &Place, key: &str) {
        for id in ids {
            self.used.insert((kind, id));
            if self.dictionary.defines(kind, id) {
                continue;
            }
            let name = id.trim_start_matches('@');
            let near = closest(name.trim_start_matches(kind.prefix()), self.dictionary.ids(kind).map(|(id, _)| id));
            let hint =
                near.map_or("define it, or remove the reference".to_owned(), |near| format!("did you mean `{near}`?"));
            let finding = UNDEFINED_REFERENCE.says(format!("there is no {} `{name}`", kind.noun()));
            self.findings.push(finding.at(at.key(key)).with_hint(hint));
        }
    }

    fn standard(&mut self, name: &Option<String>, at: &Place) {
        let dictionary = self.dictionary;
        let Some(name) = name.as_ref().filter(|name| dictionary.standard(name).is_none()) else { return };
        let titles: Vec<String> = dictionary.standards.iter().map(|it| dictionary.standard_title(it)).collect();
        let finding = UNDEFINED_REFERENCE.says(format!("there is no standard `{name}`")).at(at.key("standard"));
        self.findings.push(finding.with_hint(did_you_mean(name, titles.iter().map(String::as_str))));
    }

    fn no_dataset(&self, name: &str) -> Diagnostic {
        let names = self.dictionary.datasets.iter().map(|dataset| dataset.name.as_str());
        UNDEFINED_VARIABLE.says(format!("there is no dataset `{name}`")).with_hint(did_you_mean(name, names))
    }

    fn variable(&mut self, home: &Dataset, name: &VariableRef, at: &Location) {
        let dictionary = self.dictionary;
        if dictionary.lookup(home, name).is_some() {
            return;
        }
        let dataset = name.dataset.as_ref().map_or(Ok(home), |other| dictionary.dataset(other).ok_or(other));
        let finding = match (name.name.strip_prefix('@'), dataset) {
            (Some(oid), _) => {
                let all = || dictionary.oids().into_iter().filter(|it| it.item.is_some()).map(|it| it.oid).collect();
                if self.item_oids.get_or_insert_with(all).contains(oid) {
                    return;
                }
                UNDEFINED_VARIABLE
                    .says(format!("no variable has the OID `{oid}`"))
                    .with_hint("name the variable that is meant")
            }
            (None, Err(other)) => self.no_dataset(other),
            (None, Ok(dataset)) => UNDEFINED_VARIABLE
                .says(format!("{} has no variable `{}`", dataset.name, name.name))
                .with_hint(did_you_mean(&name.name, dataset.variables.iter().map(|variable| variable.name.as_str()))),
        };
        self.findings.push(finding.at(at));
    }

    fn selections(&mut self, home: &Dataset, selections: &'a [Selection]) {
        for selection in selections {
            self.follow(Kind::Comment, &selection.comment, &selection.at, "comment");
            for test in selection.condition.tests() {
                self.variable(home, &test.variable, selection.at.key("condition"));
            }
        }
    }

    fn item(&mut self, Item { dataset, variable, item }: Item<'a>) {
        let start = self.findings.len();
        self.follow(Kind::Codelist, &item.codelist, &item.at, "codelist");
        self.follow(Kind::Codelist, &item.role_codelist, &item.at, "role_codelist");
        self.follow(Kind::Method, &item.method, &item.at, "method");
        self.follow(Kind::Comment, &item.comment, &item.at, "comment");
        self.used.extend(item.codelist_ids().map(|id| (Kind::Codelist, id.as_str())));
        self.selections(dataset, &item.selections);
        for origin in
            item.origins.iter().filter(|origin| !origin.pages.is_empty() && self.dictionary.annotated_crf().is_none())
        {
            let finding =
                UNDEFINED_REFERENCE.says("these pages are in the annotated CRF, but no document has that role");
            let hint =
                "add [documents.acrf] with `role = \"annotated-crf\"`; in a workbook, a document with the ID blankcrf";
            self.findings.push(finding.at(origin.at.key("pages")).with_hint(hint));
        }
        for finding in &mut self.findings[start..] {
            (finding.dataset, finding.variable) = (Some(dataset.name.clone()), Some(variable.name.clone()));
        }
    }

    fn result(&mut self, result: &'a AnalysisResult) {
        self.follow(Kind::Comment, &result.comment, &result.at, "comment");
        for (position, used) in result.datasets.iter().enumerate() {
            let Some(dataset) = self.dictionary.dataset(&used.dataset) else {
                self.findings.push(self.no_dataset(&used.dataset).at(used.at.key("dataset")));
                continue;
            };
            self.selections(dataset, &used.selections);
            used.variables
                .iter()
                .for_each(|name| self.variable(dataset, &VariableRef::parse(name), used.at.key("variables")));
            if let Some(name) = result.parameter.as_ref().filter(|_| position == 0) {
                self.variable(dataset, &VariableRef::parse(name), result.at.key("parameter"));
            }
        }
    }

    fn report_unused(&mut self) {
        let dictionary = self.dictionary;
        let listed = dictionary.documents.iter().filter(|(_, document)| !document.roles.is_empty());
        self.used.extend(listed.map(|(id, _)| (Kind::Document, id.as_str())));
        let unused = |what: String, at: &Place| {
            UNUSED_DEFINITION.says(format!("nothing uses the {what}")).at(at).with_hint("refer to it, or delete it")
        };
        for kind in [Kind::Codelist, Kind::Method, Kind::Comment, Kind::Document] {
            for (id, at) in dictionary.ids(kind).filter(|(id, _)| !self.used.contains(&(kind, id))) {
                let finding = unused(format!("{} `{id}`", kind.noun()), at);
                self.findings.push(if kind == Kind::Codelist { finding.in_codelist(id) } else { finding });
            }
        }
        let is_followed = |guide: &Standard| {
            dictionary.datasets.iter().filter_map(|it| dictionary.guide_of(it)).any(|it| std::ptr::eq(it, guide))
        };
        for guide in dictionary.guides().skip(1).filter(|guide| !is_followed(guide)) {
            self.findings.push(unused(format!("standard `{}`", dictionary.standard_title(guide)), &guide.at));
        }
    }
}
