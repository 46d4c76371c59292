//! Formats type the same value differently. A reader of a table can ask for the form that it expects.

use std::fmt::Write;

use super::batch::{Batch, Cell, Kind, Slot};
use super::sas;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Conversion {
    /// Dates and times become the numbers that SAS would hold.
    SasNumbers,
    /// Datetimes at midnight become dates, as data frames have no other way to hold a date.
    Dates,
    /// Numbers and flags become text.
    Text,
    /// A SAS number cut to this many bytes becomes the shortest decimal that is stored so: 3.0999994 is 3.1.
    Uncut(u32),
}

impl Conversion {
    pub(super) fn apply(self, batch: &mut Batch, column: usize) {
        let Batch { slots, text, width, .. } = batch;
        for slot in slots.iter_mut().skip(column).step_by(*width) {
            let mut spell = |cell: Cell<'_>| {
                let start = text.len() as u32;
                _ = write!(text, "{cell}");
                Slot::Span(Kind::Text, start, text.len() as u32)
            };
            *slot = match (self, *slot) {
                (Self::Text, Slot::Number(number)) => spell(Cell::Number(number)),
                (Self::Text, Slot::Boolean(flag)) => spell(Cell::Boolean(flag)),
                (Self::SasNumbers, Slot::Span(Kind::Moment, start, end)) => {
                    sas::time::from_iso(&text[start as usize..end as usize]).map_or(*slot, Slot::Number)
                }
                (Self::Dates, Slot::Span(Kind::Moment, start, end))
                    if text[start as usize..end as usize].ends_with("T00:00:00") =>
                {
                    Slot::Span(Kind::Moment, start, end - 9)
                }
                (Self::Uncut(bytes), Slot::Number(number)) if number.fract() != 0.0 => {
                    Slot::Number(uncut(number, bytes))
                }
                _ => continue,
            };
        }
    }
}

fn uncut(number: f64, bytes: u32) -> f64 {
    // Both of SAS's number formats keep at least this many bits, and cut towards zero.
    let lost = number.abs() * 0.5_f64.powi(8 * bytes as i32 - 12);
    let decimals = (0..16).map(|places| (number * 10_f64.powi(places)).round() / 10_f64.powi(places));
    decimals.into_iter().find(|decimal| (0.0..=lost).contains(&(decimal.abs() - number.abs()))).unwrap_or(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn restores_numbers_that_sas_cut() {
        let cut = |number: f64| f64::from_bits(number.to_bits() & !0xFFFF_FFFF);
        assert_eq!([3.1, -0.007, 2.5].map(|number| uncut(cut(number), 4)), [3.1, -0.007, 2.5]);
    }
}
