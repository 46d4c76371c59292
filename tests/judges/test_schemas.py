"""Judges define.xml and odm.xml by CDISC's schemas, and the editors' schemas with a JSON Schema validator."""

import json
import os
import random
import shutil
import tomllib
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jsonschema
import pytest
import tomli_w
from conftest import ROOT, Definec
from lxml import etree

DICTIONARIES = [ROOT / "examples/study", ROOT / "tests/stored/dictionary-1"]
ODD = [
    *("", " ", "0", "1.5", "1e3", "-1", "a b", "9A", "TOOLONGNAME", "$X", "é", "性別", "\x07", "]]>", "x" * 300),
    *("a%b", "a#b#c", "a[1]", "1:2", "//h:p/", "C:\\x y.pdf", "@", "@X Y", "en_GB", "nci:ExtCodeID", "Yes"),
    *("CRF", "eDT", "date", "string", "boolean", "Events", "BDS", "SDTM-IG", "CDISC/NCI", "Protocol", "CT", "final"),
    *("CL.SEX", "IG.DM", "IT.USUBJID", "LF.acrf", "LF.DM", "STD.CT", "VL.LB.LBORRES", "WC.LB.ALT", "USUBJID"),
    *("AGE EXISTS", "USUBJID IN ()", "USUBJID EQ 1 or USUBJID EQ 2", "true"),
]
CASES = int(os.environ.get("CASES", "500"))
EXTRA_KEYS = ["oid", "name", "sas_name", "sas_format", "rank", "type", "status", "set", "file", "file_oid", "href"]


@cache
def schema(entry: str) -> etree.XMLSchema:
    spec = find_spec("odmlib")
    assert spec and spec.origin
    return etree.XMLSchema(etree.parse(Path(spec.origin).parent / "schemas" / entry))


def assert_valid(path: Path, entry: str, context: object = "") -> None:
    assert schema(entry).validate(etree.parse(path)), f"{context}: {schema(entry).error_log}"


def assert_outputs_valid(folder: Path, version: str, context: object = "") -> None:
    arm = "arm/1.0/arm1-0-0.xsd" if version == "2.0" else "arm/1.0-define2.1/arm1-0-0.xsd"
    assert_valid(folder / "define.xml", arm, context)
    assert_valid(folder / "odm.xml", "odm/1.3.2/ODM1-3-2.xsd", context)


def slots(tree: Any) -> Iterator[tuple[Any, Any]]:  # noqa: ANN401
    for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
        if key not in ("dmw", "meta", "lint", "board", "format", "rules"):
            yield tree, key
            if isinstance(value, dict | list):
                yield from slots(value)


def damage(files: dict[Path, Any], dice: random.Random) -> object:
    """Deletes, repeats, adds or replaces one value, and says which."""
    path = dice.choice(sorted(files))
    holder, key = dice.choice(list(slots(files[path])) or [({"": ""}, "")])
    value, roll, odd = holder[key], dice.random(), dice.choice(ODD)
    if roll < 0.2:
        del holder[key]
    elif roll < 0.3 and isinstance(holder, list):
        holder.append(value)
    elif isinstance(value, dict):
        key = dice.choice(EXTRA_KEYS)
        value[key] = odd
    else:
        holder[key] = [] if isinstance(value, list) else dice.choice([0, 1]) if isinstance(value, int) else odd
    return path.name, key, roll, odd


@pytest.mark.parametrize("source", DICTIONARIES, ids=lambda path: path.name)
def test_a_build_that_succeeds_is_schema_valid(definec: Definec, source: Path) -> None:
    """Every rule that a dictionary may turn off is off, so the rest must hold the promise alone."""
    rules = [rule["rule"] for rule in json.loads(definec("explain", "--format", "json").stdout)["rules"]]
    shutil.copytree(source, definec.folder / "d")
    originals = {path: path.read_text(encoding="utf-8") for path in (definec.folder / "d").rglob("*.toml")}
    head = definec.folder / "d/definec.toml"

    def write(files: dict[Path, Any], off: list[str]) -> None:
        files[head]["lint"] = {"severity": dict.fromkeys(off, "off")}
        for path, tree in files.items():
            path.write_text(tomli_w.dumps(tree), encoding="utf-8")

    write({path: tomllib.loads(text) for path, text in originals.items()}, rules)
    refusals = " ".join(
        f["message"] for f in json.loads(definec("lint", "d", "--format", "json", status=[1]).stdout)["findings"]
    )
    relaxed = [rule for rule in rules if f"`{rule}`" not in refusals]
    built = 0
    for seed in range(CASES):
        dice = random.Random(seed)
        files = {path: tomllib.loads(text) for path, text in originals.items()}
        changes = [damage(files, dice) for _ in range(dice.choice([1, 1, 2]))]
        write(files, relaxed)
        version = dice.choice(["2.0", "2.1"])
        flags = ["--emit", "define,odm", "--define-version", version]
        if definec("build", "d", "-o", "out", *flags, status=[0, 1, 2]).returncode == 0:
            built += 1
            assert_outputs_valid(definec.folder / "out", version, (seed, changes))
    assert CASES / 4 < built < CASES * 0.9, "both outcomes must be common for the property to mean anything"


@pytest.mark.parametrize("version", ["2.0", "2.1"])
@pytest.mark.parametrize(
    "source", [*DICTIONARIES, *sorted((ROOT / "tests/fixtures").glob("define-*.xml"))], ids=lambda p: p.name
)
def test_the_samples_are_valid_in_both_versions(definec: Definec, source: Path, version: str) -> None:
    definec("build", source, "-o", "out", "--emit", "define,odm", "--define-version", version, "--allow-errors")
    assert_outputs_valid(definec.folder / "out", version)


def test_the_editors_schemas_accept_the_samples_and_refuse_a_misspelt_key(definec: Definec) -> None:
    definec("schema", "-o", ".")
    definec("init", "new")
    for rule in tomllib.loads((definec.folder / ".taplo.toml").read_text())["rule"]:
        validator = jsonschema.Draft7Validator(json.loads((definec.folder / rule["schema"]["path"]).read_text("utf-8")))
        paths = [path for folder in [*DICTIONARIES, definec.folder / "new"] for path in folder.glob(rule["include"][0])]
        assert paths
        for path in paths:
            tree = tomllib.loads(path.read_text(encoding="utf-8"))
            validator.validate(tree)
            assert not validator.is_valid(tree | {"lable": {"lable": "x"}})
