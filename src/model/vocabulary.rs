//! The fixed words of the format.

/// Whether two names are the same but for case, spaces and punctuation: `Define-XML` and `DEFINE XML`.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase())
    }
    a == b || letters(a).eq(letters(b))
}

/// Declares a set of words, read in any case. An `open` set keeps a word from outside it, for `lint` to report.
macro_rules! vocabulary {
    (@shared $name:ident $($variant:ident $word:literal)*) => {
        #[allow(dead_code, reason = "every set has these, and some are read only through serde")]
        impl $name {
            pub const WORDS: &[&str] = &[$($word),*];

            pub fn known(word: &str) -> Option<Self> {
                $(if word == $word { return Some(Self::$variant); })*
                $(if $crate::model::same_name(word, $word) { return Some(Self::$variant); })*
                None
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        #[cfg(test)]
        impl schemars::JsonSchema for $name {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!({"type": "string", "enum": Self::WORDS})
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.as_str())
            }
        }
    };
    ($(#[$meta:meta])* open $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum $name { $($(#[$doc])* $variant,)* Unknown(String) }

        impl $name {
            pub fn as_str(&self) -> &str {
                match self { $(Self::$variant => $word,)* Self::Unknown(word) => word }
            }
        }

        impl From<&str> for $name {
            fn from(word: &str) -> Self {
                Self::known(word).unwrap_or_else(|| Self::Unknown(word.to_owned()))
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer).map(|word| word.as_str().into())
            }
        }

        $crate::model::vocabulary!(@shared $name $($variant $word)*);
    };
    ($(#[$meta:meta])* closed $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Deserialize)]
        pub(crate) enum $name { $($(#[$doc])* #[serde(rename = $word)] $variant,)* }

        impl $name {
            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $word,)* }
            }
        }

        $crate::model::vocabulary!(@shared $name $($variant $word)*);
    };
}
pub(crate) use vocabulary;

vocabulary! {
    /// Define-XML's data types, and ODM's `boolean`, `string`, `double` and `URI`.
    open DataType {
        Text = "text",
        Integer = "integer",
        Float = "float",
        Date = "date",
        Time = "time",
        Datetime = "datetime",
        PartialDate = "partialDate",
        PartialTime = "partialTime",
        PartialDatetime = "partialDatetime",
        IncompleteDate = "incompleteDate",
        IncompleteTime = "incompleteTime",
        IncompleteDatetime = "incompleteDatetime",
        Duration = "durationDatetime",
        Interval = "intervalDatetime",
        Boolean = "boolean",
        String = "string",
        Double = "double",
        Uri = "URI",
    }
}

/// The most bytes that `check` accepts in an ISO 8601 value, and so the width of its column in a table.
pub(crate) const ISO_8601_WIDTH: u32 = 64;

impl DataType {
    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Integer | Self::Float | Self::Double)
    }

    pub fn is_iso_8601(&self) -> bool {
        !self.is_numeric() && !matches!(self, Self::Text | Self::String | Self::Uri | Self::Boolean | Self::Unknown(_))
    }
}

vocabulary! {
    /// Whether a variable must have a value, must be present, or may be left out.
    closed Core {
        Required = "Req",
        Expected = "Exp",
        Permissible = "Perm",
    }
}

vocabulary! {
    /// Where values come from. `CRF` and `eDT` are Define-XML 2.0's two kinds of `Collected`.
    #[derive(Default)]
    open OriginType {
        #[default]
        Collected = "Collected",
        Derived = "Derived",
        Assigned = "Assigned",
        Protocol = "Protocol",
        Predecessor = "Predecessor",
        NotAvailable = "Not Available",
        Other = "Other",
        Crf = "CRF",
        Edt = "eDT",
    }
}

vocabulary! {
    /// Who supplies the values.
    open OriginSource {
        Subject = "Subject",
        Investigator = "Investigator",
        Vendor = "Vendor",
        Sponsor = "Sponsor",
    }
}

