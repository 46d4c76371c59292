//! The `format` keyword. As in adtl it checks a shape, so `2020-13-45` is a date.

use std::net::{Ipv4Addr, Ipv6Addr};

use crate::map::pattern::{Case, Pattern};

/// The test of a format. Other formats are only labels, as the standard says.
pub(super) fn test(format: &str) -> Option<fn(&str) -> bool> {
    Some(match format {
        "date" => |text| after(text, &[Digits(4, 4), Mark("-"), Digits(1, 2), Mark("-"), Digits(1, 2)]) == Some(""),
        "date-time" => is_date_time,
        "time" => is_time,
        "email" | "idn-email" => |text| match text.split_once('@') {
            Some((user, host)) => !user.is_empty() && !host.contains('@') && host.trim_matches('.').contains('.'),
            None => false,
        },
        "hostname" => |text| {
            let has_only_letters = |label: &str| label.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-');
            text.split('.').all(|it| (1..64).contains(&it.len()) && it.trim_matches('-') == it && has_only_letters(it))
        },
        "ipv4" => |text| text.parse::<Ipv4Addr>().is_ok(),
        "ipv6" => |text| text.parse::<Ipv6Addr>().is_ok(),
        "uri" | "iri" => |text| {
            let is_scheme =
                |scheme: &str| !scheme.is_empty() && scheme.chars().all(|c| c.is_alphanumeric() || "+-._".contains(c));
            !text.contains(char::is_whitespace)
                && text.split_once(':').is_some_and(|(it, rest)| is_scheme(it) && !rest.is_empty())
        },
        "uri-reference" | "iri-reference" | "uri-template" => {
            |text| !text.contains(|c: char| c.is_whitespace() || c == '\\')
        }
        "json-pointer" => is_pointer,
        "relative-json-pointer" => {
            |text| after(text, &[Digits(1, 20)]).is_some_and(|rest| rest == "#" || is_pointer(rest))
        }
        "regex" => |text| Pattern::anywhere(text, Case::Exact).is_ok(),
        _ => return None,
    })
}

enum Piece {
    /// At least and at most this many.
    Digits(usize, usize),
    /// One of these characters.
    Mark(&'static str),
}
use Piece::{Digits, Mark};

/// What follows the pieces, if the text starts with them.
fn after<'a>(text: &'a str, pieces: &[Piece]) -> Option<&'a str> {
    pieces.iter().try_fold(text, |rest, piece| match piece {
        Mark(marks) => rest.strip_prefix(|c| marks.contains(c)),
        Digits(least, most) => {
            let count = rest.bytes().take(*most).take_while(u8::is_ascii_digit).count();
            (count >= *least).then(|| &rest[count..])
        }
    })
}

const TWO: Piece = Digits(2, 2);

fn is_date_time(text: &str) -> bool {
    let pieces = [Digits(4, 4), Mark("-"), TWO, Mark("-"), TWO, Mark("Tt"), TWO, Mark(":"), TWO, Mark(":"), TWO];
    let tens_are_low = || {
        [(5, b'1'), (8, b'3'), (11, b'2'), (14, b'5'), (17, b'5')]
            .iter()
            .all(|(at, most)| text.as_bytes()[*at] <= *most)
    };
    after(text, &pieces).is_some_and(|rest| is_zone(without_fraction(rest)) && tens_are_low())
}

fn is_time(text: &str) -> bool {
    let Some(rest) = after(text, &[Digits(1, 2), Mark(":"), Digits(1, 2)]) else { return false };
    let after_seconds = after(rest, &[Mark(":"), Digits(1, 2)]).map(without_fraction);
    rest.is_empty() || after_seconds.is_some_and(|rest| rest.is_empty() || is_zone(rest))
}

fn without_fraction(text: &str) -> &str {
    after(text, &[Mark("."), Digits(1, usize::MAX)]).unwrap_or(text)
}

fn is_zone(text: &str) -> bool {
    let shapes: [&[Piece]; 3] = [&[Mark("Zz")], &[Mark("+-"), TWO, Mark(":"), TWO], &[Mark("+-"), TWO, TWO]];
    shapes.iter().any(|shape| after(text, shape) == Some(""))
}

fn is_pointer(text: &str) -> bool {
    (text.is_empty() || text.starts_with('/')) && text.split('~').skip(1).all(|rest| rest.starts_with(['0', '1']))
}

#[cfg(test)]
mod tests {
    #[test]
    fn checks_shapes() {
        let cases = [
            ("date", "2020-13-5", "2020-01-02T00:00"),
            ("date-time", "2020-01-02t03:04:05.6+01:00", "2020-01-02T03:04:05"),
            ("time", "8:30", "8:30Z"),
            ("email", "a@b.example", "a@b"),
            ("hostname", "a-b.example", "-a.example"),
            ("uri", "urn:x", "no scheme"),
            ("json-pointer", "/a~1b", "/a~b"),
        ];
        for (format, good, bad) in cases {
            let test = super::test(format).unwrap();
            assert!(test(good) && !test(bad), "{format}");
        }
    }
}
