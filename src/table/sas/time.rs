//! SAS counts dates in days and datetimes in seconds from 1960, and times in seconds from midnight.

use jiff::civil::{Date, DateTime, Time, date};

const EPOCH: Date = date(1960, 1, 1);

/// The SAS number of a complete ISO 8601 date, datetime or time.
pub(crate) fn from_iso(text: &str) -> Option<f64> {
    let text = text.strip_suffix('Z').unwrap_or(text);
    if text.as_bytes().get(2) == Some(&b':') {
        return Some(text.parse::<Time>().ok()?.duration_since(Time::midnight()).as_secs_f64());
    }
    if text.as_bytes().get(4) != Some(&b'-') {
        return None;
    }
    let seconds = text.parse::<DateTime>().ok()?.duration_since(EPOCH.into()).as_secs_f64();
    Some(if text.len() == 10 { seconds / 86_400.0 } else { seconds })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_as_sas_does() {
        assert_eq!(from_iso("2014-01-02"), Some(19_725.0));
        assert_eq!(from_iso("1959-12-31T23:59:30"), Some(-30.0));
        assert_eq!(from_iso("01:00:00.5"), Some(3600.5));
        assert_eq!([from_iso("2014-01"), from_iso("2014-02-30"), from_iso("20140102")], [None; 3]);
    }
}
