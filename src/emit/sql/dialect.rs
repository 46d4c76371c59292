//! All that the two dialects spell differently.

use std::fmt::Write;

use crate::check::pattern::Engine;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    DuckDb,
    Spark,
}

impl Dialect {
    pub fn pick<T>(self, duckdb: T, spark: T) -> T {
        if self == Self::DuckDb { duckdb } else { spark }
    }

    pub fn title(self) -> &'static str {
        self.pick("DuckDB", "Spark SQL")
    }

    pub fn engine(self) -> Engine {
        self.pick(Engine::Re2, Engine::Java)
    }

    pub fn name(self, name: &str) -> String {
        let quote = self.pick("\"", "`");
        format!("{quote}{}{quote}", name.replace(quote, &quote.repeat(2)))
    }

    pub fn text(self, text: &str) -> String {
        let (mut literal, mut is_spliced) = (String::from("'"), false);
        for (at, letter) in text.char_indices() {
            // Spark replaces `${name}` before it parses, even inside quotes.
            let is_unsafe = letter.is_control() || self == Self::Spark && text[at..].starts_with("${");
            is_spliced |= is_unsafe && self == Self::DuckDb;
            _ = match (self, letter) {
                (Self::DuckDb, _) if is_unsafe => write!(literal, "' || chr({}) || '", u32::from(letter)),
                (Self::Spark, _) if is_unsafe => write!(literal, "\\u{:04X}", u32::from(letter)),
                (Self::DuckDb, '\'') => write!(literal, "''"),
                (Self::Spark, '\'' | '\\') => write!(literal, "\\{letter}"),
                _ => write!(literal, "{letter}"),
            };
        }
        if is_spliced { format!("({literal}')") } else { literal + "'" }
    }

    pub fn text_type(self) -> &'static str {
        self.pick("VARCHAR", "STRING")
    }

    pub fn as_text(self, value: &str) -> String {
        format!("CAST({value} AS {})", self.text_type())
    }

    /// Whether a column's type starts with this word, as DuckDB spells it.
    pub fn is_of_type(self, column: &str, word: &str) -> String {
        let word = self.pick(word.to_owned(), word.replace("VARCHAR", "string").to_lowercase());
        format!("typeof({column}) LIKE '{word}%'")
    }

    /// For a pattern that is already in this dialect's syntax.
    pub fn search(self, text: &str, pattern: &str) -> String {
        format!("{}({text}, {})", self.pick("regexp_matches", "rlike"), self.text(pattern))
    }

    /// For one of our own patterns, in which `$` is always the end. Java's would also match before a last line feed.
    pub fn matches(self, text: &str, pattern: &str) -> String {
        self.search(text, &self.pick(pattern.to_owned(), pattern.replace('$', "\\z")))
    }

    pub fn replace_all(self, text: &str, pattern: &str, by: &str) -> String {
        format!("regexp_replace({text}, {}, {}{})", self.text(pattern), self.text(by), self.pick(", 'g'", ""))
    }

    pub fn bytes(self, text: &str) -> String {
        format!("{}({text})", self.pick("strlen", "octet_length"))
    }

    pub fn split(self, text: &str, delimiter: &str) -> String {
        let pattern: String = delimiter.chars().map(|letter| format!("\\x{{{:X}}}", u32::from(letter))).collect();
        self.pick(
            format!("string_split({text}, {})", self.text(delimiter)),
            format!("split({text}, {})", self.text(&pattern)),
        )
    }

    pub fn list(self, items: &str) -> String {
        self.pick(format!("[{items}]"), format!("array({items})"))
    }

    pub fn size(self, list: &str) -> String {
        format!("{}({list})", self.pick("len", "array_size"))
    }

    /// `function` is `filter` or `transform`.
    pub fn apply(self, function: &str, list: &str, item: &str, body: &str) -> String {
        self.pick(
            format!("list_{function}({list}, lambda {item}: {body})"),
            format!("{function}({list}, {item} -> {body})"),
        )
    }

    /// A row for each item.
    pub fn explode(self, list: &str) -> String {
        format!("{}({list})", self.pick("unnest", "explode"))
    }

    /// A row for each record of a list, with a column for each of its members.
    pub fn spread(self, list: &str) -> String {
        self.pick(format!("unnest({list}, recursive := true)"), format!("inline({list})"))
    }

    pub fn record(self, members: &[(&str, &str)]) -> String {
        let member = |(name, value): &(&str, &str)| format!("'{name}'{} {value}", self.pick(":", ","));
        let members = members.iter().map(member).collect::<Vec<_>>().join(", ");
        self.pick(format!("{{{members}}}"), format!("named_struct({members})"))
    }
}

/// A literal that both dialects read as a double, or as an integer that is one exactly.
pub(super) fn number(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 { value.to_string() } else { format!("{value:e}") }
}

/// A comment on one line, which users' text can neither end nor continue.
pub(super) fn comment(text: &str) -> String {
    let text = text
        .replace(|letter: char| letter.is_control() || "\u{2028}\u{2029}".contains(letter), " ")
        .replace("${", "$ {");
    format!("-- {text}{}", if text.ends_with('\\') { "." } else { "" })
}

pub(super) const TRUE: &str = "true";
pub(super) const FALSE: &str = "false";

/// SQL's third value, unknown, always counts as false here.
pub(super) fn not(condition: &str) -> String {
    match condition {
        TRUE => FALSE.to_owned(),
        FALSE => TRUE.to_owned(),
        _ => format!("({condition}) IS NOT TRUE"),
    }
}

pub(super) fn all(parts: impl IntoIterator<Item = String>) -> String {
    let parts: Vec<String> = parts.into_iter().filter(|part| part != TRUE).collect();
    match parts.len() {
        0 => TRUE.to_owned(),
        _ if parts.iter().any(|part| part == FALSE) => FALSE.to_owned(),
        _ => parts.join(" AND "),
    }
}

pub(super) fn any(parts: impl IntoIterator<Item = String>) -> String {
    any_with(parts, " OR ")
}

/// With `joint` between the parts. A long chain is split, as both engines limit how deep an expression may be.
pub(super) fn any_with(parts: impl IntoIterator<Item = String>, joint: &str) -> String {
    let mut parts: Vec<String> = parts.into_iter().filter(|part| part != FALSE).collect();
    match parts.len() {
        0 => FALSE.to_owned(),
        _ if parts.iter().any(|part| part == TRUE) => TRUE.to_owned(),
        1 => parts.remove(0),
        2..=40 => format!("({})", parts.join(joint)),
        _ => any_with(parts.chunks(40).map(|chunk| any_with(chunk.to_vec(), joint)).collect::<Vec<_>>(), joint),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        assert_eq!(Dialect::DuckDb.text("it's \\\n"), r"('it''s \' || chr(10) || '')");
        assert_eq!(Dialect::Spark.text("it's \\${x}\n"), r"'it\'s \\\u0024{x}\u000A'");
        assert_eq!([Dialect::DuckDb.name("a\"b"), Dialect::Spark.name("a`b")], [r#""a""b""#, "`a``b`"]);
        assert_eq!(comment("a\nDROP \\"), "-- a DROP \\.");
    }
}
