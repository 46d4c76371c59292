//! Submission rules about where values come from.

use super::{Item, Linter};
use crate::diagnostic::{did_you_mean, rules};
use crate::model::*;

rules! {
    /// A variable has no origin, and neither has each of its value-level items.
    MISSING_ORIGIN = error "missing-origin" ["DD0072", "C155"];
    /// An origin is none of those that Define-XML 2.0 or SEND allows.
    UNKNOWN_ORIGIN = error "unknown-origin" ["DD0073"];
    /// A value-level item has an origin that its variable does not. If the items differ, leave the variable's out.
    CONFLICTING_ORIGINS = error "conflicting-origins" ["DD0074"];
    /// In Define-XML 2.1 an SDTM or ADaM origin has a source, unless it is a predecessor. ADaM's is the sponsor, and
    /// SEND has none.
    WRONG_ORIGIN_SOURCE = warning "wrong-origin-source";
    /// A derived variable does not say how it is derived.
    MISSING_METHOD = error "missing-method" ["DD0042"];
    /// A predecessor does not say which variable it copies.
    MISSING_PREDECESSOR = error "missing-predecessor" ["DD0061"];
    /// A predecessor is not named in the form `DATASET.VARIABLE`.
    VAGUE_PREDECESSOR = warning "vague-predecessor" ["DD0148"];
    /// A variable that is collected on a CRF does not link to its pages in the annotated CRF.
    MISSING_CRF_PAGES = error "missing-crf-pages" ["DD0035", "DD0075", "C159"];
    /// A well-known SDTM variable has an unusual origin. Study days are Derived, DOMAIN and RDOMAIN are Assigned,
    /// STUDYID comes from the Protocol, and USUBJID and VISITNUM have the same origin in every dataset.
    UNUSUAL_ORIGIN = warning "unusual-origin" ["DD0105", "DD0106", "DD0107", "DD0108", "DD0109", "DD0110"];
}

/// An origin's type, with 2.0's two kinds of `Collected` as one.
fn general(origin: &Origin) -> &OriginType {
    if origin.is_collected() { &OriginType::Collected } else { &origin.kind }
}

pub(super) fn lint(linter: &mut Linter<'_>) {
    for it in linter.items() {
        let Item { variable, item, .. } = it;
        let is_covered = !item.values.is_empty() && item.values.iter().all(|value| !value.origins.is_empty());
        if !it.is_value_level() && item.origins.is_empty() && !is_covered {
            let hint = if item.values.is_empty() {
                "give it an `origin`"
            } else {
                "give an `origin` to it, or to each value-level item"
            };
            linter.on_item(&MISSING_ORIGIN, it, "name", "has no origin", hint);
        }
        let is_foreign = |origin: &&Origin| {
            !variable.origins.is_empty() && !variable.origins.iter().any(|own| general(own) == general(origin))
        };
        if let Some(origin) = item.origins.iter().find(is_foreign) {
            let problem = format!("is {}, but its variable is {}", origin.kind, variable.origins[0].kind);
            linter.on_item(
                &CONFLICTING_ORIGINS,
                it,
                "origin",
                &problem,
                "leave the variable's origin out, and give each item its own",
            );
        }
        item.origins.iter().for_each(|origin| details(linter, it, origin));
    }
    if linter.family == Some(Family::Sdtm) {
        well_known(linter);
    }
}

