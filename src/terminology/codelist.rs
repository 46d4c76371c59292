//! A codelist of CDISC Controlled Terminology, and its lines in a store or an excerpt.

use std::collections::BTreeSet;
use std::fmt::Write;

use serde::Serialize;

use crate::io;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct NciCodelist {
    pub code: String,
    /// Such as `SEX`.
    pub short_name: String,
    pub name: String,
    /// Some Protocol codelists do not say.
    pub extensible: Option<bool>,
    pub definition: String,
    /// In the order of [`Self::sort`].
    pub terms: Vec<NciTerm>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct NciTerm {
    /// Unique only within its codelist.
    pub code: String,
    pub value: String,
    /// Joined by `; `, as NCI writes them.
    #[serde(serialize_with = "as_list")]
    pub synonyms: String,
    pub preferred_term: String,
    pub definition: String,
}

impl NciTerm {
    pub fn synonyms(&self) -> impl Iterator<Item = &str> {
        split_synonyms(&self.synonyms)
    }
}

fn split_synonyms(joined: &str) -> impl Iterator<Item = &str> {
    joined.split("; ").filter(|synonym| !synonym.is_empty())
}

fn as_list<S: serde::Serializer>(joined: &str, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(split_synonyms(joined))
}

impl NciCodelist {
    /// `C66731 (Sex)`
    pub fn title(&self) -> String {
        format!("{} ({})", self.code, self.name)
    }

    pub fn is_closed(&self) -> bool {
        self.extensible == Some(false)
    }

    pub fn extensibility(&self) -> &'static str {
        match self.extensible {
            Some(true) => "extensible",
            Some(false) => "closed",
            None => "unstated",
        }
    }

    pub fn term_with_code(&self, code: &str) -> Option<&NciTerm> {
        self.terms.iter().find(|term| term.code == code)
    }

    /// Gives the terms one order, whichever file they came in, so that outputs are the same too.
    pub fn sort(&mut self) {
        self.terms.sort_by_cached_key(|term| (term.value.to_lowercase(), term.value.clone(), term.code.clone()));
    }

    /// Covers all that reaches an output or decides a check, and so not synonyms or definitions.
    pub fn digest(&self) -> String {
        let mut facts = format!("{}\t{}\t{}\n", self.code, self.name, self.extensibility());
        for term in &self.terms {
            facts.extend([&term.code, "\t", &term.value, "\n"]);
        }
        io::sha256(facts)
    }

    /// Whether the synonyms and definitions agree too, but for their order and spacing, which differ between forms.
    pub(super) fn reads_like(&self, other: &Self) -> bool {
        let same = |a: &str, b: &str| a.split_whitespace().eq(b.split_whitespace());
        let sorted = |term: &NciTerm| term.synonyms().map(|it| it.trim().to_owned()).collect::<BTreeSet<_>>();
        same(&self.definition, &other.definition)
            && self.terms.iter().zip(&other.terms).all(|(a, b)| {
                same(&a.definition, &b.definition)
                    && same(&a.preferred_term, &b.preferred_term)
                    && sorted(a) == sorted(b)
            })
    }

    /// Its lines, as `terminology/README.md` lays them out. A store adds the wording at the end of each.
    pub(super) fn write(&self, with_wording: bool, out: &mut String) {
        let mut line = |facts: [&str; 4], wording: &[&str]| {
            let fields = [&facts[..], if with_wording { wording } else { &[] }].concat();
            _ = writeln!(out, "{}", fields.join("\t").trim_end_matches('\t'));
        };
        line([&self.code, &self.short_name, &self.name, self.extensibility()], &[&self.definition]);
        for term in &self.terms {
            line(["", &term.code, &term.value, &term.synonyms], &[&term.preferred_term, &term.definition]);
        }
    }

    /// Reads what [`Self::write`] wrote, for any number of codelists.
    pub(super) fn parse(text: &str, with_wording: bool) -> Option<Vec<Self>> {
        let mut lists = Vec::<Self>::new();
        for line in text.lines() {
            let mut fields = line.split('\t').take(if with_wording { usize::MAX } else { 4 });
            let mut next = || fields.next().unwrap_or_default().to_owned();
            let code = next();
            if code.is_empty() {
                let (code, value, synonyms) = (next(), next(), next());
                let term = NciTerm { code, value, synonyms, preferred_term: next(), definition: next() };
                lists.last_mut()?.terms.push(term);
                continue;
            }
            let (short_name, name) = (next(), next());
            let extensible = match next().as_str() {
                "extensible" => Some(true),
                "closed" => Some(false),
                "unstated" => None,
                _ => return None,
            };
            lists.push(Self { code, short_name, name, extensible, definition: next(), terms: Vec::new() });
        }
        Some(lists)
    }
}
