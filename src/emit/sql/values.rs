//! Reads cells as `check` does. Every cell goes through its text, so a table may be typed or all text.

use super::dialect::{Dialect, FALSE, TRUE, all, any, not, number};
use super::stages::Stages;
use crate::check::pattern::SPACES;
use crate::check::plan::Plan;
use crate::check::{NUMERAL, ROUNDED_BELOW, SIGNIFICANT_DIGITS, Shape, iso8601};
use crate::model::{DataType, ISO_8601_WIDTH};

/// A cell, an item of a list, or a literal, read as a type.
#[derive(Clone)]
pub(super) struct Operand<'d> {
    /// Null if it is empty.
    pub text: String,
    pub shape: Shape<'d>,
    /// What columns that are derived from it are named after. Without, their expressions are written out.
    pub label: Option<&'d str>,
    /// Whether the table holds it as text, so that `1.0` is not an integer.
    pub is_spelt: String,
}

impl<'d> Operand<'d> {
    pub fn inline(text: String, shape: Shape<'d>) -> Self {
        Self { text, shape, label: None, is_spelt: TRUE.to_owned() }
    }

    /// As a value-level item's type.
    pub fn retyped(&self, shape: Option<Shape<'d>>) -> Self {
        let is_spelt = if self.shape.is_numeric() { FALSE } else { TRUE }.to_owned();
        shape.map_or(self.clone(), |shape| Self { shape, is_spelt, ..self.clone() })
    }
}

/// The expressions of one table.
pub(super) struct Values<'p, 'd> {
    pub plan: &'p Plan<'d>,
    pub dialect: Dialect,
    pub stages: Stages,
}

impl<'p, 'd> Values<'p, 'd> {
    pub fn new(plan: &'p Plan<'d>, dialect: Dialect, prefix: &str) -> Self {
        Self { plan, dialect, stages: Stages::new(dialect, &plan.dataset.name, prefix) }
    }

    pub fn derive(&mut self, of: &Operand<'_>, what: &str, expression: String) -> String {
        match of.label {
            Some(label) => self.stages.derive(&format!("{label} {what}"), expression),
            None => expression,
        }
    }

