//! A released version's files: the dictionary's own, its lock, its stylesheet, and the NCI codelists that it binds.
//!
//! They are copies, comments and all, so a digest does not depend on the release of definec that took it. Digests
//! disregard the line ends that git changes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Home;
use super::ledger::{Entry, RESTORE};
use super::verify::SNAPSHOT_ALTERED;
use crate::diagnostic::{Diagnostic, MALFORMED_FILE, Result, Skipped};
use crate::model::layout;
use crate::resolve::{self, Resolved};
use crate::source::{self, Format};
use crate::terminology::{LOCK_FILE, Lock, Release, Store, file_stem};
use crate::{emit, io};

const CODELISTS: &str = "terminology";
const STYLESHEET: &str = "stylesheet";

pub(super) struct Snapshot {
    /// By path, with `/` between folders.
    pub files: BTreeMap<String, Vec<u8>>,
    /// The terminology that could not be frozen.
    pub skipped: Vec<Skipped>,
}

impl Snapshot {
    pub fn take(resolved: &Resolved) -> Result<Self> {
        let folder = &resolved.source.path;
        let mut files = BTreeMap::new();
        let mut copy = |name: String, path: &Path| {
            io::read_text(path).map(|read| _ = files.insert(name, with_plain_line_ends(read.file.text.as_bytes())))
        };
        for path in io::entries(folder)? {
            let name = io::file_name(&path).to_lowercase();
            if name == layout::DATASETS {
                for path in io::entries(&path)?.iter().filter(|path| io::has_extension(path, "toml")) {
                    copy(format!("{name}/{}", io::file_name(path)), path)?;
                }
            } else if name == layout::HEAD || layout::PARTS.iter().any(|(_, file)| *file == name) {
                copy(name, &path)?;
            }
        }
        files.extend(emit::stylesheet(resolved)?.map(|(name, content)| (format!("{STYLESHEET}/{name}"), content)));
        let relocked = resolved.relock(Lock::read(folder)?.as_ref());
        files.insert(LOCK_FILE.to_owned(), relocked.lock.text().into_bytes());

        let mut releases = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (key, list) in resolved.codelists.values().filter_map(|it| it.binds.as_ref().zip(it.published.as_deref())) {
            releases.entry((&key.set, &key.release)).or_default().insert(list.code.as_str(), list);
        }
        for ((set, release), lists) in releases {
            let name = format!("{CODELISTS}/{}.tsv", file_stem(set, release));
            files.insert(name, Release::excerpt(set, release, &lists).into_bytes());
        }
        Ok(Self { files, skipped: relocked.skipped() })
    }

    pub fn digests(&self) -> BTreeMap<String, String> {
        self.files.iter().map(|(name, content)| (name.clone(), io::sha256(with_plain_line_ends(content)))).collect()
    }

    pub fn content(&self) -> String {
        content(&self.digests())
    }
}

/// The digest of what `sha256sum` would list. The lock stands for the codelists, so an approver need not have them.
pub(super) fn content(digests: &BTreeMap<String, String>) -> String {
    let own = digests.iter().filter(|(name, _)| name.split_once('/').is_none_or(|(folder, _)| folder != CODELISTS));
    io::sha256(own.flat_map(|(name, digest)| [digest, "  ", name, "\n"]).collect::<String>())
}

/// The digest of any dictionary. A folder has the one that it would be released with.
pub(crate) fn digest(resolved: &Resolved) -> Result<String> {
    match (&resolved.released_digest, resolved.source.format) {
        (Some(digest), _) => Ok(digest.clone()),
        (_, Format::Toml) => Ok(Snapshot::take(resolved)?.content()),
        _ if resolved.source.path.is_dir() => {
            let files = listing(&resolved.source.path)?.into_iter();
            Ok(content(&files.map(|(name, path)| Ok((name, io::sha256(io::read(&path)?)))).collect::<Result<_>>()?))
        }
        _ => Ok(io::sha256(io::read(&resolved.source.path)?)),
    }
}

