//! Datasets and how they relate.

use super::*;

definition! {
    /// A dataset, or table.
    struct Dataset {
        /// Its name, such as `DM`.
        name: String,
        /// Its label.
        label: Option<Text>,
        /// Its class, such as `FINDINGS`.
        class: Option<Class>,
        /// Its subclass, such as `TIME-TO-EVENT`, or several.
        #[serde(serialize_with = "short_one_or_many")]
        subclass: Vec<SubClass>,
        /// What one record is, such as `One record per subject`.
        structure: Option<String>,
        /// Whether a subject may have several records. The default is true, except in reference data.
        repeating: Option<bool>,
        /// Whether it holds no subject's data. The default is true for trial design and study reference datasets.
        reference_data: Option<bool>,
        /// The variables that together identify a record.
        keys: Vec<String>,
        /// The datasets in which each record must have a parent.
        references: Vec<Reference>,
        /// The SDTM domain. The default follows from the name; `""` gives none.
        domain: Option<String>,
        /// `Tabulation` or `Analysis`. The default follows from the standard.
        purpose: Option<String>,
        /// The guide that it follows, as `SDTMIG-MD` or `SDTMIG 3.2`. The default is the first standard.
        standard: Option<String>,
        /// Whether it follows no guide.
        #[serde(skip_serializing_if = "is_false")]
        non_standard: bool,
        /// Whether it was planned but has no records.
        #[serde(skip_serializing_if = "is_false")]
        has_no_data: bool,
        /// The id of a comment.
        comment: Option<String>,
        /// Other names, such as the `DomainDescription` of a split dataset.
        aliases: Vec<Alias>,
        /// The default is the name.
        sas_name: Option<String>,
        /// The file that define.xml links to. The default is `<name>.xpt` in lower case; `""` gives none.
        file: Option<String>,
        /// The text of that link. The default is the file.
        file_title: Option<String>,
        /// The ID of that link. The default is `LF.<name>`.
        file_oid: Option<String>,
        /// Its permanent identifier. The default is `IG.<name>`.
        oid: Option<String>,
        /// The dictionary version that introduced it.
        added_in: Option<String>,
        /// The dictionary version that deprecated it.
        deprecated_in: Option<String>,
        /// The OID or name of the dataset that replaces it.
        superseded_by: Option<String>,
        /// A longer description, for Lectern and for people.
        description: Option<String>,
        /// Notes for programmers. They reach the workbook but not define.xml.
        notes: Option<String>,
        /// Anything of your own.
        meta: Option<Meta>,
        /// Its table in DMW or LSH, blinding included.
        dmw: DmwTable,
        /// Its variables, in order.
        variables: Vec<Variable>,
    }
}

impl Dataset {
    pub fn variable(&self, name: &str) -> Option<&Variable> {
        self.variables.iter().find(|variable| variable.name == name)
    }

    /// Its class from Define-XML 2.1's closed list, if it is one or an older name for one.
    pub fn class_in_2_1(&self) -> Option<Class> {
        let Class::Unknown(name) = self.class.as_ref()? else { return self.class.clone() };
        let older = [
            ("ADSL", Class::SubjectLevel),
            ("BDS", Class::Basic),
            ("ADAE", Class::Occurrence),
            ("OCCDS", Class::Occurrence),
            ("ADVERSE EVENTS ANALYSIS DATASET", Class::Occurrence),
            ("OTHER", Class::AdamOther),
            ("SPECIAL PURPOSE DATASETS", Class::SpecialPurpose),
            ("RELATIONSHIPS", Class::Relationship),
        ];
        older.into_iter().find(|(older, _)| same_name(older, name)).map(|(_, class)| class)
    }

    pub fn is_supplemental(&self) -> bool {
        self.name.len() > 4 && self.name.starts_with("SUPP") || self.name.starts_with("SQAP")
    }

    /// `USUBJID` and `--SEQ`, where both are required. SDTM makes the pair unique, so a table may use it as its key.
    pub fn sequence_key(&self) -> Option<[&Variable; 2]> {
        let required = |name: &str| self.variable(name).filter(|variable| variable.is_required());
        Some([required("USUBJID")?, required(&format!("{}SEQ", self.name.get(..2)?))?])
    }
}

definition! {
    /// A subclass of a dataset.
    struct SubClass {
        /// Such as `TIME-TO-EVENT`.
        name: String,
        /// The class or subclass that it belongs to.
        parent: Option<String>,
    }
}

definition! {
    /// A foreign key.
    struct Reference {
        /// The parent dataset.
        dataset: String,
        /// The variables of this dataset that point to the parent.
        on: Vec<String>,
        /// The parent's variables, where their names differ.
        to: Vec<String>,
    }
}

impl Reference {
    pub fn parent_variables(&self) -> &[String] {
        if self.to.is_empty() { &self.on } else { &self.to }
    }
}

definition! {
    /// Another name for a definition.
    struct Alias {
        /// Where the name is used, such as `CDASH`.
        context: String,
        /// The name.
        name: String,
    }
}
