//! Writes each output from the resolved dictionary, in memory. An emitter reads no file and no source text.

pub(crate) mod define;
pub(crate) mod fit;
pub(crate) mod html;
pub(crate) mod lectern;
pub(crate) mod manifest;
pub(crate) mod mdd;
pub(crate) mod odm;
pub(crate) mod templates;
pub(crate) mod workbook;

pub(crate) mod sql;
pub(crate) mod toml;
mod xml;

use crate::diagnostic::{Diagnostic, rules};
use crate::model::{DefineVersion, Dictionary};
use crate::resolve::Resolved;

rules! {
    /// Text holds a character that the output's format has no way to carry, such as a control character in XML.
    UNWRITABLE_TEXT = error "unwritable-text";
}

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
    crate::model::unique(&stem, |candidate| taken.insert(candidate.to_lowercase()))
}

/// The dictionary with each codelist stating what its terminology supplied: name, terms, codes and external release.
fn completed(resolved: &Resolved) -> Dictionary {
    let mut dictionary = resolved.dictionary().clone();
    for (codelist, bound) in dictionary.codelists.values_mut().zip(resolved.codelists.values()) {
        codelist.name = Some(bound.name.clone());
        if codelist.dictionary.is_some() {
            codelist.release.clone_from(&bound.release);
        } else {
            codelist.terms.clone_from(&bound.terms);
        }
    }
    dictionary
}

/// The name under which the user's stylesheet lies beside define.xml. One on the web is linked where it is.
pub(crate) fn stylesheet_name(path: &str) -> &str {
    if path.contains("://") { path } else { path.rsplit(['/', '\\']).next().unwrap_or(path) }
}

/// Opens ODM's `Study`, which Define-XML shares.
fn open_study(xml: &mut xml::Xml<'_>, dictionary: &Dictionary) {
    xml.open("Study", &[("OID", Some(&dictionary.study_oid()))]);
    xml.open("GlobalVariables", &[]);
    xml.leaf("StudyName", &[], dictionary.study_name());
    xml.leaf("StudyDescription", &[], dictionary.study_description());
    xml.leaf("ProtocolName", &[], dictionary.protocol());
    xml.close();
}

/// The user's stylesheet, to go beside define.xml. `lint` reports one that is missing.
pub(crate) fn stylesheet(resolved: &Resolved) -> crate::Result<Option<(String, Vec<u8>)>> {
    let Some(stated) = &resolved.dictionary().define.stylesheet else { return Ok(None) };
    let path = resolved.source.base().join(stated.replace('\\', "/"));
    let is_stylesheet = path.is_file() && ["xsl", "xslt"].iter().any(|it| crate::io::has_extension(&path, it));
    is_stylesheet.then(|| Ok((crate::io::file_name(&path), crate::io::read(&path)?))).transpose()
}
