//! What a key means when it is left out.

use std::collections::{HashMap, HashSet};

use super::*;

/// The kinds of definition that are kept by id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Codelist,
    Method,
    Comment,
    Document,
    Display,
}

impl Kind {
    pub fn prefix(self) -> &'static str {
        match self {
            Self::Codelist => "CL.",
            Self::Method => "MT.",
            Self::Comment => "COM.",
            Self::Document => "LF.",
            Self::Display => "RD.",
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Codelist => "codelist",
            Self::Method => "method",
            Self::Comment => "comment",
            Self::Document => "document",
            Self::Display => "display",
        }
    }

    pub(super) fn default_oid(self, id: &str) -> String {
        match id.strip_prefix('@') {
            Some(oid) => oid.to_owned(),
            // A document's identifier must be an XML name.
            None if self == Self::Document => format!("{}{}", self.prefix(), xml_name(id)),
            None => format!("{}{id}", self.prefix()),
        }
    }
}

pub(crate) fn xml_name(text: &str) -> String {
    text.replace(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c), "_")
}

/// Whether SAS transport version 5, and so Define-XML, can hold this as a name.
pub(crate) fn is_sas_name(name: &str) -> bool {
    (1..=8).contains(&name.len())
        && !name.starts_with(|c: char| c.is_ascii_digit())
        && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_')
}

/// A stated value, where `""` states that there is none.
pub(super) fn unless_empty(value: String) -> Option<String> {
    Some(value).filter(|value| !value.is_empty())
}

impl Dictionary {
    /// The OID of the definition with this id, or that a reference to a missing one stands for.
    pub fn oid(&self, kind: Kind, id: &str) -> String {
        self.stated_oid(kind, id).cloned().flatten().unwrap_or_else(|| kind.default_oid(id))
    }

    pub fn defines(&self, kind: Kind, id: &str) -> bool {
        self.stated_oid(kind, id).is_some()
    }

    fn stated_oid(&self, kind: Kind, id: &str) -> Option<&Option<String>> {
        match kind {
            Kind::Codelist => self.codelists.get(id).map(|it| &it.oid),
            Kind::Method => self.methods.get(id).map(|it| &it.oid),
            Kind::Comment => self.comments.get(id).map(|it| &it.oid),
            Kind::Document => self.documents.get(id).map(|it| &it.oid),
            Kind::Display => self.displays.get(id).map(|it| &it.oid),
        }
    }

    pub fn define_version(&self) -> DefineVersion {
        self.define.version.unwrap_or(DefineVersion::V2_1)
    }

    pub fn study_name(&self) -> &str {
        self.study.name.as_deref().unwrap_or(&self.about.name)
    }

    pub fn protocol(&self) -> &str {
        self.study.protocol.as_deref().unwrap_or(self.study_name())
    }

    pub fn study_description(&self) -> &str {
        self.study.description.as_deref().or(self.about.description.as_deref()).unwrap_or(self.study_name())
    }

    pub fn study_oid(&self) -> String {
        self.study.oid.clone().unwrap_or_else(|| format!("ST.{}", self.study_name()))
    }

    /// The study and the dictionary's version, which tell one file from another.
    pub fn edition(&self) -> String {
        self.about.version.iter().fold(self.study_name().to_owned(), |study, version| format!("{study}.{version}"))
    }

    pub fn metadata_oid(&self) -> String {
        self.define.oid.clone().unwrap_or_else(|| format!("MDV.{}", self.edition()))
    }

    pub fn standard_version<'a>(&'a self, standard: &'a Standard) -> Option<&'a str> {
        let pinned = || Some(self.pin(standard.set.as_ref()?)?.release.as_str());
        standard.version.as_deref().or_else(pinned)
    }

    pub fn standard_oid(&self, standard: &Standard) -> String {
        standard.oid.clone().unwrap_or_else(|| {
            let name = standard.set.as_ref().unwrap_or(&standard.name);
            format!("STD.{name}.{}", self.standard_version(standard).unwrap_or_default())
        })
    }

