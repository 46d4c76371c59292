"""DuckDB and Spark run the emitted queries, and must find what `definec check` finds."""

import csv
import gzip
import json
import os
import runpy
import shutil
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import ROOT, Definec
from pyspark.sql import SparkSession
from studies import Study

Counts = dict[tuple[str, str, str | None], int]
JOB = runpy.run_path(str(ROOT / "examples/spark/check.py"))
SEEDS = int(os.environ.get("SQL_SEEDS", "12"))
REAL_STUDIES = sorted(Path(os.environ["REAL_STUDIES"]).glob("*/dsjc")) if "REAL_STUDIES" in os.environ else []


@pytest.fixture(scope="module")
def spark(tmp_path_factory: pytest.TempPathFactory) -> Iterator[SparkSession]:
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.memory": "3g",
        "spark.ui.enabled": "false",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    session = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    yield session
    session.stop()


def checked(definec: Definec, dictionary: Path, data: Path) -> Counts:
    """The counts of the findings that are about rows."""
    report = json.loads(definec("check", dictionary, data, "--format", "json", status=(0, 1)).stdout)
    of_rows = {(it["rule"], it["dataset"], it["variable"]) for it in report["findings"] if it["row"]}
    counts = {(it["rule"], it["dataset"], it["variable"]): it["count"] for it in report["summary"]}
    assert of_rows
    return {key: counts[key] for key in of_rows}


def built(definec: Definec, dictionary: Path, *flags: str) -> Path:
    definec("build", dictionary, "-o", "out", "--emit", "sql", "--allow-errors", *flags)
    return definec.folder / "out/sql"


def as_parquet(data: Path, folder: Path, is_typed: bool = False) -> Path:
    folder.mkdir()
    for path in data.glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file)
        columns = {name: pa.array([row[at] for row in rows], pa.string()) for at, name in enumerate(header)}
        table = duckdb.read_csv(str(path)).to_arrow_table() if is_typed else pa.table(columns)
        pq.write_table(table, folder / f"{path.stem}.parquet")
    return folder


def in_duckdb(queries: Path, data: Path) -> tuple[Counts, list[tuple[str, ...]]]:
    """The counts, and the failing rows."""
    database = duckdb.connect(
        config={"file_search_path": str(queries / "lookups"), "autoinstall_known_extensions": False}
    )
    for script in queries.glob("lookups/duckdb.sql"):
        database.execute(script.read_text(encoding="utf-8"))
    for path in data.glob("*.parquet"):
        database.read_parquet(str(path)).create_view(path.stem)

    def run(folder: str) -> list[tuple[str, ...]]:
        paths = [queries / folder / f"{path.stem}.sql" for path in data.glob("*.parquet")]
        return [row for path in paths for row in database.execute(path.read_text(encoding="utf-8")).fetchall()]

    counts, rows = {(it[0], it[1], it[2]): int(it[3]) for it in run("duckdb")}, run("duckdb/rows")
    assert Counter(row[:3] for row in rows) == counts
    return counts, rows


def in_spark(spark: SparkSession, queries: Path, data: Path) -> Counts:
    failing = data.parent / "failing"
    counts = {it[:3]: it[3] for it in JOB["check"](spark, queries, str(data), str(failing))}
    rows = [row for path in failing.glob("*.parquet") for row in pq.read_table(path).to_pylist()]
    assert Counter((row["rule"], row["dataset"], row["variable"]) for row in rows) == counts
    return counts


@pytest.mark.parametrize("seed", range(SEEDS))
def test_duckdb_on_a_generated_study(definec: Definec, seed: int) -> None:
    study = Study(seed, definec.folder)
    counts, _ = in_duckdb(built(definec, study.dictionary), as_parquet(study.data, definec.folder / "parquet"))
    assert counts == checked(definec, study.dictionary, study.data)


