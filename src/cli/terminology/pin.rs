//! `definec terminology lock` and `upgrade`

use std::path::{Path, PathBuf};

use serde_json::json;

use super::Listing;
use crate::cli::{Context, Status};
use crate::diagnostic::{BAD_REQUEST, MALFORMED_FILE, listed, plural};
use crate::report::terminal::{self, GOOD, printable};
use crate::report::terminology as text;
use crate::resolve::{self, Resolved, Upgrade};
use crate::source::{self, Format};
use crate::terminology::{LOCK_FILE, Lock, LockKey, Store};
use crate::{Dictionary, Result, Severity, io};

/// Write definec.lock, the digests of the terminology that a dictionary binds
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  definec terminology lock study")]
pub(super) struct LockArgs {
    /// The dictionary's folder
    #[arg(value_name = "DIR", default_value = ".")]
    dictionary: PathBuf,
    /// Fail, and write nothing, if a bound release is neither installed nor locked
    #[arg(long)]
    deny_skipped: bool,
}

/// Show what another release would change in a dictionary, and move its pin
#[derive(clap::Args)]
#[command(after_help = "Examples:
  definec terminology upgrade study SDTM 2025-03-28
  definec terminology upgrade study MedDRA 29.0 --write")]
pub(super) struct UpgradeArgs {
    /// The dictionary's folder. Without --write, any kind of dictionary
    #[arg(value_name = "DIR")]
    dictionary: PathBuf,
    /// Such as SDTM or MedDRA
    set: String,
    /// The installed release to move to
    release: String,
    /// Move the pin in definec.toml, and write definec.lock
    #[arg(long)]
    write: bool,
    #[command(flatten)]
    listing: Listing,
}

fn require_folder(resolved: &Resolved, path: &Path) -> Result<()> {
    if resolved.source.format == Format::Toml && path.exists() {
        return Ok(());
    }
    let message = format!("`{}` is not a dictionary folder, so it has no pins to write", path.display());
    Err(BAD_REQUEST.says(message).with_hint("make one with `definec import`").into())
}

pub(super) fn lock(args: &LockArgs, context: &Context) -> Result<Status> {
    let source = source::load(&args.dictionary)?;
    let store = Store::new(context.options.terminology.as_deref(), Some(source.base()));
    let dictionary = Dictionary { resolved: resolve::resolve_in(source, &store, None)? };
    let resolved = dictionary.whole()?;
    require_folder(resolved, &args.dictionary)?;
    let earlier = match Lock::read(&resolved.source.path) {
        Err(error) if error.diagnostics().iter().all(|finding| *finding.rule == MALFORMED_FILE) => None,
        other => other?,
    };
    let relocked = resolved.relock(earlier.as_ref());
    let (skipped, digests) = (relocked.skipped(), &relocked.lock.digests);
    let flags = crate::cli::flags::FindingFlags { max_findings: None, deny_skipped: args.deny_skipped };
    if let Some(denial) = flags.denial(&skipped) {
        context.console.remark(&terminal::skipped(&skipped));
        context.console.failure(&denial.into());
        return Ok(Status::Failed);
    }
    let path = resolved.source.path.join(LOCK_FILE);
    io::write_file(&path, relocked.lock.text().as_bytes())?;
    let was_other =
        |key: &&LockKey| earlier.as_ref().and_then(|it| it.digests.get(key)).is_some_and(|old| *old != digests[*key]);
    let replaced: Vec<String> = digests.keys().filter(was_other).map(LockKey::to_string).collect();
    let entry = |(key, digest): (&LockKey, &String)| json!({"set": key.set, "release": key.release, "codelist": key.codelist, "digest": digest});
    let locked: Vec<_> = digests.iter().map(entry).collect();
    context.console.result(&json!({"locked": locked, "replaced": replaced, "skipped": skipped}), || {
        let style = terminal::style(Severity::Warning);
        let warning = match replaced.is_empty() {
            true => String::new(),
            false => format!(
                "{style}replaced{style:#} the digest of {}, whose content differs\n",
                printable(&listed(&replaced, 10))
            ),
        };
        let wrote = format!("{GOOD}wrote{GOOD:#} {} with {}\n", path.display(), plural(digests.len(), "digest"));
        [terminal::skipped(&skipped), warning, wrote].concat()
    });
    Ok(Status::Fine)
}

pub(super) fn upgrade(args: &UpgradeArgs, context: &Context) -> Result<Status> {
    let dictionary = context.open(&args.dictionary)?;
    let before = dictionary.whole()?;
    let store = Store::new(context.options.terminology.as_deref(), Some(before.source.base()));
    let upgrade = Upgrade::plan(before, &store, &args.set, &args.release)?;
    if args.write {
        require_folder(before, &args.dictionary)?;
        upgrade.write()?;
    }
    let mut object = json!(upgrade);
    object["written"] = args.write.into();
    context.console.result(&object, || {
        let outcome = match args.write {
            true => format!("{GOOD}moved{GOOD:#} the pin, and wrote {LOCK_FILE}\n"),
            false => "nothing was written: --write moves the pin\n".to_owned(),
        };
        text::upgrade(&upgrade, args.listing.most(10)) + &outcome
    });
    Ok(Status::Fine)
}
