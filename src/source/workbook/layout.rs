//! The sheets and columns of a spec workbook: the newer Pinnacle 21 layout, which definec also writes, and what
//! other layouts call the same things.

use Form::*;

/// The row of the Define sheet that marks definec's own workbooks, and gives their format's version.
pub(crate) const MARKER: &str = "definec.format";
/// Stands on the Standards sheet for the guide that the Define sheet names.
pub(crate) const AS_ON_DEFINE_SHEET: &str = "(see Define)";
/// The column that holds a row's text in other languages.
pub(crate) const TRANSLATIONS: &str = "Translations";
/// Starts the header of a column that holds the rest of a key, of which standard columns hold a part.
pub(crate) const MORE: &str = "More ";
/// Starts the header of a column that concerns a whole codelist, not the row's term.
pub(crate) const OF_CODELIST: &str = "Codelist ";
/// The keys whose cells hold TOML.
pub(crate) const STRUCTURED: &[&str] = &[
    "aliases", "code_documents", "constraints", "datasets", "documents", "expressions", "keys", "members", "meta",
    "origin", "references", "rules", "severity", "subclass", "waivers", "where",
];

/// How a cell holds its value.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    /// A name or a word, around which blanks mean nothing.
    Word,
    /// Text for people.
    Prose,
    Number,
    Flag,
    /// Names, with commas between.
    Names,
    Pages,
}

pub(crate) struct Column {
    pub header: &'static str,
    /// The path of its key in a definition, such as `origin.0.type`. Empty where code reads and writes the cell.
    pub key: &'static str,
    pub form: Form,
    /// What other layouts call it.
    pub aliases: &'static [&'static str],
}

pub(crate) struct Layout {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    /// The headers without which the sheet cannot be read.
    pub required: &'static [&'static str],
    /// Pinnacle 21's columns, in its order.
    pub standard: &'static [Column],
    /// definec's columns, which follow them.
    pub own: &'static [Column],
    /// Columns that are read, but written only if they have content.
    pub occasional: &'static [Column],
}

impl Layout {
    pub fn columns(&self) -> impl Iterator<Item = &'static Column> + use<> {
        self.standard.iter().chain(self.own).chain(self.occasional)
    }
}

const fn column(header: &'static str, key: &'static str, form: Form, aliases: &'static [&'static str]) -> Column {
    Column { header, key, form, aliases }
}

