//! Finds the release that each codelist binds to.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexMap;

use super::{BoundCodelist, Membership, terms};
use crate::diagnostic::{Diagnostic, Result, Severity, Skipped, listed, rules};
use crate::model::{CdiscSet, Codelist, Family, Kind, same_name};
use crate::source::Loaded;
use crate::terminology::{External, LockKey, NciCodelist, Release, ReleaseKind, Store};

rules! {
    /// The pinned release has no codelist with this NCI code. The code may be mistyped, be a term's, belong to another
    /// set, or have been retired. `definec terminology search` finds the right one.
    UNKNOWN_NCI_CODELIST = error "unknown-nci-codelist" ["DD0033"];
    /// Several pinned sets hold this NCI codelist, and their terms need not agree. Say which is meant with `set`.
    AMBIGUOUS_SET = error "ambiguous-set";
    /// A codelist takes its terms or their NCI codes from a release that is not pinned or not installed, so its
    /// outputs would be incomplete. Pin the release under `[terminology]`, and install it with
    /// `definec terminology add` or `fetch`. A codelist that states its own terms and codes needs no release.
    MISSING_RELEASE = error "missing-release" ["DD0031", "DD0032"];
}

pub(super) struct Binder<'a> {
    pub source: &'a Loaded,
    store: &'a Store,
    releases: HashMap<(String, String), Option<Arc<Release>>>,
    externals: HashMap<String, Arc<External>>,
    /// The first variable that uses each codelist, as (dataset, variable).
    users: HashMap<&'a str, (&'a str, &'a str)>,
    pub findings: Vec<Diagnostic>,
    pub skipped: Vec<Skipped>,
}

/// A release that may hold a codelist.
struct Candidate {
    set: String,
    release: String,
    installed: Option<Arc<Release>>,
    list: Option<Arc<NciCodelist>>,
}

impl Candidate {
    fn title(&self) -> String {
        format!("{} {}", self.set, self.release)
    }

    fn is_whole(&self) -> bool {
        self.installed.as_ref().is_some_and(|release| !release.is_excerpt())
    }
}

impl<'a> Binder<'a> {
    pub fn new(source: &'a Loaded, store: &'a Store) -> Self {
        let mut users = HashMap::new();
        for (dataset, variable, item) in source.dictionary.items() {
            for id in item.codelist_ids() {
                users.entry(id.as_str()).or_insert((dataset.name.as_str(), variable.name.as_str()));
            }
        }
        let (releases, externals) = Default::default();
        Self { source, store, releases, externals, users, findings: Vec::new(), skipped: Vec::new() }
    }

    pub fn bind_all(&mut self) -> Result<IndexMap<String, BoundCodelist>> {
        let dictionary = &self.source.dictionary;
        let types = dictionary.codelist_types();
        let mut codelists = IndexMap::with_capacity(dictionary.codelists.len());
        for (id, codelist) in &dictionary.codelists {
            let pin = codelist.dictionary.as_ref().or(codelist.set.as_ref()).and_then(|name| dictionary.pin(name));
            let mut bound = BoundCodelist {
                oid: dictionary.oid(Kind::Codelist, id),
                name: codelist.name.clone().unwrap_or_else(|| id.clone()),
                data_type: types[id.as_str()].clone(),
                set: codelist.set.as_deref().and_then(CdiscSet::known),
                release: codelist.release.clone().or(pin.map(|pin| pin.release.clone())),
                terms: codelist.terms.clone(),
                synonyms: Vec::new(),
                membership: Membership::Closed,
                binds: None,
                is_whole: codelist.terms.is_empty(),
                published: None,
            };
            match (&codelist.dictionary, &codelist.nci) {
                (Some(name), _) => self.bind_external(name, &mut bound)?,
                (None, Some(code)) => self.bind_nci(id, codelist, code.trim(), &mut bound)?,
                (None, None) => bound.lacks_values(|| format!("codelist `{id}` has no terms")),
            }
            codelists.insert(id.clone(), bound);
        }
        Ok(codelists)
    }

