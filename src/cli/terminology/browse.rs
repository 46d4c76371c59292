//! `definec terminology list`, `show`, `search` and `diff`

use std::sync::Arc;

use serde_json::json;

use super::Listing;
use crate::cli::{Context, Status};
use crate::diagnostic::{BAD_REQUEST, listed};
use crate::model::{CdiscSet, same_name};
use crate::report::terminology as text;
use crate::terminology::query::{self, WHOLE_MATCH};
use crate::terminology::{Release, Store, compare};
use crate::{Result, Terminology, TerminologyRelease};

/// Show a release, a codelist or a term
#[derive(clap::Args)]
#[command(after_help = "Examples:
  definec terminology show SEX
  definec terminology show SDTM 2025-03-28 C66731
  definec terminology show SDTM")]
pub(super) struct ShowArgs {
    #[command(flatten)]
    scope: Scope,
}

/// Find codes, values and synonyms
#[derive(clap::Args)]
#[command(after_help = "Examples:
  definec terminology search female
  definec terminology search \"blood pressure\" --set SDTM")]
pub(super) struct SearchArgs {
    #[command(flatten)]
    scope: Scope,
    #[command(flatten)]
    listing: Listing,
}

#[derive(clap::Args)]
struct Scope {
    /// A code, short name or value, after its set and release if you like
    #[arg(required = true, value_name = "WORDS")]
    words: Vec<String>,
    /// Look only in this set
    #[arg(long)]
    set: Option<String>,
    /// Look in this release [default: the newest installed]
    #[arg(long)]
    release: Option<String>,
}

/// List what changed between two installed releases
#[derive(clap::Args)]
#[command(after_help = "Examples:
  definec terminology diff SDTM 2023-12-15 2025-03-28
  definec terminology diff MedDRA 28.1 29.0 --format json")]
pub(super) struct DiffArgs {
    /// Such as SDTM or MedDRA
    set: String,
    /// The older release
    old: String,
    /// The newer release
    new: String,
    #[command(flatten)]
    listing: Listing,
}

impl Scope {
    /// The releases to look in, and the words that remain. At least `kept` remain.
    fn split(&self, store: &Store, kept: usize) -> Result<(Vec<Arc<Release>>, String)> {
        let (all, mut words) = (store.releases()?, &self.words[..]);
        let (mut set, mut release) = (self.set.as_deref(), self.release.as_deref());
        let is_set =
            |word: &str| CdiscSet::known(word).is_some() || all.iter().any(|it| same_name(&it.header.set, word));
        if set.is_none() && words.len() > kept && is_set(&words[0]) {
            (set, words) = (Some(words[0].as_str()), &words[1..]);
            let is_release = |word: &str| {
                store.select(set, Some(word)).is_ok() || word.parse::<jiff::civil::Date>().is_ok() && word.contains('-')
            };
            if release.is_none() && words.len() > kept && is_release(&words[0]) {
                (release, words) = (Some(words[0].as_str()), &words[1..]);
            }
        }
        Ok((store.select(set, release)?, words.join(" ")))
    }
}

pub(super) fn list(store: Store, context: &Context) -> Result<Status> {
    let releases = Terminology { store }.releases()?;
    let row = |it: &TerminologyRelease| {
        let place = it.path.as_ref().and_then(|path| path.parent()).map(|folder| folder.display().to_string());
        let content =
            text::size(it.codelists, it.terms) + &it.language.as_ref().map_or(String::new(), |it| format!(", {it}"));
        [it.set.clone(), it.release.clone(), content, place.unwrap_or_else(|| "built-in excerpt".into())]
    };
    let listing = || text::columns(["Set", "Release", "Content", "Where"], releases.iter().map(row));
    context.console.result(&json!({"releases": releases}), listing);
    Ok(Status::Fine)
}

pub(super) fn show(args: &ShowArgs, store: &Store, context: &Context) -> Result<Status> {
    let (releases, name) = args.scope.split(store, 0)?;
    let (mut codelists, mut pages) = (Vec::new(), Vec::new());
    for release in &releases {
        let lists = if name.is_empty() { release.codelists()? } else { query::codelists(release, &name)? };
        match name.is_empty() {
            true => pages.push(text::contents(release, &lists)),
            false => pages.extend(lists.iter().map(|list| text::codelist(release, list))),
        }
        for list in lists {
            let mut entry = json!(*list);
            (entry["set"], entry["release"]) = (json!(release.header.set), json!(release.header.release));
            codelists.push(entry);
        }
    }
    let terms = if pages.is_empty() { query::search(&releases, &name, WHOLE_MATCH)? } else { Vec::new() };
    pages.extend(terms.iter().map(text::term));
    if pages.is_empty() {
        let message = format!("there is no `{name}` in {}", searched(&releases));
        let hint = match releases.iter().any(|release| release.is_excerpt()) {
            true => "install the full release with `definec terminology add` or `fetch`",
            false => "`definec terminology search` also finds parts of names",
        };
        context.console.failure(&BAD_REQUEST.says(message).with_hint(hint).into());
        return Ok(Status::Failed);
    }
    context.console.result(&json!({"codelists": codelists, "terms": terms}), || pages.join("\n"));
    Ok(Status::Fine)
}

pub(super) fn search(args: &SearchArgs, store: &Store, context: &Context) -> Result<Status> {
    let (releases, words) = args.scope.split(store, 1)?;
    let hits = query::search(&releases, &words, u8::MAX)?;
    context.console.remark(&format!("searched {}\n", searched(&releases)));
    let shown = &hits[..hits.len().min(args.listing.most(40))];
    context.console.result(&json!({"matches": hits}), || text::hits(shown, hits.len()));
    Ok(Status::Fine)
}

fn searched(releases: &[Arc<Release>]) -> String {
    let title = |it: &Arc<Release>| {
        format!("{}{}", if it.is_excerpt() { "the built-in excerpt of " } else { "" }, it.header.title())
    };
    listed(releases.iter().map(title), 12)
}

pub(super) fn diff(args: &DiffArgs, store: &Store, context: &Context) -> Result<Status> {
    let (old, new) = (store.whole(&args.set, &args.old)?, store.whole(&args.set, &args.new)?);
    let comparison = compare::releases(&old, &new)?;
    let title = format!("{} → {}", old.header.title(), new.header.release);
    let object = json!({
        "set": new.header.set, "old": old.header.release, "new": new.header.release,
        "counts": comparison.counts, "changes": comparison.changes,
    });
    context.console.result(&object, || text::comparison(&title, &comparison, args.listing.most(5)));
    Ok(Status::Fine)
}
