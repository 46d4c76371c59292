"""What `definec map` writes, read by other people's tools; and its Python worker."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import jsonschema
import pyarrow.parquet
import pyreadstat
import pytest
from conftest import ROOT, Definec

EXAMPLE = ROOT / "examples" / "mapping"
DATASETS = {"dm": "Demographics", "ae": "Adverse Events", "vs": "Vital Signs"}


def map_example(definec: Definec, kind: str) -> None:
    dictionary = EXAMPLE / "dictionary"
    definec("map", EXAMPLE / "sdtm.toml", EXAMPLE / "raw", "--dictionary", dictionary, "--to", kind, "-o", "sdtm/")


def as_csv(definec: Definec, name: str) -> list[list[str]]:
    map_example(definec, "csv")
    with (definec.folder / "sdtm" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def spelt(value: object) -> str:
    if value is None or value != value:
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value)


@pytest.mark.parametrize("name", DATASETS)
def test_pyreadstat_reads_the_transport_file(definec: Definec, name: str) -> None:
    map_example(definec, "xpt")
    frame, meta = pyreadstat.read_xport(definec.folder / "sdtm" / f"{name}.xpt")
    rows = [[spelt(value) for value in row] for row in frame.itertuples(index=False)]
    assert [meta.column_names, *rows] == as_csv(definec, name)
    assert (meta.table_name, meta.file_label) == (name.upper(), DATASETS[name])
    assert meta.column_names_to_labels["USUBJID"] == "Unique Subject Identifier"
    assert meta.variable_storage_width["USUBJID"] == 14


@pytest.mark.parametrize("name", DATASETS)
def test_dataset_json_meets_its_schema(definec: Definec, name: str) -> None:
    """CDISC's schema is not in the repository: DATASET_JSON_SCHEMA names it."""
    map_example(definec, "json")
    dataset = json.loads((definec.folder / "sdtm" / f"{name}.json").read_text(encoding="utf-8"))
    rows = [[spelt(value) for value in row] for row in dataset["rows"]]
    assert [[column["name"] for column in dataset["columns"]], *rows] == as_csv(definec, name)
    assert (dataset["records"], dataset["itemGroupOID"]) == (len(rows), f"IG.{name.upper()}")
    if not (schema := os.environ.get("DATASET_JSON_SCHEMA")):
        pytest.skip("DATASET_JSON_SCHEMA does not name CDISC's dataset.schema.json")
    jsonschema.validate(dataset, json.loads(Path(schema).read_text(encoding="utf-8")))


def write_mapping(definec: Definec, rules: str, source: str) -> None:
    header = "[adtl]\nname = 'out'\ndescription = ''\ntables.t = {}\n[t]\n"
    (definec.folder / "spec.toml").write_text(header + rules, encoding="utf-8")
    (definec.folder / "source.csv").write_text(source, encoding="utf-8")


def test_pyarrow_reads_types_and_lists(definec: Definec) -> None:
    rules = """
        whole.field = 'a'
        real.field = 'b'
        mixed.field = 'c'
        flag = { field = 'a', values = { 1 = true } }
        list = { combinedType = 'list', fields = [{ field = 'a' }, { field = 'b' }], excludeWhen = [2, 7] }
    """
    write_mapping(definec, rules, "a,b,c\n1,0.5,日本\n,3,4\n2,7,\n")
    definec("map", "spec.toml", "source.csv", "--parquet")
    table = pyarrow.parquet.read_table(definec.folder / "out-t.parquet")
    assert [str(kind) for kind in table.schema.types] == ["bool", "list<element: double>", "string", "double", "int64"]
    assert table.to_pydict() == {
        "flag": [True, None, None],
        "list": [[1, 0.5], [None, 3], None],
        "mixed": ["日本", "4", None],
        "real": [0.5, 3, 7],
        "whole": [1, None, 2],
    }


FUNCTIONS = """
import itertools, warnings
from adtl.transformations import AdtlTransformationWarning

numbers = itertools.count(1)

def number(cell):
    return next(numbers)

def describe(cell, other, rest):
    print("working")
    if cell == "soft":
        warnings.warn("not this one", AdtlTransformationWarning)
    return [cell.upper(), 10 ** int(other), rest, float("inf"), {"k": None}]
"""


def map_with(definec: Definec, functions: str, status: int = 0) -> subprocess.CompletedProcess[str]:
    (definec.folder / "own.py").write_text(functions, encoding="utf-8")
    return definec("map", "spec.toml", "source.csv", "--include-transform", "own.py", status=[status])


def test_python_functions_take_params_and_fail_softly(definec: Definec) -> None:
    rule = "v = { field = 'a', apply = { function = 'describe', params = ['$b', ['$a', 1.5]] } }"
    write_mapping(definec, rule, "a,b\né,20\nsoft,1\n")
    done = map_with(definec, FUNCTIONS)
    expected = "v\n\"['É', 100000000000000000000, ['é', 1.5], inf, {'k': None}]\"\n\"\"\n"
    assert (definec.folder / "out-t.csv").read_text(encoding="utf-8") == expected
    assert "not this one" in done.stderr and "working" in done.stderr and "working" not in done.stdout

    write_mapping(definec, rule, "a,b\nx,1\ny,many\n")
    said = map_with(definec, FUNCTIONS, status=2).stderr
    assert "at line 3 of source.csv" in said and "ValueError at line 14 of own.py" in said


def test_python_functions_see_each_row_once_and_in_order(definec: Definec) -> None:
    write_mapping(definec, "v = { field = 'a', apply.function = 'number' }", "a\n" + "a long enough cell\n" * 30_000)
    map_with(definec, FUNCTIONS)
    assert (definec.folder / "out-t.csv").read_text().split()[1:] == [str(n) for n in range(1, 30_001)]


def test_python_faults_are_named(definec: Definec, monkeypatch: pytest.MonkeyPatch) -> None:
    write_mapping(definec, "v = { field = 'a', apply.function = 'leave' }", "a\n1\n")
    assert "own.py:2" in map_with(definec, "x = 1\ndef (", status=2).stderr
    assert "Python ended" in map_with(definec, "import os\ndef leave(cell): os._exit(3)", status=2).stderr
    monkeypatch.setenv("DEFINEC_PYTHON", str(definec.folder / "no-such-python"))
    assert "DEFINEC_PYTHON is" in map_with(definec, "def leave(cell): return 1", status=2).stderr
    monkeypatch.setenv("DEFINEC_PYTHON", sys.executable)
    map_with(definec, "def leave(cell): return 1")
