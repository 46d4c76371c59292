"""An invented table of specimens, 20 fields wide: its parent, its Lectern dictionary, and its checks as SQL."""

import json
import random
from pathlib import Path

DONORS = 50_000
LISTS = {
    "tissue": ["Blood", "Bone marrow", "Buccal cell", "Plasma", "Serum", "Solid tissue", "Urine", "Saliva"],
    "status": ["Stored", "Shipped", "Consumed", "Discarded"],
    "storage": ["Frozen", "Refrigerated", "Room temperature", "Liquid nitrogen"],
    "quality": ["Good", "Fair", "Poor", "Not assessed"],
    "site": [f"SITE-{number:03}" for number in range(200)],
    "assays": ["WGS", "WXS", "RNA-Seq", "Bisulfite", "ChIP-Seq"],
}
PATTERNS = {
    "donor_id": r"^DO-\d{6}$",
    "barcode": r"^[A-Z]{2}[0-9A-F]{8}$",
    "collected": r"^\d{4}-\d{2}-\d{2}$",
    "batch": r"^B\d+-[a-z]$",
}
RANGES = {"visit": (1, 100_000), "age": (0, 120), "volume": (0, 500), "purity": (0, 1), "cycles": (0, 20)}
FLOATS = {"volume", "purity"}
REQUIRED = ["donor_id", "visit", "barcode", "tissue", "status"]
OTHERS = ["discard_reason", "is_control", "operator", "protocol", "comment"]
HEADER = list(dict.fromkeys(["donor_id", "visit", *PATTERNS, *RANGES, *LISTS, *OTHERS]))
FAULTS = {
    "tissue": "Hair",
    "status": "",
    "barcode": "bad code",
    "age": "130",
    "purity": "1.5",
    "assays": "WGS,Other",
    "discard_reason": "",
    "donor_id": "DO-999999",
    "visit": "",
}


def dictionary() -> dict[str, object]:
    def field(name: str) -> dict[str, object]:
        kind = "number" if name in FLOATS else "integer" if name in RANGES else "string"
        checks: dict[str, object] = {"required": True} if name in REQUIRED else {}
        checks |= {"codeList": LISTS[name]} if name in LISTS else {}
        checks |= {"regex": PATTERNS[name]} if name in PATTERNS else {}
        checks |= {"range": dict(zip(("min", "max"), RANGES[name], strict=True))} if name in RANGES else {}
        if name == "discard_reason":
            test = {"conditions": [{"fields": ["status"], "match": {"value": "Discarded"}}]}
            checks = {"if": test, "then": {"required": True}, "else": {"empty": True}}
        kind = "boolean" if name == "is_control" else kind
        return {"name": name, "valueType": kind, "isArray": name == "assays", "restrictions": checks}

    link = {"schema": "donor", "mappings": [{"local": "donor_id", "foreign": "donor_id"}]}
    donor = {"name": "donor", "fields": [field("donor_id")], "restrictions": {"uniqueKey": ["donor_id"]}}
    relations = {"uniqueKey": ["donor_id", "visit"], "foreignKey": [link]}
    specimen = {"name": "specimen", "fields": list(map(field, HEADER)), "restrictions": relations}
    return {"name": "specimens", "version": "1.0", "schemas": [donor, specimen]}


def details(pick: random.Random) -> str:
    """The cells of a valid row after its donor, visit and barcode."""
    row = {name: pick.choice(terms) for name, terms in LISTS.items()} | {
        "collected": f"20{pick.randrange(10, 26)}-{pick.randrange(1, 13):02}-{pick.randrange(1, 29):02}",
        "batch": f"B{pick.randrange(5000)}-{pick.choice('abcdef')}",
        "age": str(pick.randrange(18, 95)),
        "volume": f"{pick.random() * 400:.1f}",
        "purity": f"{pick.random():.3f}",
        "cycles": str(pick.randrange(10)),
        "assays": ",".join(pick.sample(LISTS["assays"], pick.randrange(1, 4))),
        "is_control": pick.choice(["true", "false"]),
        "operator": f"op{pick.randrange(40)}",
        "protocol": f"v{pick.randrange(1, 6)}.0",
        "comment": pick.choice(["", "", "", "received in good order"]),
    }
    row["discard_reason"] = "Degraded" if row["status"] == "Discarded" else ""
    return "\t".join(row[name] for name in HEADER[3:])


