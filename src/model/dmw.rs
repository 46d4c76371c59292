//! What a dictionary may state about its tables in Oracle DMW or LSH. `emit::mdd` supplies what it leaves out.

use super::*;

/// The keys of [`DmwTable`] in the order of a table line's fields.
pub(crate) const TABLE_FIELDS: [&str; 16] = [
    "name",
    "description",
    "oracle_name",
    "sas_name",
    "sas_label",
    "process_type",
    "allow_snapshot",
    "blinding_flag",
    "blinding_status",
    "sas_library",
    "is_target",
    "target_as_dataset",
    "sdtm_identifier",
    "alias",
    "blinding_type",
    "blinding_criteria",
];

/// The keys of [`DmwColumn`] in the order of a column line's fields.
pub(crate) const COLUMN_FIELDS: [&str; 17] = [
    "name",
    "type",
    "length",
    "precision",
    "oracle_name",
    "sas_name",
    "sas_format",
    "description",
    "sas_label",
    "nullable",
    "default",
    "date_format",
    "sdtm_identifier",
    "alias",
    "masking_level",
    "masking_value",
    "masking_criteria",
];

definition! {
    /// What all `.mdd` files share.
    struct DmwSettings {
        /// `DMW`, the default, or `LSH`.
        dialect: Option<Dialect>,
        /// The kind of data model, which sets the column limit: `file`, the default, or `InForm`.
        model: Option<DataModel>,
        /// The field delimiter. The default is the first of `|`, `~`, `^` and `;` that no field holds.
        delimiter: Option<String>,
        /// The process type of tables that state none.
        process_type: Option<ProcessType>,
    }
}

definition! {
    /// A dataset's table in DMW or LSH.
    struct DmwTable {
        /// The default is the dataset's name.
        name: Option<String>,
        /// The default is the dataset's label.
        description: Option<String>,
        /// The default is the name in capitals.
        oracle_name: Option<String>,
        /// The default is the dataset's SAS name.
        sas_name: Option<String>,
        /// The default is the dataset's label.
        sas_label: Option<String>,
        /// The default is `Reload` for DMW and `Staging with Audit` for LSH.
        process_type: Option<ProcessType>,
        /// The default is true.
        allow_snapshot: Option<bool>,
        /// Whether the table could ever hold sensitive data. The default is true if anything in it is blinded.
        blinding_flag: Option<bool>,
        /// `BLINDED`, `UNBLINDED` or `NOT APPLICABLE`. The default follows from the flag.
        blinding_status: Option<BlindingStatus>,
        /// The SAS library. The default is `Target`.
        sas_library: Option<String>,
        /// The default is true.
        is_target: Option<bool>,
        /// The default is false.
        target_as_dataset: Option<bool>,
        /// `SUBJECT` or `SUBJECTVISIT`.
        sdtm_identifier: Option<String>,
        /// Another name for the table.
        alias: Option<String>,
        /// `TABLE`, `COLUMN` or `ROW`. The default follows from the criteria and masks.
        blinding_type: Option<BlindingType>,
        /// The rows to hide, in Oracle SQL, such as `(VISITDY < 100)`.
        blinding_criteria: Option<String>,
        /// The field delimiter of this table's file.
        delimiter: Option<String>,
        /// Whether closed codelists become `CHECK` constraints, and keys a primary key. The default is true.
        derive_constraints: Option<bool>,
        /// Constraints of your own. A primary key, or a check of a column, replaces the derived one.
        constraints: Vec<Constraint>,
    }
}

definition! {
    /// A variable's column in DMW or LSH.
    struct DmwColumn {
        /// The default is the variable's name.
        name: Option<String>,
        /// `VARCHAR2`, `NUMBER` or `DATE`. The default follows from the variable's type.
        #[serde(rename = "type")]
        data_type: Option<OracleType>,
        /// The default is the length of text, and none for a number.
        length: Option<u32>,
        /// The decimals of a `NUMBER`.
        precision: Option<u32>,
        /// The default is the name in capitals.
        oracle_name: Option<String>,
        /// The default is the variable's SAS name.
        sas_name: Option<String>,
        /// The default is `$<length>.` for text, and the variable's format for a number.
        sas_format: Option<String>,
        /// The default is the variable's description.
        description: Option<String>,
        /// The default is the variable's label.
        sas_label: Option<String>,
        /// The default is true, unless the variable is required.
        nullable: Option<bool>,
        /// The value that fills an empty cell.
        default: Option<String>,
        /// An Oracle date mask, such as `YYYY-MM-DD`.
        date_format: Option<String>,
        /// Such as `USUBJID`. The default follows from the variable's name; `""` gives none.
        sdtm_identifier: Option<String>,
        /// Another name for the column.
        alias: Option<String>,
        /// `COLUMN` masks every value, `CELL` those that meet the criteria. The default follows from the next two.
        masking_level: Option<MaskingLevel>,
        /// What is shown instead of a value. The default is Oracle's.
        masking_value: Option<String>,
        /// Whether the mask is put in single quotes, as DMW's screens take it. The default is true.
        quote_mask: Option<bool>,
        /// The cells to mask, in Oracle SQL.
        masking_criteria: Option<String>,
    }
}

