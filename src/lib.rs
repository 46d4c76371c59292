//! A compiler for clinical data dictionaries.
//!
//! Open a [`Dictionary`] of any kind, then lint it, build its outputs or check data against it.

#![warn(missing_docs)]

mod api;
mod catalog;
mod check;
#[doc(hidden)]
pub mod cli;
mod diagnostic;
mod diff;
mod draft;
mod emit;
mod io;
mod lint;
mod map;
mod model;
mod release;
mod report;
mod resolve;
mod source;
mod table;
mod terminology;

pub use api::*;
pub use diagnostic::{Diagnostic, Error, Result, Severity, Skipped};

/// Runs the manual's Rust recipe as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/integration.md")]
struct Recipes;
