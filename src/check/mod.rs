//! Checks records against a dictionary.

pub(crate) mod iso8601;

/// The rules of this topic, for the catalog.
pub(crate) static TOPIC: &[&[&crate::diagnostic::Rule]] = &[];
