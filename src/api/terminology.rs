//! The terminology part of the library.
