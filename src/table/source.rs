//! Finds the tables in files and folders, and tells their formats apart by content.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::sas::{bdat, xpt};
use super::stream::Stream;
use super::{Options, Progress, Table, delimited, json, malformed, parquet, workbook};
use crate::diagnostic::Result;
use crate::io;
use crate::io::workbook::Sheet;

/// What a folder's data files end in, before any `.gz`. A file that is named outright may end in anything.
const EXTENSIONS: &[&str] = &[
    "xpt", "xport", "v8xpt", "sas7bdat", "json", "ndjson", "jsonl", "dsjc", "csv", "tsv", "tab", "psv", "txt", "xlsx",
    "xlsm", "xls", "parquet",
];

/// A larger transport file that is named after its first dataset is not searched for others before it is read.
const SEARCHED_BYTES: u64 = 32 << 20;

/// A table that can be opened: a file, a sheet of a workbook, or a member of a transport file.
#[derive(Clone)]
pub(crate) struct Source {
    pub path: PathBuf,
    /// The name of its dataset, in the case it was written in: the file's stem, or the sheet or member among several.
    pub name: String,
    /// Its position among the tables of its file, if that has several.
    pub position: Option<usize>,
    sheet: Option<Arc<Sheet>>,
}

/// The tables of a file, or of the data files directly in a folder. A fault in a file shows when it is opened.
pub(crate) fn list(path: &Path) -> Result<Vec<Source>> {
    Ok(files(path)?.iter().flat_map(|path| tables_in(path)).collect())
}

/// A file itself, or the data files directly in a folder.
pub(crate) fn files(path: &Path) -> Result<Vec<PathBuf>> {
    let about = std::fs::metadata(path).map_err(|error| io::unreadable(path, &error))?;
    if about.is_file() {
        return Ok(vec![path.to_owned()]);
    }
    if !about.is_dir() {
        return Err(malformed(path, "is a pipe or a device, and data is read more than once", "save it to a file"));
    }
    let is_data = |path: &PathBuf| EXTENSIONS.contains(&&*stem_and_extension(path).1) && !path.is_dir();
    Ok(io::entries(path)?.into_iter().filter(is_data).collect())
}

/// Opens the first table of a file.
#[cfg(test)]
pub(crate) fn open(path: &Path, options: &Options) -> Result<Table> {
    tables_in(path).swap_remove(0).open(options)
}

/// Never empty.
fn tables_in(path: &Path) -> Vec<Source> {
    let whole = Source { path: path.to_owned(), name: stem_and_extension(path).0, position: None, sheet: None };
    let parts = || -> Result<Vec<(String, Option<Arc<Sheet>>)>> {
        let mut stream = Stream::open(path, &Progress::default())?;
        if xpt::is_xpt(stream.peek(32)?) {
            let is_small = std::fs::metadata(path).is_ok_and(|file| file.len() <= SEARCHED_BYTES);
            let is_usual =
                !is_small && xpt::members(stream, false)?.iter().all(|it| it.eq_ignore_ascii_case(&whole.name));
            let names = if is_usual { vec![] } else { xpt::members(Stream::open(path, &Progress::default())?, true)? };
            return Ok(names.into_iter().map(|name| (name, None)).collect());
        }
        let sheets = if is_container(stream.peek(4)?) { sheets(path)? } else { Vec::new() };
        Ok(sheets.into_iter().map(|sheet| (sheet.name.to_string(), Some(sheet))).collect())
    };
    match parts().unwrap_or_default() {
        parts if parts.len() > 1 => {
            let part = |(at, (name, sheet))| Source { path: path.to_owned(), name, position: Some(at), sheet };
            parts.into_iter().enumerate().map(part).collect()
        }
        mut parts => vec![Source { sheet: parts.pop().and_then(|(_, sheet)| sheet), ..whole }],
    }
}

fn is_container(start: &[u8]) -> bool {
    io::archive::is_zip(start) || start.starts_with(b"\xD0\xCF\x11\xE0")
}

