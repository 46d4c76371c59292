//! A MedDRA ASCII distribution. Its files repeat each other, which is how one that is cut short is found.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, SHIFT_JIS, WINDOWS_1252};

use super::bundle::Bundle;
use super::{Draft, Name, Reader, damaged, tidy};
use crate::diagnostic::{Error, Location, Result, plural};
use crate::io::{self, limits::Limit};
use crate::source::NOT_KEPT;
use crate::terminology::ReleaseKind;
use crate::terminology::meddra::{HLT, LLT, PT, SOC, TIERS};

const PATHS: Limit = Limit { most: 2_000_000, unit: "path", within: "the hierarchy of a MedDRA release" };
const AGAIN: &str = "unpack the distribution again, and add its MedAscii folder whole";
/// The file of each level from LLT up, and how many fields its records have.
const LEVEL_FILES: [(&str, usize); 5] =
    [("llt.asc", 11), ("pt.asc", 11), ("hlt.asc", 9), ("hlgt.asc", 9), ("soc.asc", 10)];
/// The files that link PT, HLT and HLGT to the level above.
const LINK_FILES: [&str; 3] = ["hlt_pt.asc", "hlgt_hlt.asc", "soc_hlgt.asc"];
const WESTERN: [&str; 7] = ["english", "dutch", "french", "german", "italian", "portuguese", "spanish"];

struct Term {
    name: String,
    /// An LLT's PT, or a PT's primary SOC.
    parent: u32,
    is_current: bool,
    line: u64,
}

/// The codes of a PT, HLT, HLGT and SOC.
type Route = [u32; 4];

struct Distribution<'a, 'r> {
    reader: &'a mut Reader<'r>,
    bundle: &'a mut Bundle,
    llt: &'a Path,
    language: Option<String>,
    levels: [BTreeMap<u32, Term>; 5],
}

struct Record<'a> {
    path: &'a Path,
    line: u64,
    fields: Vec<&'a str>,
}

impl Record<'_> {
    fn fault(&self, problem: impl std::fmt::Display) -> Error {
        damaged(Location::line(self.path, self.line), problem, AGAIN)
    }

    fn code(&self, field: usize) -> Result<u32> {
        let text = self.fields[field].trim();
        let code = text.parse().ok().filter(|code| (10_000_000..100_000_000).contains(code) && text.len() == 8);
        code.ok_or_else(|| self.fault(format!("has `{text:.40}` where a code of 8 digits belongs")))
    }

    /// A code that `levels` must already hold at this level.
    fn link(&self, field: usize, levels: &[BTreeMap<u32, Term>; 5], level: usize) -> Result<u32> {
        let code = self.code(field)?;
        let problem = || format!("names the {} {code}, which {} lacks", TIERS[level], LEVEL_FILES[level].0);
        if levels[level].contains_key(&code) { Ok(code) } else { Err(self.fault(problem())) }
    }

    fn flag(&self, field: usize) -> Result<bool> {
        match self.fields[field].trim() {
            "Y" | "y" => Ok(true),
            "N" | "n" => Ok(false),
            other => Err(self.fault(format!("has `{other:.40}` where Y or N belongs"))),
        }
    }
}

