//! Tests of values, and comparisons between them.

use super::dialect::{FALSE, all, any, not, number};
use super::values::{Operand, Values};
use crate::check::blinding::{Criteria, Literal, Mask};
use crate::check::pattern::Translation;
use crate::check::plan::{Expr, Literals, Test};
use crate::check::{Shape, iso8601};
use crate::model::{Comparator, DataType, Range, Relation, Scope};

/// Why a dialect cannot express a check with the same meaning.
pub(super) type Lack = String;

pub(super) fn within(value: &str, range: &Range) -> String {
    let bounds = [(">=", range.min), (">", range.exclusive_min), ("<=", range.max), ("<", range.exclusive_max)];
    let bounds: Vec<String> =
        bounds.iter().filter_map(|(sign, bound)| Some(format!("{value} {sign} {}", number((*bound)?.0)))).collect();
    if bounds.is_empty() { format!("{value} IS NOT NULL") } else { all(bounds) }
}

fn among(value: &str, choices: Vec<String>) -> String {
    match &choices[..] {
        [] => FALSE.to_owned(),
        [only] => format!("{value} = {only}"),
        _ => format!("{value} IN ({})", choices.join(", ")),
    }
}

impl<'d> Values<'_, 'd> {
    /// `joined(join, guard)` gives the test that a record's subject meets a guard in another dataset.
    pub fn condition(
        &mut self,
        expr: &Expr<'d>,
        joined: &mut dyn FnMut(&mut Self, usize, usize) -> Result<String, Lack>,
    ) -> Result<String, Lack> {
        let mut each =
            |parts: &[Expr<'d>]| parts.iter().map(|part| self.condition(part, joined)).collect::<Result<Vec<_>, _>>();
        match expr {
            Expr::All(parts) => each(parts).map(all),
            Expr::Any(parts) => each(parts).map(any),
            Expr::Not(inner) => Ok(not(&self.condition(inner, joined)?)),
            Expr::Joined { join, guard } => joined(self, *join, *guard),
            Expr::Test(field, scope, test) => self.scoped(*field, *scope, test),
        }
    }

    fn scoped(&mut self, field: usize, scope: Scope, test: &Test<'d>) -> Result<String, Lack> {
        let (cell, items) = (self.cell(field), self.items(field));
        let is_well_typed = |values: &mut Self| not(&values.is_field_mistyped(field));
        let passes = |values: &mut Self, of: &Operand<'d>| {
            let fits = matches!(test, Test::Order(..)).then(|| is_well_typed(values));
            Ok::<_, Lack>(all(fits.into_iter().chain([values.test(of, test)?])))
        };
        Ok(match (scope, test, items) {
            (_, Test::Exists, _) => format!("{} IS NOT NULL", cell.text),
            (_, Test::Holds(wanted), Some(items)) => {
                let mut parts =
                    vec![is_well_typed(self), format!("coalesce({}, 0) = {}", self.dialect.size(&items), wanted.len())];
                for literal in wanted {
                    let is_it = self.one_of(&Operand::inline("_item".to_owned(), cell.shape), literal);
                    let needed = wanted.iter().filter(|other| other.texts == literal.texts).count();
                    parts.push(format!(
                        "{} >= {needed}",
                        self.dialect.size(&self.dialect.apply("filter", &items, "_item", &is_it))
                    ));
                }
                all(parts)
            }
            (Scope::Count, _, Some(items)) => {
                let count = self.dialect.as_text(&format!("coalesce({}, 0)", self.dialect.size(&items)));
                let count = Operand { text: self.derive(&cell, "count", count), shape: Shape::Number, ..cell };
                all([is_well_typed(self), self.test(&count, test)?])
            }
            (Scope::Count, ..) => FALSE.to_owned(),
            (Scope::Cell, ..) => passes(self, &cell)?,
            (Scope::AnyItem, ..) => self.any_item(field, "_item", passes)?,
            (Scope::AllItems, ..) => {
                let fails = self.any_item(field, "_item", |values, item| passes(values, item).map(|it| not(&it)))?;
                all([format!("{} IS NOT NULL", cell.text), not(&fails)])
            }
        })
    }

    fn test(&mut self, of: &Operand<'d>, test: &Test<'d>) -> Result<String, Lack> {
        Ok(match test {
            Test::OneOf(literals) => self.one_of(of, literals),
            Test::NoneOf(literals) => not(&self.one_of(of, literals)),
            Test::Exists => format!("{} IS NOT NULL", of.text),
            Test::Holds(_) => FALSE.to_owned(),
            Test::Within(range) if of.shape.is_numeric() => within(&self.number(of), range),
            Test::Within(_) if self.plan.reading.is_lectern => FALSE.to_owned(),
            Test::Within(range) => all([self.is_seen_as_text(of), within(&self.numeral(of), range)]),
            Test::Matches(pattern) => all([self.is_seen_as_text(of), self.matches(of, *pattern)?]),
            Test::Order(comparator, literal) => {
                let sign = match comparator {
                    Comparator::Lt => "<",
                    Comparator::Le => "<=",
                    Comparator::Gt => ">",
                    _ => ">=",
                };
                self.order_by_literal(of, sign, literal)
            }
        })
    }

    fn is_seen_as_text(&mut self, of: &Operand<'_>) -> String {
        match of.shape {
            Shape::Integer | Shape::Number => format!("{} IS NULL", self.number(of)),
            Shape::Boolean => format!("{} IS NULL", self.flag(of)),
            _ => all([]),
        }
    }

    pub fn matches(&mut self, of: &Operand<'_>, pattern: usize) -> Result<String, Lack> {
        let (dialect, pattern) = (self.dialect, &self.plan.patterns[pattern]);
        let translation =
            pattern.translate(dialect.engine()).map_err(|part| format!("its patterns cannot have {part}"))?;
        let text = match translation.splits_pairs {
            true => self.derive(
                of,
                "in UTF-16",
                dialect.replace_all(&of.text, r"[\x{10000}-\x{10FFFF}]", Translation::PAIR),
            ),
            false => of.text.clone(),
        };
        Ok(dialect.search(&text, &translation.text))
    }

    pub fn one_of(&mut self, of: &Operand<'_>, literals: &Literals<'_>) -> String {
        let (dialect, reading) = (self.dialect, self.plan.reading);
        let is_text = |text: &&&str| !text.is_empty() && !reading.sees_number(text, of.shape);
        let as_text = among(&of.text, literals.texts.iter().filter(is_text).map(|text| dialect.text(text)).collect());
        let as_text = if as_text == FALSE { as_text } else { all([self.is_seen_as_text(of), as_text]) };
        let typed = match of.shape {
            Shape::Integer | Shape::Number => {
                among(&self.comparable(of), literals.numbers.iter().copied().map(number).collect())
            }
            Shape::Boolean => {
                let flags = [false, true].into_iter().filter(|flag| literals.flags[usize::from(*flag)]);
                among(&self.flag(of), flags.map(|flag| flag.to_string()).collect())
            }
            _ => FALSE.to_owned(),
        };
        any([typed, as_text].into_iter().chain(literals.texts.contains("").then(|| format!("{} IS NULL", of.text))))
    }

    /// Its number as it is matched and ordered, or null.
    pub fn comparable(&mut self, of: &Operand<'_>) -> String {
        let value = self.number(of);
        self.rounded(of, &value)
    }

    fn order_by_literal(&mut self, of: &Operand<'d>, sign: &str, literal: &str) -> String {
        let (reading, other) = (self.plan.reading, Operand::inline(self.dialect.text(literal), Shape::Text));
        let by_value = match reading.numeral(literal) {
            _ if of.shape.is_moment() => return self.order_moments(of, sign, &other),
            Some(value) if of.shape != Shape::Boolean => {
                format!("{} {sign} {}", self.comparable(of), number(reading.rounded(value)))
            }
            _ => "NULL".to_owned(),
        };
        match iso8601::is_valid(&DataType::Datetime, literal) {
            _ if !of.shape.is_text() => format!("coalesce({by_value}, false)"),
            true => self.order_texts(of, sign, &other, &by_value),
            false => format!("coalesce({by_value}, {} {sign} {})", of.text, other.text),
        }
    }

    fn order_texts(&mut self, a: &Operand<'_>, sign: &str, b: &Operand<'_>, by_value: &str) -> String {
        let are_dates = all([self.is_iso(a, &DataType::Datetime), self.is_iso(b, &DataType::Datetime)]);
        let as_dates = self.order_moments(a, sign, b);
        format!("coalesce({by_value}, CASE WHEN {are_dates} THEN {as_dates} ELSE {} {sign} {} END)", a.text, b.text)
    }

    /// Null if they share no precision.
    fn order_moments(&mut self, a: &Operand<'_>, sign: &str, b: &Operand<'_>) -> String {
        let ([a, a_in_utc], [b, b_in_utc]) = (self.moment(a), self.moment(b));
        let shared = |a: &str, b: &str| format!("left({a}, length({b})) {sign} left({b}, length({a}))");
        format!("coalesce({}, {})", shared(&a_in_utc, &b_in_utc), shared(&a, &b))
    }

    /// What is known of a date or time from its start on; and the same in UTC, if it gives a zone and its minute.
    fn moment(&mut self, of: &Operand<'_>) -> [String; 2] {
        const TIME: &str = r"\d\d(:\d\d(:\d\d(\.\d+)?)?)?";
        let (dialect, text) = (self.dialect, &of.text);
        let extract = |pattern: &str, group: u8| format!("regexp_extract({text}, {}, {group})", dialect.text(pattern));
        let known = format!("NULLIF({}, '')", extract(&format!(r"^(\d{{4}}(-\d\d(-\d\d(T{TIME})?)?)?|{TIME})"), 0));
        let known = self.derive(of, "known", known);
        let zone = extract(r"^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d(:\d\d)?)$", 3);
        let zone = self.derive(of, "zone", format!("replace(NULLIF({zone}, ''), 'Z', '+00') || ':00'"));
        let part = |start: u8| format!("TRY_CAST(substr({zone}, {start}, 2) AS INT)");
        let minutes = format!("({} * 60 + {}) * CASE WHEN {zone} LIKE '-%' THEN 1 ELSE -1 END", part(2), part(5));
        let local = format!("TRY_CAST(left({text}, 16) || ':00' AS {})", dialect.pick("TIMESTAMP", "TIMESTAMP_NTZ"));
        let moved = dialect
            .pick(format!("{local} + to_minutes({minutes})"), format!("timestampadd(MINUTE, {minutes}, {local})"));
        let in_utc = format!("left({}, 16) || substr({known}, 17)", dialect.as_text(&moved));
        [known, self.derive(of, "in UTC", in_utc)]
    }

    /// Whether two values that are there, and of their types, do not relate so.
    pub fn fails_comparison(&mut self, a: &Operand<'_>, relation: Relation, b: &Operand<'_>) -> String {
        let sign = match relation {
            Relation::Contains => return format!("instr({}, {}) = 0", a.text, b.text),
            Relation::ContainedIn => return format!("instr({}, {}) = 0", b.text, a.text),
            Relation::Equal => "=",
            Relation::NotEqual => "<>",
            Relation::Less => "<",
            Relation::LessOrEqual => "<=",
            Relation::Greater => ">",
            Relation::GreaterOrEqual => ">=",
        };
        let mut by_value = || format!("{} {sign} {}", self.comparable(a), self.comparable(b));
        let holds = match (a.shape, b.shape) {
            (Shape::Boolean, _) | (_, Shape::Boolean) => format!("{} {sign} {}", self.flag(a), self.flag(b)),
            (x, y) if x.is_numeric() || y.is_numeric() => {
                format!("coalesce({}, {})", by_value(), relation == Relation::NotEqual)
            }
            (x, y) if x.is_moment() || y.is_moment() => self.order_moments(a, sign, b),
            _ if matches!(relation, Relation::Equal | Relation::NotEqual) => format!("{} {sign} {}", a.text, b.text),
            _ => {
                let by_value = by_value();
                self.order_texts(a, sign, b, &by_value)
            }
        };
        format!("NOT ({holds})")
    }

    pub fn is_masked(&mut self, mask: &Mask) -> String {
        let Mask::Where(criteria, fields) = mask else { return (*mask == Mask::Always).to_string() };
        let doubts: Vec<String> = fields.iter().map(|field| self.is_field_mistyped(*field)).collect();
        any(doubts.into_iter().chain([self.criteria(criteria)]))
    }

    fn criteria(&mut self, criteria: &Criteria) -> String {
        match criteria {
            Criteria::All(parts) => all(parts.iter().map(|part| self.criteria(part))),
            Criteria::Any(parts) => any(parts.iter().map(|part| self.criteria(part))),
            Criteria::Not(inner) => not(&self.criteria(inner)),
            Criteria::IsNull(field) => format!("{} IS NULL", self.cell(*field).text),
            Criteria::Compare(field, sign, Literal::Text(text)) => {
                format!("{} {sign} {}", self.cell(*field).text, self.dialect.text(text))
            }
            Criteria::Compare(field, sign, Literal::Number(value)) => {
                let cell = self.cell(*field);
                format!("{} {sign} {}", self.numeral(&cell), number(*value))
            }
            Criteria::Like(field, open_start, part, open_end) => {
                let (text, part) = (self.cell(*field).text, self.dialect.text(part));
                match (open_start, open_end) {
                    (true, true) => format!("instr({text}, {part}) > 0"),
                    (true, false) => format!("right({text}, length({part})) = {part}"),
                    (false, true) => format!("left({text}, length({part})) = {part}"),
                    (false, false) => format!("{text} = {part}"),
                }
            }
        }
    }
}
