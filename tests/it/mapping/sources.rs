//! A source gives the same tables however it was saved.

use super::*;

const RULES: &str = "id.field = 'ID'\nnote.field = 'Note'";

#[test]
fn saved_forms_are_read_alike() {
    let utf16: Vec<u8> = "\u{feff}ID\tNote\r\n1\t\"é\r\nx\"\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let forms: [&[u8]; 5] = [
        "ID,Note\n1,\"é\nx\"".as_bytes(),
        b"ID;Note\r\n\r\n1;\"\xE9\r\nx\"\r\n",
        "Export of today\n\n id ,NOTE\n1,\"é\nx\"\n".as_bytes(),
        r#"{"ID": 1, "Note": "é\nx"}"#.as_bytes(),
        &utf16,
    ];
    for form in forms {
        let scratch = one_to_one(RULES, "");
        scratch.write("source.csv", form);
        assert_eq!(lines(&scratch), ["id,note", "1,\"é\nx\""], "{}", String::from_utf8_lossy(form));
    }
}

#[test]
fn what_is_written_in_any_format_can_be_mapped_again() {
    for format in ["parquet", "xpt", "json"] {
        let scratch = one_to_one("ID.field = 'ID'\nNote.field = 'Note'", "ID,Note\n1,=1+1\n2.5,\n");
        map(&scratch, &["--to", format, "-o", "first"]).exits(0);
        scratch.run(&["map", "spec.toml", &format!("first-t.{format}")]).exits(0);
        assert_eq!(written(&scratch, "out-t.csv"), ["ID,Note", "1,=1+1", "2.5,"], "{format}");
    }
}

#[test]
fn empty_rows_are_rows_but_not_groups() {
    let spec = format!("tables = {{ t = {{}}, g.groupBy = 'id' }}\n[t]\n{RULES}\n[g]\n{RULES}");
    let scratch = mapping(&spec, "ID,Note\n1,x\n,\n");
    map(&scratch, &[]).exits(0).says("mapping-empty-row");
    assert_eq!(written(&scratch, "out-t.csv"), ["id,note", "1,x", ","]);
    assert_eq!(written(&scratch, "out-g.csv"), ["id,note", "1,x"]);
}

#[test]
fn a_folder_of_several_tables_needs_source() {
    let scratch = one_to_one(RULES, "");
    scratch.write("raw/first.csv", "ID,Note\n1,x\n");
    scratch.write("raw/second.csv", "ID,Note\n2,y\n");
    scratch.run(&["map", "spec.toml", "raw"]).exits(2).says("give `t` a `source`: `first` and `second`");
    scratch.edit("spec.toml", "[t]", "tables.t.source = 'second.csv'\n[t]");
    scratch.run(&["map", "spec.toml", "raw"]).exits(0);
    assert_eq!(written(&scratch, "out-t.csv"), ["id,note", "2,y"]);
}

#[test]
fn a_workbook_s_date_cells_are_dates_whatever_the_format() {
    use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
    let scratch = one_to_one("seen = { field = 'Seen', source_date = '%d/%m/%Y' }", "");
    let (mut workbook, shown) = (Workbook::new(), Format::new().set_num_format("dd/mm/yyyy"));
    let sheet = workbook.add_worksheet();
    sheet.write_column(0, 0, ["Seen", "03/04/2026"]).unwrap();
    sheet.write_with_format(2, 0, ExcelDateTime::from_ymd(2026, 4, 3).unwrap(), &shown).unwrap();
    scratch.write("source.csv", workbook.save_to_buffer().unwrap());
    assert_eq!(lines(&scratch), ["seen", "2026-04-03", "2026-04-03"]);
}
