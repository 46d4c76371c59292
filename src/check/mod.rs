//! Checks records against a dictionary.
//!
//! [`plan`] compiles a dataset's rules once. [`run`] binds a plan to each table, has all cores check its batches, and
//! tallies their hits in file order, so a report never depends on timing. Values are masked before they leave a batch.

mod binding;
pub(crate) mod blinding;
mod cells;
mod describe;
mod duplicates;
pub(crate) mod iso8601;
mod matching;
mod outcome;
pub(crate) mod pattern;
pub(crate) mod plan;
mod record;
mod related;
mod rows;
pub(crate) mod rules;
mod run;
mod screen;
mod single;
mod tally;
mod value;

pub(crate) use self::blinding::{MASK, may_be_blinded};
pub(crate) use self::describe::statement;
pub(crate) use self::matching::{Input, Matches, match_tables};
pub use self::outcome::{CheckReport, CheckedDataset, RuleCount};
pub(crate) use self::outcome::{LISTED, ValueCount};
pub(crate) use self::run::{Settings, run, run_matched};
pub(crate) use self::single::Single;
pub(crate) use self::tally::Observation;
pub(crate) use self::value::{NUMERAL, ROUNDED_BELOW, Reading, SIGNIFICANT_DIGITS, Shape, trim_as_javascript};

/// The rules of this topic, for the catalog.
pub(crate) static TOPIC: &[&[&crate::diagnostic::Rule]] = &[rules::RULES];

/// Property tests that try the same cases each time.
#[cfg(test)]
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
