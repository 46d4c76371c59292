"""Runs the functions of an `--include-transform` file for `definec map`.

Each message is one line of JSON. The worker first sends the names of the file's functions, or why it did not load.
Then it reads a batch of calls, each `[name, cell, *params]`, and sends the list of their results, until its input ends.
A result is a value, or `{"soft": reason}` where the function warned, or `{"hard": reason}` where it raised.
A dict goes as `{"pairs": [[key, value], ...]}`, and a number that JSON cannot carry as `{"number": text}`.
"""

from __future__ import annotations

import importlib.machinery
import importlib.util
import json
import math
import numbers
import os
import sys
import traceback
import types
import warnings
from collections.abc import Callable
from typing import BinaryIO

Function = Callable[..., object]
SOFT_WARNING = "AdtlTransformationWarning"


def stand_in_for_adtl() -> None:
    """Lets a file import adtl's warning, which marks a soft failure, where adtl is not installed."""
    if importlib.util.find_spec("adtl") is None:
        package, module = types.ModuleType("adtl"), types.ModuleType("adtl.transformations")
        vars(module)[SOFT_WARNING] = type(SOFT_WARNING, (UserWarning,), {})
        vars(package).update(transformations=module, __path__=[])
        sys.modules.update({package.__name__: package, module.__name__: module})


def load(path: str) -> dict[str, Function]:
    sys.path.insert(0, os.path.dirname(os.path.abspath(path)))
    stand_in_for_adtl()
    module = types.ModuleType("definec_transforms")
    module.__file__ = path
    sys.modules[module.__name__] = module
    importlib.machinery.SourceFileLoader(module.__name__, path).exec_module(module)
    if soft := getattr(sys.modules.get("adtl.transformations"), SOFT_WARNING, None):
        warnings.simplefilter("error", soft)
    return {name: value for name, value in vars(module).items() if callable(value) and not name.startswith("_")}


def encode(value: object) -> object:
    if value is None or isinstance(value, (str, bool)):
        return value
    if isinstance(value, numbers.Integral):
        return int(value) if abs(int(value)) < 2**63 else {"number": str(value)}
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else {"number": str(value)}
    if isinstance(value, (list, tuple)):
        return [encode(item) for item in value]
    if isinstance(value, (set, frozenset)):
        return [encode(item) for item in sorted(value, key=repr)]
    if isinstance(value, dict):
        return {"pairs": [[str(key), encode(item)] for key, item in value.items()]}
    return str(value)


def decode(tagged: dict[str, object]) -> object:
    if isinstance(pairs := tagged.get("pairs"), list):
        return dict(pairs)
    text = str(tagged["number"])
    return int(text) if text.lstrip("-").isdigit() else float(text)


def line_in(path: str, error: BaseException) -> int | None:
    if isinstance(error, SyntaxError) and error.filename == path:
        return error.lineno
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path]
    return lines[-1] if lines else None


def call(path: str, function: Function, args: list[object]) -> object:
    try:
        return encode(function(*args))
    except Exception as error:
        if any(kind.__name__ == SOFT_WARNING for kind in type(error).__mro__):
            return {"soft": str(error)}
        line = line_in(path, error)
        place = f" at line {line} of {os.path.basename(path)}" if line else ""
        return {"hard": f"{type(error).__name__}{place}: {error}"}


def send(replies: BinaryIO, message: object) -> None:
    replies.write(json.dumps(message, ensure_ascii=False).encode(errors="replace") + b"\n")
    replies.flush()


def main(path: str) -> None:
    # What the functions print goes to standard error, and not into the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests, sys.stdin = sys.stdin, open(os.devnull)  # noqa: SIM115
    try:
        functions = load(path)
    except (Exception, SystemExit) as error:
        send(replies, {"failure": {"message": f"{type(error).__name__}: {error}", "line": line_in(path, error)}})
        return
    send(replies, {"functions": list(functions)})
    for line in requests.buffer:
        send(replies, [call(path, functions[name], args) for name, *args in json.loads(line, object_hook=decode)])


if __name__ == "__main__":
    main(sys.argv[1])
