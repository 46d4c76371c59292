"""What a pinned release adds to a whole process: the same command, with and without the release installed.

SDTM: CDISC's sample submission (126 NCI codelists, the large test and unit lists among them) is imported, and built
with all default outputs. With the release, its pin is moved to the full SDTM 2025-03-28 and locked, so the time
includes reading the codelists, linting against them and checking their digests.

MedDRA: an invented release of real size (90,000 LLTs, 27,000 PTs, 1,740 HLTs, 337 HLGTs, 27 SOCs, about 40,000 paths),
from a fixed seed. The data is 10,000 adverse events with all twelve coded variables. One in a hundred has a misspelt or
miscased term, for which a hint is searched. Without the release, those variables are skipped.
"""

import json
import random
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path

from harness import Bench, Row, Timing

RUNS = 21
EVENTS = 10_000
SIZES = {"soc": 27, "hlgt": 337, "hlt": 1_740, "pt": 27_000, "llt": 90_000}
CODED = ["LLT", "LLTCD", "DECOD", "PTCD", "HLT", "HLTCD", "HLGT", "HLGTCD", "BODSYS", "BDSYCD", "SOC", "SOCCD"]


def run(bench: Bench) -> Iterator[Row]:
    folder = bench.work / "terminology"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    if bench.corpus:
        yield sdtm(bench, bench.corpus, folder)
    yield meddra(bench, folder)


def prepare(bench: Bench, store: Path, *arguments: str | Path) -> None:
    subprocess.run([bench.binary, *arguments, "--terminology", store], check=True, capture_output=True)


def timed(bench: Bench, store: Path, arguments: Sequence[str | Path]) -> Timing:
    command = [bench.binary, *arguments, "--terminology", store, "--format", "json"]
    return bench.time(command, runs=RUNS, status=(0, 1), env={"XDG_DATA_HOME": str(store)})


def added(work: str, pinned: Timing, bare: Timing, most_ms: int) -> Row:
    more = (pinned.seconds - bare.seconds) * 1000
    return Row(work, str(pinned), f"without it: {bare}", f"{more:+.1f} ms", f"under +{most_ms} ms", more < most_ms)


def sdtm(bench: Bench, corpus: Path, folder: Path) -> Row:
    store, empty = folder / "store", folder / "empty"
    prepare(bench, store, "terminology", "add", corpus / "terminology/nci/SDTM Terminology 2025-03-28.txt.gz")
    for name in ("bare", "pinned"):
        prepare(bench, empty, "import", corpus / "metadata/define/sdtm-2.1-cdisc-msg.xml", "-o", folder / name)
    prepare(bench, store, "terminology", "upgrade", folder / "pinned", "SDTM", "2025-03-28", "--write")
    bare = timed(bench, empty, ["build", folder / "bare", "-o", folder / "out", "--allow-errors"])
    pinned = timed(bench, store, ["build", folder / "pinned", "-o", folder / "out", "--allow-errors"])
    assert "has the code" in pinned.stdout and "has the code" not in bare.stdout, "the release was not used"
    return added("Build a submission pinned to all of SDTM (43,698 terms)", pinned, bare, 30)


def meddra(bench: Bench, folder: Path) -> Row:
    store, empty, study = folder / "store", folder / "empty", folder / "coded"
    chance = random.Random(3)
    events = chance.choices(write_release(folder / "MedAscii", chance), k=EVENTS)
    for number in range(0, EVENTS, 100):
        event, column = list(events[number]), number // 100 % 2 * 2
        event[column] = event[column].upper() if number % 400 < 200 else event[column][:-2] + "qq"
        events[number] = event
    header = ",".join(f"AE{name}" for name in CODED)
    (folder / "ae.csv").write_text("\n".join([header, *map(",".join, events), ""]))
    (study / "datasets").mkdir(parents=True)
    (study / "definec.toml").write_text('format = 1\n[dictionary]\nname = "B"\n[terminology]\nMedDRA = "99.0"\n')
    (study / "codelists.toml").write_text('[MEDDRA]\ndictionary = "MedDRA"\n')
    types = {name: "integer" if name.endswith("CD") else "text" for name in CODED}
    variables = (f'[[variables]]\nname = "AE{name}"\ntype = "{types[name]}"\ncodelist = "MEDDRA"\n' for name in CODED)
    (study / "datasets/ae.toml").write_text('name = "AE"\n' + "".join(variables))
    prepare(bench, store, "terminology", "add", folder / "MedAscii")
    prepare(bench, store, "terminology", "lock", study)

    bare, pinned = (timed(bench, where, ["check", study, folder / "ae.csv"]) for where in (empty, store))
    found = [finding["rule"] for finding in json.loads(pinned.stdout)["findings"]]
    assert found == ["not-in-codelist"] * (EVENTS // 100), "the findings are not the planted ones"
    return added(f"Check {EVENTS:,} events against a MedDRA of 90,000 LLTs", pinned, bare, 150)


def write_release(folder: Path, chance: random.Random) -> list[list[str]]:
    """Writes the distribution, and returns the coded variables of each LLT."""
    syllables = [first + second for first in "bcdfghlmnprstv" for second in "aeiou"]
    words = ["".join(chance.choices(syllables, k=chance.randint(2, 5))) for _ in range(9_000)]
    name: dict[str, str] = {}
    codes: dict[str, list[str]] = {}
    for level, size in SIZES.items():
        fresh = size - (SIZES["pt"] if level == "llt" else 0)
        codes[level] = [str(90_000_000 + len(name) + number) for number in range(fresh)]
        name |= {code: " ".join(chance.choices(words, k=chance.randint(2, 4))).capitalize() for code in codes[level]}
    above = {code: chance.choice(codes["soc"]) for code in codes["hlgt"]}
    above |= {code: chance.choice(codes["hlgt"]) for code in codes["hlt"]}
    hlts = {pt: chance.sample(codes["hlt"], chance.choice((1, 2))) for pt in codes["pt"]}
    paths = {pt: [(hlt, above[hlt], above[above[hlt]]) for hlt in hlts[pt]] for pt in codes["pt"]}
    pts = {llt: chance.choice(codes["pt"]) for llt in codes["llt"]} | {pt: pt for pt in codes["pt"]}
    files = {
        "meddra_release": ["99.0$English$$$$"],
        "llt": [f"{llt}${name[llt]}${pt}$$$$$$$Y$$" for llt, pt in pts.items()],
        "pt": [f"{pt}${name[pt]}$${paths[pt][0][2]}$$$$$$$$" for pt in codes["pt"]],
        "hlt": [f"{code}${name[code]}$$$$$$$$" for code in codes["hlt"]],
        "hlgt": [f"{code}${name[code]}$$$$$$$$" for code in codes["hlgt"]],
        "soc": [f"{code}${name[code]}$Abbr$$$$$$$$" for code in codes["soc"]],
        "hlt_pt": [f"{hlt}${pt}$" for pt in codes["pt"] for hlt in hlts[pt]],
        "hlgt_hlt": [f"{above[code]}${code}$" for code in codes["hlt"]],
        "soc_hlgt": [f"{above[code]}${code}$" for code in codes["hlgt"]],
    }
    folder.mkdir()
    for stem, lines in files.items():
        (folder / f"{stem}.asc").write_text("".join(f"{line}\r\n" for line in lines), newline="")
    lineages = ((llt, pt, *paths[pt][0], paths[pt][0][2]) for llt, pt in pts.items())
    return [[text for code in lineage for text in (name[code], code)] for lineage in lineages]
