//! XML as a tree of elements that know their namespace and their place in the file.

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8};
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::ResolveResult;
use quick_xml::{NsReader, XmlVersion};

use super::{Decoded, limits};
use crate::diagnostic::{ASSUMED_ENCODING, Error, MALFORMED_FILE, Result, SourceFile};

pub(crate) struct Element<'a> {
    /// Empty for no namespace, and for an undeclared prefix, that prefix with its colon.
    pub namespace: Arc<str>,
    /// The local name.
    pub name: &'a str,
    /// The start tag's name.
    pub span: Range<usize>,
    pub attributes: Vec<Attribute<'a>>,
    pub children: Vec<Element<'a>>,
    /// All character data directly inside it, except for blanks between child elements.
    pub text: Cow<'a, str>,
}

pub(crate) struct Attribute<'a> {
    pub namespace: Arc<str>,
    pub name: &'a str,
    pub value: Cow<'a, str>,
    /// From its name to its closing quote.
    pub span: Range<usize>,
}

/// Decodes an XML file by its byte-order mark or its declaration.
pub(crate) fn decode(path: &Path, bytes: Vec<u8>) -> Result<Decoded> {
    let declared = declared_encoding(&bytes).filter(|encoding| *encoding != UTF_8 && encoding.is_ascii_compatible());
    // Editors re-save as UTF-8 and leave the declaration. Text in a legacy encoding is almost never valid UTF-8.
    if let Some(legacy) = declared.filter(|_| !bytes.is_ascii() && str::from_utf8(&bytes).is_ok()) {
        let message = format!("this file declares {} but is UTF-8, and was read as UTF-8", legacy.name());
        let note = ASSUMED_ENCODING.says(message).at(path).with_hint("declare encoding=\"UTF-8\"");
        return Ok(Decoded { note: Some(note), ..super::decode(path, bytes, None)? });
    }
    super::decode(path, bytes, declared)
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]);
    let declaration = start.trim_start().strip_prefix("<?xml")?.split_once("?>")?.0;
    Encoding::for_label(declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?.as_bytes())
}

/// Parses a whole document. Entities other than XML's own are refused, so nothing is expanded or fetched.
pub(crate) fn parse(file: &Arc<SourceFile>) -> Result<Element<'_>> {
    let mut parser = Parser { file, reader: NsReader::from_str(&file.text), namespaces: Vec::new() };
    let (mut open, mut root, mut count) = (Vec::<Element<'_>>::new(), None, 0);
    loop {
        let start = parser.reader.buffer_position() as usize;
        let event = match parser.reader.read_event() {
            Ok(event) => event,
            Err(error) => return Err(parser.malformed(parser.reader.error_position() as usize, error)),
        };
        let (text, closes) = match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                count += 1;
                limits::XML_ELEMENTS.admit(count, &*file.path)?;
                if open.len() as u64 >= limits::XML_DEPTH.most {
                    limits::XML_DEPTH.admit(u64::MAX, file.span(start..start + 1))?;
                }
                if root.is_some() {
                    return Err(parser.malformed(start, "a second root element starts here"));
                }
                open.push(parser.element(tag, start)?);
                (None, matches!(event, Event::Empty(_)))
            }
            Event::End(_) => (None, true),
            Event::Text(text) => (Some(text.xml10_content()), false),
            Event::CData(text) => (Some(text.xml10_content()), false),
            Event::GeneralRef(entity) => match quick_xml::escape::unescape(&format!("&{};", &**entity)) {
                Ok(text) => (Some(Cow::Owned(text.into_owned())), false),
                Err(_) => {
                    return Err(parser.malformed(start, format!("`&{};` is not one of XML's entities", &**entity)));
                }
            },
            Event::Eof => break,
            _ => (None, false),
        };
        match (text, open.last_mut()) {
            (Some(text), Some(parent)) if parent.children.is_empty() && parent.text.is_empty() => parent.text = text,
            (Some(text), Some(parent)) if parent.children.is_empty() || !text.trim_ascii().is_empty() => {
                parent.text.to_mut().push_str(&text);
            }
            (Some(text), None) if !text.trim_matches(|c: char| c.is_whitespace() || c.is_control()).is_empty() => {
                return Err(parser.malformed(start, "there is text outside the root element"));
            }
            _ => {}
        }
        if let Some(element) = closes.then(|| open.pop()).flatten() {
            match open.last_mut() {
                Some(parent) => parent.children.push(element),
                None => root = Some(element),
            }
        }
    }
    root.ok_or_else(|| match open.last() {
        Some(element) => MALFORMED_FILE
            .says(format!("the file ends before <{}> is closed, so it is probably cut short", element.name))
            .at(file.span(element.span.clone()))
            .with_hint("copy or export the file again")
            .into(),
        None => parser.malformed(0, "there is no root element"),
    })
}

