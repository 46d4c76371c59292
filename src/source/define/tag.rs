//! Reads Define-XML's elements whatever their prefixes, and remembers what was read so the rest can be reported.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use indexmap::IndexMap;

use super::{INVALID_ATTRIBUTE, MENDED};
use crate::diagnostic::{Diagnostic, Location, Place, SourceFile, plural};
use crate::io::xml::{Attribute, Element};
use crate::model::{Alias, Text, UNDETERMINED};
use crate::source::{NOT_KEPT, yes_or_no};

pub(super) struct Reading<'a> {
    file: &'a Arc<SourceFile>,
    /// Whether the element or attribute that starts at each offset was read.
    seen: Vec<Cell<bool>>,
    findings: RefCell<Vec<Diagnostic>>,
    /// The language of most of the file's text, or empty if most declares none.
    pub language: String,
}

#[derive(Clone, Copy)]
pub(super) struct Tag<'a> {
    element: &'a Element<'a>,
    reading: &'a Reading<'a>,
}

/// Whether a name is the standard's and not a vendor's. An undeclared prefix is taken at its word.
fn is_standard(namespace: &str) -> bool {
    matches!(namespace, "" | "def:" | "arm:" | "xlink:" | "odm:")
        || namespace.contains("://www.cdisc.org/ns/")
        || namespace.contains("://www.w3.org/")
}

impl<'a> Reading<'a> {
    pub fn new(file: &'a Arc<SourceFile>, root: &Element<'_>) -> Self {
        fn count<'e>(element: &'e Element<'_>, languages: &mut IndexMap<&'e str, usize>) {
            if let Some(first) = element.children.first().filter(|child| child.name == "TranslatedText") {
                let language = first.attributes.iter().find(|attribute| attribute.name == "lang");
                *languages.entry(language.map_or("", |attribute| attribute.value.trim())).or_default() += 1;
            }
            element.children.iter().for_each(|child| count(child, languages));
        }
        let mut languages = IndexMap::new();
        count(root, &mut languages);
        let language = languages.into_iter().max_by_key(|(_, count)| *count).map_or("en", |(language, _)| language);
        Self {
            file,
            seen: vec![Cell::new(false); file.text.len()],
            findings: RefCell::default(),
            language: language.into(),
        }
    }

    pub fn tag(&'a self, element: &'a Element<'a>) -> Tag<'a> {
        self.seen[element.span.start].set(true);
        Tag { element, reading: self }
    }

    /// Every defect met, and one finding for each kind of element, attribute or text that nothing read.
    pub fn findings(&self, root: &Element<'_>) -> Vec<Diagnostic> {
        let mut unread = IndexMap::new();
        self.collect_unread(root, &mut unread);
        let not_kept = unread.into_iter().map(|(what, (first, count)): (String, (Location, usize))| {
            let times = if count > 1 { format!(" ({})", plural(count, "time")) } else { String::new() };
            NOT_KEPT.says(format!("{what} is not kept{times}")).at(first).with_hint("a dictionary has no place for it")
        });
        self.findings.take().into_iter().chain(not_kept).collect()
    }

    fn collect_unread(&self, element: &Element<'_>, unread: &mut IndexMap<String, (Location, usize)>) {
        let mut add = |what: String, span: &std::ops::Range<usize>| {
            unread.entry(what).or_insert_with(|| (self.file.span(span.clone()), 0)).1 += 1;
        };
        let written =
            |span: &std::ops::Range<usize>| self.file.text[span.clone()].split('=').next().unwrap_or_default();
        for attribute in element.attributes.iter().filter(|attribute| !self.seen[attribute.span.start].get()) {
            add(format!("the attribute {} of {}", written(&attribute.span).trim(), element.name), &attribute.span);
        }
        if !element.text.trim_ascii().is_empty() && !self.seen[element.span.end].get() {
            add(format!("text directly inside {}", element.name), &element.span);
        }
        let (read, others): (Vec<_>, Vec<_>) =
            element.children.iter().partition(|child| self.seen[child.span.start].get());
        for child in others {
            add(format!("the element {} in {}", written(&child.span), element.name), &child.span);
        }
        read.into_iter().for_each(|child| self.collect_unread(child, unread));
    }
}

