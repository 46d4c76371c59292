//! Reads a dictionary folder.

mod parse;

use std::path::{Path, PathBuf};

pub(crate) use parse::parse;

use super::tree::{self, BAD_VALUE, MISSING_KEY, Node, UNKNOWN_KEY, Value};
use super::{Format, Loaded, NOT_KEPT};
use crate::diagnostic::{Diagnostic, Error, Result, UNREADABLE_FILE, did_you_mean, rules};
use crate::io;
use crate::model::{Dictionary, FORMAT, layout};

rules! {
    /// A stored file was written by a later release of definec, in a format that this one cannot read whole.
    NEWER_FORMAT = error "newer-format";
}

pub(super) fn load(folder: &Path) -> Result<Loaded> {
    let mut reader = Folder { findings: Vec::new(), failures: Vec::new() };
    let head = folder.join(layout::HEAD);
    if !head.is_file() {
        return Err(UNREADABLE_FILE
            .says(format!("`{}` is not a dictionary: it has no {}", folder.display(), layout::HEAD))
            .at(folder)
            .with_hint(
                "the dictionary comes before the data; `definec import` drafts one from datasets, and `definec init` \
                 starts one",
            )
            .into());
    }
    let mut dictionary = match reader.parse(&head) {
        Some(node) => reader.head(node)?,
        None => Dictionary::default(),
    };
    for path in io::entries(folder)? {
        match io::file_name(&path).to_lowercase().as_str() {
            layout::HEAD => {}
            layout::CODELISTS => dictionary.codelists = reader.read(&path).unwrap_or_default(),
            layout::METHODS => dictionary.methods = reader.read(&path).unwrap_or_default(),
            layout::COMMENTS => dictionary.comments = reader.read(&path).unwrap_or_default(),
            layout::ANALYSIS => dictionary.displays = reader.read(&path).unwrap_or_default(),
            layout::DATASETS => {
                let files = reader.dataset_files(&path)?;
                dictionary.datasets = files.iter().filter_map(|path| reader.read(path)).collect();
            }
            name if name.contains(".toml") => {
                let hint = did_you_mean(name, layout::PARTS.iter().map(|(_, file)| *file));
                reader.ignore(&path, format!("datasets go under {}/; for other files, {hint}", layout::DATASETS));
            }
            _ => {}
        }
    }
    if !reader.failures.is_empty() {
        return Err(Error([reader.failures, reader.findings].concat()));
    }
    dictionary.sort_datasets();
    let is_partial = reader.findings.iter().any(Diagnostic::is_error);
    Ok(Loaded { is_partial, findings: reader.findings, ..Loaded::new(dictionary, Format::Toml, folder) })
}

pub(super) fn admit_format(format: u32, at: impl Into<crate::diagnostic::Location>) -> Result<()> {
    if format <= FORMAT {
        return Ok(());
    }
    let message = format!("this file has format {format}, and this definec reads up to {FORMAT}");
    Err(NEWER_FORMAT.says(message).at(at).with_hint("install a newer definec").into())
}

struct Folder {
    findings: Vec<Diagnostic>,
    /// Files that could not be parsed. Without them, any other finding might be false.
    failures: Vec<Diagnostic>,
}

impl Folder {
    fn parse(&mut self, path: &Path) -> Option<Node> {
        let parsed = io::read_text(path).and_then(|decoded| {
            self.findings.extend(decoded.note);
            parse(&decoded.file)
        });
        parsed.map_err(|error| self.failures.extend(error.0)).ok()
    }

    fn read<T: serde::de::DeserializeOwned + Default>(&mut self, path: &Path) -> Option<T> {
        self.parse(path).map(|node| tree::read(&node, &mut self.findings))
    }

    fn head(&mut self, mut node: Node) -> Result<Dictionary> {
        let Value::Table(entries) = &mut node.value else { return Ok(Dictionary::default()) };
        match entries.extract_if(.., |entry| entry.key == "format").last().map(|entry| entry.node) {
            Some(Node { value: Value::Number(format, _), at }) if format >= 1.0 => {
                admit_format(format.ceil() as u32, at)?
            }
            Some(Node { value: Value::Text(format), .. }) if format == FORMAT.to_string() => {}
            Some(Node { at, .. }) => self.findings.push(BAD_VALUE.says(format!("`format` must be {FORMAT}")).at(at)),
            None => self.findings.push(
                MISSING_KEY
                    .says("the dictionary does not state its format")
                    .at(&node.at)
                    .with_hint(format!("add `format = {FORMAT}` as the first line")),
            ),
        }
        entries.retain(|entry| {
            let Some((key, file)) = layout::PARTS.iter().find(|(key, _)| *key == entry.key) else { return true };
            let misplaced = UNKNOWN_KEY.says(format!("`{key}` does not belong in {}", layout::HEAD));
            self.findings.push(misplaced.at(&entry.key_at).with_hint(format!("move them to `{file}`")));
            false
        });
        Ok(tree::read(&node, &mut self.findings))
    }

    fn dataset_files(&mut self, folder: &Path) -> Result<Vec<PathBuf>> {
        let (files, others): (Vec<_>, _) = io::entries(folder)?.into_iter().partition(|p| io::has_extension(p, "toml"));
        for path in others.iter().filter(|path| path.is_dir() || io::file_name(path).contains(".toml")) {
            self.ignore(path, format!("a dataset is a file directly under {}/ that ends in .toml", layout::DATASETS));
        }
        Ok(files)
    }

    fn ignore(&mut self, path: &Path, hint: String) {
        let message = format!("`{}` is not read as part of the dictionary", io::file_name(path));
        self.findings.push(NOT_KEPT.says(message).at(path).with_hint(hint));
    }
}