struct Parser<'a> {
    file: &'a Arc<SourceFile>,
    reader: NsReader<&'a [u8]>,
    namespaces: Vec<Arc<str>>,
}

impl<'a> Parser<'a> {
    fn element(&mut self, tag: &BytesStart<'_>, start: usize) -> Result<Element<'a>> {
        let text = self.file.text.as_str();
        // The tag borrows from `text`, so the address of each of its parts gives that part's place.
        let place = |part: &str| {
            let offset = start + 1 + (part.as_ptr().addr() - tag.as_ptr().addr());
            offset..offset + part.len()
        };
        let local = |name: &str| text[place(name)].rsplit(':').next().unwrap_or_default();
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| self.malformed(start, error))?;
            if attribute.key.as_namespace_binding().is_some() {
                continue;
            }
            let (name, raw) = (attribute.key.0, place(&attribute.value));
            let value = match attribute.normalized_value(XmlVersion::Implicit1_0) {
                Ok(Cow::Borrowed(_)) => Cow::Borrowed(&text[raw.clone()]),
                Ok(Cow::Owned(value)) => Cow::Owned(value),
                Err(error) => return Err(self.malformed(raw.start, error)),
            };
            let namespace = intern(&mut self.namespaces, self.reader.resolver().resolve_attribute(attribute.key).0);
            attributes.push(Attribute { namespace, name: local(name), value, span: place(name).start..raw.end + 1 });
        }
        let namespace = intern(&mut self.namespaces, self.reader.resolver().resolve_element(tag.name()).0);
        let name = tag.name().0;
        Ok(Element {
            namespace,
            name: local(name),
            span: place(name),
            attributes,
            children: Vec::new(),
            text: "".into(),
        })
    }

    fn malformed(&self, offset: usize, problem: impl std::fmt::Display) -> Error {
        MALFORMED_FILE
            .says(format!("this is not well-formed XML: {problem}"))
            .at(self.file.span(offset..offset + 1))
            .with_hint("close every tag, write & and < in text as &amp; and &lt;, and check that the file is whole")
            .into()
    }
}

fn intern(known: &mut Vec<Arc<str>>, resolved: ResolveResult<'_>) -> Arc<str> {
    let name = match resolved {
        ResolveResult::Bound(namespace) => Cow::Borrowed(namespace.0),
        ResolveResult::Unbound => Cow::Borrowed(""),
        ResolveResult::Unknown(prefix) => Cow::Owned(format!("{prefix}:")),
    };
    known.iter().find(|namespace| ***namespace == *name).cloned().unwrap_or_else(|| {
        let new = Arc::<str>::from(name);
        known.truncate(31);
        known.push(Arc::clone(&new));
        new
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(text: &str) -> Arc<SourceFile> {
        SourceFile::new("a.xml", text.to_owned())
    }

    #[test]
    fn keeps_text_namespaces_and_places() {
        let file = file("<a xmlns:p='urn:p'>\n<p:b p:x='1 &lt; 2'>x &amp; <![CDATA[<y>]]>&#xB5;</p:b></a>");
        let root = parse(&file).unwrap();
        let child = &root.children[0];
        assert_eq!((&*child.namespace, child.name, &*child.text), ("urn:p", "b", "x & <y>µ"));
        assert_eq!(child.attributes[0].value, "1 < 2");
        assert_eq!(&file.text[child.attributes[0].span.clone()], "p:x='1 &lt; 2'");
    }

    #[test]
    fn refuses_what_is_not_whole() {
        let entity = "<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>";
        for (text, said) in
            [("<a><b>", "cut short"), ("<a></b>", "well-formed"), (entity, "&e;"), (&"<a>".repeat(99), "limit")]
        {
            assert!(parse(&file(text)).err().unwrap().to_string().contains(said), "{text}");
        }
    }
}