impl<'a> Tag<'a> {
    pub fn name(self) -> &'a str {
        self.element.name
    }

    pub fn namespace(self) -> &'a str {
        &self.element.namespace
    }

    pub fn at(self) -> Location {
        self.reading.file.span(self.element.span.clone())
    }

    /// Where an attribute is; failing that, the element.
    pub fn at_attribute(self, name: &str) -> Location {
        self.find(name).map_or_else(|| self.at(), |attribute| self.reading.file.span(attribute.span.clone()))
    }

    /// The element's place, with the attribute that holds each key of the model.
    pub fn place(self, keys: &[(&'static str, &str)]) -> Place {
        let mut place = Place::new(self.at());
        self.add_keys(&mut place, keys);
        place
    }

    pub fn add_keys(self, place: &mut Place, keys: &[(&'static str, &str)]) {
        for (key, attribute) in keys.iter().filter_map(|(key, name)| Some((key, self.find(name)?))) {
            place.set(key, self.reading.file.span(attribute.span.clone()));
        }
    }

    pub fn report(self, finding: Diagnostic) {
        let placed = if finding.location.path().is_some() { finding } else { finding.at(self.at()) };
        self.reading.findings.borrow_mut().push(placed);
    }

    /// Marks the element and all in it as dealt with, once its loss has been reported in other words.
    pub fn dismiss(self) {
        self.content();
        self.element.attributes.iter().for_each(|attribute| self.reading.seen[attribute.span.start].set(true));
        self.element.children.iter().for_each(|child| self.reading.tag(child).dismiss());
    }

    pub fn children(self, name: &'static str) -> impl Iterator<Item = Tag<'a>> + use<'a> {
        let named =
            self.element.children.iter().filter(move |child| child.name == name && is_standard(&child.namespace));
        named.map(move |child| self.reading.tag(child))
    }

    pub fn child(self, name: &'static str) -> Option<Tag<'a>> {
        self.children(name).next()
    }

    /// Children by their `OrderNumber` if all have one, else as they come.
    pub fn in_order(self, names: &[&'static str]) -> Vec<Tag<'a>> {
        let mut tags: Vec<Tag<'a>> = names.iter().flat_map(|name| self.children(name)).collect();
        tags.sort_by_key(|tag| tag.element.span.start);
        let numbers: Vec<Option<u32>> = tags.iter().map(|tag| tag.number("OrderNumber")).collect();
        if numbers.iter().all(Option::is_none) {
            return tags;
        }
        let mut numbered: Vec<_> = numbers.into_iter().zip(tags).collect();
        let defect = match numbered.iter().find(|(number, _)| number.is_none()) {
            Some((_, tag)) => Some((*tag, "has no OrderNumber, although others beside it do")),
            None => {
                numbered.sort_by_key(|(number, _)| *number);
                numbered
                    .windows(2)
                    .find(|pair| pair[0].0 == pair[1].0)
                    .map(|pair| (pair[1].1, "repeats an OrderNumber"))
            }
        };
        if let Some((tag, problem)) = defect {
            let finding = MENDED.says(format!("this {} {problem}", tag.name())).at(tag.at_attribute("OrderNumber"));
            self.report(finding.with_hint("the order in the file decides, and outputs number them afresh"));
        }
        numbered.into_iter().map(|(_, tag)| tag).collect()
    }

    fn find(self, name: &str) -> Option<&'a Attribute<'a>> {
        self.element.attributes.iter().find(|attribute| attribute.name == name && is_standard(&attribute.namespace))
    }

    /// An attribute exactly as it is written.
    pub fn verbatim(self, name: &str) -> Option<&'a str> {
        self.find(name)
            .inspect(|attribute| self.reading.seen[attribute.span.start].set(true))
            .map(|found| &*found.value)
    }

    /// An attribute, trimmed. A blank one is absent.
    pub fn get(self, name: &str) -> Option<&'a str> {
        self.verbatim(name).map(str::trim).filter(|value| !value.is_empty())
    }

    pub fn string(self, name: &str) -> Option<String> {
        self.get(name).map(str::to_owned)
    }

    /// An attribute that Define-XML demands, but for which the dictionary has a default.
    pub fn expected(self, name: &str) -> Option<&'a str> {
        self.get(name).or_else(|| {
            let finding = MENDED.says(format!("this {} has no {name}", self.name()));
            self.report(finding.with_hint("outputs give it the default"));
            None
        })
    }

    /// An attribute without which the element means nothing.
    pub fn required(self, name: &str) -> Option<&'a str> {
        self.get(name).or_else(|| {
            let finding = INVALID_ATTRIBUTE.says(format!("this {} has no {name}, so it is left out", self.name()));
            self.report(finding.with_hint(format!("add {name}")));
            self.dismiss();
            None
        })
    }

    pub fn invalid(self, name: &str, expected: &str) {
        let value = self.get(name).unwrap_or_default();
        let finding = INVALID_ATTRIBUTE.says(format!("{name} is `{value}`, which is not {expected}"));
        self.report(finding.at(self.at_attribute(name)).with_hint("it is left out; correct it in the file"));
    }

    pub fn number(self, name: &str) -> Option<u32> {
        self.get(name)?.parse().inspect_err(|_| self.invalid(name, "a whole number")).ok()
    }

    pub fn flag(self, name: &str) -> Option<bool> {
        let flag = yes_or_no(self.get(name)?);
        match flag {
            Some(flag) => self.spelt(name, if flag { "Yes" } else { "No" }),
            None => self.invalid(name, "Yes or No"),
        }
        flag
    }

    pub fn is_yes(self, name: &str) -> bool {
        self.flag(name) == Some(true)
    }

    /// Reports an enumerated attribute that was understood although it is not spelt as the standard has it.
    pub fn spelt(self, name: &str, standard: &str) {
        if let Some(value) = self.get(name).filter(|value| *value != standard) {
            let finding = MENDED.says(format!("{name} is `{value}`, which Define-XML spells `{standard}`"));
            self.report(finding.at(self.at_attribute(name)).with_hint("outputs use the standard spelling"));
        }
    }

    /// An enumerated attribute in its standard spelling, or as it stands if it is none of the words.
    pub fn word(self, name: &str, words: &[&str]) -> Option<String> {
        let value = self.get(name)?;
        let word = words.iter().copied().find(|word| crate::model::same_name(word, value)).unwrap_or(value);
        self.spelt(name, word);
        Some(word.to_owned())
    }

    /// The element's own text, exactly.
    pub fn content(self) -> &'a str {
        self.reading.seen[self.element.span.end].set(true);
        &self.element.text
    }

    /// The element's text as code, whose indentation matters.
    pub fn code(self) -> String {
        let text = self.content().trim_end();
        let blank = text.len() - text.trim_start().len();
        text[text[..blank].rfind('\n').map_or(0, |end| end + 1)..].to_owned()
    }

    /// The translations inside a child such as `Description`.
    pub fn text(self, child: &'static str) -> Option<Text> {
        let holder = self.child(child)?;
        let version = |tag: Tag<'a>| (tag.get("lang"), tag.content().trim().to_owned());
        let mut versions: Vec<_> = holder.children("TranslatedText").map(version).collect();
        if versions.is_empty() {
            self.report(MENDED.says(format!("this {child} has no TranslatedText")).at(holder.at()));
            return Some(holder.content().trim()).filter(|text| !text.is_empty()).map(Text::from);
        }
        let (language, main) = versions.remove(0);
        let usual = self.reading.language.as_str();
        // Plain ASCII with no tag, in an English file, is English. Of other text nothing is assumed.
        let is_usual = language.map_or(usual.is_empty() || usual == "en" && main.is_ascii(), |tag| tag == usual);
        let tag = |language: Option<&str>| language.unwrap_or(UNDETERMINED).to_owned();
        let language = (!is_usual || !versions.is_empty()).then(|| tag(language));
        let mut text = Text { main, language, translations: Vec::new() };
        for (language, translation) in versions {
            if text.versions("").any(|(known, _)| known == tag(language)) {
                let message = format!("this {child} has two texts in one language, and `{translation}` is not kept");
                self.report(NOT_KEPT.says(message).at(holder.at()));
            } else {
                text.translations.push((tag(language), translation));
            }
        }
        Some(text)
    }

    pub fn aliases(self) -> Vec<Alias> {
        let alias = |tag: Tag<'a>| {
            let (context, name) = (tag.required("Context")?.into(), tag.get("Name").unwrap_or_default().into());
            Some(Alias { context, name, at: tag.place(&[]) })
        };
        self.children("Alias").filter_map(alias).collect()
    }
}
