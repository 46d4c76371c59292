//! Released versions and their ledger.

/// The rules of this topic, for the catalog.
pub(crate) static TOPIC: &[&[&crate::diagnostic::Rule]] = &[];

/// Opens `FOLDER@VERSION`, or gives `None` for a path of any other form.
pub(crate) fn open(
    _path: &std::path::Path,
    _store: Option<&std::path::Path>,
) -> Option<crate::Result<crate::resolve::Resolved>> {
    None
}