def spoilt(line: str, name: str) -> str:
    row = dict(zip(HEADER, line.split("\t"), strict=True))
    # Every visit gets duplicates, so they are spread through the whole file.
    row[name] = str(int(row["visit"]) + 1) if name == "visit" else FAULTS[name]
    row["status"] = "Discarded" if name == "discard_reason" else row["status"]
    return "\t".join(row.values())


def write(folder: Path, rows: int) -> Path:
    """One row in a hundred gets one of the faults, at a seeded place."""
    if (folder / "dictionary.json").exists():
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    pick = random.Random(1)
    pool = [details(pick) for _ in range(1 << 17)]
    (folder / "donor.tsv").write_text("donor_id\n" + "".join(f"DO-{number:06}\n" for number in range(DONORS)))
    with (folder / "specimen.tsv").open("w", newline="") as file:
        file.write("\t".join(HEADER) + "\n")
        for number in range(rows):
            visit, donor = divmod(number, DONORS)
            line = f"DO-{donor:06}\t{visit + 1}\tSP{pick.getrandbits(32):08X}\t{pool[pick.getrandbits(17)]}"
            file.write((spoilt(line, pick.choice(list(FAULTS))) if pick.random() < 0.01 else line) + "\n")
    (folder / "dictionary.json").write_text(json.dumps(dictionary()))
    return folder


def query(folder: Path) -> str:
    """The checks as someone would write them for DuckDB alone. It returns each rule with its count."""

    def terms(name: str) -> str:
        return ", ".join(f"'{term}'" for term in LISTS[name])

    kinds = {name: "DOUBLE" if name in FLOATS else "BIGINT" for name in RANGES} | {"is_control": "BOOLEAN"}
    tests = {
        "wrong-type": [f"{name} IS NOT NULL AND TRY_CAST({name} AS {kind}) IS NULL" for name, kind in kinds.items()],
        "missing-required": [f"{name} IS NULL" for name in REQUIRED]
        + ["status = 'Discarded' AND discard_reason IS NULL"],
        "must-be-empty": ["status IS DISTINCT FROM 'Discarded' AND discard_reason IS NOT NULL"],
        "not-in-codelist": [f"{name} NOT IN ({terms(name)})" for name in LISTS if name != "assays"]
        + [f"NOT list_has_all([{terms('assays')}], string_split(assays, ','))"],
        "pattern-mismatch": [f"NOT regexp_matches({name}, '{pattern}')" for name, pattern in PATTERNS.items()],
        "out-of-range": [
            f"TRY_CAST({name} AS {kinds[name]}) NOT BETWEEN {a} AND {b}" for name, (a, b) in RANGES.items()
        ],
    }
    sums = ", ".join(" + ".join(f"count_if({test})" for test in each) + f' AS "{rule}"' for rule, each in tests.items())
    read = "CREATE TABLE {0} AS FROM read_csv('{1}/{0}.tsv', delim = '\t', header = true, all_varchar = true);"
    return f"""{read.format("donor", folder.as_posix())} {read.format("specimen", folder.as_posix())}
        UNPIVOT (SELECT {sums} FROM specimen) ON COLUMNS(*)
        UNION ALL SELECT 'duplicate-key', sum(size) FROM (
            SELECT count(*) AS size FROM specimen GROUP BY donor_id, TRY_CAST(visit AS BIGINT) HAVING size > 1)
        UNION ALL SELECT 'missing-parent', count(*) FROM specimen ANTI JOIN donor USING (donor_id)"""
