"""Makes dictionaries at random, with data that is often wrong in the ways that tell implementations apart."""

import csv
import json
import random
from dataclasses import dataclass
from pathlib import Path

WORDS = [
    "a",
    "b",
    "A",
    "it's",
    "back\\slash",
    "${x}",
    "--",
    "é",
    "🦋",
    "ab1",
    " a",
    "10",
    "9",
    "1.0",
    "2026-01",
    "x\ny",
]
NUMBERS = ["0", "-0", "1", "01", "2", "1.0", "2.5", "0.3", "0.30000000000000004", "1e1", "-3", ".5", " 1", "0x10", "NA"]
DATES = ["2024", "2024-02", "2024-02-29", "2023-02-29", "2024---15", "--02-29", "2024-03-01", "2024-3-1", "2024--"]
TIMES = ["2024-02-29T10", "2024-02-29T10:30", "2024-03-01T00:30+02:00", "2024-02-29T23:00:10Z", "2024-02-29T-:15"]
POOLS = {
    "text": WORDS,
    "integer": NUMBERS,
    "float": [*NUMBERS, "inf", "1e999", "1,5", "1d"],
    "boolean": ["true", "FALSE", "True", "1", "0", "yes"],
    "date": [*DATES, TIMES[0]],
    "datetime": DATES + TIMES,
    "durationDatetime": ["P1Y", "-P2W", "PT1.5H", "P1.5DT1H", "P", "P1W1D"],
}
PATTERNS = [r"^\w+$", r"^.{2}$", r"\d", r"^[^a]", r"\bs$", r"^(a|b)?$", r"[\s'\\]", r"^\S{1,3}$"]


@dataclass(frozen=True)
class Field:
    name: str
    kind: str
    is_list: bool = False

    @property
    def is_number(self) -> bool:
        return self.kind in ("integer", "float")


def toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


