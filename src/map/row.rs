//! A row as it is made. Blocks that share a rule share its slot, so the value is worked out, validated and spelt once
//! for each source row, and a constant once for each batch.

use std::cell::Cell;

use super::value::Value;

#[derive(Default)]
pub(super) struct Slot<'a> {
    pub value: Value<'a>,
    /// A subschema that the value is known to meet.
    pub meets: Cell<Option<usize>>,
    /// Where the CSV that is being written already has it, as a start and an end.
    pub spelt_at: Cell<Option<(usize, usize)>>,
}

impl<'a> From<Value<'a>> for Slot<'a> {
    fn from(value: Value<'a>) -> Self {
        Self { value, ..Self::default() }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Row<'r, 'a> {
    pub slots: &'r [Slot<'a>],
    /// The slot of each column.
    pub layout: &'r [usize],
}

impl<'r, 'a> Row<'r, 'a> {
    #[inline]
    pub fn slot(self, column: usize) -> &'r Slot<'a> {
        &self.slots[self.layout[column]]
    }

    #[inline]
    pub fn get(self, column: usize) -> &'r Value<'a> {
        &self.slot(column).value
    }

    pub fn values(self) -> impl Iterator<Item = &'r Value<'a>> {
        self.layout.iter().map(move |slot| &self.slots[*slot].value)
    }
}
