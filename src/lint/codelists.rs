//! Submission rules about codelists that need no terminology. `resolve` has those that do.

use super::datasets::CONFLICTING_STANDARD;
use super::{Item, Linter, repeats};
use crate::diagnostic::{listed, rules};
use crate::model::*;
use crate::resolve::BoundCodelist;

rules! {
    /// Some terms of a codelist have a decode and others do not. Define-XML has decoded lists and plain ones.
    MIXED_DECODES = error "mixed-decodes" ["OD0082"];
    /// Some terms of a codelist have a rank and others do not.
    MIXED_RANKS = error "mixed-ranks" ["DD0076"];
    /// A term is not of its codelist's type, or a codelist is not of its variable's. An external dictionary may serve
    /// variables of any type.
    CODELIST_TYPE_MISMATCH = error "codelist-type-mismatch" ["OD0077", "OD0080"];
    /// Two codelists have the same name, so a reviewer cannot tell them apart. Name each subset for its use.
    DUPLICATE_CODELIST_NAME = warning "duplicate-codelist-name" ["DD0131"];
    /// The SAS format of a text codelist must start with `$`, and that of a numeric one must not.
    WRONG_SAS_FORMAT = error "wrong-sas-format" ["OD0078"];
    /// An external dictionary has no name or no version, or MedDRA's version does not end in .0 or .1.
    BAD_DICTIONARY_VERSION = error "bad-dictionary-version" ["DD0025"];
    /// A codelist is linked to CDISC terminology, or its terms have NCI codes, but it has no NCI code of its own.
    MISSING_CODELIST_CODE = warning "missing-codelist-code" ["DD0031", "C97"];
    /// A term is longer than a variable that uses its codelist, so the variable can never hold it.
    TERM_LONGER_THAN_VARIABLE = warning "term-longer-than-variable";
}

pub(super) fn lint(linter: &mut Linter<'_>) {
    let all = || linter.dictionary.codelists.iter().zip(linter.resolved.codelists.values());
    let (all, repeated): (Vec<_>, Vec<_>) = (all().collect(), repeats(all(), |(_, bound)| &bound.name).collect());
    for (entry, bound) in repeated {
        let problem = format!("is named `{}`, as another is", bound.name);
        linter.on_codelist(&DUPLICATE_CODELIST_NAME, entry, "name", &problem, "give it a `name` of its own");
    }
    for (entry, bound) in all {
        terms(linter, entry, bound);
        attributes(linter, entry, bound);
    }
    linter.items().for_each(|it| binding(linter, it));
}

fn terms(linter: &mut Linter<'_>, entry: (&String, &Codelist), bound: &BoundCodelist) {
    let terms = &entry.1.terms;
    let lacking = |has: fn(&Term) -> bool| {
        let values = terms.iter().filter(|term| !has(term)).map(|term| format!("`{}`", term.value));
        (terms.iter().any(has) && !terms.iter().all(has)).then(|| listed(values, 3))
    };
    if let Some(values) = lacking(|term| term.decode.is_some()) {
        linter.on_codelist(
            &MIXED_DECODES,
            entry,
            "terms",
            &format!("has decodes, but none for {values}"),
            "give all terms one, or none",
        );
    }
    if let Some(values) = lacking(|term| term.rank.is_some()) {
        linter.on_codelist(
            &MIXED_RANKS,
            entry,
            "terms",
            &format!("has ranks, but none for {values}"),
            "give all terms one, or none",
        );
    }
    let fits = |value: &str| match bound.data_type {
        DataType::Integer => value.trim().parse::<i128>().is_ok(),
        DataType::Float => value.trim().parse::<f64>().is_ok_and(f64::is_finite),
        _ => true,
    };
    let misfits: Vec<_> =
        bound.terms.iter().filter(|term| !fits(&term.value)).map(|term| format!("`{}`", term.value)).collect();
    if !misfits.is_empty() {
        let problem = format!("has the type {}, but holds {}", bound.data_type, listed(misfits, 3));
        linter.on_codelist(
            &CODELIST_TYPE_MISMATCH,
            entry,
            "type",
            &problem,
            "correct the terms, or the type of the list and its variables",
        );
    }
}

