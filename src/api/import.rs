//! Writing a dictionary folder.

use std::path::{Path, PathBuf};

use super::Dictionary;
use crate::diagnostic::{BAD_REQUEST, Result};
use crate::io::{self, Outputs};
use crate::{draft, emit, resolve};

impl Dictionary {
    /// Drafts a dictionary from a folder of datasets. Each guess is marked in the `notes` of what it concerns.
    pub fn draft(folder: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { resolved: resolve::resolve(draft::draft(folder.as_ref())?, None)? })
    }

    /// Writes it as a folder of TOML, which must be new or empty, and returns the files written.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        write_new_folder(folder.as_ref(), &emit::toml::files(self.whole()?.dictionary()))
    }
}

/// Refuses a folder that has content. Hidden files, such as `.git`, do not count.
pub(crate) fn ensure_vacant(folder: &Path) -> Result<()> {
    if !folder.exists() && ["xlsx", "xml", "toml", "json", "zip"].iter().any(|it| io::has_extension(folder, it)) {
        let message = format!("`{}` is the name of a file, and a dictionary is a folder", folder.display());
        return Err(BAD_REQUEST.says(message).with_hint("name a folder; `definec build` makes files from it").into());
    }
    if folder.exists() && (!folder.is_dir() || !io::entries(folder)?.is_empty()) {
        let message = format!("`{}` already has content, and is left as it is", folder.display());
        return Err(BAD_REQUEST.says(message).at(folder).with_hint("name a new or empty folder").into());
    }
    Ok(())
}

pub(crate) fn write_new_folder(folder: &Path, files: &[(impl AsRef<str>, impl AsRef<str>)]) -> Result<Vec<PathBuf>> {
    ensure_vacant(folder)?;
    let mut staged = Outputs::default();
    let stage = |(name, content): &(_, _)| {
        let path = io::inside(folder, AsRef::as_ref(name));
        // What could not be read again is not written.
        io::limits::TOML_BYTES.admit(AsRef::<str>::as_ref(content).len() as u64, &path)?;
        staged.add(&path, AsRef::<str>::as_ref(content).as_bytes()).map(|()| path)
    };
    let written = files.iter().map(stage).collect::<Result<_>>()?;
    staged.commit().map(|()| written)
}
