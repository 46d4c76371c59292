//! Writes indented XML in which any text stays text.

use std::borrow::Cow;

use quick_xml::events::{BytesEnd, BytesStart, BytesText, Event};
use quick_xml::name::QName;

use super::UNWRITABLE_TEXT;
use crate::diagnostic::{Diagnostic, Place};
use crate::model::{Alias, Text, UNDETERMINED};

/// An attribute that is left out if it has no value.
pub(super) type Attribute<'a> = (&'a str, Option<&'a str>);

pub(super) struct Xml<'a> {
    writer: quick_xml::Writer<Vec<u8>>,
    open: Vec<&'static str>,
    /// A start tag that is held back until it is known whether the element is empty.
    pending: Option<BytesStart<'static>>,
    language: &'a str,
    /// The definition being written, for findings about its text.
    pub place: Option<&'a Place>,
    pub findings: Vec<Diagnostic>,
}

pub(super) fn yes_or_no(flag: bool) -> Option<&'static str> {
    Some(if flag { "Yes" } else { "No" })
}

pub(super) fn yes_only(flag: bool) -> Option<&'static str> {
    flag.then_some("Yes")
}

impl<'a> Xml<'a> {
    /// `language` is that of text which states none.
    pub fn new(language: &'a str, stylesheet: Option<&str>) -> Self {
        let writer = quick_xml::Writer::new_with_indent(Vec::new(), b' ', 2);
        let mut xml = Self { writer, open: Vec::new(), pending: None, language, place: None, findings: Vec::new() };
        let mut prolog = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
        if let Some(href) = stylesheet {
            prolog += &format!("<?xml-stylesheet type=\"text/xsl\" href=\"{}\"?>\n", xml.escape(href, true));
        }
        *xml.writer.get_mut() = prolog.into_bytes();
        xml
    }

    pub fn open(&mut self, name: &'static str, attributes: &[Attribute<'_>]) {
        self.flush();
        let mut tag = BytesStart::new(name);
        for (key, value) in attributes.iter().filter_map(|(key, value)| Some((key, (*value)?))) {
            let value = self.escape(value, true);
            tag.push_attribute(quick_xml::events::attributes::Attribute { key: QName(key), value });
        }
        self.pending = Some(tag);
        self.open.push(name);
    }

    pub fn close(&mut self) {
        let name = self.open.pop().unwrap_or_default();
        let event = self.pending.take().map_or(Event::End(BytesEnd::new(name)), Event::Empty);
        self.write(event);
    }

    pub fn empty(&mut self, name: &'static str, attributes: &[Attribute<'_>]) {
        self.open(name, attributes);
        self.close();
    }

    pub fn leaf(&mut self, name: &'static str, attributes: &[Attribute<'_>], text: &str) {
        self.open(name, attributes);
        if !text.is_empty() {
            self.flush();
            let text = self.escape(text, false);
            self.write(Event::Text(BytesText::from_escaped(text)));
        }
        self.close();
    }

    /// An element such as `Description`, with a `TranslatedText` for each language.
    pub fn text(&mut self, name: &'static str, text: Option<&Text>) {
        let Some(text) = text else { return };
        self.open(name, &[]);
        for (language, version) in text.versions(self.language) {
            let language = Some(language).filter(|language| !["", UNDETERMINED].contains(language));
            self.leaf("TranslatedText", &[("xml:lang", language)], version);
        }
        self.close();
    }

    pub fn alias(&mut self, context: &str, name: &str) {
        self.empty("Alias", &[("Context", Some(context)), ("Name", Some(name))]);
    }

    pub fn aliases(&mut self, aliases: &[Alias]) {
        aliases.iter().for_each(|alias| self.alias(&alias.context, &alias.name));
    }

    /// Closes what is open, and gives the document and the findings about its text.
    pub fn finish(mut self) -> (Vec<u8>, Vec<Diagnostic>) {
        while !self.open.is_empty() {
            self.close();
        }
        self.writer.get_mut().push(b'\n');
        (self.writer.into_inner(), self.findings)
    }

    fn flush(&mut self) {
        if let Some(tag) = self.pending.take() {
            self.write(Event::Start(tag));
        }
    }

    fn write(&mut self, event: Event<'_>) {
        // Writing to memory cannot fail.
        _ = self.writer.write_event(event);
    }

    /// Also escapes the blanks that a parser would otherwise normalise.
    fn escape<'t>(&mut self, text: &'t str, in_attribute: bool) -> Cow<'t, str> {
        if !text.bytes().any(|byte| matches!(byte, ..b' ' | b'&' | b'<' | b'>' | b'"' | 0xEF)) {
            return text.into();
        }
        let mut escaped = String::with_capacity(text.len() + 16);
        for c in text.chars() {
            match c {
                '&' => escaped.push_str("&amp;"),
                '<' => escaped.push_str("&lt;"),
                '>' => escaped.push_str("&gt;"),
                '\r' => escaped.push_str("&#13;"),
                '"' | '\n' | '\t' if !in_attribute => escaped.push(c),
                '"' => escaped.push_str("&quot;"),
                '\n' => escaped.push_str("&#10;"),
                '\t' => escaped.push_str("&#9;"),
                ..' ' | '\u{FFFE}' | '\u{FFFF}' => {
                    let start: String = text.chars().take(60).flat_map(char::escape_debug).collect();
                    let message =
                        format!("XML cannot hold the character U+{:04X}, which is in `{start}`", u32::from(c));
                    let finding = UNWRITABLE_TEXT
                        .says(message)
                        .at(self.place.map(Into::into).unwrap_or(crate::diagnostic::Location::Nowhere));
                    self.findings.push(finding.with_hint("delete it; with --allow-errors it is written as U+FFFD"));
                    escaped.push(char::REPLACEMENT_CHARACTER);
                }
                _ => escaped.push(c),
            }
        }
        escaped.into()
    }
}
