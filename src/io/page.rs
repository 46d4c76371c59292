//! Self-contained HTML pages: one file, which works from disk with no network.

use minijinja::value::Serde;
use minijinja::{Environment, Value};
use serde::Serialize;

use crate::diagnostic::{Result, UNWRITABLE_FILE};

/// A template that extends `page.html`, whose blocks are `title` and `body`, with its own style and script.
pub(crate) struct Page {
    pub template: &'static str,
    pub style: &'static str,
    pub script: &'static str,
}

impl Page {
    /// Everything that the template prints is escaped, so users' text stays text.
    pub fn render(&self, context: &impl Serialize) -> Result<String> {
        let render = || {
            let mut environment = Environment::new();
            let style = [include_str!("../../templates/page.css"), self.style].concat();
            environment.add_global("page_style", Value::from_safe_string(style));
            environment.add_global("page_script", Value::from_safe_string(self.script.to_owned()));
            environment.add_global("tool_version", env!("CARGO_PKG_VERSION"));
            environment.add_template("page.html", include_str!("../../templates/page.html"))?;
            environment.render_named_str("content.html", self.template, Serde(context))
        };
        render().map_err(|error| UNWRITABLE_FILE.says(format!("cannot make the page: {error:#}")).into())
    }
}
