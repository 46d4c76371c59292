//! One release as a store holds it: a header, an index of its codelists, then their lines.
//!
//! A build reads only the index and the codelists that it binds. The zero byte of the first line makes git treat the
//! file as binary, so that a store inside a dictionary keeps its offsets through a checkout on Windows.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{DAMAGED_STORE, NciCodelist};
use crate::diagnostic::{Error, Result};
use crate::io;
use crate::source::toml::NEWER_FORMAT;

const STORED: &str = "definec terminology ";
const EXCERPT: &str = "definec excerpt 1";
const FORMAT: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ReleaseKind {
    Cdisc,
    Meddra,
    Loinc,
    Sponsor,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    pub set: String,
    pub release: String,
    pub kind: ReleaseKind,
    pub codelists: usize,
    pub terms: usize,
    pub language: Option<String>,
    /// Of its content, whichever file that came in.
    pub digest: String,
}

impl Header {
    /// `SDTM 2025-03-28`
    pub fn title(&self) -> String {
        format!("{} {}", self.set, self.release)
    }
}

#[derive(Debug)]
pub(crate) struct Release {
    pub header: Header,
    /// Its file. An excerpt has none.
    pub path: Option<PathBuf>,
    body_start: u64,
    index: IndexMap<String, Section>,
}

#[derive(Debug, Default)]
struct Section {
    offset: u64,
    length: u64,
    checksum: u32,
    read: OnceLock<Arc<NciCodelist>>,
}

impl Release {
    pub fn is_excerpt(&self) -> bool {
        self.path.is_none()
    }

