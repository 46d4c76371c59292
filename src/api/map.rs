//! The map part of the library.
