//! Writes each output from the resolved dictionary, in memory. An emitter reads no file and no source text.

pub(crate) mod lectern;
pub(crate) mod sql;
pub(crate) mod toml;

use crate::diagnostic::Diagnostic;
use crate::model::DefineVersion;

/// What a build asks of every emitter.
pub(crate) struct Settings {
    pub define_version: DefineVersion,
    pub now: jiff::Timestamp,
    /// Whether outputs may show blinded values.
    pub unblind: bool,
}

/// What emitters make. They always write what they can; an error here stops the build unless errors are allowed.
#[derive(Default)]
pub(crate) struct Emitted {
    /// (path with `/` inside the output folder, content)
    pub files: Vec<(String, Vec<u8>)>,
    pub findings: Vec<Diagnostic>,
}

/// A file stem for a dataset that is safe on every system, stays in its folder, and differs from those `taken`.
pub(crate) fn file_stem(name: &str, taken: &mut std::collections::HashSet<String>) -> String {
    let safe = |c: char| if c.is_alphanumeric() || "_-".contains(c) { c } else { '_' };
    let mut stem: String = name.chars().take(60).map(safe).collect();
    let upper = stem.to_ascii_uppercase();
    let is_port = upper.len() == 4 && ["COM", "LPT"].contains(&upper.trim_end_matches(|c: char| c.is_ascii_digit()));
    if is_port || ["", "CON", "PRN", "AUX", "NUL"].contains(&upper.as_str()) {
        stem.push('_');
    }
    let mut candidates = std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem}_{number}")));
    candidates.find(|candidate| taken.insert(candidate.to_lowercase())).unwrap_or_default()
}
