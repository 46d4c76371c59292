//! The lock, and moving a pin.

use serde_json::Value;

use super::fixtures::{Meddra, dictionary, install_sdtm, newer, text};
use crate::support::Scratch;

const CODELISTS: &str = "[SEX]\nnci = 'C66731'\nterms = ['F', 'UNDIFFERENTIATED']\n[BINARY]\nname = 'Two'\nnci = 'C66731'\nterms = ['F', 'M']\n\
                         [ANSWER]\nnci = 'C900100'\n[UNIT]\nnci = 'C900200'\nterms = ['PA']\n[CODED]\ndictionary = 'MEDDRA'";

fn pinned() -> Scratch {
    let bindings = [("SEX", "SEX"), ("B", "BINARY"), ("A", "ANSWER"), ("U", "UNIT"), ("AEDECOD", "CODED")];
    let scratch =
        dictionary("# agreed with the sponsor\nSDTM   = '2001-01-01'  # first\nMedDRA = '90.0'", CODELISTS, &bindings);
    install_sdtm(&scratch);
    scratch
}

/// `codelist variable: kinds`
fn affected(report: &Value) -> Vec<String> {
    let line = |it: &Value| {
        let kinds: Vec<_> =
            it["changes"].as_array().unwrap().iter().map(|change| change["kind"].as_str().unwrap()).collect();
        format!("{} {}: {}", it["codelist"].as_str().unwrap(), it["variables"][0].as_str().unwrap(), kinds.join(" "))
    };
    report["affected"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn another_release_of_the_same_name_stops_everything() {
    let scratch = pinned();
    scratch.run(&["lint", "d"]).exits(0);
    assert!(!scratch.path("d/definec.lock").exists(), "reading must not write");
    scratch.run(&["terminology", "lock", "d", "--deny-skipped"]).exits(1);
    scratch.run(&["terminology", "lock", "d"]).exits(0).says("MedDRA 90.0 is not installed").says("3 digests");
    scratch.write("other.txt", text(&newer()));
    scratch
        .run(&["terminology", "add", "other.txt", "--set", "SDTM", "--release", "2001-01-01", "--terminology", "other"])
        .exits(0);
    scratch
        .run(&["lint", "d", "--terminology", "other"])
        .exits(1)
        .says("C66731 of SDTM 2001-01-01 is not the one in definec.lock");
    scratch.write("t.csv", "SEX\nF\n");
    for command in [&["build", "d", "-o", "out", "--emit", "xlsx"][..], &["check", "d", "t.csv"]] {
        assert_ne!(scratch.run(&[command, &["--terminology", "other"]].concat()).says("lock-mismatch").status, 0);
    }
    scratch.run(&["terminology", "lock", "d", "--terminology", "other"]).exits(0).says("replaced the digest");
}

#[test]
fn a_colleague_without_meddra_keeps_its_digest() {
    let scratch = pinned();
    scratch.run(&["terminology", "lock", "d"]).exits(0);
    Meddra::new("90.0").install(&scratch);
    scratch.run(&["lint", "d"]).exits(0).says("definec.lock has no digest of MedDRA 90.0");
    scratch.run(&["terminology", "lock", "d"]).exits(0);
    let lock = scratch.read("d/definec.lock");
    std::fs::remove_file(scratch.path("store/meddra-90.0.terms")).unwrap();
    scratch.run(&["terminology", "lock", "d"]).exits(0);
    assert_eq!(scratch.read("d/definec.lock"), lock);
    Meddra::reworked("90.0").install(&scratch);
    scratch.run(&["lint", "d"]).exits(1).says("the installed MedDRA 90.0 is not the one");
}

#[test]
fn an_upgrade_shows_only_what_reaches_this_dictionary() {
    let scratch = pinned();
    let before = scratch.read("d/definec.toml");
    let report = scratch.json(&["terminology", "upgrade", "d", "SDTM", "2002-02-02"]);
    assert_eq!(
        affected(&report),
        ["SEX T.SEX: term-respelt", "ANSWER T.A: term-recoded", "UNIT T.U: extensibility-changed term-removed"]
    );
    assert_eq!(crate::support::rules(&report), ["not-extensible", "synonym-as-value"]);
    scratch
        .run(&["terminology", "upgrade", "d", "SDTM", "2002-02-02"])
        .exits(0)
        .says("`UNDIFFERENTIATED` (C45908) is now `INTERSEX`");
    scratch.run(&["terminology", "upgrade", "d", "SDTM", "2003-03-03", "--write"]).exits(2).says("not installed");
    scratch
        .run(&["terminology", "upgrade", "d", "SDTM", "2025-03-28", "--write"])
        .exits(2)
        .says("not installed in full");
    assert_eq!(scratch.read("d/definec.toml"), before);
    assert!(!scratch.path("d/definec.lock").exists());
}

#[test]
fn the_real_respelling_of_sex_is_found_without_the_old_release() {
    let codelist = "[SEX]\nnci = 'C66731'\nterms = [{ value = 'UNDIFFERENTIATED', nci = 'C45908' }]";
    let scratch = dictionary("SDTM = '2022-03-25'", codelist, &[("SEX", "SEX")]);
    let change = &scratch.json(&["terminology", "upgrade", "d", "SDTM", "2025-03-28"])["affected"][0]["changes"][0];
    assert_eq!([&change["code"], &change["old"], &change["new"]], ["C45908", "UNDIFFERENTIATED", "INTERSEX"]);
}

#[test]
fn writing_changes_only_the_pin() {
    let scratch = pinned();
    let before = format!("\u{feff}{}", scratch.read("d/definec.toml").replace('\n', "\r\n"));
    scratch.write("d/definec.toml", &before);
    scratch.run(&["terminology", "upgrade", "d", "sdtm", "2002-02-02", "--write"]).exits(0);
    assert_eq!(scratch.read("d/definec.toml"), before.replace("'2001-01-01'", "\"2002-02-02\""));
    let lock = scratch.read("d/definec.lock");
    assert!(lock.contains("[digests.SDTM.2002-02-02]") && !lock.contains("2001-01-01"), "{lock}");
}

#[test]
fn a_first_pin_is_added() {
    let scratch = Scratch::with_dictionary(&[("codelists.toml", "[SEX]\nnci = 'C66731'")]);
    scratch.run(&["terminology", "upgrade", "d", "SDTM", "2025-03-28", "--write"]).exits(0);
    assert!(scratch.read("d/definec.toml").ends_with("[terminology]\nSDTM = \"2025-03-28\"\n"));
}

#[test]
fn a_meddra_upgrade_shows_terms_demoted_and_moved() {
    let scratch = pinned();
    Meddra::new("90.0").install(&scratch);
    Meddra::reworked("90.1").install(&scratch);
    let upgrade = ["terminology", "upgrade", "d", "MedDRA", "90.1"];
    assert_eq!(affected(&scratch.json(&upgrade)), ["CODED T.AEDECOD: term-demoted term-moved term-retired"]);
    scratch.run(&upgrade).says("demoted: PT `Fin cramp` (90000013), from a PT to an LLT of `Fin rash`");
}
