//! Outputs are staged beside their targets and renamed into place together, so a failure leaves the old ones.

use std::fs::{self, File, OpenOptions};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::diagnostic::{Diagnostic, Result, UNWRITABLE_FILE};

/// Files that appear when [`Self::commit`] is called, and vanish if it is not.
#[derive(Default)]
pub(crate) struct Outputs {
    staged: Vec<(NamedTempFile, PathBuf)>,
    new_folders: Vec<PathBuf>,
}

impl Outputs {
    pub fn add(&mut self, path: &Path, content: &[u8]) -> Result<()> {
        Ok(self.create(path)?.write_all(content).map_err(|error| unwritable(path, &error))?)
    }

    /// Stages an empty file, to be written as a stream and flushed before the commit.
    pub fn create(&mut self, path: &Path) -> Result<File> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let missing: Vec<&Path> = folder.ancestors().take_while(|f| !f.as_os_str().is_empty() && !f.exists()).collect();
        self.new_folders.extend(missing.into_iter().rev().map(Path::to_owned));
        let stage = || {
            fs::create_dir_all(folder)?;
            // Opened here, since a temporary file's own permissions would shut colleagues out of the output.
            let open = |path: &Path| OpenOptions::new().read(true).write(true).create_new(true).open(path);
            let staged = tempfile::Builder::new().prefix(".definec-").make_in(folder, open)?;
            Ok((staged.as_file().try_clone()?, staged))
        };
        let (handle, staged) = stage().map_err(|error| unwritable(path, &error))?;
        self.staged.push((staged, path.to_owned()));
        Ok(handle)
    }

    pub fn commit(mut self) -> Result<()> {
        for (staged, path) in &self.staged {
            // A target that is read-only or open in Excel is found before any other is replaced.
            let replaceable = match OpenOptions::new().append(true).open(path) {
                Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
                other => other.map(drop),
            };
            replaceable.and_then(|()| staged.as_file().sync_all()).map_err(|error| unwritable(path, &error))?;
        }
        for (staged, path) in std::mem::take(&mut self.staged) {
            staged.persist(&path).map_err(|failure| unwritable(&path, &failure.error))?;
        }
        self.new_folders.clear();
        Ok(())
    }
}

impl Drop for Outputs {
    fn drop(&mut self) {
        self.staged.clear();
        for folder in self.new_folders.iter().rev() {
            _ = fs::remove_dir(folder);
        }
    }
}

/// Writes one file atomically.
pub(crate) fn write_file(path: &Path, content: &[u8]) -> Result<()> {
    let mut outputs = Outputs::default();
    outputs.add(path, content)?;
    outputs.commit()
}

pub(crate) fn unwritable(path: &Path, error: &std::io::Error) -> Diagnostic {
    let hint = match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            "the disk is full: free some space, or write elsewhere"
        }
        ErrorKind::IsADirectory => "a folder has that name: move it, or write elsewhere",
        ErrorKind::NotADirectory | ErrorKind::AlreadyExists => "part of that path is a file, not a folder",
        _ => "close the file if it is open in Excel or another program, and check that you may write there",
    };
    UNWRITABLE_FILE.says(format!("cannot write `{}`: {error}", path.display())).at(path).with_hint(hint)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_blocked_target_keeps_all_earlier_outputs() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        fs::write(at("a"), "old").unwrap();
        fs::create_dir(at("b")).unwrap();
        let mut outputs = Outputs::default();
        for name in ["a", "new/deep/c", "b"] {
            outputs.add(&at(name), b"new").unwrap();
        }
        assert!(outputs.commit().unwrap_err().to_string().contains("cannot write"));
        assert_eq!(fs::read_to_string(at("a")).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}
