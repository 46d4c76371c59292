//! The changes part of the library.
