//! Writes each output from the resolved dictionary, in memory. An emitter reads no file and no source text.

pub(crate) mod lectern;
pub(crate) mod sql;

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
