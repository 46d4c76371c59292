"""Checking records, against Lectern's client, DuckDB and pyreadstat.

The TSV is made by `specimens.py`. Each peer that checks must count the same findings for each rule, or the run fails.
DuckDB runs SQL that was written for it by hand, on all cores. The XPT is the LB of CDISC's SDTM sample, repeated with
new subjects; pyreadstat only reads it. The last row is for choosing between `check` and the emitted SQL: both read one
Parquet file of 10 million rows.
"""

import json
import shutil
import struct
import subprocess
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import specimens
from harness import Bench, Row, Timing, faster

ROWS = 1_000_000
LECTERN_KINDS = {
    "codeList": "not-in-codelist",
    "regex": "pattern-mismatch",
    "range": "out-of-range",
    "required": "missing-required",
    "empty": "must-be-empty",
    "INVALID_BY_UNIQUE_KEY": "duplicate-key",
    "INVALID_BY_FOREIGNKEY": "missing-parent",
}
RUN_SQL = """import duckdb, json, sys
rows = duckdb.sql("SET enable_progress_bar = false;" + sys.argv[1]).fetchall()
print(json.dumps([(row[0], int(row[-1])) for row in rows]))"""


def run(bench: Bench) -> Iterator[Row]:
    python = bench.python("duckdb", "pyreadstat==1.3.8", "pandas")
    small = specimens.write(bench.work / "specimens-1m", ROWS)
    ours = check(bench, small / "dictionary.json", small)
    work = "Check a TSV of 1M rows by 20 fields, 1% bad"

    duck = bench.time([python, "-c", RUN_SQL, specimens.query(small)])
    agree(ours, json.loads(duck.stdout))
    yield faster(work, ours, "DuckDB", duck, 3, most_mb=200)

    lectern = with_lectern(bench, small)
    agree(ours, [(LECTERN_KINDS[kind], count) for kind, count in json.loads(lectern.stdout).items()])
    yield faster(work, ours, "lectern-client 2.1.0", lectern, 100, most_mb=200)

    if bench.corpus:
        study = bench.corpus / "studies/sdtm-msg-v2"
        xpt = repeated_xpt(study / "xpt/lb.xpt", bench.work / "lb-1m/lb.xpt")
        read = bench.time([python, "-c", "import pyreadstat, sys; pyreadstat.read_xport(sys.argv[1])", xpt], runs=0)
        title = f"Check an XPT of 1M rows ({xpt.stat().st_size / 1e6:.0f} MB)"
        yield faster(title, check(bench, study / "define.xml", xpt), "pyreadstat 1.3.8, reading", read, 10, most_mb=200)

    large = specimens.write(bench.work / "specimens-10m", 10 * ROWS)
    tenfold = check(bench, large / "dictionary.json", large, runs=3)
    ratio = tenfold.seconds / ours.seconds
    yield Row("The TSV at 10M rows", str(tenfold), f"1M rows: {ours}", f"{ratio:.1f}x as long", "about 10x", ratio < 12)
    yield against_own_sql(bench, python, large)


def check(bench: Bench, dictionary: Path, data: Path, runs: int = 5) -> Timing:
    return bench.time([bench.binary, "check", dictionary, data, "--format", "json"], runs=runs, status=(1,))


def agree(ours: Timing, theirs: list[tuple[str, int]]) -> None:
    balance: Counter[str] = Counter()
    for entry in json.loads(ours.stdout)["summary"]:
        # A Parquet file that is all text draws this warning for each numeric column.
        balance[entry["rule"]] += 0 if entry["rule"] == "type-differs" else entry["count"]
    for rule, count in theirs:
        balance[rule] -= count
    if any(balance.values()):
        raise RuntimeError(f"definec counts more or fewer findings than its peer: {balance}")


def with_lectern(bench: Bench, folder: Path) -> Timing:
    peers = bench.work / "peers/node"
    install = ["install", "--silent", "--prefix", str(peers), "@overture-stack/lectern-client@2.1.0"]
    subprocess.run([shutil.which("npm") or "npm", *install], check=True)
    script = Path(__file__).with_name("check_lectern.mjs")
    files = [folder / name for name in ("dictionary.json", "donor.tsv", "specimen.tsv")]
    return bench.time(["node", "--max-old-space-size=8192", script, peers, *files], runs=0)


def repeated_xpt(source: Path, target: Path) -> Path:
    """Each copy of the rows gets subjects of its own, so that no key repeats."""
    if target.exists():
        return target
    content = source.read_bytes()
    start = content.index(b"HEADER RECORD*******OBS ") + 80
    descriptors = [content[640 + 140 * at :][:140] for at in range(int(content[614:618]))]
    widths = [struct.unpack(">h", descriptor[4:6])[0] for descriptor in descriptors]
    subject, width = sum(widths[: [it[8:16] for it in descriptors].index(b"USUBJID ")]), sum(widths)
    rows = [content[at : at + width] for at in range(start, len(content) - width + 1, width)]
    target.parent.mkdir(exist_ok=True)
    with target.open("wb") as file:
        file.write(content[:start])
        for number in range(ROWS):
            copy, row = number // len(rows), rows[number % len(rows)]
            file.write(row[:subject] + b"%05d" % copy + row[subject + 5 :])
        file.write(b" " * (-file.tell() % 80))
    return target


def against_own_sql(bench: Bench, python: Path, folder: Path) -> Row:
    tables = folder / "parquet"
    tables.mkdir(exist_ok=True)
    views = ""
    for name in ("donor", "specimen"):
        source, target = (folder / f"{name}.tsv").as_posix(), (tables / f"{name}.parquet").as_posix()
        if not Path(target).exists():
            copy = f"COPY (FROM read_csv('{source}', all_varchar = true)) TO '{target}'; SELECT '', 0"
            subprocess.run([python, "-c", RUN_SQL, copy], check=True, capture_output=True)
        views += f"CREATE VIEW {name} AS FROM '{target}';"
    build = ["build", str(folder / "dictionary.json"), "-o", str(folder / "out"), "--emit", "sql"]
    subprocess.run([bench.binary, *build], check=True, capture_output=True)
    query = views + (folder / "out/sql/duckdb/specimen.sql").read_text()
    runner = RUN_SQL.replace("sys.argv[1]", "open(sys.argv[1]).read()")
    (folder / "out/query.sql").write_text(query)
    duck = bench.time([python, "-c", runner, folder / "out/query.sql"], runs=0)
    ours = check(bench, folder / "dictionary.json", tables, runs=1)
    agree(ours, json.loads(duck.stdout))
    return faster("Check a Parquet file of 10M rows", ours, "DuckDB, on the emitted SQL", duck, 1)
