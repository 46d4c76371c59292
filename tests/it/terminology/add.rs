//! Every form of a CDISC release gives the same release, and a damaged one gives none.

use std::io::Write;

use serde_json::json;

use super::fixtures::{List, older, rows, text, zip};
use crate::support::Scratch;

const NAME: &str = "SDTM Terminology 2001-01-01";

fn odm(lists: &[List]) -> String {
    let mut xml = "<ODM xmlns:n='urn:nci' FileOID='CDISC_CT.SDTM.2001-01-01'><Study><MetaDataVersion>".to_owned();
    for List { code, name, extensible, terms } in lists {
        xml += &format!("<CodeList Name='{name}' n:ExtCodeID='{code}' n:CodeListExtensible='{extensible}'>");
        xml += "<Description><TranslatedText>A list.</TranslatedText></Description>";
        for (code, value, synonyms) in terms {
            xml += &format!("<EnumeratedItem CodedValue='{value}' n:ExtCodeID='{code}'>");
            xml.extend(synonyms.split_terminator("; ").map(|it| format!("<n:CDISCSynonym>{it}</n:CDISCSynonym>")));
            xml += "<n:CDISCDefinition>A term.</n:CDISCDefinition><n:PreferredTerm>Term</n:PreferredTerm></EnumeratedItem>";
        }
        xml += &format!("<n:CDISCSubmissionValue>{}</n:CDISCSubmissionValue></CodeList>\n", name.to_uppercase());
    }
    xml + "</MetaDataVersion></Study></ODM>"
}

fn library_json(lists: &[List]) -> String {
    let list = |List { code, name, extensible, terms }: &List| {
        let term = |(code, value, synonyms): &super::fixtures::Term| {
            let synonyms: Vec<_> = synonyms.split_terminator("; ").collect();
            json!({"conceptId": code, "submissionValue": value, "synonyms": synonyms, "definition": "A term.", "preferredTerm": "Term"})
        };
        let (terms, extensible) = (terms.iter().map(term).collect::<Vec<_>>(), (*extensible == "Yes").to_string());
        json!({"conceptId": code, "name": name, "submissionValue": name.to_uppercase(), "definition": "A list.", "extensible": extensible, "terms": terms})
    };
    json!({"name": "SDTM CT 2001-01-01", "version": "2001-01-01", "codelists": lists.iter().map(list).collect::<Vec<_>>()}).to_string()
}

fn delimited(rows: &[Vec<String>], delimiter: u8) -> Vec<u8> {
    let mut writer =
        csv::WriterBuilder::new().delimiter(delimiter).terminator(csv::Terminator::CRLF).from_writer(Vec::new());
    rows.iter().for_each(|row| writer.write_record(row).unwrap());
    writer.into_inner().unwrap()
}

fn workbook(rows: &[Vec<String>]) -> rust_xlsxwriter::Workbook {
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().set_name("ReadMe").unwrap().write(0, 0, "See the next sheet").unwrap();
    book.add_worksheet().set_name(NAME).unwrap().write_row_matrix(0, 0, rows).unwrap();
    book
}

#[test]
fn every_form_is_the_same_release() {
    let (lists, plain) = (older(), text(&older()));
    let table = rows(&lists);
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(plain.as_bytes()).unwrap();
    let titled = |(at, row): (usize, &Vec<String>)| {
        [&row[..], &[if at == 0 { "Standard and Date" } else { "SDTM CT 2001-01-01" }.into()]].concat()
    };
    let resaved = String::from_utf8(delimited(&table, b'\t')).unwrap();
    let reversed: Vec<_> = table[..1].iter().chain(table[1..].iter().rev()).cloned().collect();
    let forms: [(String, Vec<u8>); 11] = [
        (format!("{NAME}.txt.gz"), gzip.finish().unwrap()),
        (
            format!("{NAME}.zip"),
            zip(&[("ReadMe.txt".into(), "Hello\n".into()), ("SDTM Terminology.txt".into(), plain.clone())]),
        ),
        ("a.xml".into(), odm(&lists).into()),
        ("a.json".into(), library_json(&lists).into()),
        ("a.csv".into(), delimited(&table.iter().enumerate().map(titled).collect::<Vec<_>>(), b',')),
        ("a.xlsx".into(), workbook(&table).save_to_buffer().unwrap()),
        (format!("{NAME} (1).txt"), encoding_rs::WINDOWS_1252.encode(&resaved).0.into()),
        (format!("{NAME} (2).txt"), format!("\u{feff}{resaved}").encode_utf16().flat_map(u16::to_le_bytes).collect()),
        (format!("{NAME} (3).txt"), format!("Our copy\n\n{plain}\t\t\t\n\n").into()),
        (format!("{NAME} (4).csv"), delimited(&reversed, b';')),
        (format!("{NAME} (5).txt"), plain.replace('\n', "\r").into()),
    ];
    let scratch = Scratch::new();
    scratch.write("download.txt", &plain);
    scratch.run(&["terminology", "add", "download.txt", "--set", "sdtm", "--release", "2001-01-01"]).exits(0);
    for (name, content) in forms {
        scratch.write(&name, content);
        scratch
            .run(&["terminology", "add", &name])
            .exits(0)
            .says("already installed: SDTM 2001-01-01 (3 codelists, 11 terms)");
    }
    let values = |list: &str| -> Vec<String> {
        let shown = scratch.json(&["terminology", "show", "SDTM", "2001-01-01", list]);
        shown["codelists"][0]["terms"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["value"].as_str().unwrap().into())
            .collect()
    };
    assert_eq!(values("answer"), ["NA", "None", "UNKNOWN"]);
    assert_eq!(values("C900200"), ["5\" x 7\", flat; dry", "PA", "Pa", "µL"]);
}