const ID: Column = column("ID", "", Word, &["OID"]);
const OID: Column = column("OID", "oid", Word, &[]);
const ORDER: Column = column("Order", "", Number, &["Order Number", "Varnum", "Variable Order", "Seq", "Seq No", "Sequence", "Position", "No"]);
const DATASET: Column = column("Dataset", "", Word, &["Dataset Name", "Domain", "Table", "Domain Name"]);
const COMMENT: Column = column("Comment", "comment", Word, &["Comments", "CommentOID", "Value Level Comment"]);
const NOTES: Column = column("Developer Notes", "notes", Prose, &["Notes", "Programming Notes", "Implementation Notes"]);
const NO_DATA: Column = column("Has No Data", "has_no_data", Flag, &[]);
const NON_STANDARD: Column = column("Non Standard", "non_standard", Flag, &["IsNonStandard"]);
const ADDED: Column = column("Added In", "added_in", Word, &[]);
const DEPRECATED: Column = column("Deprecated In", "deprecated_in", Word, &[]);
const SUPERSEDED: Column = column("Superseded By", "superseded_by", Word, &[]);
const NAME: Column = column("Name", "name", Prose, &["Codelist Name", "Method Name", "Label"]);
const DESCRIPTION: Column = column("Description", "description", Prose, &["Comment", "Comments", "ComputationMethod", "Text", "Algorithm"]);
const DOCUMENT: Column = column("Document", "documents.0.document", Word, &[]);
const DOCUMENT_PAGES: Column = column("Pages", "documents.0.pages", Pages, &["Page"]);
const LABEL: Column = column("Label", "label", Prose, &["Variable Label", "Dataset Label", "Description", "Variable Description"]);
const TYPE: Column = column("Data Type", "type", Word, &["Type", "Variable Type", "SAS Type"]);
const LENGTH: Column = column("Length", "length", Number, &["Len", "Variable Length", "Max Length"]);
const DIGITS: Column = column("Significant Digits", "significant_digits", Number, &["Decimals", "Sig Digits"]);
const FORMAT: Column = column("Format", "format", Word, &["Display Format", "SAS Format"]);
const MANDATORY: Column = column("Mandatory", "", Flag, &["Required"]);
const ASSIGNED: Column = column("Assigned Value", "assigned_value", Prose, &[]);
const CODELIST: Column = column("Codelist", "codelist", Word, &[
    "Codelist Name", "Codelist ID", "Controlled Terms", "Controlled Terminology", "Controlled Terms or Format",
    "Controlled Terms, Codelist or Format", "Codelist/Controlled Terms", "CT",
]);
const ORIGIN: Column = column("Origin", "origin.0.type", Word, &["Origin Type"]);
const SOURCE: Column = column("Source", "origin.0.source", Word, &["Origin Source"]);
const ORIGIN_PAGES: Column = column("Pages", "", Pages, &["CRF Pages", "CRF Page", "Page"]);
const METHOD: Column = column("Method", "method", Word, &["ComputationMethodOID", "Derivation", "Source/Derivation", "Derivation/Comment", "Algorithm", "Computational Method"]);
const PREDECESSOR: Column = column("Predecessor", "", Prose, &[]);
const CORE: Column = column("Core", "core", Word, &["CDISC Core"]);
const ROLE: Column = column("Role", "role", Word, &[]);
const ROLE_CODELIST: Column = column("Role Codelist", "role_codelist", Word, &[]);
const SAS_NAME: Column = column("SAS Name", "sas_name", Word, &["SASFieldName", "SASDatasetName"]);
const ORIGIN_DESCRIPTION: Column = column("Origin Description", "", Prose, &[]);
const ORIGIN_DOCUMENT: Column = column("Origin Document", "", Word, &[]);

pub(crate) static DEFINE: Layout = Layout {
    name: "Define",
    aliases: &["Study"],
    required: &["Attribute", "Value"],
    standard: &[column("Attribute", "", Word, &[]), column("Value", "", Prose, &[])],
    own: &[],
    occasional: &[],
};

/// defineR's sheet of the same, in one row.
pub(crate) static HEADER: Layout = Layout {
    name: "DEFINE_HEADER_METADATA",
    aliases: &[],
    required: &["StudyName"],
    standard: &[
        column("FileOID", "define.file_oid", Word, &[]),
        column("StudyOID", "study.oid", Word, &[]),
        column("StudyName", "study.name", Prose, &[]),
        column("StudyDescription", "study.description", Prose, &[]),
        column("ProtocolName", "study.protocol", Prose, &[]),
        column("Standard", "", Word, &[]),
        column("Version", "", Word, &[]),
        column("Stylesheet", "define.stylesheet", Word, &[]),
    ],
    own: &[],
    occasional: &[],
};

/// The Define sheet's standard attributes, and the key of each.
pub(crate) const ATTRIBUTES: [(&str, &str); 6] = [
    ("StudyName", "study.name"),
    ("StudyDescription", "study.description"),
    ("ProtocolName", "study.protocol"),
    ("StandardName", ""),
    ("StandardVersion", ""),
    ("Language", "dictionary.language"),
];

pub(crate) static DATASETS: Layout = Layout {
    name: "Datasets",
    aliases: &["TOC_METADATA", "TOC", "Domains", "Dataset Metadata", "Contents", "Tables"],
    required: &["Dataset"],
    standard: &[
        column("Dataset", "name", Word, &["Dataset Name", "Name", "Domain", "Table"]),
        LABEL,
        column("Class", "class", Word, &["Dataset Class", "Observation Class"]),
        column("SubClass", "subclass.0.name", Word, &[]),
        column("Structure", "structure", Prose, &["Dataset Structure"]),
        column("Key Variables", "keys", Names, &["Keys", "DomainKeys", "Sort Order"]),
        column("Standard", "", Word, &["StandardOID"]),
        NO_DATA,
        column("Repeating", "repeating", Flag, &[]),
        column("Reference Data", "reference_data", Flag, &["IsReferenceData"]),
        COMMENT,
        NOTES,
    ],
    own: &[OID, ADDED, DEPRECATED, SUPERSEDED],
    occasional: &[
        column("Purpose", "purpose", Word, &[]),
        column("Domain", "domain", Word, &[]),
        column("File", "file", Word, &["ArchiveLocationID", "Location"]),
        column("Order", "", Number, &["Dataset Order"]),
        NON_STANDARD,
        SAS_NAME,
    ],
};

