//! Finds the tables in files and folders, and tells their formats apart by content.

use std::path::{Path, PathBuf};

use super::stream::Stream;
use super::{Options, Table, delimited, malformed};
use crate::diagnostic::Result;
use crate::io;

/// What a folder's data files end in, before any `.gz`. A file that is named outright may end in anything.
const EXTENSIONS: &[&str] = &[
    "xpt", "xport", "v8xpt", "sas7bdat", "json", "ndjson", "jsonl", "dsjc", "csv", "tsv", "tab", "psv", "txt", "xlsx",
    "xlsm", "xls", "parquet",
];

/// A table that can be opened: a file, a sheet of a workbook, or a member of a transport file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Source {
    pub path: PathBuf,
    /// The name of its dataset, in the case it was written in: the file's stem, or the sheet or member among several.
    pub name: String,
}

/// The tables of a file, or of the data files directly in a folder. A fault in a file shows when it is opened.
pub(crate) fn list(path: &Path) -> Result<Vec<Source>> {
    if !path.is_dir() {
        std::fs::metadata(path).map_err(|error| io::unreadable(path, &error))?;
        return Ok(vec![Source::file(path)]);
    }
    let is_data = |path: &PathBuf| EXTENSIONS.contains(&&*stem_and_extension(path).1) && !path.is_dir();
    Ok(io::entries(path)?.into_iter().filter(is_data).map(|path| Source::file(&path)).collect())
}

/// Opens the first table of a file.
pub(crate) fn open(path: &Path, options: &Options) -> Result<Table> {
    Source::file(path).open(options)
}

impl Source {
    fn file(path: &Path) -> Self {
        Self { path: path.to_owned(), name: stem_and_extension(path).0 }
    }

    pub fn open(&self, options: &Options) -> Result<Table> {
        let mut stream = Stream::open(&self.path, &options.progress)?;
        if stream.peek(1)?.is_empty() {
            return Err(malformed(&self.path, "is empty (0 bytes)", "copy or export the file again"));
        }
        let encoding = stream.read_as_text(options.encoding)?;
        delimited::open(stream, encoding, options)
    }
}

/// `dm` and `csv`, for `dm.CSV.gz`.
fn stem_and_extension(path: &Path) -> (String, String) {
    let inner = if io::has_extension(path, "gz") { path.with_extension("") } else { path.to_owned() };
    let text = |part: Option<&std::ffi::OsStr>| part.unwrap_or_default().to_string_lossy().into_owned();
    (text(inner.file_stem()), text(inner.extension()).to_ascii_lowercase())
}
