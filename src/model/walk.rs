//! Visits every definition of one kind, wherever it is in a dictionary.

use super::*;

/// Something that has an OID in define.xml.
pub(crate) struct Defined<'a> {
    pub oid: String,
    /// Such as `codelist`.
    pub noun: &'static str,
    pub at: &'a Place,
    /// For a variable or value-level item, (dataset, variable, item).
    pub item: Option<(&'a Dataset, &'a Variable, &'a Variable)>,
}

impl Dictionary {
    /// The id and place of each definition of one kind.
    pub fn ids(&self, kind: Kind) -> impl Iterator<Item = (&str, &Place)> {
        let ids: Box<dyn Iterator<Item = (&String, &Place)>> = match kind {
            Kind::Codelist => Box::new(self.codelists.iter().map(|(id, it)| (id, &it.at))),
            Kind::Method => Box::new(self.methods.iter().map(|(id, it)| (id, &it.at))),
            Kind::Comment => Box::new(self.comments.iter().map(|(id, it)| (id, &it.at))),
            Kind::Document => Box::new(self.documents.iter().map(|(id, it)| (id, &it.at))),
            Kind::Display => Box::new(self.displays.iter().map(|(id, it)| (id, &it.at))),
        };
        ids.map(|(id, at)| (id.as_str(), at))
    }

    pub fn for_each_item(&mut self, mut visit: impl FnMut(&mut Variable)) {
        for variable in self.datasets.iter_mut().flat_map(|dataset| &mut dataset.variables) {
            visit(variable);
            variable.values.iter_mut().for_each(&mut visit);
        }
    }

    pub fn for_each_link(&mut self, mut visit: impl FnMut(&mut DocumentRef)) {
        self.for_each_item(|item| {
            item.origins.iter_mut().flat_map(|origin| &mut origin.documents).for_each(&mut visit)
        });
        self.methods.values_mut().flat_map(|method| &mut method.documents).for_each(&mut visit);
        self.comments.values_mut().flat_map(|comment| &mut comment.documents).for_each(&mut visit);
        for display in self.displays.values_mut() {
            let results = display.results.iter_mut();
            let inner = results.flat_map(|result| result.documents.iter_mut().chain(&mut result.code_documents));
            display.documents.iter_mut().chain(inner).for_each(&mut visit);
        }
    }

    pub fn links(&self) -> impl Iterator<Item = &DocumentRef> {
        let origins = self.items().flat_map(|(.., item)| &item.origins).flat_map(|origin| &origin.documents);
        origins
            .chain(self.methods.values().flat_map(|method| &method.documents))
            .chain(self.comments.values().flat_map(|comment| &comment.documents))
            .chain(self.displays.values().flat_map(|display| &display.documents))
            .chain(self.results().flat_map(|result| result.documents.iter().chain(&result.code_documents)))
    }

    /// The id in every `comment` key.
    pub fn comment_references(&self) -> impl Iterator<Item = &String> {
        let items = || self.items().map(|(.., item)| item);
        let analysed = self.results().flat_map(|result| &result.datasets).flat_map(|used| &used.selections);
        (self.define.comment.iter())
            .chain(self.standards.iter().flat_map(|it| &it.comment))
            .chain(self.datasets.iter().flat_map(|it| &it.comment))
            .chain(self.codelists.values().flat_map(|it| &it.comment))
            .chain(self.results().flat_map(|it| &it.comment))
            .chain(items().flat_map(|it| &it.comment))
            .chain(items().flat_map(|it| &it.selections).chain(analysed).flat_map(|it| &it.comment))
    }

    pub fn results(&self) -> impl Iterator<Item = &AnalysisResult> {
        self.displays.values().flat_map(|display| &display.results)
    }

    /// Every OID that the dictionary defines. One that is shared or repeated is here each time.
    pub fn oids(&self) -> Vec<Defined<'_>> {
        let other = |oid, noun, at| Defined { oid, noun, at, item: None };
        let by_id = |kind: Kind, id, at| other(self.oid(kind, id), kind.noun(), at);
        let mut all: Vec<_> =
            self.standards.iter().map(|it| other(self.standard_oid(it), "standard", &it.at)).collect();
        all.extend(self.documents.iter().map(|(id, it)| by_id(Kind::Document, id, &it.at)));
        for dataset in &self.datasets {
            all.push(other(dataset.oid(), "dataset", &dataset.at));
            if dataset.file().is_some() && !self.lists_file_as_document(dataset) {
                all.push(other(dataset.file_oid(), "dataset file", &dataset.at));
            }
            for variable in &dataset.variables {
                let oids = std::iter::once(dataset.variable_oid(variable)).chain(dataset.value_oids(variable));
                all.extend(variable.and_values().zip(oids).map(|(item, oid)| Defined {
                    item: Some((dataset, variable, item)),
                    ..other(oid, "variable", &item.at)
                }));
            }
        }
        all.extend(self.codelists.iter().map(|(id, it)| by_id(Kind::Codelist, id, &it.at)));
        all.extend(self.methods.iter().map(|(id, it)| by_id(Kind::Method, id, &it.at)));
        all.extend(self.comments.iter().map(|(id, it)| by_id(Kind::Comment, id, &it.at)));
        for (id, display) in &self.displays {
            all.push(by_id(Kind::Display, id, &display.at));
            all.extend(
                display.results.iter().enumerate().map(|(n, it)| other(it.oid(id, n), "analysis result", &it.at)),
            );
        }
        all
    }

    /// Whether a dataset's file is one of the documents, so that define.xml must not describe it twice.
    pub fn lists_file_as_document(&self, dataset: &Dataset) -> bool {
        let (file, oid) = (dataset.file(), dataset.file_oid());
        self.documents.iter().any(|(id, it)| Some(&it.href) == file.as_ref() && self.oid(Kind::Document, id) == oid)
    }
}
