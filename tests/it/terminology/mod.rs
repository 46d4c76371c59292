//! Releases of terminology, and dictionaries that pin them.

mod add;
mod external;
mod fetch;
pub mod fixtures;
mod lint;
mod pins;
mod store;
