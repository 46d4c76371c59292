"""The manual's Python recipe runs as it is printed."""

import os
import subprocess
import sys

from conftest import ROOT, binary


def test_the_python_recipe_lists_the_examples_findings() -> None:
    recipe = (ROOT / "docs/integration.md").read_text(encoding="utf-8").split("```python\n")[1].split("```")[0]
    env = os.environ | {"PATH": f"{binary().parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run([sys.executable, "-c", recipe], cwd=ROOT, env=env, capture_output=True, text=True, check=True)
    assert "DM SEX not-in-codelist 1" in done.stdout
