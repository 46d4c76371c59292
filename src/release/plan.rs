//! Decides whether a dictionary may be released, and what its entry says.

use semver::Version;

use super::approval::{self, USUAL_MEANING, Waiting, stated};
use super::board::APPROVAL_NEEDED;
use super::commit::{self, Turn};
use super::ledger::{self, Entry, Ledger, plain_version};
use super::snapshot::{self, Snapshot};
use super::{Approval, Home, Judged, Record, fail_on, lifecycle, verify};
use crate::diagnostic::{Diagnostic, Error, Result, Rule, SKIPPED_CHECK, Skipped, listed, plural, rules};
use crate::diff::{self, ChangeLevel};
use crate::model::{Board, Dictionary};
use crate::resolve::Resolved;
use crate::{io, lint};

rules! {
    /// A release needs a `version` of three numbers, such as `1.2.0`, under `[dictionary]`.
    UNRELEASABLE_VERSION = error "unreleasable-version";
    /// This version, or a later one, is already released. A released version never changes: a correction is a new one.
    VERSION_USED = error "version-used";
    /// The version promises less change than there is. A major change needs the next first number, and a minor one
    /// the next second number. `definec diff DIR@PREVIOUS DIR` lists the changes.
    VERSION_TOO_SMALL = error "version-too-small";
}

pub(crate) struct Request<'a> {
    pub author: &'a str,
    pub reason: &'a str,
    /// Who approved, where no board signs.
    pub approved_by: &'a [String],
    /// Every rule there is, which the dictionary's waivers may name.
    pub rules: &'a [&'static Rule],
    /// Whether terminology that is not installed refuses the release.
    pub deny_skipped: bool,
    /// Whether to judge the release and write nothing.
    pub dry_run: bool,
}

pub(crate) struct Released {
    pub record: Record,
    /// What lint could not verify, and what could not be frozen.
    pub skipped: Vec<Skipped>,
}

pub(super) struct Plan {
    pub entry: Entry,
    pub snapshot: Snapshot,
    pub resolved: Resolved,
    skipped: Vec<Skipped>,
}

pub(crate) fn release(home: &Home, request: &Request<'_>) -> Judged<Released> {
    // A first release is judged before it takes its turn, so that a refusal leaves no folder behind.
    let mut turn = if request.dry_run || !home.releases().is_dir() { None } else { Some(Turn::to_write(home)?) };
    loop {
        let reading = if turn.is_none() { Turn::to_read(home) } else { None };
        let ledger = Ledger::read(home)?;
        let plan = match plan(home, &ledger, request)? {
            Ok(plan) => plan,
            Err(refusal) => return Ok(Err(refusal)),
        };
        drop(reading);
        if !request.dry_run && turn.is_none() {
            turn = Some(Turn::to_write(home)?);
            continue;
        }
        let (text, record) = ledger.appended(plan.entry.clone());
        if let Some(turn) = &turn {
            commit::commit(home, turn, &ledger, &plan, &text)?;
        }
        return Ok(Ok(Released { record, skipped: plan.skipped }));
    }
}

/// The dictionary's version, if it may follow the ledger's.
pub(super) fn next_version(dictionary: &Dictionary, ledger: &Ledger) -> Result<Version> {
    let (stated, at) = (dictionary.about.version.as_deref(), dictionary.about.at.key("version"));
    let Some(version) = stated.and_then(plain_version) else {
        let message = stated.map_or("the dictionary states no version".to_owned(), |it| {
            format!("`{it}` is not a version that can be released")
        });
        return Err(UNRELEASABLE_VERSION
            .says(message)
            .at(at)
            .with_hint("state three numbers, as in `version = \"1.0.0\"`")
            .into());
    };
    match ledger.records.last().and_then(|last| plain_version(&last.entry.version)).filter(|last| *last >= version) {
        None => Ok(version),
        Some(last) => {
            let message = match ledger.find(&version.to_string()) {
                Some(used) => format!("{version} was already released, on {}", used.entry.time),
                None => format!("{version} is older than {last}, which is already released"),
            };
            Err(VERSION_USED.says(message).at(at).with_hint(format!("state a version above {last}")).into())
        }
    }
}

