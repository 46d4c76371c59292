//! Analysis Results Metadata: which data and code gave each result of the study report.

use super::*;

definition! {
    /// A table, figure or listing.
    struct ResultDisplay {
        /// Its name, such as `Table 14-3.01`. The default is its id.
        name: Option<String>,
        /// Its title.
        description: Option<Text>,
        /// Where it is in the report.
        #[serde(serialize_with = "short_items")]
        documents: Vec<DocumentRef>,
        /// Its permanent identifier. The default is `RD.<id>`.
        oid: Option<String>,
        /// The results that it shows.
        results: Vec<AnalysisResult>,
    }
}

definition! {
    /// One result in a display.
    struct AnalysisResult {
        /// What it is.
        description: Option<Text>,
        /// Why it was done, such as `SPECIFIED IN SAP`.
        reason: Option<String>,
        /// What it is for, such as `PRIMARY OUTCOME MEASURE`.
        purpose: Option<String>,
        /// The variable that names its parameter, such as `ADLB.PARAMCD`.
        parameter: Option<String>,
        /// The id of a comment that explains how its datasets are joined.
        comment: Option<String>,
        /// The analysis in words.
        documentation: Option<Text>,
        /// Links to documents that describe the analysis.
        #[serde(serialize_with = "short_items")]
        documents: Vec<DocumentRef>,
        /// The language of its code, such as `SAS version 9.4`.
        code_context: Option<String>,
        /// Its code.
        code: Option<String>,
        /// Links to its programs.
        #[serde(serialize_with = "short_items")]
        code_documents: Vec<DocumentRef>,
        /// Its permanent identifier. The default is `AR.<display>.<position>`.
        oid: Option<String>,
        /// The data that it uses.
        datasets: Vec<AnalysisDataset>,
    }
}

definition! {
    /// The part of a dataset that a result uses.
    struct AnalysisDataset {
        /// The dataset's name.
        dataset: String,
        /// The records used.
        #[serde(rename = "where", serialize_with = "short_one_or_many")]
        selections: Vec<Selection>,
        /// The variables analysed.
        variables: Vec<String>,
    }
}

impl AnalysisResult {
    /// `DATASET.PARAMCD`, if the result selects its records by one.
    pub fn selected_parameter(&self) -> Option<String> {
        let is_parameter = |selection: &Selection| {
            selection.condition.tests().iter().any(|test| test.variable == VariableRef::local("PARAMCD"))
        };
        self.datasets
            .iter()
            .find(|used| used.selections.iter().any(is_parameter))
            .map(|used| format!("{}.PARAMCD", used.dataset))
    }
}
