//! Zip and gzip. Members are only ever read into memory, so no path in an archive can lead a write anywhere.

use std::io::{Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::limits;
use crate::diagnostic::{Error, MALFORMED_FILE, Result};

pub(crate) fn is_zip(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

pub(crate) fn is_gzip(start: &[u8]) -> bool {
    start.starts_with(b"\x1f\x8b")
}

pub(crate) fn gunzip(bytes: &[u8], path: &Path) -> Result<Vec<u8>> {
    super::read_all(flate2::read::MultiGzDecoder::new(bytes), bytes.len() as u64 * 8, path)
}

pub(crate) struct Zip<R> {
    archive: ZipArchive<R>,
    path: PathBuf,
    unpacked: u64,
}

/// A file in a zip.
pub(crate) struct Member {
    index: usize,
    /// The archive's path, then the member's, for messages.
    pub path: PathBuf,
    /// With `/` between folders.
    pub name: String,
}

impl<R: Read + Seek> Zip<R> {
    pub fn open(reader: R, path: &Path) -> Result<Self> {
        let archive = ZipArchive::new(reader).map_err(|error| damaged(path, error))?;
        limits::ARCHIVE_MEMBERS.admit(archive.len() as u64, path)?;
        if archive.has_duplicate_names() {
            return Err(damaged(path, "two of its files have the same name"));
        }
        Ok(Self { archive, path: path.to_owned(), unpacked: 0 })
    }

    /// Its files in order, without folders and what macOS adds.
    pub fn members(&self) -> Vec<Member> {
        let member = |index| {
            let name = self.archive.name_for_index(index)?.ok()?.replace('\\', "/");
            let is_litter =
                name.split('/').any(|part| part == "__MACOSX" || part == ".DS_Store" || part.starts_with("._"));
            let path = self.path.join(name.trim_start_matches('/'));
            (!name.ends_with('/') && !is_litter).then_some(Member { index, path, name })
        };
        (0..self.archive.len()).filter_map(member).collect()
    }

    pub fn read(&mut self, member: &Member) -> Result<Vec<u8>> {
        let file = self.archive.by_index(member.index).map_err(|error| damaged(&self.path, error))?;
        let size = file.size();
        limits::DOCUMENT_BYTES.admit(size, &member.path)?;
        let bytes = super::read_all(file, size, &member.path)?;
        self.unpacked += bytes.len() as u64;
        limits::ARCHIVE_BYTES.admit(self.unpacked, &self.path).map(|()| bytes)
    }

    /// Measures every member before another library unpacks it, since a directory may understate their sizes.
    pub fn admit_all(mut self) -> Result<()> {
        for index in 0..self.archive.len() {
            let file = self.archive.by_index(index).map_err(|error| damaged(&self.path, error))?;
            limits::DOCUMENT_BYTES.admit(file.size(), &self.path)?;
            let size = std::io::copy(&mut file.take(limits::DOCUMENT_BYTES.most + 1), &mut std::io::sink());
            let size = size.map_err(|error| damaged(&self.path, error))?;
            self.unpacked += size;
            limits::DOCUMENT_BYTES.admit(size, &self.path)?;
            limits::ARCHIVE_BYTES.admit(self.unpacked, &self.path)?;
        }
        Ok(())
    }
}

fn damaged(path: &Path, problem: impl std::fmt::Display) -> Error {
    MALFORMED_FILE
        .says(format!("`{}` cannot be unpacked: {problem}", path.display()))
        .at(path)
        .with_hint("it may be cut short or have a password: copy it again, or unpack it yourself")
        .into()
}

/// Packs (name, content) pairs. The same pairs give the same bytes, on any day and system.
pub(crate) fn zip(files: &[(String, String)]) -> std::io::Result<Vec<u8>> {
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Deflated)
        .last_modified_time(zip::DateTime::DEFAULT)
        .system(zip::System::Unix)
        .unix_permissions(0o644);
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        writer.start_file(name, options)?;
        writer.write_all(content.as_bytes())?;
    }
    Ok(writer.finish()?.into_inner())
}
