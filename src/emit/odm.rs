//! Writes CDISC ODM 1.3.2 study metadata for an EDC system: a form for each dataset, of its collected variables.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};

use super::xml::{Xml, yes_or_no};
use super::{Emitted, Settings};
use crate::diagnostic::{Diagnostic, listed, rules};
use crate::model::*;
use crate::resolve::Resolved;

rules! {
    /// A form in odm.xml has a field for each collected variable, with its codelist and its ranges. Value-level
    /// metadata, conditional rules and patterns are not in it, so the EDC system will not enforce them.
    NOT_ON_FORM = note "not-on-form";
}

pub(crate) const FILE: &str = "odm.xml";

/// A dataset's form, and its fields as (OID, variable).
struct Form<'a> {
    dataset: &'a Dataset,
    oid: String,
    group_oid: String,
    fields: Vec<(String, &'a Variable)>,
}

pub(crate) fn emit(resolved: &Resolved, settings: &Settings, out: &mut Emitted) {
    let dictionary = &super::completed(resolved);
    let mut taken = HashSet::new();
    let mut claim = |oid: String| unique(&oid, |oid| !oid.is_empty() && taken.insert(oid.to_owned()));
    // A dictionary with no origins, as from Lectern, describes nothing but what is collected.
    let has_origins = dictionary.items().any(|(.., item)| !item.origins.is_empty());
    let is_collected = |variable: &&Variable| {
        !has_origins || variable.and_values().flat_map(|item| &item.origins).any(Origin::is_collected)
    };
    let mut forms = Vec::new();
    for dataset in &dictionary.datasets {
        let fields: Vec<_> =
            dataset.variables.iter().filter(is_collected).map(|it| (claim(dataset.variable_oid(it)), it)).collect();
        out.findings.extend(omissions(dataset, &fields));
        if !fields.is_empty() {
            forms.push(Form {
                dataset,
                oid: claim(format!("FO.{}", dataset.name)),
                group_oid: claim(dataset.oid()),
                fields,
            });
        }
    }
    let used: IndexSet<&String> =
        forms.iter().flat_map(|form| &form.fields).filter_map(|(_, variable)| variable.codelist.as_ref()).collect();
    let has_content = |id: &&String| {
        dictionary.codelists.get(*id).is_some_and(|list| list.dictionary.is_some() || !list.terms.is_empty())
    };
    let lists: IndexMap<&String, String> =
        used.into_iter().filter(has_content).map(|id| (id, claim(dictionary.oid(Kind::Codelist, id)))).collect();
    let event = claim("SE.ALL".to_owned());

    let mut xml = Xml::new(dictionary.about.language(), None);
    xml.open(
        "ODM",
        &[
            ("xmlns", Some("http://www.cdisc.org/ns/odm/v1.3")),
            ("ODMVersion", Some("1.3.2")),
            ("FileType", Some("Snapshot")),
            ("Granularity", Some("Metadata")),
            ("FileOID", Some(&format!("ODM.{}", dictionary.edition()))),
            ("CreationDateTime", Some(&settings.now.to_string())),
            ("SourceSystem", Some("definec")),
            ("SourceSystemVersion", Some(env!("CARGO_PKG_VERSION"))),
        ],
    );
    super::open_study(&mut xml, dictionary);
    xml.open("MetaDataVersion", &[("OID", Some(&dictionary.metadata_oid())), ("Name", Some(&dictionary.edition()))]);
    write_forms(&mut xml, dictionary, &forms, &event);
    for (form, (oid, variable)) in forms.iter().flat_map(|form| form.fields.iter().map(move |field| (form, field))) {
        let list = variable.codelist.as_ref().filter(|_| variable.delimiter.is_none()).and_then(|id| lists.get(id));
        write_item(&mut xml, dictionary, form.dataset, (oid, variable), list);
    }
    lists.iter().for_each(|(id, oid)| {
        write_codelist(&mut xml, oid, &dictionary.codelists[*id], &resolved.codelists[*id].data_type)
    });
    let (content, findings) = xml.finish();
    out.files.push((FILE.to_owned(), content));
    out.findings.extend(findings);
}

