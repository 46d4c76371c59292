//! `definec explain`

use serde_json::json;

use super::{Context, Status};
use crate::diagnostic::{BAD_REQUEST, Rule, closest};
use crate::report::terminal::{self, BOLD};
use crate::{Result, catalog};

/// Say what a rule finds and how to mend it, or list all rules
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  definec explain not-in-codelist\n  definec explain DD0042\n  definec explain")]
pub(super) struct Args {
    /// A rule's name, or its Pinnacle 21 or CDISC id
    rule: Option<String>,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Status> {
    let is_named = |rule: &&Rule| {
        let mut names = rule.ids.iter().chain([&rule.name]);
        args.rule.as_ref().is_none_or(|wanted| names.any(|name| name.eq_ignore_ascii_case(wanted)))
    };
    let rules: Vec<&Rule> = catalog::rules().filter(is_named).collect();
    if let (Some(wanted), []) = (&args.rule, &rules[..]) {
        let near = closest(wanted, catalog::rules().map(|rule| rule.name));
        let hint = near.map_or("`definec explain` lists them all".to_owned(), |near| format!("did you mean `{near}`?"));
        return Err(BAD_REQUEST.says(format!("there is no rule `{wanted}`")).with_hint(hint).into());
    }
    let entry = |rule: &&Rule| json!({"rule": rule.name, "severity": rule.severity, "ids": rule.ids, "explanation": rule.explanation()});
    let text = || if args.rule.is_some() { rules.iter().copied().map(explanation).collect() } else { index() };
    context.console.result(&json!({"rules": rules.iter().map(entry).collect::<Vec<_>>()}), text);
    Ok(Status::Fine)
}

fn explanation(rule: &Rule) -> String {
    let style = terminal::style(rule.severity);
    let ids = if rule.ids.is_empty() { String::new() } else { format!("\nAlso known as {}.\n", rule.ids.join(", ")) };
    let lines: String = rule.doc_lines.iter().map(|line| format!("{}\n", line.trim())).collect();
    format!("{style}{}[{}]{style:#}\n\n{lines}{ids}", rule.severity, rule.name)
}

fn index() -> String {
    let line = |rule: &Rule| format!("  {:<8} {}\n", rule.severity, rule.name);
    let topic = |(title, rules): (&str, Vec<&Rule>)| {
        format!("{BOLD}{title}{BOLD:#}\n{}", rules.into_iter().map(line).collect::<String>())
    };
    catalog::topics().map(topic).collect::<Vec<_>>().join("\n")
}
