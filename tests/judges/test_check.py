"""Other tools write the data that `check` reads, and read the reports that it writes."""

import datetime
import decimal
import json
import os
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from conftest import ROOT, Definec
from playwright.sync_api import Page, expect

ODD = ["=1+1", "</script><b>", "性別", "a\x01b"]
SAS_FILES = sorted(Path(os.environ["REAL_STUDIES"]).glob("*/*.sas7bdat")) if "REAL_STUDIES" in os.environ else []


def dictionary(definec: Definec, variables: str) -> Path:
    folder = definec.folder / "d"
    (folder / "datasets").mkdir(parents=True)
    (folder / "definec.toml").write_text('format = 1\n[dictionary]\nname = "T"\n')
    (folder / "datasets/t.toml").write_text(f'name = "T"\nvariables = [{variables}]\n')
    return folder


def values_read(definec: Definec, path: Path, types: dict[str, str]) -> dict[str, list[str]]:
    """Every value of a file as `check` quotes it, since each variable is said to be empty."""
    variables = [f'{{ name = "{name}", {keys}, rules = {{ empty = true }} }}' for name, keys in types.items()]
    run = definec("check", dictionary(definec, ",".join(variables)), path, "--format", "json", status=(1,))
    findings = [it for it in json.loads(run.stdout)["findings"] if it["row"]]
    assert {it["rule"] for it in findings} == {"must-be-empty"}
    return {name: [it["value"] for it in findings if it["variable"] == name] for name in types}


@pytest.mark.parametrize("version", [5, 8])
def test_transport_files_from_pyreadstat(definec: Definec, version: int) -> None:
    name, label = ("A_LONG_VARIABLE_NAME", "A label " * 8 + "ends") if version == 8 else ("TEXT", "A label")
    frame = pd.DataFrame({name: ["µg", "", " a"], "N": [0.1, None, -1e-5]})
    path = definec.folder / "t.xpt"
    pyreadstat.write_xport(frame, path, table_name="T", column_labels=[label, ""], file_format_version=version)
    read = values_read(definec, path, {name: f'label = "{label}"', "N": 'type = "float"'})
    assert read == {name: ["µg", " a"], "N": ["0.1", "-0.00001"]}
    assert "differs" not in definec("check", "d", path, status=(1,)).stdout


@pytest.mark.parametrize("source", SAS_FILES, ids=lambda source: source.stem)
def test_files_from_sas(definec: Definec, source: Path) -> None:
    """Only SAS writes these, so REAL_STUDIES names a folder whose subfolders hold some."""
    frame, meta = pyreadstat.read_sas7bdat(source, disable_datetime_conversion=True)
    is_text = {name: kind == "string" for name, kind in meta.readstat_variable_types.items()}
    types = {name: f'type = "{"text" if text else "float"}"' for name, text in is_text.items()}
    for name, values in values_read(definec, Path(f"T={source}"), types).items():
        assert [it if is_text[name] else float(it) for it in values] == [it for it in frame[name].dropna() if it != ""]


@pytest.mark.parametrize("compression", ["snappy", "zstd", "gzip", "lz4", "none"])
def test_parquet_from_arrow(definec: Definec, compression: str) -> None:
    day, moment = datetime.date(2014, 1, 2), datetime.datetime(2014, 1, 2, 8, 30)
    columns = {
        "text": (pa.array(["é", None, "b"]).dictionary_encode(), "text", ["é", "b"]),
        "id": (pa.array([2**60 + 1, 7, None]), "text", [str(2**60 + 1), "7"]),
        "single": (pa.array([0.1, float("nan"), None], pa.float32()), "float", ["0.1"]),
        "exact": (pa.array([decimal.Decimal("-12.50"), None, None]), "float", ["-12.5"]),
        "flag": (pa.array([True, False, None]), "boolean", ["true", "false"]),
        "day": (pa.array([day, None, None]), "date", ["2014-01-02"]),
        "sas_day": (pa.array([None, None, day]), "integer", ["19725"]),
        "moment": (pa.array([moment, None, None]), "datetime", ["2014-01-02T08:30:00"]),
    }
    lists = pa.array([["a", 'b"'], [], ["c"]])
    table = pa.table({name: it[0] for name, it in columns.items()} | {"list": lists})
    pq.write_table(table, definec.folder / "t.parquet", compression=compression, row_group_size=2)
    types = {name: f'type = "{it[1]}"' for name, it in columns.items()} | {"list": 'delimiter = ","'}
    expected = {name: it[2] for name, it in columns.items()} | {"list": ['["a","b\\""]', '["c"]']}
    assert values_read(definec, definec.folder / "t.parquet", types) == expected


def test_workbook_from_openpyxl(definec: Definec) -> None:
    book = openpyxl.Workbook()
    book.worksheets[0].title = "T"
    for row in (["Site export"], [], ["ID", "DAY"], [101, datetime.date(2026, 1, 5)], [], ["007", "2026-02"]):
        book.worksheets[0].append(row)
    book.save(definec.folder / "export.xlsx")
    read = values_read(definec, definec.folder / "export.xlsx", {"ID": 'type = "text"', "DAY": 'type = "date"'})
    assert read == {"ID": ["101", "007"], "DAY": ["2026-01-05", "2026-02"]}


def odd_report(definec: Definec, name: str) -> Path:
    folder = dictionary(definec, '{ name = "A", rules = { terms = "ok" } }, { name = "B", core = "Req" }')
    (definec.folder / "t.csv").write_text("A,B\n" + "".join(f"{text},\n" for text in ODD * 60), encoding="utf-8")
    definec("check", folder, "t.csv", "--report", name, status=(1,))
    return definec.folder / name


def test_the_workbook_report_keeps_text_as_text(definec: Definec) -> None:
    book = openpyxl.load_workbook(odd_report(definec, "report.xlsx"))
    assert [row[4] for row in book["Summary"].values] == ["Count", 240, 240]
    cells = [row[4] for row in book["Details"].iter_rows(min_row=2, max_row=7) if row[4].value]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in ODD[:3]]


def test_the_page_filters_and_keeps_text_as_text(definec: Definec, page: Page) -> None:
    page.goto(odd_report(definec, "report.html").as_uri())
    expect(page.get_by_role("status")).to_have_text("200 of 480 shown")
    page.get_by_role("button", name="Show more").click()
    expect(page.locator("#details tbody tr")).to_have_count(400)
    page.get_by_label("Search").fill("</script>")
    expect(page.locator("#details code")).to_have_text([ODD[1]] * 60)
    expect(page.locator("#summary tbody tr:visible")).to_have_count(1)
    page.get_by_role("button", name="Clear").click()
    page.locator("#summary tr", has_text="missing-required").get_by_role("link").click()
    expect(page.get_by_role("status")).to_have_text("200 of 240 shown")
    assert page.locator("b").count() == 0


def test_the_workbook_report_is_masked(definec: Definec) -> None:
    study = ROOT / "tests/fixtures/blinded"
    definec("check", study / "dictionary", study / "data", "--report", "report.xlsx", status=(1,))
    text = str([list(sheet.values) for sheet in openpyxl.load_workbook(definec.folder / "report.xlsx")])
    assert "(blinded)" in text and "SECRET" not in text
