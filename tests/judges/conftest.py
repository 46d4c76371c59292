"""Fixtures for the tests in which other people's tools judge what definec writes."""

import os
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).resolve().parents[2]


def binary() -> Path:
    return Path(os.environ.get("DEFINEC", ROOT / "target/debug/definec")).resolve()


@dataclass(frozen=True)
class Definec:
    """The binary, run in a scratch folder with an empty terminology store."""

    folder: Path

    def __call__(self, *args: str | Path, status: Sequence[int] = (0,)) -> subprocess.CompletedProcess[str]:
        env = os.environ | {"DEFINEC_TERMINOLOGY": str(self.folder / "store"), "XDG_DATA_HOME": str(self.folder)}
        done = subprocess.run([binary(), *args], cwd=self.folder, env=env, capture_output=True, encoding="utf-8")
        assert done.returncode in status, done.stdout + done.stderr
        return done


@pytest.fixture
def definec(tmp_path: Path) -> Definec:
    return Definec(tmp_path)


@pytest.fixture(scope="session")
def browser() -> Iterator[Browser]:
    program = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chrome")
    assert program, "install Chromium, or name it in CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def page(browser: Browser) -> Iterator[Page]:
    """A page with no network, which fails its test on a script error or a request for another file."""
    context = browser.new_context(offline=True, viewport={"width": 1280, "height": 860})
    page = context.new_page()
    faults: list[str] = []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: None if request.is_navigation_request() else faults.append(request.url))
    yield page
    context.close()
    assert not faults
