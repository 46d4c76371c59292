//! Reads each kind of dictionary into the model. A source knows nothing of terminology, checks or outputs.

pub(crate) mod define;
mod edit;
mod ids;
pub(crate) mod json;
pub(crate) mod lectern;
pub(crate) mod mdd;
mod origin;
mod standards;
pub(crate) mod toml;
pub(crate) mod tree;
pub(crate) mod workbook;

use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, MALFORMED_FILE, Result, rules};
use crate::io;
use crate::model::{Dictionary, layout};

rules! {
    /// Part of a source has no place in a dictionary, such as a vendor's extension or a column of a workbook, so it
    /// reaches no output. Check that it does not matter, or move what it says into a comment or a note.
    NOT_KEPT = warning "not-kept";
    /// A source says something in a way that a dictionary cannot, so definec chose the nearest meaning. The note says
    /// which, for you to review.
    INTERPRETED = note "interpreted";
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Toml,
    Define,
    Workbook,
    Mdd,
    Lectern,
}

/// A dictionary as its source gave it.
#[derive(Clone, Debug)]
pub(crate) struct Loaded {
    pub dictionary: Dictionary,
    pub format: Format,
    /// The dictionary's folder, or its file.
    pub path: PathBuf,
    /// The source's defects, and whatever was not kept.
    pub findings: Vec<Diagnostic>,
    /// Whether something that the user stated could not be read. Only `lint` may go on with such a dictionary.
    pub is_partial: bool,
}

impl Loaded {
    pub fn new(dictionary: Dictionary, format: Format, path: &Path) -> Self {
        Self { dictionary, format, path: path.to_owned(), findings: Vec::new(), is_partial: false }
    }

    /// The folder that relative links start from.
    pub fn base(&self) -> &Path {
        if self.format == Format::Toml { &self.path } else { self.path.parent().unwrap_or(Path::new("")) }
    }
}

/// Reads a dictionary of any kind, recognised by its content.
pub(crate) fn load(path: &Path) -> Result<Loaded> {
    if path.is_dir() {
        let tables = io::entries(path)?.into_iter().filter(|file| io::has_extension(file, "mdd")).collect::<Vec<_>>();
        let is_of_tables = !tables.is_empty() && !path.join(layout::HEAD).exists();
        return if is_of_tables { mdd::load_files(path, &tables) } else { toml::load(path) };
    }
    let bytes = io::read(path)?;
    if io::file_name(path) == layout::HEAD {
        return toml::load(path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")));
    }
    if io::workbook::is_workbook(&bytes) {
        return workbook::load(path, &bytes);
    }
    if io::archive::is_zip(&bytes) {
        return mdd::load(path, bytes);
    }
    // The first character that is not a blank, a byte-order mark or half of a UTF-16 unit tells text formats apart.
    match bytes.iter().find(|byte| byte.is_ascii_graphic()) {
        None => Err(unrecognised(path, "is empty")),
        Some(b'<') => define::load(path, bytes),
        Some(b'{') => lectern::load(path, bytes),
        _ if mdd::resembles(path, &bytes) => mdd::load(path, bytes),
        _ => Err(unrecognised(path, "is not a kind of dictionary that definec reads")),
    }
}

fn unrecognised(path: &Path, problem: &str) -> crate::Error {
    MALFORMED_FILE
        .says(format!("`{}` {problem}", path.display()))
        .at(path)
        .with_hint("name a dictionary folder, a define.xml, an Excel spec, a .mdd file or zip, or a Lectern JSON file")
        .into()
}

fn yes_or_no(word: &str) -> Option<bool> {
    match word.trim().to_ascii_lowercase().as_str() {
        "yes" | "y" | "true" => Some(true),
        "no" | "n" | "false" => Some(false),
        _ => None,
    }
}
