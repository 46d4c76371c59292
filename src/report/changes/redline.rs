//! Word-level redlines.

use serde::Serialize;
use similar::{Algorithm, DiffTag, capture_diff_slices};

/// Past this many words, aligning two texts could take long, and a redline of them would help nobody.
const MOST_WORDS: usize = 6_000;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Mark {
    Kept,
    Struck,
    Inserted,
}

/// Words, and each other character by itself. Scripts that have no spaces are compared by character.
fn words(text: &str) -> Vec<&str> {
    let (mut words, mut rest) = (Vec::new(), text);
    let is_letter = |c: char| (c.is_alphanumeric() || c == '_') && c < '\u{2e80}';
    while let Some(first) = rest.chars().next() {
        let end = if is_letter(first) { rest.find(|c| !is_letter(c)).unwrap_or(rest.len()) } else { first.len_utf8() };
        words.push(&rest[..end]);
        rest = &rest[end..];
    }
    words
}

/// The runs of one text that shows both: without the inserted ones it is `old`, and without the struck ones `new`.
pub(super) fn redline(old: &str, new: &str) -> Vec<(Mark, String)> {
    let (a, b) = (words(old), words(new));
    let start = a.iter().zip(&b).take_while(|(a, b)| a == b).count();
    let end = a[start..].iter().rev().zip(b[start..].iter().rev()).take_while(|(a, b)| a == b).count();
    let (was, now) = (&a[start..a.len() - end], &b[start..b.len() - end]);
    let mut runs = vec![(Mark::Kept, a[..start].concat())];
    let (mut struck, mut inserted) = (String::new(), String::new());
    if was.len() + now.len() > MOST_WORDS {
        (struck, inserted) = (was.concat(), now.concat());
    } else {
        for step in capture_diff_slices(Algorithm::Myers, was, now) {
            let (before, after) = (was[step.old_range()].concat(), now[step.new_range()].concat());
            // A lone space between two changes would cut one rewritten phrase to shreds.
            if step.tag() == DiffTag::Equal && !before.trim().is_empty() {
                runs.extend([
                    (Mark::Struck, std::mem::take(&mut struck)),
                    (Mark::Inserted, std::mem::take(&mut inserted)),
                ]);
                runs.push((Mark::Kept, before));
            } else {
                struck += &before;
                inserted += &after;
            }
        }
    }
    runs.extend([(Mark::Struck, struck), (Mark::Inserted, inserted), (Mark::Kept, a[a.len() - end..].concat())]);
    runs.retain(|(_, text)| !text.is_empty());
    runs
}

pub(super) fn of(change: &crate::diff::Change) -> Vec<(Mark, String)> {
    redline(change.old.as_deref().unwrap_or_default(), change.new.as_deref().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_whole_words_and_loses_none() {
        let marked = |old, new| {
            let runs = redline(old, new);
            let without =
                |mark| runs.iter().filter(|(it, _)| *it != mark).map(|(_, text)| text.as_str()).collect::<String>();
            assert_eq!((without(Mark::Inserted), without(Mark::Struck)), (old.to_owned(), new.to_owned()));
            runs.iter()
                .map(|(mark, text)| ["", "-", "+"][*mark as usize].to_owned() + text)
                .collect::<Vec<_>>()
                .join("|")
        };
        assert_eq!(marked("Whole years of age", "Completed years of age"), "-Whole|+Completed| years of age");
        assert_eq!(marked("a big red car", "a small blue car"), "a |-big red|+small blue| car");
        assert_eq!(marked("同意時年齢", "登録時年齢"), "-同意|+登録|時年齢");
        assert_eq!(marked("", "new"), "+new");
    }
}
