//! The check part of the library.
