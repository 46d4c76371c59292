//! Reports of terminology.
