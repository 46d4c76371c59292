//! Restates a dictionary in the terms of one version of Define-XML, and reports each choice and each loss.

use indexmap::IndexMap;

use super::{CONVERTED, LOST_IN_CONVERSION};
use crate::diagnostic::{Diagnostic, Location, Place, Rule, plural};
use crate::model::*;
use crate::resolve::Resolved;

/// The dictionary as define.xml states it: codelists complete, and nothing left that the version cannot say.
pub(in crate::emit) fn converted(
    resolved: &Resolved,
    version: DefineVersion,
    findings: &mut Vec<Diagnostic>,
) -> Dictionary {
    let mut dictionary = crate::emit::completed(resolved);
    let mut log = Log { is_native: dictionary.define.version == Some(version), entries: IndexMap::new() };
    match version {
        DefineVersion::V2_1 => to_2_1(resolved, &mut dictionary, &mut log),
        DefineVersion::V2_0 => to_2_0(&mut dictionary, &mut log),
    }
    findings.extend(log.entries.into_iter().map(|(message, (rule, at, count))| {
        let times = if count > 1 { format!(" ({})", plural(count, "place")) } else { String::new() };
        rule.says(format!("{message}{times}")).at(at)
    }));
    dictionary
}

struct Log {
    /// Whether the dictionary is written for this very version, so that its words are left as they stand.
    is_native: bool,
    entries: IndexMap<String, (&'static Rule, Location, usize)>,
}

impl Log {
    fn chose(&mut self, at: &Place, message: String) {
        self.entries.entry(message).or_insert_with(|| (&CONVERTED, at.into(), 0)).2 += 1;
    }

