//! Splits a `.mdd` file into lines and fields. Quotes are ordinary characters: the syntax has no quoting.

use std::ops::Range;
use std::sync::Arc;

use super::UNUSUAL_MDD;
use crate::diagnostic::{Diagnostic, Place, SourceFile, did_you_mean};
use crate::model::{Constraint, ConstraintType};
use crate::source::tree::BAD_VALUE;
use crate::source::yes_or_no;

pub(super) enum Line<'a> {
    Table(Vec<Field<'a>>),
    Column(Vec<Field<'a>>),
    Constraint(Constraint),
}

pub(super) struct Field<'a> {
    /// Trimmed.
    pub text: &'a str,
    pub span: Range<usize>,
}

pub(super) fn lines<'a>(file: &'a Arc<SourceFile>, findings: &mut Vec<Diagnostic>) -> Vec<Line<'a>> {
    let mut splitter = Splitter { file, delimiter: ",", findings };
    let mut lines = Vec::new();
    for line in file.text.split(['\r', '\n']).filter(|line| !line.trim_start().starts_with("--")) {
        if let Some(stated) = after_keyword(line, "lsh_delimiter") {
            splitter.delimiter = if stated.trim().is_empty() && stated.contains('\t') { "\t" } else { stated.trim() };
            if splitter.delimiter.is_empty() {
                splitter.delimiter = ",";
                splitter.fault(line, "this line states no delimiter", "write it like `lsh_delimiter = |`");
            }
        } else if let Some(fields) = after_keyword(line, "lsh_table") {
            lines.push(Line::Table(splitter.fields(fields)));
        } else {
            let fields = splitter.fields(line);
            if ["CONSTRAINT", "CONSTRAINTS"].iter().any(|word| word.eq_ignore_ascii_case(fields[0].text)) {
                lines.extend(splitter.constraint(line).map(Line::Constraint));
            } else if fields.iter().any(|field| !field.text.trim_matches('\x1A').is_empty()) {
                lines.push(Line::Column(fields));
            }
        }
    }
    lines
}

fn after_keyword<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    line.split_once('=').filter(|(start, _)| start.trim().eq_ignore_ascii_case(keyword)).map(|(_, rest)| rest)
}

/// `YES` for LSH's `$YESNO$YES`.
pub(super) fn uncoded(text: &str) -> &str {
    let coded = text.strip_prefix('$').and_then(|rest| rest.split_once('$'));
    coded
        .filter(|(list, _)| list.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'_'))
        .map_or(text, |(_, value)| value)
}

struct Splitter<'a, 'f> {
    file: &'a Arc<SourceFile>,
    delimiter: &'a str,
    findings: &'f mut Vec<Diagnostic>,
}

impl<'a> Splitter<'a, '_> {
    /// Each part borrows from the file, so its address gives its place.
    fn span(&self, part: &str) -> Range<usize> {
        let start = part.as_ptr().addr() - self.file.text.as_ptr().addr();
        start..start + part.len()
    }

    fn fields(&self, text: &'a str) -> Vec<Field<'a>> {
        text.split(self.delimiter).map(str::trim).map(|text| Field { text, span: self.span(text) }).collect()
    }

    fn fault(&mut self, part: &str, problem: &str, hint: &str) {
        self.findings.push(BAD_VALUE.says(problem).at(self.file.span(self.span(part))).with_hint(hint));
    }

    fn remark(&mut self, part: &str, problem: &str, hint: &str) {
        self.findings.push(UNUSUAL_MDD.says(problem).at(self.file.span(self.span(part))).with_hint(hint));
    }

    fn constraint(&mut self, line: &'a str) -> Option<Constraint> {
        let fields = self.fields(line);
        let form = "write CONSTRAINT, name, description, type, two flags, [columns], and for a check {values}";
        let Some(first_list) =
            fields.iter().skip(4).position(|field| field.text.starts_with(['[', '{'])).map(|at| at + 4)
        else {
            self.fault(line, "this constraint has no list of columns in brackets", form);
            return None;
        };
        let Some(kind) = ConstraintType::known(uncoded(fields[3].text)) else {
            let hint = did_you_mean(fields[3].text, ConstraintType::WORDS.iter().copied());
            self.fault(fields[3].text, &format!("`{}` is not a type of constraint", fields[3].text), &hint);
            return None;
        };
        let mut flags = [false; 2];
        for (position, field) in fields[4..first_list].iter().enumerate().filter(|(_, field)| !field.text.is_empty()) {
            match yes_or_no(uncoded(field.text)).zip(flags.get_mut(position)) {
                Some((stated, flag)) => *flag = stated,
                None => self.fault(
                    field.text,
                    &format!("`{}` is not one of a constraint's two flags", field.text),
                    "a flag is YES, NO or empty",
                ),
            }
        }
        let lists = &self.file.text[fields[first_list].span.start..self.span(line).end];
        let trimmed = |text: &'a str| text.trim_matches(|c: char| c.is_whitespace() || self.delimiter.contains(c));
        let parts = lists[1..].split_once([']', '}']).map(|(columns, rest)| (columns, trimmed(rest)));
        let values = parts
            .and_then(|(_, rest)| if rest.is_empty() { Some("") } else { rest.strip_prefix('{')?.strip_suffix('}') });
        let Some(((columns, _), values)) =
            parts.zip(values).filter(|(_, values)| values.is_empty() != (kind == ConstraintType::Check))
        else {
            self.fault(lists, "the lists of this constraint cannot be read", form);
            return None;
        };
        if lists.starts_with('{') {
            self.remark(&lists[..1], "this list of columns opens with a brace", "it is read as a bracket");
        }
        let stated = |field: &Field<'_>| Some(field.text.to_owned()).filter(|text| !text.is_empty());
        Some(Constraint {
            name: stated(&fields[1]),
            description: stated(&fields[2]),
            kind,
            columns: self.items(columns),
            values: self.items(values),
            allow_duplicates: flags[0],
            surrogate_key: flags[1],
            at: Place::new(self.file.span(self.span(line))),
        })
    }

    /// Oracle shows a list of values only with commas, so some files use them whatever their delimiter.
    fn items(&mut self, list: &'a str) -> Vec<String> {
        let mut separator = self.delimiter;
        if !list.contains(separator) && list.contains(',') {
            let is_prose = list.contains(", ") && list.split(',').any(|item| item.trim().contains(' '));
            let reading = if is_prose { "one item" } else { "several items" };
            let hint = format!("put the file's delimiter `{separator}` between items");
            self.remark(list, &format!("this list has commas but no delimiter, and is read as {reading}"), &hint);
            separator = if is_prose { separator } else { "," };
        }
        list.split(separator).map(str::trim).filter(|item| !item.is_empty()).map(str::to_owned).collect()
    }
}
