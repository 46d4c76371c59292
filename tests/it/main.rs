//! Tests of the command and the library from outside, in one binary so that they link once.

mod changes;
mod checks;
mod dictionary;
mod docs;
mod fuzzed;
mod layers;
mod mapping;
mod sql;
mod support;
mod terminology;