#[test]
fn asks_for_a_name_and_never_guesses() {
    let scratch = Scratch::new();
    for (name, flag) in [
        ("terms.txt", "--set and --release"),
        ("SDTM Terminology.txt", "give --release"),
        ("SDTM before 2001-01-01.txt", "give --release"),
    ] {
        scratch.write(name, text(&older()));
        scratch.run(&["terminology", "add", name]).exits(2).says(flag);
    }
    scratch.run(&["terminology", "add", "terms.txt", "--set", "SDTM", "--release", "../x"]).exits(2).says("is not one");
    scratch
        .run(&["terminology", "add", "terms.txt", "--set", "MedDRA", "--release", "2001-01-01"])
        .exits(2)
        .says("not a release of MedDRA");
    scratch.write("a.xml", odm(&older()));
    scratch
        .run(&["terminology", "add", "a.xml", "--release", "2002-02-02"])
        .exits(2)
        .says("says that it is 2001-01-01");
    assert!(!scratch.path("store").exists());
}

#[test]
fn refuses_damage_at_its_line_and_installs_nothing() {
    let plain = text(&older());
    let first_lines = |count: usize| plain.split_inclusive('\n').take(count).collect::<String>();
    let (xml, json) = (odm(&older()), library_json(&older()));
    for (content, said) in [
        (plain[..plain.len() - 2].to_owned(), ".txt:15"),
        (plain[..plain.len() - 16].to_owned(), "this row has 5 cells"),
        (first_lines(7), "ends before the terms of C900100"),
        (first_lines(1), "holds no terms"),
        (plain.replace("\tNA\t", "\t\t"), "`NA` and `None`"),
        (plain.replace("\tNone\t", "\t2-Jan\t"), ".txt:9"),
        (plain.replace("C900101\tC900100", "C900101\tC900999"), "no such codelist"),
        (plain.replace("C900101\t", "oops\t"), "`oops` where an NCI code"),
        (plain.replace("\tYes\t", "\tMaybe\t"), "whether it is extensible"),
        (plain.clone() + plain.split_once('\n').unwrap().1, "C66731 twice"),
        (xml[..xml.len() - 20].to_owned(), "well-formed"),
        (json[..json.len() / 2].to_owned(), "cut short"),
        ("<!DOCTYPE html><html>Sign in</html>".to_owned(), "is a web page"),
        (String::new(), "is empty"),
    ] {
        let scratch = Scratch::new();
        scratch.write("SDTM Terminology 2000-01-01.txt", &plain);
        scratch.write(&format!("{NAME}.txt"), content);
        scratch
            .run(&["terminology", "add", "SDTM Terminology 2000-01-01.txt", &format!("{NAME}.txt")])
            .exits(2)
            .says(NAME)
            .says(said);
        assert!(!scratch.path("store").exists(), "{said}");
    }
}

#[test]
fn refuses_a_value_that_excel_made_a_date() {
    let (scratch, mut book) = (Scratch::new(), workbook(&rows(&older())));
    let (date, format) = (
        rust_xlsxwriter::ExcelDateTime::from_ymd(2026, 1, 2).unwrap(),
        rust_xlsxwriter::Format::new().set_num_format("d-mmm"),
    );
    book.worksheet_from_index(1).unwrap().write_datetime_with_format(2, 4, date, &format).unwrap();
    scratch.write("a.xlsx", book.save_to_buffer().unwrap());
    scratch.run(&["terminology", "add", "a.xlsx"]).exits(2).says("cell E3");
}
