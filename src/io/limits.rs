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
pub(crate) const TOML_BYTES: Limit = Limit { most: 16 << 20, unit: "byte", within: "a TOML file" };
pub(crate) const MDD_BYTES: Limit = Limit { most: 4 << 20, unit: "byte", within: "a .mdd file" };
pub(crate) const XML_DEPTH: Limit = Limit { most: 64, unit: "level", within: "nested XML elements" };
pub(crate) const XML_ELEMENTS: Limit = Limit { most: 2_000_000, unit: "element", within: "an XML document" };
pub(crate) const ITEMS: Limit =
    Limit { most: 150_000, unit: "item", within: "the variables and value lists of a dictionary" };
pub(crate) const JSON_DEPTH: Limit = Limit { most: 64, unit: "level", within: "nested JSON" };
pub(crate) const JSON_VALUES: Limit = Limit { most: 2_000_000, unit: "value", within: "a JSON dictionary or mapping" };
pub(crate) const ARCHIVE_MEMBERS: Limit = Limit { most: 20_000, unit: "file", within: "a zip archive" };
pub(crate) const ARCHIVE_BYTES: Limit = Limit { most: 1 << 30, unit: "byte", within: "an unpacked zip or workbook" };
pub(crate) const WORKBOOK_CELLS: Limit = Limit { most: 10_000_000, unit: "filled cell", within: "a workbook" };
pub(crate) const WORKBOOK_TEXT: Limit = Limit { most: 512 << 20, unit: "byte", within: "the cells of a workbook" };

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