fn details(linter: &mut Linter<'_>, it: Item<'_>, origin: &Origin) {
    let Item { variable, item, .. } = it;
    // What a variable needs, its value-level items may supply instead, and the reverse.
    let all_values = |has: &dyn Fn(&Variable) -> bool| !item.values.is_empty() && item.values.iter().all(has);
    let is_linked =
        |origin: &Origin| !origin.pages.is_empty() || origin.documents.iter().any(|link| !link.pages.is_empty());
    let is_crf = origin.kind == OriginType::Crf
        || origin.kind == OriginType::Collected
            && matches!(origin.source, Some(OriginSource::Investigator | OriginSource::Subject));
    let has_pages = |it: &Variable| it.origins.iter().any(is_linked);
    if is_crf
        && linter.family == Some(Family::Sdtm)
        && !is_linked(origin)
        && !all_values(&has_pages)
        && !has_pages(variable)
    {
        let hint = "add its pages to the origin, as in `pages = [4]`";
        linter.on_item(&MISSING_CRF_PAGES, it, "origin", "is collected on a CRF, but links to no page of it", hint);
    }
    let copied = main_text(&origin.description).trim();
    let is_explained =
        |value: &Variable| value.method.is_some() || value.origins.iter().any(|it| it.kind != OriginType::Derived);
    match &origin.kind {
        OriginType::Derived if item.method.is_none() && variable.method.is_none() && !all_values(&is_explained) => {
            linter.on_item(&MISSING_METHOD, it, "origin", "is derived, but has no method", "give it a `method`");
        }
        OriginType::Predecessor if copied.is_empty() && !all_values(&|value| !value.origins.is_empty()) => {
            let hint = "name that variable in the origin, as in `description = \"DM.AGE\"`";
            linter.on_item(&MISSING_PREDECESSOR, it, "origin", "has a predecessor, but does not name it", hint);
        }
        OriginType::Predecessor
            if !copied.is_empty() && !copied.split_whitespace().any(|word| word.trim_matches('.').contains('.')) =>
        {
            linter.on_item(
                &VAGUE_PREDECESSOR,
                it,
                "origin",
                &format!("has the predecessor `{copied}`"),
                "write it like DM.AGE",
            );
        }
        OriginType::Unknown(word) if !linter.is_2_1() => {
            let hint = did_you_mean(word, OriginType::WORDS.iter().copied());
            linter.on_item(&UNKNOWN_ORIGIN, it, "origin", &format!("has the unknown origin `{word}`"), &hint);
        }
        _ => {}
    }
    let needs_source = matches!(
        origin.kind,
        OriginType::Collected | OriginType::Derived | OriginType::Assigned | OriginType::Protocol
    );
    let (problem, hint) = match (linter.family, &origin.source) {
        _ if !linter.is_2_1() => return,
        (Some(Family::Send), Some(_)) => ("has a source, which SEND does not use", "remove `source`"),
        (Some(Family::Adam), Some(source)) if *source != OriginSource::Sponsor => {
            ("has a source other than the sponsor", "make it Sponsor")
        }
        (Some(Family::Sdtm | Family::Adam), None)
            if needs_source && (linter.is_native() || origin.kind == OriginType::Collected) =>
        {
            ("has an origin with no source", "add `source`: Subject, Investigator, Vendor or Sponsor")
        }
        _ => return,
    };
    linter.on_item(&WRONG_ORIGIN_SOURCE, it, "origin", problem, hint);
}

fn well_known(linter: &mut Linter<'_>) {
    let mut firsts = std::collections::HashMap::new();
    for it in linter.items().filter(|it| !it.is_value_level()) {
        let Some(kind) = it.item.origins.first().map(general).filter(|kind| **kind != OriginType::Predecessor) else {
            continue;
        };
        let name = it.item.name.as_str();
        let is_study_day = name
            .get(..2)
            .is_some_and(|prefix| it.dataset.name.starts_with(prefix) && ["DY", "STDY", "ENDY"].contains(&&name[2..]));
        let (usual, reason) = match name {
            "STUDYID" => (&OriginType::Protocol, "usually".to_owned()),
            "DOMAIN" | "RDOMAIN" => (&OriginType::Assigned, "usually".to_owned()),
            _ if is_study_day => (&OriginType::Derived, "usually".to_owned()),
            "USUBJID" | "VISITNUM" if !it.dataset.is_reference_data() => {
                let (usual, dataset) = *firsts.entry(name).or_insert((kind, &it.dataset.name));
                (usual, format!("in {dataset}"))
            }
            _ => continue,
        };
        if kind != usual {
            let problem = format!("is {}, but {reason} it is {usual}", it.item.origins[0].kind);
            linter.on_item(&UNUSUAL_ORIGIN, it, "origin", &problem, "check the origin");
        }
    }
}
