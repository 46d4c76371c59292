//! Bytes in and bytes out, the same way for every format: decoding, stated limits and atomic writes.

pub(crate) mod archive;
pub(crate) mod http;
pub(crate) mod limits;
mod output;
pub(crate) mod page;
pub(crate) mod sheet;
mod text;
pub(crate) mod workbook;
pub(crate) mod xml;

use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

pub(crate) use self::output::{Outputs, unwritable, write_file};
pub(crate) use self::text::{Decoded, decode, read_text, sniff_utf16};
use crate::diagnostic::{self, BAD_REQUEST, Diagnostic, Result, UNREADABLE_FILE};

/// Reads a whole file that is expected to be of modest size.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let file = std::fs::File::open(path).map_err(|error| unreadable(path, &error))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    limits::DOCUMENT_BYTES.admit(size, path)?;
    read_all(file, size, path)
}

/// Reads a stream, such as a member of an archive, up to the limit on whole documents.
pub(crate) fn read_all(reader: impl Read, expected_size: u64, path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(expected_size.min(1 << 26) as usize);
    let mut bounded = reader.take(limits::DOCUMENT_BYTES.most + 1);
    bounded.read_to_end(&mut bytes).map_err(|error| unreadable(path, &error))?;
    limits::DOCUMENT_BYTES.admit(bytes.len() as u64, path)?;
    Ok(bytes)
}

/// The entries of a folder by name, without hidden files and the lock files that Office leaves.
pub(crate) fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listing = std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = listing.map_err(|error| unreadable(folder, &error))?;
    paths.retain(|path| !file_name(path).starts_with('.') && !file_name(path).starts_with("~$"));
    paths.sort();
    Ok(paths)
}

/// The path of `name`, which has `/` between its parts, with the system's own separators.
pub(crate) fn inside(folder: &Path, name: &str) -> PathBuf {
    name.split('/').fold(folder.to_owned(), |path, part| path.join(part))
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Whether both paths lead to one file that exists.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

pub(crate) fn unreadable(path: &Path, error: &std::io::Error) -> Diagnostic {
    let name = path.display();
    let finding = match error.kind() {
        ErrorKind::NotFound => {
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let siblings = std::fs::read_dir(folder).into_iter().flatten().flatten();
            let names: Vec<String> = siblings.map(|entry| file_name(&entry.path())).collect();
            let hint = match diagnostic::closest(&file_name(path), names.iter().map(String::as_str)) {
                Some(near) => format!("did you mean `{}`?", path.with_file_name(near).display()),
                None => "check the path; a relative one starts at the current folder".to_owned(),
            };
            UNREADABLE_FILE.says(format!("`{name}` does not exist")).with_hint(hint)
        }
        ErrorKind::InvalidData | ErrorKind::InvalidInput | ErrorKind::UnexpectedEof => diagnostic::MALFORMED_FILE
            .says(format!("`{name}` is damaged or cut short: {error}"))
            .with_hint("copy or export the file again"),
        _ => UNREADABLE_FILE
            .says(format!("cannot read `{name}`: {error}"))
            .with_hint("check that it is a file that you may read, and that no other program has locked it"),
    };
    finding.at(path)
}

/// Runs another library's reader, and gives `None` if a damaged file makes it panic.
pub(crate) fn guarded<T>(read: impl FnOnce() -> T) -> Option<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(read)).ok()
}

pub(crate) fn sha256(bytes: impl AsRef<[u8]>) -> String {
    let digits = Sha256::digest(bytes).into_iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])).collect()
}

/// The time to stamp on outputs: `SOURCE_DATE_EPOCH` if it is set, so that builds can be reproduced.
pub(crate) fn now() -> Result<jiff::Timestamp> {
    let stated = std::env::var("SOURCE_DATE_EPOCH").ok().filter(|text| !text.trim().is_empty());
    let seconds = stated.as_ref().map_or(Some(jiff::Timestamp::now().as_second()), |text| text.trim().parse().ok());
    seconds.filter(|seconds| *seconds >= 0).and_then(|seconds| jiff::Timestamp::from_second(seconds).ok()).ok_or_else(
        || {
            let message = format!("SOURCE_DATE_EPOCH is `{}`, which is not a time", stated.unwrap_or_default());
            BAD_REQUEST.says(message).with_hint("set it to the seconds since 1970, or unset it").into()
        },
    )
}