pub(crate) static VARIABLES: Layout = Layout {
    name: "Variables",
    aliases: &["VARIABLE_METADATA", "Columns"],
    required: &["Dataset", "Variable", "Data Type"],
    standard: &[
        ORDER,
        DATASET,
        column("Variable", "name", Word, &["Variable Name", "Name", "Column", "Column Name", "Field"]),
        LABEL, TYPE, LENGTH, DIGITS, FORMAT, MANDATORY, ASSIGNED, CODELIST,
        column("Common", "common", Flag, &[]),
        ORIGIN, SOURCE, ORIGIN_PAGES, METHOD, PREDECESSOR, ROLE, NO_DATA, COMMENT, NOTES,
    ],
    own: &[OID, CORE, column("SDTM Target", "sdtm_target", Word, &[]), ADDED, DEPRECATED, SUPERSEDED],
    occasional: &[
        ORIGIN_DESCRIPTION, ORIGIN_DOCUMENT, NON_STANDARD, ROLE_CODELIST, SAS_NAME,
        column("Key Sequence", "", Number, &["Key", "Key Order"]),
        column("Value List", "", Word, &[]),
    ],
};

pub(crate) static VALUE_LEVEL: Layout = Layout {
    name: "ValueLevel",
    aliases: &["VALUELEVEL_METADATA", "Value Level Metadata", "VLM", "Values"],
    required: &["Dataset", "Variable", "Where Clause"],
    standard: &[
        ORDER,
        DATASET,
        column("Variable", "", Word, &["Variable Name"]),
        column("Where Clause", "", Word, &["WhereClauseOID", "Where", "Condition"]),
        LABEL, TYPE, LENGTH, DIGITS, FORMAT, MANDATORY, ASSIGNED, CODELIST, ORIGIN, SOURCE, ORIGIN_PAGES, METHOD,
        PREDECESSOR, COMMENT, NOTES,
    ],
    own: &[column("OID", "oid", Word, &[]), CORE, ADDED, DEPRECATED, SUPERSEDED],
    occasional: &[
        column("Join Comment", "", Word, &[]),
        column("Item OID", "", Word, &[]),
        column("Value Variable", "", Word, &["ValueVar"]),
        column("Value Name", "", Word, &[]),
        ORIGIN_DESCRIPTION, ORIGIN_DOCUMENT, ROLE, ROLE_CODELIST, NO_DATA, SAS_NAME,
    ],
};

pub(crate) static WHERE_CLAUSES: Layout = Layout {
    name: "WhereClauses",
    aliases: &[],
    required: &["ID", "Variable", "Comparator", "Value"],
    standard: &[
        column("ID", "", Word, &["OID", "WhereClauseOID"]),
        DATASET,
        column("Variable", "", Word, &["ItemOID"]),
        column("Comparator", "", Word, &[]),
        column("Value", "", Word, &["Values", "Check Value"]),
    ],
    own: &[],
    occasional: &[column("Comment", "", Word, &["CommentOID"]), ORDER, column("SoftHard", "", Word, &[])],
};

