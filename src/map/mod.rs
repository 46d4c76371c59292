//! Runs ADTL mappings.

/// The rules of this topic, for the catalog.
pub(crate) static TOPIC: &[&[&crate::diagnostic::Rule]] = &[];
