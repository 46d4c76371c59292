//! MedDRA's five levels and the paths between them.
//!
//! Stored lines come from the top level down, each level by code: `SOC`, `HLGT` or `HLT`, code, name; `PT`, code,
//! name, primary SOC; `LLT`, code, name, PT, `Y` or `N` for current. Then, by PT: `path`, PT, HLT, HLGT, SOC.

use std::sync::OnceLock;

use indexmap::IndexSet;

use super::Entry;
use super::lexicon::{Span, TextIndex, near_miss};

use crate::model::{MeddraLevel, Variable};

pub(super) const TIERS: [&str; 5] = ["LLT", "PT", "HLT", "HLGT", "SOC"];
pub(super) const LLT: usize = 0;
pub(super) const PT: usize = 1;
pub(super) const HLT: usize = 2;
pub(super) const HLGT: usize = 3;
pub(super) const SOC: usize = 4;
/// A place of its own in a record, whose terms are those of [`SOC`].
const PRIMARY_SOC: usize = 5;
/// The bytes of a code with the tab before it.
const FIELD: usize = 9;

impl MeddraLevel {
    /// The level that a variable or one of its value-level items holds: as stated, or by its SDTM name.
    pub fn of(item: &Variable, variable: &Variable) -> Option<Self> {
        const ENDINGS: [(&str, MeddraLevel); 12] = [
            ("LLT", MeddraLevel::Llt),
            ("LLTCD", MeddraLevel::LltCode),
            ("DECOD", MeddraLevel::Pt),
            ("PTCD", MeddraLevel::PtCode),
            ("HLT", MeddraLevel::Hlt),
            ("HLTCD", MeddraLevel::HltCode),
            ("HLGT", MeddraLevel::Hlgt),
            ("HLGTCD", MeddraLevel::HlgtCode),
            ("BODSYS", MeddraLevel::Soc),
            ("BDSYCD", MeddraLevel::SocCode),
            ("SOC", MeddraLevel::PrimarySoc),
            ("SOCCD", MeddraLevel::PrimarySocCode),
        ];
        let by_name = |name: &str| {
            let ending = name.get(2..)?;
            ENDINGS.iter().find(|(known, _)| ending.eq_ignore_ascii_case(known)).map(|(_, level)| *level)
        };
        item.meddra.or(variable.meddra).or_else(|| by_name(&item.name)).or_else(|| by_name(&variable.name))
    }

    /// The variants come in pairs of name and code, from the lowest level up.
    pub fn is_code(self) -> bool {
        self as usize % 2 == 1
    }

    /// Its place in a record.
    fn slot(self) -> usize {
        self as usize / 2
    }

    fn tier(self) -> usize {
        self.slot().min(SOC)
    }
}

pub(crate) struct Meddra {
    text: String,
    tiers: [Tier; 5],
    /// Positions in each tier, with [`LLT`] unused. Those of one PT are together.
    paths: Vec<[u32; 5]>,
    /// Where each PT's paths start, and lastly their number.
    path_starts: Vec<u32>,
    /// For each term above PT, the PTs under it. Only records with no LLT or PT need it.
    descendants: OnceLock<[Vec<Vec<u32>>; 5]>,
}

struct Tier {
    terms: Vec<Node>,
    by_code: foldhash::HashMap<u32, u32>,
    by_name: TextIndex,
}

struct Node {
    code: Span,
    name: Span,
    /// An LLT's PT, or a PT's primary SOC.
    parent: u32,
    is_current: bool,
    /// Translations give several terms one name. They form a chain, whose first stands for the name.
    first_namesake: u32,
    next_namesake: Option<u32>,
}

/// A term, for people.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MeddraTerm<'a> {
    pub level: &'static str,
    pub code: &'a str,
    pub name: &'a str,
    pub is_current: bool,
    /// An LLT's PT or a PT's primary SOC, as (code, name).
    pub parent: Option<(&'a str, &'a str)>,
    position: u32,
}