/// Its columns with a key are the codelist's. [`TERM`] has those of the row's term.
pub(crate) static CODELISTS: Layout = Layout {
    name: "Codelists",
    aliases: &["Codelist", "Controlled Terminology", "Controlled Terms", "CT"],
    required: &["ID", "Term"],
    standard: &[
        column("ID", "", Word, &["OID", "Codelist", "Codelist ID", "Codelist Name"]),
        NAME,
        column("NCI Codelist Code", "nci", Word, &["Codelist Code"]),
        TYPE,
        column("Terminology", "", Word, &["StandardOID"]),
        COMMENT,
        ORDER,
        column("Term", "", Prose, &["Coded Value", "Submission Value", "CDISC Submission Value", "Value", "Code"]),
        column("NCI Term Code", "", Word, &["CodelistItemCode", "Term Code"]),
        column("Decoded Value", "", Prose, &["Decode", "Translated"]),
    ],
    own: &[OID, column("Added In", "", Word, &[]), column("Deprecated In", "", Word, &[]), column("Superseded By", "", Word, &[])],
    occasional: &[
        column("Extended", "", Flag, &["Extended Value"]),
        column("Rank", "", Word, &[]),
        column(FROM_TERMINOLOGY, "", Word, &[]),
        column("Dictionary", "dictionary", Word, &["CodelistDictionary"]),
        column("Version", "release", Word, &["CodelistVersion"]),
        NON_STANDARD,
    ],
};

/// The column that says what the pinned terminology supplied, and by which an edit to it can be told.
pub(crate) const FROM_TERMINOLOGY: &str = "From Terminology";

pub(crate) static TERM: &[Column] = &[
    column("Term", "value", Prose, &[]),
    column("NCI Term Code", "nci", Word, &[]),
    column("Decoded Value", "decode", Prose, &[]),
    column("Extended", "extended", Flag, &[]),
    column("Rank", "rank", Word, &[]),
    ADDED, DEPRECATED, SUPERSEDED,
];

pub(crate) static DICTIONARIES: Layout = Layout {
    name: "Dictionaries",
    aliases: &["External Dictionaries"],
    required: &["ID", "Dictionary"],
    standard: &[ID, NAME, TYPE, column("Dictionary", "dictionary", Word, &[]), column("Version", "release", Word, &[])],
    own: &[OID],
    occasional: &[column("Href", "href", Word, &[]), COMMENT],
};

pub(crate) static METHODS: Layout = Layout {
    name: "Methods",
    aliases: &["COMPUTATION_METHOD", "Derivations", "Computational Methods"],
    required: &["ID", "Description"],
    standard: &[
        column("ID", "", Word, &["OID", "ComputationMethodOID", "Method", "Method ID"]),
        NAME,
        column("Type", "type", Word, &[]),
        DESCRIPTION,
        column("Expression Context", "expressions.0.context", Prose, &[]),
        column("Expression Code", "expressions.0.code", Prose, &[]),
        DOCUMENT,
        DOCUMENT_PAGES,
    ],
    own: &[OID],
    occasional: &[],
};

pub(crate) static COMMENTS: Layout = Layout {
    name: "Comments",
    aliases: &[],
    required: &["ID", "Description"],
    standard: &[column("ID", "", Word, &["OID", "CommentOID", "Comment ID"]), DESCRIPTION, DOCUMENT, DOCUMENT_PAGES],
    own: &[OID],
    occasional: &[],
};

pub(crate) static DOCUMENTS: Layout = Layout {
    name: "Documents",
    aliases: &["EXTERNAL_LINKS"],
    required: &["ID", "Href"],
    standard: &[
        column("ID", "", Word, &["LeafID", "OID"]),
        column("Title", "title", Prose, &[]),
        column("Href", "href", Word, &["LeafRelPath", "File", "Path"]),
    ],
    own: &[OID, column("Role", "role", Names, &[])],
    occasional: &[
        column("Pages", "pages", Pages, &["LeafPageRef"]),
        column("Page Type", "", Word, &["LeafPageRefType"]),
        column("Annotated CRF", "", Flag, &[]),
        column("Supplemental Doc", "", Flag, &[]),
    ],
};

pub(crate) static DISPLAYS: Layout = Layout {
    name: "Analysis Displays",
    aliases: &[],
    required: &["ID"],
    standard: &[ID, column("Title", "description", Prose, &["Description"]), DOCUMENT, DOCUMENT_PAGES],
    own: &[OID],
    occasional: &[],
};

