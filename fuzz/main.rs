//! Fuzzes the kind of input that `KIND` names, one of [`readers::KINDS`]:
//!
//! `KIND=data cargo fuzz run --sanitizer none readers CORPUS`
//!
//! Start CORPUS with some good files of that kind. Once a fault is mended, make its input a test.

#![no_main]

mod readers;

use std::sync::LazyLock;

static KIND: LazyLock<String> = LazyLock::new(|| {
    // Some libraries panic on damaged files, and definec recovers. Only a panic that it lets through is a fault.
    std::panic::set_hook(Box::new(|panic| eprintln!("{panic}")));
    let kind = std::env::var("KIND").ok().filter(|kind| readers::KINDS.contains(&kind.as_str()));
    kind.unwrap_or_else(|| panic!("set KIND to one of {:?}", readers::KINDS))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(readers::read(&KIND, bytes)));