impl Meddra {
    /// Codes have a fixed width, so only a line's end is searched for.
    pub(super) fn parse(text: String) -> Option<Self> {
        let lines = memchr::memchr_iter(b'\n', text.as_bytes()).count();
        let mut tiers = [lines * 2 / 3, lines / 4, 0, 0, 0].map(Tier::with_capacity);
        let (mut paths, mut start) = (Vec::<[u32; 5]>::with_capacity(lines / 4), 0);
        for end in memchr::memchr_iter(b'\n', text.as_bytes()) {
            let line = &text[std::mem::replace(&mut start, end + 1)..end];
            let (kind, rest) = line.split_at(line.bytes().position(|byte| byte == b'\t')?);
            let link = |tier: usize, at: usize| tiers[tier].with_code(rest.get(at + 1..at + FIELD)?);
            let Some(tier) = TIERS.iter().position(|name| *name == kind) else {
                paths.push([0, link(PT, 0)?, link(HLT, FIELD)?, link(HLGT, 2 * FIELD)?, link(SOC, 3 * FIELD)?]);
                continue;
            };
            let name_end = rest.len().checked_sub([FIELD + "\tY".len(), FIELD, 0, 0, 0][tier])?;
            let parent = match tier {
                LLT => link(PT, name_end)?,
                PT => link(SOC, name_end)?,
                _ => 0,
            };
            let (code, name) = (Span::of(rest.get(1..FIELD)?, &text), Span::of(rest.get(FIELD + 1..name_end)?, &text));
            let is_current = tier != LLT || rest.ends_with('Y');
            tiers[tier].push(Node { code, name, parent, is_current, first_namesake: 0, next_namesake: None }, &text)?;
        }
        let start = |pt| paths.partition_point(|path| path[PT] < pt) as u32;
        let path_starts = (0..=tiers[PT].terms.len() as u32).map(start).collect();
        paths.is_sorted().then_some(Self { text, tiers, paths, path_starts, descendants: OnceLock::new() })
    }

    pub(super) fn find(&self, level: MeddraLevel, value: &str) -> Option<Entry> {
        if level.is_code() {
            return self.find_code(level, number(value)?);
        }
        let tier = &self.tiers[level.tier()];
        let position = tier.by_name.find(value, |at| tier.node(at).name.within(&self.text))?;
        Some(Entry { position, is_retired: !tier.namesakes(position).any(|at| tier.node(at).is_current) })
    }

    pub(super) fn find_code(&self, level: MeddraLevel, code: u32) -> Option<Entry> {
        let tier = &self.tiers[level.tier()];
        let position = *tier.by_code.get(&code)?;
        Some(Entry { position, is_retired: level.tier() == LLT && !tier.node(position).is_current })
    }

    /// Whether the values that one record holds, each already found at its level, can all describe one term.
    ///
    /// The HLT and HLGT must lie on one path of the PT. `SOC` may be any of its classes, and `primary SOC` only that.
    pub fn belong_together(&self, record: &[(MeddraLevel, Entry)]) -> bool {
        let accepts = |slot: usize, position: u32| {
            record.iter().filter(|(level, _)| level.slot() == slot).all(|(level, entry)| match level.is_code() {
                true => entry.position == position,
                false => entry.position == self.tiers[level.tier()].node(position).first_namesake,
            })
        };
        let fits = |pt: u32| {
            accepts(PT, pt)
                && accepts(PRIMARY_SOC, self.tiers[PT].node(pt).parent)
                && self.paths_of(pt).iter().any(|path| accepts(HLT, path[HLT]) && accepts(HLGT, path[HLGT]))
                && self.paths_of(pt).iter().any(|path| accepts(SOC, path[SOC]))
        };
        let Some((lowest, entry)) = record.iter().min_by_key(|(level, _)| *level).filter(|_| record.len() > 1) else {
            return true;
        };
        let tier = &self.tiers[lowest.tier()];
        let mut candidates = tier.namesakes(tier.node(entry.position).first_namesake);
        candidates.any(|position| match lowest.tier() {
            LLT => accepts(LLT, position) && fits(tier.node(position).parent),
            PT => fits(position),
            upper => self.descendants()[upper][position as usize].iter().any(|pt| fits(*pt)),
        })
    }

