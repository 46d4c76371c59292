//! Repeats a block for each value of its `for`, filling `{name}` as Python's `str.format` does.

use std::sync::LazyLock;

use regex::Regex;

use super::nodes::{Faults, find};
use super::{Budget, EXPANDED_VALUES};
use crate::diagnostic::{Location, Result, did_you_mean};
use crate::map::value::{Owned, Value};
use crate::source::tree::{self, BAD_VALUE, Entry, Node};

/// The variables sort by name, and the last changes fastest.
pub(super) fn repeat(mut block: Node, budget: &mut Budget, faults: &mut Faults) -> Result<Vec<Node>> {
    let tree::Value::Table(entries) = &mut block.value else { return Ok(vec![block]) };
    let Some(position) = entries.iter().position(|entry| entry.key == "for") else { return Ok(vec![block]) };
    let stated = entries.remove(position).node;
    let mut variables = Vec::new();
    for entry in faults.table(&stated, "for") {
        variables.push((entry.key.as_str(), values(&entry.node, faults)?));
    }
    variables.sort_by_key(|(name, _)| *name);
    let count = variables.iter().fold(1_usize, |count, (_, values)| count.saturating_mul(values.len()));
    EXPANDED_VALUES.admit(count as u64, &stated.at)?;
    let round = |mut number: usize| {
        let mut bound = Vec::new();
        for (name, values) in variables.iter().rev() {
            bound.push((*name, &values[number % values.len()]));
            number /= values.len();
        }
        fill(&block, &bound, budget)
    };
    (0..count).map(round).collect()
}

fn values(node: &Node, faults: &mut Faults) -> Result<Vec<Owned>> {
    match (Owned::from(node), find(node, "range").map(Owned::from)) {
        (Value::List(values), _) => return Ok(values),
        (_, Some(Value::List(ends)))
            if let [Value::Int(first), Value::Int(last)] = ends[..]
                && first <= last =>
        {
            EXPANDED_VALUES.admit(last.abs_diff(first), &node.at)?;
            return Ok((first..=last).map(Value::Int).collect());
        }
        _ => {}
    }
    let hint = "write `for.n = [1, 3, 5]`, or `for.n.range = [1, 5]` with the lower end first";
    faults.bad(&node.at, "a loop runs over a list, or over a range of whole numbers", hint);
    Ok(Vec::new())
}

type Bound<'a> = [(&'a str, &'a Owned)];

fn fill(node: &Node, bound: &Bound<'_>, budget: &mut Budget) -> Result<Node> {
    let value = match &node.value {
        tree::Value::Text(text) => tree::Value::Text(format(text, bound, &node.at)?),
        tree::Value::List(items) => {
            tree::Value::List(items.iter().map(|item| fill(item, bound, budget)).collect::<Result<_>>()?)
        }
        tree::Value::Table(entries) => {
            let entry = |entry: &Entry| {
                let key = format(&entry.key, bound, &entry.key_at)?;
                Ok(Entry { key, key_at: entry.key_at.clone(), node: fill(&entry.node, bound, budget)? })
            };
            tree::Value::Table(entries.iter().map(entry).collect::<Result<_>>()?)
        }
        plain => plain.clone(),
    };
    let filled = Node { value, at: node.at.clone() };
    budget.spend(&filled).map(|()| filled)
}

