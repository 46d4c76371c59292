//! Merges the rows of a groupBy table. Groups keep the order in which they first appear.

use indexmap::IndexMap;

use super::evaluate::{Halt, combine};
use super::surprises::{Position, Surprise, Tally};

use crate::map::plan::Grouping;
use crate::map::value::{Owned, Value};

#[derive(Default)]
pub(super) struct Groups(IndexMap<Vec<Owned>, Vec<Owned>, foldhash::fast::RandomState>);

impl Groups {
    /// Takes the values out of `row`.
    pub fn add(&mut self, row: &mut [Owned], grouping: &Grouping, at: Position, tally: &mut Tally) -> Result<(), Halt> {
        let mut key = Vec::with_capacity(grouping.keys.len());
        for (column, site) in &grouping.keys {
            if row[*column].is_null() {
                let hint = "fill it in, or take the row out of the source: every row must belong to a group";
                return Err(Halt::at(*site, "there is no value to group by".to_owned(), None, hint));
            }
            key.push(row[*column].clone());
        }
        let Some(merged) = self.0.get_mut(&key) else {
            self.0.insert(key, row.iter_mut().map(std::mem::take).collect());
            return Ok(());
        };
        for merge in &grouping.merges {
            let (value, so_far) = (std::mem::take(&mut row[merge.column]), &mut merged[merge.column]);
            match merge.how {
                // Empty text lasts only in a group of one row, as in adtl.
                _ if value.is_blank() && so_far.is_blank() => *so_far = Value::Null,
                _ if value.is_blank() => {}
                Some(how) => *so_far = combine(how, std::mem::take(so_far), value, merge.site)?,
                None => {
                    if !so_far.is_blank() && *so_far != value {
                        tally.add(merge.site, Surprise::Overwritten, at, format_args!("{so_far} → {value}"), "");
                    }
                    *so_far = value;
                }
            }
        }
        Ok(())
    }

    pub fn into_rows(self, grouping: &Grouping) -> impl Iterator<Item = Vec<Owned>> {
        self.0.into_values().map(|mut row| {
            for merge in &grouping.merges {
                row[merge.column] = merge.cast.apply(std::mem::replace(&mut row[merge.column], Value::Null));
            }
            row
        })
    }
}