fn omissions(dataset: &Dataset, fields: &[(String, &Variable)]) -> Vec<Diagnostic> {
    let name = &dataset.name;
    let is_plain_range =
        |rule: &Restriction| *rule == Restriction { range: rule.range.clone(), ..Restriction::default() };
    let finer = fields
        .iter()
        .filter(|(_, it)| !it.values.is_empty() || !it.rules.iter().all(is_plain_range))
        .map(|(_, it)| &it.name);
    let tests = fields
        .iter()
        .flat_map(|(_, it)| &it.values)
        .flat_map(|item| &item.selections)
        .flat_map(|it| it.condition.tests());
    let is_off_form =
        |tested: &&String| dataset.variable(tested).is_some() && fields.iter().all(|(_, it)| it.name != **tested);
    let topics: IndexSet<&String> = tests.map(|test| &test.variable.name).filter(is_off_form).collect();
    let (finer, topics) = (listed(finer, 8), listed(topics, 8));
    let notes = [
        (fields.is_empty(), format!("{name} has no collected variable, so it has no form")),
        (!finer.is_empty(), format!("the form {name} lacks the value-level metadata or finer rules of {finer}")),
        (
            !topics.is_empty(),
            format!("the results on the form {name} depend on {topics}; to ask for that too, add a Collected origin"),
        ),
    ];
    let note = |(_, message): (bool, String)| NOT_ON_FORM.says(message).at(dataset.at.key("name")).in_dataset(name);
    notes.into_iter().filter(|(applies, _)| *applies).map(note).collect()
}

/// A dictionary has no schedule of visits, so one common event holds every form.
fn write_forms<'a>(xml: &mut Xml<'a>, dictionary: &Dictionary, forms: &[Form<'a>], event: &str) {
    let (yes, no) = (yes_or_no(true), yes_or_no(false));
    let order = |position: usize| (position + 1).to_string();
    xml.open("Protocol", &[]);
    xml.empty("StudyEventRef", &[("StudyEventOID", Some(event)), ("OrderNumber", Some("1")), ("Mandatory", yes)]);
    xml.close();
    xml.open(
        "StudyEventDef",
        &[("OID", Some(event)), ("Name", Some("All forms")), ("Repeating", no), ("Type", Some("Common"))],
    );
    for (position, form) in forms.iter().enumerate() {
        xml.empty(
            "FormRef",
            &[("FormOID", Some(&form.oid)), ("OrderNumber", Some(&order(position))), ("Mandatory", no)],
        );
    }
    xml.close();
    for Form { dataset, oid, group_oid, .. } in forms {
        let name = Some(main_text(&dataset.label)).filter(|label| !label.is_empty()).or(Some(&dataset.name));
        xml.place = Some(&dataset.at);
        xml.open("FormDef", &[("OID", Some(oid)), ("Name", name), ("Repeating", no)]);
        xml.text("Description", dataset.label.as_ref());
        xml.empty("ItemGroupRef", &[("ItemGroupOID", Some(group_oid)), ("OrderNumber", Some("1")), ("Mandatory", yes)]);
        xml.close();
    }
    for Form { dataset, group_oid, fields, .. } in forms {
        xml.open(
            "ItemGroupDef",
            &[
                ("OID", Some(group_oid)),
                ("Name", Some(&dataset.name)),
                ("Repeating", yes_or_no(dataset.is_repeating())),
                ("SASDatasetName", Some(dataset.sas_name()).filter(|name| is_sas_name(name))),
                ("Domain", dictionary.domain(dataset).as_deref()),
            ],
        );
        xml.text("Description", dataset.label.as_ref());
        for (position, (oid, variable)) in fields.iter().enumerate() {
            let mandatory = yes_or_no(variable.is_required());
            xml.empty(
                "ItemRef",
                &[("ItemOID", Some(oid)), ("OrderNumber", Some(&order(position))), ("Mandatory", mandatory)],
            );
        }
        xml.close();
    }
}

