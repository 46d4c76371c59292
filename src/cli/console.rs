//! Results go to standard output and all else to standard error. A closed pipe ends the output, not the command.

use std::io::{ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::sync::OnceLock;

use clap::{ColorChoice, ValueEnum};
use serde::Serialize;

use crate::report::terminal;
use crate::{Error, Result, io};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
}

pub(super) struct Console {
    format: Format,
    write_failure: OnceLock<std::io::Error>,
}

impl Console {
    pub fn new(format: Format, color: ColorChoice) -> Self {
        match color {
            ColorChoice::Auto => {}
            ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
            ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
        }
        Self { format, write_failure: OnceLock::new() }
    }

    /// Prints a command's one result, in the format asked for.
    pub fn result(&self, json: &impl Serialize, text: impl FnOnce() -> String) {
        match self.format {
            Format::Text => self.note(anstream::stdout().lock().write_all(text().as_bytes())),
            Format::Json => {
                let mut out = std::io::BufWriter::new(std::io::stdout().lock());
                let written = serde_json::to_writer_pretty(&mut out, json).map_err(Into::into);
                self.note(written.and_then(|()| writeln!(out)).and_then(|()| out.flush()));
            }
        }
    }

    pub fn is_json(&self) -> bool {
        self.format == Format::Json
    }

    /// Prints progress or a remark, to standard error.
    pub fn remark(&self, text: &str) {
        _ = anstream::stderr().lock().write_all(text.as_bytes());
    }

    /// Whether a person is watching, so that a progress bar is of use.
    pub fn shows_progress(&self) -> bool {
        std::io::stderr().is_terminal()
    }

    /// Says why a command could not run, or was refused.
    pub fn failure(&self, error: &Error) {
        self.remark(&format!("{}\n", terminal::diagnostics(error.diagnostics(), 50).trim_end()));
        if self.format == Format::Json {
            let findings = error.diagnostics();
            let object = serde_json::json!({"findings": findings, "summary": [], "datasets": [], "skipped": []});
            self.result(&object, String::new);
        }
    }

    /// Fails if the result could not be written, as on a full disk.
    pub fn finish(&self) -> Result<()> {
        self.note(std::io::stdout().flush());
        self.write_failure.get().map_or(Ok(()), |error| Err(io::unwritable(Path::new("standard output"), error).into()))
    }

    fn note(&self, written: std::io::Result<()>) {
        if let Some(error) = written.err().filter(|error| error.kind() != ErrorKind::BrokenPipe) {
            _ = self.write_failure.set(error);
        }
    }
}