pub(crate) static RESULTS: Layout = Layout {
    name: "Analysis Results",
    aliases: &[],
    required: &["Display", "Variables"],
    standard: &[
        column("Display", "", Word, &["DisplayID"]),
        column("ID", "", Word, &[]),
        column("Description", "description", Prose, &["ResultName"]),
        column("Variables", "", Names, &["Analysis Variables"]),
        column("Reason", "reason", Word, &[]),
        column("Purpose", "purpose", Word, &[]),
        column("Selection Criteria", "", Word, &[]),
        column("Join Comment", "comment", Word, &[]),
        column("Documentation", "documentation", Prose, &[]),
        column("Documentation Refs", "", Word, &["RefLeafID"]),
        column("Programming Context", "code_context", Prose, &["Context"]),
        column("Programming Code", "code", Prose, &[]),
        column("Programming Document", "code_documents.0.document", Word, &["ProgramLeafID"]),
        column("Pages", "code_documents.0.pages", Pages, &[]),
    ],
    own: &[OID, column("Parameter", "parameter", Word, &[])],
    occasional: &[
        column("Display Name", "", Prose, &[]),
        column("Analysis Dataset", "", Word, &[]),
        column("Where Clause", "", Word, &["WhereClauseOID"]),
        column("PARAMCD", "", Word, &[]),
    ],
};

pub(crate) static STANDARDS: Layout = Layout {
    name: "Standards",
    aliases: &[],
    required: &["Name", "Version"],
    standard: &[],
    own: &[
        column("Name", "name", Word, &[]),
        column("Version", "version", Word, &[]),
        column("Publishing Set", "set", Word, &[]),
        column("Type", "type", Word, &[]),
        column("Status", "status", Word, &[]),
        COMMENT,
        OID,
    ],
    occasional: &[],
};

/// Every key that a sheet may have an extra column for, with the prefix of that column's header.
pub(crate) fn keys_of(layout: &Layout) -> Vec<(&'static str, String)> {
    use crate::model as m;
    use crate::source::tree::keys;
    let (own, nested): (Vec<_>, Vec<_>) = match layout.name {
        "Datasets" => (keys::<m::Dataset>().collect(), keys::<m::DmwTable>().collect()),
        "Variables" | "ValueLevel" => (keys::<m::Variable>().collect(), keys::<m::DmwColumn>().collect()),
        "Codelists" => (keys::<m::Term>().collect(), Vec::new()),
        "Dictionaries" => (keys::<m::Codelist>().collect(), Vec::new()),
        "Methods" => (keys::<m::Method>().collect(), Vec::new()),
        "Comments" => (keys::<m::Comment>().collect(), Vec::new()),
        "Analysis Displays" => (keys::<m::ResultDisplay>().collect(), Vec::new()),
        "Analysis Results" => (keys::<m::AnalysisResult>().collect(), Vec::new()),
        _ => Default::default(),
    };
    let of_codelist = keys::<m::Codelist>().filter(|_| layout.name == CODELISTS.name).map(|key| (OF_CODELIST, key.to_owned()));
    let own = own.into_iter().map(str::to_owned).chain(nested.into_iter().map(|key| format!("dmw.{key}")));
    own.map(|key| ("", key)).chain(of_codelist).collect()
}

/// `DMW Masking Level` for `dmw.masking_level`.
pub(crate) fn header_of(key: &str) -> String {
    let word = |word: &str| match word {
        "dmw" | "sas" | "sdtm" | "oid" | "nci" => word.to_ascii_uppercase(),
        "meddra" => "MedDRA".to_owned(),
        _ => word.chars().enumerate().map(|(at, c)| if at == 0 { c.to_ascii_uppercase() } else { c }).collect(),
    };
    key.split(['.', '_']).map(word).collect::<Vec<_>>().join(" ")
}

/// A short digest of what a codelist's rows say, for [`FROM_TERMINOLOGY`].
pub(crate) fn fingerprint(codelist: &crate::model::Codelist) -> String {
    crate::io::sha256(crate::model::written(&(&codelist.name, &codelist.terms)).to_string())[..8].to_owned()
}
