//! Small pieces of wording that messages share.

/// The candidate that `given` is most likely a slip for, if any is near enough.
pub(crate) fn closest<'a>(given: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let given = given.trim().to_lowercase();
    let length = given.chars().count();
    let allowed = (length / 3).clamp(1, 3);
    let letters = letter_counts(&given);
    // An edit adds at most one letter and removes at most one. That rules out most candidates, and cheaply.
    let may_be_near = |candidate: &str| {
        let differences = letter_counts(candidate).into_iter().zip(letters).map(|(theirs, ours)| theirs.abs_diff(ours));
        !(given.is_ascii() && candidate.is_ascii()) || differences.map(usize::from).sum::<usize>() <= 2 * allowed
    };
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed && may_be_near(candidate))
        .map(|candidate| (edits(&given, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed && *distance < length)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// Ids are long and share their ends, which add nothing to the distance and most to its cost.
fn edits(a: &str, b: &str) -> usize {
    fn shared(pairs: impl Iterator<Item = (char, char)>) -> usize {
        pairs.take_while(|(a, b)| a == b).map(|(a, _)| a.len_utf8()).sum()
    }
    let start = shared(a.chars().zip(b.chars()));
    let (a, b) = (&a[start..], &b[start..]);
    let end = shared(a.chars().rev().zip(b.chars().rev()));
    strsim::osa_distance(&a[..a.len() - end], &b[..b.len() - end])
}

/// How often each ASCII character occurs, in either case. Some share a count, which can only make texts look nearer.
fn letter_counts(text: &str) -> [u8; 64] {
    let mut counts = [0u8; 64];
    for byte in text.bytes() {
        let count = &mut counts[usize::from(byte.to_ascii_uppercase() % 64)];
        *count = count.saturating_add(1);
    }
    counts
}

/// A hint that offers the nearest candidate, or else lists the choices.
pub(crate) fn did_you_mean<'a>(given: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let candidates: Vec<&str> = candidates.into_iter().collect();
    match closest(given, candidates.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None if candidates.is_empty() => "none is defined yet".to_owned(),
        None => format!("the choices are {}", listed(candidates.iter().map(|c| format!("`{c}`")), 16)),
    }
}

/// `a, b and c`, or `a, b and 7 more` past `most` items.
pub(crate) fn listed(items: impl IntoIterator<Item = impl ToString>, most: usize) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    match items.count() {
        0 => {}
        more => shown.push(format!("{more} more")),
    }
    match shown.pop() {
        Some(last) if !shown.is_empty() => format!("{} and {last}", shown.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// `1 row`, `12,000 rows`.
pub(crate) fn plural(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    let mut digits = count.to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    format!("{digits} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offers_only_near_candidates() {
        assert_eq!(did_you_mean("lenght", ["label", "length"]), "did you mean `length`?");
        assert_eq!(did_you_mean("SXE", ["NY", "SEX"]), "did you mean `SEX`?");
        assert_eq!(did_you_mean("X", ["F", "M"]), "the choices are `F` and `M`");
    }

    #[test]
    fn counts_read_well() {
        assert_eq!(plural(1, "row"), "1 row");
        assert_eq!(plural(123, "row"), "123 rows");
        assert_eq!(plural(1_234_567, "row"), "1,234,567 rows");
        assert_eq!(listed(1..=5, 2), "1, 2 and 3 more");
    }

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..<_>::default()
        })]

        #[test]
        fn the_short_cuts_lose_no_near_candidate(given in "[abAé]{0,9}", candidate in "[abAé]{0,9}") {
            let (distance, length) = (strsim::osa_distance(&given.to_lowercase(), &candidate.to_lowercase()), given.chars().count());
            let is_near = distance <= (length / 3).clamp(1, 3) && distance < length;
            proptest::prop_assert_eq!(closest(&given, [&*candidate]).is_some(), is_near);
        }
    }
}
