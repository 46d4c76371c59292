//! Submission rules about datasets.

use super::{Linter, repeats};
use crate::diagnostic::{did_you_mean, rules};
use crate::model::*;

rules! {
    /// A dataset has no keys, so a reviewer cannot tell what identifies a record.
    MISSING_KEYS = error "missing-keys" ["DD0040"];
    /// A dataset or variable has no label.
    MISSING_LABEL = error "missing-label" ["DD0057", "DD0058"];
    /// A dataset does not say what one record is, as in `One record per subject`.
    MISSING_STRUCTURE = error "missing-structure";
    /// An SDTM or SEND dataset must name its domain, and its name must start with it; a SUPP dataset names its
    /// parent's. An ADaM dataset has no domain.
    WRONG_DOMAIN = error "wrong-domain" ["DD0045", "DD0046", "DD0049", "DD0050"];
    /// A dataset's SAS name must be unique, and the same as its name and as the stem of its file.
    WRONG_SAS_NAME = error "wrong-sas-name" ["DD0047", "DD0049", "DD0051", "DD0052"];
    /// A split dataset, and in Define-XML 2.1 a SUPP dataset, should give its domain's label in an alias whose context
    /// is `DomainDescription`.
    MISSING_DOMAIN_DESCRIPTION = warning "missing-domain-description" ["DD0063", "DD0064"];
    /// Only interventions, events and findings may be split, and the whole is not listed beside its parts.
    WRONG_SPLIT = warning "wrong-split" ["DD0114", "DD0115"];
    /// The purpose of an SDTM or SEND dataset is Tabulation, and that of an ADaM dataset is Analysis.
    WRONG_PURPOSE = error "wrong-purpose" ["DD0053"];
    /// A dataset has no class, or one of another standard, or a subclass of another class.
    WRONG_CLASS = error "wrong-class" ["DD0054", "DD0055", "DD0140"];
    /// A dataset links to no file. Only in Define-XML 2.1, and only one marked `has_no_data`, may it have none.
    MISSING_DATASET_FILE = error "missing-dataset-file" ["DD0056", "DD0018"];
    /// A dataset or codelist both names a standard and says that it is non-standard, or names the wrong kind of one.
    CONFLICTING_STANDARD = error "conflicting-standard" ["DD0120", "DD0121", "DD0126", "DD0128", "C153"];
    /// A dataset or variable is marked `has_no_data` with no comment that says why.
    UNEXPLAINED_NO_DATA = warning "unexplained-no-data" ["DD0133", "DD0134"];
    /// Reference data has no subjects, so it cannot have several records for each.
    REPEATING_REFERENCE_DATA = warning "repeating-reference-data" ["DD0135"];
}

pub(super) fn lint(linter: &mut Linter<'_>) {
    let datasets = &linter.dictionary.datasets;
    let repeated: Vec<_> = repeats(datasets, |dataset| &dataset.name).collect();
    for dataset in
        repeats(datasets, |dataset| dataset.sas_name().to_ascii_uppercase()).filter(|it| !repeated.contains(it))
    {
        linter.on_dataset(
            &WRONG_SAS_NAME,
            dataset,
            "sas_name",
            "has the SAS name of another dataset",
            "give each its own",
        );
    }
    for dataset in datasets {
        let family = linter.dictionary.guide_of(dataset).and_then(|guide| Family::of(&guide.name)).or(linter.family);
        attributes(linter, dataset);
        file(linter, dataset);
        class(linter, dataset, family);
        family.into_iter().for_each(|family| domain(linter, dataset, family));
    }
}

fn attributes(linter: &mut Linter<'_>, dataset: &Dataset) {
    if dataset.keys.is_empty() {
        linter.on_dataset(
            &MISSING_KEYS,
            dataset,
            "name",
            "has no keys",
            "list the variables that identify a record as `keys`",
        );
    }
    if main_text(&dataset.label).trim().is_empty() {
        linter.on_dataset(&MISSING_LABEL, dataset, "name", "has no label", "give it a `label`");
    }
    if dataset.structure.as_ref().is_none_or(|structure| structure.trim().is_empty()) {
        let hint = "give it a `structure`, such as \"One record per subject\"";
        linter.on_dataset(&MISSING_STRUCTURE, dataset, "name", "does not say what one record is", hint);
    }
    if dataset.non_standard && dataset.standard.is_some() {
        linter.on_dataset(
            &CONFLICTING_STANDARD,
            dataset,
            "standard",
            "names a standard, but is non-standard",
            "keep one of the two",
        );
    } else if linter.dictionary.guide_of(dataset).is_some_and(Standard::is_terminology) {
        linter.on_dataset(
            &CONFLICTING_STANDARD,
            dataset,
            "standard",
            "names terminology as its standard",
            "name its guide",
        );
    }
    if dataset.has_no_data && dataset.comment.is_none() {
        linter.on_dataset(
            &UNEXPLAINED_NO_DATA,
            dataset,
            "has_no_data",
            "has no data, and no comment says why",
            "give it a `comment`",
        );
    }
    if dataset.is_reference_data() && dataset.is_repeating() {
        linter.on_dataset(
            &REPEATING_REFERENCE_DATA,
            dataset,
            "repeating",
            "is reference data, but repeats",
            "set `repeating = false`",
        );
    }
}

