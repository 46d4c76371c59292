//! Writes define.html: what define.xml says, as one page that needs no stylesheet and no network.

mod links;
mod view;

use super::{Emitted, Settings, define};
use crate::diagnostic::Result;
use crate::io::page::Page;
use crate::resolve::Resolved;

pub(crate) const FILE: &str = "define.html";

const PAGE: Page = Page {
    template: include_str!("../../../templates/define.html"),
    style: include_str!("../../../templates/define.css"),
    script: include_str!("../../../templates/define.js"),
};

pub(crate) fn emit(resolved: &Resolved, settings: &Settings, out: &mut Emitted) -> Result<()> {
    // What converting changes is define.xml's to report.
    let dictionary = define::converted(resolved, settings.define_version, &mut Vec::new());
    let page = PAGE.render(&view::View::new(&dictionary, resolved).page(settings))?;
    out.files.push((FILE.to_owned(), page.into_bytes()));
    Ok(())
}
