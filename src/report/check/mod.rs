//! Reports of check.
