//! Releases of NCI, MedDRA, LOINC and sponsor terminology.

/// The rules of this topic, for the catalog.
pub(crate) static TOPIC: &[&[&crate::diagnostic::Rule]] = &[];
