//! Which set and release a file is: from its content, the user's flags, or a name that leaves no doubt.

use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use super::{Request, UNNAMED_RELEASE};
use crate::diagnostic::{BAD_REQUEST, Result};
use crate::io;
use crate::model::{CdiscSet, same_name};
use crate::terminology::ReleaseKind;
use crate::terminology::store::{file_name, release_name};

/// The longest name that every file system takes, with room to spare.
const LONGEST_FILE_NAME: usize = 150;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Name {
    pub set: Option<String>,
    pub release: Option<String>,
}

fn pattern(source: &str) -> Regex {
    Regex::new(source).unwrap_or_else(|error| unreachable!("{error}"))
}

impl Name {
    /// Reads titles such as `SDTM Terminology 2025-03-28.txt`, `CDISC_CT.ADaM.2022-03-25` and `adamct-2026-03-27`.
    /// A date after any other word, as in `previous to 2022-03-25`, is not the release.
    pub fn of_cdisc(title: &str) -> Self {
        static SET: LazyLock<Regex> = LazyLock::new(|| {
            pattern("(?:^|[^a-z])(sdtm|adam|send|cdash|protocol|def(?:ine)?[^a-z]?xml)(?:ct)?(?:[^a-z]|$)")
        });
        static DATE: LazyLock<Regex> = LazyLock::new(|| pattern("(20[0-9]{2})[-_. ]?([0-9]{2})[-_. ]?([0-9]{2})"));
        const PLAIN_WORDS: [&str; 8] = ["cdisc", "nci", "evs", "controlled", "terminology", "ct", "archive", "release"];
        let title = title.to_lowercase().replace("%20", " ");
        let rest = SET.replace(&title, " ");
        let word = SET.captures(&title).filter(|_| !SET.is_match(&rest)).map(|found| found[1].to_owned());
        let set = word.map(|word| CdiscSet::known(&word).unwrap_or(CdiscSet::DefineXml).as_str().to_owned());
        let release = DATE.captures(&rest).filter(|_| DATE.find_iter(&rest).count() == 1).and_then(|date| {
            let mut before = rest[..date.get_match().start()].split(|c: char| !c.is_alphanumeric());
            let is_plain = before.all(|word| word.is_empty() || PLAIN_WORDS.contains(&word));
            Some(format!("{}-{}-{}", &date[1], &date[2], &date[3])).filter(|date| is_plain && is_date(date))
        });
        Self { set, release }
    }

    /// The release in the nearest of the last few folder names that is like `Loinc_2.81` or `MedDRA_29_0_English`.
    pub fn numbered_release(set: &str, path: &Path) -> Option<String> {
        let numbered = pattern(&format!("(?i){set}[-_ ]*v?([0-9]{{1,2}})[._]([0-9]{{1,3}})(?:[^0-9]|$)"));
        let path = std::path::absolute(path).ok()?;
        let mut names = path.ancestors().take(4).map(io::file_name);
        names.find_map(|name| numbered.captures(&name).map(|found| format!("{}.{}", &found[1], &found[2])))
    }

    pub fn or(self, other: Self) -> Self {
        Self { set: self.set.or(other.set), release: self.release.or(other.release) }
    }
}

pub(in crate::terminology) fn is_date(text: &str) -> bool {
    text.parse::<jiff::civil::Date>().is_ok_and(|date| date.to_string() == text)
}

/// Whether a name is taken by a terminology with a form of its own.
pub(super) fn is_published(set: &str) -> bool {
    CdiscSet::known(set).is_some() || same_name(set, "MedDRA") || same_name(set, "LOINC")
}

