//! Binds a dictionary's codelists to the pinned terminology. Outputs and checks read only the result.

use std::path::Path;

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Result, Skipped};
use crate::model::{CdiscSet, DataType, Dictionary, Kind, Term};
use crate::source::Loaded;

/// A dictionary with its codelists completed.
#[derive(Clone, Debug)]
pub(crate) struct Resolved {
    pub source: Loaded,
    /// By id, as in the dictionary.
    pub codelists: IndexMap<String, BoundCodelist>,
    /// Where the dictionary and its terminology disagree.
    pub findings: Vec<Diagnostic>,
    /// What could not be verified for want of a release.
    pub skipped: Vec<Skipped>,
}

#[derive(Clone, Debug)]
pub(crate) struct BoundCodelist {
    pub oid: String,
    pub name: String,
    pub data_type: DataType,
    /// The CDISC set that it belongs to.
    pub set: Option<CdiscSet>,
    /// The release of that set, or of its external dictionary.
    pub release: Option<String>,
    /// Its terms, with their NCI codes and extension flags; all of them, for a whole NCI list.
    pub terms: Vec<Term>,
    /// (synonym, value), from the terminology.
    pub synonyms: Vec<(String, String)>,
    pub membership: Membership,
}

/// How to tell whether a value belongs to a codelist.
#[derive(Clone, Debug)]
pub(crate) enum Membership {
    /// Its terms are all there are.
    Closed,
    /// A whole extensible NCI list: another value is only doubtful.
    Extensible,
    /// Its values are not at hand, for this reason.
    Unavailable(String),
}

impl Resolved {
    pub fn dictionary(&self) -> &Dictionary {
        &self.source.dictionary
    }
}

/// `store` is the folder that `--terminology` names.
pub(crate) fn resolve(source: Loaded, store: Option<&Path>) -> Result<Resolved> {
    let _ = store;
    let dictionary = &source.dictionary;
    let types = dictionary.codelist_types();
    let bind = |(id, codelist): (&String, &crate::model::Codelist)| {
        let set = codelist.set.as_deref().and_then(CdiscSet::known);
        let pinned = codelist.dictionary.as_deref().or(set.map(CdiscSet::as_str)).and_then(|name| dictionary.pin(name));
        let bound = BoundCodelist {
            oid: dictionary.oid(Kind::Codelist, id),
            name: codelist.name.clone().unwrap_or_else(|| id.clone()),
            data_type: types[id.as_str()].clone(),
            set,
            release: codelist.release.clone().or(pinned.map(|pin| pin.release.clone())),
            terms: codelist.terms.clone(),
            synonyms: Vec::new(),
            membership: match codelist.terms.is_empty() {
                true => Membership::Unavailable("its terminology is not installed".to_owned()),
                false => Membership::Closed,
            },
        };
        (id.clone(), bound)
    };
    let codelists = dictionary.codelists.iter().map(bind).collect();
    Ok(Resolved { source, codelists, findings: Vec::new(), skipped: Vec::new() })
}

/// The rules of this topic, for the catalog.
pub(crate) static TOPIC: &[&[&crate::diagnostic::Rule]] = &[];
