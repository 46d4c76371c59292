//! Pins the terminology releases that a source names, so that each is stated once.

use indexmap::IndexMap;

use crate::model::{CdiscSet, Dictionary, Pin, same_name};

/// Pins the most used release of each terminology that standards and codelists name.
pub(super) fn pin_releases(dictionary: &mut Dictionary) {
    let mut uses = IndexMap::<(String, String), (usize, _)>::new();
    for standard in dictionary.standards.iter().filter(|standard| standard.is_terminology()) {
        if let (Some(set), Some(version)) = (standard.set.as_deref().and_then(CdiscSet::known), &standard.version) {
            uses.entry((set.to_string(), version.clone())).or_insert((0, standard.at.clone()));
        }
    }
    for codelist in dictionary.codelists.values() {
        if let (Some(name), Some(release)) = (pin_name(&codelist.set, &codelist.dictionary), &codelist.release) {
            uses.entry((name.to_owned(), release.clone())).or_insert((0, codelist.at.clone())).0 += 1;
        }
    }
    let mut ranked: Vec<_> = uses.into_iter().collect();
    ranked.sort_by_key(|(_, (count, _))| std::cmp::Reverse(*count));
    for ((name, release), (_, at)) in ranked {
        if dictionary.pin(&name).is_none() {
            dictionary.terminology.insert(name, Pin { release, at });
        }
    }
}

/// Drops each release that is the pinned one, so that moving the pin moves them all.
pub(super) fn follow_pins(dictionary: &mut Dictionary) {
    let pins = std::mem::take(&mut dictionary.terminology);
    let is_pinned =
        |name: &str, release: &str| pins.iter().any(|(n, pin)| same_name(n, name) && pin.release == release);
    let only_set = pins.keys().filter(|name| CdiscSet::known(name).is_some()).count() == 1;
    for standard in &mut dictionary.standards {
        standard.version.take_if(|version| standard.set.as_ref().is_some_and(|set| is_pinned(set, version)));
    }
    for codelist in dictionary.codelists.values_mut() {
        let name = codelist.dictionary.as_ref().or(codelist.set.as_ref());
        codelist.release.take_if(|release| name.is_some_and(|name| is_pinned(name, release)));
        codelist.set.take_if(|_| only_set && codelist.nci.is_some() && codelist.release.is_none());
    }
    dictionary.terminology = pins;
}

fn pin_name(set: &Option<String>, external: &Option<String>) -> Option<&'static str> {
    match external {
        Some(external) => ["MedDRA", "LOINC"].into_iter().find(|name| same_name(name, external)),
        None => set.as_deref().and_then(CdiscSet::known).map(CdiscSet::as_str),
    }
}
