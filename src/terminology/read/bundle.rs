//! The files of a folder or a zip, alike.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use crate::diagnostic::Result;
use crate::io::archive::{Member, Zip};
use crate::io::{self, limits};

/// How far below a folder releases are looked for. LOINC and MedDRA keep theirs one or two levels down.
const DEPTH: usize = 4;

pub(super) struct Bundle {
    path: PathBuf,
    files: Vec<PathBuf>,
    zip: Option<Zip<Cursor<Vec<u8>>>>,
    members: Vec<Member>,
}

impl Bundle {
    pub fn folder(path: &Path) -> Result<Self> {
        let (mut files, mut pending) = (Vec::new(), vec![(path.to_owned(), 0)]);
        while let Some((folder, depth)) = pending.pop() {
            for entry in io::entries(&folder)? {
                match entry.is_dir() {
                    true => pending.extend((depth < DEPTH).then_some((entry, depth + 1))),
                    false => files.push(entry),
                }
                limits::ARCHIVE_MEMBERS.admit((files.len() + pending.len()) as u64, path)?;
            }
        }
        files.sort();
        Ok(Self { path: path.to_owned(), files, zip: None, members: Vec::new() })
    }

    pub fn zip(path: &Path, bytes: Vec<u8>) -> Result<Self> {
        let zip = Zip::open(Cursor::new(bytes), path)?;
        let members = zip.members();
        let files = members.iter().map(|member| member.path.clone()).collect();
        Ok(Self { path: path.to_owned(), files, zip: Some(zip), members })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn files(&self) -> Vec<PathBuf> {
        self.files.clone()
    }

    /// The files of this name, in any letter case and any folder.
    pub fn named(&self, name: &str) -> Vec<PathBuf> {
        self.files.iter().filter(|path| io::file_name(path).eq_ignore_ascii_case(name)).cloned().collect()
    }

    pub fn beside(&self, other: &Path, name: &str) -> Option<PathBuf> {
        self.named(name).into_iter().find(|path| path.parent() == other.parent())
    }

    pub fn read(&mut self, path: &Path) -> Result<Vec<u8>> {
        let Some(zip) = &mut self.zip else { return io::read(path) };
        match self.members.iter().find(|member| member.path == path) {
            Some(member) => zip.read(member),
            None => Err(io::unreadable(path, &std::io::ErrorKind::NotFound.into()).into()),
        }
    }
}
