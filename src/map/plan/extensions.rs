//! Compiles what SDTM needs and ADTL lacks: `attribute`, `join`, `lookup`, `studyDay`, sequences and `recode`.

use std::collections::hash_map::Entry as Slot;

use super::rules::Scope;
use super::*;
use crate::diagnostic::did_you_mean;
use crate::map::spec::{UNKNOWN_NAME, entries, find};
use crate::model::Term;
use crate::resolve::Membership;
use crate::source::tree::{self, Node};

const SUBJECT: &str = "USUBJID";
const REFERENCE_DATE: &str = "RFSTDTC";

impl Compiler<'_> {
    /// The value that a rule starts from, by the key that gives it.
    pub(super) fn extension(&mut self, key: &str, node: &Node, own: &Named, scope: &mut Scope<'_>) -> Option<Rule> {
        let stated = find(node, key)?;
        match key {
            "attribute" => self.faults.named(stated, key).and_then(|name| self.own_attribute(&name, scope)),
            "lookup" => self.lookup(stated, own, scope),
            "studyDay" => self.study_day(stated, own, scope),
            _ => {
                let was_date = std::mem::take(&mut scope.is_date);
                let members = self.members(node, &Cast::Keep, scope);
                scope.is_date = was_date;
                let separator = self.faults.text(node, "separator").map(|it| it.text).unwrap_or_default();
                let skips_empty = self.faults.choice(node, "excludeWhen", &[("none", ())]).is_some();
                Some(Rule::Joined { members, separator, skips_empty })
            }
        }
    }

    fn own_attribute(&mut self, name: &Named, scope: &mut Scope<'_>) -> Option<Rule> {
        let column = self.column(name, scope)?;
        scope.reads.attributes.push(column);
        Some(Rule::Attribute(column))
    }

    fn lookup(&mut self, node: &Node, own: &Named, scope: &mut Scope<'_>) -> Option<Rule> {
        self.faults.only_keys(node, &["table", "source", "file", "by", "take", "optional"]);
        let (by, taken) = (self.faults.required(node, "by"), self.faults.required_text(node, "take"));
        let mut keys = Vec::new();
        if let Some(rules @ Node { value: tree::Value::Table(_), .. }) = by {
            keys.extend(entries(rules).iter().map(|entry| (Named::from(entry), self.side_rule(&entry.node, scope))));
        } else {
            for name in self.faults.names(node, "by") {
                let rule = self.own_attribute(&name, scope)?;
                keys.push((name, rule));
            }
        }
        let opened = match ["table", "source", "file"].map(|key| self.faults.text(node, key)) {
            [Some(table), None, None] => Ok(self.table_named(&table, scope)?),
            [None, Some(source), None] => self.sources.named(&source).map(Origin::Source),
            [None, None, Some(file)] => self.sources.file(&self.spec.folder.join(&file.text)).map(Origin::Source),
            _ => {
                let hint =
                    "name a `table` of this mapping, a `source` among the raw files, or a `file` beside the mapping";
                self.faults.bad(&node.at, "a lookup looks in one place", hint);
                return None;
            }
        };
        let origin = opened.map_err(|error| self.faults.0.extend(error.0)).ok()?;
        let (index, keys) = self.index(origin, keys, &taken?)?;
        Some(Rule::Lookup { index, keys, is_optional: self.faults.flag(node, "optional"), site: self.site(own, scope) })
    }

    fn table_named(&mut self, name: &Named, scope: &Scope<'_>) -> Option<Origin> {
        let names = || self.spec.tables.iter().map(|table| &*table.name.text);
        let position = names()
            .position(|it| it == name.text)
            .or_else(|| names().position(|it| it.eq_ignore_ascii_case(&name.text)));
        if position.is_none() {
            let hint = format!("{} (a `lookup` can also read a `file`)", did_you_mean(&name.text, names()));
            self.faults.add(UNKNOWN_NAME.says(format!("this mapping has no table `{}`", name.text)), &name.at, hint);
        }
        self.needs[scope.number].extend(position);
        position.map(Origin::Table)
    }

    /// The index that serves a lookup, and the rules of its keys.
    fn index(&mut self, origin: Origin, keys: Vec<(Named, Rule)>, taken: &Named) -> Option<(usize, Vec<Rule>)> {
        let mut position = |name: &Named| match origin {
            Origin::Source(source) => match self.sources.bind(source, &name.text) {
                Binding::Exact(column) | Binding::Near(column, _) => Some(column),
                Binding::Absent => {
                    let (message, hint) = self.sources.lack(source, &name.text);
                    self.faults.add(MISSING_COLUMN.says(message), &name.at, hint);
                    None
                }
            },
            Origin::Table(number) => {
                let columns = self.columns[number].0.clone();
                self.column(name, &Scope::new(number, &self.spec.tables[number], None, &columns, None))
            }
        };
        let positions: Vec<_> = keys.iter().map(|(name, _)| position(name)).collect();
        let lookup = Lookup { origin, taken: position(taken)?, keys: positions.into_iter().collect::<Option<_>>()? };
        let index = self.lookups.iter().position(|other| *other == lookup).unwrap_or_else(|| {
            self.lookups.push(lookup);
            self.lookups.len() - 1
        });
        Some((index, keys.into_iter().map(|(_, rule)| rule).collect()))
    }

    /// The day counts from the subject's `RFSTDTC`, in this row or else in DM, unless `from` says otherwise.
    fn study_day(&mut self, node: &Node, own: &Named, scope: &mut Scope<'_>) -> Option<Rule> {
        self.faults.only_keys(node, &["date", "from"]);
        let date = if matches!(node.value, tree::Value::Table(_)) { self.faults.required(node, "date")? } else { node };
        let usual = match scope.position(REFERENCE_DATE) {
            Some(_) => REFERENCE_DATE.to_owned(),
            None => format!("DM.{REFERENCE_DATE}"),
        };
        let usual = Node { value: tree::Value::Text(usual), at: node.at.clone() };
        let [date, reference] = [date, find(node, "from").unwrap_or(&usual)].map(|it| self.date_named(it, own, scope));
        Some(Rule::StudyDay { date: date?.into(), reference: reference?.into() })
    }

    /// A rule, an attribute, or `TABLE.ATTRIBUTE` for the same subject.
    fn date_named(&mut self, node: &Node, own: &Named, scope: &mut Scope<'_>) -> Option<Rule> {
        let Some(name) = text(node) else { return Some(self.side_rule(node, scope)) };
        let named = |text: &str| Named { text: text.to_owned(), at: node.at.clone() };
        let Some((table, attribute)) = name.split_once('.').filter(|_| scope.position(name).is_none()) else {
            return self.own_attribute(&named(name), scope);
        };
        let origin = self.table_named(&named(table), scope)?;
        let subject = self.own_attribute(&named(SUBJECT), scope)?;
        let (index, keys) = self.index(origin, vec![(named(SUBJECT), subject)], &named(attribute))?;
        Some(Rule::Lookup { index, keys, is_optional: false, site: self.site(own, scope) })
    }

    /// Whether a rule is a sequence, which is then noted in the scope.
    pub(super) fn sequence(&mut self, node: &Node, column: usize, cast: &Cast, scope: &mut Scope<'_>) -> bool {
        let Some(how) = find(node, "generate").filter(|how| find(how, "type").and_then(text) == Some("sequence"))
        else {
            return false;
        };
        self.faults.only_keys(node, &["generate", "description"]);
        self.faults.only_keys(how, &["type", "by"]);
        let within = match find(how, "by") {
            Some(_) => self.faults.names(how, "by").iter().filter_map(|name| self.column(name, scope)).collect(),
            None => scope.position(SUBJECT).into_iter().collect(),
        };
        let sequence = Sequence { column, within, cast: cast.clone() };
        match scope.sequences.iter().find(|other| other.column == column) {
            None => scope.sequences.push(sequence),
            Some(other) if *other == sequence => {}
            Some(_) => self.faults.bad(
                &how.at,
                "another block numbers this attribute in another way",
                "state it once, in `common`",
            ),
        }
        true
    }

    pub(super) fn recode(&mut self, node: &Node, scope: &Scope<'_>) -> Option<Step> {
        let stated = find(node, "recode").filter(|stated| !matches!(stated.value, tree::Value::Flag(false)))?;
        let Some(resolved) = self.dictionary else {
            self.faults.bad(
                &stated.at,
                "`recode` needs a dictionary's codelists",
                "name the dictionary with --dictionary",
            );
            return None;
        };
        let id = match stated.value {
            tree::Value::Flag(_) => scope.variable.and_then(|variable| variable.codelist.clone()).or_else(|| {
                let hint = "bind one in the dictionary, or name one here, as in `recode = \"NY\"`";
                self.faults.bad(&stated.at, format!("{} has no codelist", scope.attribute), hint);
                None
            })?,
            _ => self.faults.named(stated, "recode")?.text,
        };
        let Some(codelist) = resolved.codelists.get(&id) else {
            let hint = did_you_mean(&id, resolved.codelists.keys().map(String::as_str));
            self.faults.add(UNKNOWN_NAME.says(format!("the dictionary has no codelist `{id}`")), &stated.at, hint);
            return None;
        };
        if codelist.terms.is_empty() {
            let reason =
                if let Membership::Unavailable(reason) = &codelist.membership { reason } else { "it lists none" };
            let hint = "install its release with `definec terminology`, or map the codes with `values`";
            self.faults.bad(&stated.at, format!("codelist `{id}` has no terms to recode to: {reason}"), hint);
        }
        Some(Step::Recode(
            self.recoders
                .entry(id.clone())
                .or_insert_with(|| Arc::new(recoder(id, &codelist.terms, &codelist.synonyms)))
                .clone(),
        ))
    }
}