vocabulary! {
    /// A dataset's class, in the order in which define.xml lists datasets.
    open Class {
        TrialDesign = "TRIAL DESIGN",
        SpecialPurpose = "SPECIAL PURPOSE",
        Interventions = "INTERVENTIONS",
        Events = "EVENTS",
        Findings = "FINDINGS",
        FindingsAbout = "FINDINGS ABOUT",
        Relationship = "RELATIONSHIP",
        StudyReference = "STUDY REFERENCE",
        SubjectLevel = "SUBJECT LEVEL ANALYSIS DATASET",
        DeviceLevel = "DEVICE LEVEL ANALYSIS DATASET",
        Basic = "BASIC DATA STRUCTURE",
        DeviceBasic = "MEDICAL DEVICE BASIC DATA STRUCTURE",
        Occurrence = "OCCURRENCE DATA STRUCTURE",
        DeviceOccurrence = "MEDICAL DEVICE OCCURRENCE DATA STRUCTURE",
        ReferenceData = "REFERENCE DATA STRUCTURE",
        AdamOther = "ADAM OTHER",
    }
}

impl Class {
    pub fn position(&self) -> usize {
        Self::WORDS.iter().position(|word| *word == self.as_str()).unwrap_or(Self::WORDS.len())
    }

    pub fn is_analysis(&self) -> bool {
        (Self::SubjectLevel.position()..Self::WORDS.len()).contains(&self.position())
    }
}

vocabulary! {
    /// The sets of CDISC Controlled Terminology that NCI publishes.
    closed CdiscSet {
        Sdtm = "SDTM",
        Adam = "ADaM",
        Send = "SEND",
        Cdash = "CDASH",
        DefineXml = "Define-XML",
        Protocol = "Protocol",
    }
}

vocabulary! {
    /// The MedDRA level that a variable holds, as a name or as a code.
    closed MeddraLevel {
        Llt = "LLT",
        LltCode = "LLT code",
        Pt = "PT",
        PtCode = "PT code",
        Hlt = "HLT",
        HltCode = "HLT code",
        Hlgt = "HLGT",
        HlgtCode = "HLGT code",
        /// Any system organ class of the term, as in --BODSYS.
        Soc = "SOC",
        SocCode = "SOC code",
        /// The primary system organ class, as in --SOC.
        PrimarySoc = "primary SOC",
        PrimarySocCode = "primary SOC code",
    }
}

/// The CDISC models, whose submission rules differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Sdtm,
    Send,
    Adam,
}

impl Family {
    /// The family of a standard by its name, however it is spelt: `SDTM-IG`, `CDISC SDTM`, even `STDTMIG`.
    pub fn of(standard: &str) -> Option<Self> {
        let name = standard.to_ascii_uppercase();
        [("ADAM", Self::Adam), ("SEND", Self::Send), ("DTM", Self::Sdtm)]
            .into_iter()
            .find_map(|(mark, family)| name.contains(mark).then_some(family))
    }
}

pub(crate) const METHOD_TYPES: &[&str] = &["Computation", "Imputation", "Transpose", "Other"];
pub(crate) const STANDARD_STATUSES: &[&str] = &["Final", "Provisional", "Draft"];
pub(crate) const SUBCLASSES: &[&str] = &[
    "ADVERSE EVENT",
    "MEDICAL DEVICE TIME-TO-EVENT",
    "NON-COMPARTMENTAL ANALYSIS",
    "POPULATION PHARMACOKINETIC ANALYSIS",
    "TIME-TO-EVENT",
];
/// The implementation guides that Define-XML 2.1's schema allows.
pub(crate) const GUIDES: &[&str] = &[
    "SDTMIG",
    "SDTMIG-AP",
    "SDTMIG-MD",
    "SENDIG",
    "SENDIG-AR",
    "SENDIG-DART",
    "SENDIG-GENETOX",
    "ADaMIG",
    "ADaMIG-MD",
    "ADaMIG-NCA",
    "ADaMIG-popPK",
    "ADaM-OCCDSIG",
    "BIMO",
];
pub(crate) const ANALYSIS_REASONS: &[&str] =
    &["SPECIFIED IN PROTOCOL", "SPECIFIED IN SAP", "DATA DRIVEN", "REQUESTED BY REGULATORY AGENCY"];
pub(crate) const ANALYSIS_PURPOSES: &[&str] =
    &["PRIMARY OUTCOME MEASURE", "SECONDARY OUTCOME MEASURE", "EXPLORATORY OUTCOME MEASURE"];
/// The context of the alias that holds an NCI code.
pub(crate) const NCI_CONTEXT: &str = "nci:ExtCodeID";