pub(super) fn read(reader: &mut Reader<'_>, bundle: &mut Bundle, llt: &Path) -> Result<Draft> {
    let mut files = Distribution { reader, bundle, llt, language: None, levels: <_>::default() };
    let (mut stated, mut language) = (Name::default(), None);
    files.records("meddra_release.asc", None, |record| {
        let field = |at: usize| record.fields.get(at).map(|text| tidy(text)).filter(|text| !text.is_empty());
        if stated.release.is_none() {
            (stated.release, language) = (field(0), field(1));
        }
        Ok(())
    })?;
    files.language = language;
    (LLT..=SOC).rev().try_for_each(|level| files.read_level(level))?;
    let routes = files.routes()?;
    files.require_whole(&routes)?;
    if let Some(path) = files.bundle.beside(llt, "llt_j.asc") {
        let finding = NOT_KEPT.says("the Japanese names in the `_j.asc` files are not read").at(&path);
        files.reader.notes.push(finding.with_hint("codes, and the names in llt.asc and its kin, are checked"));
    }
    let mut lines = String::new();
    for (level, terms) in files.levels.iter().enumerate().rev() {
        for (code, Term { name, parent, is_current, .. }) in terms {
            _ = match level {
                LLT => writeln!(lines, "LLT\t{code}\t{name}\t{parent}\t{}", if *is_current { 'Y' } else { 'N' }),
                PT => writeln!(lines, "PT\t{code}\t{name}\t{parent}"),
                _ => writeln!(lines, "{}\t{code}\t{name}", TIERS[level]),
            };
        }
    }
    routes.iter().for_each(|[pt, hlt, hlgt, soc]| _ = writeln!(lines, "path\t{pt}\t{hlt}\t{hlgt}\t{soc}"));
    let terms = files.levels.iter().map(BTreeMap::len).sum();
    Ok(Draft { language: files.language, lines: (lines, terms), ..Draft::new(ReleaseKind::Meddra, stated) })
}

impl Distribution<'_, '_> {
    fn path(&self, name: &str) -> PathBuf {
        self.bundle.beside(self.llt, name).unwrap_or_else(|| self.llt.with_file_name(name))
    }

    /// Visits each record of a file, and says whether there is such a file.
    fn records(
        &mut self,
        name: &str,
        width: Option<usize>,
        mut visit: impl FnMut(&Record<'_>) -> Result<()>,
    ) -> Result<bool> {
        let Some(path) = self.bundle.beside(self.llt, name) else { return Ok(false) };
        let bytes = self.bundle.read(&path)?;
        let file = match self.legacy_encoding(&bytes) {
            Some(encoding) => {
                let hint = "if the file is in another encoding, name that with --encoding";
                let mend = |error: Error| Error(error.0.into_iter().map(|it| it.with_hint(hint)).collect());
                io::decode(&path, bytes, Some(encoding)).map_err(mend)?.file
            }
            None => self.reader.text(&path, bytes)?,
        };
        for (line, text) in (1..).zip(file.text.lines()) {
            let text = text.trim_end_matches(|c: char| c.is_whitespace() || c == '\x1a');
            let record = Record { path: &path, line, fields: text.split('$').collect() };
            match width {
                _ if text.is_empty() => {}
                Some(width) if record.fields.len() != width + 1 || !text.ends_with('$') => {
                    let found = plural(record.fields.len() - 1, "field");
                    return Err(record.fault(format!("is damaged or cut short: this record has {found}, not {width}")));
                }
                _ => visit(&record)?,
            }
        }
        Ok(true)
    }

    /// The encoding that the release's language implies, for a file that is not Unicode.
    fn legacy_encoding(&self, bytes: &[u8]) -> Option<&'static Encoding> {
        let language = self.language.as_ref()?.to_lowercase();
        let is_unicode = str::from_utf8(bytes).is_ok() || Encoding::for_bom(bytes).is_some();
        match language.as_str() {
            _ if is_unicode || self.reader.request.encoding.is_some() => None,
            "japanese" => Some(SHIFT_JIS),
            _ if WESTERN.iter().any(|western| language.contains(western)) => Some(WINDOWS_1252),
            // Published as UTF-8, so a guess at a code page would garble every name.
            _ => Some(encoding_rs::UTF_8),
        }
    }

    fn read_level(&mut self, level: usize) -> Result<()> {
        let ((name, width), mut levels) = (LEVEL_FILES[level], std::mem::take(&mut self.levels));
        let is_there = self.records(name, Some(width), |record| {
            let parent = match level {
                LLT => record.link(2, &levels, PT)?,
                PT => record.link(3, &levels, SOC)?,
                _ => 0,
            };
            let (code, is_current) = (record.code(0)?, level != LLT || record.flag(9)?);
            let term = Term { name: tidy(record.fields[1]), parent, is_current, line: record.line };
            if term.name.is_empty() {
                return Err(record.fault(format!("gives {code} no name")));
            }
            levels[level].insert(code, term).map_or(Ok(()), |_| Err(record.fault(format!("has {code} twice"))))
        })?;
        self.levels = levels;
        if is_there { Ok(()) } else { Err(damaged(&self.path(name), "is missing from this distribution", AGAIN)) }
    }