@pytest.mark.parametrize("seed", range(1 + SEEDS // 100))
def test_spark_on_a_generated_study(definec: Definec, spark: SparkSession, seed: int) -> None:
    study = Study(seed, definec.folder)
    counts = in_spark(spark, built(definec, study.dictionary), as_parquet(study.data, definec.folder / "parquet"))
    assert counts == checked(definec, study.dictionary, study.data)


@pytest.mark.parametrize("is_typed", [False, True])
def test_both_on_the_example_study(definec: Definec, spark: SparkSession, is_typed: bool) -> None:
    dictionary = ROOT / "examples/study"
    queries, data = built(definec, dictionary), as_parquet(ROOT / "examples/data", definec.folder / "parquet", is_typed)
    expected = checked(definec, dictionary, data)
    assert in_duckdb(queries, data)[0] == expected
    assert in_spark(spark, queries, data) == expected
    assert is_typed or expected == checked(definec, dictionary, ROOT / "examples/data")


def sas_column(column: dict[str, str], values: list[str | float | None]) -> pa.Array:
    """SAS has only text and numbers, and counts ADaM's dates from 1960."""
    if column.get("targetDataType") == "integer":
        unit = timedelta(days=1) if column["dataType"] == "date" else timedelta(seconds=1)
        values = [(datetime.fromisoformat(str(it)) - datetime(1960, 1, 1)) / unit if it else None for it in values]
    elif column["dataType"] not in ("integer", "decimal", "float", "double"):
        return pa.array(values, pa.string())
    return pa.array([None if it in (None, "") else float(str(it)) for it in values], pa.float64())


@pytest.mark.parametrize("data", REAL_STUDIES, ids=lambda data: data.parent.name)
def test_spark_on_a_real_study(definec: Definec, spark: SparkSession, data: Path) -> None:
    """REAL_STUDIES names a folder of studies, each with a define.xml, and compressed Dataset-JSON in dsjc/."""
    dictionary, tables = data.with_name("define.xml"), definec.folder / "parquet"
    tables.mkdir()
    for path in data.iterdir():
        head, *rows = map(json.loads, gzip.decompress(path.read_bytes()).splitlines())
        columns = {it["name"]: sas_column(it, [row[at] for row in rows]) for at, it in enumerate(head["columns"])}
        pq.write_table(pa.table(columns), tables / f"{head['name'].lower()}.parquet")
    counts = {it[:3]: it[3] for it in JOB["check"](spark, built(definec, dictionary), str(tables))}
    assert counts == checked(definec, dictionary, data)


def fixture(definec: Definec, name: str) -> tuple[Path, Path]:
    folder = Path(shutil.copytree(ROOT / "tests/fixtures" / name, definec.folder / name))
    return folder / "dictionary", as_parquet(folder / "data", folder / "parquet")


def test_both_look_up_meddra_and_loinc(definec: Definec, spark: SparkSession) -> None:
    dictionary, data = fixture(definec, "coded")
    for release in ("meddra", "loinc"):
        definec("terminology", "add", dictionary.parent / release)
    queries, expected = built(definec, dictionary), checked(definec, dictionary, data)
    assert {key[0] for key in expected} == {"not-in-codelist", "retired-term", "wrong-hierarchy"}
    assert in_duckdb(queries, data)[0] == expected
    assert in_spark(spark, queries, data) == expected


def test_failing_rows_are_masked_as_check_masks_them(definec: Definec) -> None:
    dictionary, data = fixture(definec, "blinded")
    report = json.loads(definec("check", dictionary, data, "--format", "json", status=(1,)).stdout)
    rows = in_duckdb(built(definec, dictionary), data)[1]
    of_rows = [it for it in report["findings"] if it["row"]]
    quoted = [(it["rule"], it["dataset"], it["variable"], it["subject"], it["value"]) for it in of_rows]
    assert Counter((*row[:4], row[5]) for row in rows) == Counter(quoted)
    assert "SECRET" not in str(rows)
    assert "SECRET" in str(in_duckdb(built(definec, dictionary, "--unblind"), data)[1])


def test_only_spark_runs_lookaround(definec: Definec, spark: SparkSession) -> None:
    field = {"name": "id", "valueType": "string", "restrictions": {"regex": r"^(?!TMP)(\w)\w*\1\b"}}
    dictionary = definec.folder / "dictionary.json"
    dictionary.write_text(json.dumps({"name": "t", "version": "1.0", "schemas": [{"name": "t", "fields": [field]}]}))
    (definec.folder / "data").mkdir()
    pq.write_table(pa.table({"id": ["TMPT", "abca", "abc", "aaé"]}), definec.folder / "data/t.parquet")
    queries = built(definec, dictionary)
    assert "NOT CHECKED: pattern-mismatch" in (queries / "duckdb/t.sql").read_text()
    assert in_duckdb(queries, definec.folder / "data")[0] == {}
    assert in_spark(spark, queries, definec.folder / "data") == {("pattern-mismatch", "t", "id"): 2}
