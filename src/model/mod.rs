//! The dictionary as every source reads it and every output writes it.
//!
//! These types are also the TOML format: a field is a key, and its doc comment is what editors show. Definitions
//! refer to each other by name or id; an OID that a source could not resolve is kept as `@OID`. Nothing here is
//! known to be valid, since real files often are not: that is for `lint` to say.

mod analysis;
mod canonical;
mod codelist;
mod condition;
mod dataset;
mod defaults;
mod dmw;
mod document;
mod form;
mod naming;
mod oracle;
#[cfg(test)]
mod reference;
mod restriction;
mod settings;
mod text;
mod variable;
mod vocabulary;
mod walk;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub(crate) use self::{
    analysis::*, codelist::*, condition::*, dataset::*, defaults::*, dmw::*, document::*, form::*, naming::*,
    oracle::*, restriction::*, settings::*, text::*, variable::*, vocabulary::*, walk::*,
};
use crate::diagnostic::Place;

/// The version of the TOML format that this release writes.
pub(crate) const FORMAT: u32 = 1;

definition! {
    /// A data dictionary.
    struct Dictionary {
        /// What the dictionary is called, and how it is read.
        #[serde(rename = "dictionary")]
        about: About,
        /// The study that it describes.
        study: Study,
        /// The header of define.xml.
        define: DefineSettings,
        /// The implementation guides that the datasets follow. The first is their default.
        standards: Vec<Standard>,
        /// The pinned release of each terminology, such as `SDTM = "2025-03-28"`.
        #[serde(serialize_with = "short_values")]
        terminology: IndexMap<String, Pin>,
        /// The documents that definitions link to, by id.
        documents: IndexMap<String, Document>,
        /// What all `.mdd` files share.
        dmw: DmwSettings,
        /// Changed severities and waivers.
        lint: LintSettings,
        /// Who approves major releases.
        board: Option<Board>,
        /// One file each, under `datasets/`.
        datasets: Vec<Dataset>,
        /// From `codelists.toml`, by id.
        codelists: IndexMap<String, Codelist>,
        /// From `methods.toml`, by id.
        methods: IndexMap<String, Method>,
        /// From `comments.toml`, by id.
        #[serde(serialize_with = "short_values")]
        comments: IndexMap<String, Comment>,
        /// From `analysis.toml`, by id.
        displays: IndexMap<String, ResultDisplay>,
    }
}

impl Dictionary {
    pub fn dataset(&self, name: &str) -> Option<&Dataset> {
        self.datasets.iter().find(|dataset| dataset.name == name)
    }

    /// Every variable, with its dataset.
    pub fn variables(&self) -> impl Iterator<Item = (&Dataset, &Variable)> {
        self.datasets.iter().flat_map(|dataset| dataset.variables.iter().map(move |variable| (dataset, variable)))
    }

    /// Every variable followed by its value-level items, as (dataset, variable, item). A variable is its own item.
    pub fn items(&self) -> impl Iterator<Item = (&Dataset, &Variable, &Variable)> {
        self.variables()
            .flat_map(|(dataset, variable)| variable.and_values().map(move |item| (dataset, variable, item)))
    }

    /// The variable that a condition written in `home` names.
    pub fn lookup<'a>(&'a self, home: &'a Dataset, name: &VariableRef) -> Option<(&'a Dataset, &'a Variable)> {
        let dataset = match &name.dataset {
            Some(other) => self.dataset(other)?,
            None => home,
        };
        Some((dataset, dataset.variable(&name.name)?))
    }

    /// The pinned release of a terminology, however its name is spelt.
    pub fn pin(&self, set: &str) -> Option<&Pin> {
        self.terminology.iter().find(|(name, _)| same_name(name, set)).map(|(_, pin)| pin)
    }

    /// The implementation guides, in order.
    pub fn guides(&self) -> impl Iterator<Item = &Standard> {
        self.standards.iter().filter(|standard| !standard.is_terminology())
    }

    /// Which CDISC model the dictionary follows, if it declares one.
    pub fn family(&self) -> Option<Family> {
        self.guides().find_map(|guide| Family::of(&guide.name))
    }
}

/// The files of a dictionary folder.
pub(crate) mod layout {
    pub const HEAD: &str = "definec.toml";
    pub const CODELISTS: &str = "codelists.toml";
    pub const METHODS: &str = "methods.toml";
    pub const COMMENTS: &str = "comments.toml";
    pub const ANALYSIS: &str = "analysis.toml";
    pub const DATASETS: &str = "datasets";
    /// The fields of [`super::Dictionary`] that are not in [`HEAD`], and where each is.
    pub const PARTS: [(&str, &str); 5] = [
        ("codelists", CODELISTS),
        ("methods", METHODS),
        ("comments", COMMENTS),
        ("displays", ANALYSIS),
        ("datasets", DATASETS),
    ];
}
