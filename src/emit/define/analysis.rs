//! Analysis Results Metadata.

use super::Writer;
use crate::model::*;

impl<'a> Writer<'a> {
    pub(super) fn displays(&mut self) {
        if self.dictionary.displays.is_empty() {
            return;
        }
        self.xml.open("arm:AnalysisResultDisplays", &[]);
        for (id, display) in &self.dictionary.displays {
            self.xml.place = Some(&display.at);
            let oid = self.dictionary.oid(Kind::Display, id);
            self.xml.open("arm:ResultDisplay", &[("OID", Some(&oid)), ("Name", display.name.as_deref().or(Some(id)))]);
            self.required_description(&display.description);
            self.links(&display.documents);
            for (position, result) in display.results.iter().enumerate() {
                self.result(result, &result.oid(id, position));
            }
            self.xml.close();
        }
        self.xml.close();
    }

    fn result(&mut self, result: &'a AnalysisResult, oid: &str) {
        let references = self.references;
        let variable_oid = |home, name: &String| references.variable_oid(home, &VariableRef::parse(name));
        let first = result.datasets.first().map_or("", |used| &used.dataset);
        self.xml.place = Some(&result.at);
        self.xml.open(
            "arm:AnalysisResult",
            &[
                ("OID", Some(oid)),
                ("ParameterOID", result.parameter.as_ref().map(|name| variable_oid(first, name)).as_deref()),
                ("AnalysisReason", result.reason.as_deref()),
                ("AnalysisPurpose", result.purpose.as_deref()),
            ],
        );
        self.required_description(&result.description);
        self.xml
            .open("arm:AnalysisDatasets", &[("def:CommentOID", self.oid(Kind::Comment, &result.comment).as_deref())]);
        for used in &result.datasets {
            self.xml.open("arm:AnalysisDataset", &[("ItemGroupOID", Some(&references.dataset_oid(&used.dataset)))]);
            self.where_clause_references(&used.dataset, &used.selections);
            for name in &used.variables {
                self.xml.empty("arm:AnalysisVariable", &[("ItemOID", Some(&variable_oid(&used.dataset, name)))]);
            }
            self.xml.close();
        }
        self.xml.close();
        if result.documentation.is_some() || !result.documents.is_empty() {
            self.xml.open("arm:Documentation", &[]);
            self.required_description(&result.documentation);
            self.links(&result.documents);
            self.xml.close();
        }
        if result.code_context.is_some() || result.code.is_some() || !result.code_documents.is_empty() {
            self.xml.open("arm:ProgrammingCode", &[("Context", result.code_context.as_deref())]);
            result.code.iter().for_each(|code| self.xml.leaf("arm:Code", &[], code));
            self.links(&result.code_documents);
            self.xml.close();
        }
        self.xml.close();
    }
}
