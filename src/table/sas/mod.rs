//! SAS's two formats. Both hold rows of one width, with text padded by blanks and numbers of up to eight bytes.

pub(super) mod bdat;
pub(crate) mod time;
pub(super) mod xpt;

use super::batch::{Batch, Kind, Slot};

#[derive(Clone, Copy)]
enum Stored {
    Text,
    /// IBM hexadecimal floating point.
    Ibm,
    LittleEndian,
    BigEndian,
}

struct Layout {
    row_bytes: usize,
    /// Each lies within the row, and a number has 1 to 8 bytes.
    fields: Vec<(std::ops::Range<usize>, Stored)>,
}

impl Layout {
    fn decode(&self, batch: &mut Batch) {
        let raw = std::mem::take(&mut batch.raw);
        for row in raw.chunks_exact(self.row_bytes) {
            for (extent, stored) in &self.fields {
                let bytes = &row[extent.clone()];
                let number = match stored {
                    Stored::Text => {
                        batch.push_bytes(Kind::Text, unpadded(bytes));
                        continue;
                    }
                    Stored::Ibm => from_ibm(leading_bits(bytes)),
                    Stored::BigEndian => f64::from_bits(leading_bits(bytes)),
                    Stored::LittleEndian => f64::from_bits(leading_bits(bytes).swap_bytes() << (64 - 8 * bytes.len())),
                };
                batch.slots.push(if number.is_nan() { Slot::Null } else { Slot::Number(number) });
            }
        }
        batch.raw = raw;
    }
}

/// The bytes as the high end of a big-endian word.
#[inline]
fn leading_bits(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(eight) => u64::from_be_bytes(*eight),
        None => bytes.iter().fold(0, |bits, byte| bits << 8 | u64::from(*byte)) << (64 - 8 * bytes.len()),
    }
}

/// NaN for the missing values `.`, `._` and `.A` to `.Z`.
#[inline]
fn from_ibm(bits: u64) -> f64 {
    let (first, fraction) = ((bits >> 56) as u8, bits & (u64::MAX >> 8));
    if fraction == 0 {
        return if matches!(first, b'.' | b'_' | b'A'..=b'Z') { f64::NAN } else { 0.0 };
    }
    // The value is the 56-bit fraction times 16 to the power of the exponent less 64.
    let scale = f64::from_bits((u64::from(first & 0x7F) * 4 + 1023 - 256 - 56) << 52 | bits & (1 << 63));
    fraction as i64 as f64 * scale
}

/// Without trailing blanks and zero bytes.
#[inline]
fn unpadded(mut text: &[u8]) -> &[u8] {
    const BLANKS: u64 = u64::from_ne_bytes([b' '; 8]);
    while let Some((rest, last)) = text.split_last_chunk::<8>() {
        let filled = u64::from_le_bytes(*last) & !BLANKS;
        if filled != 0 {
            return &text[..text.len() - filled.leading_zeros() as usize / 8];
        }
        text = rest;
    }
    &text[..text.iter().rposition(|byte| byte & !b' ' != 0).map_or(0, |last| last + 1)]
}

/// `DATE9.`, `8.2` or `$CHAR20.`
fn format_of(name: &str, width: u16, decimals: u16) -> Option<String> {
    let digits = |number: u16| if number == 0 { String::new() } else { number.to_string() };
    let format = match name.trim() {
        whole if whole.contains('.') => whole.to_owned(),
        name => format!("{name}{}.{}", digits(width), digits(decimals)),
    };
    (format != ".").then_some(format)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_ibm_numbers_and_missing_values() {
        let read = |bytes: &[u8]| from_ibm(leading_bits(bytes));
        assert_eq!([read(&[0; 8]), read(b"\x41\x10\0\0\0\0\0\0"), read(b"\xC2\x76\xA0")], [0.0, 1.0, -118.625]);
        assert_eq!(read(b"\x40\x19\x99\x99\x99\x99\x99\x9A"), 0.1);
        assert!([b".\0\0", b"_\0\0", b"A\0\0", b"Z\0\0"].iter().all(|missing| read(*missing).is_nan()));
    }

    #[test]
    fn drops_only_trailing_padding() {
        assert_eq!(unpadded(b" a b\0  \0               "), b" a b");
        assert_eq!(unpadded(b"abcdefghi 0 "), b"abcdefghi 0");
        assert_eq!(unpadded(b"           "), b"");
    }
}
