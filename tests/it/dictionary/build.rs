//! `init`, `import` and `build` as commands: what they write, and what they leave alone.

use definec::{BuildOptions, Dictionary, Output};
use sha2::{Digest, Sha256};

use super::*;

#[test]
fn a_new_dictionary_builds_every_output() {
    let scratch = Scratch::new();
    scratch.run(&["init", "ABC 1"]).exits(0);
    scratch.run(&["lint", "ABC 1"]).exits(0).says("0 errors, 0 warnings");
    scratch.run(&["build", "ABC 1", "-o", "out", "--emit", "define,html,xlsx,mdd,lectern,odm,templates,sql"]).exits(0);
    assert_holds(&scratch.read("out/define.xml"), &["<StudyName>ABC 1</StudyName>", "Name=\"C16576\""]);
}

#[test]
fn builds_are_reproducible_and_the_manifest_has_their_digests() {
    let scratch = copy_of(STUDY);
    for folder in ["a", "b"] {
        scratch.run(&["build", "d", "-o", folder]).exits(0).says("0 errors, 0 warnings");
    }
    assert_eq!(scratch.read("a/manifest.json"), scratch.read("b/manifest.json"));
    let manifest: Value = serde_json::from_str(&scratch.read("a/manifest.json")).unwrap();
    assert_eq!(
        (&manifest["dictionary"]["version"], &manifest["terminology"]["SDTM"]),
        (&"1.1.0".into(), &"2025-03-28".into())
    );
    assert_eq!(manifest["outputs"].as_array().unwrap().len(), 4);
    for output in manifest["outputs"].as_array().unwrap() {
        let digest = Sha256::digest(std::fs::read(scratch.path("b").join(output["path"].as_str().unwrap())).unwrap());
        assert_eq!(output["sha256"], digest.iter().map(|byte| format!("{byte:02x}")).collect::<String>());
    }
}

#[test]
fn an_error_leaves_earlier_outputs_unless_errors_are_allowed() {
    let scratch = copy_of(STUDY);
    scratch.run(&["build", "d", "-o", "out"]).exits(0);
    let before = scratch.read("out/define.xml");
    scratch.edit("d/datasets/dm.toml", "codelist = \"SEX\"", "codelist = \"SXE\"");
    scratch.run(&["build", "d", "-o", "out"]).exits(1).says("did you mean `SEX`?").says("nothing was written");
    assert_eq!(scratch.read("out/define.xml"), before);
    scratch.run(&["build", "d", "-o", "out", "--allow-errors"]).exits(0);
    assert_holds(&scratch.read("out/define.xml"), &["CL.SXE"]);
}

#[test]
fn a_misspelt_key_is_never_built_past() {
    let scratch = copy_of(STUDY);
    scratch.edit("d/datasets/ex.toml", "blinding_type", "blindig_type");
    scratch.run(&["build", "d", "-o", "out", "--allow-errors"]).exits(1).says("`blinding_type`?");
    assert!(!scratch.path("out").exists());
}

#[test]
fn nothing_overwrites_its_input_or_a_folder_with_content() {
    let scratch = copy_of(STUDY);
    scratch.run(&["build", "d", "-o", "out"]).exits(0);
    scratch.run(&["build", "out/define.xml", "-o", "out", "--allow-errors"]).exits(2).says("its own source");
    scratch.run(&["import", "out/define.xml", "-o", "d"]).exits(1).says("already has content");
    scratch.run(&["init", "d"]).exits(1).says("already has content");
    assert_holds(&scratch.read("d/definec.toml"), &["[[lint.waivers]]"]);
}

#[test]
fn a_blocked_output_is_named_and_the_others_stay() {
    let scratch = copy_of(STUDY);
    scratch.write("out/define.xml", "old");
    scratch.write("out/spec.xlsx/in-the-way", "");
    scratch.run(&["build", "d", "-o", "out"]).exits(2).says("cannot write `out/spec.xlsx`");
    assert_eq!(scratch.read("out/define.xml"), "old");
    assert_eq!(std::fs::read_dir(scratch.path("out")).unwrap().count(), 2);
}

#[test]
fn what_is_no_dictionary_is_named() {
    let scratch = Scratch::new();
    for (name, content, said) in [
        ("empty.xml", "", "is empty"),
        ("cut.xml", "<ODM><Study>", "cut short"),
        ("page.xml", "<html/>", "not Define-XML"),
        ("notes.txt", "hello", "not a kind of dictionary"),
        ("cut.xlsx", "PK\x03\x04", "cannot be unpacked"),
    ] {
        scratch.write(name, content);
        scratch.run(&["lint", name]).exits(2).says(name).says(said);
    }
    scratch.run(&["lint", "cut.xlm"]).exits(2).says("does not exist").says("did you mean");
    assert_eq!(scratch.json(&["lint", "cut.xml"])["findings"][0]["rule"], "malformed-file");
}

#[test]
fn the_stylesheet_is_copied_beside_define_xml() {
    let scratch = copy_of(STUDY);
    scratch.write("d/style/define2-1.xsl", "<xsl/>");
    scratch.edit("d/definec.toml", "[study]", "[define]\nstylesheet = 'style\\define2-1.xsl'\n\n[study]");
    scratch.run(&["build", "d", "-o", "out", "--emit", "define"]).exits(0);
    assert_eq!(scratch.read("out/define2-1.xsl"), "<xsl/>");
    assert_holds(&scratch.read("out/define.xml"), &["<?xml-stylesheet type=\"text/xsl\" href=\"define2-1.xsl\"?>"]);
}

#[test]
fn a_dataset_name_never_leads_outside_the_output_folder() {
    let dataset = |name: &str| format!("name = '{name}'\n[[variables]]\nname = 'A'\ntype = 'text'");
    let scratch =
        Scratch::with_dictionary(&[("datasets/a.toml", &dataset("../../up")), ("datasets/b.toml", &dataset("CON"))]);
    let built = scratch.json(&["build", "d", "-o", "out", "--emit", "mdd,templates,sql", "--allow-errors"]);
    let imported = scratch.json(&["import", "d", "-o", "out2"]);
    let paths: Vec<_> = [&built, &imported]
        .iter()
        .flat_map(|it| it["written"].as_array().unwrap())
        .map(|it| it.as_str().unwrap())
        .collect();
    assert!(paths.len() > 8 && paths.iter().all(|path| !path.contains("..") && !path.contains("con.")), "{paths:?}");
    assert!(unzipped(&scratch.path("out/mdd.zip")).keys().all(|name| !name.contains('/')));
}

#[test]
fn the_library_builds_without_the_command() {
    let scratch = copy_of(STUDY);
    let dictionary = Dictionary::open(scratch.path("d")).unwrap();
    assert_eq!((dictionary.name(), dictionary.datasets().next()), ("LUM-204", Some("DM")));
    let mut options = BuildOptions::default();
    options.outputs = vec![Output::Mdd];
    let report = dictionary.build(scratch.path("out"), &options).unwrap();
    assert_eq!(report.written, [scratch.path("out").join("mdd.zip"), scratch.path("out").join("manifest.json")]);
}
