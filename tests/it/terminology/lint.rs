//! A dictionary's codelists are held to the pinned release.

use super::fixtures::{dictionary, install_sdtm, older, text};
use crate::support::Scratch;

/// Each terminology finding as `severity rule: message (hint)`.
fn findings(scratch: &Scratch) -> Vec<String> {
    let report = scratch.json(&["lint", "d"]);
    let all = report["findings"].as_array().unwrap().iter().filter(|it| it["codelist"] == "A" && it["variable"] == "V");
    let field = |it: &serde_json::Value, key: &str| it[key].as_str().unwrap_or_default().to_owned();
    all.map(|it| {
        format!("{} {}: {} ({})", field(it, "severity"), field(it, "rule"), field(it, "message"), field(it, "hint"))
    })
    .collect()
}

#[test]
fn each_disagreement_has_its_rule_and_its_mend() {
    let scratch = dictionary("SDTM = \"2001-01-01\"", "", &[("V", "A")]);
    install_sdtm(&scratch);
    for (code, terms, rule, said) in [
        ("C900999", "'x'", "error unknown-nci-codelist", "no codelist C900999 in SDTM 2001-01-01"),
        ("C16576", "'F'", "error unknown-nci-codelist", "whose codelist is C66731"),
        ("C66731", "'F', 'X'", "error not-extensible", "`X` is not in C66731 (Sex)"),
        ("C66731", "{ value = 'X', extended = true }", "error not-extensible", "not extensible"),
        ("C66731", "{ value = 'X', deprecated_in = '1.0.0' }", "warning not-extensible", "`X`"),
        ("C66731", "'Female'", "error synonym-as-value", "use the submission value `F`"),
        ("C66731", "'f'", "error synonym-as-value", "`F`"),
        ("C66731", "{ value = 'F', nci = 'C20197' }", "error wrong-term-code", "has the code C16576"),
        ("C66731", "{ value = 'W', nci = 'C16576' }", "error wrong-term-value", "use `F`"),
        ("C900200", "'Pa', 'PA', 'bar'", "warning extension-not-flagged", "`bar`"),
        ("C900200", "{ value = 'Pa', extended = true }", "warning needless-extension", "C900201"),
        ("C900200", "{ value = 'Pascal', extended = true }", "warning synonym-as-value", "`Pa`"),
    ] {
        scratch.write("d/codelists.toml", format!("[A]\nnci = '{code}'\nterms = [{terms}]"));
        let found = findings(&scratch);
        assert!(found.len() == 1 && found[0].starts_with(rule) && found[0].contains(said), "{terms}: {found:?}");
    }
    scratch.write("d/codelists.toml", "[A]\nnci = 'C900200'\nterms = ['Pa', 'PA', { value = 'bar', extended = true }]");
    assert_eq!(findings(&scratch), [""; 0]);
}

#[test]
fn the_excerpt_needs_no_set_up_and_never_calls_a_codelist_unknown() {
    let scratch = dictionary(
        "SDTM = \"2025-03-28\"",
        "[A]\nnci = 'C66731'\nterms = ['INTERSEX', 'UNDIFFERENTIATED']",
        &[("V", "A")],
    );
    assert!(matches!(&findings(&scratch)[..], [only] if only.starts_with("error not-extensible: `UNDIFFERENTIATED`")));
    scratch.write("d/codelists.toml", "[A]\nnci = 'C65047'");
    assert!(
        matches!(&findings(&scratch)[..], [only] if only.contains("missing-release") && only.contains("install the full release"))
    );
}

#[test]
fn a_missing_release_stops_only_what_needs_it() {
    let scratch = dictionary("SDTM = \"2001-01-01\"", "[A]\nnci = 'C66731'\nterms = ['F']", &[("V", "A")]);
    scratch.run(&["lint", "d"]).exits(1).says("needs C66731 for its terms' codes");
    scratch.edit("d/codelists.toml", "'F'", "{ value = 'F', nci = 'C16576' }");
    scratch.run(&["lint", "d"]).exits(0).says("SDTM 2001-01-01 is not installed").says("1 check skipped");
    scratch.run(&["lint", "d", "--deny-skipped"]).exits(1);
}

#[test]
fn a_code_in_two_pinned_sets_needs_its_set() {
    let scratch = dictionary(
        "SDTM = \"2002-02-02\"\nSEND = \"2001-01-01\"",
        "[A]\nnci = 'C66731'\nterms = ['UNDIFFERENTIATED']",
        &[("V", "A")],
    );
    install_sdtm(&scratch);
    scratch.write("SEND Terminology 2001-01-01.txt", text(&older()));
    scratch.run(&["terminology", "add", "SEND Terminology 2001-01-01.txt"]).exits(0);
    scratch.run(&["lint", "d"]).exits(1).says("ambiguous-set");
    for choice in ["set = 'SEND'", "set = 'SDTM'\nrelease = '2001-01-01'"] {
        scratch.write("d/codelists.toml", format!("[A]\nnci = 'C66731'\n{choice}\nterms = ['UNDIFFERENTIATED']"));
        assert_eq!(findings(&scratch), [""; 0]);
    }
}
