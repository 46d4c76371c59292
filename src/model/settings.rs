//! The tables of `definec.toml`.

use super::*;

definition! {
    /// What the dictionary is called, and how it is read.
    struct About {
        /// Its name.
        name: String,
        /// Its semantic version, such as `1.2.0`.
        version: Option<String>,
        /// What it covers.
        description: Option<String>,
        /// The language of its text. The default is `en`; `""` declares none.
        language: Option<String>,
        /// How a cell of text data is read.
        cells: Option<Cells>,
        /// The order of the datasets. The default is by class, then by name.
        #[serde(rename = "datasets")]
        dataset_order: Vec<String>,
        /// Anything of your own.
        meta: Option<Meta>,
    }
}

impl About {
    pub fn language(&self) -> &str {
        self.language.as_deref().unwrap_or("en")
    }
}

vocabulary! {
    /// How a cell of text data is read.
    closed Cells {
        /// As it stands: `" M"` is not `M`. The default.
        Exact = "exact",
        /// Trimmed, with JavaScript's numerals.
        Lectern = "lectern",
    }
}

definition! {
    /// The study that a dictionary describes.
    struct Study {
        /// The default is the dictionary's name.
        name: Option<String>,
        /// The protocol's name or number. The default is the study's name.
        protocol: Option<String>,
        /// The default is the dictionary's description.
        description: Option<String>,
        /// The default is `ST.<name>`.
        oid: Option<String>,
    }
}

vocabulary! {
    /// A version of Define-XML that can be written.
    closed DefineVersion {
        V2_0 = "2.0",
        V2_1 = "2.1",
    }
}

definition! {
    /// The header of define.xml.
    struct DefineSettings {
        /// The version that the dictionary is written for, and that `build` writes. The default is `2.1`.
        version: Option<DefineVersion>,
        /// `Submission`, the default, or `Other`.
        context: Option<String>,
        /// The organisation that made the file.
        originator: Option<String>,
        /// A stylesheet to copy beside define.xml, relative to the dictionary.
        stylesheet: Option<String>,
        /// The id of a comment on the whole file.
        comment: Option<String>,
        /// The `FileOID`.
        file_oid: Option<String>,
        /// The `Description` of the file.
        file_description: Option<String>,
        /// The OID of the `MetaDataVersion`.
        oid: Option<String>,
        /// The name of the `MetaDataVersion`.
        name: Option<String>,
        /// The description of the `MetaDataVersion`.
        description: Option<String>,
    }
}

/// The name that Define-XML 2.1 gives every release of controlled terminology.
pub(crate) const TERMINOLOGY_STANDARD: &str = "CDISC/NCI";

definition! {
    /// An implementation guide, or a terminology release that needs an OID or a comment of its own.
    struct Standard {
        /// Such as `SDTMIG`, `ADaMIG` or `SENDIG`; `CDISC/NCI` for terminology.
        name: String,
        /// Such as `3.4`. For terminology, the default is the pinned release.
        version: Option<String>,
        /// For terminology, its set, such as `SDTM`.
        set: Option<String>,
        /// `IG` or `CT`. The default follows from the name.
        #[serde(rename = "type")]
        kind: Option<String>,
        /// `Final`, the default, `Draft` or `Provisional`.
        status: Option<String>,
        /// The id of a comment.
        comment: Option<String>,
        /// The default is `STD.<name or set>.<version>`.
        oid: Option<String>,
    }
}

impl Standard {
    /// The guide's name from Define-XML 2.1's closed list, if it is a known spelling of one: `SDTM-IG`, `CDISC SDTM`.
    pub fn name_in_2_1(&self) -> Option<&'static str> {
        let name = self.name.trim_start_matches("CDISC").trim();
        GUIDES.iter().copied().find(|guide| same_name(guide, name) || same_name(guide, &format!("{name}IG")))
    }

    /// `SDTM-IG` for `SDTMIG`.
    pub fn name_in_2_0(&self) -> Option<String> {
        self.name_in_2_1().filter(|name| !name.contains("OCCDS")).map(|name| name.replacen("IG", "-IG", 1))
    }

    pub fn is_terminology(&self) -> bool {
        self.kind.as_ref().map_or(self.name == TERMINOLOGY_STANDARD, |kind| kind.eq_ignore_ascii_case("CT"))
    }
}

definition! {
    /// A pinned release of a terminology.
    struct Pin {
        /// A date for CDISC terminology, a number for MedDRA and LOINC.
        release: String,
    }
}

vocabulary! {
    /// What a dictionary makes of a rule.
    closed Level {
        Error = "error",
        Warning = "warning",
        Note = "note",
        Off = "off",
    }
}

definition! {
    /// Changed severities and waivers.
    struct LintSettings {
        /// A rule's severity everywhere, by its name.
        severity: IndexMap<String, Level>,
        /// Findings that are accepted, each in one place.
        waivers: Vec<Waiver>,
    }
}

definition! {
    /// An accepted finding.
    struct Waiver {
        /// The rule's name.
        rule: String,
        /// The dataset where it is accepted.
        dataset: Option<String>,
        /// The variable where it is accepted.
        variable: Option<String>,
        /// The codelist where it is accepted.
        codelist: Option<String>,
        /// Why.
        reason: String,
    }
}

definition! {
    /// The change-control board.
    struct Board {
        /// How many members must approve a major release. The default is 1.
        quorum: Option<u32>,
        /// Who may approve.
        members: Vec<Member>,
    }
}

definition! {
    /// A member of the board.
    struct Member {
        /// The name that their approvals carry.
        name: String,
        /// Their SSH public key, as in a `.pub` file.
        key: String,
    }
}
