use super::{dataset, findings, located};

fn header(name: &str, numbers: &str) -> String {
    format!("HEADER RECORD*******{name:8}HEADER RECORD!!!!!!!{numbers:0<30}  ")
}

fn padded(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.resize(bytes.len().next_multiple_of(80), b' ');
    bytes
}

/// A version 5 dataset with `U`, text of 2 bytes, and `N`, a number of 4.
fn member(name: &str, rows: &[&[u8; 6]]) -> Vec<u8> {
    let descriptor = |kind: u8, width: u8, name: &str| {
        let mut bytes = [&[0, kind, 0, 0, 0, width, 0, 0], format!("{name:8}{:48}", "Label").as_bytes()].concat();
        bytes.resize(140, 0);
        bytes
    };
    let names = format!("SAS     {name:8}{:144}", "SASDATA");
    let start = [
        header("MEMBER", "000000000000000001600000000140"),
        header("DSCRPTR", ""),
        names,
        header("NAMESTR", "0000000002"),
    ];
    let descriptors = padded([descriptor(2, 2, "U"), descriptor(1, 4, "N")].concat());
    let rows = padded(rows.iter().flat_map(|row| **row).collect());
    [start.concat().into_bytes(), descriptors, header("OBS", "").into_bytes(), rows].concat()
}

fn library(members: &[Vec<u8>]) -> Vec<u8> {
    [format!("{}{:160}", header("LIBRARY", ""), "SAS").into_bytes(), members.concat()].concat()
}

const VARIABLES: &str = r#"{ name = "U", length = 2, rules = { terms = ["µg", "g"] } },
    { name = "N", type = "float", core = "Req", rules = { terms = ["3.1", "0"] } }"#;

#[test]
fn reads_padding_missing_values_short_numbers_and_windows_1252() {
    let scratch = dataset("", VARIABLES);
    let rows = [b"\xB5g\x41\x31\x99\x99", b"g \0\0\0\0", b"  A\0\0\0", b"kg\x41\x10\0\0"];
    let expected = ["3 N missing-required", "4 U not-in-codelist", "4 N not-in-codelist"];
    assert_eq!(findings(&scratch, "t.xpt", library(&[member("T", &rows)])), expected);
    assert_eq!(scratch.json(&["check", "d", "t.xpt"])["datasets"][0]["rows"], 4);
    assert!(findings(&scratch, "t.xpt", library(&[member("T", &[])])).is_empty());
}

#[test]
fn each_member_is_a_dataset() {
    let scratch = dataset("", VARIABLES);
    let file = library(&[member("OTHER", &[b"g \0\0\0\0"]), member("T", &[b"g .\0\0\0"])]);
    assert_eq!(findings(&scratch, "all.xpt", file), ["1 N missing-required", "unknown-dataset"]);
}

#[test]
fn a_cut_anywhere_but_between_rows_is_named() {
    let scratch = dataset("", VARIABLES);
    let file = library(&[member("T", &[b"g \0\0\0\0"; 30])]);
    for length in [20, 300, 700, file.len() - 160, file.len() - 80, file.len() - 1] {
        scratch.write("t.xpt", &file[..length]);
        assert_eq!(located(&scratch.json(&["check", "d", "t.xpt"])), ["malformed-file"], "{length}");
        scratch.run(&["check", "d", "t.xpt"]).says("is cut short");
    }
}

#[test]
fn what_the_file_says_of_itself_is_compared() {
    let scratch =
        dataset("", r#"{ name = "N", type = "text", label = "Label" }, { name = "U", length = 8, label = "Unit" }"#);
    let expected = ["U width-differs", "U label-differs", "N type-differs", "name-differs", "order-differs"];
    assert_eq!(findings(&scratch, "t.xpt", library(&[member("TT", &[b"g \0\0\0\0"])])), expected);
    scratch.run(&["check", "d", "t.xpt"]).exits(0);
}
