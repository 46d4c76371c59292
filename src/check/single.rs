//! Checks records one at a time, as a form or a service receives them.

use super::binding::Binding;
use super::matching::demand_dataset;
use super::outcome::{CheckReport, Ledger};
use super::plan::{Compiler, Demand, Plan};
use super::related::Related;
use super::rows::{Checker, Context};
use super::run::refuse_faults;
use super::tally::Tally;
use crate::diagnostic::{Diagnostic, Location, Result};
use crate::resolve::Resolved;
use crate::table::{Batch, Cell, Column, Format, Header, Options};

/// A dataset's plan without what needs other records.
pub(crate) struct Single<'d> {
    plan: Plan<'d>,
    context: Context,
    unblind: bool,
}

impl<'d> Single<'d> {
    pub fn new(resolved: &'d Resolved, dataset: &str, is_lenient: bool, unblind: bool) -> Result<Self> {
        let mut plan = Compiler::new(resolved, is_lenient).compile(demand_dataset(resolved.dictionary(), dataset)?);
        refuse_faults(std::slice::from_ref(&plan))?;
        for check in 0..plan.checks.len() {
            if matches!(plan.checks[check].demand, Demand::Unique(..) | Demand::Parent(_)) {
                plan.skip(check, "it needs other records");
            }
        }
        let context = Context::gather(&mut plan, &mut Related::new(&[], &Options::default()));
        Ok(Self { plan, context, unblind })
    }

    /// Each cell comes with its variable's name or OID. With `is_typed`, text is never a number or a flag.
    pub fn check(&self, record: &[(&str, Cell<'_>)], is_typed: bool) -> CheckReport {
        let columns = record.iter().map(|(key, _)| Column { name: (*key).to_owned(), ..Column::default() }).collect();
        let header = Header::new("".as_ref(), Format::JsonRecords, columns);
        let mut binding = Binding::new(&self.plan, &header);
        binding.bound.iter_mut().for_each(|bound| bound.is_strict = is_typed);
        let checker = Checker::new(&self.plan, header, binding, self.context.clone(), self.unblind);
        // A record with no cells is still a row.
        let batch = Batch::of(record.len().max(1), [record.iter().map(|(_, cell)| *cell)]);
        let checked = checker.check(&batch, &self.plan.patterns, &mut Default::default());

        let mut ledger = Ledger { most_listed: usize::MAX, skipped: self.plan.skipped.clone(), ..Ledger::default() };
        let about_keys =
            checker.binding.findings(&self.plan, &checker.header, |column| checked.filled.contains(&column));
        let placeless = |finding| Diagnostic { location: Location::Nowhere, row: None, ..finding };
        self.plan.findings.iter().cloned().chain(about_keys.into_iter().map(placeless)).for_each(|it| ledger.add(it));
        let mut observer = None;
        let mut tally = Tally::new(&checker, &mut ledger, &mut observer);
        checked.hits.hits.iter().for_each(|hit| tally.add(hit, &checked.hits.text, 0, None));
        let findings = tally.findings;
        ledger.findings.extend(findings.into_iter().map(placeless));
        ledger.close()
    }
}
