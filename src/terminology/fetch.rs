//! Downloads a release of CDISC terminology from NCI Enterprise Vocabulary Services, or from a mirror of it.

use std::io::Read;
use std::path::Path;
use std::time::Duration;

use super::read::{Reader, is_date};
use super::{Added, Request, Store};
use crate::diagnostic::{BAD_REQUEST, Error, Result, did_you_mean, rules};
use crate::io::{http, limits};
use crate::model::CdiscSet;

pub(crate) const BASE_URL: &str = "https://evs.nci.nih.gov/ftp1/CDISC/";

rules! {
    /// A release could not be downloaded whole, and nothing was installed. Check its date, the network and the
    /// variables `HTTPS_PROXY` and `NO_PROXY`; or download the file in a browser and use `definec terminology add`.
    DOWNLOAD_FAILED = error "download-failed";
}

const BY_HAND: &str = "download the file in a browser and use `definec terminology add`";

pub(crate) struct Download<'a> {
    pub base_url: &'a str,
    /// How long to wait for each answer.
    pub patience: Duration,
    /// Is given the bytes so far, and their total if the server tells.
    pub progress: &'a dyn Fn(u64, Option<u64>),
}

impl Store {
    pub fn fetch(&self, set: &str, release: &str, download: &Download<'_>) -> Result<Added> {
        let Some(set) = CdiscSet::known(set) else {
            let choices = did_you_mean(set, CdiscSet::WORDS.iter().copied());
            let hint = format!("{choices}. MedDRA and LOINC need a licence: get them yourself, and use `add`");
            return Err(BAD_REQUEST.says(format!("NCI publishes no CDISC set `{set}`")).with_hint(hint).into());
        };
        if !is_date(release) {
            let message = format!("`{release}` is not the date of a release");
            return Err(BAD_REQUEST.says(message).with_hint("write it as 2025-03-28").into());
        }
        let mut tried = Vec::new();
        for url in addresses(download.base_url, set, release) {
            match get(&url, download)? {
                Some(bytes) => {
                    let request =
                        Request { set: Some(set.to_string()), release: Some(release.into()), ..<_>::default() };
                    let mut reader = Reader::new(&request);
                    return self.install(reader.bytes(Path::new(&shown(&url)), bytes)?, reader.notes);
                }
                None => tried.push(shown(&url)),
            }
        }
        let message = format!("there is no {set} {release} at {}", tried.join(" or "));
        Err(DOWNLOAD_FAILED.says(message).with_hint("check the date: not every set is published on every date").into())
    }
}

/// Only the archive names its files by date. The current file does not say which release it is.
fn addresses(base: &str, set: CdiscSet, release: &str) -> Vec<String> {
    let folders = if set == CdiscSet::Cdash { &[CdiscSet::Sdtm, set][..] } else { &[set] };
    let base = base.trim().trim_end_matches('/');
    folders.iter().map(|folder| format!("{base}/{folder}/Archive/{set}%20Terminology%20{release}.txt")).collect()
}

/// An address without the password that a mirror's may hold.
fn shown(url: &str) -> String {
    let (scheme, rest) = url.split_once("://").unwrap_or(("", url));
    match rest.split('/').next().and_then(|authority| authority.rfind('@')) {
        Some(at) => format!("{scheme}://{}", &rest[at + 1..]),
        None => url.to_owned(),
    }
}

/// Gives `None` if there is no such file.
fn get(url: &str, download: &Download<'_>) -> Result<Option<Vec<u8>>> {
    let failure = |error: ureq::Error| -> Error {
        let (problem, hint) = match error {
            ureq::Error::Timeout(_) => (
                format!("no answer came within {} s", download.patience.as_secs()),
                "raise --timeout, check HTTPS_PROXY",
            ),
            ureq::Error::StatusCode(status) => {
                (format!("the answer was status {status}"), "check the date, try again later")
            }
            ureq::Error::Io(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
                ("the connection closed before the file was whole".to_owned(), "try again")
            }
            other => (other.to_string().replace(url, &shown(url)), "check --base-url, the network and HTTPS_PROXY"),
        };
        let message = format!("cannot download {}: {problem}", shown(url));
        DOWNLOAD_FAILED.says(message).with_hint(format!("{hint}, or {BY_HAND}")).into()
    };
    let body = match http::agent(download.patience).get(url).call() {
        Ok(response) => response.into_body(),
        Err(ureq::Error::StatusCode(404 | 410)) => return Ok(None),
        Err(error) => return Err(failure(error)),
    };
    let total = body.content_length();
    limits::DOCUMENT_BYTES.admit(total.unwrap_or(0), Path::new(&shown(url)))?;
    let (mut stream, mut bytes) = (body.into_reader(), Vec::new());
    while (&mut stream).take(1 << 16).read_to_end(&mut bytes).map_err(|error| failure(error.into()))? > 0 {
        limits::DOCUMENT_BYTES.admit(bytes.len() as u64, Path::new(&shown(url)))?;
        (download.progress)(bytes.len() as u64, total);
    }
    Ok(Some(bytes))
}
