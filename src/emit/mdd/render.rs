//! The text of a file. The syntax has no quoting, so the delimiter is chosen to suit the fields.

use super::table::Table;
use super::*;
use crate::model::{COLUMN_FIELDS, ConstraintType, TABLE_FIELDS};

const DELIMITERS: [&str; 4] = ["|", "~", "^", ";"];

/// Every character that some reader takes for the end of a line.
pub(super) fn is_line_break(c: char) -> bool {
    matches!(c, '\n' | '\r' | '\x0B' | '\x0C' | '\x1C'..='\x1E' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

impl Context<'_> {
    pub(super) fn render(&mut self, table: &Table) -> String {
        let (table_fields, has_dmw_fields) = match self.dialect {
            Dialect::Dmw => (16, table.columns.iter().any(|column| column[12..].iter().any(|field| !field.is_empty()))),
            Dialect::Lsh => (13, false),
        };
        let column_fields = if has_dmw_fields { 17 } else { 12 };
        let descriptions: Vec<String> =
            table.constraints.iter().map(|it| one_line(it.description.as_deref().unwrap_or_default())).collect();

        // (what a message calls it, its text)
        let mut fields: Vec<(String, &str)> = Vec::new();
        fields.extend(
            TABLE_FIELDS
                .iter()
                .zip(&table.attributes[..table_fields])
                .map(|(key, text)| (format!("its `{key}`"), &**text)),
        );
        for column in &table.columns {
            let unusual = COLUMN_FIELDS
                .iter()
                .zip(&column[..column_fields])
                .filter(|(_, text)| !text.chars().all(char::is_alphanumeric));
            fields.extend(unusual.map(|(key, text)| (format!("the `{key}` of {}", column[0]), &**text)));
        }
        for (constraint, description) in table.constraints.iter().zip(&descriptions) {
            let texts =
                constraint.values.iter().chain([description]).filter(|text| !text.chars().all(char::is_alphanumeric));
            fields.extend(texts.map(|text| (format!("the constraint on {}", constraint.columns.join(", ")), &**text)));
        }
        let delimiter = self.delimiter(&fields);
        for (field, _) in
            fields.iter().filter(|(_, text)| text.contains(|c: char| is_line_break(c) || c.is_control() && c != '\t'))
        {
            let problem = format!("{field} holds a line break or another control character");
            self.report(&BAD_DMW_SETTING, "", &problem, "write it on one line; with --allow-errors it becomes a blank");
        }

        // After an error, blanks keep every later field in its place.
        let safe = |text: &String| {
            text.replace(|c: char| is_line_break(c) || c.is_control() && c != '\t', " ").replace(&delimiter, " ")
        };
        let joined = |fields: &[String]| fields.iter().map(safe).collect::<Vec<_>>().join(&delimiter);
        let mut lines = vec![
            format!("lsh_delimiter = {delimiter}"),
            format!("lsh_table={}", joined(&table.attributes[..table_fields])),
        ];
        lines.extend(table.columns.iter().map(|column| joined(&column[..column_fields])));
        for (constraint, description) in table.constraints.iter().zip(descriptions) {
            let flag =
                |flag| if constraint.kind == ConstraintType::PrimaryKey { yes_or_no(flag) } else { String::new() };
            let (name, kind) = (constraint.name.clone().unwrap_or_default(), constraint.kind.to_string());
            let start = [
                "CONSTRAINT".into(),
                name,
                description,
                kind,
                flag(constraint.allow_duplicates),
                flag(constraint.surrogate_key),
            ];
            let mut line = format!("{}{delimiter}[{}]", joined(&start), joined(&constraint.columns));
            if constraint.kind == ConstraintType::Check {
                line += &format!("{delimiter}{{{}}}", joined(&constraint.values));
            }
            lines.push(line);
        }
        lines.into_iter().map(|line| line + "\r\n").collect()
    }

    fn delimiter(&mut self, fields: &[(String, &str)]) -> String {
        let holder = |delimiter: &str| fields.iter().find(|(_, text)| text.contains(delimiter)).map(|(field, _)| field);
        let mut stated = self.dataset.dmw.delimiter.as_deref().or(self.resolved.dictionary().dmw.delimiter.as_deref());
        let is_usable = |delimiter: &str| matches!(delimiter.as_bytes(), [byte] if *byte == b'\t' || byte.is_ascii_punctuation() && !b"[]{}-_=".contains(byte));
        if let Some(delimiter) = stated.take_if(|delimiter| !is_usable(delimiter)) {
            let problem = format!("`{delimiter}` cannot be a delimiter");
            self.report(&BAD_DMW_SETTING, "delimiter", &problem, "use one punctuation mark, other than [ ] { } - _ =");
        }
        let free = DELIMITERS.into_iter().find(|delimiter| holder(delimiter).is_none());
        let delimiter = stated.or(free).unwrap_or(DELIMITERS[0]);
        let Some(field) = holder(delimiter) else { return delimiter.to_owned() };
        let others = if free.is_none() { ", and other fields hold each of the alternatives" } else { "" };
        let problem = format!("{field} holds the delimiter `{delimiter}`{others}");
        self.report(&BAD_DMW_SETTING, "delimiter", &problem, "state a `delimiter` under [dmw] that no field holds");
        free.unwrap_or(delimiter).to_owned()
    }
}
