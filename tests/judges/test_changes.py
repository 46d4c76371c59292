"""Chromium judges the board's report, and OpenSSH the signatures."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import ROOT, Definec
from playwright.sync_api import Page, expect

EXAMPLES = ROOT / "examples"


def edit(path: Path, old: str, new: str) -> None:
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_the_board_sees_verdict_redlines_impact_and_digests(definec: Definec, page: Page) -> None:
    sides = (EXAMPLES / "study", EXAMPLES / "study-v2")
    done = definec("diff", *sides, "--data", EXAMPLES / "data", "--report", "r.html", "--format", "json")
    report = json.loads(done.stdout)
    page.goto((definec.folder / "r.html").as_uri())

    expect(page.get_by_role("heading", level=1)).to_have_text("Major change")
    expect(page.locator("#data-summary")).to_be_in_viewport()
    expect(page.locator("#data-summary")).to_contain_text("2 of ")
    sections = page.locator("section").evaluate_all("all => all.map(it => it.id)")
    assert sections == ["major", "minor", "patch", "data", "sign-off"]
    expect(page.locator(".changes tbody tr")).to_have_count(len(report["changes"]))
    age = page.locator("#major tr", has_text="DM.AGE")
    expect(age.locator("del")).to_have_text("75")
    expect(age.locator("ins")).to_have_text("65")
    expect(age).to_contain_text("LUM-204-201")
    for side in ("old", "new"):
        expect(page.locator("#versions")).to_contain_text(report[side]["digest"])

    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # the width of A4 inside the margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 688
    expect(page.locator("#sign-off")).to_contain_text(report["new"]["digest"])
    expect(page.locator("#sign-off tbody tr")).to_have_count(3)


def test_odd_text_stays_text_and_inside_the_page(definec: Definec, page: Page) -> None:
    odd = "</div><script>throw 1</script><img src=x> ]]> 性別 " + "W" * 300
    shutil.copytree(EXAMPLES / "study", definec.folder / "new")
    edit(definec.folder / "new/datasets/dm.toml", 'label = "Sex"', f"label = '{odd}'")
    definec("diff", EXAMPLES / "study", "new", "--report", "r.html")
    page.goto((definec.folder / "r.html").as_uri())
    expect(page.locator(".redline ins")).to_have_text(odd)
    expect(page.locator("script, img")).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_openssh_makes_the_key_and_accepts_the_signature(definec: Definec, monkeypatch: pytest.MonkeyPatch) -> None:
    folder = definec.folder
    keygen = ["ssh-keygen", "-q", "-t", "ed25519", "-a", "2", "-N", "open sesame", "-f", "key"]
    subprocess.run(keygen, cwd=folder, check=True)
    public = (folder / "key.pub").read_text().strip()
    shutil.copytree(EXAMPLES / "study", folder / "d")
    with (folder / "d/definec.toml").open("a", encoding="utf-8") as head:
        head.write(f"\n[[board.members]]\nname = 'Statistician'\nkey = '{public}'\n")

    assert "is a public key" in definec("approve", "d", "--key", "key.pub", status=[2]).stderr
    monkeypatch.setenv("DEFINEC_KEY_PASSPHRASE", "wrong")
    assert "passphrase" in definec("approve", "d", "--key", "key", status=[2]).stderr
    monkeypatch.setenv("DEFINEC_KEY_PASSPHRASE", "open sesame")
    definec("approve", "d", "--key", "key")
    definec("release", "d", "--author", "Programmer", "--reason", "First release")

    approval = json.loads(definec("log", "d", "--format", "json").stdout)["releases"][0]["approvals"][0]
    (folder / "signature").write_bytes(approval["signature"].encode())
    (folder / "allowed_signers").write_text(f"statistician {public}\n")
    verify = ["ssh-keygen", "-Y", "verify", "-n", "definec-approval", "-f", "allowed_signers"]
    verify += ["-I", "statistician", "-s", "signature"]
    for statement, is_accepted in ((approval["statement"], True), (approval["statement"] + "x", False)):
        judged = subprocess.run(verify, cwd=folder, input=statement.encode(), capture_output=True)
        assert (judged.returncode == 0) == is_accepted
