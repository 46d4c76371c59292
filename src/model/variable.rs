//! Variables, and their value-level items.

use super::*;

definition! {
    /// A variable, or one of its value-level items: what the variable is in the records that meet a condition.
    struct Variable {
        /// For a value-level item, the records that it describes, such as `LBTESTCD EQ GLUC`.
        #[serde(rename = "where", serialize_with = "short_one_or_many")]
        selections: Vec<Selection>,
        /// Its name. A value-level item takes its variable's by default.
        #[serde(skip_serializing_if = "String::is_empty")]
        name: String,
        /// Its label.
        label: Option<Text>,
        /// Its data type. A value-level item takes its variable's by default.
        #[serde(rename = "type")]
        data_type: Option<DataType>,
        /// The most bytes of text, or digits of a number.
        length: Option<u32>,
        /// The digits after the decimal point of a float.
        significant_digits: Option<u32>,
        /// A display format, such as `DATE9.`.
        format: Option<String>,
        /// `Req`, `Exp` or `Perm`.
        core: Option<Core>,
        /// Its SDTM role, such as `Topic`.
        role: Option<String>,
        /// Where its values come from. Several origins make a list.
        #[serde(rename = "origin", serialize_with = "short_one_or_many")]
        origins: Vec<Origin>,
        /// The id of its codelist.
        codelist: Option<String>,
        /// With `optional`, a value outside the codelist is only a warning.
        binding: Option<Binding>,
        /// The MedDRA level that it holds, where its name does not tell.
        meddra: Option<MeddraLevel>,
        /// The id of the method that derives it.
        method: Option<String>,
        /// The id of a comment.
        comment: Option<String>,
        /// Whether no two records may share a value.
        #[serde(skip_serializing_if = "is_false")]
        unique: bool,
        /// Makes each cell a list of values, separated by this text.
        delimiter: Option<String>,
        /// Further checks of its values.
        rules: Vec<Restriction>,
        /// Whether it was planned but has no values.
        #[serde(skip_serializing_if = "is_false")]
        has_no_data: bool,
        /// Whether it is not in the dataset's guide.
        #[serde(skip_serializing_if = "is_false")]
        non_standard: bool,
        /// The id of the codelist of its role.
        role_codelist: Option<String>,
        /// Its name in SAS. The default is its name.
        sas_name: Option<String>,
        /// Other names, such as its `CDASH` name.
        aliases: Vec<Alias>,
        /// How a form asks for it.
        question: Option<Text>,
        /// The one value that it is assigned, as a workbook's `Assigned Value` gives it.
        assigned_value: Option<String>,
        /// Whether it is copied to every analysis dataset, as a workbook's `Common` gives it.
        #[serde(skip_serializing_if = "is_false")]
        common: bool,
        /// Its permanent identifier. The default is `IT.<dataset>.<name>`. Variables that share one are one ItemDef.
        oid: Option<String>,
        /// Where it lands in SDTM, such as `DM.SEX`.
        sdtm_target: Option<String>,
        /// The dictionary version that introduced it.
        added_in: Option<String>,
        /// The dictionary version that deprecated it. It is then never required.
        deprecated_in: Option<String>,
        /// The OID or name of the variable that replaces it.
        superseded_by: Option<String>,
        /// A longer description, for Lectern and for people.
        description: Option<String>,
        /// Notes for programmers. They reach the workbook but not define.xml.
        notes: Option<String>,
        /// Anything of your own.
        meta: Option<Meta>,
        /// Its column in DMW or LSH, masking included.
        dmw: DmwColumn,
        /// A description of its value-level items as a whole.
        values_description: Option<Text>,
        /// Its value-level items.
        values: Vec<Variable>,
    }
}

impl Variable {
    /// The stated type, or text. For a value-level item, see [`Self::type_within`].
    pub fn data_type(&self) -> &DataType {
        self.data_type.as_ref().unwrap_or(&DataType::Text)
    }

    pub fn type_within<'a>(&'a self, variable: &'a Self) -> &'a DataType {
        self.data_type.as_ref().unwrap_or(variable.data_type())
    }

    pub fn name_within<'a>(&'a self, variable: &'a Self) -> &'a str {
        if self.name.is_empty() { &variable.name } else { &self.name }
    }

    pub fn is_required(&self) -> bool {
        self.core == Some(Core::Required) && self.deprecated_in.is_none()
    }

    /// The variable itself, then its value-level items.
    pub fn and_values(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.values)
    }

    /// The records that a value-level item describes: those that meet any of its selections.
    pub fn condition(&self) -> Condition {
        Condition::any(self.selections.iter().map(|selection| selection.condition.clone()))
    }

    /// The ids of every codelist that it names, in its rules too.
    pub fn codelist_ids(&self) -> impl Iterator<Item = &String> {
        self.codelist
            .iter()
            .chain(Restriction::flatten(&self.rules).into_iter().filter_map(|rule| rule.codelist.as_ref()))
    }
}

vocabulary! {
    /// How strictly a codelist binds.
    closed Binding {
        Enforced = "enforced",
        Optional = "optional",
    }
}

definition! {
    /// A where clause.
    struct Selection {
        /// Such as `LBTESTCD EQ GLUC and LBSPEC IN (SERUM, PLASMA)`.
        condition: Condition,
        /// The id of a comment, which explains the join when the condition names another dataset.
        comment: Option<String>,
    }
}

impl From<Condition> for Selection {
    fn from(condition: Condition) -> Self {
        Self { condition, ..Self::default() }
    }
}

definition! {
    /// Where a variable's values come from.
    struct Origin {
        /// Such as `Collected`, `Derived` or `Predecessor`.
        #[serde(rename = "type")]
        kind: OriginType,
        /// `Subject`, `Investigator`, `Vendor` or `Sponsor`.
        source: Option<OriginSource>,
        /// Its pages in the annotated CRF.
        pages: Vec<Page>,
        /// More about it. For a predecessor, the `DATASET.VARIABLE` that it copies.
        description: Option<Text>,
        /// Links to other documents.
        #[serde(serialize_with = "short_items")]
        documents: Vec<DocumentRef>,
    }
}

impl Origin {
    /// In either version's words.
    pub fn is_collected(&self) -> bool {
        matches!(self.kind, OriginType::Collected | OriginType::Crf | OriginType::Edt)
    }

    /// Its pages in the annotated CRF, then its other links.
    pub fn links(&self, dictionary: &Dictionary) -> Vec<DocumentRef> {
        let crf = dictionary.annotated_crf().filter(|_| !self.pages.is_empty());
        crf.map(|id| DocumentRef::new(id, self.pages.clone())).into_iter().chain(self.documents.clone()).collect()
    }
}

/// `Derived`, or `Collected (Vendor)`.
impl std::fmt::Display for Origin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.kind.fmt(f)?;
        self.source.iter().try_for_each(|source| write!(f, " ({source})"))
    }
}
