//! Flags that several commands take, so that they mean the same in each.

use crate::diagnostic::{self, Diagnostic, Skipped};

#[derive(clap::Args)]
pub(super) struct FindingFlags {
    /// The most findings to list for each rule and variable, or `all`. Counts stay exact
    #[arg(long, value_name = "N", value_parser = count_or_all)]
    pub max_findings: Option<usize>,
    /// Fail if any check was skipped, as when a terminology release is not installed
    #[arg(long)]
    pub deny_skipped: bool,
}

fn count_or_all(text: &str) -> Result<usize, &'static str> {
    if text.eq_ignore_ascii_case("all") { Ok(usize::MAX) } else { text.parse().map_err(|_| "give a number, or `all`") }
}

impl FindingFlags {
    /// The error that `--deny-skipped` makes of skipped checks.
    pub fn denial(&self, skipped: &[Skipped]) -> Option<Diagnostic> {
        diagnostic::denial(skipped).filter(|_| self.deny_skipped)
    }
}
