//! `manifest.json`: what a build was made from, and the digest of each output.

use serde_json::{Map, json};

use crate::io::sha256;
use crate::resolve::Resolved;

/// The version of the manifest's own format.
const FORMAT: u32 = 1;

pub(crate) fn of(resolved: &Resolved, files: &[(String, Vec<u8>)]) -> (String, Vec<u8>) {
    let dictionary = resolved.dictionary();
    let pins: Map<_, _> = dictionary.terminology.iter().map(|(set, pin)| (set.clone(), json!(pin.release))).collect();
    let output =
        |(path, content): &(String, Vec<u8>)| json!({"path": path, "bytes": content.len(), "sha256": sha256(content)});
    let manifest = json!({
        "format": FORMAT,
        "tool": {"name": "definec", "version": env!("CARGO_PKG_VERSION")},
        "dictionary": {"name": dictionary.about.name, "version": dictionary.about.version},
        "terminology": pins,
        "outputs": files.iter().map(output).collect::<Vec<_>>(),
    });
    ("manifest.json".to_owned(), format!("{manifest:#}\n").into_bytes())
}