    /// Where the lowest term of a record does belong, for a finding's hint.
    pub fn placement(&self, record: &[(MeddraLevel, Entry)]) -> Option<String> {
        let (level, entry) = record.iter().min_by_key(|(level, _)| *level)?;
        let term = self.term(level.tier(), entry.position);
        let above: Vec<String> = self.lineage(&term).into_iter().take(3).collect();
        let subject = format!("{} `{}` ({})", term.level, term.name, term.code);
        Some(if above.is_empty() {
            format!("this is {subject}")
        } else {
            format!("{subject} is under {}", above.join("; or "))
        })
    }

    /// Every combination of values that [`Self::belong_together`] accepts at these levels, each once.
    pub fn combinations(&self, levels: &[MeddraLevel]) -> Vec<Vec<&str>> {
        let lowest = if levels.iter().any(|level| level.tier() == LLT) { LLT } else { PT };
        let mut rows = IndexSet::new();
        for (position, node) in (0..).zip(&self.tiers[lowest].terms) {
            let pt = if lowest == LLT { node.parent } else { position };
            for (path, other) in self.paths_of(pt).iter().flat_map(|a| self.paths_of(pt).iter().map(move |b| (a, b))) {
                let slots = [position, pt, path[HLT], path[HLGT], other[SOC], self.tiers[PT].node(pt).parent];
                rows.insert(levels.iter().map(|level| self.value(*level, slots[level.slot()])).collect::<Vec<_>>());
            }
        }
        rows.into_iter().collect()
    }

    pub(super) fn values(&self, level: MeddraLevel) -> Vec<(&str, bool)> {
        let once = |position| {
            let value = self.value(level, position);
            self.find(level, value).filter(|entry| entry.position == position).map(|entry| (value, entry.is_retired))
        };
        (0..self.tiers[level.tier()].terms.len() as u32).filter_map(once).collect()
    }

    pub(super) fn in_any_case(&self, level: MeddraLevel, value: &str) -> Option<&str> {
        let (tier, text_at) = (&self.tiers[level.tier()], |at| self.value(level, at));
        if level.is_code() { tier.with_code(value) } else { tier.by_name.find_in_any_case(value, text_at) }.map(text_at)
    }

    pub(super) fn hint(&self, level: MeddraLevel, value: &str) -> Option<String> {
        let (given, own) = (value.trim(), level.tier());
        let meant = |at: usize| {
            let tier = &self.tiers[at];
            let named = || tier.by_name.find_in_any_case(given, |at| tier.node(at).name.within(&self.text));
            let position = tier.with_code(given).or_else(named)?;
            Some(self.term(at, position))
        };
        if let Some(term) = meant(own) {
            return Some(format!("did you mean `{}`?", self.value(level, term.position)));
        }
        match (LLT..=SOC).find_map(meant) {
            Some(MeddraTerm { parent: Some((code, name)), .. }) if own == PT => {
                Some(format!("that is an LLT, whose PT is `{}`", if level.is_code() { code } else { name }))
            }
            Some(term) => Some(format!("that is a term of the {} level, not of the {} level", term.level, TIERS[own])),
            None if level.is_code() => None,
            None => near_miss(given, self.tiers[own].terms.iter().map(|node| node.name), &self.text),
        }
    }

    pub(super) fn replacement(&self, entry: Entry) -> String {
        let pt = self.term(PT, self.tiers[LLT].node(entry.position).parent);
        format!("recode it to a current LLT, such as that of its PT `{}` ({})", pt.name, pt.code)
    }