fn attributes(linter: &mut Linter<'_>, entry: (&String, &Codelist), bound: &BoundCodelist) {
    let codelist = entry.1;
    if let Some(format) =
        codelist.sas_format.as_ref().filter(|format| format.starts_with('$') == bound.data_type.is_numeric())
    {
        let problem = format!("has the type {} and the SAS format `{format}`", bound.data_type);
        linter.on_codelist(&WRONG_SAS_FORMAT, entry, "sas_format", &problem, "only a format for text starts with `$`");
    }
    let guide =
        codelist.standard.as_ref().and_then(|name| linter.dictionary.standard(name)).filter(|it| !it.is_terminology());
    if codelist.non_standard && (codelist.standard.is_some() || codelist.set.is_some()) {
        linter.on_codelist(
            &CONFLICTING_STANDARD,
            entry,
            "standard",
            "names a standard, but is non-standard",
            "keep one of the two",
        );
    } else if guide.is_some() {
        linter.on_codelist(
            &CONFLICTING_STANDARD,
            entry,
            "standard",
            "names a guide as its standard",
            "name its terminology with `set`",
        );
    }
    let is_cdisc = codelist.set.is_some()
        || codelist.terms.iter().any(|term| term.nci.is_some()) && !codelist.non_standard && !linter.is_2_1();
    if is_cdisc && codelist.nci.is_none() && codelist.dictionary.is_none() {
        linter.on_codelist(
            &MISSING_CODELIST_CODE,
            entry,
            "name",
            "draws on CDISC terminology, but has no NCI code",
            "give it `nci`",
        );
    }
    let Some(name) = &codelist.dictionary else { return };
    let problem = match bound.release.as_deref() {
        _ if name.trim().is_empty() => "does not name its external dictionary".to_owned(),
        None => format!("does not say which version of {name} it uses"),
        Some(version) if same_name(name, "MedDRA") && !version.ends_with(".0") && !version.ends_with(".1") => {
            format!("uses MedDRA `{version}`, but its versions end in .0 or .1")
        }
        Some(_) => return,
    };
    linter.on_codelist(
        &BAD_DICTIONARY_VERSION,
        entry,
        "release",
        &problem,
        "pin its version under [terminology], or give the codelist a `release`",
    );
}

fn binding(linter: &mut Linter<'_>, it: Item<'_>) {
    let Some(id) = &it.item.codelist else { return };
    let (Some(codelist), Some(bound)) = (linter.dictionary.codelists.get(id), linter.resolved.codelists.get(id)) else {
        return;
    };
    let data_type = it.item.type_within(it.variable);
    // Every integer is a float, so a list of integers suits either.
    let suits = data_type.is_numeric() == bound.data_type.is_numeric()
        && (data_type, &bound.data_type) != (&DataType::Integer, &DataType::Float);
    if !suits && codelist.dictionary.is_none() {
        let problem = format!("has the type {data_type}, but its codelist {id} has the type {}", bound.data_type);
        linter.on_item(&CODELIST_TYPE_MISMATCH, it, "codelist", &problem, "make the two the same");
    }
    let most = it.item.length.filter(|_| !data_type.is_numeric() && it.variable.delimiter.is_none());
    let longest = codelist.terms.iter().max_by_key(|term| term.value.len());
    if let Some((most, term)) = most.zip(longest).filter(|(most, term)| term.value.len() > *most as usize) {
        let problem = format!("has the length {most}, too short for the term `{}` of {id}", term.value);
        linter.on_item(
            &TERM_LONGER_THAN_VARIABLE,
            it,
            "length",
            &problem,
            &format!("make the length {}", term.value.len()),
        );
    }
}