fn plan(home: &Home, ledger: &Ledger, request: &Request<'_>) -> Judged<Plan> {
    let (author, reason) = (stated("--author", request.author, false)?, stated("--reason", request.reason, true)?);
    let named =
        request.approved_by.iter().map(|name| stated("--approved-by", name, false)).collect::<Result<Vec<_>>>()?;
    let (resolved, waiting) = (home.working()?, Waiting::read(home)?);
    if let Err(refusal) = fail_on([verify::faults(home, ledger)?, waiting.faults].concat()) {
        return Ok(Err(refusal));
    }
    let dictionary = resolved.dictionary();
    let mut faults = lint::lint(&resolved, &lint::Scope::default());
    lint::policy::apply(dictionary, request.rules, &mut faults);
    faults.retain(Diagnostic::is_error);
    crate::diagnostic::sort(&mut faults);
    faults.extend(dictionary.board.iter().flat_map(Board::faults));
    let version = match next_version(dictionary, ledger) {
        Ok(version) if !resolved.source.is_partial => version,
        other => {
            return Ok(Err(Error(faults.into_iter().chain(other.err().into_iter().flat_map(|it| it.0)).collect())));
        }
    };
    let snapshot = Snapshot::take(&resolved)?;
    let skipped = [&resolved.skipped[..], &snapshot.skipped].concat();
    if request.deny_skipped && !skipped.is_empty() {
        let reasons = skipped.iter().map(|it| &it.reason).collect::<indexmap::IndexSet<_>>();
        faults.push(
            SKIPPED_CHECK
                .says(format!("--deny-skipped is given, and {}", listed(reasons, 3)))
                .with_hint("install those releases"),
        );
    }
    let mut entry = Entry {
        format: ledger::FORMAT,
        dictionary: dictionary.about.name.clone(),
        version: version.to_string(),
        previous: ledger.head().map(str::to_owned),
        time: io::now()?.to_string(),
        time_is_stated: std::env::var("SOURCE_DATE_EPOCH").is_ok_and(|stated| !stated.trim().is_empty()),
        author,
        reason,
        tool: concat!("definec ", env!("CARGO_PKG_VERSION")).to_owned(),
        level: None,
        content: snapshot.content(),
        files: snapshot.digests(),
        terminology: dictionary.terminology.iter().map(|(set, pin)| (set.clone(), pin.release.clone())).collect(),
        retired: Vec::new(),
        approvals: Vec::new(),
        changes: Vec::new(),
    };
    let last = ledger.records.last().map(|last| &last.entry);
    let previous = last.map(|last| snapshot::open(home, &last.version, &last.content)).transpose()?;
    if let Some((last, previous)) = last.zip(previous.as_ref()) {
        if previous.source.is_partial {
            return Ok(Err(Error(previous.source.findings.clone())));
        }
        entry.changes = diff::compare(previous, &resolved)?;
        entry.level = Some(diff::level(&entry.changes));
        entry.retired = lifecycle::retired(previous.dictionary(), dictionary);
        faults.extend(step_fault(last, &entry).map(|fault| fault.at(dictionary.about.at.key("version"))));
        faults.extend(lifecycle::identity_faults(ledger, previous.dictionary(), dictionary));
        // The terms of licensed dictionaries must not reach a file that is shared.
        let is_licensed = |change: &diff::Change| {
            resolved.codelists.values().any(|it| Some(&it.oid) == change.oid.as_ref() && it.terms.is_empty())
        };
        entry
            .changes
            .iter_mut()
            .filter(|change| !change.details.is_empty() && is_licensed(change))
            .for_each(|change| change.details.clear());
    }
    faults.extend(lifecycle::lifecycle_faults(home, ledger, dictionary, &version)?);

    let boards = Boards {
        earlier: previous.as_ref().and_then(|it| it.dictionary().board.as_ref()),
        own: dictionary.board.as_ref(),
    };
    let signed: Vec<Approval> =
        waiting.approvals.into_iter().map(|(_, it)| it).filter(|it| it.version == entry.version).collect();
    let void = gather_approvals(&mut entry, &boards, signed, named);
    faults.extend(boards.shortfall(last, &entry, &void).map(|fault| fault.at(dictionary.about.at.key("version"))));
    Ok(fail_on(faults).map(|()| Plan { entry, snapshot, resolved, skipped }))
}

