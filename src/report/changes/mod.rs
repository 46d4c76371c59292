//! Reports of changes.
