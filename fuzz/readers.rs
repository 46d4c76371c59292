//! Gives arbitrary bytes to each reader, and whatever it accepts to all that comes after. Nothing may panic.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use definec::{BuildOptions, CheckOptions, Dictionary, Mapping, OpenOptions, Output, Result, Terminology};

pub const KINDS: [&str; 6] = ["dictionary", "folder", "data", "terminology", "mapping", "ledger"];

const DATASET: &str = r#"
name = "DM"
keys = ["USUBJID"]
variables = [
  { name = "USUBJID", type = "text", length = 11, core = "Req", rules = [{ pattern = '^(?=L)\w+-\d' }] },
  { name = "AGE", type = "integer", length = 3, rules = [{ range = { min = 18 } }] },
  { name = "SEX", type = "text", delimiter = ";", rules = [{ terms = ["F", "M"] }] },
  { name = "RFSTDTC", type = "datetime", rules = [{ compare = { relation = "LE", variables = ["DTHDTC"] } }] },
  { name = "DTHDTC", type = "intervalDatetime" },
  { name = "DTHFL", type = "durationDatetime" },
]
"#;
const RECORDS: &str = "USUBJID,AGE,SEX,RFSTDTC,id,n\nL-1,34,F,2026-02-02,a,1.5\nL-2,,M;x,03/04/2026,a,-2\n";

/// Reads `bytes` as one of [`KINDS`]. All but `dictionary` and `data` are folders, with a line `>>> path` before each file.
pub fn read(kind: &str, bytes: &[u8]) -> Result<()> {
    let scratch = tempfile::tempdir().unwrap();
    let at = |name: &str| scratch.path().join(name);
    let mut options = OpenOptions::default();
    options.terminology = Some(at("store"));
    if matches!(kind, "dictionary" | "data") {
        fs::write(at("dm"), bytes).unwrap();
    } else {
        unpack(bytes, &at("in"));
    }
    let outcome = match kind {
        "dictionary" => Dictionary::open_with(at("dm"), &options).and_then(|it| exercise(&it, scratch.path())),
        "folder" => Dictionary::open_with(at("in"), &options).and_then(|it| exercise(&it, scratch.path())),
        "data" => CHECKER.check([at("dm")], &CheckOptions::default()).map(drop),
        "terminology" => Terminology::open(&options).add(at("in"), None, None).map(drop),
        "ledger" => definec::verify_releases(at("in"), None).map(drop),
        // A mapping may name its schema by URL, and no input may reach the network.
        _ if bytes
            .windows(2)
            .any(|pair| [b"//", b"\\/", b"\\u", b"\\U", b"\\x"].contains(&pair.try_into().unwrap())) =>
        {
            Ok(())
        }
        _ => {
            fs::write(at("source.csv"), RECORDS).unwrap();
            let mut mapping =
                Mapping::new(if at("in/spec.json").exists() { at("in/spec.json") } else { at("in/spec.toml") });
            mapping.prefix = Some(at("out"));
            mapping.run(if at("in/source.csv").exists() { at("in/source.csv") } else { at("source.csv") }).map(drop)
        }
    };
    // Showing an error works out its line and column.
    outcome.inspect_err(|error| assert!(!error.to_string().is_empty()))
}

static CHECKER: LazyLock<Dictionary> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    let files = format!(">>> definec.toml\nformat = 1\n>>> datasets/dm.toml\n{DATASET}");
    unpack(files.as_bytes(), folder.path());
    Dictionary::open(folder.path()).unwrap()
});

fn exercise(dictionary: &Dictionary, folder: &Path) -> Result<()> {
    let mut options = BuildOptions::default();
    options.outputs = vec![Output::Define, Output::Mdd, Output::Lectern, Output::Odm, Output::Sql];
    options.allow_errors = true;
    let built = dictionary.build(folder.join("out"), &options)?;
    built.lint.findings.iter().for_each(|finding| assert!(!finding.to_string().is_empty()));
    dictionary.save(folder.join("saved"))?;
    Dictionary::open(folder.join("saved")).expect("what was saved must open");
    fs::write(folder.join("records.csv"), RECORDS).unwrap();
    let name = dictionary.datasets().next().unwrap_or("DM");
    dictionary.check([format!("{name}={}", folder.join("records.csv").display())], &CheckOptions::default()).map(drop)
}

fn unpack(bytes: &[u8], folder: &Path) {
    fs::create_dir_all(folder).unwrap();
    let mut files = vec![(String::new(), Vec::new())];
    for line in bytes.split_inclusive(|byte| *byte == b'\n') {
        match line.strip_prefix(b">>> ") {
            Some(name) => files.push((String::from_utf8_lossy(name).trim().to_owned(), Vec::new())),
            None => files.last_mut().unwrap().1.extend(line),
        }
    }
    for (name, content) in files {
        let is_inside =
            name.split('/').all(|part| !part.is_empty() && !part.starts_with('.') && !part.contains(['\\', ':']));
        let path = folder.join(name);
        if is_inside && fs::create_dir_all(path.parent().unwrap()).is_ok() {
            _ = fs::write(path, content);
        }
    }
}