fn format(template: &str, bound: &Bound<'_>, at: &Location) -> Result<String> {
    const DOUBLE: &str = "in a block with `for`, a brace that stands for itself is written twice";
    let fault = |message: String, hint: String| BAD_VALUE.says(message).at(at).with_hint(hint);
    let (mut out, mut rest) = (String::new(), template);
    while let Some(brace) = rest.find(['{', '}']) {
        out.push_str(&rest[..brace]);
        rest = &rest[brace..];
        if rest.starts_with("{{") || rest.starts_with("}}") {
            out.push_str(&rest[..1]);
            rest = &rest[2..];
            continue;
        }
        let field = rest.strip_prefix('{').and_then(|rest| rest.split_once('}'));
        let (field, after) = field.ok_or_else(|| fault("a brace here has no partner".to_owned(), DOUBLE.to_owned()))?;
        let (name, layout) = field.split_once(':').unwrap_or((field, ""));
        let name = name.strip_suffix("!s").unwrap_or(name);
        let Some((_, value)) = bound.iter().find(|(variable, _)| *variable == name) else {
            let hint = format!("{}; {DOUBLE}", did_you_mean(name, bound.iter().map(|(name, _)| *name)));
            return Err(fault(format!("`{name}` is not a variable of this loop"), hint).into());
        };
        out += &lay_out(value, layout).ok_or_else(|| {
            let hint = "a layout reads like `02d`, `>3` or `.1f`, and must suit the value";
            fault(format!("`{value}` cannot be laid out as `{layout}`"), hint.to_owned())
        })?;
        EXPANDED_VALUES.admit(out.len() as u64, at)?;
        rest = after;
    }
    Ok(out + rest)
}

/// Python's `[[fill]align][sign][0][width][.precision][type]`.
fn lay_out(value: &Owned, layout: &str) -> Option<String> {
    static LAYOUT: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^(?:(.)?([<>^]))?([-+ ])?(0)?([0-9]{1,3})?(?:\.([0-9]{1,2}))?([sdfxXbo])?$").expect("it is valid")
    });
    if layout.is_empty() {
        return Some(value.to_string());
    }
    let parts = LAYOUT.captures(layout)?;
    let [fill, align, sign, zero, width, precision, kind] =
        [1, 2, 3, 4, 5, 6, 7].map(|part| parts.get(part).map_or("", |part| part.as_str()));
    let (number, precision) = (value.as_number(), precision.parse::<usize>().ok());
    let body = match (value, kind, precision) {
        (Value::Text(text), "" | "s", most) => text.chars().take(most.unwrap_or(usize::MAX)).collect(),
        (Value::Int(whole), "" | "d", None) => whole.unsigned_abs().to_string(),
        (Value::Int(whole), "x", None) => format!("{:x}", whole.unsigned_abs()),
        (Value::Int(whole), "X", None) => format!("{:X}", whole.unsigned_abs()),
        (Value::Int(whole), "b", None) => format!("{:b}", whole.unsigned_abs()),
        (Value::Int(whole), "o", None) => format!("{:o}", whole.unsigned_abs()),
        (Value::Float(float), "", None) => Value::Float(float.abs()).to_string(),
        (_, "f", places) => format!("{:.*}", places.unwrap_or(6), number?.abs()),
        _ => return None,
    };
    let sign = if number.is_some_and(|number| number < 0.0) { "-" } else { sign.trim_matches('-') };
    let room = width.parse::<usize>().unwrap_or(0).saturating_sub(sign.len() + body.chars().count());
    let fill = [fill, zero, " "].into_iter().find(|fill| !fill.is_empty())?;
    let (before, between) = match (align, number) {
        ("<", _) | ("", None) => (0, 0),
        ("^", _) => (room / 2, 0),
        ("", _) if !zero.is_empty() => (0, room),
        _ => (room, 0),
    };
    Some(format!("{}{sign}{}{body}{}", fill.repeat(before), fill.repeat(between), fill.repeat(room - before - between)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fills_as_python_does() {
        let bound = [("n", &Value::Int(-7)), ("s", &Value::from("ab"))];
        let filled = |template| format(template, &bound, &Location::Nowhere).map_err(|error| error.to_string());
        assert_eq!(filled("{{{n:04d}}}|{n:>4}|{s:*^5}|{s:3}|{n:.1f}").unwrap(), "{-007}|  -7|*ab**|ab |-7.0");
        assert!(filled(r"\d{2}").unwrap_err().contains("written twice"));
        assert!(filled("{s:d}").is_err() && filled("}").is_err());
    }
}