definition! {
    /// A constraint or index of a table.
    struct Constraint {
        /// The default is made from the table, the type and a number.
        name: Option<String>,
        /// `PRIMARYKEY`, `UNIQUE`, `NONUNIQUE`, `BITMAP` or `CHECK`.
        #[serde(rename = "type")]
        kind: ConstraintType,
        /// The variables that it covers.
        columns: Vec<String>,
        /// The values that a `CHECK` allows. The default is the terms of its variable's codelist.
        values: Vec<String>,
        /// Whether one load may repeat a primary key.
        #[serde(skip_serializing_if = "is_false")]
        allow_duplicates: bool,
        /// A primary key's surrogate key flag.
        #[serde(skip_serializing_if = "is_false")]
        surrogate_key: bool,
        /// What it is for.
        description: Option<String>,
    }
}

vocabulary! {
    /// The Oracle product that will load the files.
    closed Dialect {
        Dmw = "DMW",
        Lsh = "LSH",
    }
}

vocabulary! {
    /// The kind of DMW data model.
    closed DataModel {
        File = "file",
        InForm = "InForm",
    }
}

vocabulary! {
    /// How a load treats a table's earlier rows.
    closed ProcessType {
        Reload = "Reload",
        UnitOfWork = "UOW",
        StagingWithAudit = "Staging with Audit",
        StagingWithoutAudit = "Staging without Audit",
        TransactionalWithAudit = "Transactional with Audit",
        TransactionalWithoutAudit = "Transactional without Audit",
        TransactionalHighThroughput = "Transactional High Throughput",
    }
}

vocabulary! {
    /// Whether a table's sensitive data is hidden now.
    closed BlindingStatus {
        Blinded = "BLINDED",
        Unblinded = "UNBLINDED",
        NotApplicable = "NOT APPLICABLE",
    }
}

vocabulary! {
    /// What part of a table is hidden.
    closed BlindingType {
        Table = "TABLE",
        Column = "COLUMN",
        Row = "ROW",
    }
}

vocabulary! {
    /// What part of a column is masked.
    closed MaskingLevel {
        Column = "COLUMN",
        Cell = "CELL",
    }
}

vocabulary! {
    /// The type of a column.
    closed OracleType {
        Varchar2 = "VARCHAR2",
        Number = "NUMBER",
        Date = "DATE",
    }
}

vocabulary! {
    /// The type of a constraint or index.
    #[derive(Default)]
    closed ConstraintType {
        PrimaryKey = "PRIMARYKEY",
        Unique = "UNIQUE",
        #[default]
        NonUnique = "NONUNIQUE",
        Bitmap = "BITMAP",
        Check = "CHECK",
    }
}

impl DmwColumn {
    /// How the column is masked. A mask or criteria alone are enough, so that neither is ever dropped.
    pub fn masking(&self) -> Option<MaskingLevel> {
        self.masking_level
            .or(self.masking_criteria.as_ref().map(|_| MaskingLevel::Cell))
            .or(self.masking_value.as_ref().map(|_| MaskingLevel::Column))
    }
}

impl Dataset {
    /// What part of the table is sensitive, whether stated or implied by any blinding setting.
    pub fn blinding_type(&self) -> Option<BlindingType> {
        let table = &self.dmw;
        let flagged = table.blinding_flag == Some(true) || table.blinding_status == Some(BlindingStatus::Blinded);
        table
            .blinding_type
            .or(table.blinding_criteria.as_ref().map(|_| BlindingType::Row))
            .or(self.variables.iter().any(|variable| variable.dmw.masking().is_some()).then_some(BlindingType::Column))
            .or(flagged.then_some(BlindingType::Table))
    }

    /// Whether any of its values must be hidden now.
    pub fn is_blinded(&self) -> bool {
        self.blinding_type().is_some() && self.dmw.blinding_status != Some(BlindingStatus::Unblinded)
    }
}
