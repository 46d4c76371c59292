//! Codelists as a dictionary states them. `resolve` completes them from the pinned terminology.

use super::*;

definition! {
    /// A list of permitted values: the sponsor's own, part or all of an NCI codelist, or an external dictionary.
    struct Codelist {
        /// Its name. The default is the NCI codelist's, or the id.
        name: Option<String>,
        /// `text`, `integer` or `float`. The default follows from the variables that use it.
        #[serde(rename = "type")]
        data_type: Option<DataType>,
        /// The NCI code of the codelist that it binds to, such as `C66731`.
        nci: Option<String>,
        /// The terminology set that holds that code, such as `SDTM`.
        set: Option<String>,
        /// The release of that set or of the external dictionary. The default is the pinned one.
        release: Option<String>,
        /// An external dictionary, such as `MedDRA` or `LOINC`.
        dictionary: Option<String>,
        /// A link to the external dictionary.
        href: Option<String>,
        /// The name of a local copy of the external dictionary.
        #[serde(rename = "ref")]
        local_ref: Option<String>,
        /// The standard that define.xml links it to, where its set and release do not tell.
        standard: Option<String>,
        /// Whether it is outside the standards although it has an NCI code or is external.
        #[serde(skip_serializing_if = "is_false")]
        non_standard: bool,
        /// What it is for.
        description: Option<Text>,
        /// The name of its SAS format.
        sas_format: Option<String>,
        /// The id of a comment.
        comment: Option<String>,
        /// Other names.
        aliases: Vec<Alias>,
        /// Its permanent identifier. The default is `CL.<id>`.
        oid: Option<String>,
        /// Notes for programmers. They reach the workbook but not define.xml.
        notes: Option<String>,
        /// Its terms, in order. With `nci` and no terms, it is the whole NCI codelist.
        #[serde(serialize_with = "short_items")]
        terms: Vec<Term>,
    }
}

impl Codelist {
    /// Whether it is the sponsor's own, with nothing that ties it to a standard.
    pub fn is_non_standard_by_default(&self) -> bool {
        self.nci.is_none() && self.set.is_none() && self.standard.is_none() && self.dictionary.is_none()
    }

    /// Ties it to the standard that `name` names: by set and release where those tell, else by that name.
    pub fn link_to(&mut self, dictionary: &Dictionary, name: &str) {
        let is_named_by_title = |found: &&Standard| {
            let by_title = dictionary.standard(&dictionary.standard_title(found));
            found.set.as_deref().and_then(CdiscSet::known).is_some()
                && by_title.is_some_and(|it| std::ptr::eq(it, *found))
        };
        match dictionary.standard(name).filter(is_named_by_title).filter(|_| self.dictionary.is_none()) {
            Some(standard) => {
                self.set.clone_from(&standard.set);
                self.release = dictionary.standard_version(standard).map(str::to_owned);
            }
            None => self.standard = Some(name.to_owned()),
        }
    }

    pub fn is_whole_nci_list(&self) -> bool {
        self.nci.is_some() && self.terms.is_empty() && self.dictionary.is_none()
    }
}

definition! {
    /// A permitted value.
    struct Term {
        /// The value as data holds it.
        value: String,
        /// What it means.
        decode: Option<Text>,
        /// Its NCI code. The pinned release supplies it by default.
        nci: Option<String>,
        /// Whether the sponsor added it to an extensible NCI codelist.
        #[serde(skip_serializing_if = "is_false")]
        extended: bool,
        /// Its numeric significance among the terms.
        rank: Option<String>,
        /// More about it.
        description: Option<Text>,
        /// Other names.
        aliases: Vec<Alias>,
        /// The dictionary version that introduced it.
        added_in: Option<String>,
        /// The dictionary version that deprecated it. Data that holds it draws a warning.
        deprecated_in: Option<String>,
        /// The value that replaces it.
        superseded_by: Option<String>,
    }
}

impl From<&str> for Term {
    fn from(value: &str) -> Self {
        Self { value: value.to_owned(), ..Self::default() }
    }
}