/// Content outranks the file's name, and must agree with the flags.
pub(super) fn settle(kind: ReleaseKind, stated: &Name, request: &Request, path: &Path) -> Result<(String, String)> {
    let (usual, example) = match kind {
        ReleaseKind::Cdisc => (None, "--set SDTM --release 2025-03-28"),
        ReleaseKind::Meddra => (Some("MedDRA"), "--release 29.0"),
        ReleaseKind::Loinc => (Some("LOINC"), "--release 2.81"),
        ReleaseKind::Sponsor => (None, "--set Sites --release 2026-01"),
    };
    let refuse = |problem: String, hint: String| {
        UNNAMED_RELEASE.says(format!("`{}` {problem}", path.display())).at(path).with_hint(hint)
    };
    let spelt = |release: &String| release_name(usual.unwrap_or_default(), release);
    let flags = Name {
        set: request.set.as_ref().map(|set| CdiscSet::known(set).map_or(set.trim(), |it| it.as_str()).to_owned()),
        release: request.release.as_ref().map(spelt),
    };
    let stated = Name { set: stated.set.clone(), release: stated.release.as_ref().map(spelt) };
    for (flag, given, found) in [("--set", &flags.set, &stated.set), ("--release", &flags.release, &stated.release)] {
        if let (Some(given), Some(found)) = (given, found)
            && !given.eq_ignore_ascii_case(found)
        {
            let problem = format!("says that it is {found}, but {flag} says {given}");
            return Err(refuse(problem, format!("leave {flag} out, or add another file")).into());
        }
    }
    let named = match usual {
        Some(set) => Name { set: Some(set.to_owned()), release: Name::numbered_release(set, path) },
        None if kind == ReleaseKind::Sponsor => Name::default(),
        None => {
            // A member of a zip may leave the date to the zip's name.
            let zip = path.ancestors().skip(1).find(|parent| io::has_extension(parent, "zip"));
            let (own, outer) = (Name::of_cdisc(&io::file_name(path)), zip.map(|it| Name::of_cdisc(&io::file_name(it))));
            let is_undated = !io::file_name(path).replace("%20", " ").contains(|c: char| c.is_ascii_digit());
            let agrees =
                |outer: &Name| is_undated && (own.set.is_none() || outer.set.is_none() || own.set == outer.set);
            own.clone().or(outer.filter(agrees).unwrap_or_default())
        }
    };
    let (set, release) = match stated.or(flags).or(named) {
        Name { set: Some(set), release: Some(release) } => (set, release),
        Name { set, release } => {
            let (what, flags) = match (set, release) {
                (None, None) => ("set and release", "--set and --release"),
                (None, _) => ("set", "--set"),
                _ => ("release", "--release"),
            };
            let problem = format!("does not say which {what} it is, in its content or its name");
            return Err(refuse(problem, format!("give {flags}, as in `{example}`")).into());
        }
    };
    let set = usual.filter(|usual| same_name(usual, &set)).map_or(set, str::to_owned);
    let problem = if kind == ReleaseKind::Cdisc && !is_date(&release) {
        format!("a CDISC release is named by its date, such as 2025-03-28, and `{release}` is not one")
    } else if is_published(&set) && usual.map_or(CdiscSet::known(&set).is_none(), |usual| usual != set) {
        format!("`{}` is not a release of {set}", path.display())
    } else if [&set, &release].iter().any(|it| !it.contains(char::is_alphanumeric) || it.contains(char::is_control))
        || file_name(&set, &release).len() > LONGEST_FILE_NAME
    {
        format!("{set:?} and {release:?} cannot name a release: each needs a letter or digit, and must be short")
    } else {
        return Ok((set, release));
    };
    Err(BAD_REQUEST.says(problem).with_hint(format!("name it as in `{example}`")).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_only_names_that_leave_no_doubt() {
        for (title, set, release) in [
            ("SDTM Terminology 2025-03-28 (1).txt.gz", Some("SDTM"), Some("2025-03-28")),
            ("SDTM%20Terminology%202025-03-28.txt", Some("SDTM"), Some("2025-03-28")),
            ("Def-XML Terminology 2022-03-25", Some("Define-XML"), Some("2022-03-25")),
            ("define-xmlct-2026-03-27", Some("Define-XML"), Some("2026-03-27")),
            ("CDISC_CT.ADaM.2022-03-25", Some("ADaM"), Some("2022-03-25")),
            ("cdash_20250328.csv", Some("CDASH"), Some("2025-03-28")),
            ("SEND Terminology.txt", Some("SEND"), None),
            ("SEND Terminology downloaded 2022-03-25.txt", Some("SEND"), None),
            ("SDTM 2023-12-15 to 2025-03-28.txt", Some("SDTM"), None),
            ("SDTM Terminology 2025-13-28.txt", Some("SDTM"), None),
            ("SDTM SEND.txt", None, None),
            ("madame.txt", None, None),
        ] {
            let name = Name::of_cdisc(title);
            assert_eq!((name.set.as_deref(), name.release.as_deref()), (set, release), "{title}");
        }
    }
}
