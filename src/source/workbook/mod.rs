//! Reads Excel specs.

#[rustfmt::skip]
pub(crate) mod layout;
