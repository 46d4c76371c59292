"""Inputs past the stated limits, under a cap on memory; a full disk; a closed pipe."""

import gzip
import json
import os
import resource
import shutil
import signal
import struct
import subprocess
import zipfile
from collections.abc import Callable
from pathlib import Path

import openpyxl
import pytest
from conftest import ROOT, Definec, binary

STUDY = ROOT / "examples/study"
MEGABYTE = 1 << 20
MAPPING = '[adtl]\nname = "m"\ndescription = ""\n[adtl.tables.t]\nkind = "oneToMany"\ndiscriminator = "a"\n'


def limited(folder: Path, limit: int, most: int, *args: str | Path) -> subprocess.CompletedProcess[str]:
    def impose() -> None:
        resource.setrlimit(limit, (most, most))
        # A write past the limit then fails, as on a full disk.
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)

    env = os.environ | {"DEFINEC_TERMINOLOGY": str(folder / "store")}
    return subprocess.run([binary(), *args], cwd=folder, env=env, preexec_fn=impose, capture_output=True, text=True)


def bomb(start: bytes = b"") -> bytes:
    return gzip.compress(start) + gzip.compress(b"a" * MEGABYTE) * 4000


def archive(folder: Path, member: str, start: bytes, base: Path | None = None, lies: bool = False) -> bytes:
    """A zip with one member of 300 MB, whose directory may say that it is small."""
    with zipfile.ZipFile(folder / "z", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as out:
        for info in zipfile.ZipFile(base).infolist() if base else []:
            if info.filename != member and base:
                out.writestr(info.filename, zipfile.ZipFile(base).read(info))
        with out.open(member, "w") as file:
            file.write(start)
            for _ in range(300):
                file.write(b"a" * MEGABYTE)
    size = struct.pack("<I", len(start) + 300 * MEGABYTE)
    return (folder / "z").read_bytes().replace(size, struct.pack("<I", 100) if lies else size)


def lectern(references: dict[str, list[str]]) -> bytes:
    field = {"name": "f", "valueType": "string", "restrictions": {"codeList": "#/r0"}}
    return json.dumps(
        {"name": "d", "version": "1.0", "schemas": [{"name": "s", "fields": [field]}], "references": references}
    ).encode()


def shared_value_list() -> bytes:
    references = '<ItemRef ItemOID="V"/>' * 3000
    items = '<ItemDef OID="V" Name="V"><ValueListRef ValueListOID="L"/></ItemDef>'
    parts = (
        f'<ValueListDef OID="L">{references}</ValueListDef><ItemGroupDef Name="D">{references}</ItemGroupDef>{items}'
    )
    return f"<ODM><Study><MetaDataVersion>{parts}</MetaDataVersion></Study></ODM>".encode()


def transport(variables: bytes) -> bytes:
    def header(name: str, numbers: bytes = b"0" * 30) -> bytes:
        return f"HEADER RECORD*******{name:8}HEADER RECORD!!!!!!!".encode() + numbers + b"  "

    member = header("MEMBER", b"0" * 17 + b"1600000000140") + header("DSCRPTR") + b"SAS     DM".ljust(160)
    return header("LIBRARY") + b"SAS".ljust(160) + member + header("NAMESTR", variables.ljust(30, b"0"))


LINT, CHECK, ADD = ["lint", "{}"], ["check", str(STUDY), "{}"], ["terminology", "add", "{}"]
MAP = ["map", "{}", str(ROOT / "examples/data/dm.csv")]
BOOK, STRINGS = ROOT / "tests/stored/workbook-1.xlsx", "xl/sharedStrings.xml"
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
LOOPS = "".join(f"for.{name}.range = [1, 1000]\n" for name in "xyz")
CASES: dict[str, tuple[str, list[str], Callable[[Path], bytes], str]] = {
    "xml-depth": ("d.xml", LINT, lambda _: b"<a>" * 1_000_000, "limit of 64"),
    "xml-elements": ("d.xml", LINT, lambda _: b"<a>" + b"<b/>" * 5_000_000 + b"</a>", "limit of"),
    "xml-entities": (
        "d.xml",
        LINT,
        lambda _: f'<!DOCTYPE a [<!ENTITY e0 "x">{ENTITIES}]><a>&e10;</a>'.encode(),
        "&e10;",
    ),
    "value-lists": ("d.xml", LINT, lambda _: shared_value_list(), "limit of"),
    "json-depth": ("d.json", LINT, lambda _: b'{"a":' * 200_000 + b"1" + b"}" * 200_000, "limit of 64"),
    "lectern-references": (
        "d.json",
        LINT,
        lambda _: lectern({f"r{n}": [f"#/r{n + 1}"] * 10 for n in range(12)} | {"r12": ["x"]}),
        "limit of",
    ),
    "toml-depth": ("definec.toml", LINT, lambda _: b"a = " + b"[" * 200_000, "definec.toml:1"),
    "toml-size": ("definec.toml", LINT, lambda _: b"a = [" + b"1," * 30_000_000 + b"]", "limit of"),
    "mdd-zip": ("d.zip", LINT, lambda at: archive(at, "a.mdd", b""), "limit of"),
    "mdd-zip-that-lies": ("d.zip", LINT, lambda at: archive(at, "a.mdd", b"", lies=True), "d.zip"),
    "mdd-fields": ("d.mdd", LINT, lambda _: b"A,DATE" + b"," * 100_000_000, "limit of"),
    "workbook": ("d.xlsx", LINT, lambda at: archive(at, STRINGS, b"<sst><si><t>", BOOK), "limit of"),
    "workbook-that-lies": (
        "dm.xlsx",
        CHECK,
        lambda at: archive(at, STRINGS, b"<sst><si><t>", BOOK, lies=True),
        "dm.xlsx",
    ),
    "data-gzip": ("dm.csv.gz", CHECK, lambda _: bomb(b"USUBJID\n"), "limit of"),
    "data-columns": ("dm.csv", CHECK, lambda _: b"a," * 5_000_000 + b"a\n1\n", "limit of"),
    "data-json-depth": ("dm.json", CHECK, lambda _: b'{"columns":' + b"[" * 1_000_000, "dm.json"),
    "xpt-header": ("dm.xpt", CHECK, lambda _: transport(b"9999999999"), "dm.xpt"),
    "terminology-gzip": ("SDTM Terminology 2025-03-28.txt.gz", ADD, lambda _: bomb(), "limit of"),
    "mapping-loops": ("m.toml", MAP, lambda _: f'{MAPPING}[[t]]\na = "{{x}}{{y}}{{z}}"\n{LOOPS}'.encode(), "limit of"),
}


@pytest.mark.parametrize("case", CASES)
def test_past_a_limit_comes_a_refusal(tmp_path: Path, case: str) -> None:
    name, command, make, said = CASES[case]
    (tmp_path / name).write_bytes(make(tmp_path))
    done = limited(tmp_path, resource.RLIMIT_DATA, 1024 * MEGABYTE, *(part.format(name) for part in command))
    output = done.stdout + done.stderr
    assert done.returncode in (1, 2) and name in output and said in output, output[:1000]
    assert len(output) < 20_000


def test_a_cell_in_the_far_corner_of_a_sheet_costs_nothing(tmp_path: Path) -> None:
    with zipfile.ZipFile(BOOK) as source, zipfile.ZipFile(tmp_path / "d.xlsx", "w") as out:
        corner = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
        for name in source.namelist():
            out.writestr(name, source.read(name).replace(b"</sheetData>", corner))
    done = limited(tmp_path, resource.RLIMIT_DATA, 200 * MEGABYTE, "lint", "d.xlsx")
    assert done.returncode == 0 and "XFD (no header)" in done.stdout


@pytest.mark.parametrize(
    "command",
    [
        ["build", "d", "-o", "out"],
        ["import", "d", "-o", "new"],
        ["check", "d", ROOT / "examples/data", "--report", "out/define.html"],
        ["diff", "d", ROOT / "examples/study-v2", "--report", "out/define.html"],
        ["release", "d", "--author", "a", "--reason", "r"],
        ["map", ROOT / "examples/mapping/sdtm.toml", ROOT / "examples/mapping/raw", "-o", "out/", "--to", "xpt"]
        + ["--dictionary", ROOT / "examples/mapping/dictionary"],
    ],
    ids=lambda command: command[0],
)
def test_a_full_disk_is_named_and_loses_nothing(definec: Definec, command: list[str | Path]) -> None:
    def files() -> dict[Path, bytes]:
        paths = definec.folder.rglob("*")
        return {path: content for path in paths if path.is_file() and (content := path.read_bytes())}

    shutil.copytree(STUDY, definec.folder / "d")
    definec("build", "d", "-o", "out")
    before = files()
    done = limited(definec.folder, resource.RLIMIT_FSIZE, 1500, *command)
    assert done.returncode == 2 and "the disk is full" in done.stderr, done.stderr
    assert files() == before


@pytest.mark.parametrize(
    "command", [["explain"], ["completions", "bash"], ["lint", STUDY, "--format", "json"]], ids=str
)
def test_a_closed_pipe_is_no_failure_but_a_full_one_is(command: list[str | Path]) -> None:
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([binary(), *command], stdout=writer, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (0, b"")
    with open("/dev/full", "w") as full:
        done = subprocess.run([binary(), *command], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2 and b"standard output" in done.stderr


def test_colour_is_for_terminals_or_on_request(definec: Definec) -> None:
    assert "\x1b" not in definec("lint", STUDY).stdout
    assert "\x1b" in definec("lint", STUDY, "--color", "always").stdout
    assert "\x1b" not in definec("lint", STUDY, "--color", "always", "--format", "json").stdout


def test_a_formula_with_no_stored_result_is_not_an_empty_cell(tmp_path: Path) -> None:
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Variables")
    sheet.append(["Dataset", "Variable", "Data Type", "Length"])
    sheet.append(["DM", "SEX", "text", "=1+1"])
    book.save(tmp_path / "spec.xlsx")
    run = subprocess.run([binary(), "lint", "spec.xlsx"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 1
    assert "this cell's formula was never calculated" in run.stdout + run.stderr