    /// `SDTMIG 3.4`, or `SDTM 2025-03-28` for terminology.
    pub fn standard_title(&self, standard: &Standard) -> String {
        let name = standard.set.as_ref().unwrap_or(&standard.name);
        format!("{name} {}", self.standard_version(standard).unwrap_or_default()).trim_end().to_owned()
    }

    /// The standard that a `standard` key names: by OID, by name and version, or by name alone.
    pub fn standard(&self, name: &str) -> Option<&Standard> {
        let find = |matches: &dyn Fn(&Standard) -> bool| self.standards.iter().find(|standard| matches(standard));
        find(&|standard| self.standard_oid(standard) == name)
            .or_else(|| find(&|standard| same_name(&self.standard_title(standard), name)))
            .or_else(|| find(&|standard| same_name(&standard.name, name)))
    }

    /// The shortest `standard` key by which a dataset names this guide, which is none for the default.
    pub fn guide_key(&self, name: &str, is_non_standard: bool) -> Option<String> {
        let Some(guide) = self.standard(name) else { return Some(name.to_owned()) };
        let is_it = |other: Option<&Standard>| other.is_some_and(|other| std::ptr::eq(other, guide));
        let title = self.standard_title(guide);
        let key = if is_it(self.standard(&title)) { title } else { self.standard_oid(guide) };
        (is_non_standard || !is_it(self.guides().next())).then_some(key)
    }

    /// The guide that a dataset follows.
    pub fn guide_of(&self, dataset: &Dataset) -> Option<&Standard> {
        match &dataset.standard {
            Some(name) => self.standard(name),
            None => self.guides().next().filter(|_| !dataset.non_standard),
        }
    }

    pub fn domain(&self, dataset: &Dataset) -> Option<String> {
        unless_empty(dataset.domain.clone().unwrap_or_else(|| dataset.default_domain(self.family())))
    }

    pub fn purpose(&self, dataset: &Dataset) -> String {
        dataset.purpose.clone().unwrap_or_else(|| default_purpose(self.family()))
    }

    /// The type of each codelist: as stated, else numeric if every variable that uses it is.
    pub fn codelist_types(&self) -> HashMap<&str, DataType> {
        let mut types = self.implied_codelist_types();
        for (id, codelist) in &self.codelists {
            let implied = types.entry(id).or_insert(DataType::Text);
            *implied = codelist.data_type.clone().unwrap_or(implied.clone());
        }
        types
    }

    pub(super) fn implied_codelist_types(&self) -> HashMap<&str, DataType> {
        let mut types = HashMap::new();
        for (_, variable, item) in self.items() {
            let Some(id) = &item.codelist else { continue };
            let implied = types.entry(id.as_str()).or_insert(DataType::Integer);
            match item.type_within(variable) {
                DataType::Integer => {}
                float if float.is_numeric() && implied.is_numeric() => *implied = DataType::Float,
                _ => *implied = DataType::Text,
            }
        }
        types
    }

    /// Sorts the datasets as `dictionary.datasets` says, then by class and name.
    pub fn sort_datasets(&mut self) {
        let order = &self.about.dataset_order;
        self.datasets.sort_by_cached_key(|dataset| {
            (order.iter().position(|name| *name == dataset.name).unwrap_or(order.len()), dataset.default_position())
        });
    }
}

pub(super) fn default_purpose(family: Option<Family>) -> String {
    if family == Some(Family::Adam) { "Analysis" } else { "Tabulation" }.to_owned()
}

pub(super) fn default_result_oid(display: &str, position: usize) -> String {
    format!("AR.{display}.{}", position + 1)
}

impl AnalysisResult {
    pub fn oid(&self, display: &str, position: usize) -> String {
        self.oid.clone().unwrap_or_else(|| default_result_oid(display, position))
    }
}

impl Dataset {
    pub fn oid(&self) -> String {
        self.oid.clone().unwrap_or_else(|| format!("IG.{}", self.name))
    }

