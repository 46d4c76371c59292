use std::io::Write;

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};

use super::{dataset, findings, located};
use crate::support::Scratch;

const EXPECTED: [&str; 2] = ["2 N out-of-range", "3 U not-in-codelist"];
const CSV: &str = "U,N\nµg,1\nNA,12\nkg,\n";
const COLUMNS: &str = r#""columns": [{"name": "U", "dataType": "string"}, {"name": "N", "dataType": "integer"}]"#;

fn units() -> Scratch {
    dataset(
        "",
        r#"{ name = "U", core = "Req", rules = { terms = ["µg", "NA"] } }, { name = "N", type = "integer", rules = { range = { max = 9 } } }"#,
    )
}

fn gzip(text: &str) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(text.as_bytes()).unwrap();
    packer.finish().unwrap()
}

fn ndjson(records: u8) -> String {
    format!(
        "{{\"name\": \"T\", \"records\": {records}, {COLUMNS}}}\r\n[\"µg\", 1]\r\n[\"NA\", 12]\r\n[\"kg\", null]\r\n"
    )
}

#[test]
fn text_as_people_save_it_reads_as_a_clean_file() {
    let scratch = units();
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let forms: [Vec<u8>; 11] = [
        CSV.into(),
        format!("\u{FEFF}{}", CSV.replace('\n', "\r\n")).into(),
        CSV.replace('\n', "\r").into(),
        utf16(&format!("\u{FEFF}{}", CSV.replace(',', "\t"))),
        CSV.chars().map(|letter| letter as u8).collect(),
        CSV.replace(',', ";").into(),
        format!("sep=|\n{}", CSV.replace(',', "|")).into(),
        format!("Export of 5 May, site 2\n\n{CSV}").into(),
        " U ,N,\n\nµg,1,\n,,\nNA,12,\n  \nkg,,".into(),
        "N,U\n\"1\",\"µg\"\n12,NA\n\"\",kg".into(),
        gzip(CSV),
    ];
    for form in forms {
        assert_eq!(findings(&scratch, "t.csv", &form), EXPECTED, "{}", String::from_utf8_lossy(&form));
    }
    assert_eq!(findings(&scratch, "T.TSV.gz", gzip(&CSV.replace("U,", "u,")))[0], "name-differs");
}

#[test]
fn a_stated_encoding_is_used_and_held_to() {
    let scratch = dataset("", r#"{ name = "S", rules = { terms = "男" } }"#);
    scratch.write("t.csv", b"S\n\x92\x6A\n");
    scratch.run(&["check", "d", "t.csv"]).exits(1).says("read as Windows-1252");
    scratch.run(&["check", "d", "t.csv", "--encoding", "cp932"]).exits(0);
    scratch.run(&["check", "d", "t.csv", "--encoding", "utf-8"]).exits(1).says("not UTF-8").says("t.csv:2");
    scratch.run(&["check", "d", "t.csv", "--encoding", "klingon"]).exits(2).says("not a known encoding");
}

#[test]
fn dataset_json_reads_in_every_form() {
    let scratch = units();
    let rows = r#""rows": [["µg", 1],
        ["NA", 12], ["kg", null]]"#;
    assert_eq!(findings(&scratch, "t.json", format!("{{\"records\": 3, {COLUMNS}, {rows}, \"x\": [1]}}")), EXPECTED);
    assert_eq!(findings(&scratch, "other.json", format!("{{{rows}, {COLUMNS}, \"name\": \"T\"}}")), EXPECTED);
    assert_eq!(findings(&scratch, "t.ndjson", ndjson(3)), EXPECTED);
    assert_eq!(findings(&scratch, "t.dsjc", gzip(&ndjson(3))), EXPECTED);
    let mut zlib = ZlibEncoder::new(Vec::new(), Compression::fast());
    zlib.write_all(ndjson(3).as_bytes()).unwrap();
    assert_eq!(findings(&scratch, "t.dsjc", zlib.finish().unwrap()), EXPECTED);
}

#[test]
fn a_typed_date_is_its_sas_number() {
    let scratch = dataset("", r#"{ name = "ADT", type = "integer", rules = { range = { min = 19725 } } }"#);
    let column = r#"{"name": "ADT", "dataType": "date", "targetDataType": "integer"}"#;
    let data = format!(r#"{{"columns": [{column}], "rows": [["2014-01-02"], ["2014-01-01"], ["2014-01"], [""]]}}"#);
    assert_eq!(findings(&scratch, "t.json", data), ["2 ADT out-of-range", "3 ADT wrong-type"]);
}

#[test]
fn json_records_go_by_name_or_oid_and_their_types_count() {
    let scratch = dataset(
        "",
        r#"{ name = "U", core = "Req" }, { name = "N", type = "integer" }, { name = "L", delimiter = ",", rules = { terms = "a,\"" } }"#,
    );
    let records =
        [r#"{"U": "x", "N": 42, "L": ["a,\""]}"#, r#"{"IT.T.U": 7, "N": "42", "L": "a"}"#, r#"{"L": ["b"], "Z": 1}"#];
    let expected = [
        "Z unknown-variable",
        "2 U wrong-type",
        "2 N wrong-type",
        "2 L wrong-type",
        "3 U missing-required",
        "3 L not-in-codelist",
    ];
    assert_eq!(findings(&scratch, "t.jsonl", records.join("\n")), expected);
    assert_eq!(findings(&scratch, "t.json", format!("[{}]", records.join(",\n"))), expected);
}

#[test]
fn damage_is_named_and_hides_nothing_else() {
    let scratch = units();
    let packed = gzip(CSV);
    let damaged: [(&str, &[u8], &str); 10] = [
        ("t.csv", b"", "is empty (0 bytes)"),
        ("t.csv", b"U,N\nNA,1\n\"k", "is cut short"),
        ("t.csv", b"U,N\nNA,1\nk", "is cut short"),
        ("t.csv", b"a,b\n1,2\n", "has no header"),
        ("t.csv.gz", &packed[..packed.len() - 9], "cut short"),
        ("t.ndjson", &ndjson(4).into_bytes(), "is cut short: it holds 3 rows of 4"),
        ("t.jsonl", b"{\"U\": \"NA\"}\n{\"U\": ", "t.jsonl:2"),
        ("t.xpt", b"**COMPRESSED** **COMPRESSED**", "CPORT"),
        ("t.parquet", b"PAR1 and no more", "cut short or damaged"),
        ("t.xlsx", b"PK\x03\x04 and no more", "t.xlsx"),
    ];
    for (name, content, said) in damaged {
        scratch.write(&format!("bad/{name}"), content);
        scratch.write("t.tsv", CSV.replace(',', "\t"));
        let run = scratch.run(&["check", "d", &format!("bad/{name}"), "t.tsv"]).exits(1);
        run.says(said).says("malformed-file").says("out-of-range");
    }
    scratch.run(&["check", "d", "bad/t.xpt"]).exits(2);
    scratch.run(&["check", "d", "t.tvs"]).exits(2).says("did you mean `t.tsv`?");
}

#[test]
fn columns_and_rows_that_do_not_fit_are_reported() {
    let scratch = units();
    let expected = ["N repeated-column", "X unknown-variable", "U missing-variable", "1 ragged-row", "2 ragged-row"];
    assert_eq!(findings(&scratch, "t.csv", "N,N,X\n1,2,3,4\n1\n1,2,3\n"), expected);
    assert_eq!(findings(&scratch, "export.csv", CSV), ["unknown-dataset", "missing-dataset"]);
    assert_eq!(located(&scratch.json(&["check", "d", "t=export.csv"])), EXPECTED);
}
