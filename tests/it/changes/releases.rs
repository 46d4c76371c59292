//! What `release` refuses, and what a released version keeps.

use super::{CODELISTS, DM, HEAD, LB, study};
use crate::support::Scratch;
use crate::terminology::fixtures::{Meddra, dictionary, install_sdtm};

const APPROVED: &[&str] = &["--approved-by", "Data manager"];
const EXTRA: &str = "[[variables]]\nname = 'X'\ntype = 'text'\nlength = 1";

fn released() -> Scratch {
    let scratch = study();
    scratch.release("1.0.0", &[]).exits(0);
    scratch
}

#[test]
fn a_refusal_writes_nothing() {
    let scratch = study();
    let before = scratch.files("d");
    scratch.release("1.0", &[]).exits(1).says("unreleasable-version");
    scratch.release("1.0.0-rc.1", &[]).exits(1).says("unreleasable-version");
    scratch.release("1.0.0", &["--dry-run"]).exits(0).says("nothing was written");
    scratch.run(&["release", "d", "--author", " ", "--reason", "x"]).exits(2).says("--author is empty");
    scratch.edit(CODELISTS, "\"M\"", "'X'");
    scratch.release("1.0.0", &[]).exits(1).says("not-extensible");
    assert_eq!(scratch.files("d"), before);
    assert!(!scratch.path("d/releases").exists());
}

#[test]
fn the_version_must_fit_the_changes() {
    let scratch = released();
    scratch.release("1.0.0", &[]).exits(1).says("already released");
    scratch.release("0.9.0", &[]).exits(1).says("older than 1.0.0");
    scratch.append(DM, EXTRA);
    scratch.release("1.0.1", &[]).exits(1).says("must be at least 1.1.0");
    scratch.release("1.1.0", &[]).exits(0);
    scratch.edit(DM, "max = 75", "max = 70");
    scratch.release("1.2.0", APPROVED).exits(1).says("must be at least 2.0.0");
    scratch.release("2.0.0", &[]).exits(1).says("nobody has approved it");
    scratch.release("2.0.0", APPROVED).exits(0).says("Data manager").says("(unsigned)");
}

#[test]
fn a_variable_is_deprecated_then_removed_and_its_oid_never_returns() {
    let scratch = study();
    let without = scratch.read(DM);
    scratch.append(DM, EXTRA);
    scratch.release("1.0.0", &[]).exits(0);
    scratch.write(DM, &without);
    scratch.release("2.0.0", APPROVED).exits(1).says("DM.X is removed, but 1.0.0 did not deprecate it");
    scratch.append(DM, &format!("{EXTRA}\ndeprecated_in = '1.1.0'"));
    scratch.release("1.1.0", &[]).exits(0);
    scratch.write(DM, &without);
    scratch.append(DM, &format!("{}\noid = 'IT.DM.X'", EXTRA.replace("'X'", "'Y'")));
    scratch.release("2.0.0", APPROVED).exits(1).says("reused-oid");
    scratch.write(DM, &without);
    scratch.release("2.0.0", APPROVED).exits(0);
    scratch.release("2.0.1", &[]).exits(0);
    scratch.append(DM, EXTRA);
    scratch.release("2.1.0", &[]).exits(1).says("the OID IT.DM.X was retired in 2.0.0");
    scratch.append(DM, "oid = 'IT.DM.X.2'");
    scratch.release("2.1.0", &[]).exits(0);

    let log = scratch.json(&["log", "d", "IT.DM.X"]);
    let kinds: Vec<_> =
        log["releases"].as_array().unwrap().iter().map(|it| it["changes"][0]["kind"].as_str().unwrap()).collect();
    assert_eq!(kinds, ["variable-removed", "variable-deprecated", "first-released"]);
    scratch.run(&["log", "d", "IT.DM.AGF"]).exits(1).says("did you mean `IT.DM.AGE`");
}

#[test]
fn an_oid_is_permanent_and_a_rename_keeps_it() {
    let scratch = released();
    scratch.edit(DM, "V.SEX", "V.NEW");
    scratch.release("2.0.0", APPROVED).exits(1).says("DM.SEX has lost its OID V.SEX");
    scratch.edit(DM, "V.NEW", "V.SEX");
    scratch.edit(DM, "name = \"NOTE\"", "name = 'REMARK'\noid = 'IT.DM.NOTE'");
    scratch.release("2.0.0", APPROVED).exits(0).says("renamed from NOTE");
    std::fs::remove_file(scratch.path(LB)).unwrap();
    scratch.release("3.0.0", APPROVED).exits(1).says("LB is removed");
}

