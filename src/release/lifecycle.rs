//! Holds OIDs and lifecycle fields to what the ledger knows.

use std::collections::{BTreeSet, HashMap, HashSet};

use indexmap::IndexMap;
use semver::Version;

use super::ledger::{Ledger, plain_version};
use super::{Home, snapshot};
use crate::diagnostic::{Diagnostic, Place, Result, rules};
use crate::model::{Dictionary, Kind};

rules! {
    /// A variable or dataset of the previous release is gone, or has another OID, and that release did not deprecate
    /// it. Put it back with `deprecated_in`, release that, and remove it later. To rename it, state its old `oid`.
    REMOVED_WITHOUT_DEPRECATION = error "removed-without-deprecation";
    /// An OID that an earlier release retired, or gave to something else, is used again. Old data and submissions
    /// still mean the old definition by it. State a new `oid`.
    REUSED_OID = error "reused-oid";
    /// `added_in` or `deprecated_in` says something that the released versions show to be untrue. Versions older than
    /// the first release in the ledger are trusted.
    LIFECYCLE_CONFLICT = error "lifecycle-conflict";
}

/// A dataset, variable, value-level item or term.
struct Life<'a> {
    title: String,
    /// Its own name, which for a dataset or variable is what data knows it by.
    name: &'a str,
    added_in: &'a Option<String>,
    deprecated_in: &'a Option<String>,
    /// For a dataset or variable, whether it may go in the next release.
    may_go: Option<bool>,
    at: &'a Place,
}

/// By (the OID of its dataset or codelist, its own OID or value). Variables of several datasets may share an OID.
fn lives(dictionary: &Dictionary) -> IndexMap<(String, String), Life<'_>> {
    macro_rules! life {
        ($of:expr, $title:expr, $name:expr, $may_go:expr) => {
            Life {
                title: $title,
                name: $name,
                added_in: &$of.added_in,
                deprecated_in: &$of.deprecated_in,
                may_go: $may_go,
                at: &$of.at,
            }
        };
    }
    let mut all = IndexMap::new();
    for dataset in &dictionary.datasets {
        let is_deprecated = dataset.deprecated_in.is_some();
        let may_go = is_deprecated || dataset.variables.iter().all(|variable| variable.deprecated_in.is_some());
        all.insert((String::new(), dataset.oid()), life!(dataset, dataset.name.clone(), &dataset.name, Some(may_go)));
        for variable in &dataset.variables {
            let (title, may_go) =
                (format!("{}.{}", dataset.name, variable.name), is_deprecated || variable.deprecated_in.is_some());
            for (item, oid) in variable.values.iter().zip(dataset.value_oids(variable)) {
                all.insert((dataset.oid(), oid), life!(item, format!("{title} where {}", item.condition()), "", None));
            }
            all.insert(
                (dataset.oid(), dataset.variable_oid(variable)),
                life!(variable, title, &variable.name, Some(may_go)),
            );
        }
    }
    for (id, codelist) in &dictionary.codelists {
        let oid = dictionary.oid(Kind::Codelist, id);
        for term in &codelist.terms {
            all.insert(
                (oid.clone(), term.value.clone()),
                life!(term, format!("term `{}` of {id}", term.value), "", None),
            );
        }
    }
    all
}

/// The OIDs that are never used again, each with where it is stated.
fn oids(dictionary: &Dictionary) -> IndexMap<String, &Place> {
    let mut all: IndexMap<_, _> = dictionary.datasets.iter().map(|dataset| (dataset.oid(), &dataset.at)).collect();
    for (dataset, variable) in dictionary.variables() {
        all.insert(dataset.variable_oid(variable), &variable.at);
        all.extend(dataset.value_oids(variable).into_iter().zip(variable.values.iter().map(|item| &item.at)));
    }
    all.extend(dictionary.codelists.iter().map(|(id, it)| (dictionary.oid(Kind::Codelist, id), &it.at)));
    all.extend(dictionary.methods.iter().map(|(id, it)| (dictionary.oid(Kind::Method, id), &it.at)));
    all
}

pub(super) fn retired(previous: &Dictionary, next: &Dictionary) -> Vec<String> {
    let kept = oids(next);
    oids(previous).into_keys().filter(|oid| !kept.contains_key(oid)).collect()
}

