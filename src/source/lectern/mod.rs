//! Reads a Lectern dictionary.

pub(super) fn load(path: &std::path::Path, _bytes: Vec<u8>) -> crate::Result<super::Loaded> {
    Err(super::unrecognised(path, "is JSON"))
}