#[test]
fn lifecycle_fields_must_agree_with_the_ledger() {
    let scratch = released();
    scratch.append(DM, EXTRA);
    scratch.release("1.1.0", &[]).exits(0);
    let before = scratch.read(DM);
    for (field, said) in [
        ("added_in = '1.0.0'", "that release does not have it"),
        ("added_in = '1.0.5'", "there is no such release"),
        ("added_in = '1.2.0'", "1.1.0 already has it"),
        ("deprecated_in = '1.1.0'", "that release does not deprecate it"),
        ("deprecated_in = '3.0.0'", "the version being released is 1.2.0"),
    ] {
        scratch.write(DM, format!("{before}{field}"));
        scratch.release("1.2.0", &[]).exits(1).says("lifecycle-conflict").says(said);
    }
    scratch.write(DM, format!("{before}added_in = '1.1.0'\ndeprecated_in = '1.2.0'"));
    scratch.edit(DM, "name = \"AGE\"", "name = 'AGE'\nadded_in = '0.3.0'");
    scratch.release("1.2.0", &[]).exits(0);
    scratch.edit(DM, "1.2.0", "1.2.1");
    scratch.release("1.2.1", &[]).exits(1).says("1.2.0 already deprecates it");
}

#[test]
fn a_released_version_builds_and_checks_the_same_with_no_store() {
    let scratch =
        dictionary("SDTM = '2001-01-01'\n[define]\nstylesheet = '../look.xsl'", "[A]\nnci = 'C66731'", &[("V", "A")]);
    install_sdtm(&scratch);
    scratch.write("look.xsl", "<old/>");
    scratch.write("t.csv", "V\nUNDIFFERENTIATED\nFemale\n");
    let outputs = |dictionary: &str, folder: &str| {
        scratch.run(&["build", dictionary, "-o", folder, "--emit", "define,xlsx,mdd", "--allow-errors"]).exits(0);
        let files = scratch.files(folder).into_iter().map(|name| std::fs::read(scratch.path(&name)).unwrap());
        (files.collect::<Vec<_>>(), scratch.json(&["check", dictionary, "t.csv"]))
    };
    scratch.release("1.0.0", &[]).exits(0);
    let then = outputs("d@1.0.0", "then");
    assert_eq!(outputs("d", "working").1, then.1);
    assert_eq!(
        ["define.xml", "look.xsl"].map(|name| scratch.read(&format!("working/{name}"))),
        [scratch.read("then/define.xml"), "<old/>".into()]
    );
    assert_eq!(crate::support::rules(&then.1), ["not-in-codelist"]);
    std::fs::remove_dir_all(scratch.path("store")).unwrap();
    scratch.write("look.xsl", "<new/>");
    scratch.edit(HEAD, "2001-01-01", "2025-03-28");
    assert!(outputs("d@1.0.0", "now") == then);
    scratch.run(&["lint", "d@1.0.1"]).exits(2).says("has no released version 1.0.1").says("`1.0.0`");
}

#[test]
fn licensed_dictionaries_are_kept_by_digest_only() {
    let scratch = dictionary("MedDRA = '90.0'", "[A]\ndictionary = 'MedDRA'", &[("AEDECOD", "A")]);
    scratch.release("1.0.0", &["--deny-skipped"]).exits(1).says("MedDRA 90.0 is not installed");
    Meddra::new("90.0").install(&scratch);
    Meddra::reworked("90.1").install(&scratch);
    scratch.release("1.0.0", &[]).exits(0);
    scratch.edit(HEAD, "90.0", "90.1");
    scratch.release("2.0.0", APPROVED).exits(0).says("1 term demoted in MedDRA 90.1");
    assert!(
        scratch
            .files("d")
            .iter()
            .all(|name| !scratch.read(name).contains("Fin ") && !scratch.read(name).contains("90000013"))
    );
    std::fs::remove_dir_all(scratch.path("store")).unwrap();
    Meddra::reworked("90.0").install(&scratch);
    scratch.run(&["lint", "d@1.0.0"]).exits(1).says("lock-mismatch");
}

#[test]
fn the_ledger_records_who_why_when_and_the_digest_that_reports_show() {
    let scratch = released();
    scratch.edit(CODELISTS, "\"M\"", "'M', 'U'");
    scratch.set_version("1.1.0");
    let report = scratch.json(&["diff", "d@1.0.0", "d"]);
    scratch.release("1.1.0", &[]).exits(0);
    let log = scratch.json(&["log", "d", "DM.SEX"]);
    let [last, first] = [0, 1].map(|at| &log["releases"][at]);
    assert_eq!(
        [&last["author"], &last["reason"], &last["time"], &last["level"]],
        ["Programmer", "Planned", "2026-01-01T00:00:00Z", "minor"]
    );
    assert_eq!(
        [&last["content"], &first["content"], &last["previous"]],
        [&report["new"]["digest"], &report["old"]["digest"], &first["digest"]]
    );
    assert_eq!(last["changes"][0]["message"], "codelist SEX: term `U` added");
}

#[test]
fn opens_the_stored_sample_of_format_1() {
    let scratch = Scratch::new();
    scratch.copy("tests/stored/releases-1", "d");
    scratch.run(&["verify", "d"]).exits(0).says("intact: 2 releases and 1 signature");
    scratch.run(&["lint", "d"]).exits(0);
    assert_eq!(scratch.json(&["diff", "d@1.0.0", "d@2.0.0"])["changes"][0]["kind"], "term-removed");
    assert_eq!(
        scratch.json(&["release", "d", "--author", "A", "--reason", "R", "--dry-run"])["approvals"][0]["name"],
        "Statistician"
    );
}