pub(super) fn identity_faults(ledger: &Ledger, previous: &Dictionary, next: &Dictionary) -> Vec<Diagnostic> {
    let mut faults = Vec::new();
    let retirements: HashMap<&String, &String> =
        ledger.records.iter().flat_map(|it| it.entry.retired.iter().map(|oid| (oid, &it.entry.version))).collect();
    for (oid, at) in oids(next) {
        faults.extend(retirements.get(&oid).map(|version| {
            let finding = REUSED_OID.says(format!("the OID {oid} was retired in {version}, and is used again"));
            finding
                .at(at.key("oid"))
                .with_hint(format!("give this definition one of its own, such as `oid = \"{oid}.2\"`"))
        }));
    }
    let (before, after) = (lives(previous), lives(next));
    let by_title: HashMap<&str, &Life<'_>> = after.values().map(|life| (life.title.as_str(), life)).collect();
    let version = previous.about.version.as_deref().unwrap_or_default();
    for (key @ (parent, oid), was) in before.iter().filter(|(_, was)| was.may_go.is_some()) {
        let namesake = by_title.get(was.title.as_str());
        match after.get(key) {
            // What takes over the OID of something deprecated, or of something that is still there, is no rename.
            Some(now) if now.name != was.name && (was.deprecated_in.is_some() || namesake.is_some()) => {
                let message =
                    format!("the OID {oid} is that of {} in {version}, and is now given to {}", was.title, now.title);
                faults.push(REUSED_OID.says(message).at(now.at.key("oid")).with_hint("give it an OID of its own"));
            }
            // A dataset that is gone speaks for its variables.
            None if was.may_go == Some(false)
                && (parent.is_empty() || after.contains_key(&(String::new(), parent.clone()))) =>
            {
                let keep = format!("`oid = \"{oid}\"`");
                faults.push(match namesake {
                    Some(now) => REMOVED_WITHOUT_DEPRECATION
                        .says(format!("{} has lost its OID {oid}, which is permanent", was.title))
                        .at(now.at.key("oid"))
                        .with_hint(format!("state {keep}")),
                    None => REMOVED_WITHOUT_DEPRECATION
                        .says(format!("{} is removed, but {version} did not deprecate it", was.title))
                        .at(was.at)
                        .with_hint(format!("put it back with `deprecated_in`, and remove it in a later release; or, if it was renamed, state {keep}")),
                });
            }
            _ => {}
        }
    }
    faults
}

/// Whether a definition is there, and then its `deprecated_in`.
type States = HashMap<(String, String), Option<String>>;

pub(super) fn lifecycle_faults(
    home: &Home,
    ledger: &Ledger,
    next: &Dictionary,
    version: &Version,
) -> Result<Vec<Diagnostic>> {
    let released = ledger.records.iter().filter_map(|record| plain_version(&record.entry.version));
    let versions: Vec<Version> = released.chain([version.clone()]).collect();
    let now = lives(next);
    let claims = |life: &Life<'_>| [("added_in", life.added_in.clone()), ("deprecated_in", life.deprecated_in.clone())];
    let position = |stated: &str| versions.iter().position(|known| known.to_string() == stated.trim());
    // Only the releases that a claim names, and those just before them, are read.
    let named: HashSet<usize> = now.values().flat_map(claims).filter_map(|(_, stated)| position(&stated?)).collect();
    let mut history = HashMap::<usize, (States, HashSet<String>)>::new();
    for at in named.iter().flat_map(|at| [at.saturating_sub(1), *at]).collect::<BTreeSet<_>>() {
        let earlier =
            (at < ledger.records.len()).then(|| snapshot::dictionary(home, &versions[at].to_string())).transpose()?;
        let dictionary = earlier.as_ref().unwrap_or(next);
        let states = lives(dictionary).into_iter().map(|(key, life)| (key, life.deprecated_in.clone())).collect();
        let whole = dictionary.codelists.iter().filter(|(_, list)| list.terms.is_empty());
        history.insert(at, (states, whole.map(|(id, _)| dictionary.oid(Kind::Codelist, id)).collect()));
    }
    let mut faults = Vec::new();
    for (key, life) in &now {
        for (field, stated) in claims(life) {
            let Some(stated) = stated else { continue };
            let state = |at: usize| history[&at].0.get(key);
            let before = position(&stated).and_then(|at| Some((&versions[at.checked_sub(1)?], state(at - 1)?)));
            let problem = match (Version::parse(stated.trim()), position(&stated)) {
                (Err(_), _) => "that is not a version such as 1.2.0".to_owned(),
                (Ok(claimed), _) if claimed < versions[0] => continue,
                (Ok(claimed), _) if claimed > *version => format!("the version being released is {version}"),
                (_, None) => "there is no such release".to_owned(),
                // A whole NCI list does not name its terms.
                (_, Some(at)) if state(at).is_none() && field == "added_in" && history[&at].1.contains(&key.0) => {
                    continue;
                }
                (_, Some(at)) if state(at).is_none() => "that release does not have it".to_owned(),
                (_, Some(at)) if field == "deprecated_in" && state(at).is_some_and(Option::is_none) => {
                    "that release does not deprecate it".to_owned()
                }
                _ => match before {
                    Some((earlier, _)) if field == "added_in" => format!("{earlier} already has it"),
                    Some((earlier, Some(_))) => format!("{earlier} already deprecates it"),
                    _ => continue,
                },
            };
            let message = format!("{} says `{field} = \"{stated}\"`, but {problem}", life.title);
            let hint = format!("`definec log` shows its history; what happens in this release says \"{version}\"");
            faults.push(LIFECYCLE_CONFLICT.says(message).at(life.at.key(field)).with_hint(hint));
        }
    }
    Ok(faults)
}
