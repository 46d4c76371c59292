//! The condition of a oneToMany block that states none: its data attribute has something to map.

use super::{Attribute, Condition, Probe, Rule, Step};
use crate::map::spec::TableSpec;
use crate::map::value::Owned;
use crate::source::tree::Entry;

/// An attribute of a block.
pub(super) struct Candidate<'a> {
    pub entry: &'a Entry,
    /// Among the table's attributes.
    pub position: usize,
    /// Whether it is the block's, and not from `common`.
    pub is_own: bool,
    pub reads_source: bool,
}

/// `required` is what each branch of the schema's `oneOf` requires first, with the discriminator's values for it.
pub(super) fn implied(
    block: &[Candidate<'_>],
    attributes: &[Attribute],
    table: &TableSpec,
    required: &[(&str, Vec<Owned>)],
) -> Condition {
    let discriminator = table.discriminator.as_ref().and_then(|name| block.iter().find(|it| it.entry.key == name.text));
    let kind = discriminator.map(|candidate| Owned::from(&candidate.entry.node)).unwrap_or_default();
    let branches = |candidate: &Candidate<'_>| {
        let name = candidate.entry.key.clone();
        required.iter().filter(move |(required, _)| *required == name)
    };
    let probes_of = |candidate: &Candidate<'_>| {
        let mut found = Vec::new();
        probes(&attributes[candidate.position].rule, &mut found);
        found
    };
    // The first of these that picks any attribute decides. Only the first two are adtl's, which needs a schema.
    let choices: [&dyn Fn(&Candidate<'_>) -> bool; 5] = [
        &|it| branches(it).any(|(_, kinds)| kinds.contains(&kind)),
        &|it| branches(it).next().is_some(),
        &|it| has_data_name(&it.entry.key),
        &|it| it.is_own && !super::has_date_name(&it.entry.key) && !it.entry.key.ends_with("DTC"),
        &|it| it.is_own,
    ];
    for is_chosen in choices {
        let mut chosen = block.iter().filter(|candidate| candidate.reads_source && is_chosen(candidate)).peekable();
        if chosen.peek().is_some() {
            return Condition::HasData(chosen.flat_map(probes_of).collect());
        }
    }
    Condition::Constant(true)
}

/// What ISARIC's tables and SDTM's call the thing observed.
fn has_data_name(name: &str) -> bool {
    matches!(name, "is_present" | "value" | "value_num" | "text" | "QVAL")
        || matches!(name.get(2..), Some("ORRES" | "TERM" | "TRT"))
}

fn probes(rule: &Rule, found: &mut Vec<Probe>) {
    match rule {
        Rule::Cell(column) => found.push(Probe::Filled(*column)),
        Rule::Faulty => found.push(Probe::Faulty),
        Rule::Steps { input, steps, site } => {
            // The codes of an `extract` are parts of the cell, so the cell need only be filled.
            let map = steps
                .iter()
                .take_while(|step| !matches!(step, Step::Extract(_)))
                .find_map(|step| if let Step::Map(map) = step { Some(map) } else { None });
            match (&**input, map.filter(|map| !map.keeps_unmatched)) {
                (Rule::Cell(column), Some(map)) => found.push(Probe::Mapped(*column, map.clone(), *site)),
                _ => probes(input, found),
            }
        }
        Rule::When(_, input)
        | Rule::IfFilled(_, input)
        | Rule::Cast { input, .. }
        | Rule::Hashed(input)
        | Rule::StudyDay { date: input, .. } => {
            probes(input, found);
        }
        Rule::Combined { members, .. }
        | Rule::Joined { members, .. }
        | Rule::Uuid(members)
        | Rule::Lookup { keys: members, .. } => members.iter().for_each(|member| probes(member, found)),
        Rule::Constant(_) | Rule::Attribute(_) => {}
    }
}