/// A value has first claim on a spelling, then a decode, then a synonym.
fn recoder(id: String, terms: &[Term], synonyms: &[(String, String)]) -> Recoder {
    let values: Vec<String> = terms.iter().map(|term| term.value.clone()).collect();
    let exact: HashMap<String, usize> = values.iter().cloned().zip(0..).collect();
    let decodes = terms.iter().zip(0..).flat_map(|(term, position)| {
        term.decode.iter().flat_map(move |decode| decode.versions("").map(move |(_, text)| (text, position)))
    });
    let synonyms = synonyms.iter().filter_map(|(synonym, value)| Some((&**synonym, *exact.get(value)?)));
    let ranks: [Vec<(&str, usize)>; 3] =
        [values.iter().map(String::as_str).zip(0..).collect(), decodes.collect(), synonyms.collect()];
    let mut claims = HashMap::<String, (usize, Option<usize>)>::default();
    for (rank, spellings) in ranks.into_iter().enumerate() {
        for (spelling, position) in spellings {
            match claims.entry(Recoder::fold(spelling)) {
                Slot::Vacant(slot) => _ = slot.insert((rank, Some(position))),
                Slot::Occupied(mut slot) if slot.get().0 == rank => _ = slot.get_mut().1.take_if(|it| *it != position),
                Slot::Occupied(_) => {}
            }
        }
    }
    let folded = claims.into_iter().map(|(spelling, (_, position))| (spelling, position)).collect();
    Recoder { codelist: id, values, exact, folded }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_wins_over_a_decode_and_that_over_a_synonym() {
        let term = |value: &str, decode: &str| Term { decode: Some(decode.into()), ..Term::from(value) };
        let terms = [term("Pa", "Pascal"), term("PA", "Per Year"), term("U", "Unit")];
        let synonyms = [("u", "PA"), ("pascal", "U"), ("Yearly", "PA"), ("each", "PA"), ("each", "U")];
        let recoder = recoder("UNIT".to_owned(), &terms, &synonyms.map(|(name, of)| (name.to_owned(), of.to_owned())));
        let recoded = ["PA", "u", "PASCAL", " per  year", "yearly", "pa", "each"].map(|text| recoder.get(text));
        assert_eq!(recoded, [Some("PA"), Some("U"), Some("Pa"), Some("PA"), Some("PA"), None, None]);
    }
}