fn write_item<'a>(
    xml: &mut Xml<'a>,
    dictionary: &Dictionary,
    dataset: &Dataset,
    (oid, variable): (&str, &'a Variable),
    list: Option<&String>,
) {
    // A form must take the partial dates that the dictionary does.
    let data_type = match variable.data_type() {
        _ if variable.delimiter.is_some() => &DataType::Text,
        DataType::Date => &DataType::PartialDate,
        DataType::Datetime => &DataType::PartialDatetime,
        DataType::Unknown(_) => &DataType::Text,
        other => other,
    };
    let length = variable.length.filter(|length| *length > 0 && !data_type.is_iso_8601());
    xml.place = Some(&variable.at);
    xml.open(
        "ItemDef",
        &[
            ("OID", Some(oid)),
            ("Name", Some(&variable.name)),
            ("DataType", Some(data_type.as_str())),
            ("Length", length.map(|length| length.to_string()).as_deref()),
            ("SignificantDigits", variable.significant_digits.map(|digits| digits.to_string()).as_deref()),
            ("SASFieldName", Some(variable.sas_name_within(variable)).filter(|name| is_sas_name(name))),
        ],
    );
    let description = variable.label.clone().or(variable.description.clone().map(Text::from));
    xml.text("Description", description.as_ref());
    xml.text("Question", variable.question.as_ref().or(description.as_ref()).or(Some(&variable.name.as_str().into())));
    let ranges = variable
        .rules
        .iter()
        .filter(|rule| rule.when.is_none() && data_type.is_numeric())
        .filter_map(|rule| rule.range.as_ref());
    for range in ranges {
        let bounds = [("GE", range.min), ("GT", range.exclusive_min), ("LE", range.max), ("LT", range.exclusive_max)];
        for (comparator, bound) in bounds.into_iter().filter_map(|(comparator, bound)| Some((comparator, bound?))) {
            xml.open("RangeCheck", &[("Comparator", Some(comparator)), ("SoftHard", Some("Hard"))]);
            xml.leaf("CheckValue", &[], &bound.0.to_string());
            let message = Text { language: Some("en".into()), ..format!("{} must be {range}.", variable.name).into() };
            xml.text("ErrorMessage", Some(&message));
            xml.close();
        }
    }
    list.iter().for_each(|oid| xml.empty("CodeListRef", &[("CodeListOID", Some(oid))]));
    let is_sdtm = dictionary.family() == Some(Family::Sdtm);
    let target = variable.sdtm_target.clone().or(is_sdtm.then(|| format!("{}.{}", dataset.name, variable.name)));
    // CDASH keeps SDTM's names, but for dates, which end in DAT.
    let collected =
        is_sdtm.then(|| variable.name.strip_suffix("DTC").map_or(variable.name.clone(), |stem| format!("{stem}DAT")));
    write_aliases(xml, &variable.aliases, [("CDASH", collected), ("SDTM", target)]);
    xml.close();
}

/// The stated aliases, and the implied ones whose context those leave free.
fn write_aliases<const N: usize>(xml: &mut Xml<'_>, stated: &[Alias], implied: [(&str, Option<String>); N]) {
    let implied = implied.iter().filter_map(|(context, name)| Some((*context, name.as_ref()?)));
    let mut contexts = HashSet::new();
    let all = stated.iter().map(|alias| (alias.context.as_str(), &alias.name)).chain(implied);
    all.filter(|(context, _)| contexts.insert(*context)).for_each(|(context, name)| xml.alias(context, name));
}

fn write_codelist<'a>(xml: &mut Xml<'a>, oid: &str, codelist: &'a Codelist, data_type: &DataType) {
    let data_type = if matches!(data_type, DataType::Integer | DataType::Float) { data_type.as_str() } else { "text" };
    xml.place = Some(&codelist.at);
    xml.open(
        "CodeList",
        &[
            ("OID", Some(oid)),
            ("Name", codelist.name.as_deref().filter(|name| !name.is_empty()).or(Some(oid))),
            ("DataType", Some(data_type)),
        ],
    );
    match &codelist.dictionary {
        Some(name) => {
            xml.empty("ExternalCodeList", &[("Dictionary", Some(name)), ("Version", codelist.release.as_deref())])
        }
        None => {
            for (position, term) in codelist.terms.iter().enumerate() {
                xml.open(
                    "CodeListItem",
                    &[("CodedValue", Some(&term.value)), ("OrderNumber", Some(&(position + 1).to_string()))],
                );
                xml.text("Decode", term.decode.as_ref().or(Some(&term.value.as_str().into())));
                write_aliases(xml, &term.aliases, [(NCI_CONTEXT, term.nci.clone())]);
                xml.close();
            }
        }
    }
    write_aliases(xml, &codelist.aliases, [(NCI_CONTEXT, codelist.nci.clone())]);
    xml.close();
}
