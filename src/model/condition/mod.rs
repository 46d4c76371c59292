//! Conditions on a record: the `where` of value-level items and analysis results, and the `when` of rules.

mod parse;
mod print;

use super::*;

vocabulary! {
    /// Define-XML's eight comparators.
    closed Comparator {
        Eq = "EQ",
        Ne = "NE",
        Lt = "LT",
        Le = "LE",
        Gt = "GT",
        Ge = "GE",
        In = "IN",
        NotIn = "NOTIN",
    }
}

/// `LBTESTCD EQ GLUC and LBSPEC IN (SERUM, PLASMA)`. An empty `All` is `true`, and an empty `Any` is `false`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    Test(Test),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Test {
    pub variable: VariableRef,
    pub scope: Scope,
    pub predicate: Predicate,
}

/// `AGE`, `DM.AGE`, or `@OID` for a reference that its source could not resolve.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct VariableRef {
    pub dataset: Option<String>,
    pub name: String,
}

/// What part of a cell a test looks at. All but the first are for list cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// `A`
    Cell,
    /// `any(A)`
    AnyItem,
    /// `all(A)`
    AllItems,
    /// `count(A)`
    Count,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Predicate {
    /// `EQ Y`, `IN (A, B)`. The value `""` is null.
    Compare(Comparator, Vec<String>),
    /// `EXISTS`: there is a value.
    Exists,
    /// `MATCHES "^\d+$"`: a JavaScript regular expression.
    Matches(String),
    /// `WITHIN [18, 65)`
    Within(Box<Range>),
    /// `HOLDS (A, B)`: a list cell has just these items, in any order.
    Holds(Vec<String>),
}

/// One `RangeCheck` of Define-XML.
pub(crate) type RangeCheck<'a> = (&'a VariableRef, Comparator, &'a [String]);

/// The most where clauses that one condition may expand to.
const MOST_CLAUSES: usize = 1024;

impl Default for Condition {
    fn default() -> Self {
        Self::Any(Vec::new())
    }
}

impl Condition {
    pub fn compare(variable: VariableRef, comparator: Comparator, values: Vec<String>) -> Self {
        Self::Test(Test { variable, scope: Scope::Cell, predicate: Predicate::Compare(comparator, values) })
    }

    /// The conjunction of `parts`, in the one form that printing and parsing agree on.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let flat = parts.into_iter().flat_map(|part| if let Self::All(inner) = part { inner } else { vec![part] });
        <[Self; 1]>::try_from(flat.collect::<Vec<_>>()).map_or_else(Self::All, |[only]| only)
    }

    /// The disjunction of `parts`, in the one form that printing and parsing agree on.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let flat = parts.into_iter().flat_map(|part| if let Self::Any(inner) = part { inner } else { vec![part] });
        <[Self; 1]>::try_from(flat.collect::<Vec<_>>()).map_or_else(Self::Any, |[only]| only)
    }

    pub fn tests(&self) -> Vec<&Test> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::tests).collect(),
            Self::Not(inner) => inner.tests(),
            Self::Test(test) => vec![test],
        }
    }

    pub fn tests_mut(&mut self) -> Vec<&mut Test> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter_mut().flat_map(Self::tests_mut).collect(),
            Self::Not(inner) => inner.tests_mut(),
            Self::Test(test) => vec![test],
        }
    }

    /// As Define-XML's where clauses, any of which must hold, each a list of checks that must all hold.
    /// `None` if it uses more than the eight comparators, `and` and `or`.
    pub fn where_clauses(&self) -> Option<Vec<Vec<RangeCheck<'_>>>> {
        match self {
            Self::Test(Test { variable, scope: Scope::Cell, predicate: Predicate::Compare(comparator, values) }) => {
                Some(vec![vec![(variable, *comparator, values)]])
            }
            Self::Any(parts) if !parts.is_empty() => {
                Some(parts.iter().map(Self::where_clauses).collect::<Option<Vec<_>>>()?.concat())
            }
            Self::All(parts) if !parts.is_empty() => parts.iter().try_fold(vec![Vec::new()], |clauses, part| {
                let choices = part.where_clauses().filter(|choices| choices.len() * clauses.len() <= MOST_CLAUSES)?;
                Some(clauses.iter().flat_map(|a| choices.iter().map(|b| [&a[..], &b[..]].concat())).collect())
            }),
            _ => None,
        }
    }
}