    /// Clears what 2.0 cannot say.
    fn lose<T: Default + PartialEq>(&mut self, at: &Place, stated: &mut T, what: &str) {
        if std::mem::take(stated) != T::default() {
            let message = format!("Define-XML 2.0 has no place for {what}");
            self.entries.entry(message).or_insert_with(|| (&LOST_IN_CONVERSION, at.into(), 0)).2 += 1;
        }
    }
}

/// The name of the standard that define.xml links a codelist to.
pub(in crate::emit) fn standard_of(resolved: &Resolved, id: &str) -> Option<String> {
    let (codelist, bound) = (resolved.dictionary().codelists.get(id)?, resolved.codelists.get(id)?);
    let is_linked = codelist.dictionary.is_none() && (!codelist.non_standard || codelist.set.is_some());
    let set = bound.set.filter(|_| is_linked);
    codelist.standard.clone().or_else(|| Some(format!("{} {}", set?, bound.release.as_ref()?)))
}

fn to_2_1(resolved: &Resolved, dictionary: &mut Dictionary, log: &mut Log) {
    let family = dictionary.family();
    // Datasets and codelists may name a guide as it is spelt now, so they are tied to it before it is respelt.
    for position in 0..dictionary.datasets.len() {
        let guide = dictionary.datasets[position].standard.as_ref().and_then(|name| dictionary.standard(name));
        if let Some(oid) = guide.map(|guide| dictionary.standard_oid(guide)) {
            dictionary.datasets[position].standard = Some(oid);
        }
    }
    for position in 0..dictionary.standards.len() {
        let oid = dictionary.standard_oid(&dictionary.standards[position]);
        let guide = &mut dictionary.standards[position];
        guide.oid = Some(oid);
        if let Some(name) = guide.name_in_2_1().filter(|name| *name != guide.name && !log.is_native) {
            log.chose(&guide.at, format!("the standard `{}` is written as `{name}`", guide.name));
            guide.name = name.to_owned();
        }
    }
    let pinned =
        dictionary.terminology.iter().filter_map(|(set, pin)| Some((CdiscSet::known(set)?, pin.release.clone())));
    let used = resolved.codelists.iter().filter(|(id, _)| standard_of(resolved, id).is_some());
    let releases: Vec<_> = pinned.chain(used.filter_map(|(_, bound)| bound.set.zip(bound.release.clone()))).collect();
    // The schema has no publishing set for Protocol terminology.
    for (set, release) in releases.into_iter().filter(|(set, _)| *set != CdiscSet::Protocol) {
        if dictionary.standard(&format!("{set} {release}")).is_none() {
            let (name, set) = (TERMINOLOGY_STANDARD.to_owned(), Some(set.to_string()));
            dictionary.standards.push(Standard { name, set, version: Some(release), ..Standard::default() });
        }
    }
    for (id, codelist) in &mut dictionary.codelists {
        codelist.non_standard |= codelist.is_non_standard_by_default();
        let is_stated = codelist.standard.is_some();
        codelist.standard = standard_of(resolved, id).filter(|name| is_stated || !name.starts_with("Protocol "));
        if codelist.standard.is_none() && !codelist.non_standard && codelist.dictionary.is_none() {
            let message = "an NCI codelist names no standard, since its release is not pinned under [terminology]";
            log.chose(&codelist.at, message.to_owned());
        }
    }
    if !log.is_native {
        for dataset in &mut dictionary.datasets {
            let Some(class) = dataset.class_in_2_1().filter(|class| dataset.class.as_ref() != Some(class)) else {
                continue;
            };
            let stated = dataset.class.replace(class.clone()).map(|stated| stated.to_string()).unwrap_or_default();
            log.chose(&dataset.at, format!("the class `{stated}` is written as `{class}`"));
        }
        dictionary.for_each_item(|item| item.origins.iter_mut().for_each(|origin| origin_to_2_1(origin, family, log)));
    }
}

fn origin_to_2_1(origin: &mut Origin, family: Option<Family>, log: &mut Log) {
    let source = match origin.kind {
        OriginType::Crf => Some(OriginSource::Investigator),
        OriginType::Edt => Some(OriginSource::Vendor),
        OriginType::Derived | OriginType::Assigned | OriginType::Protocol => Some(OriginSource::Sponsor),
        _ => None,
    };
    let before = origin.to_string();
    if matches!(origin.kind, OriginType::Crf | OriginType::Edt) {
        origin.kind = OriginType::Collected;
    }
    origin.source = origin.source.take().or(source.filter(|_| family != Some(Family::Send)));
    if origin.to_string() != before {
        log.chose(&origin.at, format!("the origin `{before}` is written as `{origin}`"));
    }
}

fn to_2_0(dictionary: &mut Dictionary, log: &mut Log) {
    let family = dictionary.family();
    log.lose(&dictionary.define.at, &mut dictionary.define.comment, "a comment on the whole file");
    let first = dictionary.standards.iter().position(|standard| !standard.is_terminology());
    for (position, standard) in dictionary.standards.iter_mut().enumerate() {
        log.lose(&standard.at, &mut standard.comment, "a comment on a standard");
        log.lose(&standard.at, &mut (Some(position) != first && !standard.is_terminology()), "a second guide");
        if let Some(name) = standard.name_in_2_0().filter(|name| *name != standard.name && !log.is_native) {
            log.chose(&standard.at, format!("the standard `{}` is written as `{name}`", standard.name));
            standard.name = name;
        }
    }
    for (_, pin) in dictionary
        .terminology
        .iter()
        .filter(|(set, _)| CdiscSet::known(set).is_some() && !log.is_native)
        .collect::<Vec<_>>()
    {
        log.lose(&pin.at, &mut true, "the release of CDISC terminology");
    }
    for dataset in &mut dictionary.datasets {
        log.lose(&dataset.at, &mut dataset.subclass, "a subclass");
        log.lose(&dataset.at, &mut dataset.has_no_data, "HasNoData");
        log.lose(&dataset.at, &mut dataset.non_standard, "IsNonStandard");
    }
    dictionary.for_each_item(|item| {
        log.lose(&item.at, &mut item.has_no_data, "HasNoData");
        log.lose(&item.at, &mut item.non_standard, "IsNonStandard");
        log.lose(&item.at, &mut item.values_description, "the description of a value list");
        item.origins.iter_mut().for_each(|origin| origin_to_2_0(origin, family, log));
        if item.condition().where_clauses().is_some_and(|clauses| clauses.len() > 1) && !log.is_native {
            log.chose(&item.at, "`or` is written as several where clauses, which only 2.1 defines as `or`".to_owned());
        }
    });
    for codelist in dictionary.codelists.values_mut() {
        log.lose(&codelist.at, &mut codelist.comment, "a comment on a codelist");
        log.lose(&codelist.at, &mut codelist.non_standard, "IsNonStandard");
        codelist.standard = None;
        codelist
            .terms
            .iter_mut()
            .for_each(|term| log.lose(&term.at, &mut term.description, "the description of a term"));
    }
    dictionary.for_each_link(|link| {
        let titles = std::iter::once(&mut link.title).chain(link.also.iter_mut().map(|group| &mut group.title));
        titles.for_each(|title| log.lose(&link.at, title, "the title of a page reference"));
    });
}

fn origin_to_2_0(origin: &mut Origin, family: Option<Family>, log: &mut Log) {
    let before = origin.to_string();
    if origin.kind == OriginType::Collected
        && family != Some(Family::Send)
        && (!log.is_native || origin.source.is_some())
    {
        let is_transfer = origin.source == Some(OriginSource::Vendor) && origin.pages.is_empty();
        origin.kind = if is_transfer { OriginType::Edt } else { OriginType::Crf };
        origin.source = None;
        log.chose(&origin.at, format!("the origin `{before}` is written as `{origin}`"));
    }
    log.lose(&origin.at, &mut origin.source, "the source of an origin");
    // SEND's terminology spells its origins in capitals.
    if family == Some(Family::Send) && !matches!(origin.kind, OriginType::Edt | OriginType::Unknown(_)) {
        origin.kind = OriginType::Unknown(origin.kind.as_str().to_ascii_uppercase());
    }
}
