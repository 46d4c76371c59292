//! The forms that the schemas demand of names, numbers, links and language tags.

use super::{DUPLICATE_ALIAS, INVALID_FORM};
use crate::diagnostic::{Diagnostic, Place};
use crate::lint::{Linter, repeats};
use crate::model::*;

/// A test of a value, and what passes it.
type Form = (fn(&str) -> bool, &'static str);

const NAME: Form = (|text| !text.is_empty(), "a name, since it is empty");
const SAS_NAME: Form = (is_sas_name, "a SAS name: at most 8 letters, digits and underscores, with no digit first");
const SAS_FORMAT: Form =
    (is_sas_format, "a SAS format's name: at most 8 characters, starting with a letter, `_` or `$`");
const DECIMAL: Form = (is_decimal, "a decimal number");
const URI: Form =
    (is_uri, "a URI: write `%` as %25, brackets as %5B and %5D, and use `:` and `#` only in their places");
const LANGUAGE: Form = (is_language, "a language tag, such as `en` or `zh-CN`");

pub(super) fn lint(linter: &mut Linter<'_>) {
    let dictionary = linter.dictionary;
    let mut forms = Forms { findings: &mut linter.findings };
    let (study, define) = (&dictionary.study, &dictionary.define);
    for (key, value) in [("protocol", &study.protocol), ("oid", &study.oid)] {
        forms.expect(value, NAME, &study.at, key);
    }
    for (key, value) in [("file_oid", &define.file_oid), ("oid", &define.oid), ("name", &define.name)] {
        forms.expect(value, NAME, &define.at, key);
    }
    forms.expect(&dictionary.about.language, LANGUAGE, &dictionary.about.at, "language");
    for document in dictionary.documents.values() {
        forms.expect([&document.href], URI, &document.at, "href");
    }
    for dataset in &dictionary.datasets {
        forms.expect(&dataset.sas_name, SAS_NAME, &dataset.at, "sas_name");
        forms.expect(&dataset.file(), URI, &dataset.at, "file");
        forms.texts([&dataset.label], &dataset.at);
        forms.aliases(&dataset.aliases, false);
    }
    for (.., item) in dictionary.items() {
        forms.expect(&item.sas_name, SAS_NAME, &item.at, "sas_name");
        forms.expect(
            &item.length.map(|length| length.to_string()),
            (|text| text != "0", "a length"),
            &item.at,
            "length",
        );
        forms.texts([&item.label, &item.values_description, &item.question], &item.at);
        forms.texts(item.origins.iter().map(|origin| &origin.description), &item.at);
        forms.aliases(&item.aliases, false);
    }
    for ((id, codelist), bound) in dictionary.codelists.iter().zip(linter.resolved.codelists.values()) {
        forms.expect([codelist.name.as_ref().unwrap_or(id)], NAME, &codelist.at, "name");
        forms.expect(&codelist.sas_format, SAS_FORMAT, &codelist.at, "sas_format");
        forms.expect(&codelist.href, URI, &codelist.at, "href");
        forms.texts([&codelist.description], &codelist.at);
        forms.aliases(&codelist.aliases, codelist.nci.is_some());
        for term in &bound.terms {
            forms.expect(&term.rank, DECIMAL, &term.at, "rank");
            forms.texts([&term.decode, &term.description], &term.at);
            forms.aliases(&term.aliases, term.nci.is_some());
        }
    }
    for (id, method) in &dictionary.methods {
        forms.expect([method.name.as_ref().unwrap_or(id)], NAME, &method.at, "name");
        forms.texts([&method.description], &method.at);
        forms.aliases(&method.aliases, false);
    }
    dictionary.comments.values().for_each(|comment| forms.texts([&comment.description], &comment.at));
    dictionary.displays.values().for_each(|display| forms.texts([&display.description], &display.at));
    dictionary.results().for_each(|result| forms.texts([&result.description, &result.documentation], &result.at));
}

struct Forms<'a> {
    findings: &'a mut Vec<Diagnostic>,
}

impl Forms<'_> {
    fn expect<'v>(
        &mut self,
        values: impl IntoIterator<Item = &'v String>,
        (passes, form): Form,
        at: &Place,
        key: &str,
    ) {
        for value in values.into_iter().filter(|value| !passes(value)) {
            let finding = INVALID_FORM.says(format!("`{value}` is not {form}"));
            self.findings.push(finding.at(at.key(key)).with_hint(format!("correct `{key}`")));
        }
    }

    fn texts<'t>(&mut self, texts: impl IntoIterator<Item = &'t Option<Text>>, at: &Place) {
        for text in texts.into_iter().flatten() {
            let languages = text.language.iter().chain(text.translations.iter().map(|(language, _)| language));
            self.expect(languages, LANGUAGE, at, "language");
        }
    }

    /// `has_code` says whether an NCI code already takes its context.
    fn aliases(&mut self, aliases: &[Alias], has_code: bool) {
        let coded = aliases.iter().filter(|alias| has_code && alias.context == NCI_CONTEXT);
        for alias in repeats(aliases, |alias| &alias.context).chain(coded) {
            let finding =
                DUPLICATE_ALIAS.says(format!("there is already an alias with the context `{}`", alias.context));
            self.findings.push(finding.at(&alias.at).with_hint("give each alias its own context"));
        }
    }
}

fn is_sas_format(name: &str) -> bool {
    name.len() <= 8
        && name.starts_with(|c: char| c.is_ascii_alphabetic() || "_$".contains(c))
        && name[1..].bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(&byte))
}

fn is_decimal(text: &str) -> bool {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text).replacen('.', "", 1);
    (1..=24).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_language(tag: &str) -> bool {
    let is_part = |(position, part): (usize, &str)| {
        (1..=8).contains(&part.len())
            && part.bytes().all(|byte| byte.is_ascii_alphabetic() || position > 0 && byte.is_ascii_digit())
    };
    tag.is_empty() || tag.split('-').enumerate().all(is_part)
}

/// As XML Schema's `anyURI` has it, which forgives blanks, backslashes and letters outside ASCII.
fn is_uri(text: &str) -> bool {
    let text = text.trim();
    let first = text.split(['/', '?', '#']).next().unwrap_or_default();
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.bytes().all(|b| b.is_ascii_alphanumeric() || b"+-.".contains(&b))
    };
    let (scheme, rest) = if first.contains(':') { text.split_once(':').unwrap_or_default() } else { ("file", text) };
    let authority = rest.strip_prefix("//").and_then(|rest| rest.split(['/', '?', '#']).next()).unwrap_or_default();
    let host = authority.split_once('@').map_or(authority, |(_, host)| host);
    let is_escape =
        |rest: &str| rest.get(..2).is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()));
    is_scheme(scheme)
        && !host.contains('@')
        && host.split_once(':').is_none_or(|(_, port)| port.parse::<u16>().is_ok() && !port.starts_with('+'))
        && text.split('%').skip(1).all(is_escape)
        && text.matches('#').count() <= 1
        && !text.contains(['[', ']'])
}