    pub fn is_reference_data(&self) -> bool {
        self.reference_data.unwrap_or(self.has_reference_class())
    }

    pub fn is_repeating(&self) -> bool {
        self.repeating.unwrap_or(!self.is_reference_data())
    }

    pub fn sas_name(&self) -> &str {
        self.sas_name.as_deref().unwrap_or(&self.name)
    }

    /// The file that define.xml links to.
    pub fn file(&self) -> Option<String> {
        unless_empty(self.file.clone().unwrap_or_else(|| self.default_file()))
    }

    pub fn file_oid(&self) -> String {
        self.file_oid.clone().unwrap_or_else(|| Kind::Document.default_oid(&self.name))
    }

    pub fn variable_oid(&self, variable: &Variable) -> String {
        variable.oid.clone().unwrap_or_else(|| format!("IT.{}.{}", self.name, variable.name))
    }

    /// The OID of each value-level item of a variable.
    pub fn value_oids(&self, variable: &Variable) -> Vec<String> {
        let defaults = default_value_oids(&self.name, variable);
        variable.values.iter().zip(defaults).map(|(item, default)| item.oid.clone().unwrap_or(default)).collect()
    }

    pub(super) fn has_reference_class(&self) -> bool {
        matches!(self.class, Some(Class::TrialDesign | Class::StudyReference | Class::ReferenceData))
    }

    pub(super) fn default_position(&self) -> (usize, String) {
        (self.class.as_ref().map_or(usize::MAX, Class::position), self.name.clone())
    }

    pub(super) fn default_file(&self) -> String {
        if self.has_no_data { String::new() } else { format!("{}.xpt", self.sas_name().to_lowercase()) }
    }

    pub(super) fn default_domain(&self, family: Option<Family>) -> String {
        let has_none = matches!(&*self.name, "RELREC" | "RELSUB" | "RELSPEC" | "POOLDEF" | "SUPPQUAL");
        if has_none || !matches!(family, Some(Family::Sdtm | Family::Send)) {
            return String::new();
        }
        let parent = if self.is_supplemental() { self.name.strip_prefix("SUPP").or(self.name.get(2..)) } else { None };
        let name = parent.unwrap_or(&self.name);
        name.chars().take(if name.starts_with("AP") { 4 } else { 2 }).collect()
    }
}

impl Variable {
    /// The SAS name of a variable, or of one of its value-level items.
    pub fn sas_name_within<'a>(&'a self, variable: &'a Self) -> &'a str {
        self.sas_name.as_deref().unwrap_or_else(|| self.default_sas_name(variable))
    }

    pub(super) fn default_sas_name<'a>(&'a self, variable: &'a Self) -> &'a str {
        if is_sas_name(&self.name) { &self.name } else { variable.sas_name.as_deref().unwrap_or(&variable.name) }
    }
}

/// `IT.LB.LBORRES.GLUC`: the variable, then the values that select the item, so that reordering changes no OID.
pub(super) fn default_value_oids(dataset: &str, variable: &Variable) -> Vec<String> {
    let mut taken = HashSet::new();
    let default = |item: &Variable| {
        let mut oid = format!("IT.{dataset}.{}", variable.name);
        for test in item.selections.iter().flat_map(|selection| selection.condition.tests()) {
            let Predicate::Compare(comparator, values) = &test.predicate else { continue };
            let named = Some(comparator.as_str()).filter(|_| !matches!(comparator, Comparator::Eq | Comparator::In));
            for part in named.into_iter().chain(values.iter().take(4).map(String::as_str)) {
                oid = format!("{oid}.{}", xml_name(part));
            }
        }
        let has_values = oid.len() > dataset.len() + variable.name.len() + 4;
        let mut candidates = has_values.then(|| oid.clone()).into_iter().chain((2..).map(|n| format!("{oid}.{n}")));
        candidates.find(|candidate| taken.insert(candidate.clone())).unwrap_or_default()
    };
    variable.values.iter().map(default).collect()
}
