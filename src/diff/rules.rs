//! A variable's rules, taken apart into single demands so that regrouping them changes nothing.
//!
//! A new demand is harmless only if it can be shown to follow from the old ones.

use std::collections::BTreeSet;

use super::differ::{Differ, Subject};
use super::levels;
use super::variables::{DEMANDING_RULES, meaning};
use crate::diagnostic::Result;
use crate::model::{Comparison, Condition, Kind, Range, Restriction, Variable};

#[derive(PartialEq)]
enum Check<'a> {
    Required,
    Empty,
    Codelist(&'a str),
    Terms(&'a [String]),
    Range(&'a Range),
    Pattern(&'a str),
    Count(&'a Range),
    Comparison(&'a Comparison),
    Script(&'a str),
}

struct Demand<'a> {
    /// All of these must hold for it to apply.
    conditions: Vec<Condition>,
    meanings: BTreeSet<String>,
    check: Check<'a>,
}

/// Conditions that must all hold, with each `and` taken apart.
pub(super) fn parts(conditions: impl IntoIterator<Item = Condition>) -> Vec<Condition> {
    match Condition::all(conditions) {
        Condition::All(parts) => parts,
        only => vec![only],
    }
}

fn demands<'a>(rules: &'a [Restriction], outer: &[Condition], all: &mut Vec<Demand<'a>>) {
    for rule in rules {
        let conditions = parts(outer.iter().chain(&rule.when).cloned());
        let checks = [(rule.required).then_some(Check::Required), (rule.empty).then_some(Check::Empty)]
            .into_iter()
            .flatten()
            .chain(rule.codelist.as_deref().map(Check::Codelist))
            .chain((!rule.terms.is_empty()).then_some(Check::Terms(&rule.terms)))
            .chain(rule.range.as_ref().map(Check::Range))
            .chain(rule.patterns.iter().map(|pattern| Check::Pattern(pattern)))
            .chain(rule.count.as_ref().map(Check::Count))
            .chain(rule.comparisons.iter().map(Check::Comparison))
            .chain(rule.scripts.iter().map(|script| Check::Script(script)));
        let meanings: BTreeSet<String> = conditions.iter().map(meaning).collect();
        all.extend(checks.map(|check| Demand { conditions: conditions.clone(), meanings: meanings.clone(), check }));
        demands(&rule.then, &conditions, all);
        let unless = Condition::Not(Box::new(rule.when.clone().unwrap_or(Condition::All(Vec::new()))));
        demands(&rule.otherwise, &[outer, &[unless]].concat(), all);
    }
}

impl Demand<'_> {
    /// Its noun, and the record checks that enforce it.
    fn kind(&self) -> (&'static str, &'static [&'static str]) {
        match self.check {
            Check::Required => ("requirement", DEMANDING_RULES),
            Check::Empty => ("ban on a value", &["must-be-empty"]),
            Check::Codelist(_) | Check::Terms(_) => ("list of values", super::codelists::CODING_RULES),
            Check::Range(_) => ("range", &["out-of-range"]),
            Check::Pattern(_) => ("pattern", &["pattern-mismatch"]),
            Check::Count(_) => ("count", &["wrong-count"]),
            Check::Comparison(_) => ("comparison", &["failed-comparison"]),
            Check::Script(_) => ("script", super::impact::NO_CHECK),
        }
    }

    fn words(&self) -> String {
        let check = match &self.check {
            Check::Required => "required".to_owned(),
            Check::Empty => "must be empty".to_owned(),
            Check::Codelist(id) => format!("in codelist {id}"),
            Check::Terms(terms) => format!("one of {}", terms.join(", ")),
            Check::Range(range) => range.to_string(),
            Check::Pattern(pattern) => format!("matches {pattern}"),
            Check::Count(range) => format!("{range} items"),
            Check::Comparison(it) => format!("{} {}", it.relation, it.variables.join(", ")),
            Check::Script(script) => (*script).to_owned(),
        };
        match self.conditions.is_empty() {
            true => check,
            false => format!("{check} when {}", Condition::all(self.conditions.iter().cloned())),
        }
    }
}

/// Whether the numbers that lie in all of `given` lie in `wanted`.
fn is_within(given: &[&Range], wanted: &Range) -> bool {
    // Each bound as (how far in it lies, whether it is exclusive), so that a greater one is stricter.
    let lower = |it: &Range| [it.min.map(|n| (n.0, false)), it.exclusive_min.map(|n| (n.0, true))];
    let upper = |it: &Range| [it.max.map(|n| (-n.0, false)), it.exclusive_max.map(|n| (-n.0, true))];
    let holds = |side: fn(&Range) -> [_; 2]| {
        side(wanted)
            .into_iter()
            .flatten()
            .all(|bound| given.iter().flat_map(|it| side(it)).flatten().any(|it: (f64, bool)| it >= bound))
    };
    !given.is_empty() && holds(lower) && holds(upper)
}

/// Whether every record that meets all of `given` meets `wanted`.
fn follows(wanted: &Demand<'_>, given: &[Demand<'_>], covers: &dyn Fn(&str, &str) -> Result<bool>) -> Result<bool> {
    let in_force = || given.iter().filter(|it| it.meanings.is_subset(&wanted.meanings)).map(|it| &it.check);
    Ok(match &wanted.check {
        Check::Range(range) => is_within(
            &in_force().filter_map(|it| if let Check::Range(it) = it { Some(*it) } else { None }).collect::<Vec<_>>(),
            range,
        ),
        Check::Count(range) => is_within(
            &in_force().filter_map(|it| if let Check::Count(it) = it { Some(*it) } else { None }).collect::<Vec<_>>(),
            range,
        ),
        Check::Terms(terms) => {
            let allowed: BTreeSet<&String> = terms.iter().collect();
            in_force().any(|it| matches!(it, Check::Terms(given) if given.iter().all(|term| allowed.contains(term))))
        }
        Check::Codelist(id) => {
            let lists = in_force()
                .filter_map(|it| if let Check::Codelist(given) = it { Some(covers(given, id)) } else { None });
            lists.collect::<Result<Vec<bool>>>()?.contains(&true)
        }
        other => in_force().any(|it| it == other),
    })
}

impl Differ<'_> {
    pub(super) fn rules(&mut self, subject: &Subject, old: &Variable, new: &Variable) -> Result<()> {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        demands(&old.rules, &[], &mut before);
        demands(&new.rules, &[], &mut after);
        // The terms of a codelist that is itself are compared with that codelist.
        let is_itself = |old: &str, new: &str| self.links.new_id(Kind::Codelist, old) == new;
        let (mut stricter, mut lifted) = (Vec::new(), Vec::new());
        for demand in &after {
            let covers = |old: &str, new: &str| Ok(is_itself(old, new) || self.still_admits(old, new)?);
            stricter.extend((!follows(demand, &before, &covers)?).then_some(demand));
        }
        for demand in &before {
            lifted.extend((!follows(demand, &after, &|new, old| Ok(is_itself(old, new)))?).then_some(demand));
        }
        for demand in &stricter {
            let ((noun, rules), earlier) = (demand.kind(), counterpart(demand, &before, &after));
            let is_widened = earlier.is_some_and(|earlier| lifted.iter().any(|it| std::ptr::eq(*it, earlier)));
            lifted.retain(|it| earlier.is_none_or(|earlier| !std::ptr::eq(*it, earlier)));
            let is_opaque = matches!(demand.check, Check::Pattern(_) | Check::Script(_));
            let (kind, verdict, verb) = match earlier {
                None => ("rule-added", levels::TIGHTENED, "added"),
                Some(earlier) if is_opaque || is_widened && earlier.meanings != demand.meanings => {
                    ("rule-changed", levels::UNDECIDED, "changed")
                }
                Some(_) => ("rule-tightened", levels::TIGHTENED, if is_widened { "changed" } else { "tightened" }),
            };
            let change = self.note(subject, kind, verdict, format!("{noun} {verb}"));
            change.between(earlier.map(Demand::words), demand.words()).trips(rules);
            change.blame.conditions = Some(demand.meanings.clone());
        }
        for demand in lifted {
            let later = counterpart(demand, &after, &before);
            let (kind, verb) =
                if later.is_some() { ("rule-loosened", "loosened") } else { ("rule-removed", "removed") };
            let what = format!("{} {verb}", demand.kind().0);
            self.note(subject, kind, levels::LOOSENED, what).between(demand.words(), later.map(Demand::words));
        }
        Ok(())
    }
}

/// The demand among `others` that this one is another version of. One that is also among `own` is unchanged.
fn counterpart<'a>(demand: &Demand<'_>, others: &'a [Demand<'a>], own: &[Demand<'_>]) -> Option<&'a Demand<'a>> {
    let is_kept = |other: &Demand<'_>| own.iter().any(|it| it.meanings == other.meanings && it.check == other.check);
    let alike = || others.iter().filter(|other| other.kind().0 == demand.kind().0 && !is_kept(other));
    alike()
        .find(|other| other.meanings == demand.meanings)
        .or_else(|| alike().find(|other| other.check == demand.check))
}
