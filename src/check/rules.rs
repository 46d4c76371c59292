//! What `check` can find.

use crate::diagnostic::rules;

rules! {
    /// A record has no value for a `Req` variable, or for one that a rule or a value-level item requires there. Text
    /// that is empty or all blanks is no value; `NA` is one. Fill it in, or relax `core`.
    MISSING_REQUIRED = error "missing-required";
    /// A value is not of its variable's type, or of its value-level item's. Dates, times, durations and intervals must
    /// be ISO 8601 and in the calendar; `date` and `datetime` accept partial values as SDTM does. Such a cell gets no
    /// other finding about its value until it is mended.
    WRONG_TYPE = error "wrong-type";
    /// Text has more bytes than its `length`, so SAS would cut it and a database would refuse it. Under a numeric
    /// value-level item, only digits count. Shorten the value, or raise the length.
    TOO_LONG = error "too-long";
    /// A value is not exactly a term of its codelist, or of MedDRA or LOINC. The hint tells a slip of case or spacing
    /// from a synonym and from a new term. It is a warning for a whole extensible list, and under
    /// `binding = "optional"`. Map the value to a term, or add the term.
    NOT_IN_CODELIST = error "not-in-codelist";
    /// A value is a deprecated term, a MedDRA LLT that is not current, or a deprecated LOINC code. Recode it; the hint
    /// gives the replacement where there is one.
    RETIRED_TERM = warning "retired-term";
    /// The MedDRA levels of a record each exist, but do not belong to one term, as when they were coded with another
    /// release. Derive the upper levels again from the lowest.
    WRONG_HIERARCHY = error "wrong-hierarchy";
    /// A value is outside a rule's `range`. Check the value and its unit.
    OUT_OF_RANGE = error "out-of-range";
    /// A value does not match a rule's `pattern`, a JavaScript regular expression.
    PATTERN_MISMATCH = error "pattern-mismatch";
    /// A pattern with lookaround or backreferences took too many steps on a value, so the value is not known to be
    /// valid. After ten such values in a batch of rows, the rest of the batch is not tried. Rewrite the pattern without
    /// nested repeats such as `(a+)+`.
    UNDECIDED_PATTERN = error "undecided-pattern";
    /// A variable has a value where a rule says that it must be empty. Clear it, or mend the variable in the condition.
    MUST_BE_EMPTY = error "must-be-empty";
    /// A list cell has fewer or more values than a rule's `count` allows. An empty cell has none.
    WRONG_COUNT = error "wrong-count";
    /// A value does not relate to another of its record as a rule's `compare` demands. Partial dates are compared at the
    /// precision that they share.
    FAILED_COMPARISON = error "failed-comparison";
    /// Several records share the value of a `unique` variable. Each is reported, the first too.
    DUPLICATE_VALUE = error "duplicate-value";
    /// Several records share all the dataset's `keys`; empty values count as equal. Each is reported, the first too.
    /// Remove the repeats, or add the variable that tells them apart to the keys.
    DUPLICATE_KEY = error "duplicate-key";
    /// Records with different keys share `USUBJID` and `--SEQ`. SDTM makes that pair unique, and the dataset's DMW table
    /// has it as its primary key, so a load would reject them. Number the records again.
    DUPLICATE_SEQUENCE = warning "duplicate-sequence";
    /// A record refers to a record of another dataset that is not there. Empty parts of the reference are passed over.
    MISSING_PARENT = error "missing-parent";
    /// A row has more or fewer cells than the header has names, so its values may be under the wrong variables. It is a
    /// warning for a short row. Put quotes around values that hold the delimiter.
    RAGGED_ROW = error "ragged-row";
    /// The data has a column that the dictionary does not define, so nothing checks it. Rename, drop or define it.
    UNKNOWN_VARIABLE = error "unknown-variable";
    /// Two columns of a file stand for one variable. Only the first is checked.
    REPEATED_COLUMN = error "repeated-column";
    /// A data file matches no dataset by its name or by the name inside it, so nothing checks it. Rename it, or name
    /// its dataset as in `DM=export.csv`.
    UNKNOWN_DATASET = error "unknown-dataset";
    /// The dictionary defines a variable that the data has no column for. It is a warning unless the variable is `Req`.
    MISSING_VARIABLE = error "missing-variable";
    /// The dictionary defines a dataset for which no file was given, and does not mark it `has_no_data`.
    MISSING_DATASET = warning "missing-dataset";
    /// The data holds values of a deprecated variable, or records of a deprecated dataset. Move them to its successor
    /// before a later version removes it.
    DEPRECATED_VARIABLE = warning "deprecated-variable";
    /// A dataset or variable that is marked `has_no_data` has some, so define.xml would misinform a reviewer.
    UNEXPECTED_DATA = warning "unexpected-data";
    /// A variable names a codelist that the dictionary does not define, so its values cannot be checked.
    UNCHECKED_CODELIST = error "unchecked-codelist";
    /// A column's name differs from its variable's in letter case, or a file calls its dataset by another name. They
    /// were matched all the same, but other tools may not match them.
    NAME_DIFFERS = warning "name-differs";
    /// A file gives a dataset or a variable another label than the dictionary does. Reviewers see both.
    LABEL_DIFFERS = warning "label-differs";
    /// A file stores as text what the dictionary says is a number, or the reverse. The values are checked all the same.
    TYPE_DIFFERS = warning "type-differs";
    /// A file gives a text variable another width than its `length` in the dictionary.
    WIDTH_DIFFERS = warning "width-differs";
    /// A SAS or Dataset-JSON file has its variables, or its keys, in another order than the dictionary.
    ORDER_DIFFERS = warning "order-differs";
    /// Rows of text above the header were taken for a title, and were not checked.
    TITLE_PASSED_OVER = note "title-passed-over";
    /// A rule cannot be run: its pattern is not valid JavaScript, it names a variable or codelist that is not defined, or
    /// it does not suit its variable's type. `check` stops, since it could only pass data that it should not.
    BAD_RULE = error "bad-rule";
    /// A reference names a dataset or variable that is not defined, or joins variables that differ in number or type.
    BAD_REFERENCE = error "bad-reference";
    /// A Lectern 1 `script` restriction. It is JavaScript, which definec never runs, so it is listed as skipped. Most
    /// scripts can be rewritten with `when`, `then` and `compare`.
    LEGACY_SCRIPT = warning "legacy-script";
}