    /// A field's whole cell.
    pub fn cell(&mut self, field: usize) -> Operand<'d> {
        let (dialect, name, shape) = (self.dialect, self.plan.name(field), self.plan.fields[field].shape);
        let column = self.stages.source(name);
        let (text, is) = (dialect.as_text(&column), |word: &str| dialect.is_of_type(&column, word));
        let mut typed = Vec::new();
        match shape {
            // A reader that guesses types makes numbers of results that are all numeric.
            Shape::Text if self.plan.fields[field].variable.values.iter().any(|it| it.data_type().is_numeric()) => {
                typed.push((is("DOUBLE"), dialect.replace_all(&text, r"\.0$", "")));
            }
            Shape::Text | Shape::Boolean => {}
            Shape::Iso(data_type) => {
                let is_date = matches!(data_type, DataType::Date | DataType::PartialDate | DataType::IncompleteDate);
                let text = if is_date { format!("replace({text}, ' 00:00:00', '')") } else { text.clone() };
                typed.push((is("TIMESTAMP"), format!("replace({text}, ' ', 'T')")));
            }
            Shape::Integer | Shape::Number => {
                typed.push((all([is("DOUBLE"), format!("lower({text}) LIKE '%nan'")]), "NULL".into()))
            }
        }
        if shape.is_numeric() && self.plan.fields[field].variable.has_moment_format() {
            let seconds = dialect.pick(
                format!("date_diff('second', TIMESTAMP '1960-01-01', TRY_CAST({text} AS TIMESTAMP))"),
                format!("timestampdiff(SECOND, TIMESTAMP_NTZ '1960-01-01', TRY_CAST({text} AS TIMESTAMP_NTZ))"),
            );
            typed.push((is("DATE"), dialect.as_text(&format!("{seconds} / 86400"))));
            typed.push((is("TIMESTAMP"), dialect.as_text(&seconds)));
        }
        let cases: String = typed.iter().map(|(when, then)| format!("WHEN {when} THEN {then} ")).collect();
        let text = self.stages.read(name, self.unless_blank(&text, &cases));
        let is_spelt = if shape == Shape::Integer {
            self.stages.read(&format!("{name} is text"), is("VARCHAR"))
        } else {
            TRUE.into()
        };
        Operand { text, shape, label: Some(name), is_spelt }
    }

    /// Null if it is blank. `cases` are branches of a `CASE` that come first.
    fn unless_blank(&self, text: &str, cases: &str) -> String {
        if !self.plan.reading.is_lectern {
            return format!("CASE {cases}WHEN replace({text}, ' ', '') <> '' THEN {text} END");
        }
        let range = |(low, high): &(u16, u16)| {
            if low == high { format!("\\x{{{low:X}}}") } else { format!("\\x{{{low:X}}}-\\x{{{high:X}}}") }
        };
        let spaces: String = SPACES.iter().map(range).collect();
        let trimmed = self.dialect.replace_all(text, &format!("^[{spaces}]+|[{spaces}]+\\z"), "");
        // Few cells need the slow pattern.
        let is_plain = format!("ascii({text}) BETWEEN 33 AND 126 AND ascii(right({text}, 1)) BETWEEN 33 AND 126");
        format!("CASE {cases}WHEN {is_plain} THEN {text} ELSE NULLIF({trimmed}, '') END")
    }

    /// The finite number that it spells, or null.
    pub fn numeral(&mut self, of: &Operand<'_>) -> String {
        let (dialect, text) = (self.dialect, &of.text);
        let cast = format!("TRY_CAST({text} AS DOUBLE)");
        let mut cases =
            format!("WHEN {} AND abs({cast}) <= {:e} THEN {cast}", dialect.matches(text, NUMERAL), f64::MAX);
        if self.plan.reading.is_lectern {
            let radix = format!("CASE lower(substr({text}, 2, 1)) WHEN 'x' THEN 16 WHEN 'o' THEN 8 ELSE 2 END");
            let digit = format!("(strpos('0123456789abcdef', _digit) - 1) * pow({radix}, _place - 1)");
            let digits = format!("string_split(reverse(lower(substr({text}, 3))), '')");
            let value = dialect.pick(
                format!("list_sum({})", dialect.apply("transform", &digits, "_digit, _place", &digit)),
                format!("CAST(conv(substr({text}, 3), {radix}, 10) AS DOUBLE)"),
            );
            cases +=
                &format!(" WHEN {} THEN {value}", dialect.matches(text, "^0([xX][0-9a-fA-F]+|[oO][0-7]+|[bB][01]+)$"));
        }
        self.derive(of, "number", format!("CASE {cases} END"))
    }

    /// The number that conditions and keys see, or null where they see its text.
    pub fn number(&mut self, of: &Operand<'_>) -> String {
        let numeral = self.numeral(of);
        if of.shape != Shape::Integer || !self.plan.reading.is_lectern {
            return numeral;
        }
        let is_mistyped = self.is_mistyped(of);
        self.derive(of, "integer", format!("CASE WHEN {} THEN {numeral} END", not(&is_mistyped)))
    }

    /// A number without the noise of SAS's arithmetic.
    pub fn rounded(&mut self, of: &Operand<'_>, value: &str) -> String {
        if self.plan.reading.is_lectern {
            return value.to_owned();
        }
        let digits =
            format!("{}('%.{}e', {value})", self.dialect.pick("printf", "format_string"), SIGNIFICANT_DIGITS - 1);
        let is_noisy = format!("{value} % 1 <> 0 AND abs({value}) < {}", number(ROUNDED_BELOW));
        self.derive(of, "rounded", format!("CASE WHEN {is_noisy} THEN TRY_CAST({digits} AS DOUBLE) ELSE {value} END"))
    }

    pub fn flag(&mut self, of: &Operand<'_>) -> String {
        let (yes, no) = if self.plan.reading.is_lectern { ("", "") } else { ("|1", "|0") };
        let spells = |word: &str, digit: &str| {
            let letters: String =
                word.chars().map(|letter| format!("[{letter}{}]", letter.to_ascii_uppercase())).collect();
            self.dialect.matches(&of.text, &format!("^({letters}{digit})$"))
        };
        let cases = format!("CASE WHEN {} THEN true WHEN {} THEN false END", spells("true", yes), spells("false", no));
        self.derive(of, "flag", cases)
    }

    pub fn is_iso(&mut self, of: &Operand<'_>, data_type: &DataType) -> String {
        let ((accepted, rejected), text) = (iso8601::patterns(data_type), &of.text);
        let (accepted, rejected) = (self.dialect.matches(text, &accepted), self.dialect.matches(text, &rejected));
        self.derive(
            of,
            &format!("is {data_type}"),
            format!("({accepted} AND NOT {rejected} AND length({text}) <= {ISO_8601_WIDTH})"),
        )
    }

    /// Of a value that is not a list.
    pub fn is_mistyped(&mut self, of: &Operand<'_>) -> String {
        let fits = match of.shape {
            Shape::Text => return FALSE.to_owned(),
            Shape::Number => format!("{} IS NOT NULL", self.numeral(of)),
            Shape::Boolean => format!("{} IS NOT NULL", self.flag(of)),
            Shape::Iso(data_type) => self.is_iso(of, data_type),
            Shape::Integer => {
                let value = self.numeral(of);
                let as_text = format!("{value} % 1 = 0 AND NOT {}", self.dialect.matches(&of.text, r"\.\d*$"));
                let mut as_number = || format!("{} % 1 = 0", self.rounded(of, &value));
                match &*of.is_spelt {
                    TRUE => as_text,
                    FALSE => as_number(),
                    is_spelt => format!("CASE WHEN {is_spelt} THEN {as_text} ELSE {} END", as_number()),
                }
            }
        };
        self.derive(of, "is mistyped", format!("({} IS NOT NULL AND {})", of.text, not(&fits)))
    }

    /// Of a field's whole cell, list or not.
    pub fn is_field_mistyped(&mut self, field: usize) -> String {
        let cell = self.cell(field);
        let Some(parts) = self.parts(field) else { return self.is_mistyped(&cell) };
        let item = Operand::inline("_item".to_owned(), cell.shape);
        let is_bad = any(["_item IS NULL".to_owned(), self.is_mistyped(&item)]);
        let count = self.dialect.size(&self.dialect.apply("filter", &parts, "_item", &is_bad));
        self.derive(&cell, "is mistyped", format!("({count} > 0)"))
    }

    /// A list's cell, split. A blank part is null.
    fn parts(&mut self, field: usize) -> Option<String> {
        let (delimiter, cell) = (self.plan.fields[field].delimiter?, self.cell(field));
        let part = self.unless_blank("_item", "");
        let parts = self.dialect.apply("transform", &self.dialect.split(&cell.text, delimiter), "_item", &part);
        Some(self.derive(&cell, "parts", parts))
    }

    /// A list's items, or null if it has none. A mistyped cell is one item.
    pub fn items(&mut self, field: usize) -> Option<String> {
        let (parts, cell, is_mistyped) = (self.parts(field)?, self.cell(field), self.is_field_mistyped(field));
        Some(self.derive(
            &cell,
            "items",
            format!("CASE WHEN {is_mistyped} THEN {} ELSE {parts} END", self.dialect.list(&cell.text)),
        ))
    }

    /// Whether any item of a field, or its one value, passes a test. `item` names it in a list.
    pub fn any_item<E>(
        &mut self,
        field: usize,
        item: &str,
        test: impl FnOnce(&mut Self, &Operand<'d>) -> Result<String, E>,
    ) -> Result<String, E> {
        let cell = self.cell(field);
        let Some(items) = self.items(field) else {
            return Ok(all([format!("{} IS NOT NULL", cell.text), test(self, &cell)?]));
        };
        let passes = test(self, &Operand::inline(item.to_owned(), cell.shape))?;
        Ok(format!("{} > 0", self.dialect.size(&self.dialect.apply("filter", &items, item, &passes))))
    }

    /// Text that is the same for values that are the same in a key.
    pub fn identity(&mut self, of: &Operand<'_>) -> String {
        let value = match of.shape {
            Shape::Integer | Shape::Number => {
                let value = self.number(of);
                format!("CASE WHEN {value} = 0 THEN 0 ELSE {value} END")
            }
            Shape::Boolean => self.flag(of),
            _ => return of.text.clone(),
        };
        self.derive(of, "key", format!("coalesce({}, '?' || {})", self.dialect.as_text(&value), of.text))
    }

    /// What a field is grouped by.
    pub fn grouping(&mut self, field: usize) -> Vec<String> {
        let cell = self.cell(field);
        if let Some(items) = self.items(field) {
            let identity = self.identity(&Operand::inline("_item".to_owned(), cell.shape));
            return vec![self.derive(&cell, "key", self.dialect.apply("transform", &items, "_item", &identity))];
        }
        if !cell.shape.is_numeric() {
            return vec![self.identity(&cell)];
        }
        let value = self.number(&cell);
        let rest = self.derive(&cell, "if no number", format!("CASE WHEN {value} IS NULL THEN {} END", cell.text));
        vec![value, rest]
    }
}