fn with_plain_line_ends(bytes: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(bytes.len());
    for &byte in bytes {
        while byte == b'\n' && plain.pop_if(|last| *last == b'\r').is_some() {}
        plain.push(byte);
    }
    plain
}

/// The entries of a folder, without those that Windows adds to one that is looked at.
pub(super) fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_litter = |path: &PathBuf| ["thumbs.db", "desktop.ini"].contains(&&*io::file_name(path).to_lowercase());
    Ok(io::entries(folder)?.into_iter().filter(|path| !is_litter(path)).collect())
}

/// Whatever is in a folder or in the folders directly under it, as no snapshot goes deeper.
fn listing(folder: &Path) -> Result<BTreeMap<String, PathBuf>> {
    let mut files = BTreeMap::new();
    for path in entries(folder)? {
        let name = io::file_name(&path);
        match path.is_dir() {
            true => files.extend(entries(&path)?.into_iter().map(|it| (format!("{name}/{}", io::file_name(&it)), it))),
            false => _ = files.insert(name, path),
        }
    }
    Ok(files)
}

/// Where a snapshot is not what its entry says.
pub(super) fn alterations(home: &Home, entry: &Entry) -> Result<Vec<Diagnostic>> {
    let (folder, version) = (home.releases().join(&entry.version), &entry.version);
    let fault = |problem: String, path: &PathBuf| SNAPSHOT_ALTERED.says(problem).at(path).with_hint(RESTORE);
    if !folder.is_dir() {
        return Ok(vec![fault(format!("the snapshot of {version} is missing"), &folder)]);
    }
    let (mut found, mut faults) = (listing(&folder)?, Vec::new());
    for (name, digest) in &entry.files {
        match found.remove(name).filter(|path| path.is_file()) {
            None => faults.push(fault(format!("`{name}` is missing from the snapshot of {version}"), &folder)),
            Some(path) if io::sha256(with_plain_line_ends(&io::read(&path)?)) != *digest => {
                faults.push(fault(format!("`{name}` was edited after {version} was released"), &path));
            }
            Some(_) => {}
        }
    }
    faults.extend(
        found.iter().map(|(name, path)| fault(format!("`{name}` was added after {version} was released"), path)),
    );
    Ok(faults)
}

/// Resolves a snapshot against its own codelists. `name` is its folder under `releases/`.
pub(super) fn open(home: &Home, name: &str, digest: &str) -> Result<Resolved> {
    let folder = home.releases().join(name);
    let mut source = source::load(&folder)?;
    let mut excerpts = Vec::new();
    for (file, path) in listing(&folder)? {
        match file.split_once('/') {
            Some((CODELISTS, _)) => {
                let unreadable = || MALFORMED_FILE.says("these codelists cannot be read").at(&path).with_hint(RESTORE);
                excerpts
                    .push(Arc::new(Release::from_excerpt(&io::read_text(&path)?.file.text).ok_or_else(unreadable)?));
            }
            Some((STYLESHEET, _)) => source.dictionary.define.stylesheet = Some(format!("releases/{name}/{file}")),
            _ => {}
        }
    }
    // Links to documents still start from the dictionary's folder.
    source.path.clone_from(&home.folder);
    let store = Store::new(home.store.as_deref(), Some(&home.folder)).frozen(excerpts);
    let resolved = resolve::resolve_in(source, &store, Lock::read(&folder)?.as_ref())?;
    Ok(Resolved { released_digest: Some(digest.to_owned()), ..resolved })
}

/// A snapshot's dictionary, for what needs no terminology.
pub(super) fn dictionary(home: &Home, version: &str) -> Result<crate::model::Dictionary> {
    Ok(source::load(&home.releases().join(version))?.dictionary)
}

/// A snapshot's board. One that has none is not read further, so that a long history is verified quickly.
pub(super) fn board(home: &Home, version: &str) -> Result<Option<crate::model::Board>> {
    let file = io::read_text(&home.releases().join(version).join(layout::HEAD))?.file;
    let has_board = toml::de::DeTable::parse(&file.text).is_ok_and(|head| head.get_ref().contains_key("board"));
    if has_board { Ok(dictionary(home, version)?.board) } else { Ok(None) }
}
