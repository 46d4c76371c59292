//! Reads releases as their publishers ship them, and as people save them again. Nothing here writes.

mod bundle;
mod flat;
mod grid;
mod meddra;
mod naming;
mod nci;
mod nci_documents;

use std::path::Path;

use encoding_rs::Encoding;

use self::bundle::Bundle;
use self::grid::Grid;
use self::naming::Name;
pub(super) use self::naming::is_date;
use super::{Header, NciCodelist, Release, ReleaseKind};
use crate::diagnostic::{Diagnostic, Error, Location, MALFORMED_FILE, Result, rules};
use crate::io::{self, archive, workbook};

rules! {
    /// A file is not a release in any form that definec reads: NCI text, ODM-XML or Excel, CDISC Library CSV or JSON,
    /// a MedDRA distribution, the LOINC table, or a sponsor's table of values. Among the files of a folder or zip,
    /// such a file is passed over with a note.
    NOT_A_RELEASE = error "not-a-release";
    /// Neither a file's content nor its name says which set or release it is, or they contradict `--set` or
    /// `--release`. A wrong name would make every pin of it wrong, so definec never guesses.
    UNNAMED_RELEASE = error "unnamed-release";
}

/// What the user says about a file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub set: Option<String>,
    pub release: Option<String>,
    /// The column that holds a sponsor dictionary's values.
    pub column: Option<String>,
    pub encoding: Option<&'static Encoding>,
}

/// A release that is ready to install.
pub(crate) struct Package {
    pub header: Header,
    pub(super) body: String,
    pub(super) lists: Vec<NciCodelist>,
    pub(super) origin: Location,
}

/// A release as a reader found it.
struct Draft {
    kind: ReleaseKind,
    /// What its content says that it is.
    stated: Name,
    language: Option<String>,
    lists: Vec<NciCodelist>,
    /// The stored lines of an external dictionary, and how many terms they hold.
    lines: (String, usize),
}

impl Draft {
    fn new(kind: ReleaseKind, stated: Name) -> Self {
        Self { kind, stated, language: None, lists: Vec::new(), lines: <_>::default() }
    }
}

