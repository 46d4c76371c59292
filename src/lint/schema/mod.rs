//! All that Define-XML's schemas enforce and the writer cannot supply itself. With none of these, the file is valid.

mod identifiers;
mod syntax;
mod words;

use super::Linter;
use crate::diagnostic::{Location, rules};
use crate::model::*;

rules! {
    /// define.xml must name the implementation guide that the datasets follow, and its version.
    MISSING_STANDARD = error "missing-standard" ["DD0021", "DD0022"];
    /// Two definitions have the same OID. Only variables and value-level items may share one, and then they must say
    /// the same, since define.xml describes them once.
    DUPLICATE_OID = error "duplicate-oid" ["DD0088", "DD0091"];
    /// A word is outside a closed list of Define-XML, such as a class, an origin or the name of a standard.
    INVALID_WORD = error "invalid-word" ["DD0021", "DD0055", "DD0073", "C263"];
    /// A value is not of the form that Define-XML's schema demands, such as a SAS name of more than 8 characters, a
    /// length of 0, an empty name, or a link that is not a URI.
    INVALID_FORM = error "invalid-form";
    /// A definition has two aliases with the same context.
    DUPLICATE_ALIAS = error "duplicate-alias";
    /// A `where` uses more than Define-XML can say, which is the eight comparators joined by `and` and `or`, and no
    /// `or` at all in an analysis result. Put such a check in `rules` instead.
    INEXPRESSIBLE_WHERE = error "inexpressible-where";
    /// An analysis display has no result, or a result lacks its reason, its purpose or its datasets.
    INCOMPLETE_ANALYSIS = error "incomplete-analysis" ["DD0099", "DD0100"];
}

pub(super) fn lint(linter: &mut Linter<'_>) {
    let dictionary = linter.dictionary;
    if dictionary.guides().next().is_none() {
        let hint = "add [[standards]] with `name = \"SDTMIG\"` and its `version`, or build without define.xml, as in --emit xlsx,mdd";
        linter.add(
            MISSING_STANDARD
                .says("define.xml needs a standard, and the dictionary declares none")
                .at(&dictionary.at)
                .with_hint(hint),
        );
    }
    for standard in dictionary.standards.iter().filter(|standard| dictionary.standard_version(standard).is_none()) {
        let finding =
            MISSING_STANDARD.says(format!("the standard {} has no version", dictionary.standard_title(standard)));
        linter.add(finding.at(&standard.at).with_hint("give it a `version`"));
    }
    identifiers::lint(linter);
    words::lint(linter);
    syntax::lint(linter);
    for it in linter.items() {
        conditions(linter, &it.item.selections, usize::MAX);
    }
    for (id, display) in &dictionary.displays {
        let mut lacks = |at: Location, what: &str, key: &str| {
            let finding = INCOMPLETE_ANALYSIS.says(format!("{what} {id} has no {key}"));
            linter.add(finding.at(at).with_hint(format!("give it `{key}`")));
        };
        if display.results.is_empty() {
            lacks((&display.at).into(), "display", "results");
        }
        for result in &display.results {
            let stated = [
                ("reason", result.reason.is_some()),
                ("purpose", result.purpose.is_some()),
                ("datasets", !result.datasets.is_empty()),
            ];
            stated
                .iter()
                .filter(|(_, is_stated)| !is_stated)
                .for_each(|(key, _)| lacks((&result.at).into(), "a result of display", key));
        }
    }
    dictionary.results().flat_map(|result| &result.datasets).for_each(|used| conditions(linter, &used.selections, 1));
}

/// `most` is the number of where clauses that the schema allows here.
fn conditions(linter: &mut Linter<'_>, selections: &[Selection], most: usize) {
    let mut count = 0;
    for selection in selections {
        let clauses = selection.condition.where_clauses();
        let clauses = clauses.filter(|clauses| clauses.iter().flatten().all(|(.., values)| !values.is_empty()));
        count += clauses.as_ref().map_or(0, Vec::len);
        let hint = match clauses {
            None => "use EQ, NE, LT, LE, GT, GE, IN and NOTIN, with `and` and `or`",
            Some(_) if count > most => "an analysis result has one where clause, so write the `or` with IN",
            Some(_) => continue,
        };
        let finding = INEXPRESSIBLE_WHERE.says(format!("Define-XML cannot say `{}`", selection.condition));
        linter.add(finding.at(selection.at.key("condition")).with_hint(hint));
    }
}