    /// Every term, from the lowest level up.
    pub fn terms(&self) -> impl Iterator<Item = MeddraTerm<'_>> {
        (LLT..=SOC).flat_map(|tier| self.tier_terms(tier))
    }

    /// This release's counterpart of a term of another.
    pub fn counterpart(&self, term: &MeddraTerm<'_>) -> Option<MeddraTerm<'_>> {
        self.with_code(TIERS.iter().position(|level| *level == term.level)?, term.code)
    }

    pub(super) fn with_code(&self, tier: usize, code: &str) -> Option<MeddraTerm<'_>> {
        Some(self.term(tier, self.tiers[tier].with_code(code)?))
    }

    /// The codes above a PT on each of its paths.
    pub(super) fn path_codes(&self, pt: &MeddraTerm<'_>) -> Vec<[&str; 3]> {
        let codes = |path: &[u32; 5]| [HLT, HLGT, SOC].map(|tier| self.term(tier, path[tier]).code);
        self.paths_of(pt.position).iter().map(codes).collect()
    }

    /// Each way up from a term, in words, the primary one first.
    pub fn lineage(&self, term: &MeddraTerm<'_>) -> Vec<String> {
        let tier = TIERS.iter().position(|level| *level == term.level).unwrap_or(SOC);
        let is_primary = |path: &[u32; 5]| tier <= PT && self.tiers[PT].node(path[PT]).parent == path[SOC];
        let mut paths: Vec<&[u32; 5]> = match tier {
            LLT => self.paths_of(self.tiers[LLT].node(term.position).parent).iter().collect(),
            PT => self.paths_of(term.position).iter().collect(),
            SOC => Vec::new(),
            _ => self.paths.iter().filter(|path| path[tier] == term.position).collect(),
        };
        paths.sort_by_key(|path| !is_primary(path));
        let words = |path: &[u32; 5]| {
            let step = |above| format!("{} `{}`", TIERS[above], self.term(above, path[above]).name);
            (tier + 1..=SOC).map(step).collect::<Vec<_>>().join(", ") + if is_primary(path) { " (primary)" } else { "" }
        };
        paths.into_iter().map(words).collect::<IndexSet<_>>().into_iter().collect()
    }

    fn tier_terms(&self, tier: usize) -> impl Iterator<Item = MeddraTerm<'_>> {
        (0..self.tiers[tier].terms.len() as u32).map(move |position| self.term(tier, position))
    }

    fn term(&self, tier: usize, position: u32) -> MeddraTerm<'_> {
        let texts = |node: &Node| (node.code.within(&self.text), node.name.within(&self.text));
        let node = self.tiers[tier].node(position);
        let parent = [PT, SOC].get(tier).map(|above| texts(self.tiers[*above].node(node.parent)));
        let (code, name) = texts(node);
        MeddraTerm { level: TIERS[tier], code, name, is_current: node.is_current, parent, position }
    }

    fn value(&self, level: MeddraLevel, position: u32) -> &str {
        let node = self.tiers[level.tier()].node(position);
        if level.is_code() { node.code } else { node.name }.within(&self.text)
    }

    fn paths_of(&self, pt: u32) -> &[[u32; 5]] {
        &self.paths[self.path_starts[pt as usize] as usize..self.path_starts[pt as usize + 1] as usize]
    }

    fn descendants(&self) -> &[Vec<Vec<u32>>; 5] {
        self.descendants.get_or_init(|| {
            std::array::from_fn(|tier| {
                let mut under = vec![Vec::new(); if tier > PT { self.tiers[tier].terms.len() } else { 0 }];
                self.paths.iter().filter(|_| tier > PT).for_each(|path| under[path[tier] as usize].push(path[PT]));
                under
            })
        })
    }
}

fn number(code: &str) -> Option<u32> {
    let digit = |sum: u32, byte: &u8| byte.is_ascii_digit().then(|| sum * 10 + u32::from(byte - b'0'));
    <&[u8; FIELD - 1]>::try_from(code.as_bytes()).ok()?.iter().try_fold(0, digit)
}

impl Tier {
    fn with_capacity(terms: usize) -> Self {
        let by_code = foldhash::HashMap::with_capacity_and_hasher(terms, <_>::default());
        Self { terms: Vec::with_capacity(terms), by_code, by_name: TextIndex::with_capacity(terms) }
    }

    fn node(&self, position: u32) -> &Node {
        &self.terms[position as usize]
    }

    fn with_code(&self, code: &str) -> Option<u32> {
        self.by_code.get(&number(code)?).copied()
    }

    fn namesakes(&self, first: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(first), |at| self.node(*at).next_namesake)
    }

    fn push(&mut self, node: Node, text: &str) -> Option<()> {
        let position = self.terms.len() as u32;
        self.by_code.insert(number(node.code.within(text))?, position);
        self.terms.push(node);
        let first = self.by_name.insert(position, |at| self.terms[at as usize].name.within(text));
        self.terms[position as usize].first_namesake = first;
        if first != position {
            self.terms[position as usize].next_namesake = self.terms[first as usize].next_namesake.replace(position);
        }
        Some(())
    }
}
