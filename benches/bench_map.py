"""`definec map` against adtl 0.13.4, on the ISARIC core parser.

The source has 5,000 rows, four for each subject. Each cell is drawn, with a fixed seed, from the same column of the
parser's 200 synthetic sample rows. Both programs map it to three tables, validate them and write CSV; adtl is timed
once, without `--parallel`. The tables must then be equal: cell for cell as text, but for the wording of `adtl_error`,
the order within a `set`, and floats, which may differ by one part in 10^9.
"""

import ast
import csv
import json
import math
import random
from collections.abc import Iterator
from pathlib import Path

from harness import Bench, Row, faster

ROWS = 5_000
TABLES = ("subject", "visit", "observation")


def run(bench: Bench) -> Iterator[Row]:
    if not bench.corpus:
        return
    parser, folder = bench.corpus / "adtl" / "real-isaric-core", bench.work / "map"
    folder.mkdir(exist_ok=True)
    source = folder / "source.csv"
    generate(read(parser / "source.csv"), source)
    arguments: list[str | Path] = [parser / "spec.json", source, "--quiet", "-o"]
    ours = bench.time([bench.binary, "map", *arguments, folder / "ours"])
    peer = bench.time([bench.python("adtl==0.13.4"), "-m", "adtl", "parse", *arguments, folder / "peer"], runs=0)
    sets = set(json.loads((parser / "case.json").read_text())["unordered_columns"])
    for table in TABLES:
        compare(read(folder / f"ours-{table}.csv"), read(folder / f"peer-{table}.csv"), sets)
    yield faster(f"Map {ROWS:,} rows with the ISARIC core parser", ours, "adtl 0.13.4", peer, 50, most_mb=200)


def read(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [row for row in csv.reader(file) if row]


def generate(sample: list[list[str]], path: Path) -> None:
    header, *rows = sample
    draw = random.Random(1)
    with path.open("w", encoding="utf-8", newline="") as file:
        out = csv.writer(file)
        out.writerow(header)
        for number in range(ROWS):
            out.writerow(
                f"S{number // 4}" if name == "subjid" else draw.choice(rows)[at] for at, name in enumerate(header)
            )


def compare(ours: list[list[str]], peer: list[list[str]], sets: set[str]) -> None:
    for number, rows in enumerate(zip(ours, peer, strict=True)):
        for column, our_cell, peer_cell in zip(peer[0], *rows, strict=True):
            if our_cell != peer_cell and not is_alike(column, our_cell, peer_cell, sets):
                raise RuntimeError(f"row {number}, {column}: {our_cell!r}, but adtl gives {peer_cell!r}")


def is_alike(column: str, ours: str, peer: str, sets: set[str]) -> bool:
    if not ours or not peer:
        return False
    if column == "adtl_error":
        return True
    if column in sets:
        return sorted(map(repr, ast.literal_eval(ours))) == sorted(map(repr, ast.literal_eval(peer)))
    return "." in ours and "." in peer and math.isclose(float(ours), float(peer), rel_tol=1e-9, abs_tol=1e-9)
