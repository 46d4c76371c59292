//! The stated limits of every reader, far above real studies. Past one comes a quick refusal, not a crash.

use crate::diagnostic::{LIMIT_EXCEEDED, Location, Result, plural};

pub(crate) struct Limit {
    pub most: u64,
    /// What is counted, in the singular.
    pub unit: &'static str,
    /// What it is counted in.
    pub within: &'static str,
}

pub(crate) const DOCUMENT_BYTES: Limit =
    Limit { most: 256 << 20, unit: "byte", within: "a file that is read whole, after unpacking" };
pub(crate) const XML_DEPTH: Limit = Limit { most: 64, unit: "level", within: "nested XML elements" };
pub(crate) const XML_ELEMENTS: Limit = Limit { most: 2_000_000, unit: "element", within: "an XML document" };

impl Limit {
    pub fn admit(&self, count: u64, location: impl Into<Location>) -> Result<()> {
        if count <= self.most {
            return Ok(());
        }
        let message = format!("this is past the limit of {} in {}", plural(self.most, self.unit), self.within);
        let hint = "no real study comes near this limit, so check that this is the right file and that it is whole";
        Err(LIMIT_EXCEEDED.says(message).at(location).with_hint(hint).into())
    }
}
