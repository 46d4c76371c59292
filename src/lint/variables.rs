//! Submission rules about the types and lengths of variables, and about value-level metadata.

use super::datasets::{MISSING_LABEL, UNEXPLAINED_NO_DATA};
use super::{Item, Linter, repeats};
use crate::diagnostic::{closest, rules};
use crate::model::*;
use crate::resolve::Membership;

rules! {
    /// A text, integer or float variable has no length.
    MISSING_LENGTH = error "missing-length" ["OD0070"];
    /// A float has no `significant_digits`, the number of digits after its decimal point.
    MISSING_DIGITS = error "missing-digits" ["OD0071", "C145"];
    /// A length is given for a date or time, or significant digits for something that is not a float.
    NEEDLESS_SIZE = warning "needless-size" ["DD0068", "DD0069"];
    /// A type is ODM's but not Define-XML's, such as `boolean` or `string`.
    UNSUITABLE_TYPE = error "unsuitable-type" ["OD0075"];
    /// A variable that ends in DTC or DUR holds ISO 8601 text, so it should have a date, time or duration type.
    /// As `text`, its values go unchecked.
    UNTYPED_DATE = warning "untyped-date" ["DD0149"];
    /// QVAL holds a different variable for each QNAM, so it needs a value-level item for each.
    MISSING_VALUE_LIST = error "missing-value-list" ["DD0038"];
    /// A value-level item is longer than its variable, which could not hold such a value.
    VALUE_LONGER_THAN_VARIABLE = error "value-longer-than-variable" ["C142", "DD0123"];
    /// A condition names a variable of another dataset, with no comment that says how the two are joined.
    UNEXPLAINED_JOIN = warning "unexplained-join";
    /// A condition tests a variable for a value outside its codelist, so it can never hold for good data.
    UNREACHABLE_VALUE = warning "unreachable-value" ["DD0151"];
    /// Two value-level items of one variable have the same condition, so they describe the same records.
    DUPLICATE_WHERE = warning "duplicate-where";
}

pub(super) fn lint(linter: &mut Linter<'_>) {
    for it in linter.items() {
        size(linter, it);
        if it.item.has_no_data && it.item.comment.is_none() && !it.dataset.has_no_data {
            linter.on_item(
                &UNEXPLAINED_NO_DATA,
                it,
                "has_no_data",
                "has no data, and no comment says why",
                "give it a `comment`",
            );
        }
        if it.is_value_level() { value_level(linter, it) } else { variable(linter, it) }
    }
}

fn size(linter: &mut Linter<'_>, it: Item<'_>) {
    let (item, data_type) = (it.item, it.item.type_within(it.variable));
    if item.length.is_none() && matches!(data_type, DataType::Text | DataType::Integer | DataType::Float) {
        linter.on_item(&MISSING_LENGTH, it, "type", "has no length", "give it a `length`");
    }
    if item.length.is_some() && data_type.is_iso_8601() {
        linter.on_item(
            &NEEDLESS_SIZE,
            it,
            "length",
            &format!("has a length, which a {data_type} does not take"),
            "remove `length`",
        );
    }
    match (data_type, item.significant_digits) {
        (DataType::Float, None) => {
            linter.on_item(
                &MISSING_DIGITS,
                it,
                "type",
                "is a float with no significant digits",
                "give it `significant_digits`",
            );
        }
        (DataType::Float | DataType::Unknown(_), _) | (_, None) => {}
        (_, Some(_)) => {
            let problem = "has significant digits, which only a float takes";
            linter.on_item(&NEEDLESS_SIZE, it, "significant_digits", problem, "remove `significant_digits`");
        }
    }
    if matches!(item.data_type, Some(DataType::Boolean | DataType::String | DataType::Double | DataType::Uri)) {
        let hint = if data_type.is_numeric() { "make it float" } else { "make it text" };
        linter.on_item(
            &UNSUITABLE_TYPE,
            it,
            "type",
            &format!("has the type {data_type}, which Define-XML does not use"),
            hint,
        );
    }
}