    pub fn report(&mut self, id: &str, finding: Diagnostic) {
        let finding = finding.in_codelist(id);
        self.findings.push(match self.users.get(id) {
            Some((dataset, variable)) => finding.in_variable(dataset, variable),
            None => finding,
        });
    }

    fn bind_external(&mut self, name: &str, bound: &mut BoundCodelist) -> Result<()> {
        let Some(release) = bound.release.clone().filter(|release| !release.trim().is_empty()) else {
            bound.lacks_values(|| format!("no release of {name} is pinned"));
            return Ok(());
        };
        let key = LockKey::new(name, &release, None);
        let title = key.to_string();
        if !self.externals.contains_key(&title)
            && let Some(found) = self.store.find(name, &release)?.filter(|it| it.header.kind != ReleaseKind::Cdisc)
        {
            self.externals.insert(title.clone(), Arc::new(External::new(found)));
        }
        match self.externals.get(&title) {
            Some(external) if bound.terms.is_empty() => bound.membership = Membership::External(Arc::clone(external)),
            _ => bound.lacks_values(|| format!("{name} {release} is not installed")),
        }
        bound.binds = Some(key).filter(|_| bound.terms.is_empty());
        Ok(())
    }

    fn bind_nci(&mut self, id: &str, codelist: &Codelist, code: &str, bound: &mut BoundCodelist) -> Result<()> {
        let candidates = self.candidates(codelist, code)?;
        let holders: Vec<&Candidate> = candidates.iter().filter(|candidate| candidate.list.is_some()).collect();
        if let [first, _, ..] = holders[..] {
            let finding = AMBIGUOUS_SET
                .says(format!("{code} is in {}", listed(holders.iter().map(|holder| holder.title()), 6)))
                .at(codelist.at.key("nci"))
                .with_hint(format!("say which is meant, as in `set = \"{}\"`", first.set));
            self.report(id, finding);
        }
        let unseen = candidates.iter().find(|candidate| !candidate.is_whole());
        let chosen = holders.first().copied().or(unseen).or(candidates.first());
        if let Some(chosen) = chosen {
            (bound.set, bound.release) = (CdiscSet::known(&chosen.set), Some(chosen.release.clone()));
            bound.binds = Some(LockKey::new(&chosen.set, &chosen.release, Some(code)));
        }
        match chosen {
            Some(chosen @ Candidate { list: Some(list), .. }) => {
                terms::complete(self, id, codelist, list, &chosen.title(), bound);
            }
            Some(chosen) if chosen.is_whole() => {
                let searched = listed(candidates.iter().map(Candidate::title), 6);
                let reason = format!("there is no codelist {code} in {searched}");
                let hint = unknown_code_hint(code, chosen)?;
                self.report(id, UNKNOWN_NCI_CODELIST.says(&reason).at(codelist.at.key("nci")).with_hint(hint));
                bound.lacks_values(|| reason);
            }
            _ => self.unverified(id, codelist, code, chosen, bound),
        }
        Ok(())
    }

    /// The releases to look in, the set of the dictionary's own standard first.
    fn candidates(&mut self, codelist: &Codelist, code: &str) -> Result<Vec<Candidate>> {
        let dictionary = &self.source.dictionary;
        let own = match dictionary.family() {
            Some(Family::Send) => CdiscSet::Send,
            _ => CdiscSet::Sdtm,
        };
        let mut sets: Vec<&str> = match &codelist.set {
            Some(set) => vec![CdiscSet::known(set).map_or(set.as_str(), |known| known.as_str())],
            None => CdiscSet::WORDS.iter().copied().filter(|set| dictionary.pin(set).is_some()).collect(),
        };
        if sets.is_empty() && codelist.release.is_some() {
            sets.push(own.as_str());
        }
        sets.sort_by_key(|set| !same_name(set, own.as_str()));
        let mut candidates = Vec::new();
        for set in sets {
            let Some(release) = codelist.release.as_ref().or(dictionary.pin(set).map(|pin| &pin.release)) else {
                continue;
            };
            let key = (set.to_owned(), release.clone());
            if !self.releases.contains_key(&key) {
                self.releases.insert(key.clone(), self.store.cdisc(set, release)?);
            }
            let installed = self.releases[&key].clone();
            let list = installed.as_ref().map(|release| release.codelist(code)).transpose()?.flatten();
            candidates.push(Candidate { set: key.0, release: key.1, installed, list });
        }
        Ok(candidates)
    }

