//! Compiling a dictionary to its outputs.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::Serialize;

use super::{Dictionary, LintReport};
use crate::diagnostic::{self, BAD_REQUEST, Result};
use crate::emit::{self, Emitted, Settings};
use crate::io::{self, Outputs};
use crate::lint::{self, Scope};
use crate::resolve::Resolved;
use crate::{model, source};

/// Something that a dictionary compiles to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Output {
    /// `define.xml`
    Define,
    /// `define.html`
    Html,
    /// `spec.xlsx`
    Xlsx,
    /// `mdd.zip`
    Mdd,
    /// `lectern.json`
    Lectern,
    /// `odm.xml`
    Odm,
    /// Entry sheets, under `templates/`.
    Templates,
    /// The record checks as queries, under `sql/`.
    Sql,
}

/// A version of Define-XML.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DefineVersion {
    /// Define-XML 2.0
    V2_0,
    /// Define-XML 2.1
    V2_1,
}

/// What to build, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BuildOptions {
    /// The default is define.xml, define.html, spec.xlsx and mdd.zip.
    pub outputs: Vec<Output>,
    /// The default is the version that the dictionary is written for, or 2.1.
    pub define_version: Option<DefineVersion>,
    /// Whether to write the outputs in spite of errors.
    pub allow_errors: bool,
    /// Whether a check that cannot run is an error.
    pub deny_skipped: bool,
    /// A folder of datasets to fit the submission to.
    pub data: Option<PathBuf>,
    /// With `data`, whether define.xml cuts each whole NCI codelist to the terms that the data uses.
    pub used_terms_only: bool,
    /// Whether outputs may reveal blinded values.
    pub unblind: bool,
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self {
            outputs: vec![Output::Define, Output::Html, Output::Xlsx, Output::Mdd],
            define_version: None,
            allow_errors: false,
            deny_skipped: false,
            data: None,
            used_terms_only: false,
            unblind: false,
        }
    }
}

/// What a build found and wrote.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BuildReport {
    /// The findings of lint and of each output.
    #[serde(flatten)]
    pub lint: LintReport,
    /// The files written, which is none if an error stopped the build.
    pub written: Vec<PathBuf>,
}

impl Dictionary {
    /// Lints, then writes the outputs and `manifest.json` into `folder`, all together or not at all.
    pub fn build(&self, folder: impl AsRef<Path>, options: &BuildOptions) -> Result<BuildReport> {
        let folder = folder.as_ref();
        let define_version = match options.define_version {
            Some(DefineVersion::V2_0) => model::DefineVersion::V2_0,
            Some(DefineVersion::V2_1) => model::DefineVersion::V2_1,
            None => self.resolved.dictionary().define_version(),
        };
        let settings = Settings { define_version, now: io::now()?, unblind: options.unblind };
        let mut outputs = options.outputs.clone();
        outputs.sort();
        outputs.dedup();
        let makes_define = outputs.contains(&Output::Define);

        let fitted = options
            .data
            .as_ref()
            .map(|data| emit::fit::to_data(self.whole()?, data, options.used_terms_only, &settings));
        let (fitted, mut findings) =
            fitted.transpose()?.map_or((None, Vec::new()), |(it, findings)| (Some(it), findings));
        let submission = fitted.as_ref().unwrap_or(&self.resolved);
        let scope =
            Scope { define: makes_define.then_some(define_version), links_from: makes_define.then_some(folder) };
        // What a partly read dictionary would compile to is not what its author wrote.
        let is_whole = self.whole().is_ok();
        let compile = |output: &Output| compile(*output, &self.resolved, submission, &settings);
        let mut files = Vec::new();
        let (compiled, linted) = rayon::join(
            || outputs.par_iter().filter(|_| is_whole).map(compile).collect::<Result<Vec<_>>>(),
            || lint::lint(submission, &scope),
        );
        findings.extend(linted);
        for emitted in compiled? {
            files.extend(emitted.files);
            findings.extend(emitted.findings);
        }
        if makes_define {
            files.extend(emit::stylesheet(&self.resolved)?);
        }

        let mut lint = self.report(findings);
        lint.findings.extend(diagnostic::denial(&lint.skipped).filter(|_| options.deny_skipped));
        if !is_whole || lint.has_errors() && !options.allow_errors {
            return Ok(BuildReport { lint, written: Vec::new() });
        }
        files.push(emit::manifest::of(&self.resolved, &files));
        Ok(BuildReport { lint, written: self.write(folder, &files)? })
    }

    fn write(&self, folder: &Path, files: &[(String, Vec<u8>)]) -> Result<Vec<PathBuf>> {
        let mut staged = Outputs::default();
        let mut written = Vec::new();
        for (name, content) in files {
            let path = io::inside(folder, name);
            if io::is_same_file(&path, &self.resolved.source.path) {
                let message = format!("the build would overwrite its own source, `{}`", path.display());
                return Err(BAD_REQUEST.says(message).with_hint("write to another folder").into());
            }
            if name == emit::workbook::FILE && source::workbook::is_someone_elses(&path) {
                let message = format!("the build would overwrite `{}`, which definec did not write", path.display());
                let hint = "write to another folder, or leave the workbook out with `--emit define,html`";
                return Err(BAD_REQUEST.says(message).with_hint(hint).into());
            }
            staged.add(&path, content)?;
            written.push(path);
        }
        staged.commit().map(|()| written)
    }
}

/// `submission` is `planned`, fitted to the data if there is any. Only define.xml and its page follow the data.
fn compile(output: Output, planned: &Resolved, submission: &Resolved, settings: &Settings) -> Result<Emitted> {
    let mut out = Emitted::default();
    match output {
        Output::Define => emit::define::emit(submission, settings, &mut out),
        Output::Html => emit::html::emit(submission, settings, &mut out)?,
        Output::Xlsx => emit::workbook::emit(planned, settings, &mut out)?,
        Output::Mdd => emit::mdd::emit(planned, &mut out)?,
        Output::Lectern => emit::lectern::emit(planned, settings, &mut out)?,
        Output::Odm => emit::odm::emit(planned, settings, &mut out),
        Output::Templates => emit::templates::emit(planned, settings, &mut out)?,
        Output::Sql => emit::sql::emit(planned, settings, &mut out)?,
    }
    Ok(out)
}
