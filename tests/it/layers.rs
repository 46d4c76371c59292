//! Imports point one way, and only the command line prints or exits.

use std::fs;
use std::path::{Path, PathBuf};

/// The modules in the order of the architecture page's table, one row to an entry.
fn layers() -> Vec<Vec<String>> {
    let page = include_str!("../../docs/architecture.md");
    let rows = page.split("| Module |").nth(1).unwrap().lines().skip(2).take_while(|line| line.starts_with('|'));
    rows.map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2).map(str::to_owned).collect()).collect()
}

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The first name of each path that starts at `crate::`.
fn imports(code: &str) -> Vec<&str> {
    let first_word = |text| str::split(text, |c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
    let names = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(group) => group.split(';').next().unwrap().split(',').map(|item| first_word(item.trim())).collect(),
        None => vec![first_word(rest)],
    });
    names.collect()
}

#[test]
fn a_module_imports_only_from_those_above_it() {
    let (layers, root) = (layers(), Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    let layer = |module: &str| layers.iter().position(|row| row.iter().any(|name| name == module));
    let mut faults = Vec::new();
    for path in sources(&root) {
        let module = path.strip_prefix(&root).unwrap().iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        let text = fs::read_to_string(&path).unwrap();
        let lines = text
            .split("#[cfg(test)]\nmod tests")
            .next()
            .unwrap()
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"));
        let code = lines.collect::<Vec<_>>().join("\n");
        if ["lib", "main"].contains(&module) || code.contains("#[test]") {
            continue;
        }
        let own = layer(module).unwrap_or_else(|| panic!("docs/architecture.md does not list `{module}`"));
        let upward =
            imports(&code).into_iter().filter(|name| *name != module && layer(name).is_some_and(|other| other >= own));
        let loud = ["println!", "print!", "process::exit", "dbg!"]
            .into_iter()
            .filter(|call| module != "cli" && code.contains(call));
        faults.extend(upward.chain(loud).map(|name| format!("{} uses {name}", path.display())));
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
