//! The history of a dictionary, or of one definition in it.

use std::collections::BTreeSet;

use super::commit::Turn;
use super::ledger::Ledger;
use super::{Home, Judged, Record, fail_on, snapshot, verify};
use crate::diagnostic::{BAD_REQUEST, closest};
use crate::diff::{Change, ChangeLevel};
use crate::model::{Dictionary, Kind};

pub(crate) struct History {
    /// Newest first.
    pub records: Vec<Record>,
    pub head: Option<String>,
}

/// Each definition of a dictionary as (OID, the name that changes give it).
fn definitions(dictionary: &Dictionary) -> Vec<(String, String)> {
    let mut all: Vec<_> = dictionary.datasets.iter().map(|dataset| (dataset.oid(), dataset.name.clone())).collect();
    for (dataset, variable) in dictionary.variables() {
        let name = format!("{}.{}", dataset.name, variable.name);
        let items = variable.values.iter().map(|item| format!("{name} where {}", item.condition()));
        all.extend(dataset.value_oids(variable).into_iter().zip(items));
        all.push((dataset.variable_oid(variable), name));
    }
    let ids: [(Kind, Vec<&String>); 5] = [
        (Kind::Codelist, dictionary.codelists.keys().collect()),
        (Kind::Method, dictionary.methods.keys().collect()),
        (Kind::Comment, dictionary.comments.keys().collect()),
        (Kind::Document, dictionary.documents.keys().collect()),
        (Kind::Display, dictionary.displays.keys().collect()),
    ];
    for (kind, ids) in ids {
        all.extend(ids.into_iter().map(|id| (dictionary.oid(kind, id), format!("{} {id}", kind.noun()))));
    }
    for (id, display) in &dictionary.displays {
        all.extend(
            display.results.iter().enumerate().map(|(at, it)| (it.oid(id, at), format!("result {}", it.oid(id, at)))),
        );
    }
    all
}

/// With `wanted`, an OID or a name such as `DM.SEX`, only the releases and changes that reach that definition.
/// A history that was altered is refused.
pub(crate) fn history(home: &Home, wanted: Option<&str>) -> Judged<History> {
    let _turn = Turn::to_read(home);
    let ledger = Ledger::read(home)?;
    if let Err(refusal) = fail_on(verify::faults(home, &ledger)?) {
        return Ok(Err(refusal));
    }
    let (head, mut records) = (ledger.head().map(str::to_owned), ledger.records);
    if let Some(wanted) = wanted {
        let read = |record: &Record| snapshot::dictionary(home, &record.entry.version).map(|it| definitions(&it));
        let versions = records.iter().map(read).collect::<crate::Result<Vec<_>>>()?;
        let all = || versions.iter().flatten();
        let is_oid = all().any(|(oid, _)| oid == wanted);
        let oids: BTreeSet<&String> =
            all().filter(|(oid, name)| wanted == if is_oid { oid } else { name }).map(|(oid, _)| oid).collect();
        if oids.is_empty() {
            let near = closest(wanted, all().flat_map(|(oid, name)| [oid.as_str(), name.as_str()]));
            let hint = near
                .map_or("give an OID, or a name such as DM.SEX".to_owned(), |near| format!("did you mean `{near}`?"));
            return Ok(Err(BAD_REQUEST.says(format!("no release has `{wanted}`")).with_hint(hint).into()));
        }
        for (position, record) in records.iter_mut().enumerate() {
            let around = versions[position.saturating_sub(1)..=position].iter().flatten();
            let own: Vec<&(String, String)> = around.filter(|(oid, _)| oids.contains(oid)).collect();
            let reaches = |change: &Change, (oid, name): &(String, String)| {
                change.oid.as_ref() == Some(oid)
                    || change.variables.contains(name)
                    || change.subject.starts_with(&format!("{name}."))
            };
            record.entry.changes.retain(|change| own.iter().any(|definition| reaches(change, definition)));
            record.entry.changes.extend(own.iter().filter(|_| position == 0).map(|(oid, name)| Change {
                level: ChangeLevel::None,
                kind: "first-released".to_owned(),
                oid: Some(oid.clone()),
                subject: name.clone(),
                message: format!("{name}: in the first release"),
                ..Change::default()
            }));
        }
        records.retain(|record| !record.entry.changes.is_empty());
    }
    records.reverse();
    Ok(Ok(History { records, head }))
}
