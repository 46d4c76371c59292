//! Released versions and their ledger, under a dictionary's `releases/`.
//!
//! | Path | Holds |
//! |---|---|
//! | `ledger.jsonl` | one hash-chained entry for each release |
//! | `1.2.0/` | that version's files, lock and codelists |
//! | `approvals/` | signatures that await their release |

mod approval;
mod approve;
mod board;
mod commit;
mod history;
mod ledger;
mod lifecycle;
mod plan;
mod snapshot;
mod verify;

use std::path::{Path, PathBuf};

pub(crate) use self::approval::Approval;
pub(crate) use self::approve::{ApprovalRequest, Approved, approve};
pub(crate) use self::history::{History, history};
pub(crate) use self::ledger::Record;
pub(crate) use self::plan::{Request, release};
pub(crate) use self::snapshot::digest;
pub use self::verify::VerifyReport;
pub(crate) use self::verify::verify;
use crate::diagnostic::{BAD_REQUEST, Diagnostic, Error, Result, Rule, did_you_mean};
use crate::model::layout;
use crate::resolve::Resolved;

/// The rules of this topic, for the catalog.
pub(crate) static TOPIC: &[&[&Rule]] = &[plan::RULES, lifecycle::RULES, board::RULES, verify::RULES];

/// The outcome of a request that could be judged. The inner error is a refusal.
pub(crate) type Judged<T> = Result<Result<T>>;

/// A dictionary's folder.
#[derive(Clone, Debug)]
pub(crate) struct Home {
    folder: PathBuf,
    /// The folder that `--terminology` names.
    store: Option<PathBuf>,
}

impl Home {
    pub fn new(path: &Path, store: Option<&Path>) -> Result<Self> {
        let parent = path.parent().map(|parent| if parent.as_os_str().is_empty() { Path::new(".") } else { parent });
        let folder = parent.filter(|_| path.ends_with(layout::HEAD)).unwrap_or(path);
        std::fs::metadata(folder).map_err(|error| crate::io::unreadable(folder, &error))?;
        let home = Self { folder: folder.to_owned(), store: store.map(Path::to_owned) };
        if folder.join(layout::HEAD).is_file() || home.releases().is_dir() {
            return Ok(home);
        }
        let message = format!("`{}` is not a dictionary folder, and only those have releases", path.display());
        Err(BAD_REQUEST.says(message).at(path).with_hint("make one with `definec import` or `definec init`").into())
    }

    fn releases(&self) -> PathBuf {
        self.folder.join("releases")
    }

    /// The dictionary as it stands now.
    fn working(&self) -> Result<Resolved> {
        crate::resolve::resolve(crate::source::load(&self.folder)?, self.store.as_deref())
    }
}

/// Opens `FOLDER@VERSION`, or gives `None` for a path of any other form.
pub(crate) fn open(path: &Path, store: Option<&Path>) -> Option<Result<Resolved>> {
    let (folder, version) = path.to_str().filter(|_| !path.exists())?.rsplit_once('@')?;
    let folder = Path::new(if folder.is_empty() { "." } else { folder });
    let version = version.trim_end_matches(['/', '\\']);
    (folder.is_dir() && !version.contains(['/', '\\'])).then(|| {
        let home = Home::new(folder, store)?;
        let ledger = ledger::Ledger::read(&home)?.whole()?;
        let Some(record) = ledger.find(version.trim_start_matches('v')) else {
            let hint = match ledger.records.is_empty() {
                true => "it has no releases yet; `definec release` makes one".to_owned(),
                false => did_you_mean("", ledger.records.iter().map(|record| record.entry.version.as_str())),
            };
            let message = format!("`{}` has no released version {version}", folder.display());
            return Err(BAD_REQUEST.says(message).with_hint(hint).into());
        };
        fail_on(snapshot::alterations(&home, &record.entry)?)?;
        snapshot::open(&home, &record.entry.version, &record.entry.content)
    })
}

/// Stops if any finding is an error.
fn fail_on(mut findings: Vec<Diagnostic>) -> Result<()> {
    findings.retain(Diagnostic::is_error);
    if findings.is_empty() { Ok(()) } else { Err(Error(findings)) }
}