/// The sheets that hold anything, those in view first.
fn sheets(path: &Path) -> Result<Vec<Arc<Sheet>>> {
    let bytes = io::read(path)?;
    if !io::workbook::is_workbook(&bytes) && !stem_and_extension(path).1.starts_with("xls") {
        return Err(malformed(path, "is a zip archive", "unpack it, and name the folder"));
    }
    let mut sheets = io::workbook::read(path, &bytes)?;
    sheets.retain(|sheet| !sheet.rows.is_empty() && *sheet.name != *io::sheet::LISTS_SHEET);
    sheets.sort_by_key(|sheet| sheet.is_hidden);
    Ok(sheets.into_iter().map(Arc::new).collect())
}

impl Source {
    pub fn open(&self, options: &Options) -> Result<Table> {
        if let Some(sheet) = &self.sheet {
            return workbook::open(sheet, options);
        }
        let (path, extension) = (&*self.path, self.extension());
        let mut stream = Stream::open(path, &options.progress)?;
        let is_compressed = stream.is_compressed;
        let refuse = |problem: &str, hint: &str| Err(malformed(path, problem, hint));
        match stream.peek(256)? {
            [] => refuse("is empty (0 bytes)", "copy or export the file again"),
            start if xpt::is_xpt(start) => xpt::open(stream, self.position, options.encoding),
            start if start.starts_with(b"**COMPRESSED**") || start.starts_with(b"LIB CONTROL") => refuse(
                "is a SAS CPORT file, not a transport (XPORT) file",
                "in SAS, read it with PROC CIMPORT and write it with the XPORT engine",
            ),
            start if bdat::is_sas7bdat(start) || start.starts_with(b"PAR1") || is_container(start) => match start[0] {
                _ if is_compressed => refuse("is a compressed file of a kind that is not text", "unpack it first"),
                _ if is_container(start) => sheets(path).and_then(|_| refuse("has only empty sheets", "fill one in")),
                b'P' => parquet::open(path, options),
                _ => bdat::open(path, options),
            },
            start if start.starts_with(b"version https://git-lfs") => {
                refuse("is a Git LFS pointer, not the data", "run `git lfs pull`")
            }
            _ if ["xpt", "sas7bdat", "parquet", "xlsx"].contains(&&*extension) => refuse(
                &format!("does not start as a .{extension} file does: it is cut short, damaged or of another kind"),
                "export it again, or give it the extension of its true format",
            ),
            _ => self.open_text(stream, options),
        }
    }

    fn open_text(&self, mut stream: Stream, options: &Options) -> Result<Table> {
        let encoding = stream.read_as_text(options.encoding)?;
        let start = stream.peek(256)?;
        if start.iter().take(256).any(|byte| *byte == 0) {
            let hint = "data may be SAS XPT or sas7bdat, Dataset-JSON, JSON Lines, CSV, TSV, Excel or Parquet";
            return Err(malformed(
                &self.path,
                "holds zero bytes, so it is not text, nor another kind of data that is read",
                hint,
            ));
        }
        let marks: Vec<u8> = start.iter().copied().filter(u8::is_ascii_graphic).take(2).collect();
        if !matches!(&marks[..], b"{\"" | b"[{") && !self.extension().contains("js") {
            return delimited::open(stream, encoding, options);
        }
        let reopen = || {
            let mut stream = Stream::open(&self.path, &options.progress)?;
            stream.read_as_text(options.encoding).map(|_| stream)
        };
        json::open(&reopen, encoding, options)
    }

    /// The file's name without its extensions.
    pub fn stem(&self) -> String {
        stem_and_extension(&self.path).0
    }

    /// In lower case, and before any `.gz`.
    pub fn extension(&self) -> String {
        stem_and_extension(&self.path).1
    }
}

/// `data/dm.xpt`, or `study.xlsx (DM)` for one table of several.
impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        self.position.map_or(Ok(()), |_| write!(f, " ({})", self.name))
    }
}

/// `dm` and `csv`, for `dm.CSV.gz`.
fn stem_and_extension(path: &Path) -> (String, String) {
    let inner = if io::has_extension(path, "gz") { path.with_extension("") } else { path.to_owned() };
    let text = |part: Option<&std::ffi::OsStr>| part.unwrap_or_default().to_string_lossy().into_owned();
    (text(inner.file_stem()), text(inner.extension()).to_ascii_lowercase())
}
