//! The narrowest type and length that hold every value of a column.

use std::collections::BTreeSet;

use crate::check::iso8601;
use crate::diagnostic::Place;
use crate::model::*;
use crate::table::{Cell, Column, Storage};

/// The most distinct values that still look like a codelist.
const MOST_TERMS: usize = 30;
const ISO_TYPES: [DataType; 4] = [DataType::Date, DataType::Datetime, DataType::Time, DataType::Duration];

#[derive(Clone, Default)]
pub(super) struct Profile {
    values: u64,
    bytes: u32,
    digits: u32,
    decimals: u32,
    has_non_number: bool,
    /// For each of [`ISO_TYPES`], whether some value is not of it.
    misfits: [bool; 4],
    /// Its distinct values, until there are too many.
    distinct: BTreeSet<String>,
}

impl Profile {
    pub fn add(&mut self, cell: Cell<'_>) {
        let spelt;
        let text = match cell {
            Cell::Text(text) => text,
            // SAS's floating point leaves noise beyond the twelfth digit.
            Cell::Number(number) if number.fract() != 0.0 => {
                spelt = format!("{number:.11e}").parse().unwrap_or(number).to_string();
                &spelt
            }
            other => {
                spelt = other.to_string();
                &spelt
            }
        };
        if text.is_empty() {
            return;
        }
        self.values += 1;
        self.bytes = self.bytes.max(text.len() as u32);
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, "0"));
        let is_digits = |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        // A leading zero marks a code, such as the site 007.
        self.has_non_number |= !matches!(cell, Cell::Number(_))
            && !(is_digits(whole) && is_digits(fraction) && (whole == "0" || !whole.starts_with('0')));
        self.digits = self.digits.max(unsigned.bytes().filter(u8::is_ascii_digit).count() as u32);
        self.decimals = self.decimals.max(if unsigned.contains('.') { fraction.len() as u32 } else { 0 });
        for (misfit, data_type) in self.misfits.iter_mut().zip(&ISO_TYPES) {
            *misfit = *misfit || !iso8601::is_valid(data_type, text);
        }
        if self.distinct.len() <= MOST_TERMS && !self.distinct.contains(text) {
            self.distinct.insert(text.to_owned());
        }
    }

    pub fn has_values(&self) -> bool {
        self.values > 0
    }

    fn numeric_type(&self) -> DataType {
        if self.decimals == 0 { DataType::Integer } else { DataType::Float }
    }

    /// The type that its values suggest. A year alone is also a number, so only a name such as AESTDTC makes it a date.
    fn guessed_type(&self, name: &str, may_be_number: bool) -> DataType {
        let iso =
            ISO_TYPES.iter().zip(self.misfits).find(|(_, misfit)| !misfit).map(|(data_type, _)| data_type.clone());
        match iso {
            Some(DataType::Date | DataType::Datetime) if name.ends_with("DTC") => DataType::Datetime,
            _ if !self.has_values() => DataType::Text,
            _ if !self.has_non_number && may_be_number => self.numeric_type(),
            Some(iso) if self.has_non_number && self.bytes > 4 && !name.ends_with("ID") => iso,
            _ => DataType::Text,
        }
    }

    fn sized(&self, data_type: DataType, width: Option<u32>) -> Variable {
        let length = match &data_type {
            DataType::Text => Some(width.unwrap_or(0).max(self.bytes).max(1)),
            numeric if numeric.is_numeric() => Some(width.unwrap_or(0).max(self.digits).max(1)),
            _ => None,
        };
        let significant_digits = (data_type == DataType::Float).then_some(self.decimals);
        Variable { data_type: Some(data_type), length, significant_digits, ..Variable::default() }
    }

    pub fn variable(&self, column: &Column, at: &Place) -> Variable {
        let name = column.name.trim();
        let upper = name.to_uppercase();
        let is_text_by_convention =
            ["ID", "ORRES", "STRESC", "VAL"].iter().any(|end| upper.ends_with(end)) && upper != "AVAL";
        let (data_type, is_stated) = match column.storage {
            Some(Storage::Integer) => (DataType::Integer, true),
            Some(Storage::Decimal) => (DataType::Float, true),
            Some(Storage::Boolean) => (DataType::Boolean, true),
            Some(Storage::Date) => (DataType::Date, true),
            Some(Storage::Datetime) => (DataType::Datetime, true),
            Some(Storage::Time) => (DataType::Time, true),
            Some(Storage::Number) if self.has_values() => (self.numeric_type(), false),
            Some(Storage::Number) => (DataType::Float, false),
            Some(Storage::Text) => match self.guessed_type(&upper, false) {
                DataType::Text => (DataType::Text, true),
                iso => (iso, false),
            },
            None => (self.guessed_type(&upper, !is_text_by_convention), false),
        };
        let guesses = [
            ("the type", !is_stated),
            ("the length", !data_type.is_iso_8601() && (column.width.is_none() || data_type.is_numeric())),
        ];
        let guesses: Vec<&str> = guesses.into_iter().filter_map(|(what, is_guess)| is_guess.then_some(what)).collect();
        Variable {
            name: name.to_owned(),
            label: column.label.clone().filter(|label| !label.trim().is_empty()).map(Text::from),
            format: column.format.clone().filter(|format| !format.is_empty() && data_type.is_numeric()),
            oid: column.oid.clone(),
            notes: (!guesses.is_empty()).then(|| format!("Guess: {}.", guesses.join(" and "))),
            at: at.clone(),
            ..self.sized(data_type, column.width)
        }
    }

    /// A value-level item of `variable`, with no condition yet.
    pub fn item(&self, variable: &Variable) -> Variable {
        let data_type =
            if variable.data_type().is_numeric() { self.numeric_type() } else { self.guessed_type("", true) };
        Variable { notes: Some("Guess: from the values for this topic.".to_owned()), ..self.sized(data_type, None) }
    }

    /// Its values, if they are few, repeat, and are not identifiers, dates, results or free text.
    pub fn candidate_terms(&self, variable: &Variable, rows: u64) -> Option<Vec<Term>> {
        let name = variable.name.to_uppercase();
        let is_open = ["ID", "TERM", "ORRES", "STRESC", "VAL", "VALC", "NRLO", "NRHI", "DTC", "LABEL"]
            .iter()
            .any(|end| name.ends_with(end));
        let is_few = (1..=MOST_TERMS).contains(&self.distinct.len())
            && self.values >= 2 * self.distinct.len() as u64
            && rows >= 4;
        let is_clean = self.distinct.iter().all(|value| value == value.trim());
        (is_few && is_clean && !is_open && *variable.data_type() == DataType::Text)
            .then(|| self.distinct.iter().map(|value| value.as_str().into()).collect())
    }
}
