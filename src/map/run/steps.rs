//! Takes a value through the steps of its rule.

use super::evaluate::{Evaluator, Halt};
use super::surprises::Surprise;
use crate::map::dates::Moment;
use crate::map::functions::{Args, Failure, Outcome, WORD_SUBSTITUTE_SET};
use crate::map::plan::{DateReader, DateSource, DateStep, DateStyle, Param, Rule, SiteId, Step, ValueMap};
use crate::map::python::Call;
use crate::map::row::Row;
use crate::map::units::Unit;
use crate::map::value::Value;

impl<'a> Evaluator<'a> {
    /// A function is called even for an empty cell. Nothing else is done to one.
    pub(super) fn steps(
        &mut self,
        mut value: Value<'a>,
        steps: &'a [Step],
        site: SiteId,
        made: Row<'_, 'a>,
    ) -> Result<Value<'a>, Halt> {
        for step in steps {
            value = match step {
                Step::Builtin(builtin, params) => {
                    let args = self.arguments(&value, params, made)?;
                    self.settle((builtin.run)(Args(&args)), builtin.name, value, site)?
                }
                Step::Substitute(words) => {
                    self.settle(words.run(&value.to_text()), WORD_SUBSTITUTE_SET, value, site)?
                }
                Step::Python { name, params, call } => match self.answers.get(&(self.row, *call)) {
                    Some(answer) => {
                        self.settle(answer.as_ref().map(Value::borrowed).map_err(Failure::clone), name, value, site)?
                    }
                    None => {
                        let args = self.arguments(&value, params, made)?;
                        self.calls.push(Call::new((self.row, *call), name, &args));
                        Value::Null
                    }
                },
                Step::Faulty => return Err(Halt::Latent),
                _ if value.is_blank() => break,
                Step::Extract(pattern) => {
                    let found = pattern.extract(&value.to_plain_text()).map(|found| found.map(str::to_owned));
                    let unmatched = || Failure::Soft("its pattern does not match".to_owned());
                    let outcome =
                        found.map_err(Failure::Hard).and_then(|found| found.map(Value::from).ok_or_else(unmatched));
                    self.settle(outcome, "extract", value, site)?
                }
                Step::Map(map) => self.mapped(map, value, site),
                Step::Convert { from, known, to, to_name } => {
                    let from = self.rule(from, made)?;
                    self.converted(value, &from, known, (to, to_name), site)?
                }
                Step::Round(places) => value.to_float().and_then(|it| rounded(it, *places)).map_or(value, Value::Float),
                Step::Date(step) => self.date(value, step, site, made)?,
                Step::Upper => each_text(value, &mut |text| Some(text.to_uppercase().into())),
                Step::Lower => each_text(value, &mut |text| Some(text.to_lowercase().into())),
                Step::Recode(recoder) => each_text(value, &mut |text| {
                    recoder.get(text).map(Value::from).or_else(|| {
                        self.note(site, Surprise::NotRecoded, text, &recoder.codelist);
                        None
                    })
                }),
            };
        }
        Ok(if value.is_blank() { Value::Null } else { value })
    }

    /// A function is given empty text for an empty cell.
    fn arguments(&mut self, value: &Value<'a>, params: &'a [Param], made: Row<'_, 'a>) -> Result<Vec<Value<'a>>, Halt> {
        let filled = |value: Value<'a>| if value.is_null() { Value::from("") } else { value };
        let mut one = |rule: &'a Rule| self.rule(rule, made).map(filled);
        let mut args = Vec::with_capacity(params.len() + 1);
        args.push(filled(value.clone()));
        for param in params {
            args.push(match param {
                Param::One(rule) => one(rule)?,
                Param::List(rules) => Value::List(rules.iter().map(&mut one).collect::<Result<_, _>>()?),
            });
        }
        Ok(args)
    }

    fn settle(
        &mut self,
        outcome: Outcome<'a>,
        function: &str,
        cell: Value<'a>,
        site: SiteId,
    ) -> Result<Value<'a>, Halt> {
        // What a user's function says about a value may well quote it.
        let is_secret = self.plan.sites[site].is_secret;
        let with_reason = |reason| if is_secret { format!("`{function}`") } else { format!("`{function}`: {reason}") };
        match outcome {
            Ok(value) => Ok(value),
            Err(Failure::Soft(reason)) => {
                self.note(site, Surprise::FunctionFailed, &cell, &with_reason(reason));
                Ok(if self.plan.returns_unmatched { cell } else { Value::Null })
            }
            Err(Failure::Hard(reason)) => {
                let hint = "correct the cell or the params, or leave such rows out with an `if`";
                Err(Halt::at(
                    site,
                    format!("there is an error in {}", with_reason(reason)),
                    Some(("cell", &cell)).filter(|_| !cell.is_null()),
                    hint,
                ))
            }
        }
    }

    fn mapped(&mut self, map: &'a ValueMap, value: Value<'a>, site: SiteId) -> Value<'a> {
        let mut one = |code: Value<'a>| match code.as_text().and_then(|code| map.get(code)) {
            Some(meaning) => meaning.borrowed(),
            None if code.is_blank() => Value::Null,
            None if map.keeps_unmatched || self.plan.returns_unmatched => code,
            None => {
                self.note(site, Surprise::UnmappedCode, &code, "");
                Value::Null
            }
        };
        match &value {
            Value::Text(text) if map.is_list => {
                let codes = text.trim_matches(['[', ']']).split(',');
                Value::List(codes.map(|code| one(code.trim_matches(' ').to_owned().into())).collect())
            }
            _ if map.is_list => value,
            _ => one(value),
        }
    }

    fn converted(
        &mut self,
        value: Value<'a>,
        from: &Value<'_>,
        known: &[(String, Unit)],
        (to, to_name): (&Unit, &str),
        site: SiteId,
    ) -> Result<Value<'a>, Halt> {
        let name = from.as_text().filter(|name| !name.is_empty() && Value::guess(name).is_none());
        let (Some(quantity), Some(name)) = (value.to_float(), name) else {
            if value.to_float().is_none() && !self.plan.returns_unmatched {
                let hint =
                    "leave it out with `if` or `emptyFields`, or apply `getFloat`, which also reads decimal commas";
                return Err(Halt::at(
                    site,
                    format!("only a number can be converted to `{to_name}`"),
                    Some(("value", &value)),
                    hint,
                ));
            }
            self.note(site, Surprise::Unconverted, &value, to_name);
            return Ok(value.to_float().map_or(value, Value::Float));
        };
        let unit = known.iter().find(|(known, _)| known == name).map(|(_, unit)| *unit).or_else(|| Unit::parse(name));
        let unit = unit.filter(|unit| unit.is_like(to)).ok_or_else(|| {
            let hint = "have `source_unit` map it to a unit of the same kind, named as in `kg`, `mg/dL` or `degF`";
            Halt::at(site, format!("the source unit cannot be converted to `{to_name}`"), Some(("unit", from)), hint)
        })?;
        Ok(Value::Float(unit.convert(quantity, to)))
    }

    fn date(
        &mut self,
        value: Value<'a>,
        step: &'a DateStep,
        site: SiteId,
        made: Row<'_, 'a>,
    ) -> Result<Value<'a>, Halt> {
        let DateStep { from, style, .. } = step;
        let (stated, made_now);
        let (format, reader) = match from {
            DateSource::Fixed(format, reader) => (&**format, Some(reader)),
            DateSource::Varying(rule) => {
                stated = self.rule(rule, made)?;
                made_now = stated.as_text().and_then(|format| style.reader(format).ok());
                (stated.as_text().unwrap_or_default(), made_now.as_ref())
            }
        };
        let written = match (reader, style, value.as_text()) {
            (Some(DateReader::Unchanged), ..) => return Ok(value),
            (Some(DateReader::Partial(format)), _, Some(text)) => format.read(text),
            (Some(DateReader::Whole(format)), DateStyle::Formatted(_, target), Some(text)) => {
                format.read(text).and_then(|moment| target.write(moment))
            }
            _ => None,
        };
        let typed = || {
            let text = value.as_text().filter(|text| step.takes_iso && text.as_bytes().get(4) == Some(&b'-'))?;
            let moment = Moment { civil: text.parse().ok()?, offset: None };
            if let DateStyle::Formatted(_, target) = style { target.write(moment) } else { Some(text.to_owned()) }
        };
        if let Some(written) = written.or_else(typed) {
            return Ok(written.into());
        }
        let surprise = match (step.is_default, step.follows_function) {
            (true, true) => Surprise::ReadTwice,
            (true, false) => Surprise::UnreadByDefault,
            (false, _) => Surprise::UnreadDate,
        };
        self.note(site, surprise, &value, format);
        // A dictionary's checks can then name every row that has such a date.
        Ok(if self.plan.returns_unmatched || self.plan.has_dictionary { value } else { Value::Null })
    }
}

/// Changes a value's text, or that of each item of a list. `None` keeps it.
fn each_text<'a>(value: Value<'a>, change: &mut dyn FnMut(&str) -> Option<Value<'a>>) -> Value<'a> {
    match value {
        Value::Null => value,
        Value::List(items) => Value::List(items.into_iter().map(|item| each_text(item, change)).collect()),
        _ => change(&value.to_plain_text()).unwrap_or(value),
    }
}

/// Halves go away from zero, as in SAS. Twelve significant digits decide, so that 2.675 is a half although its
/// nearest float is just below.
fn rounded(number: f64, places: usize) -> Option<f64> {
    let scale = 10_f64.powi(places as i32);
    let scaled = number * scale;
    let snapped = if scaled.abs() < 1e11 { format!("{scaled:.11e}").parse().ok()? } else { scaled };
    Some(snapped.round() / scale + 0.0).filter(|rounded| rounded.is_finite())
}
