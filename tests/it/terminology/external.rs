//! MedDRA, LOINC and sponsor dictionaries, from their files to the checks that they drive.

use super::fixtures::{Meddra, dictionary, zip};
use crate::support::Scratch;

const LOINC: &str = "LOINC_NUM,STATUS,VersionLastChanged,LONG_COMMON_NAME\n990010-1,ACTIVE,2.10,\"Ink,\nin sac\"\n\
                     990011-9,DEPRECATED,2.9,Old ink\n990012-7,DISCOURAGED,2.9,Other ink\n";
const MAP_TO: &str = "LOINC,MAP_TO,COMMENT\n990011-9,990010-1,\n";

/// Each finding in a row as `row rule`.
fn checked(scratch: &Scratch, data: &str) -> Vec<String> {
    scratch.write("t.csv", data);
    let report = scratch.json(&["check", "d", "t.csv"]);
    let in_rows = report["findings"].as_array().unwrap().iter().filter(|it| !it["row"].is_null());
    let mut found: Vec<String> = in_rows.map(|it| format!("{} {}", it["row"], it["rule"].as_str().unwrap())).collect();
    found.sort();
    found.dedup();
    found
}

fn coded(variables: &[&str]) -> Scratch {
    dictionary(
        "MedDRA = '90.0'",
        "[M]\ndictionary = 'MedDRA'",
        &variables.iter().map(|name| (*name, "M")).collect::<Vec<_>>(),
    )
}

#[test]
fn levels_of_one_record_must_belong_together() {
    let scratch = coded(&["AELLT", "AEDECOD", "AEPTCD", "AEHLT", "AEHLGT", "AEBODSYS", "AESOC"]);
    Meddra::new("90.0").install(&scratch);
    let data = "AELLT,AEDECOD,AEPTCD,AEHLT,AEHLGT,AEBODSYS,AESOC
Gill flutter,Gill spasm,90000011,Gill signs,Gill states,Gill disorders,Gill disorders
Fin rash,Fin rash,90000012,Fin signs,Fin states,Gill disorders,Fin disorders
Gill trouble NOS,Gill spasm,,,,,
,Fin rash,,,,,Gill disorders
,Fin rash,90000013,,,,
,Fin rash,,Fin signs,Gill states,,
,Gill flutter,,,,,
Gill flutter,Fin cramp,,,,,
,,,Gill signs,Fin states,,
";
    let wrong = |row| format!("{row} wrong-hierarchy");
    assert_eq!(
        checked(&scratch, data),
        ["3 retired-term".into(), wrong(4), wrong(5), wrong(6), "7 not-in-codelist".into(), wrong(8), wrong(9)]
    );
    scratch.run(&["check", "d", "t.csv"]).says("that is an LLT, whose PT is `Gill spasm`");
    scratch.write("t.csv", "AELLT,AEDECOD,AEHLT\nGILL  FLUTTER,Fin crampe,90000021\n");
    scratch.run(&["check", "d", "t.csv"]).says("`Gill flutter`").says("`Fin cramp`").says("`Gill signs`");
}

#[test]
fn a_translation_may_give_one_name_to_several_terms() {
    let scratch = coded(&["AELLT", "AEDECOD"]);
    let llts = vec![(1, "Gêne", 11, "N"), (2, "Gêne", 12, "Y")];
    for (name, content) in (Meddra { language: "French", llts, ..Meddra::new("90.0") }).files() {
        scratch.write(&format!("fr/ascii-900/{}", name.to_uppercase()), encoding_rs::WINDOWS_1252.encode(&content).0);
    }
    scratch.run(&["terminology", "add", "fr"]).exits(0);
    assert_eq!(
        checked(&scratch, "AELLT,AEDECOD\nGêne,Gill spasm\nGêne,Fin rash\nGêne,Fin cramp\n"),
        ["3 wrong-hierarchy"]
    );
    Meddra::new("90.0").write(&scratch, "en");
    scratch.run(&["terminology", "add", "en"]).exits(1).says("--set \"MedDRA English\"");
    scratch.run(&["terminology", "add", "en", "--set", "MedDRA English"]).exits(0);
}