fn variable(linter: &mut Linter<'_>, it: Item<'_>) {
    let Item { dataset, variable, .. } = it;
    if main_text(&variable.label).trim().is_empty() {
        linter.on_item(&MISSING_LABEL, it, "name", "has no label", "give it a `label`");
    }
    let data_type = variable.data_type();
    let is_duration = *data_type == DataType::Duration;
    let suited = match variable.name.as_str() {
        name if name.ends_with("DTC") && (!data_type.is_iso_8601() || is_duration) => Some("datetime"),
        name if name.ends_with("DUR") && name.len() == 5 && linter.family != Some(Family::Adam) && !is_duration => {
            Some("durationDatetime")
        }
        _ => None,
    };
    if let Some(suited) = suited {
        linter.on_item(&UNTYPED_DATE, it, "type", &format!("has the type {data_type}"), &format!("make it {suited}"));
    }
    if dataset.is_supplemental() && variable.name == "QVAL" && variable.values.is_empty() {
        let hint = "add a value-level item for each qualifier, with `where = \"QNAM EQ …\"`";
        linter.on_item(&MISSING_VALUE_LIST, it, "name", "has no value-level metadata", hint);
    }
    for item in
        repeats(&variable.values, |item| item.condition().to_string()).filter(|item| !item.selections.is_empty())
    {
        linter.on_item(
            &DUPLICATE_WHERE,
            Item { item, ..it },
            "where",
            "is described twice",
            "merge the two, or correct one condition",
        );
    }
}

fn value_level(linter: &mut Linter<'_>, it: Item<'_>) {
    let Item { dataset, variable, item } = it;
    if let Some((own, most)) = item.length.zip(variable.length).filter(|(own, most)| own > most) {
        let problem = format!("has the length {own}, but its variable has only {most}");
        linter.on_item(
            &VALUE_LONGER_THAN_VARIABLE,
            it,
            "length",
            &problem,
            "shorten the item, or lengthen the variable",
        );
    }
    for (selection, test) in
        item.selections.iter().flat_map(|it| it.condition.tests().into_iter().map(move |test| (it, test)))
    {
        let Some((holder, tested)) = linter.dictionary.lookup(dataset, &test.variable) else { continue };
        let mut report = |finding: crate::Diagnostic| {
            linter.findings.push(finding.at(selection.at.key("condition")).in_variable(&dataset.name, &variable.name));
        };
        if holder.name != dataset.name && selection.comment.is_none() {
            let finding =
                UNEXPLAINED_JOIN.says(format!("{it} depends on {}, and no comment explains the join", holder.name));
            report(finding.with_hint("write `where = { condition = \"…\", comment = \"ID\" }`"));
        }
        let list = tested.codelist.as_ref().and_then(|id| Some((id, linter.resolved.codelists.get(id)?)));
        let Some((id, list)) = list.filter(|(_, list)| matches!(list.membership, Membership::Closed)) else { continue };
        let Predicate::Compare(Comparator::Eq | Comparator::In | Comparator::Ne | Comparator::NotIn, values) =
            &test.predicate
        else {
            continue;
        };
        let number = |text: &str| text.parse::<f64>().ok().filter(|_| tested.data_type().is_numeric());
        let is_term = |value: &str| {
            list.terms
                .iter()
                .any(|term| term.value == value || number(value).is_some_and(|n| number(&term.value) == Some(n)))
        };
        for value in values.iter().filter(|value| !value.is_empty() && !is_term(value)) {
            let near = closest(value, list.terms.iter().map(|term| term.value.as_str()));
            let hint = near.map_or("correct the value, or add it to the codelist".to_owned(), |near| {
                format!("did you mean `{near}`?")
            });
            let message = format!("{} is tested for `{value}`, which is not in its codelist {id}", tested.name);
            report(UNREACHABLE_VALUE.says(message).with_value(value).with_hint(hint));
        }
    }
}
