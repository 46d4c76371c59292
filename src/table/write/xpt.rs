//! SAS transport version 5, as SAS's technical note TS-140 lays it out: records of 80 bytes, with text in UTF-8.

use std::io::{self, Write};

use super::{Datum, Field, Layout, Records};

const RECORD: usize = 80;
pub(super) const MOST_TEXT_BYTES: usize = 200;
pub(super) const MOST_LABEL_BYTES: usize = 40;
/// The header counts them in four digits.
pub(super) const MOST_FIELDS: usize = 9_999;

pub(super) fn write(layout: &Layout, records: &impl Records, out: &mut impl Write) -> io::Result<()> {
    let widths = widths(layout, records);
    let time = layout.created.strftime("%d%b%y:%H:%M:%S").to_string().to_uppercase();
    let heading = |name: &str, numbers: &str| format!("HEADER RECORD*******{name:8}HEADER RECORD!!!!!!!{numbers:0<30}");
    let stamp = |name: &str, kind: &str| format!("SAS     {name:8}{kind:8}9.4     definec {:24}{time}", "");
    let mut head = Vec::new();
    for record in [
        heading("LIBRARY", ""),
        stamp("SAS", "SASLIB"),
        time.clone(),
        heading("MEMBER", "000000000000000001600000000140"),
        heading("DSCRPTR", ""),
        stamp(&layout.sas_name, "SASDATA"),
        format!("{time:32}{}", layout.label),
        heading("NAMESTR", &format!("{:010}", layout.fields.len())),
    ] {
        push_padded(&mut head, &record, RECORD);
    }
    let mut row_bytes = 0;
    for (position, (field, width)) in layout.fields.iter().zip(&widths).enumerate() {
        describe(&mut head, field, position + 1, *width, row_bytes);
        row_bytes += width;
    }
    head.resize(head.len().next_multiple_of(RECORD), b' ');
    push_padded(&mut head, &heading("OBS", ""), RECORD);
    out.write_all(&head)?;

    let mut line = Vec::with_capacity(row_bytes);
    for row in 0..records.count() {
        line.clear();
        for (position, (field, width)) in layout.fields.iter().zip(&widths).enumerate() {
            let datum = records.datum(row, position);
            match field.is_numeric() {
                true => line.extend(datum.to_float().and_then(ibm).unwrap_or(*b".\0\0\0\0\0\0\0")),
                false => push_padded(&mut line, &datum.to_text(), *width),
            }
        }
        out.write_all(&line)?;
    }
    out.write_all(&[b' '; RECORD][..padding(records.count() * row_bytes)])
}

fn padding(bytes: usize) -> usize {
    bytes.next_multiple_of(RECORD) - bytes
}

fn widths(layout: &Layout, records: &impl Records) -> Vec<usize> {
    let width = |(position, field): (usize, &Field)| {
        let longest =
            || (0..records.count()).map(|row| records.datum(row, position).to_text().len()).max().unwrap_or(0);
        let stated = field.column.width.map(|width| width as usize);
        if field.is_numeric() { 8 } else { stated.unwrap_or_else(longest).clamp(1, MOST_TEXT_BYTES) }
    };
    layout.fields.iter().enumerate().map(width).collect()
}

/// The format has no row count, so readers take a last row of nothing but blanks for padding.
pub(super) fn ends_in_a_blank_row(layout: &Layout, records: &impl Records) -> bool {
    let is_blank = |datum: Datum<'_>| datum.to_text().trim_matches(' ').is_empty();
    records.count().checked_sub(1).is_some_and(|last| {
        layout.fields.iter().enumerate().all(|(at, field)| !field.is_numeric() && is_blank(records.datum(last, at)))
    })
}

fn push_padded(out: &mut Vec<u8>, text: &str, width: usize) {
    let end = out.len() + width;
    out.extend_from_slice(text.as_bytes());
    out.resize(end, b' ');
}

/// A variable's descriptor, of 140 bytes.
fn describe(out: &mut Vec<u8>, field: &Field, number: usize, width: usize, offset: usize) {
    let column = &field.column;
    let (format, format_width, decimals) = column.format.as_deref().and_then(split_format).unwrap_or_default();
    let push_shorts = |out: &mut Vec<u8>, shorts: [u16; 4]| out.extend(shorts.iter().flat_map(|it| it.to_be_bytes()));
    push_shorts(out, [if field.is_numeric() { 1 } else { 2 }, 0, width as u16, number as u16]);
    push_padded(out, &column.name, 8);
    push_padded(out, column.label.as_deref().unwrap_or_default(), MOST_LABEL_BYTES);
    push_padded(out, &format, 8);
    push_shorts(out, [format_width, decimals, 0, 0]);
    // No informat.
    out.extend(b"        \0\0\0\0");
    out.extend((offset as u32).to_be_bytes());
    out.extend([0; 52]);
}