impl VariableRef {
    pub fn local(name: &str) -> Self {
        Self { dataset: None, name: name.to_owned() }
    }

    /// The text that [`Self::parse`] reads.
    pub fn plain(&self) -> String {
        self.dataset.as_ref().map_or_else(|| self.name.clone(), |dataset| format!("{dataset}.{}", self.name))
    }

    /// Reads `AGE`, `DM.AGE` or `@OID`.
    pub fn parse(text: &str) -> Self {
        match text.split_once('.') {
            Some((dataset, name)) if !text.starts_with('@') => {
                Self { dataset: Some(dataset.to_owned()), name: name.to_owned() }
            }
            _ => Self::local(text),
        }
    }
}

impl Serialize for Condition {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Condition {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Written;
        impl serde::de::Visitor<'_> for Written {
            type Value = Condition;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("a condition")
            }

            fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<Condition, E> {
                text.parse().map_err(E::custom)
            }
        }
        deserializer.deserialize_newtype_struct("Condition", Written)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Condition {
        text.parse().unwrap()
    }

    #[test]
    fn prints_what_it_parses() {
        for text in [
            "LBTESTCD EQ GLUC and LBSPEC IN (SERUM, PLASMA)",
            "PETESTCD EQ NE",
            "PCTESTCD EQ CD4/CD8 or DM.AGE GE 65",
            "(A EQ 1 or B NE \"\") and not (C EXISTS)",
            "AVISIT EQ \"Week 24\" and T NOTIN (\"a, b\", \"say \"\"x\"\"\")",
            "any(drugs) MATCHES \"^FDA-\\d+\" and count(drugs) WITHIN [1, 5) and all(x) WITHIN (, 2.5]",
            "`first name` EQ \"and\" or tags HOLDS (a, b) or `not` EQ 1 or `@IT.A B` EQ 1 or @IT.X.Y LT -1",
            "true",
            "false",
        ] {
            assert_eq!(parsed(text).to_string(), text);
        }
    }

    #[test]
    fn reads_conditions_as_people_type_them() {
        for (typed, meant) in [
            ("AVISIT eq Week 24 AND SAFFL = 'Y'", "AVISIT EQ \"Week 24\" and SAFFL EQ Y"),
            ("A not in (x,y)", "A NOTIN (x, y)"),
            ("A>=3", "A GE 3"),
            ("PARAM EQ Weight (kg) and B EQ 1", "PARAM EQ \"Weight (kg)\" and B EQ 1"),
            ("(PARAM EQ Weight (kg))", "PARAM EQ \"Weight (kg)\""),
            ("CAT EQ Signs and Symptoms or B EQ 1", "CAT EQ \"Signs and Symptoms\" or B EQ 1"),
            ("P IN (Height (cm), Crohn's)", "P IN (\"Height (cm)\", \"Crohn's\")"),
            ("A EQ “x y”", "A EQ \"x y\""),
        ] {
            assert_eq!(parsed(typed).to_string(), meant);
        }
    }

    #[test]
    fn says_what_is_missing() {
        for (text, said) in [
            ("A", "comparator"),
            ("A IS 1", "`IS`"),
            ("A EQ", "value"),
            ("A IN (1, 2", "`)`"),
            ("A EQ \"x", "quote"),
            ("A EQ 1 and B EQUALS 2", "`EQUALS`"),
            ("A EQ 1 and", "variable"),
            (&"(".repeat(500), "deep"),
        ] {
            let error = text.parse::<Condition>().unwrap_err();
            assert!(error.contains(said), "{text}: {error}");
        }
    }

    #[test]
    fn expands_to_where_clauses() {
        let condition = parsed("A EQ 1 and (B EQ 2 or C EQ 3)");
        let clauses = condition.where_clauses().unwrap();
        let names: Vec<Vec<&str>> = clauses.iter().map(|c| c.iter().map(|check| &*check.0.name).collect()).collect();
        assert_eq!(names, [["A", "B"], ["A", "C"]]);
        assert!(parsed("A EXISTS").where_clauses().is_none());
    }
}