class Study:
    """A parent DM and a child IS, under `folder/dictionary` and `folder/data`."""

    def __init__(self, seed: int, folder: Path, fields: int = 7, rows: int = 150) -> None:
        self.random = random.Random(seed)
        self.dictionary, self.data = folder / "dictionary", folder / "data"
        self.parent = [Field("USUBJID", "text"), Field("SITE", "integer"), Field("COUNTRY", "text")]
        kinds = [self.random.choice([*POOLS, "text", "text", "integer"]) for _ in range(fields)]
        self.child = [*self.parent[:2], Field("ISSEQ", "integer")]
        self.child += [Field(f"V{at}", kind, self.chance(0.2)) for at, kind in enumerate(kinds)]
        (self.dictionary / "datasets").mkdir(parents=True)
        self.data.mkdir()
        about = {"name": "T", "version": "1.0.0", "cells": "lectern" if seed % 3 == 0 else "exact"}
        self.write("definec.toml", {"format": 1, "dictionary": about})
        words = [{"value": "a", "deprecated_in": "1.0.0"}, "b", "it's", "back\\slash", "${x}", "🦋", "10"]
        many = [*words, *(f"term {number}" for number in range(1001))]
        self.write("codelists.toml", {"W": {"terms": words}, "M": {"terms": many}, "N": {"terms": ["1", "0.3", "10"]}})
        variables = [{"name": it.name, "type": it.kind} for it in self.parent]
        self.write("datasets/dm.toml", {"name": "DM", "keys": ["USUBJID", "SITE"], "variables": variables})
        child = {
            "name": "IS",
            "keys": [it.name for it in self.random.sample(self.child, 3)],
            "references": [{"dataset": "DM", "on": on} for on in (["USUBJID"], ["USUBJID", "SITE"]) if self.chance(0.6)]
            + [{"dataset": "DM", "on": [it.name], "to": ["COUNTRY"]} for it in self.child[3:5] if it.kind == "text"],
            "variables": [self.variable(field) for field in self.child],
        }
        self.write("datasets/is.toml", child)
        for name, columns, count in (("dm", self.parent, 9), ("is", self.child, rows)):
            with (self.data / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                cells = [[self.cell(field) for field in columns] for _ in range(count)]
                csv.writer(file).writerows([[it.name for it in columns], *filter(any, cells)])

    def write(self, name: str, keys: dict[str, object]) -> None:
        text = "".join(f"{key} = {toml(value)}\n" for key, value in keys.items())
        (self.dictionary / name).write_text(text, encoding="utf-8")

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def cell(self, field: Field) -> str:
        count = self.random.choice([1, 1, 2, 3]) if field.is_list else 1
        return "|".join(self.random.choice([*POOLS[field.kind], "", "  "]) for _ in range(count))

    def variable(self, field: Field) -> dict[str, object]:
        variable: dict[str, object] = {"name": field.name, "type": field.kind, **self.definition(field)}
        variable |= {"delimiter": "|"} if field.is_list else {}
        variable |= {"core": "Req"} if field.name in ("USUBJID", "ISSEQ") else {}
        retyped = list(POOLS) if field.kind == "text" else ["integer"] if field.kind == "float" else [field.kind]
        items = [self.random.choice(retyped) for _ in range(self.random.choice([0, 0, 1, 4]))]
        variable["values"] = [
            {"where": self.condition(), "type": kind, **self.definition(field, kind)} for kind in items
        ]
        return variable | {"unique": self.chance(0.2)}

    def definition(self, field: Field, kind: str | None = None) -> dict[str, object]:
        keys = {"core": "Req", "length": 2, "codelist": "N" if field.is_number else self.random.choice("WMN")}
        rules = [self.rule(field, 0) for _ in range(self.random.randrange(3)) if kind in (None, field.kind)]
        return {key: value for key, value in keys.items() if self.chance(0.3)} | {"rules": rules}

    def rule(self, field: Field, depth: int) -> dict[str, object]:
        demands: list[dict[str, object]] = [{"required": True}, {"empty": True}]
        demands.append({"terms": self.random.sample(POOLS[field.kind], 3)})
        if field.is_number or field.kind == "text":
            demands.append({"range": self.random.choice([{"min": 1}, {"exclusive_min": 0, "max": 2.5}])})
        if not field.is_number and field.kind != "boolean":
            demands.append({"pattern": self.random.choice(PATTERNS)})
        if field.is_list:
            demands.append({"count": {"min": 1, "exclusive_max": 3}})
        other = self.random.choice(self.child)
        kinds, relations = {field.kind, other.kind}, ["EQ", "NE", "LT", "LE", "GT", "GE"]
        if kinds <= {"text", "integer", "float"} or kinds <= {"text", "date", "datetime"} or kinds == {"boolean"}:
            relations = {"boolean": relations[:2], "text": [*relations, "contains", "contained-in"]}.get(
                "".join(kinds), relations
            )
            demands += [{"compare": {"relation": self.random.choice(relations), "variables": [other.name]}}] * 3
        rule = self.random.choice(demands)
        if depth < 2 and self.chance(0.6):
            rule = rule | {
                "when": self.condition(),
                self.random.choice(["then", "otherwise"]): self.rule(field, depth + 1),
            }
        return rule

    def condition(self, depth: int = 0) -> str:
        if depth < 2 and self.chance(0.4):
            form = self.random.choice(["({} and {})", "({} or {})", "not ({} or {})"])
            return form.format(self.condition(depth + 1), self.condition(depth + 1))
        field = self.random.choice([*self.child, Field("DM.COUNTRY", "text")])
        a, b = (f'"{self.random.choice([*POOLS[field.kind], ""])}"' for _ in range(2))
        tests = [f"{word} {a}" for word in ("EQ", "EQ", "NE", "LT", "GE")] + [f"IN ({a}, {b})", f"NOTIN ({a}, {b})"]
        test = self.random.choice([*tests, "EXISTS", "WITHIN [1, 10)", f'MATCHES "{self.random.choice(PATTERNS)}"'])
        if not field.is_list:
            return f"{field.name} {test}"
        forms = [f"{{}} {test}", f"any({{}}) {test}", f"all({{}}) {test}", "count({}) GE 2", f"{{}} HOLDS ({a}, {b})"]
        return self.random.choice(forms).replace("{}", field.name, 1)