/// `DATE9.` is the name `DATE`, the width 9 and no decimals.
pub(super) fn split_format(format: &str) -> Option<(String, u16, u16)> {
    let (stem, decimals) = format.trim().split_once('.').unwrap_or((format.trim(), ""));
    let name = stem.trim_end_matches(|c: char| c.is_ascii_digit());
    let number = |digits: &str| if digits.is_empty() { Some(0) } else { digits.parse().ok() };
    let is_name = name.len() <= 8 && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"$_".contains(&byte));
    is_name.then_some((name.to_ascii_uppercase(), number(&stem[name.len()..])?, number(decimals)?))
}

/// A sign, a power of 16 in excess 64, and a fraction of 56 bits. That has room for a float's 53 at any alignment, so
/// every number within its range is exact.
pub(super) fn ibm(number: f64) -> Option<[u8; 8]> {
    if number == 0.0 {
        return Some([0; 8]);
    }
    let bits = number.to_bits();
    let power_of_two = (bits >> 52 & 0x7FF) as i64 - 1023;
    let power = u64::try_from(power_of_two.div_euclid(4) + 65).ok().filter(|power| *power < 128)?;
    let fraction = (bits & ((1 << 52) - 1) | 1 << 52) << power_of_two.rem_euclid(4);
    Some((bits & 1 << 63 | power << 56 | fraction).to_be_bytes())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::super::{Format, misfits};
    use super::*;
    use crate::table::{self, Cell, Column, Storage};

    impl Records for Vec<Vec<Datum<'static>>> {
        fn count(&self) -> usize {
            self.len()
        }

        fn datum(&self, row: usize, field: usize) -> Datum<'_> {
            self[row][field].clone()
        }
    }

    #[test]
    fn numbers_are_ibm_floats() {
        assert_eq!(ibm(1.0), Some([0x41, 0x10, 0, 0, 0, 0, 0, 0]));
        assert_eq!(ibm(-118.625), Some([0xC2, 0x76, 0xA0, 0, 0, 0, 0, 0]));
        assert_eq!([1e76, 1e-80, f64::NAN, f64::INFINITY].map(ibm), [None; 4]);
    }

    fn datum(is_numeric: bool) -> BoxedStrategy<Datum<'static>> {
        let float = (-1.0..1.0, -240..240).prop_map(|(fraction, power): (f64, i32)| fraction * 2_f64.powi(power));
        let filled = match is_numeric {
            true => prop_oneof![float, (-999..999).prop_map(f64::from)].prop_map(Datum::Float).boxed(),
            false => "[ -~µ日\n]{0,60}[!-~é]".prop_map(|text| Datum::Text(text.into())).boxed(),
        };
        prop_oneof![1 => Just(Datum::Null), 4 => filled].boxed()
    }

    fn table() -> impl Strategy<Value = (Vec<bool>, Vec<Vec<Datum<'static>>>)> {
        prop::collection::vec(any::<bool>(), 1..6).prop_flat_map(|kinds| {
            let row: Vec<_> = kinds.iter().map(|is_numeric| datum(*is_numeric)).collect();
            (Just(kinds), prop::collection::vec(row, 0..12))
        })
    }

    proptest! {
        #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() })]

        #[test]
        fn what_is_written_is_read_back((kinds, rows) in table(), label in "[A-Zµ]{1,20}") {
            let field = |(at, is_numeric): (usize, &bool)| {
                let storage = Some(if *is_numeric { Storage::Number } else { Storage::Text });
                let (name, format) = (format!("V{at}"), is_numeric.then(|| "DATE9.".to_owned()));
                Field { column: Column { name, label: Some(label.clone()), storage, format, ..Column::default() }, ..Field::default() }
            };
            let fields = kinds.iter().enumerate().map(field).collect();
            let layout = Layout { sas_name: "T".into(), label: label.clone(), fields, ..Layout::default() };
            prop_assume!(!misfits(Format::Xpt, &layout, &rows).iter().any(|misfit| misfit.is_error()));
            let mut file = tempfile::NamedTempFile::new().unwrap();
            write(&layout, &rows, &mut file).unwrap();

            let mut read = table::open(file.path(), &table::Options::default()).unwrap().rows();
            prop_assert_eq!(read.header().label.as_ref(), Some(&label));
            for (column, field) in read.header().columns.iter().zip(&layout.fields) {
                prop_assert_eq!(&Column { width: None, ..column.clone() }, &field.column);
            }
            let mut back = Vec::new();
            while let Some(row) = read.next_row().unwrap() {
                back.push(row.cells().map(|cell| match cell {
                    Cell::Number(number) => Datum::Float(number),
                    _ if cell.is_empty() => Datum::Null,
                    text => Datum::Text(text.to_string().into()),
                }).collect::<Vec<_>>());
            }
            prop_assert_eq!(back, rows);
        }
    }
}