    pub(super) fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|error| io::unreadable(path, &error))?;
        let mut reader = BufReader::with_capacity(1 << 15, file.take(io::limits::DOCUMENT_BYTES.most));
        let (mut line, mut body_start) = (String::new(), 0);
        let mut next = |line: &mut String| {
            line.clear();
            reader.read_line(line).map(|length| body_start += length as u64).map_err(|_| damaged(path))
        };
        next(&mut line)?;
        match line.strip_prefix(STORED).and_then(|rest| rest.strip_suffix("\0\n")?.parse::<u32>().ok()) {
            Some(FORMAT) => {}
            Some(format) if format > FORMAT => {
                let message = format!("this release is stored in format {format}, and this definec reads {FORMAT}");
                return Err(NEWER_FORMAT.says(message).at(path).with_hint("install a newer definec").into());
            }
            _ => return Err(damaged(path)),
        }
        next(&mut line)?;
        let header: Header = serde_json::from_str(&line).map_err(|_| damaged(path))?;
        let (mut index, mut offset) = (IndexMap::new(), 0u64);
        for _ in 0..header.codelists {
            next(&mut line)?;
            let mut fields = line.trim_end().split('\t');
            let mut entry = || Some((fields.next()?, fields.next()?.parse().ok()?, fields.next()?.parse().ok()?));
            let (code, length, checksum) = entry().ok_or_else(|| damaged(path))?;
            index.insert(code.to_owned(), Section { offset, length, checksum, read: OnceLock::new() });
            offset = offset.saturating_add(length);
        }
        Ok(Self { header, path: Some(path.to_owned()), body_start, index })
    }

    /// The file of a release whose `body` is not made of codelists.
    pub(super) fn file(header: &Header, body: &str) -> Vec<u8> {
        format!("{STORED}{FORMAT}\0\n{}\n{body}", serde_json::json!(header)).into_bytes()
    }

    /// The index and the lines of these codelists.
    pub(super) fn body(lists: &[NciCodelist]) -> String {
        let (mut index, mut lines) = (String::new(), String::new());
        for list in lists {
            let start = lines.len();
            list.write(true, &mut lines);
            _ = writeln!(index, "{}\t{}\t{}", list.code, lines.len() - start, checksum(&lines.as_bytes()[start..]));
        }
        index + &lines
    }

    /// Reads some whole codelists of a release, in the layout of `terminology/README.md`.
    pub fn from_excerpt(text: &str) -> Option<Self> {
        let (first, rest) = text.split_once('\n')?;
        let (set, release) = first.trim_end().strip_prefix(EXCERPT)?.strip_prefix('\t')?.split_once('\t')?;
        let lists = NciCodelist::parse(rest, false)?;
        let header = Header {
            set: set.to_owned(),
            release: release.to_owned(),
            kind: ReleaseKind::Cdisc,
            codelists: lists.len(),
            terms: lists.iter().map(|list| list.terms.len()).sum(),
            language: None,
            digest: String::new(),
        };
        let section =
            |list: NciCodelist| (list.code.clone(), Section { read: Arc::new(list).into(), ..<_>::default() });
        Some(Self { header, path: None, body_start: 0, index: lists.into_iter().map(section).collect() })
    }

    /// Writes what [`Self::from_excerpt`] reads. `lists` are by code.
    pub fn excerpt(set: &str, release: &str, lists: &BTreeMap<&str, &NciCodelist>) -> String {
        let mut text = format!("{EXCERPT}\t{set}\t{release}\n");
        lists.values().for_each(|list| list.write(false, &mut text));
        text
    }

    /// A codelist without its definitions, which are most of its text and which no build needs.
    pub fn codelist(&self, code: &str) -> Result<Option<Arc<NciCodelist>>> {
        let Some(section) = self.index.get(code) else { return Ok(None) };
        if let (None, Some(path)) = (section.read.get(), &self.path) {
            _ = section.read.set(self.read(path, code, false)?);
        }
        Ok(section.read.get().cloned())
    }

    /// Every codelist, with its definitions.
    pub fn codelists(&self) -> Result<Vec<Arc<NciCodelist>>> {
        match &self.path {
            Some(path) => self.codes().map(|code| self.read(path, code, true)).collect(),
            None => Ok(self.index.values().filter_map(|section| section.read.get().cloned()).collect()),
        }
    }

    fn read(&self, path: &Path, code: &str, with_wording: bool) -> Result<Arc<NciCodelist>> {
        let section = &self.index[code];
        let bytes = self.bytes(path, section.offset, section.length)?;
        let text = str::from_utf8(&bytes).ok().filter(|_| checksum(&bytes) == section.checksum);
        let list = text.and_then(|text| NciCodelist::parse(text, with_wording)?.pop());
        list.filter(|list| list.code == code).map(Arc::new).ok_or_else(|| damaged(path))
    }

    pub fn codes(&self) -> impl Iterator<Item = &str> {
        self.index.keys().map(String::as_str)
    }

    /// Reads the lines of an external dictionary, having held them to the header's digest.
    pub(super) fn parse_body<T>(&self, parse: impl FnOnce(String) -> Option<T>) -> Result<T> {
        let path = self.path.as_deref().unwrap_or(Path::new(""));
        let bytes = self.bytes(path, 0, u64::MAX)?;
        let is_whole = io::sha256(&bytes) == self.header.digest;
        String::from_utf8(bytes).ok().filter(|_| is_whole).and_then(parse).ok_or_else(|| damaged(path))
    }

    fn bytes(&self, path: &Path, offset: u64, length: u64) -> Result<Vec<u8>> {
        let open = || {
            let mut file = File::open(path)?;
            file.seek(SeekFrom::Start(self.body_start.saturating_add(offset)))?;
            Ok((file.metadata()?.len(), file))
        };
        let (size, file) = open().map_err(|error| io::unreadable(path, &error))?;
        io::read_all(file.take(length), length.min(size), path)
    }
}

fn checksum(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}

pub(super) fn damaged(path: &Path) -> Error {
    DAMAGED_STORE
        .says(format!("the installed release `{}` was altered or cut short", io::file_name(path)))
        .at(path)
        .with_hint("delete this file, and add the release again with `definec terminology add`")
        .into()
}
