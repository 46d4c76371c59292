//! Turns results into text, pages and workbooks for people. It returns them; only `cli` prints.

pub(crate) mod changes;
pub(crate) mod check;
pub(crate) mod terminal;
pub(crate) mod terminology;