fn step_fault(last: &Entry, next: &Entry) -> Option<Diagnostic> {
    let level = next.level?;
    let least = level.after(&plain_version(&last.version)?);
    (plain_version(&next.version)? < least).then(|| {
        let causes =
            listed(next.changes.iter().filter(|change| change.level == level).map(|change| &change.message), 3);
        VERSION_TOO_SMALL
            .says(format!("the changes since {} are {level}, so the version must be at least {least}", last.version))
            .with_hint(format!("the {level} changes are {causes}"))
    })
}

/// Records the approvals that count, and gives the names on those that an edit has voided.
fn gather_approvals(entry: &mut Entry, boards: &Boards<'_>, signed: Vec<Approval>, named: Vec<String>) -> Vec<String> {
    let (valid, void): (Vec<_>, Vec<_>) = signed.into_iter().partition(|it| entry.is_approved_by(it));
    entry
        .approvals
        .extend(valid.into_iter().filter(|it| boards.counting().is_some_and(|board| board.signer_of(it).is_some())));
    for name in named {
        entry.approvals.push(Approval {
            format: approval::FORMAT,
            version: entry.version.clone(),
            content: entry.content.clone(),
            previous: entry.previous.clone(),
            name,
            time: entry.time.clone(),
            meaning: USUAL_MEANING.to_owned(),
            signature: None,
        });
    }
    void.into_iter().map(|approval| approval.name).collect()
}

impl Entry {
    pub(super) fn is_approved_by(&self, approval: &Approval) -> bool {
        approval.covers(&self.version, &self.content, self.previous.as_deref())
    }
}

/// The board of the release before, and of the release itself.
pub(super) struct Boards<'a> {
    pub earlier: Option<&'a Board>,
    pub own: Option<&'a Board>,
}

impl Boards<'_> {
    /// A release cannot appoint its own approvers, unless there were none.
    pub fn counting(&self) -> Option<&Board> {
        self.earlier.or(self.own)
    }

    /// Says so if an entry lacks the approval that it needs.
    pub fn shortfall(&self, last: Option<&Entry>, entry: &Entry, void: &[String]) -> Option<Diagnostic> {
        let major = |entry: &Entry| plain_version(&entry.version).map(|version| version.major);
        let need = match last? {
            last if entry.level == Some(ChangeLevel::Major) || major(last) != major(entry) => "is a major release",
            // Otherwise a patch could dissolve the board, and the next major release would need no signature.
            _ if self.earlier.is_some_and(|earlier| Some(earlier.authority()) != self.own.map(Board::authority)) => {
                "changes the board"
            }
            _ => return None,
        };
        let signers = self.counting().map(|board| board.signers(&entry.approvals)).unwrap_or_default();
        let is_named = self.earlier.is_none() && entry.approvals.iter().any(|approval| approval.signature.is_none());
        let (lack, mut hint) = match self.counting() {
            _ if is_named => return None,
            Some(board) if signers.len() >= board.quorum() => return None,
            Some(board) => (
                format!("has {} where the quorum is {}", plural(signers.len(), "signature"), board.quorum()),
                format!(
                    "members of the board ({}) sign with `definec approve`; --approved-by does not count",
                    board.names()
                ),
            ),
            None => {
                ("nobody has approved it".to_owned(), "name who did with --approved-by, or set up a board".to_owned())
            }
        };
        if !void.is_empty() {
            hint = format!("what {} signed has been edited since, which voids that; {hint}", listed(void, 12));
        }
        Some(APPROVAL_NEEDED.says(format!("{} {need}, and {lack}", entry.version)).with_hint(hint))
    }
}