#[test]
fn reads_shift_jis_and_refuses_to_guess_other_code_pages() {
    let scratch = Scratch::new();
    for (language, name, encoding) in
        [("Japanese", "えら痛", encoding_rs::SHIFT_JIS), ("Czech", "Křeč", encoding_rs::WINDOWS_1250)]
    {
        for (file, content) in (Meddra { language, llts: vec![(1, name, 11, "Y")], ..Meddra::new("90.0") }).files() {
            scratch.write(&format!("{language}/{file}"), encoding.encode(&content).0);
        }
    }
    scratch.run(&["terminology", "add", "Japanese"]).exits(0);
    scratch.run(&["terminology", "add", "Czech", "--set", "Cz"]).exits(2).says("llt.asc:1").says("--encoding");
    scratch.run(&["terminology", "add", "Czech", "--set", "Cz", "--encoding", "windows-1250"]).exits(0);
    scratch.run(&["terminology", "show", "90000001"]).says("えら痛").says("Křeč");
}

#[test]
fn a_distribution_with_any_file_cut_is_refused() {
    let files = Meddra::new("90.0").files();
    for (name, content) in files.iter().filter(|(name, _)| name != "meddra_release.asc") {
        let last_line = content.trim_end().rfind('\n').map_or(0, |at| at + 1);
        for cut in [last_line, content.len() - 4] {
            let scratch = Scratch::new();
            Meddra::new("90.0").write(&scratch, "m");
            scratch.write(&format!("m/MedAscii/{name}"), &content[..cut]);
            scratch.run(&["terminology", "add", "m"]).exits(2).says(name).says(".asc:");
            assert!(!scratch.path("store").exists());
        }
    }
    let scratch = Scratch::new();
    scratch.write(
        "m.zip",
        zip(&files.into_iter().map(|(name, content)| (format!("MedAscii/{name}"), content)).collect::<Vec<_>>()),
    );
    scratch.run(&["terminology", "add", "m.zip"]).exits(0).says("MedDRA 90.0 (14 terms)");
}

#[test]
fn a_deprecated_loinc_code_names_its_replacement() {
    let scratch = dictionary("LOINC = '2.10'", "[L]\ndictionary = 'LOINC'", &[("LBLOINC", "L")]);
    let partial = "LOINC_NUM,STATUS\n990010-1,ACTIVE\n";
    let files = [
        ("AccessoryFiles/Panels/Loinc.csv", partial),
        ("LoincTable/Loinc.csv", LOINC),
        ("LoincTable/MapTo.csv", MAP_TO),
    ];
    scratch.write("table.zip", zip(&files.map(|(name, content)| (name.to_owned(), content.to_owned()))));
    scratch.run(&["terminology", "add", "table.zip", "--release", "2.9"]).exits(2).says("changed in 2.10");
    scratch.run(&["terminology", "add", "table.zip"]).exits(0).says("LOINC 2.10 (3 terms)");
    assert_eq!(
        checked(&scratch, "LBLOINC\n990010-1\n990011-9\n990012-7\n990013-5\n"),
        ["2 retired-term", "4 not-in-codelist"]
    );
    scratch.run(&["check", "d", "t.csv"]).says("replaced by `990010-1` (Ink, in sac)");

    scratch.write("cut/Loinc.csv", &LOINC[..LOINC.find("990011").unwrap()]);
    scratch.write("cut/MapTo.csv", MAP_TO);
    scratch.run(&["terminology", "add", "cut"]).exits(2).says("MapTo.csv:2");
}

#[test]
fn a_sponsor_dictionary_is_a_table_of_values() {
    let scratch = dictionary("'Our Sites' = '2026 Q1'", "[S]\ndictionary = 'OUR SITES'", &[("SITE", "S")]);
    scratch.write("sites.csv", "Site;Name;Status;Replaced by\n007;North;;\nNA;South;retired;007\n");
    let add = ["terminology", "add", "sites.csv", "--set", "Our Sites", "--release", "2026 Q1"];
    scratch.run(&add[..3]).exits(2).says("give --set and --release");
    scratch.run(&add).exits(2).says("--column");
    scratch.run(&[&add[..], &["--column", "site"]].concat()).exits(0);
    assert_eq!(checked(&scratch, "SITE\n007\nNA\n7\n"), ["2 retired-term", "3 not-in-codelist"]);

    scratch.write("one.csv", "value\r\n\"a, b\"\r\nc, d\r\ne");
    scratch.run(&["terminology", "add", "one.csv", "--set", "One", "--release", "1"]).exits(0).says("3 terms");
    scratch.run(&["terminology", "show", "One", "a, b"]).exits(0);
}