    /// The paths that `mdhier.asc` lists, or that the link files make. Where there are both, they must agree.
    fn routes(&mut self) -> Result<BTreeSet<Route>> {
        let levels = std::mem::take(&mut self.levels);
        let (mut listed, mut parents, mut has_links) =
            (BTreeMap::new(), [(); 3].map(|()| HashMap::<u32, Vec<u32>>::new()), true);
        let has_list = self.records("mdhier.asc", Some(12), |record| {
            let link = |field| record.link(field, &levels, PT + field);
            let route = [link(0)?, link(1)?, link(2)?, link(3)?];
            if record.flag(11)? && levels[PT][&route[0]].parent != route[3] {
                return Err(record.fault(format!("and pt.asc give the PT {} different primary SOCs", route[0])));
            }
            listed.insert(route, record.line);
            Ok(())
        })?;
        for (step, name) in LINK_FILES.into_iter().enumerate() {
            has_links &= self.records(name, Some(2), |record| {
                let (parent, child) = (record.link(0, &levels, HLT + step)?, record.link(1, &levels, PT + step)?);
                parents[step].entry(child).or_default().push(parent);
                Ok(())
            })?;
        }
        self.levels = levels;
        let (hierarchy, above) =
            (self.path("mdhier.asc"), |step: usize, code| parents[step].get(&code).into_iter().flatten());
        let mut linked = BTreeSet::new();
        for (&pt, hlts) in parents[0].iter().filter(|_| has_links) {
            for &hlt in hlts {
                for &hlgt in above(1, hlt) {
                    linked.extend(above(2, hlgt).map(|&soc| [pt, hlt, hlgt, soc]));
                    PATHS.admit(linked.len() as u64, &hierarchy)?;
                }
            }
        }
        match (has_list, has_links) {
            (false, false) => return Err(damaged(&hierarchy, "is missing from this distribution", AGAIN)),
            (false, true) => return Ok(linked),
            (true, false) => return Ok(listed.into_keys().collect()),
            (true, true) => {}
        }
        if let Some((route, line)) = listed.iter().find(|(route, _)| !linked.contains(*route)) {
            let is_linked = |step: &usize| above(*step, route[*step]).any(|parent| *parent == route[*step + 1]);
            let file = LINK_FILES[(0..3).find(|step| !is_linked(step)).unwrap_or(0)];
            return Err(damaged(Location::line(&hierarchy, *line), format!("has a path that {file} lacks"), AGAIN));
        }
        match linked.iter().find(|route| !listed.contains_key(*route)) {
            Some([pt, hlt, ..]) => {
                let place = Location::line(&hierarchy, listed.values().max().map_or(1, |last| *last));
                Err(damaged(
                    place,
                    format!("is cut short: it lacks the path of the PT {pt} through the HLT {hlt}"),
                    AGAIN,
                ))
            }
            None => Ok(linked),
        }
    }

    /// Every PT is also an LLT and lies under its primary SOC.
    fn require_whole(&self, routes: &BTreeSet<Route>) -> Result<()> {
        let fault = |term: &Term, problem: String| {
            damaged(Location::line(&self.path(LEVEL_FILES[PT].0), term.line), problem, AGAIN)
        };
        for (code, term) in &self.levels[PT] {
            if !self.levels[LLT].contains_key(code) {
                return Err(fault(term, format!("has the PT {code}, which llt.asc lacks, so that is cut short")));
            }
            if !routes.range([*code, 0, 0, 0]..[code + 1, 0, 0, 0]).any(|route| route[3] == term.parent) {
                return Err(fault(term, format!("has the PT {code}, with no path to its primary SOC in mdhier.asc")));
            }
        }
        Ok(())
    }
}