fn file(linter: &mut Linter<'_>, dataset: &Dataset) {
    let sas_name = dataset.sas_name();
    if !sas_name.eq_ignore_ascii_case(&dataset.name) && is_sas_name(&dataset.name) {
        linter.on_dataset(
            &WRONG_SAS_NAME,
            dataset,
            "sas_name",
            &format!("has the SAS name `{sas_name}`"),
            "make the two the same",
        );
    }
    match dataset.file() {
        None if !dataset.has_no_data => {
            linter.on_dataset(
                &MISSING_DATASET_FILE,
                dataset,
                "file",
                "links to no file",
                "remove `file`, or set `has_no_data = true`",
            );
        }
        None if !linter.is_2_1() => {
            let hint = "2.0 cannot mark an empty dataset: give it a `file`, or leave it out";
            linter.on_dataset(&MISSING_DATASET_FILE, dataset, "has_no_data", "has no data, and so no file", hint);
        }
        Some(file)
            if !file
                .rsplit(['/', '\\'])
                .next()
                .and_then(|name| name.split('.').next())
                .is_some_and(|stem| stem.eq_ignore_ascii_case(sas_name)) =>
        {
            let hint = format!("name the file {}.xpt", sas_name.to_lowercase());
            linter.on_dataset(&WRONG_SAS_NAME, dataset, "file", &format!("links to the file `{file}`"), &hint);
        }
        _ => {}
    }
}

fn class(linter: &mut Linter<'_>, dataset: &Dataset, family: Option<Family>) {
    let Some(class) = dataset.class_in_2_1() else {
        match &dataset.class {
            None => {
                linter.on_dataset(&WRONG_CLASS, dataset, "name", "has no class", "give it a `class`, such as FINDINGS")
            }
            Some(class) if !linter.is_2_1() => {
                let hint = did_you_mean(class.as_str(), Class::WORDS.iter().copied());
                linter.on_dataset(&WRONG_CLASS, dataset, "class", &format!("has the unknown class `{class}`"), &hint);
            }
            // The schema's rule reports it.
            Some(_) => {}
        }
        return;
    };
    if family.is_some_and(|family| (family == Family::Adam) != class.is_analysis()) {
        let problem = format!("has the class {class}, which belongs to another standard");
        linter.on_dataset(&WRONG_CLASS, dataset, "class", &problem, "correct the class, or the dataset's standard");
    }
    for subclass in &dataset.subclass {
        let parent = match subclass.name.as_str() {
            "ADVERSE EVENT" => Class::Occurrence,
            "MEDICAL DEVICE TIME-TO-EVENT" => Class::DeviceBasic,
            name if SUBCLASSES.contains(&name) => Class::Basic,
            _ => continue,
        };
        if parent != class {
            let problem = format!("has the subclass {}, which belongs to {parent}", subclass.name);
            linter.on_dataset(&WRONG_CLASS, dataset, "subclass", &problem, "correct the class or the subclass");
        }
    }
}

fn domain(linter: &mut Linter<'_>, dataset: &Dataset, family: Family) {
    let dictionary = linter.dictionary;
    let purpose = if family == Family::Adam { "Analysis" } else { "Tabulation" };
    if dictionary.purpose(dataset) != purpose {
        let problem = format!("has the purpose `{}`", dictionary.purpose(dataset));
        linter.on_dataset(&WRONG_PURPOSE, dataset, "purpose", &problem, &format!("make it {purpose}"));
    }
    let needs_none = Dataset { domain: None, name: dataset.name.clone(), ..Dataset::default() };
    let Some(domain) = dictionary.domain(dataset) else {
        if family != Family::Adam && dictionary.domain(&needs_none).is_some() {
            linter.on_dataset(
                &WRONG_DOMAIN,
                dataset,
                "domain",
                "has no domain",
                "remove `domain`, so that it follows from the name",
            );
        }
        return;
    };
    if family == Family::Adam {
        return linter.on_dataset(
            &WRONG_DOMAIN,
            dataset,
            "domain",
            "has a domain, which ADaM datasets do not",
            "remove `domain`",
        );
    }
    let own_name =
        dataset.name.strip_prefix("SUPP").or(dataset.name.strip_prefix("SQ")).filter(|_| dataset.is_supplemental());
    // Define-XML 2.0 lets a SUPP dataset be its own domain.
    if !own_name.is_some_and(|name| name.starts_with(&domain)) && !dataset.name.starts_with(&domain) {
        let problem = format!("has the domain `{domain}`, which its name does not start with");
        linter.on_dataset(&WRONG_DOMAIN, dataset, "domain", &problem, "correct the domain or the name");
        return;
    }
    let is_part = |other: &Dataset| {
        !other.is_supplemental() && other.name != domain && dictionary.domain(other).as_ref() == Some(&domain)
    };
    let is_split = is_part(dataset) && dataset.class != Some(Class::Relationship);
    let is_described = dataset.aliases.iter().any(|alias| alias.context == "DomainDescription");
    if (is_split || dataset.is_supplemental() && linter.is_2_1()) && !is_described {
        let hint = "add `aliases = [{ context = \"DomainDescription\", name = \"…\" }]`";
        linter.on_dataset(
            &MISSING_DOMAIN_DESCRIPTION,
            dataset,
            "name",
            &format!("does not give the label of its domain, {domain}"),
            hint,
        );
    }
    let is_general = matches!(
        dataset.class,
        Some(Class::Interventions | Class::Events | Class::Findings | Class::FindingsAbout) | None
    );
    if is_split && !is_general {
        let problem = format!("is a part of {domain}, whose class may not be split");
        linter.on_dataset(&WRONG_SPLIT, dataset, "name", &problem, "submit the domain as one dataset");
    } else if is_split && dataset.class != Some(Class::FindingsAbout) && dictionary.dataset(&domain).is_some() {
        let problem = format!("is a part of {domain}, which is also listed whole");
        linter.on_dataset(&WRONG_SPLIT, dataset, "name", &problem, "list either the whole or its parts");
    }
}