    /// With no release at hand, a codelist is as good as what it states itself.
    fn unverified(
        &mut self,
        id: &str,
        codelist: &Codelist,
        code: &str,
        pin: Option<&Candidate>,
        bound: &mut BoundCodelist,
    ) {
        let (reason, hint) = match pin {
            None => {
                let set = codelist.set.as_deref();
                let example = format!("{} = \"2025-03-28\"", set.unwrap_or("SDTM"));
                let reason = format!("no release of {} terminology is pinned", set.unwrap_or("CDISC"));
                (reason, format!("pin one under [terminology] in definec.toml, as in `{example}`"))
            }
            Some(pin) => {
                let reason = match &pin.installed {
                    _ if self.store.is_frozen() => {
                        format!("{} was not installed when this version was released", pin.title())
                    }
                    Some(_) => format!("only the built-in excerpt of {} is installed", pin.title()),
                    None => format!("{} is not installed", pin.title()),
                };
                let commands =
                    format!("`definec terminology fetch {}`, or `definec terminology add FILE`", pin.title());
                (reason, format!("install the full release: {commands}"))
            }
        };
        let uncoded = codelist.terms.iter().filter(|term| term.nci.is_none() && !term.extended).count();
        let need = match uncoded {
            _ if codelist.terms.is_empty() => Some(("its terms", Severity::Error)),
            0 => None,
            _ if pin.is_some() && codelist.terms.iter().all(|term| term.nci.is_none()) => {
                Some(("its terms' codes", Severity::Error))
            }
            _ => Some(("the codes that its terms do not state", Severity::Warning)),
        };
        if let Some((need, severity)) = need {
            let finding = MISSING_RELEASE.says(format!("codelist `{id}` needs {code} for {need}, but {reason}"));
            self.report(id, finding.at(codelist.at.key("nci")).with_hint(hint).with_severity(severity));
        }
        if !codelist.terms.is_empty() {
            let (dataset, variable) = self.users.get(id).copied().unzip();
            let reason = format!("{reason}, so terms and NCI codes are not verified");
            self.skipped.push(Skipped::new(&terms::WRONG_TERM_CODE, dataset, variable, reason));
        }
        bound.lacks_values(|| reason);
    }
}

impl BoundCodelist {
    /// Notes that nothing supplies values, which matters only if it has no terms of its own.
    fn lacks_values(&mut self, reason: impl FnOnce() -> String) {
        if self.terms.is_empty() {
            self.membership = Membership::Unavailable(reason());
        }
    }
}

fn unknown_code_hint(code: &str, searched: &Candidate) -> Result<String> {
    let lists = searched.installed.as_ref().map(|release| release.codelists()).transpose()?.unwrap_or_default();
    let is_meant =
        |list: &&Arc<NciCodelist>| [&list.code, &list.short_name].iter().any(|it| it.eq_ignore_ascii_case(code));
    let as_term = || lists.iter().find_map(|list| Some((list, list.term_with_code(code)?)));
    Ok(if let Some(list) = lists.iter().find(is_meant) {
        format!("did you mean {}?", list.title())
    } else if let Some((list, term)) = as_term() {
        format!("that is the code of the term `{}`, whose codelist is {}", term.value, list.title())
    } else {
        "find its code with `definec terminology search`; if another set holds it, pin that set".to_owned()
    })
}
