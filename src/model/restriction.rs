//! A variable's `rules`: checks of its values beyond type, length and codelist.

use std::fmt;

use super::*;

definition! {
    /// Checks that hold for every record, or for those that meet `when`.
    struct Restriction {
        /// The records that these checks apply to, such as `DTHFL EQ Y`.
        when: Option<Condition>,
        /// There must be a value.
        #[serde(skip_serializing_if = "is_false")]
        required: bool,
        /// There must be no value.
        #[serde(skip_serializing_if = "is_false")]
        empty: bool,
        /// The value must be in the codelist with this id.
        codelist: Option<String>,
        /// The value must be one of these.
        terms: Vec<String>,
        /// The value must be a number within these bounds.
        range: Option<Range>,
        /// The value must match this JavaScript regular expression, or each of several.
        #[serde(rename = "pattern", serialize_with = "one_or_many")]
        patterns: Vec<String>,
        /// The number of values in a list cell must be within these bounds.
        count: Option<Range>,
        /// How the value must relate to other variables of the record.
        #[serde(rename = "compare", serialize_with = "one_or_many")]
        comparisons: Vec<Comparison>,
        /// A Lectern 1 script. It is never run, and is listed as skipped.
        #[serde(rename = "script", serialize_with = "one_or_many")]
        scripts: Vec<String>,
        /// Further rules for the records that meet `when`.
        #[serde(serialize_with = "one_or_many")]
        then: Vec<Restriction>,
        /// Rules for the records that do not meet `when`.
        #[serde(serialize_with = "one_or_many")]
        otherwise: Vec<Restriction>,
    }
}

impl Restriction {
    /// These rules and all that they nest, parents first.
    pub fn flatten(rules: &[Self]) -> Vec<&Self> {
        let mut all = Vec::new();
        let mut pending: Vec<&Self> = rules.iter().rev().collect();
        while let Some(rule) = pending.pop() {
            all.push(rule);
            pending.extend(rule.then.iter().chain(&rule.otherwise).rev());
        }
        all
    }
}

definition! {
    /// Bounds on a number.
    struct Range {
        /// The least value allowed.
        min: Option<Number>,
        /// Values must be greater than this.
        exclusive_min: Option<Number>,
        /// The greatest value allowed.
        max: Option<Number>,
        /// Values must be less than this.
        exclusive_max: Option<Number>,
    }
}

impl Range {
    pub fn contains(&self, value: f64) -> bool {
        self.min.is_none_or(|bound| value >= bound.0)
            && self.exclusive_min.is_none_or(|bound| value > bound.0)
            && self.max.is_none_or(|bound| value <= bound.0)
            && self.exclusive_max.is_none_or(|bound| value < bound.0)
    }
}

/// In words: `at least 18 and below 65`.
impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bounds = [
            ("at least", self.min),
            ("above", self.exclusive_min),
            ("at most", self.max),
            ("below", self.exclusive_max),
        ];
        let words: Vec<String> =
            bounds.into_iter().filter_map(|(words, bound)| Some(format!("{words} {}", bound?.0))).collect();
        f.write_str(&if words.is_empty() { "any number".to_owned() } else { words.join(" and ") })
    }
}

definition! {
    /// How a value must relate to other variables of its record.
    struct Comparison {
        /// `EQ`, `NE`, `LT`, `LE`, `GT`, `GE`, `contains` or `contained-in`.
        relation: Relation,
        /// The variables to compare with. Each that has a value must pass.
        variables: Vec<String>,
    }
}

vocabulary! {
    /// How one value relates to another.
    #[derive(Default)]
    closed Relation {
        #[default]
        Equal = "EQ",
        NotEqual = "NE",
        Less = "LT",
        LessOrEqual = "LE",
        Greater = "GT",
        GreaterOrEqual = "GE",
        Contains = "contains",
        ContainedIn = "contained-in",
    }
}