pub(crate) struct Reader<'a> {
    request: &'a Request,
    pub notes: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    pub fn new(request: &'a Request) -> Self {
        Self { request, notes: Vec::new() }
    }

    /// Every release in a file, folder or zip. One damaged release refuses them all.
    pub fn path(&mut self, path: &Path) -> Result<Vec<Package>> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if path.is_dir() {
            self.bundle(&mut Bundle::folder(path)?, true)
        } else if io::has_extension(path, "asc") && path.is_file() {
            self.bundle(&mut Bundle::folder(folder)?, false)
        } else {
            self.bytes(path, io::read(path)?)
        }
    }

    /// Like [`Self::path`], for a file in memory.
    pub fn bytes(&mut self, path: &Path, bytes: Vec<u8>) -> Result<Vec<Package>> {
        let bytes = unpacked(path, bytes)?;
        if archive::is_zip(&bytes) && !workbook::is_workbook(&bytes) {
            return self.bundle(&mut Bundle::zip(path, bytes)?, false);
        }
        Ok(vec![self.file(path, bytes, true)?])
    }

    fn bundle(&mut self, bundle: &mut Bundle, opens_zips: bool) -> Result<Vec<Package>> {
        let mut packages = Vec::new();
        for llt in bundle.named("llt.asc") {
            let draft = meddra::read(self, bundle, &llt)?;
            packages.push(self.package(draft, llt.parent().unwrap_or(&llt))?);
        }
        for table in flat::loinc_tables(bundle) {
            let grid = self.grid(&table, bundle.read(&table)?)?;
            let beside = bundle.beside(&table, "MapTo.csv").map(|path| Ok::<_, Error>((bundle.read(&path)?, path)));
            let draft = flat::loinc(self, &grid, beside.transpose()?)?;
            packages.push(self.package(draft, &table)?);
        }
        let files = if packages.is_empty() { bundle.files() } else { Vec::new() };
        for path in &files {
            let bytes = unpacked(path, bundle.read(path)?)?;
            let is_zip = archive::is_zip(&bytes) && !workbook::is_workbook(&bytes);
            let read = match is_zip && opens_zips {
                true => self.bytes(path, bytes),
                false => self.file(path, bytes, files.len() == 1).map(|package| vec![package]),
            };
            match read {
                Ok(found) => packages.extend(found),
                Err(Error(findings)) if files.len() > 1 && findings.iter().all(|it| *it.rule == NOT_A_RELEASE) => {
                    self.notes.extend(findings.into_iter().map(|it| it.with_severity(crate::Severity::Note)));
                }
                Err(error) => return Err(error),
            }
        }
        match packages.is_empty() {
            true => Err(not_a_release(bundle.path(), "holds no release", KINDS)),
            false => Ok(packages),
        }
    }

    /// Any table could be a sponsor's dictionary, so only a file that stands alone is taken for one.
    fn file(&mut self, path: &Path, bytes: Vec<u8>, is_alone: bool) -> Result<Package> {
        let first = bytes.iter().find(|byte| byte.is_ascii_graphic());
        let is_binary = bytes.starts_with(b"%PDF") || archive::is_zip(&bytes);
        let draft = match first {
            _ if workbook::is_workbook(&bytes) => {
                let sheets = workbook::read(path, &bytes)?;
                let grids: Vec<Grid> = sheets.into_iter().map(Grid::Sheet).collect();
                let mut releases = grids.iter().filter(|grid| nci::is_release(grid));
                match (releases.next().or(grids.first()), releases.next()) {
                    (Some(grid), None) => self.table(grid, is_alone)?,
                    _ => {
                        return Err(damaged(
                            path,
                            "does not have just one sheet of terminology",
                            "keep one release to a file",
                        ));
                    }
                }
            }
            None => return Err(not_a_release(path, "is empty", "download or copy the file again")),
            _ if is_binary => return Err(not_a_release(path, "is not a release", KINDS)),
            Some(b'<') => nci_documents::odm(self, path, bytes)?,
            Some(b'{') => nci_documents::library_json(&self.text(path, bytes)?)?,
            Some(_) => {
                let grid = self.grid(path, bytes)?;
                self.table(&grid, is_alone)?
            }
        };
        self.package(draft, path)
    }

    fn table(&mut self, grid: &Grid, is_alone: bool) -> Result<Draft> {
        if nci::is_release(grid) {
            nci::read(grid)
        } else if grid.header(&[&["CDISC Term Type"], &["Change Type"]]).is_some() {
            let hint = "add the Terminology file itself; `definec terminology diff` lists the changes";
            Err(not_a_release(grid.path(), "lists the changes in a release, and is not the release", hint))
        } else if flat::is_loinc(grid) {
            let beside = grid.path().with_file_name("MapTo.csv");
            let replacements = beside.is_file().then(|| io::read(&beside).map(|bytes| (bytes, beside.clone())));
            flat::loinc(self, grid, replacements.transpose()?)
        } else if is_alone && self.request.set.as_deref().is_some_and(|set| !naming::is_published(set)) {
            flat::sponsor(grid, self.request.column.as_deref())
        } else {
            let hint = format!("{KINDS}; for a table of your own values, give --set and --release");
            Err(not_a_release(grid.path(), "does not have the columns of a published release", &hint))
        }
    }

    fn text(&mut self, path: &Path, bytes: Vec<u8>) -> Result<std::sync::Arc<crate::diagnostic::SourceFile>> {
        let decoded = io::decode(path, bytes, self.request.encoding)?;
        self.notes.extend(decoded.note.map(|note| note.with_hint("if this character looks wrong, give --encoding")));
        Ok(decoded.file)
    }

    fn grid(&mut self, path: &Path, bytes: Vec<u8>) -> Result<Grid> {
        Ok(Grid::text(self.text(path, bytes)?))
    }

    fn package(&mut self, mut draft: Draft, path: &Path) -> Result<Package> {
        let (set, release) = naming::settle(draft.kind, &draft.stated, self.request, path)?;
        draft.lists.sort_by(|a, b| (&a.short_name, &a.code).cmp(&(&b.short_name, &b.code)));
        draft.lists.iter_mut().for_each(NciCodelist::sort);
        let (body, terms, digest) = match (draft.kind, draft.lines) {
            (ReleaseKind::Cdisc, _) => {
                let facts: String = draft.lists.iter().map(|list| list.short_name.clone() + &list.digest()).collect();
                (Release::body(&draft.lists), draft.lists.iter().map(|list| list.terms.len()).sum(), io::sha256(facts))
            }
            (_, (lines, terms)) => {
                let digest = io::sha256(&lines);
                (lines, terms, digest)
            }
        };
        if terms == 0 {
            return Err(damaged(path, "holds no terms", AGAIN));
        }
        let Draft { kind, language, lists, .. } = draft;
        let header = Header { set, release, kind, codelists: lists.len(), terms, language, digest };
        Ok(Package { header, body, lists, origin: path.into() })
    }
}

const KINDS: &str =
    "add NCI text, ODM-XML or Excel, CDISC Library CSV or JSON, a MedDRA distribution or the LOINC table";
const AGAIN: &str = "download or copy the release again, and add it without opening it in Excel";

fn unpacked(path: &Path, bytes: Vec<u8>) -> Result<Vec<u8>> {
    if archive::is_gzip(&bytes) { archive::gunzip(&bytes, path) } else { Ok(bytes) }
}

fn not_a_release(path: &Path, problem: &str, hint: &str) -> Error {
    NOT_A_RELEASE.says(format!("`{}` {problem}", path.display())).at(path).with_hint(hint).into()
}

/// `problem` completes a sentence that starts with the file's name.
fn damaged(place: impl Into<Location>, problem: impl std::fmt::Display, hint: &str) -> Error {
    let place = place.into();
    let name = place.path().map(io::file_name).unwrap_or_default();
    MALFORMED_FILE.says(format!("`{name}` {problem}")).at(place).with_hint(hint).into()
}

/// A field on one line, so that every form of a release gives the same text.
fn tidy(text: &str) -> String {
    let text = text.trim();
    match text.bytes().any(|byte| byte.is_ascii_control()) {
        true => {
            text.split(|c: char| c.is_ascii_control()).filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
        }
        false => text.to_owned(),
    }
}
