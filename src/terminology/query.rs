//! Looks codes, values and synonyms up in installed releases.

use std::sync::Arc;

use serde::Serialize;

use super::store::{file_stem, release_name};
use super::{External, Lexicon, NciCodelist, Release, ReleaseKind, Store};
use crate::diagnostic::{BAD_REQUEST, Error, Result, listed};
use crate::model::{CdiscSet, same_name};

/// A codelist or term that matches.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Hit {
    pub set: String,
    pub release: String,
    /// `codelist`, `term`, or a MedDRA level.
    pub kind: &'static str,
    /// The NCI codelist's code and short name.
    pub codelist: Option<String>,
    pub codelist_name: Option<String>,
    pub code: String,
    pub value: String,
    pub synonyms: Vec<String>,
    /// Its definition, status, replacements or place in the hierarchy.
    pub details: Vec<String>,
    /// 0 for the code or value itself, 1 for it in another case, 2 for a synonym, and more for a part of either.
    #[serde(skip)]
    pub distance: u8,
}

/// The greatest distance of a match that is whole.
pub(crate) const WHOLE_MATCH: u8 = 2;

impl Store {
    /// The named release; or the newest of the named set; or the newest of every set.
    pub fn select(&self, set: Option<&str>, release: Option<&str>) -> Result<Vec<Arc<Release>>> {
        let mut all = self.releases()?;
        all.retain(|it| set.is_none_or(|set| same_name(set, &it.header.set)));
        all.retain(|it| {
            release
                .is_none_or(|it_is| file_stem(&it.header.set, it_is) == file_stem(&it.header.set, &it.header.release))
        });
        // The newest whole release says more than a newer excerpt.
        all.sort_by_key(|it| (it.header.set.to_lowercase(), !it.is_excerpt()));
        all.reverse();
        all.dedup_by(|older, newer| same_name(&older.header.set, &newer.header.set));
        all.reverse();
        if all.is_empty() {
            Err(self.not_installed(set.unwrap_or_default(), release.unwrap_or_default()))
        } else {
            Ok(all)
        }
    }

    /// A release that must be installed in full.
    pub fn whole(&self, set: &str, release: &str) -> Result<Arc<Release>> {
        self.find(set, release)?.filter(|found| !found.is_excerpt()).ok_or_else(|| self.not_installed(set, release))
    }

    pub fn not_installed(&self, set: &str, release: &str) -> Error {
        let all = self.releases().unwrap_or_default();
        let title = format!("{set} {}", release_name(set, release));
        let is_built_in = all.iter().any(|it| it.is_excerpt() && same_name(&it.header.title(), &title));
        let message = format!("{} is not installed{}", title.trim(), if is_built_in { " in full" } else { "" });
        let others: Vec<String> = all.iter().filter(|it| !it.is_excerpt()).map(|it| it.header.title()).collect();
        let fetch =
            CdiscSet::known(set).filter(|_| !release.is_empty()).map(|set| format!(" or `fetch {set} {release}`"));
        let mut hint = format!("install it with `definec terminology add FILE`{}", fetch.unwrap_or_default());
        if !others.is_empty() {
            hint += &format!("; installed are {}", listed(others, 8));
        }
        BAD_REQUEST.says(message).with_hint(hint).into()
    }
}

/// The codelists with this code or short name.
pub(crate) fn codelists(release: &Release, name: &str) -> Result<Vec<Arc<NciCodelist>>> {
    let is_named =
        |list: &Arc<NciCodelist>| [&list.code, &list.short_name].iter().any(|it| it.eq_ignore_ascii_case(name));
    Ok(release.codelists()?.into_iter().filter(is_named).collect())
}

/// Matches within `farthest`, the nearest first. Only whole matches have their details.
pub(crate) fn search(releases: &[Arc<Release>], text: &str, farthest: u8) -> Result<Vec<Hit>> {
    let (text, lower) = (text.trim(), text.trim().to_lowercase());
    let distance = |own: [&str; 2], others: &[&str]| {
        let best = |names: &[&str], whole: u8, part: u8| {
            let each = names.iter().map(|name| name.to_lowercase());
            each.filter(|name| name.contains(&lower)).map(|name| if name == lower { whole } else { part }).min()
        };
        let exact = own.contains(&text).then_some(0);
        [exact, best(&own, 1, 3), best(others, 2, 4)].into_iter().flatten().min().filter(|found| *found <= farthest)
    };
    let mut hits = Vec::new();
    for release in releases {
        let hit = |kind, code: &str, value: &str, distance, details: &dyn Fn() -> Vec<String>| Hit {
            set: release.header.set.clone(),
            release: release.header.release.clone(),
            kind,
            code: code.to_owned(),
            value: value.to_owned(),
            details: if distance <= WHOLE_MATCH {
                details().into_iter().filter(|it| !it.is_empty()).collect()
            } else {
                Vec::new()
            },
            distance,
            ..Hit::default()
        };
        for list in release.codelists()? {
            let within =
                |hit| Hit { codelist: Some(list.code.clone()), codelist_name: Some(list.short_name.clone()), ..hit };
            if let Some(found) = distance([&list.code, &list.short_name], &[&list.name]) {
                hits.push(within(hit("codelist", &list.code, &list.name, found, &|| vec![list.definition.clone()])));
            }
            for term in &list.terms {
                let others: Vec<&str> = term.synonyms().chain([term.preferred_term.as_str()]).collect();
                if let Some(found) = distance([&term.code, &term.value], &others) {
                    let found = hit("term", &term.code, &term.value, found, &|| vec![term.definition.clone()]);
                    hits.push(Hit { synonyms: term.synonyms().map(str::to_owned).collect(), ..within(found) });
                }
            }
        }
        if release.header.kind == ReleaseKind::Cdisc {
            continue;
        }
        match &*External::new(release.clone()).load()? {
            Lexicon::Meddra(meddra) => hits.extend(meddra.terms().filter_map(|term| {
                let details = || {
                    let status = (!term.is_current).then(|| "not current".to_owned());
                    status.into_iter().chain(meddra.lineage(&term).iter().map(|path| format!("under {path}"))).collect()
                };
                Some(hit(term.level, term.code, term.name, distance([term.code, term.name], &[])?, &details))
            })),
            Lexicon::Values(values) => hits.extend(values.rows().filter_map(|row| {
                let replaced = || row.replacements().map(|other| format!("replaced by {other}"));
                let details = || std::iter::once(row.status.to_lowercase()).chain(replaced()).collect();
                Some(hit("term", row.value, row.name, distance([row.value, row.name], &[])?, &details))
            })),
        }
    }
    hits.sort_by_key(|hit| hit.distance);
    Ok(hits)
}
