"""Each command on a generated dictionary of ten times the usual size, against one of the usual size.

The large one has 300 datasets, 10,200 variables, 20,100 value-level items and 1,200 codelists, and its data has 67 rows
a dataset. The target is time and memory in proportion, with room for noise: at most 15 times as much.
"""

import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from harness import Bench, Row, Timing

TESTS, OTHERS = 67, 30
ASSIGNED = 'origin = { type = "Assigned", source = "Sponsor" }'


def variable(name: str, more: str = "") -> str:
    return f'[[variables]]\nname = "{name}"\nlabel = "About {name}"\ntype = "text"\nlength = 12\n{ASSIGNED}\n{more}\n'


def generate(folder: Path, datasets: int) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    for part in ("d/datasets", "data"):
        (folder / part).mkdir(parents=True)
    head = (
        'format = 1\n[dictionary]\nname = "BIG"\nversion = "1.0.0"\n[[standards]]\nname = "SDTMIG"\nversion = "3.4"\n'
    )
    (folder / "d/definec.toml").write_text(head)
    tests, codelists, methods = [f"T{test}" for test in range(TESTS)], "", ""
    for number in range(datasets):
        name = chr(ord("B") + number // 26) + chr(ord("A") + number % 26)
        codelists += f"[{name}TESTCD]\nterms = {tests}\n"
        codelists += "".join(f"[{name}{other}]\nterms = ['A', 'B', 'C']\n" for other in range(3))
        methods += f'[{name}]\ndescription = "How {name} is numbered."\n'
        text = f'name = "{name}"\nlabel = "Findings {name}"\nclass = "FINDINGS"\nstructure = "One record per test"\n'
        text += f'keys = ["USUBJID", "{name}TESTCD"]\n' + variable("USUBJID", 'core = "Req"')
        text += variable(f"{name}TESTCD", f'core = "Req"\ncodelist = "{name}TESTCD"')
        text += variable(f"{name}REF", f'method = "{name}"') + variable(f"{name}ORRES")
        text += "".join(f'[[variables.values]]\nwhere = "{name}TESTCD EQ {test}"\nlength = 8\n' for test in tests)
        others = [f"{name}V{other}" for other in range(OTHERS)]
        text += "".join(variable(other, f'codelist = "{name}{at % 3}"') for at, other in enumerate(others))
        (folder / f"d/datasets/{name.lower()}.toml").write_text(text)
        rows = [["USUBJID", f"{name}TESTCD", f"{name}REF", f"{name}ORRES", *others]]
        rows += [["S1", test, "R", "1", *"A" * OTHERS] for test in tests]
        (folder / f"data/{name.lower()}.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    (folder / "d/codelists.toml").write_text(codelists)
    (folder / "d/methods.toml").write_text(methods)
    shutil.copytree(folder / "d", folder / "next")
    (folder / "next/codelists.toml").write_text(codelists.replace(", 'C']", "]"))


def measure(bench: Bench, datasets: int) -> dict[str, Timing]:
    at = bench.work / f"scale-{datasets}"
    generate(at, datasets)
    dictionary, data, out = at / "d", at / "data", at / "out"

    def once(*command: str | Path) -> Timing:
        return bench.time([bench.binary, *command], runs=0)

    def repeated(*command: str | Path) -> Timing:
        return bench.time([bench.binary, *command], runs=3)

    timings = {
        "`lint`": repeated("lint", dictionary),
        "`build`": repeated("build", dictionary, "-o", out),
        "`build`, other outputs": repeated(
            "build", dictionary, "-o", at / "more", "--emit", "lectern,odm,templates,sql"
        ),
        "`build --data`": repeated("build", dictionary, "-o", at / "fitted", "--emit", "define", "--data", data),
        "`check`": repeated("check", dictionary, data),
        "`diff --data --report`": repeated("diff", dictionary, at / "next", "--data", data, "--report", at / "r.html"),
    }
    sources = {"define.xml": out / "define.xml", "workbook": out / "spec.xlsx", "`.mdd`": out / "mdd.zip", "data": data}
    for number, (kind, source) in enumerate((sources | {"Lectern": at / "more/lectern.json"}).items()):
        timings[f"`import` of {kind}"] = once("import", source, "-o", at / f"import-{number}")
    subprocess.run([bench.binary, "terminology", "lock", dictionary], check=True, capture_output=True)
    timings["`release`"] = once("release", dictionary, "--author", "benchmark", "--reason", "scale")
    return timings | {"`verify`": repeated("verify", dictionary), "`log`": repeated("log", dictionary)}


def run(bench: Bench) -> Iterator[Row]:
    usual, large = measure(bench, 30), measure(bench, 300)
    for command, ours in large.items():
        time, memory = ours.seconds / usual[command].seconds, ours.peak_mb / max(usual[command].peak_mb, 1)
        result = f"{time:.1f}x the time, {memory:.1f}x the memory"
        yield Row(
            f"{command}, 300 datasets",
            str(ours),
            f"30 datasets: {usual[command]}",
            result,
            "15x",
            max(time, memory) <= 15,
        )
